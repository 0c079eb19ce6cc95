"""The driver: try the cheapest arithmetic first, and pass on only the points that miss their accuracy."""

import math
from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np

from derive import limits
from derive.errors import AccuracyError
from derive.formula import Formula
from derive.shares import share_convolution, stretched_mean
from numeric import precise
from numeric.backends.base import Array, Tracked
from numeric.backends.numpy_backend import SMALLEST_NORMAL, NumpyBackend
from numeric.domain import Domain
from numeric.inputs import Grid, read_values
from numeric.program import Run, compile_formula
from numeric.quadrature import Quadrature
from numeric.tracked import TrackedArithmetic

DEFAULT_RTOL = 1e-12
_CHUNK = 100_000
_EXACT_CHUNK = 2_048
# Digits beyond those asked for, so that rounding the result to the asked digits gives the right ones.
_GUARD_DIGITS = 3


class Evaluator:
    """A formula, compiled once and then run on any values."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.domain = Domain(formula)

    def grid(self, values: Mapping[str, Any], max_points: int = limits.MAX_GRID_POINTS) -> Grid:
        grid = read_values(self.formula, values, max_points)
        self.domain.check(grid)
        return grid

    def floats(self, values: Mapping[str, Any], rtol: float = DEFAULT_RTOL) -> Array:
        grid = self.grid(values)
        result, missed = self.in_float64(grid, rtol)
        if missed.size:
            bits = math.ceil(2 - math.log2(rtol))
            found = precise.to_bits(self.formula, grid, missed, bits, precise.arb_engine, SMALLEST_NORMAL * rtol / 2)
            result[missed] = found[:, 0].astype(float) + 0.0
            for place in np.flatnonzero(np.isinf(result[missed])):
                raise AccuracyError(
                    f"the value{grid.describe(missed[place])} overflows float64; ask for digits", *found[place]
                )
        return result.reshape(grid.shape)

    def digits(
        self, values: Mapping[str, Any], digits: int, engine: precise.Engine = precise.arb_engine, negligible: Any = 0
    ) -> Array:
        grid = self.grid(values, limits.MAX_PRECISE_GRID_POINTS)
        return self.to_digits(grid, np.arange(grid.size), digits, engine, negligible).reshape(grid.shape)

    def to_digits(
        self, grid: Grid, points: Array, digits: int, engine: precise.Engine = precise.arb_engine, negligible: Any = 0
    ) -> Array:
        """Each is right to `digits`, or to within `negligible`."""
        bits = math.ceil((digits + _GUARD_DIGITS) * math.log2(10))
        values = precise.to_bits(self.formula, grid, points, bits, engine, negligible)[:, 0]
        return np.array([mpmath.fadd(value, 0, prec=bits + 4) for value in values], dtype=object)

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
