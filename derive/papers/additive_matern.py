"""Baccelli and Bermolen: retention in the extremal and additive Matérn thinnings."""

from collections.abc import Callable, Iterator

import sympy as sp
from sympy import Function, erfc, exp, oo, pi, sqrt
from sympy import gamma as Gamma

from derive.claim import Claim, Comparison, Paper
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


def _general_propositions() -> Iterator[Claim]:
    def equation_5(cdf: Curve, loss: Curve) -> sp.Expr:
        return _retention(1 - cdf(M0 / loss(t)))

    def equation_8(transform: Curve, loss: Curve) -> sp.Expr:
        return _retention(1 - transform(gamma * loss(t)))

    def power_law(distance: sp.Expr) -> sp.Expr:
        return (A * distance) ** -beta

    any_loss, particular, general = (
        Function("l", positive=True),
        "exponential fading, power law",
        "any fading and path loss",
    )
    yield Claim(
        PAPER,
        "proposition-1",
        "retention under a constant limit on the maximum",
        (
            Comparison(
                _section_4(max_threshold=M0, dim=d).retention(),
                equation_5(lambda v: 1 - exp(-mu * v), power_law),
                label=f"(5), {particular}",
            ),
            Comparison(
                _any_model(max_threshold=M0).retention(),
                equation_5(Function("G", real=True), any_loss),
                label=f"(5), {general}",
            ),
        ),
        note=_POLAR,
    )
    yield Claim(
        PAPER,
        "proposition-4",
        "retention under an exponential limit on the sum",
        (
            Comparison(
                _section_4(sum_threshold=Exponential(gamma), dim=d).retention(),
                equation_8(lambda s: mu / (mu + s), power_law),
                label=f"(8), {particular}",
            ),
            Comparison(
                _any_model(sum_threshold=Exponential(gamma)).retention(),
                equation_8(Function("L_G", real=True), any_loss),
                label=f"(8), {general}",
            ),
        ),
        note=_POLAR,
    )


def _extremal() -> Iterator[Claim]:
    fixed, random = _section_4(max_threshold=M0), _section_4(max_threshold=Exponential(gamma))
    mean = 2 * pi * lam * Gamma(2 / beta) / (beta * A**2 * (mu * M0) ** (2 / beta))
    integral = 2 * pi * lam * Integral(exp(-mu * M0 * (A * t) ** beta) * t, (t, 0, oo))
    facts = (Fact("the proof's integral", integral, "==", mean),)
    parts = (Comparison(fixed.contention(), mean, label="(14)", facts=facts),)
    yield Claim(PAPER, "proposition-7", "mean number of points whose power exceeds a level", parts)

    limit = (mu / gamma) ** (2 / beta) * A**2 / pi
    front = beta * A**2 / (2 * pi * Gamma(2 / beta)) * mu ** (2 / beta)
    lines = (
        Fact("its first line", front * Integral(gamma * exp(-gamma * t) * t ** (2 / beta), (t, 0, oo)), "==", limit),
        Fact("its second line", front * (1 / gamma) ** (2 / beta) * Gamma(1 + 2 / beta), "==", limit),
    )
    yield Claim(
        PAPER,
        "corollary-2",
        "saturation intensity under a limit on the maximum",
        (
            Comparison(
                fixed.saturation_intensity(), (mu * M0) ** (2 / beta) * A**2 / pi / Gamma(1 + 2 / beta), label="(15)"
            ),
            Comparison(random.saturation_intensity(), limit, label="(16)", facts=lines),
        ),
    )


def _additive() -> Iterator[Claim]:
    random = _section_4(sum_threshold=Exponential(gamma))
    exponent = 2 * pi * lam * Gamma(2 / beta) * Gamma(1 - 2 / beta) / (beta * A**2) * (gamma / mu) ** (2 / beta)
    integral = 2 * pi * lam * Integral(t / (1 + mu / (gamma * (A * t) ** -beta)), (t, 0, oo))
    facts = (Fact("the proof's integral", integral, "==", exponent),)
    parts = (Comparison(random.contention(), exponent, label="(18)", facts=facts),)
    yield Claim(PAPER, "proposition-8", "Laplace exponent of the total power", parts)

    limit = (mu / gamma) ** (2 / beta) * A**2 / pi / (Gamma(1 + 2 / beta) * Gamma(1 - 2 / beta))
    parts = (Comparison(random.saturation_intensity(), limit, label="(19)"),)
    yield Claim(PAPER, "corollary-3", "saturation intensity under an exponential limit on the sum", parts)

    levy = _section_4(sp.Integer(4), sum_threshold=S0).retention()
    a = lam * pi**2 / (4 * A**2) * sqrt(1 / (S0 * mu))
    yield Claim(
        PAPER,
        "proposition-10",
        "retention under a constant limit on the sum, exponent 4",
        (Comparison(levy, erfc(a) + (1 - exp(-(a**2))) / sqrt(pi * a), label="(21)"),),
        correction=(Comparison(levy, erfc(a) + (1 - exp(-(a**2))) / (sqrt(pi) * a), label="(21)"),),
        note="(21) has √(πa) for a√π in the version that we read. The paper's own proof ends on the right form, "
        "so this is probably a slip of text extraction, and no error of the authors.",
        extraction_slip=True,
    )

    extremal, ratio = _section_4(max_threshold=1 / gamma), 1 / Gamma(1 - 2 / beta)
    claimed = (
        Fact("the ratio is below 1", ratio, "<", sp.S.One),
        Fact("the proof's identity", random.contention().expr, "==", extremal.contention().expr / ratio),
    )
    parts = (Comparison(random.saturation_intensity().over(extremal.saturation_intensity()), ratio, facts=claimed),)
    yield Claim(PAPER, "proposition-11", "additive over extremal saturation intensity", parts)


def claims() -> Iterator[Claim]:
    yield from _general_propositions()
    yield from _extremal()
    yield from _additive()
