"""The two-point probability of the Boolean model, which follows Theorem 1."""

import sympy as sp
from sympy import Piecewise, betainc_regularized, exp, oo

from derive.binding import h
from derive.claim import Comparison, Section, Statement
from derive.laws import Exponential, Law, Uniform
from derive.models.germ_grain import GermGrain
from derive.models.poisson import Poisson
from derive.nodes import Integral
from derive.papers.germ_grain.notation import PAPER, R, c, d, high, low, rate, t, v_d

section = Section(PAPER)


def _over_radii(kind: str, integrand: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The integral of a function of t against μ(dt), from `start` to ∞."""
    if kind == "constant":
        return Piecewise((integrand.subs(t, R), start < R), (0, True))
    uniform = Piecewise((1 / (high - low), (low < t) & (t < high)), (0, True))
    return Integral(integrand * (uniform if kind == "uniform" else rate * exp(-rate * t)), (t, start, oo))


def _two_point(kind: str, radius: Law | sp.Expr) -> Statement:
    beta = betainc_regularized((d + 1) / 2, sp.S.Half, 0, 1 - h**2 / (4 * t**2))
    volume, overlap = _over_radii(kind, t**d, sp.S.Zero), _over_radii(kind, beta * t**d, h / 2)
    printed = 1 - 2 * exp(-c * v_d * volume) + exp(-2 * c * v_d * volume + c * v_d * overlap)
    yield Comparison(GermGrain(Poisson(dim=d), radius).two_point(), printed)


for _kind, _radius in (("constant", R), ("exponential", Exponential()), ("uniform", Uniform())):
    section.claim(
        f"theorem-1-two-point-{_kind}",
        f"two-point probability of the Boolean model, {_kind} radii, any dimension",
        _kind,
        _radius,
        note='It follows Theorem 1, without a number. Its "incomplete beta function" is the regularised one.',
    )(_two_point)
