"""Sections 2 and 3: the model, and when it is well defined."""

import sympy as sp
from sympy import Piecewise, Rational, exp, gamma, oo, pi, sqrt

from derive.binding import r
from derive.claim import Comparison, Section, Statement, corrected
from derive.laws import Uniform
from derive.models.shot_noise import ShotNoise
from derive.models.sinr import SinrCoverage
from derive.nodes import Integral, Max
from derive.papers.sinr_coverage.notation import (
    CLIPPED,
    FOUR,
    ON_LEVY,
    PAPER,
    RAYLEIGH,
    R,
    S,
    a,
    b,
    c,
    cells,
    lam,
    m,
    numbered,
    over_plane,
    plain,
    t,
)

section = Section(PAPER)


@section.claim(
    "equation-2.1",
    "a cell, from a threshold on the signal over interference and noise",
    equations=numbered(2, 1, 2),
    note=ON_LEVY,
)
def _from_threshold() -> Statement:
    threshold, noise, kappa = sp.symbols("threshold noise kappa", positive=True)
    model, s = SinrCoverage.from_threshold(threshold, noise, kappa, lam, RAYLEIGH, FOUR), m * threshold * r**4
    yield Comparison(model.cell_coverage(), exp(-s * noise - lam * pi**2 / 2 * sqrt(s * kappa / m)), (r > 0,))


@section.claim(
    "equation-2.3",
    "the union of the cells is where a maximal shot noise reaches the additive one",
    equations=numbered(2, 3, 4),
    note="It is checked for two stations. (2.4) only names the collection of cells.",
)
def _union() -> Statement:
    first, second, total = sp.symbols("first second total", positive=True)
    covered = Piecewise((1, (a * first >= b * total + c) | (a * second >= b * total + c)), (0, True))
    strongest = Max(*(a / b * each - c / b for each in (first, second)))
    yield Comparison(plain(covered, "Some station covers the point:"), Piecewise((1, strongest >= total), (0, True)))


@section.claim("equation-3.5", "the mean of the shot noise")
def _mean() -> Statement:
    yield Comparison(ShotNoise(lam, RAYLEIGH, CLIPPED).moment(1), lam / m * over_plane(Max(1, t) ** -4))


@section.claim(
    "proposition-3.1",
    "a condition for the shot noise to be continuous",
    equations=numbered(3, 6),
    note="Continuity cannot be computed. What can is that the integral is finite, and bounds the shot noise's mean."
    " It is checked for Example 4.1.",
)
def _continuity() -> Statement:
    integral = plain(
        lam / m * (over_plane(sp.S.One, 1 + R) + 2 * pi * Integral((t + R) / t**4, (t, 1, oo))),
        "The integral of the supremum over a ball:",
    )
    finite = lam / m * pi * ((1 + R) ** 2 + 1 + 2 * R / 3)
    yield Comparison(integral, finite, label="it is finite")
    yield Comparison(ShotNoise(lam, RAYLEIGH, CLIPPED).moment(1), finite, relation=">=", label="it bounds the mean")


@section.claim(
    "proposition-3.2-noise",
    "with noise, the cells lie in the balls of a Boolean model, so few hit a point",
    equations=numbered(3, 7, 8, 9, 12, 13),
    note=ON_LEVY,
)
def _dominated() -> Statement:
    yield Comparison(cells(S).factorial_moment(1), lam * pi * sqrt(a * S / c), relation=">=")


@section.claim(
    "proposition-3.2-nearest",
    "without noise, the nearest station bounds the other cells",
    equations=numbered(3, 10, 14),
    note=ON_LEVY,
)
def _nearest() -> Statement:
    bound = over_plane(lam * exp(-lam * pi * t**2) * (1 + lam * pi * sqrt(a / b) * t**2))
    yield Comparison(cells(S, c=0).factorial_moment(1), bound, relation=">=")


@section.claim("corollary-3.3", "the mean number of Boolean cells is a moment of a·S/c", equations=numbered(3, 11, 15))
def _boolean_mean() -> Statement:
    high = sp.Symbol("high", positive=True)
    moment = Integral(sqrt(t) / high, (t, 0, high)) * Integral(sqrt(t) * m * exp(-m * t), (t, 0, oo)) / sqrt(c)
    yield Comparison(cells(a=Uniform(0, high), b=0).factorial_moment(1), lam * pi * moment)


@section.claim(
    "equation-3.16",
    "the factor of (3.10) that comes from the nearest station",
    equations=numbered(3, 16, 17),
    note="(3.10) has the mean of L^(−d/α), and (3.16) has the power of the mean. They differ, and with a power that "
    "can be small only the second need be finite. The other factor is (3.17).",
    extraction_slip=True,
)
def _negative_moment() -> Statement:
    factor = plain(Integral(m * exp(-m * t) / sqrt(t / R**4), (t, 0, oo)), "For an exponential power, at a distance:")
    yield Comparison(factor, (1 / (m * R**4)) ** -Rational(1, 2))
    yield corrected(Comparison(factor, R**2 * sqrt(m) * gamma(Rational(1, 2))))
