"""The two kinds of array that a survey runs on: float64, and gmpy2's numbers where floats are too narrow or short."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import gmpy2
import mpmath
import numpy as np
from gmpy2 import mpfr

from numeric.backends.base import Array, Backend


@dataclass(frozen=True)
class Numbers:
    """With more than 53 bits, use it inside `gmpy2.context(precision=bits)`."""

    bits: int = 53

    @property
    def is_float(self) -> bool:
        return self.bits == 53

    @property
    def rounding(self) -> Any:
        """A relative error that covers a few roundings."""
        return 2.0**-50 if self.is_float else mpfr(2) ** (3 - self.bits)

    def of(self, values: Any) -> Array:
        return np.asarray(values, dtype=float) if self.is_float else np.asarray(_to_mpfr(np.asarray(values)))

    def read(self, backend: Backend, values: Array) -> Array:
        """A back end's values. In floats, one that would underflow is nan."""
        if values.dtype != object:
            return self.of(values.astype(float))
        exact = np.frompyfunc(lambda value: _from_mpf(backend.to_mpf(value)), 1, 1)(values)
        if not self.is_float:
            return exact
        floats = exact.astype(float)
        return np.where((floats == 0) & (exact != 0), np.nan, floats)

    def function(self, name: str) -> Callable[[Array], Array]:
        """An elementary function, by the name that gmpy2 gives it."""
        if not self.is_float:
            return np.frompyfunc(getattr(gmpy2, name), 1, 1)
        if name in ("erf", "erfc"):
            from scipy import special

            return getattr(special, name)
        return getattr(np, name)


@dataclass(frozen=True)
class Columns:
    """Arrays with one row a cell, which are selected and joined together."""

    def __getitem__(self, chosen: Array) -> Self:
        return type(self)(*(column[chosen] for column in vars(self).values()))

    def __add__(self, other: Self) -> Self:
        return type(self)(*(np.concatenate([column, vars(other)[name]]) for name, column in vars(self).items()))


FLOATS = Numbers()
_to_mpfr = np.frompyfunc(mpfr, 1, 1)
# gmpy2's own range of exponents.
_MOST_OCTAVES = 2**30


def _from_mpf(value: mpmath.mpf) -> Any:
    if not mpmath.isfinite(value):
        return gmpy2.nan()
    sign, mantissa, exponent, _ = value._mpf_
    return mpfr(-mantissa if sign else mantissa) * mpfr(2) ** max(-_MOST_OCTAVES, min(int(exponent), _MOST_OCTAVES))
