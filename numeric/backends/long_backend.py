"""The long double of NumPy, for elementary functions. On x86 it has 11 more bits than float64, and is still fast."""

from typing import Any

import gmpy2
import numpy as np

from numeric.backends.base import Array
from numeric.backends.numpy_backend import NumpyBackend

LONG_BITS = int(np.finfo(np.longdouble).nmant) + 1
LONG_FUNCTIONS = {"reciprocal", "power", "sqrt", "exp", "expm1", "log", "log1p", "sin", "cos", "sinc", "atan"}
LONG_FUNCTIONS |= {"tanh", "logistic"}


def to_long(number: Any) -> np.longdouble:
    """From any real number of Python or gmpy2, within the range of float64."""
    if isinstance(number, np.floating | float):
        return np.longdouble(number)
    with gmpy2.context(precision=256):
        exact = gmpy2.mpfr(number)
        high = float(exact)
        middle = float(exact - high) if gmpy2.is_finite(exact) else 0.0
        return (
            np.longdouble(high) + np.longdouble(middle) + np.longdouble(float(exact - high - middle) if middle else 0)
        )


def from_long(number: Any) -> Any:
    high = float(number)
    middle = float(number - high) if np.isfinite(number) else 0.0
    return gmpy2.mpfr(high) + middle + (float(number - high - middle) if middle else 0)


class LongBackend(NumpyBackend):
    bits = LONG_BITS
    unit: Any = 2.0**-LONG_BITS
    pi: Any = 4 * np.arctan(np.longdouble(1))

    def lift(self, rationals: Array) -> Array:
        lifted = np.array([to_long(value) for value in rationals.flat]).reshape(rationals.shape)
        return np.where(np.isnan(super().lift(rationals)), np.nan, lifted)

    def kernel(self, name: str) -> Any:
        return np.expm1 if name == "expm1" else super().kernel(name)
