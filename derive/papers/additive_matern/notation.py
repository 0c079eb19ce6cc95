"""The paper's symbols, and the models that it speaks of."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy import Function, exp, oo, pi
from sympy import gamma as Gamma

from derive.claim import Paper
from derive.formula import Formula, defined_as
from derive.laws import AnyLaw, Exponential
from derive.lemmas import Lemma
from derive.models.thinning import MaternThinning
from derive.nodes import Integral
from derive.parameters import UNDECLARED
from derive.path_loss import EXPONENT, PathLoss, PowerLaw

PAPER = Paper(
    "additive-matern",
    "F. Baccelli, P. Bermolen. Extremal versus additive Matérn point processes. "
    "Preprint of the article in Queueing Systems 71.",
)
lam, mu, gamma, beta, A = sp.symbols("intensity rate threshold_rate exponent scale", positive=True)
M0, S0, t, H = sp.symbols("max_threshold sum_threshold t share", positive=True)
d = sp.Symbol("dim", positive=True, integer=True)
FOUR = sp.Integer(4)

G, L_G, ANY_LOSS = Function("G", real=True), Function("L_G", real=True), Function("l", positive=True)
PARTICULAR, GENERAL = "exponential fading, power law", "any fading and path loss"
POLAR = "The integral over R^d is written in polar coordinates."
Curve = Callable[..., sp.Expr]


def section_4(exponent: sp.Expr = beta, **rest: Any) -> MaternThinning:
    """Exponential fading and a power law, in the plane unless `rest` says otherwise."""
    return MaternThinning(lam, Exponential(mu), PowerLaw(exponent, A), **rest)


def any_model(**rest: Any) -> MaternThinning:
    return MaternThinning(lam, AnyLaw(), PathLoss(), dim=d, **rest)


def saturation(exponent: sp.Expr = beta, **threshold: Any) -> Formula:
    return section_4(exponent, **threshold).saturation_intensity()


def over_space(integrand: sp.Expr) -> sp.Expr:
    """λ times the integral over R^d of a function of t = |x|."""
    return lam * 2 * pi ** (d / 2) / Gamma(d / 2) * Integral(integrand * t ** (d - 1), (t, 0, oo))


def over_marks(mean: sp.Expr) -> sp.Expr:
    return (1 - exp(-mean)) / mean


def power_law(distance: sp.Expr) -> sp.Expr:
    return (A * distance) ** -beta


def plain(expr: sp.Expr, text: str, *assumed: Lemma) -> Formula:
    """An expression of the paper that is no quantity of a model."""
    declared = {symbol: EXPONENT if symbol == beta else UNDECLARED for symbol in expr.free_symbols}
    return defined_as(expr, text, declared, *assumed)


N_BAR = 2 * pi * lam * Gamma(2 / beta) / (beta * A**2 * (mu * M0) ** (2 / beta))
"""(14)."""
K = 2 * pi * lam * Gamma(2 / beta) * Gamma(1 - 2 / beta) / (beta * A**2) * (gamma / mu) ** (2 / beta)
"""(18)."""
LEVY_LOAD = lam * pi**2 / (4 * A**2) * sp.sqrt(1 / (S0 * mu))
"""The a of (21)."""
