"""The functions of derive.stable on Arb's balls, with every error bounded by proof."""

from collections.abc import Callable
from functools import lru_cache
from math import factorial
from typing import Any

from flint import acb, acb_poly, arb, ctx

_NAN = arb("nan")
_MAX_TERMS = 4_000
_SERIES_EXPONENT, _SMALL_INDEX = 4, 0.05
_TAYLOR_REACH = 1.25
# Beyond this the bound is too large to be of use, and a smaller box is quicker.
_LONGEST_MAJORANT = 60


def stable(name: str, delta: arb, *rest: arb) -> arb:
    order, z = int(rest[0].unique_fmpz()) if name == "stable_p" else 0, rest[-1]
    if not (delta > 0 and delta < 1 and z.is_finite()):
        return _NAN
    if z.rel_accuracy_bits() < 16 and not z.is_exact():
        return arb(0.5, 0.5) if name != "stable_density" else 1 / ((1 - delta) * z) * arb(0.5, 0.5)
    least = (1 - delta) / delta * (delta * z) ** (1 / (1 - delta)) if z > 0 else arb(0)
    if least < _SERIES_EXPONENT and (value := _by_series(name, delta, order, z)).is_finite():
        return value
    if delta < _SMALL_INDEX and least < _MAX_TERMS / 8:
        # Kanter's integrand is then a step near π, and the series needs only the bits that it cancels.
        with ctx.workprec(ctx.prec + 32 + int(3 * float(least.upper()))):
            return _by_series(name, delta, order, z)
    if name != "stable_p":
        # No digit of e^−least can be had at this precision.
        lost = least > 2**16 and not least.rad() < 1
        mean = _envelope(arb(0), least / 2).union(0) if lost else _beyond(name, delta, 0, least)
        return mean / ((1 - delta) * z if name == "stable_density" else 1)
    if least > 0.7 * ctx.prec + 8:
        beyond = _envelope(order * (1 - delta), least).union(0)
    else:
        # It is subtracted from a number e^least times larger, so it needs fewer bits.
        with ctx.workprec(max(40, ctx.prec - int(1.4 * float(least.lower().max(0).min(ctx.prec))))):
            beyond = _beyond(name, delta, order, least)
    return factorial(order) / (1 + order * delta).gamma() / z**order - beyond


def stable_box(name: str, delta: arb, *rest: Any) -> acb:
    """A crude box, which is all that an integrator needs off the real line. The functions are entire."""
    order, z = int(rest[0].unique_fmpz()) if name == "stable_p" else 0, rest[-1]
    if z.real > 0 and (turn := abs(z.arg()) / (1 - delta)) < 1.5:
        # Here Kanter's integrand is at most 1, and stable_p is a mean of differences of stable_q.
        size = 1 / ((1 - delta) * turn.upper().cos() * z.abs_lower()) if name == "stable_density" else arb(2)
    else:
        with ctx.workprec(64):
            reach = z.abs_upper()
            short = (delta * reach) ** (1 / (1 - delta)) < _LONGEST_MAJORANT
            size = _by_series(name, delta, order, reach, majorant=True) if short else _NAN
    return acb(arb(0, size.abs_upper()), arb(0, size.abs_upper())) if size.is_finite() else acb(_NAN)


def _by_series(name: str, delta: arb, order: int, z: arb, majorant: bool = False) -> arb:
    """By Wendel's inequality, no term without its sine exceeds z·(nδ)^δ/n times the one before, and that falls."""
    total, power = arb(int(name == "stable_q")), arb(1) if name == "stable_density" else z
    for n in range(1, _MAX_TERMS):
        size = (n * delta).gamma() * power / arb.pi()
        size *= 1 if name == "stable_q" else n if name == "stable_density" else arb(n) / (n + order)
        sign = (-1) ** (n + (name != "stable_q")) * (n * delta).sin_pi()
        total, power = total + (abs(size) if majorant else size * sign), power * z / (n + 1)
        if n % 8 == 0 and (ratio := (abs(z) * (n * delta) ** delta / n).upper()) < 1:
            rest = (abs(size) * ratio / (1 - ratio)).upper()
            if rest <= (abs(total) * 2 ** (0 if majorant else -arb(ctx.prec))).upper():
                return total + arb(0, rest)
    return _NAN


