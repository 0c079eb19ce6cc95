"""The functions of numeric.functions on Arb's real balls. Each result contains every true value."""

from collections.abc import Callable
from functools import lru_cache, partial
from operator import methodcaller
from typing import Any

from flint import acb, arb, ctx

from derive.errors import NotCertifiable
from numeric.backends import ball_stable
from numeric.backends.ball_beta import betainc
from numeric.backends.balls import NAN, half_integer, integer_power, non_negative, widened
from numeric.special import stable

_MAX_MARCUM_TERMS = 200_000


def _power(exponent: arb, base: arb) -> arb:
    return (arb(0) if exponent > 0 else arb(1) if exponent == 0 else NAN) if base == 0 else base**exponent


def _long_lower_gamma(a: arb, x: arb) -> arb:
    """Kummer's series needs about √a terms near x = a, where Arb's own choice of a length gives up."""
    term, total, order, small = arb(1), arb(0), a + 1, arb(2) ** -ctx.prec
    with ctx.workprec(ctx.prec + 64):
        while term > small:
            total, term, order = total + term, term * x / order, order + 1
        return (total + (term / (1 - x / order)).union(0)) * (a * x.log() - x - (a + 1).lgamma()).exp()


def _gamma_tail(upper: bool) -> Callable[[arb, arb], arb]:
    def tail(a: arb, x: arb) -> arb:
        if x == 0:
            return arb(int(upper))
        # Arb loses digits on the larger tail, so take it from the smaller.
        small_is_upper = x > a
        if not small_is_upper:
            value = x.gamma_lower(a, 1)
            if value.rel_accuracy_bits() < 0 and 1_000 < a < 1e10 and 0 < x < a + 1:
                value = _long_lower_gamma(a, x)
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

    return non_negative(tail)


def poisson_pmf(n: arb, mean: Any) -> Any:
    whole = half_integer(n)
    if whole is None or whole % 2 or whole < 0:
        return NAN
    return (-mean).exp() * integer_power(mean, whole // 2) * _inverse_factorial(whole // 2, ctx.prec)


@lru_cache(maxsize=16_384)
def _inverse_factorial(n: int, bits: int) -> arb:
    return arb(n + 1).rgamma()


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


def logistic(x: Any) -> Any:
    """On a real ball or a complex box, by the exponential that is small."""
    if x.real.mid() > 0:
        return 1 / (1 + (-x).exp())
    return (small := x.exp()) / (1 + small)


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
    **{name: methodcaller(name) for name in ("atan", "tanh", "erf", "gamma")},
    "logistic": logistic,
    "erfc": _erfc,
    "asin": _arc("asin"),
    "acos": _arc("acos"),
    "reciprocal": lambda x: 1 / x,
    "sqrt": non_negative(methodcaller("sqrt")),
    "power": non_negative(_power),
    "betainc": betainc,
    "gamma_p": _gamma_tail(upper=False),
    "gamma_q": _gamma_tail(upper=True),
    "poisson_pmf": poisson_pmf,
    "sphere_mean": non_negative(_sphere_mean),
    "tail_gamma": _tail_gamma,
    "decay_mean": non_negative(_decay_mean),
    **{name: partial(ball_stable.stable, name) for name in stable.NAMES},
    "marcum_p": marcum_p,
    "marcum_q": lambda dim, a, b: 1 - marcum_p(dim, a, b),
}
