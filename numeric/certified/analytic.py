"""Functions on complex boxes. A box that may touch a branch cut gives nan, whichever formula it comes from.

Arb's integrator trusts a finite value to mean that the integrand is analytic in the box. The cuts are not
written here: they are the part of the real line outside each function's declared domain.
"""

from collections.abc import Callable
from functools import partial
from math import inf
from operator import methodcaller
from typing import Any

from flint import acb, arb

from derive.errors import NotCertifiable
from numeric.backends import ball_kernels as real
from numeric.backends.ball_beta import cap_from_angle, elementary_order, small_cap, whole_cap
from numeric.backends.ball_stable import stable_box
from numeric.backends.balls import half_integer, widened
from numeric.functions import FUNCTIONS
from numeric.special import stable

NAN = acb(arb("nan"))
_I = acb(0, 1)


def _cap_from_roots(a: arb, u: acb, v: acb) -> acb:
    if (twice := elementary_order(a, a)) is None:
        return guarded("betainc")(a, a, u * u)
    z, w = u * u, v * v
    if twice % 2 == 0:
        return whole_cap(twice, z, w)
    if 4 * z.abs_upper() < 1 and v.real > 0:
        return small_cap(twice, z, u)
    if 4 * w.abs_upper() < 1 and u.real > 0:
        return 1 - small_cap(twice, w, v)
    return cap_from_angle(twice, -_I * (v + _I * u).log(analytic=True), z, w, u * v)


def _disc(radius: arb) -> acb:
    return widened(acb(0), radius)


def _in_sector(a: arb, x: acb) -> acb | None:
    """A bound on Q(a, x) in the right half-plane, along the ray through x. Arb's own is poor on a wide box."""
    if not x.real > 0 or x.rel_accuracy_bits() > 20:
        return None
    return _disc((x.abs_upper() / x.real.lower()) ** a * real.KERNELS["gamma_q"](a, x.real.lower()))


def _tail_gamma(a: arb, x: acb) -> acb:
    """It is e^−x times a mean of (1 + E/x)^−a, which is at most 1 in the right half-plane."""
    return _disc((-x.real.lower()).exp()) if x.real > 0 else NAN


def _gamma_p(a: arb, x: acb) -> acb:
    upper = _in_sector(a, x) if x.real > 1 else None
    return x.gamma_lower(a, 1) if upper is None else 1 - upper


def _gamma_q(a: arb, x: acb) -> acb:
    twice = half_integer(a)
    if twice is None or twice % 2:
        upper = _in_sector(a, x)
        return x.gamma_upper(a, 1) if upper is None else upper
    total = acb(1)
    for n in range(twice // 2 - 1, 0, -1):
        total = 1 + total * x / n
    return total * (-x).exp()


def _sphere_mean(dim: arb, x: acb) -> acb:
    if x.real > 30 + dim:
        return x.bessel_i(dim / 2 - 1, scaled=True) * (dim / 2).gamma() * (2 / x) ** (dim / 2 - 1)
    return (x * x / 4).hypgeom_0f1(dim / 2) * (-x).exp()


def _marcum_p(dim: arb, a: acb, b: Any) -> acb:
    if isinstance(b, acb):
        raise NotCertifiable("Marcum's function is enclosed in an integral only as a function of its shift")
    return real.marcum_p(dim, a, b)


_KERNELS: dict[str, Callable[..., acb]] = {
    **{name: methodcaller(name) for name in ("sqrt", "exp", "expm1", "log", "log1p", "sin", "cos", "sinc")},
    **{name: methodcaller(name) for name in ("asin", "acos", "erf", "erfc", "gamma")},
    "atan": lambda x: x.atan() if not x.real.contains(0) or abs(x.imag) < 1 else NAN,
    "tanh": lambda x: x.tanh(),
    "logistic": real.logistic,
    "reciprocal": lambda x: 1 / x,
    "power": lambda exponent, base: acb(base) ** exponent,
    "betainc": lambda a, b, z: z.beta_lower(a, b, 1),
    "cap_from_roots": _cap_from_roots,
    "gamma_p": _gamma_p,
    "gamma_q": _gamma_q,
    "poisson_pmf": real.poisson_pmf,
    "sphere_mean": _sphere_mean,
    "tail_gamma": _tail_gamma,
    "decay_mean": lambda k, x: _disc((-x.real.lower()).exp().max(1)),
    **{name: partial(stable_box, name) for name in stable.NAMES},
    "marcum_p": _marcum_p,
    "marcum_q": lambda dim, a, b: 1 - _marcum_p(dim, a, b),
}
_ENTIRE = {"cap_from_roots", "poisson_pmf", "sphere_mean", "marcum_p", "marcum_q", "decay_mean", *stable.NAMES}


def guarded(name: str) -> Callable[..., acb]:
    """The function on complex boxes. Arguments that do not vary stay real balls."""
    if name not in _KERNELS:
        raise NotCertifiable(f"{name} has no analytic continuation, so an integral of it cannot be enclosed")
    kernel = _KERNELS[name]
    low, high = (-inf, inf) if name in _ENTIRE else FUNCTIONS[name].domain

    def function(*arguments: Any) -> acb:
        if len(arguments) > 1 and name != "power" and isinstance(arguments[0], acb):
            raise NotCertifiable(f"an integral over the order of {name} cannot be enclosed")
        if not all(argument.is_finite() for argument in arguments):
            return NAN
        x = arguments[-1]
        if name == "power" and isinstance(x, arb):
            return kernel(*arguments) if x > 0 else NAN
        inside = (low == -inf or x.real > low) and (high == inf or x.real < high)
        whole_order = name.startswith("gamma_") and arguments[0].is_integer() and arguments[0] > 0
        return kernel(*arguments) if inside or whole_order or not x.imag.contains(0) else NAN

    return function
