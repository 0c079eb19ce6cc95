"""The functions of numeric.functions on Arb's real balls. Each result contains every true value."""

from collections.abc import Callable
from functools import lru_cache, partial
from math import comb
from operator import methodcaller
from typing import Any

from flint import acb, arb, arb_poly, ctx, fmpq

from derive.errors import NotCertifiable
from numeric.backends import ball_stable
from numeric.special import stable

NAN = arb("nan")
_MAX_MARCUM_TERMS = 200_000
_MAX_ELEMENTARY_ORDER = 128
_LARGE_BETA, _MAX_BETA_TERMS = 1_000, 100_000


def half_integer(number: Any) -> int | None:
    """2·number, where that is exactly a whole number."""
    twice = 2 * number
    return int(twice.unique_fmpz()) if twice.is_exact() and twice.is_integer() else None


def widened(number: Any, radius: arb) -> Any:
    error = arb(0, radius.abs_upper())
    return number + (acb(error, error) if isinstance(number, acb) else error)


def _monotone(function: Callable[[arb], arb], x: arb) -> arb:
    """By the ends, for a ball that is wide or touches a singular point."""
    return function(x.lower().max(0) if x.lower() < 0 else x.lower()).union(function(x.upper()))


def _non_negative(function: Callable[..., arb]) -> Callable[..., arb]:
    """For a function that is monotone in its last argument, whose true value is not negative."""

    def kernel(*arguments: arb) -> arb:
        *leading, x = arguments
        if x.rel_accuracy_bits() > 20 or not x.is_finite():
            return function(*leading, x) if x >= 0 else NAN
        return NAN if x < 0 else _monotone(lambda end: function(*leading, end), x)

    return kernel


def _power(exponent: arb, base: arb) -> arb:
    return (arb(0) if exponent > 0 else arb(1) if exponent == 0 else NAN) if base == 0 else base**exponent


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


def integer_power(base: Any, exponent: int) -> Any:
    """By products, since Arb's power gives nan on a ball that holds zero."""
    result = base if exponent else base * 0 + 1
    for bit in bin(exponent)[3:]:
        result = result * result * base if bit == "1" else result * result
    return result


