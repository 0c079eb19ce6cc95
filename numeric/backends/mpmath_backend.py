"""Arrays of mpmath numbers, in a context of their own, so that the user's precision is never touched."""

import threading
from collections.abc import Callable
from functools import lru_cache, partial
from math import inf
from typing import Any

import mpmath
import numpy as np

from numeric.backends.base import Array
from numeric.special import stable
from numeric.special.marcum import marcum

_convert = np.frompyfunc(lambda value, context: context.mpf(value), 2, 1)


class MpmathBackend:
    tiny: Any = 0
    exact_kernels = True

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.context = context = mpmath.MPContext()
        context.prec = bits
        self.unit: Any = np.array([context.ldexp(1, -bits)], dtype=object)
        self.nan: Any = context.nan
        self.pi: Any = +context.pi
        self._beta = lru_cache(maxsize=64)(context.beta)

    def lift(self, rationals: Array) -> Array:
        def rounded(value: Any) -> Any:
            return self.context.make_mpf(
                mpmath.libmp.from_rational(int(value.numerator), int(value.denominator), self.bits, "n")
            )

        return np.frompyfunc(rounded, 1, 1)(rationals)

    def to_floats(self, values: Array) -> Array:
        return values.astype(float)

    def kernel(self, name: str) -> Callable[..., Array]:
        if name.startswith("marcum"):
            return partial(self._marcum, upper=name == "marcum_q")
        if name in stable.NAMES:
            return partial(self._stable, name)
        context = self.context
        function = getattr(self, f"_{name}", None) or getattr(context, name)

        def real(*arguments: Any) -> Any:
            if not all(map(context.isfinite, arguments)):
                return context.nan
            try:
                value = function(*arguments)
            except (ZeroDivisionError, ValueError, OverflowError, context.NoConvergence):
                return context.nan
            return +value if isinstance(value, context.mpf) and context.isfinite(value) else context.nan

        return lambda *arguments: np.frompyfunc(real, len(arguments), 1)(*arguments)

    def checked(self, operation: Callable[..., Array], *arguments: Array) -> tuple[Array, bool]:
        return operation(*arguments), False

    def ratio(self, numerator: Array, denominator: Array) -> Array:
        def divide(top: Any, bottom: Any) -> float:
            return float(top / bottom) if bottom else (inf if top else 0.0)

        return np.frompyfunc(divide, 2, 1)(numerator, denominator).astype(float)

    def to_mpf(self, value: Any) -> mpmath.mpf:
        return mpmath.mp.make_mpf(self.context.convert(value)._mpf_)

    def is_known(self, values: Array) -> Array:
        return values == values

    def underflowed_zero(self) -> Any:
        return self.nan

    def _marcum(self, dim: Array, a: Array, b: Array, upper: bool) -> Array:
        """Its many steps are taken with more bits, so that the result is right to the last few."""
        gap = np.nan_to_num(self.to_floats(abs(a - b)), posinf=1e300).max()
        finer = mpmath_backend(self.bits + 32 + 2 * int(gap + 1).bit_length())
        return _convert(marcum(finer, dim, _convert(a, finer.context), _convert(b, finer.context), upper), self.context)

    def _stable(self, name: str, *arguments: Array) -> Array:
        delta, z = self.to_floats(arguments[0]), self.to_floats(arguments[-1]).clip(1, 1e300)
        size = np.nan_to_num(np.log2(z) / (1 - delta)).clip(0, 1e5).max() if name != "stable_p" else 0
        finer = mpmath_backend(self.bits + 48 + 64 * int(-(-size // 64)))
        return _convert(
            stable.stable(finer, name, *(_convert(each, finer.context) for each in arguments)), self.context
        )

    def _tail_gamma(self, a: Any, x: Any) -> Any:
        with self.context.extraprec(16):
            return x * self.context.expint(a, x) if x else x

    def _decay_mean(self, k: Any, x: Any) -> Any:
        with self.context.extraprec(16):
            return self.context.hyp1f1(k + 1, k + 2, -x) / (k + 1)

    def _gamma_p(self, a: Any, x: Any) -> Any:
        with self.context.extraprec(16):
            return 1 - self._gamma_q(a, x) if x > a + 1 else self.context.gammainc(a, 0, x, regularized=True)

    def _gamma_q(self, a: Any, x: Any) -> Any:
        with self.context.extraprec(16):
            return self.context.gammainc(a, x, regularized=True) if x > a + 1 else 1 - self._gamma_p(a, x)

    def _poisson_pmf(self, n: Any, mean: Any) -> Any:
        with self.context.extraprec(16):
            return self.context.exp(-mean) * mean**n / self.context.factorial(n)

    def _sphere_mean(self, dim: Any, x: Any) -> Any:
        with self.context.extraprec(16 + (2 * max(0, self.context.mag(x)) if x else 0)):
            return self.context.hyp0f1(dim / 2, x * x / 4) * self.context.exp(-x)

    def _logistic(self, x: Any) -> Any:
        return 1 / (1 + self.context.exp(-x))

    def _reciprocal(self, x: Any) -> Any:
        return 1 / x

    def _power(self, exponent: Any, base: Any) -> Any:
        # mpmath takes exp(exponent·log base) with too few guard bits for a large product.
        size = max(0, self.context.mag(exponent)) + abs(self.context.mag(base)).bit_length() if base and exponent else 0
        with self.context.extraprec(size + 10):
            return base**exponent

    def _erfc(self, x: Any) -> Any:
        if x < 1e100:
            return self.context.erfc(x)
        # mpmath's erfc converts x² to a float, which overflows.
        with self.context.extraprec(2 * self.context.mag(x)):
            return self.context.gammainc(0.5, x * x, regularized=True)

    def _betainc(self, a: Any, b: Any, z: Any) -> Any:
        """A series of positive terms on the side of the mean where it converges fast."""
        context = self.context
        with context.extraprec(20 + max(0, context.mag(a + b)) + max(0, -context.mag(min(a, b)))):
            reflect = z > (a + 1) / (a + b + 2)
            a, b, z = (b, a, 1 - z) if reflect else (a, b, z)
            value = z**a * (1 - z) ** b / (a * self._beta(a, b)) * context.hyp2f1(a + b, 1, a + 1, z)
            return 1 - value if reflect else value


def mpmath_backend(bits: int) -> MpmathBackend:
    """A back end of at least `bits` bits. mpmath changes a context while it works, so each thread has its own."""
    return _for_thread(threading.get_ident(), -(-bits // 16) * 16)


@lru_cache(maxsize=32)
def _for_thread(thread: int, bits: int) -> MpmathBackend:
    return MpmathBackend(bits)
