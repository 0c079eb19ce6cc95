"""Section 5: the number of cells over a point."""

import sympy as sp
from sympy import Rational, exp, oo, pi, sqrt

from derive.binding import r
from derive.claim import Comparison, Section, Statement, corrected
from derive.lemmas import Fact
from derive.models.poisson import Poisson
from derive.nodes import Integral
from derive.papers.sinr_coverage.notation import (
    CLIPPED,
    ON_LEVY,
    PAPER,
    N,
    S,
    a,
    b,
    c,
    cells,
    lam,
    levy_cdf,
    numbered,
    over_plane,
    plain,
    t,
)

section = Section(PAPER)
_THREE = "It is checked for three cells, with τ = b/a and κ = c/a."
_tau, _kappa, _sigma, _zeta = (
    sp.Matrix(sp.symbols(f"{name}1:4", positive=True)) for name in ("tau", "kappa", "sigma", "zeta")
)
_B = sp.eye(3) - _tau * sp.ones(1, 3)


def _surplus(powers: sp.Matrix) -> sp.Matrix:
    """By how much each inequality of (5.6) holds, over a."""
    return sp.Matrix([powers[i] - _tau[i] * sum(powers) - _kappa[i] for i in range(3)])


@section.claim(
    "lemma-5.1", "cells can meet only if their b/a add up to less than 1", equations=numbered(5, 6, 7, 9), note=_THREE
)
def _necessary() -> Statement:
    shares = [(_sigma[i] - _kappa[i] - _zeta[i]) / sum(_sigma) for i in range(3)]
    about = plain(sp.Add(*shares), "The shares τ, for cells that meet with the surpluses ζ:")
    yield Comparison(
        about, sp.S.One, relation=">=", facts=(Fact("the inequality is strict", about.expr, "<", sp.S.One),)
    )


@section.claim(
    "equation-5.8",
    "the powers at the points where the cells meet",
    note=_THREE
    + " The noise terms are wrong unless c/b is the same for all: κ_i/(1 − Στ) must be κ_i + τ_i·Σκ/(1 − Στ).",
)
def _solution() -> Statement:
    spare = sp.Symbol("spare", positive=True)
    scale = {each: each / (spare + sum(_tau)) for each in _tau}
    solved = plain(sp.factor(_B.LUsolve(_kappa + _zeta)[0].xreplace(scale)), "The first power, by solving the system:")
    free = 1 - sum(_tau)
    yield Comparison(solved, ((_kappa[0] + _tau[0] * sum(_zeta)) / free + _zeta[0]).xreplace(scale))
    yield corrected(
        Comparison(solved, (_kappa[0] + _zeta[0] + _tau[0] * (sum(_kappa) + sum(_zeta)) / free).xreplace(scale))
    )


@section.claim("equation-5.10", "the sum of the inequalities", note=_THREE)
def _summed() -> Statement:
    yield Comparison(
        plain(sum(_surplus(_sigma)), "The surpluses add up to:"), (1 - sum(_tau)) * sum(_sigma) - sum(_kappa)
    )


@section.claim("equation-5.11", "the inequalities as a matrix, and its inverse", note=_THREE)
def _matrix() -> Statement:
    product = _B * (sp.eye(3) + _tau * sp.ones(1, 3) / (1 - sum(_tau)))
    facts = tuple(
        Fact("the inverse", entry, "==", one, (sum(_tau) < 1,)) for entry, one in zip(product, sp.eye(3), strict=True)
    )
    yield Comparison(plain(_surplus(_sigma)[0], "The first surplus:"), (_B * _sigma - _kappa)[0], facts=facts)


@section.claim(
    "corollary-5.2",
    "fewer than 1/ρ cells cover a point",
    note="It is checked where that is a whole number, and where not.",
)
def _pole_capacity() -> Statement:
    for share in (Rational(1, 3), Rational(3, 10)):
        most = cells(a=1, b=share).max_count()
        yield Comparison(most, 1 / share, relation=">=", facts=(Fact("it is strict", most.expr, "<", 1 / share),))


