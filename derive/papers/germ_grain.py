"""Flint and Privault: coverage probabilities in a spherical germ-grain model."""

import sympy as sp
from sympy import Piecewise, betainc_regularized, exp, gamma, oo, pi

from derive.binding import h
from derive.claim import Comparison, Paper, Section, Statement
from derive.laws import Exponential, Law, Uniform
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

section = Section(PAPER)
CLAIMS = section.claims


def _over_radii(kind: str, integrand: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The integral of a function of t against μ(dt), from `start` to ∞."""
    if kind == "constant":
        return Piecewise((integrand.subs(t, R), start < R), (0, True))
    uniform = Piecewise((1 / (high - low), (low < t) & (t < high)), (0, True))
    return Integral(integrand * (uniform if kind == "uniform" else rate * exp(-rate * t)), (t, start, oo))


def _two_point(kind: str, radius: Law | sp.Expr) -> Statement:
    v_d = pi ** (d / 2) / gamma(d / 2 + 1)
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
