"""Sections 2 and 3: the chance of retention under each kind of threshold."""

from typing import Any

import sympy as sp
from sympy import I, exp, oo, pi, sqrt
from sympy import gamma as Gamma

from derive.binding import r, s, x
from derive.claim import Comparison, Section, Statement, corrected
from derive.laws import AnyLaw, Exponential
from derive.lemmas import Fact, Hints
from derive.models.shot_noise import ShotNoise
from derive.models.thinning import MaternThinning
from derive.nodes import Integral
from derive.papers.additive_matern.notation import (
    ANY_LOSS,
    GENERAL,
    L_G,
    M0,
    N_BAR,
    PAPER,
    PARTICULAR,
    POLAR,
    A,
    Curve,
    G,
    H,
    K,
    any_model,
    beta,
    d,
    gamma,
    lam,
    mu,
    over_marks,
    over_space,
    power_law,
    section_4,
    t,
)
from derive.path_loss import PathLoss, PowerLaw

section = Section(PAPER)
_RANDOM = Exponential(gamma)


def _exponential_cdf(value: sp.Expr) -> sp.Expr:
    return 1 - exp(-mu * value)


def _exponential_transform(rate: sp.Expr) -> sp.Expr:
    return mu / (mu + rate)


@section.claim("remark-1", "constant fading gives Matérn's hard-core process of type II")
def _remark_1() -> Statement:
    fading, core = sp.symbols("fading core", positive=True)
    model = MaternThinning(lam, fading, PowerLaw(beta, A), max_threshold=fading * power_law(core), dim=d)
    mean = lam * pi ** (d / 2) / Gamma(d / 2 + 1) * core**d
    yield Comparison(model.retention(), over_marks(mean), label="the smallest mark in a ball")
    # Within the core a point survives only if its neighbour has the larger mark, so never both do.
    smaller = (mean - 1 + exp(-mean)) / mean**2
    yield Comparison(model.conditional_retention(), smaller, (r < core,), label="a least distance")


@section.claim("proposition-1", "retention under a constant limit on the maximum", equations=(1, 5), note=POLAR)
def _proposition_1() -> Statement:
    def printed(cdf: Curve, loss: Curve) -> sp.Expr:
        return over_marks(over_space(1 - cdf(M0 / loss(t))))

    particular = section_4(max_threshold=M0, dim=d).retention()
    yield Comparison(particular, printed(_exponential_cdf, power_law), label=PARTICULAR)
    yield Comparison(any_model(max_threshold=M0).retention(), printed(G, ANY_LOSS), label=GENERAL)


def _any_marks(**thresholds: Any) -> Statement:
    model, shape = section_4(**thresholds), sp.Symbol("mark_shape", positive=True)
    mean, cdf = model.contention().expr, t**shape
    printed = Integral(exp(-cdf * mean) * cdf.diff(t), (t, 0, 1))
    yield Comparison(model.retention(), printed, hints=Hints(antiderivatives=(sp.Lambda(t, -exp(-cdf * mean) / mean),)))


def _dense(**thresholds: Any) -> Statement:
    model = section_4(**thresholds)
    yield Comparison(model.saturation_intensity(), sp.Limit(lam * model.retention().expr, lam, oo), label="the limit")
    yield Comparison(model.saturation_intensity(), lam / model.contention().expr, label="its equivalent")


_MARKS = "It is checked for the marks with H(t) = t^k on (0, 1), for every k > 0."


@section.claim("remark-3", "the extremal retention does not depend on the law of the marks", note=_MARKS)
def _remark_3() -> Statement:
    return _any_marks(max_threshold=M0)


@section.claim(
    "remark-4",
    "N̄(M₀) is the mean number of points in the set that must have larger marks",
    note="With the indicator of a smaller mark, the set holds half as many points on average. "
    "The remark is right once the indicator is dropped.",
)
def _remark_4() -> Statement:
    mean, count = section_4(max_threshold=M0, dim=d).contention(), over_space(exp(-mu * M0 / power_law(t)))
    yield Comparison(mean, count * Integral(H, (H, 0, 1)))
    yield corrected(Comparison(mean, count))


@section.claim("remark-5", "the extremal retention is equivalent to 1/N̄(M₀) as λ grows")
def _remark_5() -> Statement:
    return _dense(max_threshold=M0)


@section.claim("remark-6", "retention under an exponential limit on the maximum", equations=(6,))
def _remark_6() -> Statement:
    printed = Integral(over_marks(N_BAR.xreplace({M0: t})) * gamma * exp(-gamma * t), (t, 0, oo))
    yield Comparison(section_4(max_threshold=_RANDOM).retention(), printed)


@section.claim("proposition-2", "Laplace transform of the additive shot noise", equations=(4, 7), note=POLAR)
def _proposition_2() -> Statement:
    def printed(transform: Curve, loss: Curve) -> sp.Expr:
        return exp(-H * over_space(1 - transform(s * loss(t))))

    particular = ShotNoise(lam * H, Exponential(mu), PowerLaw(beta, A), d).laplace()
    yield Comparison(particular, printed(_exponential_transform, power_law), (H <= 1, s > 0), label=PARTICULAR)
    general = ShotNoise(lam * H, AnyLaw(), PathLoss(), d).laplace()
    yield Comparison(general, printed(L_G, ANY_LOSS), (H <= 1, s > 0), label=GENERAL)


