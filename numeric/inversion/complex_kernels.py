"""The functions of a transform at complex points, on their principal branches."""

from collections.abc import Callable
from functools import lru_cache
from operator import methodcaller
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from derive.errors import Unsupported
from numeric.backends.arb_backend import ArbBackend, midpoint, working_precision
from numeric.backends.ball_kernels import KERNELS
from numeric.backends.balls import widened
from numeric.backends.base import Array


def _sharpened(function: Callable[..., acb], condition: Callable[..., arb]) -> Callable[..., acb]:
    """Arb's series cancel, and blow up any radius. So they get midpoints, and as many bits as they need."""

    def kernel(*arguments: Any) -> acb:
        x, goal = acb(arguments[-1]), ctx.prec
        if not x.is_finite():
            return x
        middles = [each.mid() for each in (*arguments[:-1], x)]
        for extra in (16, goal, 4 * goal, 16 * goal):
            with ctx.workprec(goal + extra):
                value = function(*middles)
            if value.rel_accuracy_bits() >= goal:
                break
        moved = sum(each.rad() / abs(each) for each in arguments if not each.is_exact())
        return widened(value, abs(value) * moved * condition(*middles))

    return kernel


def _betainc(a: arb, b: arb, z: acb) -> acb:
    # Arb takes a limit where a + b is exactly whole, and loses every digit where it nearly is.
    if abs((whole := (a + b + 0.5).floor()) - a - b) < arb(2) ** (-ctx.prec // 2) and not (a + b).is_integer():
        b = (whole - a).mid()
    return 1 - (1 - z).beta_lower(b, a, 1) if z.real > 0.5 else z.beta_lower(a, b, 1)


def _gamma_condition(a: arb, x: acb) -> arb:
    return (1 + a) * (1 + abs(abs(x).log())) + abs(x)


_COMPLEX: dict[str, Callable[..., Any]] = {
    **{name: methodcaller(name) for name in ("sqrt", "exp", "expm1", "log", "log1p", "atan", "erfc")},
    "reciprocal": lambda x: 1 / x,
    "power": lambda exponent, base: base**exponent,
    "gamma_p": _sharpened(lambda a, x: x.gamma_lower(a, 1), _gamma_condition),
    "gamma_q": _sharpened(lambda a, x: x.gamma_upper(a, 1), _gamma_condition),
    "tail_gamma": _sharpened(lambda a, x: x * x.expint(a), _gamma_condition),
    "betainc": _sharpened(_betainc, lambda a, b, z: (a + b) * (8 + 1 / abs(1 - z))),
}


def _on_real_balls(name: str, *arguments: arb) -> arb:
    """The slow functions keep their values, since each stretch of a line meets the same nodes of quadrature."""
    if not name.startswith("gamma_") or not all(each.is_finite() for each in arguments):
        return KERNELS[name](*arguments)
    return _kept(name, ctx.prec, *((each.mid().man_exp(), each.rad().man_exp()) for each in arguments))


@lru_cache(maxsize=1 << 16)
def _kept(name: str, bits: int, *balls: tuple) -> arb:
    return KERNELS[name](*(arb(*ball) for ball in balls))


def _rough_size(points: Array) -> Array:
    """One number for all the points, which are of about one size. What depends on it alone is computed once."""
    return np.array([abs(points.flat[points.size // 2]).mid()], dtype=object)


class ComplexBackend(ArbBackend):
    """Real balls, complex ones and series of delays may share an array."""

    def kernel(self, name: str) -> Callable[..., Array]:
        if name == "rough_size":
            return _rough_size

        def scalar(*arguments: Any) -> Any:
            if isinstance(arguments[-1], arb):
                return _on_real_balls(name, *arguments)
            if name not in _COMPLEX:
                raise Unsupported(f"a transform with {name} in it cannot be inverted")
            return _COMPLEX[name](*arguments)

        return lambda *arguments: np.frompyfunc(scalar, len(arguments), 1)(*arguments)

    def to_mpf(self, value: Any) -> Any:
        return midpoint(abs(value))


@lru_cache(maxsize=32)
def complex_backend(bits: int) -> ComplexBackend:
    with working_precision(bits):
        return ComplexBackend(bits, False)
