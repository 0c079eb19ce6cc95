"""Where to look: in each cell, between the breakpoints along each axis, at the ends of the ranges, and in the tails."""

from collections.abc import Callable, Iterator
from itertools import chain, islice, pairwise, zip_longest

import numpy as np
import sympy as sp

from derive.cases import cells, switches
from derive.errors import Unsupported
from derive.formula import Formula
from derive.nodes import substitute
from derive.region import less
from numeric.plain import on_arrays
from numeric.program import compile_formula
from proofs_check.points import PointFinder
from proofs_check.verdict import Point

_MOST_CELLS, _TYPICAL_POINTS, _MOST_DEGREE = 400, 3, 6
_DECADES = (1, -1, 2, -2, 3, -3, 5, -5, 9, -9)
MOST_WHOLE_NUMBER = 200


class Places:
    """Some of its points are not legal."""

    def __init__(self, stated: Formula, derived: Formula, seed: int) -> None:
        self._stated, self._derived, self._finder = stated, derived, PointFinder(stated, seed)
        self._cells: list = []
        self.typical = self._distinct(self._finder.inside(self._finder.region) for _ in range(_TYPICAL_POINTS))
        self.has_every_cell = False

    @staticmethod
    def _distinct(points: Iterator[Point | None]) -> list[Point]:
        return list({tuple(point.items()): point for point in points if point is not None}.values())

    def in_cells(self) -> Iterator[Point]:
        both = sp.Tuple(self._stated.expr, self._derived.expr)
        for cell in islice(cells(both, self._finder.region), _MOST_CELLS):
            self._cells.append(cell)
            if (point := self._finder.inside(cell.region)) is not None:
                yield point
        self.has_every_cell = len(self._cells) < _MOST_CELLS

    def on_boundaries(self) -> Iterator[Point]:
        return self._finder.on_boundaries(self._cells)

    def between_breakpoints(self, bases: list[Point]) -> Iterator[Point]:
        """This reaches the cases that z3 cannot, and those of the integrals' pieces."""
        gaps = self._gaps()
        for base in bases:
            yield from _in_turn(self._along(base, symbol, gaps) for symbol in self._stated.symbols.values())

    def in_tails(self, base: Point) -> Iterator[Point]:
        yield from _in_turn(self._outwards(base, symbol) for symbol in self._stated.symbols.values())
        for decade in _DECADES[:4]:
            yield {
                name: value if self.is_whole(name) else value * sp.Integer(10) ** decade for name, value in base.items()
            }

    def whole_numbers(self, bases: list[Point], is_legal: Callable[[Point], bool]) -> Iterator[Point]:
        """Every value of each whole-number symbol. Where the rest of a base does not fit with it, z3 finds a point."""
        for base in bases:
            symbols = (symbol for name, symbol in self._stated.symbols.items() if self.is_whole(name))
            yield from _in_turn(self._every_value(base, symbol, is_legal) for symbol in symbols)

    def with_long_ranges(self) -> list[str]:
        """The whole-number symbols of which some values are not tried."""
        allows, symbols = self._finder.region.allows, self._stated.symbols
        return [name for name in symbols if self.is_whole(name) and allows(abs(symbols[name]) > MOST_WHOLE_NUMBER)]

    def rescaled(self, base: Point, factor: sp.Rational, is_legal: Callable[[Point], bool]) -> Point:
        """Each real symbol times the factor, as far as that is legal."""
        for name in base:
            if not self.is_whole(name) and is_legal(moved := {**base, name: base[name] * factor}):
                base = moved
        return base

    def around(self, point: Point, fixed: frozenset[str]) -> Iterator[Point]:
        """The tails in the other symbols. At ordinary values a formula may be too close to 1 to show a feature."""
        others = (symbol for name, symbol in self._stated.symbols.items() if name not in fixed)
        return _in_turn(self._outwards(point, symbol) for symbol in others)

    def _every_value(self, base: Point, symbol: sp.Symbol, is_legal: Callable[[Point], bool]) -> Iterator[Point]:
        region = self._finder.region
        signs = (1, -1) if region.allows(less(symbol, 0)) else (1,)
        for value in (sp.Integer(sign * size) for size in range(MOST_WHOLE_NUMBER + 1) for sign in signs):
            if is_legal(point := {**base, symbol.name: value}):
                yield point
            elif region.allows(there := sp.Eq(symbol, value, evaluate=False)):
                if (found := self._finder.inside(region.narrowed(there))) is not None:
                    yield found

    def is_whole(self, name: str) -> bool:
        return bool(
            self._stated.symbols[name].is_integer or getattr(self._stated.parameters.get(name), "integer", False)
        )

    def _gaps(self) -> list[sp.Expr]:
        """What vanishes at a breakpoint, and each sum of the stated formula, at whose zero a narrow peak may stand."""
        symbols, found = set(self._stated.symbols.values()), set()
        for formula in (self._stated, self._derived):
            found |= {formula.bind(gap) for gap in switches(compile_formula(formula).expr, sp.Symbol)}
        found |= {*switches(self._stated.expr, sp.Symbol), *switches(sp.Tuple(*self._stated.assumptions), sp.Symbol)}
        sums = self._stated.expr.atoms(sp.Add) - self._derived.expr.atoms(sp.Add)
        found |= {each for each in sums if each.is_polynomial()}
        plain = (
            gap
            for gap in found
            if gap.free_symbols <= symbols
            and not any(hasattr(node, "bound_symbols") for node in sp.preorder_traversal(gap))
        )
        return sorted(plain, key=sp.default_sort_key)

    def _roots(self, base: Point, symbol: sp.Symbol, gaps: list[sp.Expr]) -> list[sp.Rational]:
        others = {self._stated.symbols[name]: value for name, value in base.items() if name != symbol.name}
        return sorted({root for gap in gaps if gap.has(symbol) for root in _zeros(substitute(gap, others), symbol)})

    def _along(self, base: Point, symbol: sp.Symbol, gaps: list[sp.Expr]) -> Iterator[Point]:
        if not (roots := self._roots(base, symbol, gaps)):
            return
        if self.is_whole(symbol.name):
            values = sorted({sp.floor(root) + step for root in roots for step in (-1, 0, 1)})
        else:
            ends = [roots[0] - abs(roots[0]) - 1, *roots, roots[-1] + abs(roots[-1]) + 1]
            values = [*(round_between(low, high) for low, high in pairwise(ends)), *roots]
        yield from ({**base, symbol.name: value} for value in values)

    def _outwards(self, base: Point, symbol: sp.Symbol) -> Iterator[Point]:
        if self.is_whole(symbol.name):
            return
        value = base[symbol.name]
        ends = self._roots(base, symbol, switches(sp.Tuple(*self._stated.assumptions), symbol))
        for scale in (sp.Integer(10) ** decade for decade in _DECADES):
            values = [value * scale, -value * scale]
            values += [end + (value - end) * scale for end in ends if end and scale < 1]
            yield from ({**base, symbol.name: each} for each in values)


