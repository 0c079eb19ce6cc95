"""Results of our own, in the setting of the paper."""

import sympy as sp
from sympy import cos, erf, exp, factorial, oo, pi, sin, sqrt
from sympy import gamma as Gamma

from derive.binding import r
from derive.claim import Comparison, Section, Statement
from derive.laws import Exponential, Pareto
from derive.lemmas import Fact
from derive.models.thinning import MaternThinning
from derive.nodes import Integral
from derive.papers.additive_matern.extensions import convolved, levy_retention
from derive.papers.additive_matern.notation import (
    FOUR,
    LEVY_LOAD,
    M0,
    PAPER,
    S0,
    A,
    K,
    beta,
    d,
    gamma,
    lam,
    mu,
    section_4,
    t,
)
from derive.path_loss import PowerLaw
from derive.special import gamma_p

section = Section(PAPER)
_OURS = "This is not in the paper. "


@section.claim(
    "beyond-conjecture",
    "the conjecture of Remarks 14 and 15, in any dimension and for any fading with a moment of order d/β",
    note=_OURS + "The shot noise is stable, so the limit is S₀^δ·E[S^−δ] with δ = d/β. The fading enters only "
    "through that moment; it is checked for a light and for a heavy tail.",
)
def _conjecture() -> Statement:
    delta = d / beta
    for fading in (Exponential(mu), Pareto()):
        k = pi ** (d / 2) / Gamma(1 + d / 2) / A**d * fading.moment(delta) * Gamma(1 - delta)
        limit = MaternThinning(lam, fading, PowerLaw(beta, A), sum_threshold=S0, dim=d).saturation_intensity()
        yield Comparison(limit, S0**delta / (k * Gamma(1 + delta)), label=type(fading).__name__)


@section.claim(
    "beyond-constant-threshold",
    "retention under a constant limit on the sum, for every exponent and intensity, as a Wright function",
    note=_OURS + "It is Σ (−z)^n/((n + 1)!·Γ(1 − 2n/β)), where z = K(1/S₀) is the symbol `load`. "
    "The reflection formula stands for the Gamma function's poles.",
)
def _wright() -> Statement:
    load, n = sp.Symbol("load", positive=True), sp.Symbol("n", integer=True, positive=True)
    per_point = pi / A**2 * Gamma(1 + 2 / beta) * Gamma(1 - 2 / beta) / (mu ** (2 / beta) * S0 ** (2 / beta))
    model = MaternThinning(load / per_point, Exponential(mu), PowerLaw(beta, A), sum_threshold=S0)
    term = (-1) ** n * load**n / factorial(n + 1) * Gamma(2 * n / beta) * sin(2 * pi * n / beta) / pi
    facts = (Fact("the load is K(1/S₀)", lam * per_point, "==", K.xreplace({gamma: 1 / S0})),)
    yield Comparison(model.retention(), 1 + sp.Sum(term, (n, 1, oo)), facts=facts)


@section.claim(
    "beyond-equation-12", "C(γ, M₀) in closed form, for exponential fading and a power law", note=_OURS.strip()
)
def _closed_form() -> Statement:
    delta = 2 / beta
    lower_gamma = Gamma(1 - delta) * gamma_p(1 - delta, gamma * M0)
    front = lam * pi / A**2 * Gamma(1 + delta) / mu**delta
    closed = front * (exp(-gamma * M0) / M0**delta + gamma**delta * lower_gamma)
    yield Comparison(section_4(max_threshold=M0, sum_threshold=Exponential(gamma)).contention(), closed)


@section.claim("beyond-proposition-16", "Proposition 16 corrected, as a convolution", note=_OURS.strip())
def _convolution() -> Statement:
    yield convolved()


@section.claim(
    "beyond-proposition-16-closed-form",
    "Proposition 16 corrected, in the Faddeeva function",
    note=_OURS + "The two integrals are the real and imaginary parts of w(√b + ia), where b = μS₀/l(r).",
)
def _faddeeva() -> Statement:
    a, root = LEVY_LOAD, sqrt(mu * S0) * (A * r) ** 2
    real, imaginary = (
        Integral(exp(-(t**2) / 4 - a * t) * wave(root * t), (t, 0, oo)) / sqrt(pi) for wave in (cos, sin)
    )
    harm = (erf(a) - exp(-(root**2)) + exp(-(a**2)) * real) / (2 * a * root) ** 2 - exp(-(a**2)) * imaginary / (
        2 * a * root
    )
    yield Comparison(section_4(FOUR, sum_threshold=S0).conditional_retention(), levy_retention() - harm, (r > 0,))
