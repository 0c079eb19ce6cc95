"""The driver: try the cheapest arithmetic first, and pass on only the points that miss their accuracy."""

import math
import time
from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np

from derive import limits
from derive.errors import AccuracyError
from derive.exact import show
from derive.formula import Formula
from numeric.backends.base import Array
from numeric.backends.mpmath_backend import mpmath_backend
from numeric.backends.numpy_backend import SMALLEST_NORMAL, NumpyBackend
from numeric.domain import Domain
from numeric.inputs import Grid, read_values
from numeric.program import Run, compile_formula
from numeric.quadrature import OutOfTime, Quadrature
from numeric.tracked import Tracked, TrackedArithmetic

DEFAULT_RTOL = 1e-12
_CHUNK = 16_000
_EXACT_CHUNK = 2_048
_PRECISE_CHUNK = 64
_FIRST_EXTRA_BITS = 36
_ROUNDING_BITS = 28
# Digits beyond those asked for, so that rounding the result to the asked digits gives the right ones.
_GUARD_DIGITS = 3


class Evaluator:
    """A formula, compiled once and then run on any values."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self._domain = Domain(formula)

    def grid(self, values: Mapping[str, Any], max_points: int = limits.MAX_GRID_POINTS) -> Grid:
        grid = read_values(self.formula, values, max_points)
        self._domain.check(grid)
        return grid

    def floats(self, values: Mapping[str, Any], rtol: float = DEFAULT_RTOL) -> Array:
        grid = self.grid(values)
        result, missed = self.in_float64(grid, rtol)
        if missed.size:
            precise = self._in_high_precision(grid, missed, 1 - math.log2(rtol), SMALLEST_NORMAL * rtol)
            result[missed] = precise.astype(float)
            for place in np.flatnonzero(np.isinf(result[missed])):
                message = f"the value{_at(grid, missed[place])} overflows float64; ask for digits"
                raise AccuracyError(message, precise[place], abs(precise[place]) * rtol)
        return result.reshape(grid.shape)

    def digits(self, values: Mapping[str, Any], digits: int) -> Array:
        grid = self.grid(values, limits.MAX_PRECISE_GRID_POINTS)
        return self.to_digits(grid, np.arange(grid.size), digits).reshape(grid.shape)

    def to_digits(self, grid: Grid, points: Array, digits: int) -> Array:
        return self._in_high_precision(grid, points, (digits + _GUARD_DIGITS) * math.log2(10))

    def in_float64(self, grid: Grid, rtol: float) -> tuple[Array, Array]:
        """The values, and the points at which float64 could not vouch for them."""
        root, backend = compile_formula(self.formula), NumpyBackend()
        arithmetic = TrackedArithmetic(backend)
        result, failures = np.empty(grid.size), [np.empty(0, dtype=int)]

        def fails(number: Tracked, count: int) -> Array:
            if number.floor is None and np.max(number.units) < rtol * 2**52:
                right = np.isfinite(number.value)
            else:
                size, error = abs(number.value), arithmetic.error(number)
                right = (error <= rtol * np.maximum(size, SMALLEST_NORMAL)) & (size < math.inf)
            return np.empty(0, dtype=int) if right.all() else np.flatnonzero(~np.broadcast_to(right, count))

        with backend.watching():
            run = Run(self.formula, grid, Quadrature(arithmetic, 2 - math.log2(rtol)))
            for start in range(0, grid.size, _CHUNK):
                points = slice(start, start + _CHUNK)
                number = run.rounded_frame(points).tracked(root)
                result[points] = number.value
                failures.append(start + fails(number, len(result[points])))
            missed, failures = np.concatenate(failures), failures[:1]
            if missed.size:
                run = Run(self.formula, grid, Quadrature(arithmetic, min(53, 9 - math.log2(rtol))))
            for start in range(0, missed.size, _EXACT_CHUNK):
                some = missed[start : start + _EXACT_CHUNK]
                for places, frame in run.exact_frames(some):
                    number = frame.tracked(root)
                    result[some[places]] = number.value
                    failures.append(some[places[fails(number, len(places))]])
        result += 0.0  # No negative zero.
        return result, np.concatenate(failures)

    def _in_high_precision(self, grid: Grid, points: Array, bits: float, negligible: float = 0) -> Array:
        """mpf values with a relative error below 2^−bits, or an absolute one below `negligible`."""
        result = np.empty(len(points), dtype=object)
        for start in range(0, len(points), _PRECISE_CHUNK):
            some = slice(start, start + _PRECISE_CHUNK)
            result[some] = self._raise_precision(grid, points[some], math.ceil(bits), negligible)
        return result

    def _raise_precision(self, grid: Grid, points: Array, bits: int, negligible: float) -> Array:
        root = compile_formula(self.formula)
        best, errors = np.full(len(points), None), np.full(len(points), mpmath.inf)
        pending, extra, setbacks = np.arange(len(points)), _FIRST_EXTRA_BITS, 0
        deadline = time.monotonic() + limits.MAX_SECONDS_PER_VALUE * len(points)
        reason = f"{limits.MAX_EXTRA_BITS:,} extra bits of precision were not enough"
        while extra <= limits.MAX_EXTRA_BITS:
            arithmetic = TrackedArithmetic(mpmath_backend(bits + extra))
            quadrature = Quadrature(arithmetic, bits + extra - _ROUNDING_BITS, deadline)
            try:
                with np.errstate(all="ignore"):
                    for places, frame in Run(self.formula, grid, quadrature).exact_frames(points[pending]):
                        number = frame.tracked(root)
                        best[pending[places]], errors[pending[places]] = (number.value, arithmetic.error(number))
            except OutOfTime:
                reason = f"the limit of {limits.MAX_SECONDS_PER_VALUE} s for a value ran out"
                break
            shortfall = np.array([_missing_bits(best[p], errors[p], bits, negligible) for p in pending])
            pending, worst = pending[shortfall > 0], shortfall.max()
            if not pending.size:
                return np.array([_for_user(value, bits + 8) for value in best], dtype=object)
            setbacks += 2 * quadrature.stalled or (quadrature.used and any(v != v for v in best[pending]))
            if setbacks > 3:
                reason = "an integral does not converge"
                break
            extra = min(extra + int(worst) + 16 if worst < bits else 3 * extra, max(limits.MAX_EXTRA_BITS, extra + 1))
        point = pending[0]
        known = best[point] is not None and best[point] == best[point]
        value, error = (_for_user(best[point], bits), _for_user(errors[point], 53)) if known else (None, mpmath.inf)
        found = f"; the best value is {mpmath.nstr(value, 15)} ± {mpmath.nstr(error, 2)}" if known else ""
        raise AccuracyError(f"the accuracy was not reached{_at(grid, points[point])}: {reason}{found}", value, error)


def _missing_bits(value: Any, error: Any, bits: int, negligible: float) -> float:
    if value != value or error != error:
        return math.inf
    if error <= negligible:
        return 0
    return min(bits + mpmath.mag(error) - mpmath.mag(value) + 1, 2**30) if value else math.inf


def _for_user(value: Any, bits: int) -> Any:
    """A number of mpmath's own context, whatever its precision is now."""
    return mpmath.mp.make_mpf(mpmath.libmp.mpf_pos(value._mpf_, bits, "n"))


def _at(grid: Grid, point: int) -> str:
    values = ", ".join(f"{symbol.name} = {show(value)}" for symbol, value in grid.point(point).items())
    return f" at {values}" if values else ""
