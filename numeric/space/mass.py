"""The integral of weight times density: by halving in the distance, and ever more nodes along the levels."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from derive.errors import DomainError
from numeric.space.cells import resolved_cells
from numeric.space.panels import Panel, Rule, summed
from numeric.space.pieces import Piece
from numeric.space.problem import Problem

_MAX_PANELS = 3_000
_MOST_ALONG = {1: 1, 2: 1_500, 3: 150}
_ROUNDING_UNITS = 12
_FEWEST_NODES = 8


@dataclass(frozen=True)
class Mass:
    value: Any
    size: Any
    error: Any
    panels: list[Panel]
    converged: bool


def order_for(bits: float) -> int:
    return 2 * int(3 + bits / 8)


def mass_of(problem: Problem, bits: float) -> Mass:
    reals, order = problem.reals, order_for(bits)
    for piece in problem.pieces:
        _require_convergence(problem, piece)
    ranges = [(piece, 0.0, 1.0) for piece in problem.pieces]
    if problem.needs_survey and ranges:
        ranges = resolved_cells(problem, bits)
    # Most cells lie beside a feature and need few nodes, which counts where a node is dear.
    first = order if reals.is_float or not problem.needs_survey else _FEWEST_NODES
    along = 1 if problem.dim == 1 or (problem.is_uniform and problem.dim < 3) else first
    rules = [Rule(piece, reals.of(start), reals.of(stop), first, along) for piece, start, stop in ranges]
    return _adapted(problem, _checked(problem, rules), order, bits)


def _require_convergence(problem: Problem, piece: Piece) -> None:
    """A faint tail that does not fall would pass the control of the error."""
    if piece.high < math.inf:
        return
    t = problem.reals.of(piece.low) * problem.reals.of(10) ** np.array([40, 60])
    nodes, levels = problem.on_levels(piece, t, lambda *_: 8), t * 0
    np.add.at(levels, nodes.owners, nodes.weights * problem.density(nodes.places)[0])
    nearer, farther = levels * abs(problem.weight(piece, t)[0]) * t
    if 0 < nearer <= 1.001 * farther:
        raise DomainError(
            "an integral over space diverges: a density cannot be normalised, or the grains cover all of space"
        )


@dataclass(frozen=True)
class _Checked:
    """A panel, beside the same with more nodes across the levels, and with more along them."""

    panel: Panel
    halves: list[Panel]
    denser: Panel

    @cached_property
    def changes(self) -> tuple[Any, Any]:
        return sum(half.value for half in self.halves) - self.panel.value, self.denser.value - self.panel.value

    def refined(self, order: int, across: bool, along: bool) -> list[Rule]:
        panel = self.denser if along else self.panel
        if not across:
            return [panel]
        if panel.across < order:
            return [panel.changed(across=min(order, 2 * panel.across))]
        return panel.halved() if along else [*self.halves]


def _checked(problem: Problem, rules: list[Rule]) -> list[_Checked]:
    groups = [(rule, *rule.halved(), rule.changed(along=rule.along * 3 // 2)) for rule in rules]
    panels = iter(summed(problem, [rule for group in groups for rule in group[: 3 if group[0].along == 1 else 4]]))
    found = []
    for rule in rules:
        panel, halves = next(panels), [next(panels), next(panels)]
        found.append(_Checked(panel, halves, panel if rule.along == 1 else next(panels)))
    return found


def _adapted(problem: Problem, entries: list[_Checked], order: int, bits: float) -> Mass:
    unit, tolerance, most = problem.reals.unit, problem.reals.of(2) ** -bits / 4, len(entries) + _MAX_PANELS
    while True:
        halves = [half for entry in entries for half in entry.halves]
        value = sum(half.value for half in halves) + sum(entry.changes[1] for entry in entries)
        size, gaps = sum(half.size for half in halves), [abs(each) for entry in entries for each in entry.changes]
        edges: dict[tuple, Any] = {}
        for half in halves:
            strip = id(half.piece.family), half.piece.low, id(half.piece.arcs[0].ends), half.piece.arcs[0].part
            edges[strip] = max(half.edge, edges.get(strip, 0))
        noise = sum(half.noise for half in halves) + unit * (_ROUNDING_UNITS * size + 2 * sum(edges.values()))
        gap = sum(gaps)
        converged = gap <= size * tolerance + noise
        exhausted = len(entries) > most or any(entry.panel.along > _MOST_ALONG[problem.dim] for entry in entries)
        if converged or exhausted or gap != gap:
            return Mass(value, size, gap + noise, [entry.panel for entry in entries], converged)
        least, kept, rules = max(gaps) / 8, [], []
        for entry in entries:
            if any(directions := [abs(change) >= least for change in entry.changes]):
                rules += entry.refined(order, *directions)
            else:
                kept.append(entry)
        entries = kept + _checked(problem, rules)
