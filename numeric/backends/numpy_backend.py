"""float64 arrays, with NumPy's and SciPy's functions."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from math import inf, nan, pi
from typing import Any

import mpmath
import numpy as np

from numeric.backends.base import Array
from numeric.backends.float_kernels import (
    decay_mean,
    expm1,
    has_fit,
    poisson_pmf,
    sphere_mean,
    symmetric_beta,
    tail_gamma,
)
from numeric.special import stable
from numeric.special.marcum import marcum

SMALLEST_NORMAL = float(np.finfo(float).smallest_normal)

# glibc hands freed memory back to the system, and each temporary array then costs page faults: a third of
# the time of a quadrature. Freeing one large, untouched block raises the threshold at which it does so.
np.empty(16 << 20, dtype=np.uint8)


def _underflow() -> Array:
    return np.multiply(SMALLEST_NORMAL, np.array([SMALLEST_NORMAL]))


def _scipy(name: str) -> Callable[..., Array]:
    def kernel(*arguments: Array) -> Array:
        from scipy import special  # A quarter of a second that most formulas do not need.

        values = getattr(special, name)(*arguments)
        # SciPy does not raise the processor's flags, so redo the products that would.
        if not (np.abs(values).min() >= SMALLEST_NORMAL and values.max() < inf):
            values[np.isinf(values)] = nan
            _underflow()
        return values

    return kernel


def _betainc(a: Array, b: Array, z: Array) -> Array:
    if a.size == b.size == 1 and a.item() == b.item() and has_fit(a.item()):
        return symmetric_beta(a.item(), z)
    return _scipy("betainc")(a, b, z)


def _gamma_tail(name: str) -> Callable[[Array, Array], Array]:
    """Outside the range of its asymptotic expansion SciPy cuts the lower series short, by 4% at a shape of 1e7."""

    def kernel(a: Array, x: Array) -> Array:
        values = _scipy(name)(a, x)
        if not np.any(a > _LONGEST_GAMMA_SERIES):
            return values
        deviations = (a - x) / np.sqrt(a)
        return np.where((a > _LONGEST_GAMMA_SERIES) & (deviations > 4.4) & (deviations < 40), nan, values)

    return kernel


_LONGEST_GAMMA_SERIES = 270_000
_KERNELS: dict[str, Callable[..., Array]] = {
    "reciprocal": lambda x: 1 / x,
    "power": lambda exponent, base: np.power(base, exponent),
    "sinc": lambda x: np.divide(np.sin(x), x, out=np.ones_like(x), where=x != 0),
    "betainc": _betainc,
    "expm1": expm1,
    "logistic": lambda x: np.exp(np.minimum(x, 0)) / (1 + np.exp(-np.minimum(abs(x), 100))),
    "gamma_p": _gamma_tail("gammainc"),
    "gamma_q": _gamma_tail("gammaincc"),
    "poisson_pmf": poisson_pmf,
    "sphere_mean": sphere_mean,
    "tail_gamma": tail_gamma,
    "decay_mean": decay_mean,
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "log1p", "floor", "sin", "cos")},
    **{name: getattr(np, name) for name in ("asin", "acos", "atan", "tanh")},
    **{name: _scipy(name) for name in ("erf", "erfc", "gamma")},
}


class NumpyBackend:
    """Use it inside `watching()`, which is how it learns of an overflow or underflow."""

    bits = 53
    unit: Any = 2.0**-53
    tiny: Any = 2.0**-1070
    nan: Any = nan
    pi: Any = pi
    exact_kernels = False

    def __init__(self) -> None:
        self._flags = 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        def note(kind: str, flags: int) -> None:
            self._flags |= flags

        with np.errstate(over="call", under="call", divide="call", invalid="ignore", call=note):
            yield

    def lift(self, rationals: Array) -> Array:
        return np.array([_nearest_float(value) for value in rationals.flat]).reshape(rationals.shape)

    def to_floats(self, values: Array) -> Array:
        return values

    def kernel(self, name: str) -> Callable[..., Array]:
        if name in stable.NAMES:
            return partial(stable.stable, self, name)
        return partial(marcum, self, upper=name == "marcum_q") if name.startswith("marcum") else _KERNELS[name]

    def to_mpf(self, value: float) -> mpmath.mpf:
        return mpmath.mp.make_mpf(mpmath.libmp.from_float(value))

    def is_known(self, values: Array) -> Array:
        return np.isfinite(values)

    def underflowed_zero(self) -> Array:
        return _underflow()

    def checked(self, operation: Callable[..., Array], *arguments: Array) -> tuple[Array, bool]:
        self._flags = 0
        values = operation(*arguments)
        if not (flags := self._flags):
            return values, False
        if flags & ~_underflow_flag():
            values[np.isinf(values)] = nan
        return values, bool(flags & _underflow_flag())

    def ratio(self, numerator: Array, denominator: Array) -> Array:
        return numerator / np.maximum(denominator, 5e-324)


@cache
def _underflow_flag() -> int:
    seen: list[int] = []
    with np.errstate(under="call", call=lambda kind, flags: seen.append(flags)):
        _underflow()
    return seen[0]


def _nearest_float(rational: Any) -> float:
    try:
        value = float(rational)
    except OverflowError:
        return nan
    return value if SMALLEST_NORMAL <= abs(value) < inf or rational == 0 else nan
