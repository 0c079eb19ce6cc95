"""Baccelli and Bermolen: retention in the extremal and additive Matérn thinnings."""

from collections.abc import Callable

import sympy as sp
from sympy import Function, erfc, exp, oo, pi, sqrt
from sympy import gamma as Gamma

from derive.claim import Comparison, Paper, Section, Statement, corrected
from derive.laws import AnyLaw, Exponential
from derive.lemmas import Fact
from derive.models.thinning import MaternThinning
from derive.nodes import Integral
from derive.path_loss import PathLoss, PowerLaw

PAPER = Paper(
    "additive-matern",
    "F. Baccelli, P. Bermolen. Extremal versus additive Matérn point processes. "
    "Preprint of the article in Queueing Systems 71.",
)
lam, mu, gamma, beta, A = sp.symbols("intensity rate threshold_rate exponent scale", positive=True)
M0, S0, t = sp.symbols("max_threshold sum_threshold t", positive=True)
d = sp.Symbol("dim", positive=True, integer=True)

section = Section(PAPER)
CLAIMS = section.claims
_PARTICULAR, _GENERAL = "exponential fading, power law", "any fading and path loss"
_POLAR = "The integral over R^d is written in polar coordinates."
Curve = Callable[[sp.Expr], sp.Expr]


def _section_4(exponent: sp.Expr = beta, **rest: object) -> MaternThinning:
    """Exponential fading and a power law, in the plane unless `rest` says otherwise."""
    return MaternThinning(lam, Exponential(mu), PowerLaw(exponent, A), **rest)


def _any_model(**threshold: object) -> MaternThinning:
    return MaternThinning(lam, AnyLaw(), PathLoss(), dim=d, **threshold)


def _retention(integrand: sp.Expr) -> sp.Expr:
    """(1 − e^−N)/N, where N is λ times the integral over R^d of a function of t = |x|."""
    mean = lam * 2 * pi ** (d / 2) / Gamma(d / 2) * Integral(integrand * t ** (d - 1), (t, 0, oo))
    return (1 - exp(-mean)) / mean


def _power_law(distance: sp.Expr) -> sp.Expr:
    return (A * distance) ** -beta


_ANY_LOSS = Function("l", positive=True)


@section.claim("proposition-1", "retention under a constant limit on the maximum", equations=(5,), note=_POLAR)
def _proposition_1() -> Statement:
    def printed(cdf: Curve, loss: Curve) -> sp.Expr:
        return _retention(1 - cdf(M0 / loss(t)))

    particular, general = _section_4(max_threshold=M0, dim=d), _any_model(max_threshold=M0)
    yield Comparison(particular.retention(), printed(lambda v: 1 - exp(-mu * v), _power_law), label=_PARTICULAR)
    yield Comparison(general.retention(), printed(Function("G", real=True), _ANY_LOSS), label=_GENERAL)


@section.claim("proposition-4", "retention under an exponential limit on the sum", equations=(8,), note=_POLAR)
def _proposition_4() -> Statement:
    def printed(transform: Curve, loss: Curve) -> sp.Expr:
        return _retention(1 - transform(gamma * loss(t)))

    particular, general = (
        _section_4(sum_threshold=Exponential(gamma), dim=d),
        _any_model(sum_threshold=Exponential(gamma)),
    )
    yield Comparison(particular.retention(), printed(lambda s: mu / (mu + s), _power_law), label=_PARTICULAR)
    yield Comparison(general.retention(), printed(Function("L_G", real=True), _ANY_LOSS), label=_GENERAL)


@section.claim("proposition-7", "mean number of points whose power exceeds a level", equations=(14,))
def _proposition_7() -> Statement:
    mean = 2 * pi * lam * Gamma(2 / beta) / (beta * A**2 * (mu * M0) ** (2 / beta))
    integral = 2 * pi * lam * Integral(exp(-mu * M0 * (A * t) ** beta) * t, (t, 0, oo))
    facts = (Fact("the proof's integral", integral, "==", mean),)
    yield Comparison(_section_4(max_threshold=M0).contention(), mean, facts=facts)


@section.claim("corollary-2", "saturation intensity under a limit on the maximum", equations=(15, 16))
def _corollary_2() -> Statement:
    fixed = (mu * M0) ** (2 / beta) * A**2 / pi / Gamma(1 + 2 / beta)
    yield Comparison(_section_4(max_threshold=M0).saturation_intensity(), fixed, label="(15)")
    limit = (mu / gamma) ** (2 / beta) * A**2 / pi
    front = beta * A**2 / (2 * pi * Gamma(2 / beta)) * mu ** (2 / beta)
    lines = (
        Fact("its first line", front * Integral(gamma * exp(-gamma * t) * t ** (2 / beta), (t, 0, oo)), "==", limit),
        Fact("its second line", front * (1 / gamma) ** (2 / beta) * Gamma(1 + 2 / beta), "==", limit),
    )
    yield Comparison(
        _section_4(max_threshold=Exponential(gamma)).saturation_intensity(), limit, label="(16)", facts=lines
    )


@section.claim("proposition-8", "Laplace exponent of the total power", equations=(18,))
def _proposition_8() -> Statement:
    exponent = 2 * pi * lam * Gamma(2 / beta) * Gamma(1 - 2 / beta) / (beta * A**2) * (gamma / mu) ** (2 / beta)
    integral = 2 * pi * lam * Integral(t / (1 + mu / (gamma * _power_law(t))), (t, 0, oo))
    facts = (Fact("the proof's integral", integral, "==", exponent),)
    yield Comparison(_section_4(sum_threshold=Exponential(gamma)).contention(), exponent, facts=facts)


@section.claim("corollary-3", "saturation intensity under an exponential limit on the sum", equations=(19,))
def _corollary_3() -> Statement:
    limit = (mu / gamma) ** (2 / beta) * A**2 / pi / (Gamma(1 + 2 / beta) * Gamma(1 - 2 / beta))
    yield Comparison(_section_4(sum_threshold=Exponential(gamma)).saturation_intensity(), limit)


@section.claim(
    "proposition-10",
    "retention under a constant limit on the sum, exponent 4",
    equations=(21,),
    note="(21) has √(πa) for a√π in the version that we read. The paper's own proof ends on the right form, "
    "so this is probably a slip of text extraction, and no error of the authors.",
    extraction_slip=True,
)
def _proposition_10() -> Statement:
    retention = _section_4(sp.Integer(4), sum_threshold=S0).retention()
    a = lam * pi**2 / (4 * A**2) * sqrt(1 / (S0 * mu))
    yield Comparison(retention, erfc(a) + (1 - exp(-(a**2))) / sqrt(pi * a))
    yield corrected(Comparison(retention, erfc(a) + (1 - exp(-(a**2))) / (sqrt(pi) * a)))


@section.claim("proposition-11", "additive over extremal saturation intensity")
def _proposition_11() -> Statement:
    additive, extremal = _section_4(sum_threshold=Exponential(gamma)), _section_4(max_threshold=1 / gamma)
    ratio = 1 / Gamma(1 - 2 / beta)
    facts = (
        Fact("the ratio is below 1", ratio, "<", sp.S.One),
        Fact("the proof's identity", additive.contention().expr, "==", extremal.contention().expr / ratio),
    )
    yield Comparison(additive.saturation_intensity().over(extremal.saturation_intensity()), ratio, facts=facts)
