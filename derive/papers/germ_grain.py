"""Flint and Privault: coverage probabilities in a spherical germ-grain model."""

from collections.abc import Callable, Iterator

import sympy as sp
from sympy import Piecewise, betainc_regularized, exp, gamma, oo, pi

from derive.binding import h
from derive.claim import Claim, Comparison, Paper
from derive.laws import Exponential, Uniform
from derive.models.germ_grain import GermGrain
from derive.models.poisson import Poisson
from derive.nodes import Integral

PAPER = Paper(
    "germ-grain",
    "I. Flint, N. Privault. Computation of coverage probabilities in a spherical germ-grain model. "
    "Preprint of 10 September 2019.",
)
c, R, rate, high, t = sp.symbols("intensity radius rate high t", positive=True)
low = sp.Symbol("low", nonnegative=True)
d = sp.Symbol("dim", positive=True, integer=True)

Measure = Callable[[sp.Expr, sp.Expr], sp.Expr]
"""measure(f, a) is the integral of f(t) μ(dt) from a to ∞."""


def _two_point(measure: Measure) -> sp.Expr:
    v_d = pi ** (d / 2) / gamma(d / 2 + 1)
    beta = betainc_regularized((d + 1) / 2, sp.S.Half, 0, 1 - h**2 / (4 * t**2))
    volume = measure(t**d, sp.S.Zero)
    return 1 - 2 * exp(-c * v_d * volume) + exp(-2 * c * v_d * volume + c * v_d * measure(beta * t**d, h / 2))


def claims() -> Iterator[Claim]:
    uniform = Piecewise((1 / (high - low), (low < t) & (t < high)), (0, True))
    radii: dict[str, tuple[object, Measure]] = {
        "constant": (R, lambda f, start: Piecewise((f.subs(t, R), start < R), (0, True))),
        "exponential": (Exponential(), lambda f, start: Integral(f * rate * exp(-rate * t), (t, start, oo))),
        "uniform": (Uniform(), lambda f, start: Integral(f * uniform, (t, start, oo))),
    }
    for name, (radius, measure) in radii.items():
        yield Claim(
            PAPER,
            f"theorem-1-two-point-{name}",
            f"two-point probability of the Boolean model, {name} radii, any dimension",
            (Comparison(GermGrain(Poisson(dim=d), radius).two_point(), _two_point(measure)),),
            note='It follows Theorem 1, without a number. Its "incomplete beta function" is the regularised one.',
        )
