"""The regularised incomplete beta function on Arb's balls, with its elementary cases: the caps of balls."""

from functools import lru_cache
from math import comb
from typing import Any

from flint import arb, arb_poly, ctx, fmpq

from numeric.backends.balls import NAN, half_integer, integer_power, monotone, widened

_MAX_ELEMENTARY_ORDER = 128
_LARGE_BETA, _MAX_BETA_TERMS = 1_000, 100_000


@lru_cache(maxsize=256)
def _cap_series(twice: int, bits: int) -> tuple[arb, arb_poly, int]:
    """Below which z to use the series of I_z(a, a)/z^a, the series, and its length."""
    a, cut = fmpq(twice, 2), max(2, min(24, 48 // twice))
    count = (bits + twice) // cut + 2
    binomial, coefficients = fmpq(1), []
    for n in range(count):
        coefficients.append(binomial / (a + n))
        binomial *= (n + 1 - a) / (n + 1)
    return arb(2) ** -cut, arb_poly(coefficients) * (arb(twice).gamma() / arb(a).gamma() ** 2), count


@lru_cache(maxsize=256)
def _cap_polynomial(twice: int, bits: int) -> arb_poly:
    """For whole a, I/z^a as a polynomial in 1 − z. Otherwise the algebraic part, as one in z(1 − z)."""
    if twice % 2 == 0:
        return arb_poly([comb(twice // 2 - 1 + k, k) for k in range(twice // 2)])
    return arb_poly([fmpq(2 ** (4 * k + 1), (2 * k + 1) * comb(2 * k, k)) for k in range(twice // 2)])


def small_cap(twice: int, z: Any, root: Any) -> Any:
    """I_z(a, a) by its series, for |z| ≤ ¼, where `root` is √z. No coefficient exceeds 2^a/(a·B(a, a))."""
    _, series, count = _cap_series(twice, ctx.prec)
    remainder = series[0] * 2 ** (twice // 2 + 2) * z.abs_upper() ** count
    return integer_power(root, twice) * widened(series(z), remainder)


def cap_from_angle(twice: int, angle: Any, z: Any, w: Any, roots: Any) -> Any:
    """I_z(a, a) for half-odd a, where z and w are the squared sine and cosine of the angle, and roots is √(zw)."""
    return (2 * angle - roots * (w - z) * _cap_polynomial(twice, ctx.prec)(z * w)) / arb.pi()


def whole_cap(twice: int, z: Any, w: Any) -> Any:
    return integer_power(z, twice // 2) * _cap_polynomial(twice, ctx.prec)(w)


def symmetric_beta(twice: int, z: arb) -> arb:
    """I_z(a, a), where twice = 2a: twenty times faster than Arb's general routine."""
    if z.rel_accuracy_bits() < 20 and not z.is_exact():
        return (
            NAN
            if z < 0 or z > 1 or not z.is_finite()
            else monotone(lambda end: symmetric_beta(twice, end.min(1).mid()), z)
        )
    w = 1 - z
    reflect = w < z
    z, w = (w, z) if reflect else (z, w)
    if twice % 2 == 0:
        value = whole_cap(twice, z, w)
    elif z < _cap_series(twice, ctx.prec)[0]:
        value = NAN if z < 0 else small_cap(twice, z, z.nonnegative_part().sqrt())
    else:
        sine, cosine = z.sqrt(), w.sqrt()
        value = cap_from_angle(twice, arb.atan2(sine, cosine), z, w, sine * cosine)
    return 1 - value if reflect else value


def elementary_order(a: arb, b: arb) -> int | None:
    twice = half_integer(a) if a == b else None
    return twice if twice is not None and 0 < twice <= _MAX_ELEMENTARY_ORDER else None


def _beta_series(a: arb, b: arb, z: arb) -> arb:
    """Positive terms, where Arb's own series would cancel. Their ratio moves steadily towards z."""
    term = total = arb(1)
    for n in range(_MAX_BETA_TERMS):
        ratio = z * (a + b + n) / (a + 1 + n)
        if n % 8 == 0 and (most := ratio.max(z)) < 1:
            rest = (term * most / (1 - most)).upper()
            if rest <= (total * arb(2) ** -ctx.prec).lower():
                logarithm = a * z.log() + b * (-z).log1p() + (a + b).lgamma() - (a + 1).lgamma() - b.lgamma()
                return widened(total, rest) * logarithm.exp()
        term *= ratio
        total += term
    return NAN


def betainc(a: arb, b: arb, z: arb) -> arb:
    if (twice := elementary_order(a, b)) is not None:
        return symmetric_beta(twice, z)
    if z > 0 and z < 1:
        if a + b > _LARGE_BETA:
            reflect = z > (a + 1) / (a + b + 2)
            if (value := _beta_series(b, a, 1 - z) if reflect else _beta_series(a, b, z)).is_finite():
                return 1 - value if reflect else value
        return 1 - (1 - z).beta_lower(b, a, 1) if 2 * z > 1 else z.beta_lower(a, b, 1)
    if z < 0 or z > 1 or not z.is_finite():
        return NAN
    return monotone(lambda end: arb(1) if end >= 1 else arb(0) if end <= 0 else betainc(a, b, end), z)
