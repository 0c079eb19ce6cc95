"""Remarks 2, 8 and 12: when the mean numbers that block a point are finite."""

import sympy as sp
from sympy import exp, oo, pi
from sympy import gamma as Gamma

from derive.arrivals import Arrivals
from derive.claim import Comparison, Section, Statement, corrected
from derive.laws import AnyLaw, Exponential, Pareto
from derive.lemmas import Fact, Hints
from derive.models.thinning import MaternThinning
from derive.nodes import Integral
from derive.papers.additive_matern.notation import M0, PAPER, Curve, G, beta, gamma, lam, mu, plain, t
from derive.path_loss import PowerLaw
from derive.special import tail_gamma

section = Section(PAPER)
_least, _a, _far = sp.symbols("minimum index far", positive=True)
_HEAVY = Pareto(_least, _a)
_MOMENT = Integral(t ** (2 / beta) * _HEAVY.density(t), (t, _least, oo))
_PARETO = "The heavy tail is that of a Pareto law, whose index is the paper's a."


def _model(fading: object, **threshold: object) -> MaternThinning:
    return MaternThinning(lam, fading, PowerLaw(beta), **threshold)


@section.claim("remark-2", "N̄ is finite if and only if the fading has a moment of order 2/β", note=_PARETO)
def _remark_2() -> Statement:
    def by_tail(cdf: Curve) -> sp.Expr:
        return 2 * pi * lam / beta * Integral((1 - cdf(t)) * t ** (2 / beta - 1), (t, 0, oo))

    yield Comparison(_model(_HEAVY, max_threshold=1).contention(), pi * lam * _MOMENT, label="the moment")
    general = _model(AnyLaw(), max_threshold=1).contention()
    yield Comparison(general, by_tail(G), label="the integral of the tail", hints=Hints(substitution=(t, beta)))
    partial = plain(
        Integral(_MOMENT.function, (t, _least, _least * _far)), "The moment, cut at a multiple of the minimum:"
    )
    growing = _a * _least ** (2 / beta) * (_far ** (2 / beta - _a) - 1) / (2 / beta - _a)
    unbounded = Fact("it grows without bound", sp.Limit(1 / growing, _far, oo), "==", sp.S.Zero)
    yield Comparison(partial, growing, (_a * beta < 2, _far > 1), label="an infinite moment", facts=(unbounded,))


@section.claim("remark-8", "K(γ) as an integral of the transform, which is finite for light tails")
def _remark_8() -> Statement:
    def by_transform(transform: Curve) -> sp.Expr:
        return (
            2 * pi * lam * gamma ** (2 / beta) / beta * Integral((1 - transform(t)) / t ** (1 + 2 / beta), (t, 0, oo))
        )

    light = Exponential(mu)
    slope = Fact("1 − L_G(v) ~ E(F)·v", sp.Limit(sp.factor(t * (1 - light.laplace(1 / t))), t, oo), "==", 1 / mu)
    mean = _model(light, sum_threshold=Exponential(gamma)).contention()
    yield Comparison(mean, by_transform(light.laplace), facts=(slope,))


@section.claim("remark-8-heavy-tail", "K(γ) is finite for a tail of index a > 2/β", equations=(9, 10), note=_PARETO)
def _remark_8_heavy_tail() -> Statement:
    mean = _model(_HEAVY, sum_threshold=Exponential(gamma)).contention()
    yield Comparison(mean, pi * lam * gamma ** (2 / beta) * Gamma(1 - 2 / beta) * _MOMENT, label="a finite K(γ)")
    # (9) holds with a constant L. This v makes the error in (10) fall like 1/t, whatever a is.
    slowly_varying, v = plain(Gamma(1 - _a) * _least**_a, "The constant L of (9):"), t ** (-1 / (1 - _a))
    parts = (1 - exp(-v * _least), tail_gamma(_a, v * _least))
    whole = Fact("the two parts make 1 − L_G", sp.Add(*parts), "==", 1 - _HEAVY.laplace(v))
    limit = sp.Limit(sp.Add(*(part / v**_a for part in parts)), t, oo)
    yield Comparison(slowly_varying, limit, (_a < 1,), label="(10)", facts=(whole,))


@section.claim("remark-12-association", "truncating the transform costs less than its probability")
def _association() -> Statement:
    fading, gain = Exponential(mu), sp.Symbol("gain", positive=True)
    truncated = plain(fading.laplace(gamma * gain, M0 / gain), "E[exp(−γFl); Fl ≤ M₀] for exponential fading:")
    yield Comparison(truncated, fading.laplace(gamma * gain) * (1 - fading.survival(M0 / gain)), relation="<=")


@section.claim(
    "remark-12-integral",
    "the bound on C(γ, M₀), after the change of variable v = r^−β",
    note="The change of variable brings a factor 1/β, as it does in Remark 8. Finiteness is not affected.",
)
def _change_of_variable() -> Statement:
    def gap(v: sp.Expr) -> sp.Expr:
        """1 − L_G(γv)·G(M₀/v), in positive terms."""
        return (gamma * v + mu * exp(-mu * M0 / v)) / (mu + gamma * v)

    radius = sp.Symbol("distance", positive=True)
    bound = plain(Integral(gap(radius**-beta) * radius, (radius, 0, oo)), "The bound, for exponential fading:")
    printed, hints = Integral(gap(t) / t ** (1 + 2 / beta), (t, 0, oo)), Hints(substitution=(t, -beta))
    yield Comparison(bound, printed, (beta > 2,))
    yield corrected(Comparison(bound, printed / beta, (beta > 2,), hints=hints))


@section.claim(
    "remark-12-index",
    "the bound is again finite for a > β/2",
    note="The condition of Remark 8 is a > 2/β. With a < 1 and β > 2, a > β/2 never holds.",
)
def _index() -> Statement:
    least = plain(Arrivals(_HEAVY, PowerLaw(beta), sp.Integer(2)).index, "The index above which the field is finite:")
    both = _model(_HEAVY, max_threshold=M0, sum_threshold=Exponential(gamma)).contention()
    unit = _model(1, max_threshold=M0, sum_threshold=Exponential(gamma)).contention()
    yield Comparison(least, beta / 2, (beta > 2,))
    yield corrected(Comparison(least, 2 / beta, (beta > 2,), label="the least index"))
    yield corrected(Comparison(both, unit.expr * _MOMENT, label="C is finite above it"))
