"""Balls that contain a formula's true value, by proof."""

import math
from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np
from flint import arb

from derive import limits
from derive.errors import AccuracyError, NotCertifiable, Unsupported
from numeric import precise
from numeric.backends.arb_backend import working_precision
from numeric.backends.base import Array
from numeric.evaluator import Evaluator


def enclose(evaluator: Evaluator, values: Mapping[str, Any], digits: int, negligible: Any = 0) -> Array:
    """Balls of radius at most 10^−digits of the value, or `negligible`. A ball that was given is covered whole."""
    grid = evaluator.grid_of_balls(values, limits.MAX_PRECISE_GRID_POINTS)
    bits, points = math.ceil(digits * math.log2(10)) + 2, np.arange(grid.size)
    is_uncertain = evaluator.is_uncertain(grid)
    try:
        if is_uncertain:
            found = evaluator.over_balls(grid, points, mpmath.mpf(10) ** -digits, negligible)
        else:
            found = precise.to_bits(evaluator.formula, grid, points, bits, precise.certified_engine, negligible)
    except Unsupported as error:
        raise NotCertifiable(str(error)) from None
    except AccuracyError as error:
        raise NotCertifiable(str(error), error.value, error.error) from None
    with working_precision(bits + 64):
        balls = [
            arb(_pair(value), _pair(error)) if is_uncertain else _ball(value, error, bits) for value, error in found
        ]
        return np.array(balls, dtype=object).reshape(grid.shape)


def _pair(number: mpmath.mpf) -> tuple[int, int]:
    sign, mantissa, exponent, _ = number._mpf_
    return int(-mantissa if sign else mantissa), int(exponent)


def _ball(value: mpmath.mpf, error: mpmath.mpf, bits: int) -> arb:
    """Rounded to a standard width, so that the ball does not depend on what Arb had cached."""
    middle = mpmath.fadd(value, 0, prec=bits + 2)
    if not error and middle == value:
        return arb(_pair(middle))
    return arb(_pair(middle), (3, int(max(mpmath.mag(middle) - bits - 1, mpmath.mag(error) - 1))))
