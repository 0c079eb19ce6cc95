"""Gauss's sums of weight times density over parts of a scene's pieces."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from derive.errors import DomainError
from numeric.backends.base import Array
from numeric.space.pieces import Piece
from numeric.space.problem import Nodes, Problem

# Enough to hide the interpreter's cost in floats, and few enough for the clock to be watched in Arb.
_FLOAT_NODES_AT_ONCE, _OTHER_NODES_AT_ONCE = 30_000, 2_000


@dataclass(frozen=True)
class Rule:
    """On part of a piece, which runs from 0 to 1, with so many nodes across the levels, and on each arc."""

    piece: Piece
    start: Any
    stop: Any
    across: int
    along: int

    def changed(self, **changes: Any) -> "Rule":
        return Rule(**({item.name: getattr(self, item.name) for item in fields(Rule)} | changes))

    def halved(self) -> list["Rule"]:
        middle = (self.start + self.stop) / 2
        return [self.changed(stop=middle), self.changed(start=middle)]


@dataclass(frozen=True)
class Panel(Rule):
    """A rule with its sum."""

    value: Any
    size: Any
    """The same sum with the absolute value of the weight, which is negative where a user's f exceeds 1."""
    noise: Any
    edge: Any
    """How far the sum would move if the piece's numbers moved by their own size."""


@dataclass(frozen=True)
class _Placed:
    rule: Rule
    t: Array
    steps: Array
    nodes: Nodes


def summed(problem: Problem, rules: list[Rule]) -> list[Panel]:
    """A rule that is already a panel is kept. The others share their calls of the interpreter."""
    most, found = _FLOAT_NODES_AT_ONCE if problem.reals.is_float else _OTHER_NODES_AT_ONCE, list[Panel]()
    batch, count = list[_Placed](), 0
    for rule in rules:
        if not isinstance(rule, Panel):
            batch.append(_placed(problem, rule))
            count += len(batch[-1].nodes.weights)
        if count > most:
            found, batch, count = found + _summed_together(problem, batch), [], 0
    new = iter(found + _summed_together(problem, batch))
    return [rule if isinstance(rule, Panel) else next(new) for rule in rules]


def _placed(problem: Problem, rule: Rule) -> _Placed:
    s, shares = problem.reals.gauss(rule.across)
    t, slope = rule.piece.distances(problem.reals, rule.start + (rule.stop - rule.start) * s)
    nodes = problem.on_levels(rule.piece, t, lambda *_: rule.along)
    return _Placed(rule, t, shares * slope * (rule.stop - rule.start), nodes)


def _summed_together(problem: Problem, batch: list[_Placed]) -> list[Panel]:
    if not batch:
        return []
    problem.frame.quadrature.check_time()
    density, density_error = problem.density(np.concatenate([each.nodes.places for each in batch], axis=1))
    if (negative := np.flatnonzero(density + 4 * density_error < 0)).size:
        found = f"{float(density[negative[0]]):.6g}"
        raise DomainError(
            f"a function of position is not allowed: an intensity cannot be negative, and it takes {found}"
        )
    t, starts = np.concatenate([each.t for each in batch]), np.cumsum([0, *(len(each.t) for each in batch)])
    weight, weight_error = t * 0 + 1, t * 0
    if (outside := np.repeat([each.rule.piece.high > 0 for each in batch], np.diff(starts))).any():
        piece = next(each.rule.piece for each in batch if each.rule.piece.high > 0)
        weight[outside], weight_error[outside] = problem.weight(piece, t[outside])
    if (weight > 1 + 4 * weight_error + 1e-12).any():
        raise DomainError(f"f is not allowed near r = {float(t[weight.argmax()]):.6g}: f must not be negative")
    owners = np.concatenate([each.nodes.owners + start for each, start in zip(batch, starts, strict=False)])
    measures, sums = np.concatenate([each.nodes.weights for each in batch]), np.zeros((3, len(t)), dtype=t.dtype)
    for row, values in zip(sums, (density, density_error, 1), strict=True):
        np.add.at(row, owners, measures * values)
    columns = np.split(np.array([weight, weight_error, *sums]), starts[1:-1], axis=1)
    return [_panel(problem, each, own) for each, own in zip(batch, columns, strict=True)]


def _panel(problem: Problem, placed: _Placed, columns: Array) -> Panel:
    weight, weight_error, level, level_error, length = columns
    rule, steps = placed.rule, placed.steps
    size, clipped = problem.reals.of(rule.piece.size) + abs(placed.t), sum(len(arc.ends) for arc in rule.piece.arcs)
    value, weight = steps @ (weight * level), abs(weight)
    edge = (size * weight * level).max()
    if problem.dim == 2 and clipped and (length > 0).all():
        edge += clipped * (size * weight * level / length) @ steps
    noise = steps @ (weight_error * level + weight * level_error)
    return Panel(**vars(rule), value=value, size=steps @ (weight * level), noise=noise, edge=edge)