def _in_turn(streams: Iterator[Iterator[Point]]) -> Iterator[Point]:
    """So that every axis has had its share when the time runs out."""
    return (point for point in chain.from_iterable(zip_longest(*streams)) if point is not None)


def round_between(low: sp.Rational, high: sp.Rational) -> sp.Rational:
    """A short decimal in the middle third of a range."""
    unit = sp.Integer(10) ** (len(str((high - low).p)) - len(str((high - low).q)) + 1)
    while 3 * unit > high - low:
        unit /= 10
    return sp.floor((low + high) / (2 * unit) + sp.S.Half) * unit


def _zeros(gap: sp.Expr, symbol: sp.Symbol) -> list[sp.Rational]:
    """Exact where they are rational roots of a polynomial, and otherwise to the digits of a float."""
    if not gap.has(symbol):
        return []
    if all(power.exp.is_Integer and abs(power.exp) <= _MOST_DEGREE for power in gap.atoms(sp.Pow)) and not gap.atoms(
        sp.Function, sp.Min, sp.Max, sp.NumberSymbol
    ):
        if (top := gap.as_numer_denom()[0].as_poly(symbol)) is not None and top.degree() <= _MOST_DEGREE:
            return [root if root.is_Rational else sp.Rational(str(root.evalf(30))) for root in top.real_roots()]
    grid = np.geomspace(1e-12, 1e12, 500)
    grid = grid if symbol.is_nonnegative else np.concatenate([-grid[::-1], grid])
    try:
        signs = np.sign(on_arrays(gap, {symbol: grid}))
        changes = np.flatnonzero(signs[:-1] * signs[1:] <= 0)[:8]
        low, high = grid[changes], grid[changes + 1]
        for _ in range(52 if changes.size else 0):
            same = np.sign(on_arrays(gap, {symbol: (middle := (low + high) / 2)})) == signs[changes]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
    except Unsupported:
        return []
    return [sp.Rational(f"{each:.15g}") for each in high]
