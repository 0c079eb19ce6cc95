"""Bounds near the end of a range: a function of τ in (0, 1], known to lie in ball·τ^power.

That bounds an infinite tail, and an end at which the integrand is singular or has no plain value.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from numeric.backends.ball_kernels import KERNELS
from numeric.backends.balls import NAN, half_integer, integer_power

_UNIT = arb(0.5, 0.5)
_FROM_0_TO_1 = ("sphere_mean", "gamma_p", "gamma_q", "poisson_pmf", "tail_gamma", "decay_mean", "stable_p", "stable_q")
_STEEPEST = 1 << 16


@dataclass(frozen=True)
class Majorant:
    ball: arb
    power: Any = 0

    def __add__(self, other: Any) -> "Majorant":
        low, high = sorted((self, as_majorant(other)), key=lambda term: term.power)
        if low.ball.is_zero():
            return high
        return Majorant(low.ball + high.ball * (1 if low.power == high.power else _UNIT), low.power)

    def __mul__(self, other: Any) -> "Majorant":
        other = as_majorant(other)
        return Majorant(self.ball * other.ball, self.power + other.power)

    __radd__, __rmul__ = __add__, __mul__

    def values(self) -> arb:
        """A ball that holds the function everywhere."""
        if self.ball.is_zero():
            return self.ball
        return self.ball if self.power == 0 else self.ball * _UNIT if self.power > 0 else NAN

    def integral(self) -> arb:
        return self.ball / (self.power + 1) if self.power > -1 else self.values()


UNKNOWN = Majorant(NAN)


def as_majorant(value: Any) -> Majorant:
    return value if isinstance(value, Majorant) else Majorant(arb(value))


def raised(base: Majorant, exponent: fmpq) -> Majorant:
    if exponent.q == 1 and exponent >= 0:
        return Majorant(integer_power(base.ball, int(exponent.p)), base.power * exponent)
    if exponent.q == 1:
        return raised(Majorant(1 / base.ball, -base.power), -exponent)
    return Majorant(KERNELS["power"](arb(exponent), base.ball), base.power * exponent)


def majorant_of(name: str, *arguments: Any) -> Majorant:
    """A function of numeric.functions. Only its last argument may tend to zero or infinity, or a Marcum shift."""
    bounds = [as_majorant(argument) for argument in arguments]
    *leading, x = bounds
    if name == "reciprocal":
        return raised(x, fmpq(-1))
    if name == "sqrt":
        return raised(x, fmpq(1, 2))
    if name.startswith("marcum") and x.ball.is_zero():
        return Majorant(arb(int(name == "marcum_q")))
    if name.startswith("marcum") and bounds[1].power < 0:
        # The ball of radius b lies in a half-space, at a − b from the mean.
        gap = bounds[1].ball.lower() - x.values()
        lower_tail = _decay(gap * gap / 2, 2 * bounds[1].power) if gap > 0 else UNKNOWN
        return lower_tail if name == "marcum_p" else 1 + lower_tail * -1
    constants = [bound.values() for bound in leading]
    if x.power < 0:
        return _at_infinity(name, constants, x)
    if x.power > 0 and name in _AT_ZERO:
        return _AT_ZERO[name](*constants, x)
    return Majorant(KERNELS[name](*constants, x.values()))


def _decay(rate: arb, power: Any) -> Majorant:
    """exp(−rate·τ^power) for a negative power, which is at most e^−rate·τ^p for any p up to −rate·power."""
    if not rate > 0:
        return UNKNOWN
    steepness = (rate * -power).lower().min(_STEEPEST).lower().floor().unique_fmpz()
    return Majorant((-rate.lower()).exp() * _UNIT, fmpq(steepness or 0))


def _at_infinity(name: str, constants: list[arb], x: Majorant) -> Majorant:
    least = x.ball.abs_lower()
    sign = 1 if x.ball > 0 else -1 if x.ball < 0 else 0
    if name in ("sin", "cos"):
        return Majorant(arb(0, 1))
    if name in ("exp", "expm1") and sign < 0:
        return _decay(least, x.power) + (0 if name == "exp" else -1)
    if name == "erfc" and sign > 0:
        return _decay(least * least, 2 * x.power)
    if name == "logistic" and sign < 0:
        return _decay(least, x.power)
    if name in ("erf", "erfc", "atan", "tanh", "logistic") and sign:
        limit = {"erfc": arb(2), "atan": sign * arb.pi() / 2}.get(name, arb(sign))
        return Majorant(KERNELS[name](sign * least).union(limit))
    if name in ("log", "log1p") and sign > 0:
        return _logarithm(x + (1 if name == "log1p" else 0))
    if name in _FROM_0_TO_1 and sign > 0:
        return Majorant(_UNIT)
    return UNKNOWN


def _logarithm(x: Majorant) -> Majorant:
    """|log τ| is at most τ^−η/η, for any η > 0."""
    eta = fmpq(1, 64)
    return Majorant(x.ball.log()) + Majorant(-_UNIT * x.power / eta, -eta)


def _by_slope(slope: Callable[[arb], arb]) -> Callable[[Majorant], Majorant]:
    """A function that is zero at zero is its argument times a value of its derivative."""
    return lambda x: x * slope(x.values())


def _by_leading_power(order: arb, factor: arb, x: Majorant) -> Majorant:
    if (twice := half_integer(order)) is not None:
        return raised(x, fmpq(twice, 2)) * factor
    below = fmpq((1024 * order).lower().floor().unique_fmpz(), 1024)
    return Majorant(KERNELS["power"](order, x.ball) * factor * _UNIT, x.power * below)


def _gamma_like(order: arb, x: Majorant) -> Majorant:
    return _by_leading_power(order, (-x.values()).exp() / (order + 1).gamma(), x)


def _beta_at_zero(a: arb, b: arb, z: Majorant) -> Majorant:
    return _by_leading_power(a, (1 - z.values()) ** (b - 1) * (a + b).gamma() / (a * a.gamma() * b.gamma()), z)


_AT_ZERO: dict[str, Callable[..., Majorant]] = {
    "expm1": _by_slope(KERNELS["exp"]),
    "log1p": _by_slope(lambda x: 1 / (1 + x)),
    "sin": _by_slope(KERNELS["cos"]),
    "atan": _by_slope(lambda x: 1 / (1 + x * x)),
    "tanh": _by_slope(lambda x: 1 - x.tanh() * x.tanh()),
    "asin": _by_slope(lambda x: (1 - x * x).rsqrt()),
    "erf": _by_slope(lambda x: 2 * (-x * x).exp() / arb.const_sqrt_pi()),
    "log": _logarithm,
    "gamma_p": _gamma_like,
    "poisson_pmf": _gamma_like,
    "betainc": _beta_at_zero,
}
