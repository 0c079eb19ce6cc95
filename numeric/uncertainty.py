"""How far a value depends on numbers that are known only to lie in balls.

Across a narrow ball a formula is compared at the midpoint and at both ends. That serves every operation, also one that
computes on midpoints alone, as a Fredholm determinant does. A wide ball needs an enclosure as well.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from derive.errors import AccuracyError, DomainError, NotCertifiable
from derive.formula import Formula
from derive.uncertain import NARROW, Uncertain, at_midpoints, radius_of, uncertain_in
from numeric.backends.base import Array
from numeric.domain import Domain
from numeric.inputs import Column, Grid
from numeric.precise import certified_engine, decimal_text, to_bits

Estimator = Callable[[Formula, Grid, int, Any], Array]
"""estimator(formula, grid, bits, negligible) gives the value at each point, as a flat array."""

# A folded float is first moved this much further than its radius, so that a rough value shows the slope.
_MAGNIFICATION = 2**24
# The slope is trusted only while the magnified step changes the value by less than this.
_LINEAR = 2.0**-14
# A dependence is sought at low precision first, so that a request for many digits fails at once.
_FLOAT_BITS, _TRIAL_BITS = 34, 72
_MOST_CORNERS = 6


@dataclass(frozen=True, eq=False)
class Source:
    """A symbol whose values are uncertain: one for all points, or one for each."""

    symbol: sp.Symbol
    given: Array

    @cached_property
    def constants(self) -> list[Uncertain]:
        return [each for value in self.given for each in uncertain_in(value)]

    @cached_property
    def is_folded(self) -> bool:
        return all(each.is_folded for each in self.constants)

    @cached_property
    def is_wide(self) -> bool:
        return any(each.radius > NARROW * each.middle for each in self.constants)

    def at(self, index: int) -> sp.Expr:
        return self.given[index % len(self.given)]

    def moved(self, steps: int) -> list[sp.Expr]:
        return [at_midpoints(value) + steps * radius_of(value) for value in self.given]


class Balls:
    """A formula with a symbol for each uncertain constant, on a grid that holds the balls' midpoints."""

    def __init__(self, formula: Formula, grid: Grid) -> None:
        self._given, constants = grid, formula.uncertain_constants
        try:
            self.formula = formula.in_symbols
        except DomainError as error:
            raise AccuracyError(
                f"the value may depend on {constants[0].advice}. With a symbol there, {error}"
            ) from None
        symbols = self.formula.accepted_symbols
        values = {symbol.name: given for symbol, given in grid.uncertain.items()}
        values |= {each.name: np.array([each], dtype=object) for each in constants}
        self.sources = [Source(symbols[name], given) for name, given in values.items() if name in symbols]
        scalars = {symbols[each.name]: each.middle for each in constants if each.name in symbols}
        scalars |= {symbols.get(symbol.name, symbol): value for symbol, value in grid.scalars.items()}
        columns = {symbols.get(symbol.name, symbol): column for symbol, column in grid.columns.items()}
        self.grid, self._domain = Grid(grid.shape, scalars, columns), Domain(self.formula)
        if missing := self.formula.symbols.keys() - {symbol.name for symbol in (*scalars, *columns)}:
            raise DomainError(f"no value was given for {', '.join(sorted(missing))}")
        self._require_legal_corners()
        self.sources = [source for source in self.sources if source.symbol.name in self.formula.symbols]

    def enclosures(self, estimator: Estimator, points: Array, tolerance: Any, negligible: Any) -> Array:
        """Rows of (value, error) by ball arithmetic, with the error within `tolerance` of the value."""
        found, bits = np.empty((len(points), 2), dtype=object), 4 - mpmath.mag(tolerance)
        sizes = estimator(self.formula, self.grid.subset(points), 12, negligible)
        for place, index in enumerate(points):
            radii = {each.symbol: radius_of(each.at(index)) for each in self.sources}
            grid = Grid((), self.grid.point(index), {}, {symbol: size for symbol, size in radii.items() if size})
            allowed = max(negligible, abs(sizes[place]) * tolerance * 0.99 / (1 + tolerance))
            try:
                found[place] = to_bits(self.formula, grid, np.arange(1), bits, certified_engine, allowed)[0]
            except NotCertifiable as error:
                hint = f"; it was to cover {self._widest(index, self.sources).advice}" if grid.radii else ""
                raise NotCertifiable(f"{error}{hint}") from None
            except AccuracyError as error:
                raise (self._failure(index, error.value, error.error) if grid.radii else error) from None
        return found

    def require_independent(self, estimator: Estimator, points: Array, tolerance: Any, negligible: Any) -> None:
        """Raise unless the balls move each value by less than `tolerance` of it, or less than `negligible`."""
        bits = 4 - mpmath.mag(tolerance)
        if self.sources and all(each.is_folded and not each.is_wide for each in self.sources):
            points = self._beyond_slope(estimator, points, tolerance, negligible, bits)
        trials = [*(each for each in (_FLOAT_BITS, _TRIAL_BITS) if each < bits), bits]
        for trial in trials if points.size and self.sources else ():
            values, changes = self._changes(estimator, points, 1, trial, negligible)
            allowed = abs(values) * max(tolerance, mpmath.mpf(2) ** (4 - trial)) + negligible
            self._refuse(points, values, changes, ~(sum(changes) <= allowed))

    def _refuse(self, points: Array, values: Array, changes: list[Array], too_far: Array) -> None:
        for place in np.flatnonzero(too_far):
            worst = self.sources[int(np.argmax([change[place] for change in changes]))]
            raise self._failure(points[place], values[place], sum(change[place] for change in changes), worst)

    def _failure(self, index: int, value: Any, error: Any, source: Source | None = None) -> AccuracyError:
        text = f"the value{self._given.describe(index)}"
        if value is not None and mpmath.isfinite(error):
            text += f" is {decimal_text(mpmath.mpmathify(value), 17)} ± {decimal_text(mpmath.mpf(error), 2)}, and"
        widest = self._widest(index, [source] if source else self.sources)
        return AccuracyError(f"{text} depends on {widest.advice}", value, error)

    @staticmethod
    def _widest(index: int, sources: Sequence[Source]) -> Uncertain:
        constants = [each for source in sources for each in uncertain_in(source.at(index))] or sources[0].constants
        return max(constants, key=lambda each: each.radius / (each.middle + each.radius))

    def _beyond_slope(self, estimator: Estimator, points: Array, tolerance: Any, negligible: Any, bits: int) -> Array:
        """The points that a rough slope does not settle."""
        rough = min(max(20, bits + 2 - int(math.log2(_MAGNIFICATION))), _FLOAT_BITS)
        try:
            values, changes = self._changes(estimator, points, _MAGNIFICATION, rough, negligible)
        except AccuracyError:
            return points
        change, allowed = sum(changes), abs(values) * float(tolerance * _MAGNIFICATION)
        noise, is_linear = abs(values) * 2.0 ** (1 - rough) * len(changes), change <= abs(values) * _LINEAR
        is_seen = is_linear & (change > 4 * noise + allowed + negligible * _MAGNIFICATION)
        self._refuse(points, values, [each / _MAGNIFICATION for each in changes], is_seen)
        is_settled = is_linear & (change + noise <= allowed)
        return points[~(is_settled | (abs(values) + change < negligible))]

    def _changes(
        self, estimator: Estimator, points: Array, steps: int, bits: int, negligible: Any
    ) -> tuple[Array, list[Array]]:
        """The values at the midpoints, and for each source how far its ends move them."""

        def on(grid: Grid) -> Array:
            return estimator(self.formula, grid, bits, negligible / 8)

        source = None
        try:
            values, changes = on(self.grid.subset(points)), []
            for source in self.sources:
                ends = [self._moved({source: side * steps}).subset(points) for side in (-1, 1)]
                # A folded float may sit at the end of its range, and then only one side of it is possible.
                if not (legal := [end for end in ends if not self._domain.violations(end, 1)]):
                    raise AccuracyError("neither end is legal")
                changes.append(np.maximum.reduce([abs(on(end) - values) for end in legal]))
        except (AccuracyError, DomainError) as error:
            raise self._failure(points[0], None, mpmath.inf, source) from error
        return values, changes

    def _moved(self, steps: Mapping[Source, int]) -> Grid:
        scalars, columns = dict(self.grid.scalars), dict(self.grid.columns)
        for source, count in steps.items():
            if source.symbol in scalars:
                (scalars[source.symbol],) = source.moved(count)
            else:
                values = np.array(source.moved(count), dtype=object).reshape(self.grid.shape)
                columns[source.symbol] = Column(source.symbol.name, values)
        return replace(self.grid, scalars=scalars, columns=columns)

    def _require_legal_corners(self) -> None:
        for corner in _corners([source for source in self.sources if not source.is_folded]):
            for violation in self._domain.violations(self._moved(corner), 1):
                raise DomainError(f"a ball reaches outside the assumptions: {violation.error}")


def _corners(sources: Sequence[Source]) -> Iterator[dict[Source, int]]:
    """All corners, or of many balls those of each pair, since a rule seldom ties more than two numbers."""
    if len(sources) <= _MOST_CORNERS:
        sides: Any = product((-1, 1), repeat=len(sources)) if sources else ()
    else:
        # Any two sources differ in some bit of their places, so these corners move them apart and together.
        splits = range(len(sources).bit_length() + 1)
        sides = ([sign * (-1) ** (n >> bit & 1) for n in range(len(sources))] for bit in splits for sign in (-1, 1))
    return (dict(zip(sources, corner, strict=True)) for corner in sides)
