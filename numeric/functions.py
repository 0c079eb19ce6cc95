"""The functions that a program may call, and how each passes on the error of its arguments."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from numeric.special import stable
from numeric.special.stable import least_exponent

Bound = float | Callable[..., Any]


@dataclass(frozen=True)
class Function:
    """Bounds are numbers, or functions of the arguments.

    rounding: the float64 kernel's relative error, in units of 2^−53.
    conditions: for each argument, a bound on |x f′(x)/f(x)|. Where there is none, or the argument is too
        uncertain for it, the function is evaluated at both ends of the argument's range.
    domain: the closed range of the last argument.
    monotone_within: how far the last argument may move while the ends still bound the function.
    largest: a bound on the size of an oscillating function, from the least size of its argument.
    sign: 1 if the value is never negative, and "odd" if it has the sign of its argument.
    gentle_below_zero: whether the condition is 1 for every negative argument, which saves a look at them.
    worst_at_ends: whether the bounds are largest at the ends of any range of the last argument.
    """

    rounding: Bound
    conditions: tuple[Bound | None, ...]
    domain: tuple[float, float] = (-inf, inf)
    monotone_within: Callable[[Any], Any] | None = None
    sign: int | str | None = None
    worst_at_ends: bool = True
    gentle_below_zero: bool = False
    largest: Callable[[Any], Any] | None = None


def _beta_condition(a: Any, b: Any, z: Any) -> Any:
    return a if np.ndim(b) == 0 and b >= 1 else a * np.maximum(1 - z, 0) ** np.minimum(b - 1, 0)


def _beta_first_condition(a: Any, b: Any, z: Any) -> Any:
    return 2 + a * (np.log1p(b / a) - np.log(np.maximum(z, 5e-324)))


def _gamma_order_condition(a: Any, x: Any) -> Any:
    return 2 + np.sqrt(a) + a * abs(np.log(np.maximum(x, 5e-324)) - np.log(a))


def _beta_rounding(a: Any, b: Any, z: Any) -> Any:
    return 32 + 16 * (a + b) ** 1.5


def _arc_condition(x: Any) -> Any:
    return 1 / np.maximum(1 - abs(x), 0)


def _poisson_rounding(n: Any, mean: Any) -> Any:
    return 24 + 5 * abs(mean - n) + 3 * n * abs(np.log(np.maximum(mean, 1e-300) / np.maximum(n, 1)))


def _gamma_tail_rounding(upper: bool) -> Bound:
    """Only the smaller tail is a small number, whose exponent carries the error."""
    return lambda a, x: (
        (320 if upper else 96) + 4 * a + np.where((x > a) == upper, 8 * (x + a * abs(np.log(np.maximum(x, 1e-300)))), 0)
    )


def _marcum(upper: bool) -> Function:
    def gap(a: Any, b: Any) -> Any:
        return np.maximum(b - a if upper else a - b, 0)

    def slope(a: Any, b: Any) -> Any:
        """Deep in the other tail the value is 1, whatever the arguments."""
        return (2 + gap(a, b)) * np.where(gap(b, a) > 20, 1e-20, 1)

    conditions = (None, lambda d, a, b: a * slope(a, b), lambda d, a, b: d + b * slope(a, b))
    return Function(
        lambda d, a, b: 128 + 24 * d + 4 * gap(a, b) ** 2, conditions, (0, inf), sign=1, worst_at_ends=False
    )


def _stable(name: str) -> Function:
    def sensitivity(delta: Any, z: Any) -> tuple[Any, Any]:
        """The condition in z, and the logarithm of the exponent in the far tail."""
        least = least_exponent(delta, z)
        logarithm = np.log(least)
        tail = np.where(least < 50, 2, 0) if name == "stable_p" else 2 + np.minimum(least, 800)
        return 3 + tail / (1 - delta) / np.maximum(1, -logarithm / 4), abs(logarithm).clip(
            max=50 if name == "stable_p" else 700
        )

    def in_index(delta: Any, *rest: Any) -> Any:
        in_z, logarithm = sensitivity(delta, rest[-1])
        return in_z * (4 + logarithm - np.log1p(-delta))

    def rounding(delta: Any, *rest: Any) -> Any:
        complement = (160 + 160 * rest[0]) + 24 / np.sqrt(1 - delta) if name == "stable_p" else 0
        return 48 + complement + sensitivity(delta, rest[-1])[0] * (2 + np.log(np.clip(rest[-1], 1, 1e3) / delta))

    conditions = (in_index, *[None] * (name == "stable_p"), lambda delta, *rest: sensitivity(delta, rest[-1])[0])
    return Function(rounding, conditions, (0, inf), sign=1, worst_at_ends=False)


_SMALL = 2.0**-20

FUNCTIONS = {
    "reciprocal": Function(1, (1,), monotone_within=lambda x: abs(x) / 2, sign="odd"),
    "sqrt": Function(1, (0.5,), (0, inf), sign=1),
    # The base comes last, since it is the argument with a domain.
    "power": Function(4, (lambda y, x: abs(y * np.log(np.maximum(x, 5e-324))), lambda y, x: abs(y)), (0, inf), sign=1),
    "exp": Function(4, (abs,), sign=1),
    "expm1": Function(8, (lambda x: 1 + np.maximum(x, 0),), sign="odd", gentle_below_zero=True),
    "log": Function(4, (None,), (0, inf)),
    "log1p": Function(8, (lambda x: 1 / np.clip(1 + x, 0, 1),), (-1, inf), sign="odd"),
    "floor": Function(0, (None,)),
    "sin": Function(8, (None,), monotone_within=lambda x: _SMALL, largest=lambda least: 1),
    "cos": Function(8, (None,), monotone_within=lambda x: _SMALL, largest=lambda least: 1),
    "sinc": Function(8, (None,), monotone_within=lambda x: _SMALL, largest=lambda least: 1 / np.maximum(least, 1)),
    "asin": Function(8, (_arc_condition,), (-1, 1), sign="odd"),
    "acos": Function(8, (_arc_condition,), (-1, 1), sign=1),
    "atan": Function(8, (1,), sign="odd"),
    "tanh": Function(8, (1,), sign="odd"),
    "logistic": Function(12, (lambda x: 0.3 + np.maximum(-x, 0),), sign=1),
    "erf": Function(8, (1,), sign="odd"),
    "erfc": Function(lambda x: 32 + 2 * np.maximum(x, 0) ** 2, (lambda x: 1 + 2 * np.maximum(x, 0) ** 2,), sign=1),
    "gamma": Function(16, (lambda x: 1.1 + x * np.log(np.maximum(x, 1)),), (0, inf), lambda x: abs(x) * _SMALL, sign=1),
    "poisson_pmf": Function(_poisson_rounding, (None, lambda n, mean: abs(n - mean) + 1), (0, inf), sign=1),
    "gamma_p": Function(
        _gamma_tail_rounding(False),
        (_gamma_order_condition, lambda a, x: 1 + np.maximum(a - x, 0) + np.sqrt(a)),
        (0, inf),
        sign=1,
    ),
    "gamma_q": Function(
        _gamma_tail_rounding(True),
        (_gamma_order_condition, lambda a, x: 2 + np.maximum(x - a, 0) + np.sqrt(a)),
        (0, inf),
        sign=1,
    ),
    "sphere_mean": Function(lambda d, x: 64 + 16 * d, (None, lambda d, x: 1 + d / 2), (0, inf), sign=1),
    "marcum_p": _marcum(upper=False),
    "marcum_q": _marcum(upper=True),
    **{name: _stable(name) for name in stable.NAMES},
    "tail_gamma": Function(
        64, (lambda a, x: 2 + a * abs(np.log(np.clip(x, 1e-300, 1))), lambda a, x: 1 + x), (0, inf), sign=1
    ),
    "decay_mean": Function(128, (None, lambda k, x: k + 1), (0, inf), sign=1),
    "betainc": Function(
        _beta_rounding, (_beta_first_condition, lambda a, b, z: a + 1, _beta_condition), (0, 1), sign=1
    ),
}
