"""Sections 4.1 and 4.2: exponential fading and a power law in the plane."""

import sympy as sp
from sympy import Rational, erf, erfc, exp, oo, pi, sqrt
from sympy import gamma as Gamma

from derive.binding import s, x
from derive.claim import Comparison, Section, Statement, corrected
from derive.formula import Formula
from derive.laws import Exponential
from derive.lemmas import Fact
from derive.models.shot_noise import ShotNoise
from derive.nodes import Integral
from derive.papers.additive_matern.notation import (
    FOUR,
    LEVY_LOAD,
    M0,
    N_BAR,
    PAPER,
    S0,
    A,
    H,
    K,
    beta,
    gamma,
    lam,
    mu,
    power_law,
    saturation,
    section_4,
    t,
)
from derive.path_loss import PowerLaw

section = Section(PAPER)


@section.claim("proposition-7", "mean number of points whose power exceeds a level", equations=(14,))
def _proposition_7() -> Statement:
    integral = 2 * pi * lam * Integral(exp(-mu * M0 * (A * t) ** beta) * t, (t, 0, oo))
    facts = (Fact("the proof's integral", integral, "==", N_BAR),)
    yield Comparison(section_4(max_threshold=M0).contention(), N_BAR, facts=facts)


@section.claim("corollary-2", "saturation intensity under a limit on the maximum", equations=(15, 16))
def _corollary_2() -> Statement:
    fixed = (mu * M0) ** (2 / beta) * A**2 / pi / Gamma(1 + 2 / beta)
    yield Comparison(section_4(max_threshold=M0).saturation_intensity(), fixed, label="(15)")
    limit = (mu / gamma) ** (2 / beta) * A**2 / pi
    front = beta * A**2 / (2 * pi * Gamma(2 / beta)) * mu ** (2 / beta)
    lines = (
        Fact("its first line", front * Integral(gamma * exp(-gamma * t) * t ** (2 / beta), (t, 0, oo)), "==", limit),
        Fact("its second line", front * (1 / gamma) ** (2 / beta) * Gamma(1 + 2 / beta), "==", limit),
    )
    yield Comparison(
        section_4(max_threshold=Exponential(gamma)).saturation_intensity(), limit, label="(16)", facts=lines
    )


@section.claim("remark-13", "random over constant limit on the maximum, of the same mean", equations=(17,))
def _remark_13() -> Statement:
    ratio = saturation(max_threshold=Exponential(gamma)).over(saturation(max_threshold=1 / gamma))
    yield Comparison(ratio, Gamma(1 + 2 / beta))


@section.claim("proposition-8", "Laplace exponent of the total power", equations=(18,))
def _proposition_8() -> Statement:
    integral = 2 * pi * lam * Integral(t / (1 + mu / (gamma * power_law(t))), (t, 0, oo))
    facts = (Fact("the proof's integral", integral, "==", K),)
    yield Comparison(section_4(sum_threshold=Exponential(gamma)).contention(), K, facts=facts)


@section.claim("corollary-3", "saturation intensity under an exponential limit on the sum", equations=(19,))
def _corollary_3() -> Statement:
    limit = (mu / gamma) ** (2 / beta) * A**2 / pi / (Gamma(1 + 2 / beta) * Gamma(1 - 2 / beta))
    yield Comparison(section_4(sum_threshold=Exponential(gamma)).saturation_intensity(), limit)


@section.claim("proposition-9", "Lévy's law of the shot noise, exponent 4", equations=(20,))
def _proposition_9() -> Statement:
    noise = ShotNoise(lam * H, Exponential(mu), PowerLaw(FOUR, A))
    root = lam * H * pi**2 / (2 * A**2) * sqrt(1 / mu)
    facts = (Fact("the proof's transform", noise.laplace().expr, "==", exp(-root * sqrt(s))),)
    printed = 1 - erf(lam * H * pi**2 / (4 * A**2) * sqrt(1 / (x * mu)))
    yield Comparison(noise.cdf(), printed, (H <= 1, x > 0), facts=facts)


@section.claim(
    "proposition-10",
    "retention under a constant limit on the sum, exponent 4",
    equations=(21,),
    note="(21) has √(πa) for a√π in the version that we read. The paper's own proof ends on the right form, "
    "so this is probably a slip of text extraction, and no error of the authors.",
    extraction_slip=True,
)
def _proposition_10() -> Statement:
    retention = section_4(FOUR, sum_threshold=S0).retention()
    a = LEVY_LOAD
    yield Comparison(retention, erfc(a) + (1 - exp(-(a**2))) / sqrt(pi * a))
    yield corrected(Comparison(retention, erfc(a) + (1 - exp(-(a**2))) / (sqrt(pi) * a)))


@section.claim("corollary-4", "saturation intensity under a constant limit on the sum, exponent 4")
def _corollary_4() -> Statement:
    limit = 4 * A**2 / pi**2 * sqrt(S0 * mu / pi)
    yield Comparison(saturation(FOUR, sum_threshold=S0), limit)


def _random_over_constant(exponent: sp.Expr) -> Formula:
    return saturation(exponent, sum_threshold=Exponential(gamma)).over(saturation(exponent, sum_threshold=1 / gamma))


@section.claim("remark-14", "random over constant limit on the sum, exponent 4", equations=(22,))
def _remark_14() -> Statement:
    facts = (Fact("it is a Gamma value", sqrt(pi) / 2, "==", Gamma(Rational(3, 2))),)
    yield Comparison(_random_over_constant(FOUR), sqrt(pi) / 2, facts=facts)


@section.claim(
    "remark-14-conjecture", "the conjecture that this ratio is Γ(1 + 2/β) for every exponent", equations=(23,)
)
def _conjecture() -> Statement:
    yield Comparison(_random_over_constant(beta), Gamma(1 + 2 / beta))


@section.claim(
    "equation-24",
    "the conjectured saturation intensity under a constant limit on the sum",
    note="The divisor P is defined nowhere. It looks like a transmitted power, which this model fixes at 1.",
)
def _equation_24() -> Statement:
    def printed(divisor: sp.Expr) -> sp.Expr:
        random = (mu * S0 / divisor) ** (2 / beta) * A**2 / pi / (Gamma(1 + 2 / beta) * Gamma(1 - 2 / beta))
        return random / Gamma(1 + 2 / beta)

    yield Comparison(saturation(sum_threshold=S0), printed(sp.Symbol("P", positive=True)))
    yield corrected(Comparison(saturation(sum_threshold=S0), printed(sp.S.One)))