def _envelope(power: arb, w: Any) -> arb:
    """A bound on |w^−power·Γ(1 + power, w)| in the right half-plane, for a power from 0 to 2."""
    return (5 * (1 + 1 / w.abs_lower()) ** power * (-w.real.lower()).exp()).upper()


def _beyond(name: str, delta: arb, order: int, least: arb) -> arb:
    """The mean over Kanter's angle. The integrand falls, so its value at the cut bounds the rest."""
    if not (least > 0 and least.rad() < 1):
        return _NAN
    excess, power, nats = _excess(delta), order * (1 - delta), ctx.prec * 0.7 + 8

    def integrand(angle: acb, analytic: bool) -> acb:
        above = least * excess(angle)
        w = least + above
        if not order:
            return (-above).exp() * (w if name == "stable_density" else 1)
        if not w.real > 0:
            return acb(_NAN)
        if analytic or w.rel_accuracy_bits() < 20:
            bound = (5 * (1 + 1 / w.abs_lower()) ** power * (-above.real.lower()).exp()).upper()
            return acb(arb(0, bound), arb(0, bound))
        return acb(_scaled_upper_gamma(power, w.real) * (-above.real).exp())

    low, cut = arb(0), min(arb.pi().lower(), (2 * (nats + 1) / (delta * least)).sqrt().upper())
    while not (low > 0 and least * excess(acb(low)).real > nats):
        middle = ((low + cut) / 2).mid()
        if middle in (low, cut):
            low = cut
            break
        low, cut = (low, middle) if least * excess(acb(middle)).real > 2 * nats else (middle, cut)
    if not least * (1 + excess(acb(low)).real) > 1:
        return _NAN
    tolerance = arb(2) ** (8 - ctx.prec)
    inside = acb.integral(integrand, 0, low, rel_tol=tolerance, abs_tol=tolerance * low / 2**12).real
    return (inside / arb.pi() + integrand(acb(low), False).real.union(0)) * (-least).exp()


def _scaled_upper_gamma(power: arb, w: arb) -> arb:
    """e^w·w^−power·Γ(1 + power, w), the mean of (1 + E/w)^power for an exponential E.

    Kummer's series cancels, so it gets the midpoints and more bits. The logarithm's slopes are at most 2/w and 1 + 3/w.
    """
    p, x = power.mid(), w.mid()
    with ctx.workprec(ctx.prec + 24 + int(1.5 * float(x))):
        value = (1 + p).gamma() * x.exp() / x**p - x * x.hypgeom_1f1(1, 2 + p) / (1 + p)
    return value * arb(0, ((2 * w.rad() + (3 + w) * power.rad()) / w).abs_upper()).exp()


def _excess(delta: arb) -> Callable[[acb], acb]:
    """a(θ)/a(0) − 1, in forms that do not widen a box by 1/(1 − δ). Off the region of analyticity it is nan."""
    gap, count = 1 - delta, int(ctx.prec / 2.6) + 2
    taylor = acb_poly(
        [_zeta_term(k, ctx.prec) * (1 - delta ** (2 * k + 1) - gap ** (2 * k + 1)) / gap for k in range(1, count)]
    )
    start = gap.log() + delta / gap * delta.log()

    def excess(angle: acb) -> acb:
        if angle.abs_upper() < _TAYLOR_REACH:
            # No coefficient exceeds 5/π^2k.
            rest = arb(0, (6 * (angle.abs_upper() / arb.pi()) ** (2 * count)).upper())
            return (angle * angle * taylor(angle * angle) + acb(rest, rest)).expm1()
        half, sine = (gap * angle / 2).sin(), (gap * angle).sin()
        shift, ratio = -2 * half * half - angle.cot() * sine, sine / angle.sin()
        if not (shift.real > -1 and ratio.real > 0 and angle.real > 0 and angle.real < arb.pi()):
            return acb(_NAN)
        return (delta / gap * shift.log1p() + ratio.log() - start).expm1()

    return excess


@lru_cache(maxsize=4096)
def _zeta_term(k: int, bits: int) -> arb:
    """The coefficient of θ^2k in −log(sin θ/θ)."""
    return arb(2 * k).zeta() / (k * arb.pi() ** (2 * k))