def symmetric_beta(twice: int, z: arb) -> arb:
    """I_z(a, a), where twice = 2a: twenty times faster than Arb's general routine."""
    if z.rel_accuracy_bits() < 20 and not z.is_exact():
        return (
            NAN
            if z < 0 or z > 1 or not z.is_finite()
            else _monotone(lambda end: symmetric_beta(twice, end.min(1).mid()), z)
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


def _betainc(a: arb, b: arb, z: arb) -> arb:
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
    return _monotone(lambda end: arb(1) if end >= 1 else arb(0) if end <= 0 else _betainc(a, b, end), z)


def _gamma_tail(upper: bool) -> Callable[[arb, arb], arb]:
    def tail(a: arb, x: arb) -> arb:
        if x == 0:
            return arb(int(upper))
        # Arb loses digits on the larger tail, so take it from the smaller.
        small_is_upper = x > a
        if not small_is_upper:
            value = x.gamma_lower(a, 1)
        elif x > (1 + a) * arb(2) ** (2 * ctx.prec):
            # Chernoff's bound, since no digit of e^−x can be had at this precision.
            value = (a - x.lower() / 2).exp().union(0)
        elif not a > 0 or (a.is_integer() and a < 20):
            value = x.gamma_upper(a, 1)
        else:
            # Arb turns to slow quadrature whenever it loses digits. At exact corners more bits prevent that.
            corners, by_series = ((a.lower(), x.upper()), (a.upper(), x.lower())), x < ctx.prec
            with ctx.workprec(
                ctx.prec + 24 + (int(1.5 * float(x)) if by_series else 2 * int(x.log().mid().ceil().unique_fmpz()))
            ):
                least, most = (
                    1 - acb(end).gamma_lower(order, 1).real if by_series else end.gamma_upper(order, 1)
                    for order, end in corners
                )
            value = least.union(most)
        return value if small_is_upper == upper else 1 - value

    return _non_negative(tail)


def poisson_pmf(n: arb, mean: Any) -> Any:
    whole = half_integer(n)
    if whole is None or whole % 2 or whole < 0:
        return NAN
    return (-mean).exp() * integer_power(mean, whole // 2) * _inverse_factorial(whole // 2, ctx.prec)


@lru_cache(maxsize=16_384)
def _inverse_factorial(n: int, bits: int) -> arb:
    return 1 / arb.fac_ui(n)


def _sphere_mean(dim: arb, x: arb) -> arb:
    order = dim / 2 - 1
    if x < 30 + order:
        return (x * x / 4).hypgeom_0f1(order + 1) * (-x).exp()
    return x.bessel_i(order, scaled=True) * (order + 1).gamma() * (2 / x) ** order


def marcum_p(dim: arb, a: Any, b: arb) -> Any:
    """A sum of Gamma densities times Poisson distribution functions, which is entire in a.

    With |a| in place of a, each term is at most y/(ν + n + 1)·(1 + x/(n + 1)) times the last, and that ratio falls.
    """
    if b == 0:
        return a * 0
    order, x, y = dim / 2, a * a / 2, b * b / 2
    size = x.abs_upper()
    length = (y + 2 * (size * y.abs_upper()).sqrt()).upper()
    if isinstance(a, arb) and length > 500 and a - b > 4 * ctx.prec**0.5:
        # The ball of radius b lies in a half-space, at a − b from the mean. More precision brings the series back.
        return (-((a - b).lower() ** 2) / 2).exp().union(0)
    if not length < _MAX_MARCUM_TERMS / 2:
        if x.rel_accuracy_bits() > 30:
            raise NotCertifiable("the series of Marcum's function is too long for arguments this large")
        return a * NAN
    weight = _power(order, y.nonnegative_part()) * (-y).exp() / (order + 1).gamma()
    mass, cumulative, total = x * 0 + 1, x * 0 + 1, x * 0 + weight
    mass_bound, cumulative_bound, total_bound, goal = arb(1), arb(1), weight, arb(2) ** -ctx.prec
    for n in range(1, _MAX_MARCUM_TERMS):
        weight, mass, mass_bound = weight * y / (order + n), mass * x / n, mass_bound * size / n
        cumulative, cumulative_bound = cumulative + mass, cumulative_bound + mass_bound
        total, last = total + weight * cumulative, weight * cumulative_bound
        total_bound += last
        if (
            n % 4 == 0
            and last.upper() <= (goal * total_bound).upper()
            and 2 * y * (n + 1 + size) < (order + n + 1) * (n + 1)
        ):
            return widened(total, last) * (-x).exp()
    return a * NAN


def _exponential_fraction(a: arb, x: arb) -> arb:
    """e^x·E_a(x) for a large a, where Arb's own fails. Stieltjes' fraction has it between any two successive cuts."""

    def cut(depth: int) -> arb:
        rest = arb(0)
        for level in range(depth, 0, -1):
            rest = (a + level // 2) / (1 + rest) if level % 2 else (level // 2) / (x + rest)
        return 1 / (x + rest)

    depth = 16
    while (value := cut(depth).union(cut(depth + 1))).rel_accuracy_bits() < ctx.prec - 12 and depth < 16 * ctx.prec:
        depth *= 2
    return value


def _tail_gamma(a: arb, x: arb) -> arb:
    """e^x times it grows with x, from 0 to 1."""
    if not x.is_finite() or x < 0:
        return NAN
    if x > arb(2) ** (2 * ctx.prec):
        return (-x.lower()).exp().union(0)
    if a > ctx.prec and x > 0:
        return x * _exponential_fraction(a, x) * (-x).exp()
    with ctx.workprec(2 * ctx.prec + 32):
        ends = [end * end.expint(a) * end.exp() if end > 0 else arb(0) for end in (x.lower(), x.upper())]
    return ends[0].union(ends[1]) * (-x).exp()


def _decay_mean(k: arb, x: arb) -> arb:
    return (-x).hypgeom_1f1(k + 1, k + 2) / (k + 1) if x < 1 else x.gamma_lower(k + 1) / x ** (k + 1)


def _erfc(x: arb) -> arb:
    """Far out Arb's own has no digit right. The asymptotic series alternates, so its next term bounds the rest."""
    if not (x > 2**20 and x.rad() * x < 1):
        return x.erfc()
    total, term = arb(0), arb(1)
    for k in range(1, ctx.prec // 20 + 2):
        total, term = total + term, term * (1 - 2 * k) / (2 * x * x)
    return widened(total, term) * (-x * x).exp() / (x * arb.const_sqrt_pi())


def _arc(name: str) -> Callable[[arb], arb]:
    def kernel(x: arb) -> arb:
        if abs(x) < 1:
            return getattr(x, name)()
        if abs(x) > 1 or not x.is_finite():
            return NAN
        return getattr(x.lower().max(-1).mid(), name)().union(getattr(x.upper().min(1).mid(), name)())

    return kernel


# By name, since python-flint's unbound methods do not check their argument's type, and crash on a wrong one.
KERNELS: dict[str, Callable[..., arb]] = {
    **{name: methodcaller(name) for name in ("exp", "expm1", "log", "log1p", "floor", "sin", "cos", "sinc")},
    **{name: methodcaller(name) for name in ("atan", "erf", "gamma")},
    "erfc": _erfc,
    "asin": _arc("asin"),
    "acos": _arc("acos"),
    "reciprocal": lambda x: 1 / x,
    "sqrt": _non_negative(methodcaller("sqrt")),
    "power": _non_negative(_power),
    "betainc": _betainc,
    "gamma_p": _gamma_tail(upper=False),
    "gamma_q": _gamma_tail(upper=True),
    "poisson_pmf": poisson_pmf,
    "sphere_mean": _non_negative(_sphere_mean),
    "tail_gamma": _tail_gamma,
    "decay_mean": _non_negative(_decay_mean),
    **{name: partial(ball_stable.stable, name) for name in stable.NAMES},
    "marcum_p": marcum_p,
    "marcum_q": lambda dim, a, b: 1 - marcum_p(dim, a, b),
}