def _pairs() -> sp.Expr:
    """(5.18) under (5.13), for the powers t and u ≥ t of two stations with a = 1."""
    u = sp.Symbol("u", positive=True)
    spare = (1 / b - 1) * t - c / b
    within = Integral(levy_cdf(spare - u, sp.S.One) * u ** Rational(-3, 2), (u, t, spare))
    return 2 * (lam * pi / 2) ** 2 * Integral(within * t ** Rational(-3, 2), (t, c / (1 - 2 * b), oo))


@section.claim(
    "proposition-5.3",
    "the factorial moments of the number of cells over a point",
    equations=numbered(5, 12, 13, 15, 18),
    note=ON_LEVY + " The order is 2, and the chance under the integral is that of (5.18).",
)
def _second_moment() -> Statement:
    yield Comparison(cells(1, a=1).factorial_moment(2), _pairs(), (b < sp.S.Half,))


@section.claim(
    "corollary-5.4", "the mean number of cells is the intensity times the mean volume", equations=numbered(5, 14)
)
def _first_moment() -> Statement:
    yield Comparison(
        cells().factorial_moment(1), lam * over_plane(cells().cell_coverage().expr.xreplace({r: t})), (a > b,)
    )


@section.claim("proposition-5.5", "a bound that makes the moments finite", equations=numbered(5, 16), note=ON_LEVY)
def _bound() -> Statement:
    # E I^−1 is 2/k² under Lévy's law, whose transform is exp(−k√s).
    printed = (lam * pi) ** 2 * (S / b) * 2 / (lam * pi ** Rational(3, 2) * sqrt(S)) ** 2
    yield Comparison(cells(S, a=1, c=0).factorial_moment(2), printed, (b < sp.S.Half,), ">=")


@section.claim(
    "corollary-5.6",
    "the weight of the nearest station in the condition for finite moments",
    equations=numbered(5, 17),
    note="The exponential is the chance that no station is nearer to x than y is, so it must have |x − y| for |x|. "
    "As printed it is constant, and the integral is infinite.",
    extraction_slip=True,
)
def _nearest() -> Statement:
    empty = Poisson(lam).contact_cdf().complement()
    yield Comparison(empty, sp.S.One, (r > 0,), label="at x = 0")
    yield corrected(Comparison(empty, exp(-lam * pi * r**2)))


def _moments() -> list[sp.Expr]:
    return [cells(a=1, b=Rational(3, 10)).factorial_moment(n).expr for n in range(4)]


@section.claim("equation-5.5", "the law of the number of cells, from its factorial moments", note=ON_LEVY)
def _law() -> Statement:
    yield Comparison(
        cells(a=1, b=Rational(3, 10)).count_pmf(1),
        sp.Add(*((-1) ** k * _moments()[1 + k] / sp.factorial(k) for k in range(3))),
    )


@section.claim("equation-5.19", "the volume fraction", note=ON_LEVY)
def _volume_fraction() -> Statement:
    printed = sp.Add(*((-1) ** (k + 1) * _moments()[k] / sp.factorial(k) for k in range(1, 4)))
    yield Comparison(cells(a=1, b=Rational(3, 10)).volume_fraction(), printed)


@section.claim(
    "equation-5.20",
    "to first order in the intensity, the volume fraction is that of cells that stand alone",
    note="(5.20) itself only rewrites the definition. The first order is checked where cells cannot overlap.",
)
def _first_order() -> Statement:
    sparse = cells(loss=CLIPPED, a=1, b=Rational(3, 5), intensity=1 / N).volume_fraction().expr
    yield Comparison(cells(loss=CLIPPED, a=Rational(2, 5), b=0).mean_cell_volume(), sp.Limit(N * sparse, N, oo))
