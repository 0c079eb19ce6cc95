"""The integral of weight times density: adaptive in the distance, with ever more nodes along the levels."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.errors import DomainError
from numeric.space.pieces import Piece
from numeric.space.problem import Problem

_MAX_PANELS = 3_000
_MOST_ALONG = {1: 1, 2: 1_500, 3: 150}
_ROUNDING_UNITS = 12


@dataclass(frozen=True)
class Panel:
    """Gauss's sum over part of a piece, which runs from 0 to 1."""

    piece: Piece
    start: Any
    stop: Any
    value: Any
    noise: Any
    edge: Any
    """How far the sum would move if the piece's numbers moved by their own size."""


@dataclass(frozen=True)
class Mass:
    value: Any
    error: Any
    panels: list[Panel]
    along: int
    """So many nodes on an arc were enough."""
    converged: bool


def order_for(bits: float) -> int:
    return 2 * int(3 + bits / 8)


def mass_of(problem: Problem, bits: float) -> Mass:
    reals, along = problem.reals, 1 if problem.is_uniform and problem.dim < 3 else order_for(bits)
    for piece in problem.pieces:
        _require_convergence(problem, piece)
    found = _adapted(problem, [(piece, reals.of(0), reals.of(1)) for piece in problem.pieces], along, bits)
    while problem.dim > 1 and along > 1 and found.converged:
        along = along * 3 // 2
        ranges = [(panel.piece, panel.start, panel.stop) for panel in found.panels]
        before, found = found, _adapted(problem, ranges, along, bits)
        gap = abs(found.value - before.value)
        # Nothing but zeros may mean that the nodes have missed all there is.
        settled = found.value > 0 and gap <= found.value * 2.0**-bits + found.error + before.error
        if settled or along > _MOST_ALONG[problem.dim]:
            return Mass(found.value, found.error + gap, found.panels, before.along, settled and found.converged)
    return found


def _require_convergence(problem: Problem, piece: Piece) -> None:
    """A faint tail that does not fall would pass the control of the error."""
    if piece.high < math.inf:
        return
    t = problem.reals.of(piece.low) * problem.reals.of(10) ** np.array([40, 60])
    nodes, levels = problem.on_levels(piece, t, lambda *_: 8), t * 0
    np.add.at(levels, nodes.owners, nodes.weights * problem.density(nodes.places)[0])
    nearer, farther = levels * problem.weight(piece, t)[0] * t
    if 0 < nearer <= 1.001 * farther:
        raise DomainError(
            "an integral over space diverges: a density cannot be normalised, or the grains cover all of space"
        )


def _adapted(problem: Problem, ranges: list[tuple[Piece, Any, Any]], along: int, bits: float) -> Mass:
    def with_halves(panel: Panel) -> tuple[Any, Panel, list[Panel]]:
        parts = halves_of(problem, panel, along, bits)
        return abs(panel.value - parts[0].value - parts[1].value), panel, parts

    unit, tolerance = problem.reals.unit, problem.reals.of(2) ** -bits / 4
    entries = [with_halves(_panel(problem, *each, along, bits)) for each in ranges]
    while True:
        problem.frame.quadrature.check_time()
        halves = [half for _, _, parts in entries for half in parts]
        value, gap = sum(half.value for half in halves), sum(entry[0] for entry in entries)
        edges: dict[int, Any] = {}
        for half in halves:
            edges[id(half.piece)] = max(half.edge, edges.get(id(half.piece), 0))
        noise = sum(half.noise for half in halves) + unit * (_ROUNDING_UNITS * value + 2 * sum(edges.values()))
        converged = gap <= value * tolerance + noise
        if converged or len(entries) > _MAX_PANELS or gap != gap:
            return Mass(value, gap + noise, [panel for _, panel, _ in entries], along, converged)
        worst = max(entry[0] for entry in entries)
        entries = [new for old in entries for new in (map(with_halves, old[2]) if 8 * old[0] >= worst else [old])]


def halves_of(problem: Problem, panel: Panel, along: int, bits: float) -> list[Panel]:
    middle = (panel.start + panel.stop) / 2
    return [_panel(problem, panel.piece, *ends, along, bits) for ends in ((panel.start, middle), (middle, panel.stop))]


def _panel(problem: Problem, piece: Piece, start: Any, stop: Any, along: int, bits: float) -> Panel:
    s, shares = problem.reals.gauss(order_for(bits))
    t, slope = piece.distances(problem.reals, start + (stop - start) * s)
    steps, (weight, weight_error) = shares * slope * (stop - start), problem.weight(piece, t)
    nodes = problem.on_levels(piece, t, lambda *_: along)
    density, density_error = problem.density(nodes.places)
    if (negative := np.flatnonzero(density + 4 * density_error < 0)).size:
        found = f"{float(density[negative[0]]):.6g}"
        raise DomainError(
            f"a function of position is not allowed: an intensity cannot be negative, and it takes {found}"
        )
    level, level_error, length = sums = np.zeros((3, len(t)), dtype=t.dtype)
    for row, values in zip(sums, (density, density_error, 1), strict=True):
        np.add.at(row, nodes.owners, nodes.weights * values)
    size, clipped = problem.reals.of(piece.size) + abs(t), sum(len(arc.ends) for arc in piece.arcs)
    edge = max(size * weight * level)
    if problem.dim == 2 and (length > 0).all():
        edge += clipped * (size * weight * level / length) @ steps
    return Panel(
        piece, start, stop, steps @ (weight * level), steps @ (weight_error * level + weight * level_error), edge
    )
