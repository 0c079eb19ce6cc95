"""Section 6.1.2: perturbation formulas."""

import sympy as sp
from sympy import Rational, atan, exp, pi, sqrt

from derive.binding import epsilon, r
from derive.claim import Comparison, Section, Statement, corrected
from derive.laws import Uniform
from derive.lemmas import Fact
from derive.models.shot_noise import ShotNoise
from derive.nodes import Integral
from derive.papers.sinr_coverage.notation import CLIPPED, PAPER, RAYLEIGH, R, a, b, c, cells, lam, m, numbered, plain, t
from derive.path_loss import ClippedPowerLaw, ShiftedPowerLaw

section = Section(PAPER)
_IN_EXAMPLE = "It is checked in the setting of Example 4.1, beyond the plateau."
_ON_UNIFORM = "It is checked for powers uniform on (0, 2) and the path loss (1 + r)^−3, in the plane. "


def _moment(order: int) -> sp.Expr:
    return ShotNoise(lam, RAYLEIGH, CLIPPED).moment(order).expr


def _by_derivatives(order: int) -> sp.Expr:
    law = 1 - exp(-m * (b * t + c) * r**4 / a)
    terms = (epsilon**k * law.diff(t, k).subs(t, 0) / sp.factorial(k) * _moment(k) for k in range(1, order + 1))
    return exp(-m * c * r**4 / a) - sp.Add(*terms)


@section.claim(
    "proposition-6.10",
    "the coverage probability to first order",
    equations=numbered(6, 15, 16, 17, 18, 19),
    note=_IN_EXAMPLE,
)
def _first_order() -> Statement:
    yield Comparison(cells(loss=CLIPPED).cell_coverage_expansion(1), _by_derivatives(1), (r > 1,))


@section.claim(
    "proposition-6.10-remark",
    "where the power is just enough, any interference takes the point away",
    note="This is η = 0. It is checked for a constant power, on the plateau of a clipped path loss.",
)
def _atom() -> Statement:
    about = cells(1, CLIPPED, c=a).cell_coverage_expansion(1)
    yield Comparison(about, sp.S.Zero, (r < 1, epsilon > 0))


@section.claim(
    "proposition-6.11",
    "the coverage probability to any order",
    equations=numbered(6, 20, 21),
    note=_IN_EXAMPLE + " The order is 3.",
)
def _higher_order() -> Statement:
    yield Comparison(cells(loss=CLIPPED).cell_coverage_expansion(3), _by_derivatives(3), (r > 1,))


def _uniform_cell() -> tuple:
    """The expansion where the largest Boolean cell has the radius R, its first term, and the mean of the shot noise."""
    noise = 2 * a / (1 + R) ** 3
    about = cells(Uniform(0, 2), ShiftedPowerLaw(3), c=noise).mean_cell_volume_expansion(1)
    return about, 2 * pi * Integral((1 - noise * (1 + t) ** 3 / (2 * a)) * t, (t, 0, R)), lam * pi


@section.claim(
    "proposition-6.12",
    "the mean volume to any order",
    equations=numbered(6, 22, 23, 24, 25, 26, 27),
    note=_ON_UNIFORM + "The integrals in (6.25) and (6.26) must run over space, and not from 0 to ∞.",
)
def _volume() -> Statement:
    about, first, mean = _uniform_cell()
    slope = b * (1 + t) ** 3 / (2 * a)
    yield Comparison(about, first - epsilon * mean * Integral(slope, (t, 0, R)))
    yield corrected(Comparison(about, first - epsilon * mean * 2 * pi * Integral(slope * t, (t, 0, R))))


@section.claim(
    "example-6.13",
    "the coefficient f in terms of the power's density",
    note=_IN_EXAMPLE + " It lacks the factor 1/(a·l).",
)
def _coefficient() -> Statement:
    about, tail = cells(loss=CLIPPED).cell_coverage_expansion(1), exp(-m * c * r**4 / a)
    yield Comparison(about, tail - epsilon * b * m * tail * _moment(1), (r > 1,))
    yield corrected(Comparison(about, tail - epsilon * b * m * tail * r**4 / a * _moment(1), (r > 1,)))


@section.claim(
    "equation-6.28",
    "the mean volume to first order, for the path loss (1 + r)^−α",
    note=_ON_UNIFORM + "The term in ε has the wrong sign and form. It is −s_d·E[I]/α times "
    "E[(b/c)·(ρ − 1)^(d−1)·ρ; ρ > 1], where ρ = (aS/c)^(1/α).",
)
def _shifted() -> Statement:
    (about, first, mean), third = _uniform_cell(), Rational(1, 3)
    ratio = (1 + R) ** 3 / 2
    terms = ((-1) ** (1 - k) * b * ratio ** (k + third) * Integral(t ** (k - 1 + third) / 2, (t, 0, 2)) for k in (0, 1))
    yield Comparison(about, first + epsilon * 2 * pi * mean / 3 * sp.Add(*terms))
    # ρ has the density 3ρ²/(1 + R)³.
    weighted = Integral((t - 1) * t * 3 * t**2 / (1 + R) ** 3, (t, 1, 1 + R))
    yield corrected(Comparison(about, first - epsilon * 2 * pi * mean / 3 * b * ratio / a * weighted))


@section.claim(
    "example-6.14-parameters",
    "with a = 1 − ε and b = ε, the cell is that of (6.15)",
    note="The station's own power is in the total, so it must be a = 1 + ε, as in Example 4.1.",
)
def _parameters() -> Statement:
    perturbed = exp(-1 - pi * b / (1 + b) - pi * sqrt(b) * atan(sqrt(b)))
    for sign, mark in ((-1, lambda part: part), (1, corrected)):
        model = cells(RAYLEIGH.unchecked_copy(rate=sp.S.One), CLIPPED, intensity=1, a=1 + sign * b, b=b, c=1)
        yield mark(Comparison(model.cell_covariance((1, 0), (1, 0)), perturbed, (b < Rational(1, 4),)))


@section.claim("example-6.14-mean", "the mean of the shot noise")
def _mean() -> Statement:
    yield Comparison(ShotNoise(1, RAYLEIGH, ClippedPowerLaw(4, R)).moment(1), 2 * pi / (R**2 * m))


@section.claim(
    "example-6.14-law",
    "the law F, its slope at 0, and the bound on its remainder",
    note="The remainder is checked for h = 1.",
)
def _law() -> Statement:
    gain = sp.Symbol("gain", positive=True)
    law, at_zero = 1 - RAYLEIGH.survival((t + 1) / gain), exp(-m / gain)
    facts = (
        Fact("the slope at 0", law.diff(t).subs(t, 0), "==", m / gain * at_zero),
        Fact("the second derivative", -law.diff(t, 2), "==", m**2 / gain**2 * at_zero * exp(-m * t / gain)),
        Fact("it is largest at 0", exp(-m * t / gain), "<=", sp.S.One),
    )
    yield Comparison(plain(law, "The law of S·gain − 1:"), 1 - exp(-m * (t + 1) / gain), facts=facts)


@section.claim(
    "example-6.14",
    "the coverage probability to first order",
    note="The term in ε has the wrong sign, and a factor m too many: the m of the slope cancels that of the mean.",
)
def _example() -> Statement:
    about, tail = cells(loss=CLIPPED, intensity=1, a=1, b=1, c=1).cell_coverage_expansion(1), exp(-m * r**4)
    yield Comparison(about, tail + epsilon * 2 * pi * m * r**4 * tail, (r > 1,))
    yield corrected(Comparison(about, tail - epsilon * 2 * pi * r**4 * tail, (r > 1,)))
