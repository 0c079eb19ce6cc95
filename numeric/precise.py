"""Raise the working precision until each value has the bits that were asked for."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import mpmath
import numpy as np

from derive import limits
from derive.errors import AccuracyError
from derive.formula import Formula
from numeric.backends.arb_backend import BallArithmetic, arb_backend, working_precision
from numeric.backends.base import Array
from numeric.backends.mpmath_backend import mpmath_backend
from numeric.certified.integrate import CertifiedQuadrature
from numeric.inputs import Grid
from numeric.program import Run, compile_formula
from numeric.quadrature import OutOfTime, Quadrature
from numeric.tracked import TrackedArithmetic

Engine = Callable[[int], AbstractContextManager[Quadrature]]
"""engine(bits) sets up a number system in which integrals are good to `bits`."""

_CHUNK = 64
_FIRST_EXTRA_BITS = 6
_ROUNDING_BITS = 28
_MAX_SETBACKS = 3
_MAX_SURPLUS = 20


def _working_bits(bits: int) -> int:
    """In steps, so that tables of nodes are shared."""
    return max(64, -(-(bits + _ROUNDING_BITS) // 32) * 32)


@contextmanager
def mpmath_engine(bits: int) -> Iterator[Quadrature]:
    yield Quadrature(TrackedArithmetic(mpmath_backend(_working_bits(bits))), bits)


@contextmanager
def arb_engine(bits: int) -> Iterator[Quadrature]:
    with working_precision(working := _working_bits(bits)):
        yield Quadrature(BallArithmetic(arb_backend(working, False)), bits)


@contextmanager
def certified_engine(bits: int) -> Iterator[Quadrature]:
    with working_precision(working := _working_bits(bits)):
        yield CertifiedQuadrature(BallArithmetic(arb_backend(working, True)), bits)


def to_bits(formula: Formula, grid: Grid, points: Array, bits: int, engine: Engine, negligible: float = 0) -> Array:
    """Rows of (value, error) in mpf, with the error below 2^−bits of the value, or below `negligible`."""
    result = np.empty((len(points), 2), dtype=object)
    for start in range(0, len(points), _CHUNK):
        some = slice(start, start + _CHUNK)
        result[some] = _raise_precision(formula, grid, points[some], bits, engine, negligible)
    return result


def _raise_precision(
    formula: Formula, grid: Grid, points: Array, bits: int, engine: Engine, negligible: float
) -> Array:
    root = compile_formula(formula)
    best = np.full((len(points), 2), mpmath.nan)
    pending, extra, setbacks, spent = np.arange(len(points)), _FIRST_EXTRA_BITS, 0, 0.0
    surplus = 0
    while True:
        before = best[pending, 1]
        with engine(bits + extra + surplus) as quadrature, np.errstate(all="ignore"):
            # The clock starts here, after any wait for another thread.
            start, arithmetic = time.monotonic(), quadrature.arithmetic
            quadrature.negligible, quadrature.tolerance_bits = negligible, bits + extra
            quadrature.deadline = start + limits.MAX_SECONDS_PER_VALUE * len(points) - spent
            try:
                for places, frame in Run(formula, grid, quadrature).exact_frames(points[pending]):
                    number = frame.tracked(root)
                    for column, values in enumerate((number.value, arithmetic.error(number))):
                        best[pending[places], column] = [arithmetic.backend.to_mpf(value) for value in values]
            except OutOfTime:
                reason = f"the limit of {limits.MAX_SECONDS_PER_VALUE} s for a value ran out"
                break
            spent += time.monotonic() - start
        shortfall = np.array([_missing_bits(value, error, bits, negligible) for value, error in best[pending]])
        unimproved = [not after < was / 16 for was, after in zip(before, best[pending, 1], strict=True)]
        pending, stuck = pending[shortfall > 0], (np.array(unimproved) & (shortfall > 0)).any()
        if not pending.size:
            return best
        # A user's integrand may cancel ever more far out, where a smaller tolerance would only send the rules further.
        if quadrature.surveyed and quadrature.noisy and surplus < _MAX_SURPLUS * bits:
            surplus = 3 * surplus + 2 * bits
            continue
        # A closed form is cheap enough to try every precision. An integral is not.
        setbacks += 2 if quadrature.stalled else quadrature.used and stuck and extra > 50
        if setbacks > _MAX_SETBACKS:
            reason = "an integral, series or inversion does not converge"
            break
        if extra >= limits.MAX_EXTRA_BITS:
            reason = f"{limits.MAX_EXTRA_BITS:,} extra bits of precision were not enough"
            break
        worst = shortfall.max()
        extra = min(extra + int(worst) + 12 if worst < bits and extra < 400 else 3 * extra + 48, limits.MAX_EXTRA_BITS)
    value, error = best[pending[0]]
    known = mpmath.isfinite(value) and mpmath.isfinite(error)
    found = f"; the best value is {decimal_text(value, 15)} ± {decimal_text(error, 2)}" if known else ""
    message = f"the accuracy was not reached{grid.describe(points[pending[0]])}: {reason}{found}"
    raise AccuracyError(message, value if known else None, error if known else mpmath.inf)


def _missing_bits(value: Any, error: Any, bits: int, negligible: float) -> float:
    if not (mpmath.isfinite(value) and mpmath.isfinite(error)):
        return math.inf
    if error <= negligible:
        return 0
    return min(bits + mpmath.mag(error) - mpmath.mag(value) + 1, 2**30) if value else math.inf


def decimal_text(value: Any, digits: int) -> str:
    """mpmath would take hours over an exponent that itself has thousands of digits."""
    if not value or not mpmath.isfinite(value) or abs(size := mpmath.mag(value)) < 2**200:
        return mpmath.nstr(value, digits)
    return f"{'-' * (value < 0)}10^({mpmath.nstr(mpmath.mpf(size) * mpmath.log10(2), 3)})"
