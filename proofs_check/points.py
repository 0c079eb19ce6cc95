"""Test points with round coordinates, drawn from the declared ranges and steered into each cell by z3."""

import random
from collections.abc import Iterator

import sympy as sp

from derive import smt
from derive.cases import Cell
from derive.formula import Formula
from derive.parameters import UNDECLARED
from derive.region import Region
from proofs_check.verdict import Point


class PointFinder:
    def __init__(self, formula: Formula, seed: int) -> None:
        self._formula, self._random = formula, random.Random(seed)
        self.region = Region.of(formula.assumptions)

    def inside(self, region: Region, stretch: sp.Expr = sp.S.One) -> Point | None:
        """A point of the region, off its boundary where it has an interior. `stretch` scales the typical ranges."""
        conditions = sorted(region.conditions, key=sp.default_sort_key)
        for condition in conditions:
            if isinstance(condition, sp.Le | sp.Ge) and region.allows(strict := sp.Ne(*condition.args, evaluate=False)):
                region = region.narrowed(strict)
        symbols = list(self._formula.symbols.values())
        self._random.shuffle(symbols)
        point = {}
        for symbol in sorted(symbols, key=lambda symbol: not symbol.is_integer):
            candidates = self._candidates(symbol, region, stretch)
            value = next((value for value in candidates if region.allows(sp.Eq(symbol, value, evaluate=False))), None)
            if value is None:
                return None
            point[symbol], region = value, region.narrowed(sp.Eq(symbol, value, evaluate=False))
        # z3 knows little about functions, so have SymPy confirm the point.
        if any(_is_false(condition, point) for condition in conditions):
            return None
        return {symbol.name: point[symbol] for symbol in self._formula.symbols.values()}

    def on_boundaries(self, cells: list[Cell]) -> Iterator[Point]:
        """A point on each tie between cases, and at each end of a range."""
        ties = {
            (cell.region, sp.Eq(*c.args, evaluate=False))
            for cell in cells
            for c in cell.conditions
            if isinstance(c, sp.Le | sp.Ge)
        }
        ends = [
            (self.region, sp.Eq(*c.args, evaluate=False)) for c in self._formula.assumptions if isinstance(c, sp.Ge)
        ]
        seen = set()
        for region, tie in sorted(ties, key=lambda pair: (str(pair[1]), sorted(map(str, pair[0].conditions)))) + ends:
            if tie not in seen and region.allows(tie) and (point := self.inside(region.narrowed(tie))) is not None:
                seen.add(tie)
                yield point

    def _candidates(self, symbol: sp.Symbol, region: Region, stretch: sp.Expr) -> Iterator[sp.Expr]:
        declared = self._formula.parameters.get(symbol.name, UNDECLARED)
        low, high = map(sp.Rational, declared.typical)
        if declared.integer or symbol.is_integer:
            yield from (sp.Integer(self._random.randint(sp.ceiling(low), sp.floor(high))) for _ in range(4))
            yield from map(sp.Integer, range(101))
            if (found := smt.witness(region.conditions, symbol)) is not None:
                yield sp.ceiling(found)
            return
        step = sp.Integer(10) ** (len(str(int(1000 * (high - low) / 2))) - 5)
        for _ in range(5):
            yield stretch * step * self._random.randint(int(sp.ceiling(low / step)), int(high / step))
        if (found := smt.witness(region.conditions, symbol)) is not None:
            yield from (sp.Rational(f"{float(found):.{digits}g}") for digits in (1, 2, 3, 4))
            yield found


def _is_false(condition: sp.Basic, point: dict[sp.Symbol, sp.Expr]) -> bool:
    try:
        return condition.xreplace(point) in (sp.false, False)
    except TypeError:  # A side has no real value here, which is for the comparison to judge.
        return False
