"""The points at which a stated formula may have a narrow bump, dip or ring, which no sample of points would find."""

import heapq
import math
from collections.abc import Generator
from typing import NamedTuple

import sympy as sp

from derive.formula import Formula
from proofs_check.referee.branch_and_bound import BranchAndBound, Location, has_bounds, holds_at, is_at_an_end
from proofs_check.referee.targets import Target, targets_of
from proofs_check.verdict import Point

# The effort is counted, and not timed, so that a verdict is the same on every machine. All of it takes about 3 s.
_MOST_OPERATIONS, _MOST_BISECTIONS = 100_000, 400
# A part is narrow if it changes by this many bits within this fraction of a coordinate.
_NARROW_BITS, _NEAR = 3, 0.1


class Feature(NamedTuple):
    point: Point
    axes: frozenset[str]
    """The symbols whose values put the point on the feature."""
    sharpness: float

    @property
    def is_narrow(self) -> bool:
        return self.sharpness > _NARROW_BITS


class Features:
    """`found` has the sharpest first. `unsettled` has the parts of the formula that were not searched to the end."""

    def __init__(self, stated: Formula, derived: Formula, bases: list[Point], whole: set[str]) -> None:
        self._stated, self._bases, self._whole = stated, bases, whole
        self.found: list[Feature] = []
        self.unsettled: set[sp.Expr] = set()
        targets = targets_of(stated.expr, derived.expr)
        self.unsettled |= {target.expr for target in targets if not has_bounds(target.expr)}
        self._share_the_effort([target for target in targets if has_bounds(target.expr)])
        self.found.sort(key=lambda feature: -feature.sharpness)

    def _share_the_effort(self, targets: list[Target]) -> None:
        """The search that has had the least goes next, so that a hard one starves no other."""
        queue, spent = [(0, place, self._search(target)) for place, target in enumerate(targets)], 0
        while queue and spent < _MOST_OPERATIONS:
            own, place, search = heapq.heappop(queue)
            if (cost := next(search, None)) is not None:
                spent += cost
                heapq.heappush(queue, (own + cost, place, search))
        for _, place, search in queue:
            self.unsettled.add(targets[place].expr)
            search.close()

    def _search(self, target: Target) -> Generator[int, None, None]:
        """Along each axis, which finds the features nearest to ordinary values, and then over all axes at once."""
        symbols = target.expr.free_symbols
        conditions = [each for each in (*self._stated.assumptions, *target.guards) if each.free_symbols & symbols]
        tied = symbols.union(*(condition.free_symbols for condition in conditions))
        conditions = [each for each in (*self._stated.assumptions, *target.guards) if each.free_symbols & tied]
        every = tied.union(*(condition.free_symbols for condition in (*conditions, *target.guards)))
        point, base = self._base(target, every)
        whole = {symbol for symbol in every if symbol.is_integer or symbol.name in self._whole}
        solver, least = BranchAndBound(target, conditions, whole), math.inf
        lines = [[symbol] for symbol in sp.ordered(symbols)]
        for axes in [*lines, *([list(sp.ordered(tied))] if len(tied) > 1 else [])]:
            steps = solver.search(base, axes, least if len(axes) > 1 else math.inf)
            try:
                for count, _ in enumerate(steps):
                    if count > _MOST_BISECTIONS * len(axes):
                        self.unsettled.add(target.expr)
                        break
                    yield solver.cost
            finally:
                # What was found counts also if the effort runs out.
                self._record(solver, point, axes, symbols)
            least = min(least, solver.least_miss)

    def _base(self, target: Target, symbols: set[sp.Symbol]) -> tuple[Point, Location]:
        """A point at which the formula uses the target, if there is one. A variable of integration starts at 1."""
        own = self._stated.symbols
        guard = sp.And(*(each for each in target.guards if each.free_symbols <= set(own.values())))
        pairs = [
            (point, dict.fromkeys(symbols, 1.0) | {own[name]: float(value) for name, value in point.items()})
            for point in self._bases
        ]
        return next((pair for pair in pairs if holds_at(guard, pair[1])), pairs[0])

    def _record(self, solver: BranchAndBound, point: Point, axes: list[sp.Symbol], used: set[sp.Symbol]) -> None:
        # A part that only grows towards an end of the range has no feature.
        best = solver.best
        if best is None or is_at_an_end(best, axes):
            return
        own = set(self._stated.symbols.values())
        sharpness = max(_worsening(solver, best, axis, _NEAR) for axis in used.intersection(axes))
        moved = {axis.name: sp.Rational(repr(best[axis])) for axis in own.intersection(axes)}
        self.found.append(Feature({**point, **moved}, frozenset(each.name for each in own & used), sharpness))


def _worsening(solver: BranchAndBound, best: Location, axis: sp.Symbol, fraction: float) -> float:
    """In bits, on the side where it is less."""
    least = solver.miss_at(best)
    beside = min(solver.miss_at({**best, axis: best[axis] * (1 + side * fraction)}) for side in (1, -1))
    return beside - least if beside > least else 0
