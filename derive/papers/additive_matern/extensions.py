"""Section 5: retention given a neighbour."""

import sympy as sp
from sympy import erf, erfc, exp, pi, sqrt

from derive.binding import r
from derive.claim import Comparison, Section, Statement, corrected
from derive.laws import Exponential
from derive.lemmas import Fact
from derive.nodes import Integral
from derive.papers.additive_matern.notation import (
    ANY_LOSS,
    FOUR,
    GENERAL,
    L_G,
    LEVY_LOAD,
    M0,
    N_BAR,
    PAPER,
    PARTICULAR,
    POLAR,
    S0,
    A,
    Curve,
    G,
    K,
    any_model,
    d,
    gamma,
    mu,
    over_marks,
    over_space,
    power_law,
    section_4,
    t,
)

section = Section(PAPER)
_RANDOM, _APART = Exponential(gamma), (r > 0,)


def _beside(mean: sp.Expr, spared: sp.Expr) -> sp.Expr:
    return over_marks(mean) + (spared - 1) * ((1 - exp(-mean)) / mean**2 - exp(-mean) / mean)


@section.claim("proposition-14", "retention beside a neighbour, under a constant limit on the maximum", note=POLAR)
def _proposition_14() -> Statement:
    def printed(cdf: Curve, loss: Curve) -> sp.Expr:
        return _beside(over_space(1 - cdf(M0 / loss(t))), cdf(M0 / loss(r)))

    particular = section_4(max_threshold=M0, dim=d).conditional_retention()
    yield Comparison(particular, printed(lambda v: 1 - exp(-mu * v), power_law), label=PARTICULAR)
    yield Comparison(any_model(max_threshold=M0).conditional_retention(), printed(G, ANY_LOSS), label=GENERAL)


@section.claim("proposition-15", "retention beside a neighbour, under an exponential limit on the sum", note=POLAR)
def _proposition_15() -> Statement:
    def printed(transform: Curve, loss: Curve) -> sp.Expr:
        return _beside(over_space(1 - transform(gamma * loss(t))), transform(gamma * loss(r)))

    particular = section_4(sum_threshold=_RANDOM, dim=d).conditional_retention()
    yield Comparison(particular, printed(lambda rate: mu / (mu + rate), power_law), _APART, label=PARTICULAR)
    yield Comparison(any_model(sum_threshold=_RANDOM).conditional_retention(), printed(L_G, ANY_LOSS), label=GENERAL)


@section.claim("corollary-7", "both of these for exponential fading and a power law")
def _corollary_7() -> Statement:
    extremal, gain = section_4(max_threshold=M0).conditional_retention(), power_law(r)
    yield Comparison(extremal, _beside(N_BAR, 1 - exp(-mu * M0 / gain)), _APART, label="extremal")
    additive = section_4(sum_threshold=_RANDOM).conditional_retention()
    yield Comparison(additive, _beside(K, 1 - gamma * gain / (mu + gamma * gain)), _APART, label="additive")


def levy_retention() -> sp.Expr:
    """(21), corrected."""
    return erfc(LEVY_LOAD) + (1 - exp(-(LEVY_LOAD**2))) / (sqrt(pi) * LEVY_LOAD)


def convolved() -> Comparison:
    """The neighbour's power f·l(r) leaves the other rivals only the rest of the limit."""

    def weighted(a: sp.Expr) -> sp.Expr:
        return erfc(a) / 2 + erf(a) / (4 * a**2) - exp(-(a**2)) / (2 * a * sqrt(pi))

    room, area = S0 * (A * r) ** 4, sp.expand_mul(t**2 * weighted(t))
    spared = Integral(weighted(LEVY_LOAD * sqrt(room / (room - t))) * mu * exp(-mu * t), (t, 0, room))
    facts = (
        Fact("the paper's integral has this slope", area.diff(t), "==", t * erfc(t)),
        Fact("and starts from zero", area.xreplace({t: sp.S.Zero}), "==", sp.S.Zero),
    )
    about = section_4(FOUR, sum_threshold=S0).conditional_retention()
    return Comparison(about, levy_retention() - weighted(LEVY_LOAD) + spared, _APART, facts=facts)


@section.claim(
    "proposition-16",
    "retention beside a neighbour, under a constant limit on the sum, exponent 4",
    note="Its two lines differ, and each exceeds the retention without a neighbour. A constant limit has a memory: "
    "the neighbour's power must be convolved with the shot noise.",
)
def _proposition_16() -> Statement:
    about = section_4(FOUR, sum_threshold=S0).conditional_retention()
    integral, beyond = Integral((1 - erf(LEVY_LOAD * t)) * t, (t, 0, 1)), exp(-mu * S0 * (A * r) ** 4)
    yield Comparison(about, levy_retention() + (1 - beyond) * integral, _APART, label="first line")
    yield Comparison(about, levy_retention() + beyond * integral, _APART, label="second line")
    yield corrected(convolved())
