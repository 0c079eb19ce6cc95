"""Sections 4.3 and 4.4: the additive saturation intensity against the extremal one."""

from typing import Any

import sympy as sp
from sympy import Rational, oo, pi, sqrt
from sympy import gamma as Gamma

from derive.claim import Comparison, Section, Statement, corrected, rounds_to
from derive.formula import Formula
from derive.laws import Exponential
from derive.lemmas import GAMMA_FUNCTION, Fact
from derive.papers.additive_matern.notation import FOUR, M0, PAPER, S0, beta, gamma, plain, saturation, section_4, t

section = Section(PAPER)
_PRODUCT = Gamma(1 + 2 / beta) * Gamma(1 - 2 / beta)
_RANDOM = Exponential(gamma)


def _ratio(on_sum: Any, on_maximum: Any, exponent: sp.Expr = beta) -> Formula:
    return saturation(exponent, sum_threshold=on_sum).over(saturation(exponent, max_threshold=on_maximum))


@section.claim("proposition-11", "additive over extremal saturation intensity")
def _proposition_11() -> Statement:
    additive, extremal = section_4(sum_threshold=Exponential(gamma)), section_4(max_threshold=1 / gamma)
    ratio = 1 / Gamma(1 - 2 / beta)
    facts = (
        Fact("the ratio is below 1", ratio, "<", sp.S.One),
        Fact("the proof's identity", additive.contention().expr, "==", extremal.contention().expr / ratio),
    )
    yield Comparison(additive.saturation_intensity().over(extremal.saturation_intensity()), ratio, facts=facts)


@section.claim("proposition-12", "the same ratio, with both limits exponential", equations=(25,))
def _proposition_12() -> Statement:
    other = sp.Symbol("max_threshold_rate", positive=True)
    yield Comparison(_ratio(_RANDOM, Exponential(other)), (other / gamma) ** (2 / beta) / _PRODUCT)


@section.claim("corollary-5", "the exponential limits that give the same intensity, and the ratio for equal ones")
def _corollary_5() -> Statement:
    smaller = Fact("the limit on the maximum is the smaller", _PRODUCT, ">=", sp.S.One)
    matched = Exponential(gamma * _PRODUCT ** (beta / 2))
    yield Comparison(_ratio(_RANDOM, matched), sp.S.One, label="1.", facts=(smaller,))
    fades = Fact("the difference disappears", sp.Limit(1 / _PRODUCT.xreplace({beta: t}), t, oo), "==", sp.S.One)
    yield Comparison(_ratio(_RANDOM, _RANDOM), 1 / _PRODUCT, label="2.", facts=(fades,))


_CONSTANT_RATIO = (S0 / M0) ** (2 / beta) / _PRODUCT


@section.claim("proposition-13", "the ratio with both limits constant, exponent 4")
def _proposition_13() -> Statement:
    printed = 2 / pi * sqrt(S0 / M0)
    facts = (Fact("its second form", _CONSTANT_RATIO.xreplace({beta: FOUR}), "==", printed),)
    yield Comparison(_ratio(S0, M0, FOUR), printed, facts=facts)


@section.claim("remark-15", "the conjecture that this ratio holds for every exponent")
def _remark_15() -> Statement:
    yield Comparison(_ratio(S0, M0), _CONSTANT_RATIO)


@section.claim("corollary-6", "the constant limits that give the same intensity, and the ratio for equal ones")
def _corollary_6() -> Statement:
    yield Comparison(_ratio(M0 * _PRODUCT ** (beta / 2), M0), sp.S.One, label="matched limits")
    yield Comparison(_ratio(M0, M0), 1 / _PRODUCT, label="equal limits")


def _random_over_constant(kind: str, exponent: sp.Expr = beta) -> Formula:
    return saturation(exponent, **{kind: _RANDOM}).over(saturation(exponent, **{kind: 1 / gamma}))


@section.claim("equation-26", "random over constant limit, on the sum and on the maximum")
def _equation_26() -> Statement:
    for kind in ("sum_threshold", "max_threshold"):
        yield Comparison(_random_over_constant(kind), Gamma(1 + 2 / beta), label=kind)


@section.claim("equation-27", "random limit on the sum over constant limit on the maximum")
def _equation_27() -> Statement:
    yield Comparison(_ratio(_RANDOM, 1 / gamma), 1 / Gamma(1 - 2 / beta))


@section.claim("equation-28", "additive over extremal, with limits of the same kind")
def _equation_28() -> Statement:
    yield Comparison(_ratio(_RANDOM, _RANDOM), 1 / _PRODUCT, label="random")
    yield Comparison(_ratio(1 / gamma, 1 / gamma), 1 / _PRODUCT, label="constant")


@section.claim("equation-29", "the ratios (27) and (28) tend to 1 as the exponent grows")
def _equation_29() -> Statement:
    for label, on_maximum in (("(27)", 1 / gamma), ("(28)", _RANDOM)):
        limit = sp.Limit(_ratio(_RANDOM, on_maximum).expr.xreplace({gamma: sp.S.One}), beta, oo)
        yield Comparison(plain(sp.S.One, "No difference:"), limit, label=label)


def _figure_2(ratio: Formula, exponent: str) -> sp.Expr:
    return ratio.expr.xreplace({gamma: sp.S.One, beta: Rational(exponent)})


@section.claim(
    "section-4-minimum",
    "the ratio (26) is least at β = 4",
    note="That holds to the printed digit: the minimum lies at β = 4.33.",
)
def _minimum() -> Statement:
    ratio = _random_over_constant("max_threshold")
    # Γ is log-convex, so a lower value between two others puts the minimum between them.
    between = plain(_figure_2(ratio, "4.3"), "The ratio at β = 4.3:", GAMMA_FUNCTION)
    for end in ("3.5", "4.5"):
        yield Comparison(between, _figure_2(ratio, end), relation=">", label=f"β = {end}")


@section.claim(
    "section-4-difference",
    "at β = 4 a random and a constant limit differ by 12%",
    note="1 − Γ(3/2) is 11.4%. Taken against the random limit instead, the difference is 12.8%.",
)
def _difference() -> Statement:
    difference = plain(1 - _figure_2(_random_over_constant("max_threshold"), "4"), "1 minus the ratio at β = 4:")
    yield from rounds_to(difference, "0.12")
    yield from map(corrected, rounds_to(difference, "0.114"))


@section.claim("section-4-ratios", "the ratio (28) is 0.05 at β = 2.1, and 0.64 at β = 4")
def _ratios() -> Statement:
    for exponent, printed in (("2.1", "0.05"), ("4", "0.64")):
        yield from rounds_to(plain(_figure_2(_ratio(_RANDOM, _RANDOM), exponent), f"(28) at β = {exponent}:"), printed)