@section.claim(
    "proposition-3",
    "the law of the shot noise from its transform",
    note="The exponents in the kernel have the wrong sign, so the integral is P(−b ≤ S ≤ −a), which is 0. "
    "Both forms are checked on Lévy's law with a = 0, at intensities where the integral converges fast.",
)
def _proposition_3() -> Statement:
    def integral(kernel: sp.Expr) -> sp.Expr:
        """Over the real line, as twice the real part over s = t² > 0."""
        transform = exp(-lam * pi**2 / 2 * sqrt(pi) * (1 + I) * t)
        return Integral(4 * t * sp.expand((transform * kernel / (2 * I * pi * t**2)).as_real_imag()[0]), (t, 0, oo))

    cdf, fast = ShotNoise(lam, Exponential(1), PowerLaw(4)).cdf(), (x <= 12 * lam**2, lam**2 <= x)
    yield Comparison(cdf, integral(1 - exp(-2 * I * pi * x * t**2)), fast)
    yield corrected(Comparison(cdf, integral(exp(2 * I * pi * x * t**2) - 1), fast))


@section.claim("proposition-4", "retention under an exponential limit on the sum", equations=(2, 8), note=POLAR)
def _proposition_4() -> Statement:
    def printed(transform: Curve, loss: Curve) -> sp.Expr:
        return over_marks(over_space(1 - transform(gamma * loss(t))))

    particular = section_4(sum_threshold=_RANDOM, dim=d).retention()
    yield Comparison(particular, printed(_exponential_transform, power_law), label=PARTICULAR)
    yield Comparison(any_model(sum_threshold=_RANDOM).retention(), printed(L_G, ANY_LOSS), label=GENERAL)


@section.claim("remark-7", "the additive retention does not depend on the law of the marks", note=_MARKS)
def _remark_7() -> Statement:
    return _any_marks(sum_threshold=_RANDOM)


@section.claim("corollary-1", "the additive retention is equivalent to 1/K(γ) as λ grows")
def _corollary_1() -> Statement:
    return _dense(sum_threshold=_RANDOM)


@section.claim("remark-9", "the additive retention is the extremal one with K(γ) for N̄(M₀)")
def _remark_9() -> Statement:
    extremal, additive = any_model(max_threshold=M0), any_model(sum_threshold=_RANDOM)
    printed = extremal.retention().expr.replace(G, lambda level: L_G(gamma * M0 / level))
    yield Comparison(additive.retention(), printed, label=GENERAL)
    yield Comparison(section_4(sum_threshold=_RANDOM).retention(), over_marks(K), label=PARTICULAR)


_TRUNCATED = "L_G(s, y) stands for E[exp(−sF); F ≤ y]. " + POLAR


@section.claim("proposition-5", "retention under both limits", equations=(3, 11), note=_TRUNCATED)
def _proposition_5() -> Statement:
    both = section_4(max_threshold=M0, sum_threshold=_RANDOM)
    yield Comparison(both.retention(), over_marks(both.contention().expr), label=PARTICULAR)
    mean = over_space(1 - L_G(gamma * ANY_LOSS(t), M0 / ANY_LOSS(t)))
    yield Comparison(any_model(max_threshold=M0, sum_threshold=_RANDOM).retention(), over_marks(mean), label=GENERAL)


@section.claim("equation-12", "the integral C(γ, M₀), for exponential fading and a power law", note=POLAR)
def _equation_12() -> Statement:
    gain = power_law(t)
    blocks = (gamma * gain + mu * exp(-mu * M0 / gain - gamma * M0)) / (mu + gamma * gain)
    facts = (
        Fact("the integrand, in positive terms", blocks, "==", 1 - Exponential(mu).laplace(gamma * gain, M0 / gain)),
    )
    mean = over_space(blocks).xreplace({d: sp.Integer(2)})
    yield Comparison(section_4(max_threshold=M0, sum_threshold=_RANDOM).contention(), mean, facts=facts)


@section.claim("proposition-6", "joint transform of the sum and the maximum", equations=(13,), note=_TRUNCATED)
def _proposition_6() -> Statement:
    both = section_4(max_threshold=M0, sum_threshold=_RANDOM).contention().expr.xreplace({gamma: s, M0: x})
    particular = ShotNoise(lam, Exponential(mu), PowerLaw(beta, A)).joint_laplace()
    yield Comparison(particular, exp(-both), (s > 0, x > 0), label=PARTICULAR)
    printed = exp(-over_space(1 - L_G(s * ANY_LOSS(t), x / ANY_LOSS(t))))
    yield Comparison(ShotNoise(lam, AnyLaw(), PathLoss(), d).joint_laplace(), printed, (s > 0, x > 0), label=GENERAL)


@section.claim("remark-10", "under both limits too the marks do not matter, and retention goes as 1/C", note=_MARKS)
def _remark_10() -> Statement:
    yield from _any_marks(max_threshold=M0, sum_threshold=_RANDOM)
    yield from _dense(max_threshold=M0, sum_threshold=_RANDOM)


@section.claim(
    "remark-11",
    "C(γ, M₀) tends to K(γ) as M₀ grows, and to N̄(M₀) as γ vanishes",
    note="The first line has a stray F inside L_G, which we read without it.",
)
def _remark_11() -> Statement:
    both = section_4(max_threshold=M0, sum_threshold=_RANDOM).contention().expr
    yield Comparison(section_4(sum_threshold=_RANDOM).contention(), sp.Limit(both, M0, oo), label="M₀ → ∞")
    vanishing = sp.Limit(both.xreplace({gamma: 1 / t}), t, oo)
    yield Comparison(section_4(max_threshold=M0).contention(), vanishing, label="γ → 0")
