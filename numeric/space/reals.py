"""Plain arrays for geometry: of floats, long or not, or of gmpy2 numbers in the caller's context."""

from functools import lru_cache
from typing import Any

import gmpy2
import numpy as np
from flint import arb
from gmpy2 import mpfr

from numeric.backends.arb_backend import working_precision
from numeric.backends.base import Array
from numeric.backends.long_backend import to_long


def to_ball(number: Any) -> arb:
    return arb(tuple(map(int, number.as_mantissa_exp()))) if gmpy2.is_finite(number) else arb("nan")


def from_ball(ball: arb) -> Any:
    if not ball.is_finite():
        return gmpy2.nan()
    mantissa, exponent = map(int, ball.mid().man_exp())
    # The shift is a C long, which has 32 bits on Windows. The largest one already leaves gmpy2's range.
    return (gmpy2.mul_2exp if exponent >= 0 else gmpy2.div_2exp)(mpfr(mantissa), min(abs(exponent), 2**31 - 1))


class Reals:
    """`of` takes one number of the set-up, which is always done in gmpy2."""

    def __init__(self, bits: int, is_float: bool = False) -> None:
        self.bits, self.is_float = bits, is_float
        self.of: Any = mpfr if not is_float else float if bits == 53 else to_long
        self.unit = self.of(2) ** -bits
        self.sqrt, self.sin, self.cos = (
            getattr(np, name) if self.is_float else np.frompyfunc(getattr(gmpy2, name), 1, 1)
            for name in ("sqrt", "sin", "cos")
        )
        self.atan2: Any = np.atan2 if self.is_float else np.frompyfunc(gmpy2.atan2, 2, 1)

    def clip(self, values: Any, low: int, high: float) -> Any:
        return np.minimum(np.maximum(values, self.of(low)), self.of(high))

    def gauss(self, count: int) -> tuple[Array, Array]:
        """Nodes and weights on (0, 1)."""
        return _gauss(count, self.bits, self.of)

    def circle(self, count: int) -> tuple[Array, Array]:
        """The same for a periodic function."""
        return (np.arange(count) * 2 + 1) * self.of(1) / (2 * count), np.full(count, self.of(1) / count)

    def to_backend(self, values: Array) -> Array:
        return values if self.is_float else np.frompyfunc(to_ball, 1, 1)(values)

    def from_backend(self, values: Array) -> Array:
        return values if self.is_float else np.frompyfunc(from_ball, 1, 1)(values)


@lru_cache(maxsize=1024)
def _gauss(count: int, bits: int, of: Any) -> tuple[Array, Array]:
    with working_precision(bits + 32), gmpy2.context(precision=bits + 32):
        pairs = [arb.legendre_p_root(count, index, weight=True) for index in range(count)]
        columns = ([from_ball((1 - node) / 2) for node, _ in pairs], [from_ball(weight / 2) for _, weight in pairs])
        nodes, weights = (np.array([of(each) for each in column]) for column in columns)
    return nodes, weights
