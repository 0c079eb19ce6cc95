"""The driver: try the cheapest arithmetic first, and pass on only the points that miss their accuracy."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np

from derive import limits
from derive.errors import AccuracyError
from derive.formula import Formula
from derive.shares import share_convolution, stretched_mean
from derive.uncertain import require_narrow, uncertain_in
from numeric import precise
from numeric.backends.base import Array, Tracked
from numeric.backends.numpy_backend import SMALLEST_NORMAL, NumpyBackend
from numeric.domain import Domain
from numeric.inputs import Grid, read_values
from numeric.probabilities import within_range
from numeric.program import Run, compile_formula
from numeric.quadrature import Quadrature
from numeric.spectrum.existence import require_processes
from numeric.tracked import TrackedArithmetic
from numeric.uncertainty import Balls

DEFAULT_RTOL = 1e-12
_CHUNK = 100_000
_EXACT_CHUNK = 2_048
# Digits beyond those asked for, so that rounding the result to the asked digits gives the right ones.
_GUARD_DIGITS = 3
_FLOAT_BITS = 40


class Evaluator:
    """A formula, compiled once and then run on any values."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.domain = Domain(formula)

    def grid(self, values: Mapping[str, Any], max_points: int = limits.MAX_GRID_POINTS) -> Grid:
        """For work that takes each value for one number."""
        grid = self.grid_of_balls(values, max_points)
        given = (number for numbers in grid.uncertain.values() for number in numbers)
        require_narrow((each for number in given for each in uncertain_in(number)), "this computation")
        return grid

    def grid_of_balls(self, values: Mapping[str, Any], max_points: int = limits.MAX_GRID_POINTS) -> Grid:
        grid = read_values(self.formula, values, max_points)
        self.domain.check(grid)
        require_processes(self.formula, grid)
        return grid

    def is_uncertain(self, grid: Grid) -> bool:
        return bool(grid.uncertain or self.formula.uncertainty)

    def floats(self, values: Mapping[str, Any], rtol: float = DEFAULT_RTOL) -> Array:
        grid, negligible = self.grid_of_balls(values), SMALLEST_NORMAL * rtol / 2
        if self.is_uncertain(grid) and not self._is_only_rounded(grid, rtol):
            self._require_independent(grid, np.arange(grid.size), rtol / 2, negligible)
        result, missed = self.in_float64(grid, rtol)
        if missed.size:
            if self._is_only_rounded(grid, rtol):
                self._require_independent(grid, missed, rtol / 2, negligible)
            bits = math.ceil(2 - math.log2(rtol))
            found = precise.to_bits(self.formula, grid, missed, bits, precise.arb_engine, negligible)
            result[missed] = found[:, 0].astype(float) + 0.0
            for place in np.flatnonzero(np.isinf(result[missed])):
                raise AccuracyError(
                    f"the value{grid.describe(missed[place])} overflows float64; ask for digits", *found[place]
                )
        return within_range(self.formula, grid, result, rtol, SMALLEST_NORMAL, _estimate).reshape(grid.shape)

    def digits(
        self, values: Mapping[str, Any], digits: int, engine: precise.Engine = precise.arb_engine, negligible: Any = 0
    ) -> Array:
        grid = self.grid_of_balls(values, limits.MAX_PRECISE_GRID_POINTS)
        return self.to_digits(grid, np.arange(grid.size), digits, engine, negligible).reshape(grid.shape)

    def to_digits(
        self, grid: Grid, points: Array, digits: int, engine: precise.Engine = precise.arb_engine, negligible: Any = 0
    ) -> Array:
        """Each is right to `digits`, or to within `negligible`."""
        if self.is_uncertain(grid):
            self._require_independent(grid, points, mpmath.mpf(10) ** -digits / 2, negligible)
        bits = math.ceil((digits + _GUARD_DIGITS) * math.log2(10))
        values = precise.to_bits(self.formula, grid, points, bits, engine, negligible)[:, 0]
        rounded = np.array([mpmath.fadd(value, 0, prec=bits + 4) for value in values], dtype=object)
        return within_range(
            self.formula, grid.subset(points), rounded, mpmath.mpf(2) ** (1 - bits), negligible, _estimate
        )

    def over_balls(self, grid: Grid, points: Array, tolerance: Any, negligible: Any) -> Array:
        """Rows of (value, error) that cover every uncertain number whole, by proof."""
        balls = Balls(self.formula, grid)
        balls.require_independent(_estimate, points, tolerance, negligible)
        return balls.enclosures(_estimate, points, tolerance, negligible)

    def _require_independent(self, grid: Grid, points: Array, tolerance: Any, negligible: Any) -> None:
        balls = Balls(self.formula, grid)
        balls.require_independent(_estimate, points, tolerance, negligible)
        if any(source.is_wide and not source.is_folded for source in balls.sources):
            balls.enclosures(_estimate, points, tolerance, negligible)

    def _is_only_rounded(self, grid: Grid, rtol: float) -> bool:
        """Whether the uncertain numbers are a function's folded floats, of the size of float64's own roundings."""
        uncertainty = self.formula.uncertainty
        if grid.uncertain or uncertainty is None or not uncertainty.only_in_functions:
            return False
        return all(each.is_folded and each.radius < each.middle * rtol / 64 for each in uncertainty.constants)

    def in_float64(self, grid: Grid, rtol: float) -> tuple[Array, Array]:
        """The values, and the points at which float64 could not vouch for them."""
        root, backend = compile_formula(self.formula), NumpyBackend()
        if self.formula.general.has(share_convolution, stretched_mean):  # They have no float64 kernel.
            return np.empty(grid.size), np.arange(grid.size)
        arithmetic = TrackedArithmetic(backend)
        result, failures = np.empty(grid.size), [np.empty(0, dtype=int)]

        def fails(number: Tracked, count: int) -> Array:
            if number.floor is None and np.max(number.units) < rtol * 2**53 * 0.99:
                right = np.isfinite(number.value)
            else:
                size, error = abs(number.value), arithmetic.error(number)
                right = ((error <= rtol * size) & (size < math.inf)) | (size + error < SMALLEST_NORMAL)
            return np.empty(0, dtype=int) if right.all() else np.flatnonzero(~np.broadcast_to(right, count))

        with backend.watching():
            run = Run(self.formula, grid, Quadrature(arithmetic, 2 - math.log2(rtol)))
            for start in range(0, grid.size, _CHUNK):
                points = slice(start, start + _CHUNK)
                number = run.rounded_frame(points).tracked(root)
                np.add(number.value, 0.0, out=result[points])  # Adding zero removes a negative zero.
                failures.append(start + fails(number, len(result[points])))
            missed, failures = np.concatenate(failures), failures[:1]
            if missed.size:
                run = Run(self.formula, grid, Quadrature(arithmetic, min(53, 9 - math.log2(rtol))))
            for start in range(0, missed.size, _EXACT_CHUNK):
                some = missed[start : start + _EXACT_CHUNK]
                for places, frame in run.exact_frames(some):
                    number = frame.tracked(root)
                    result[some[places]] = number.value + 0.0
                    failures.append(some[places[fails(number, len(places))]])
        return result, np.concatenate(failures)


_evaluator_of = lru_cache(maxsize=32)(Evaluator)


def _estimate(formula: Formula, grid: Grid, bits: int, negligible: Any = 0) -> Array:
    """Values right to `bits`, or to within `negligible`: floats where those suffice, and otherwise mpf."""
    if bits <= _FLOAT_BITS:
        values, missed = _evaluator_of(formula).in_float64(grid, 2.0**-bits)
        missed = missed if negligible else np.union1d(missed, np.flatnonzero(abs(values) < SMALLEST_NORMAL))
        if missed.size:
            values = values.astype(object)
            values[missed] = precise.to_bits(formula, grid, missed, bits, precise.arb_engine, negligible)[:, 0]
        return values
    return precise.to_bits(formula, grid, np.arange(grid.size), bits, precise.arb_engine, negligible)[:, 0]
