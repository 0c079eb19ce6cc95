"""Section 6.1.1: towards the Boolean model. Here ε·b is 1/N, or 1/N² in a limit."""

import sympy as sp
from sympy import Piecewise, Rational, exp, oo, pi, sqrt

from derive.binding import r
from derive.claim import Comparison, Section, Statement, corrected, rounds_to
from derive.formula import Formula
from derive.laws import Uniform
from derive.measures import CellsDiffer
from derive.nodes import Integral
from derive.papers.sinr_coverage.notation import (
    ON_LEVY,
    PAPER,
    N,
    R,
    S,
    a,
    c,
    cells,
    lam,
    m,
    numbered,
    plain,
    t,
    vanishing_area,
)
from derive.path_loss import ShiftedPowerLaw

section = Section(PAPER)


@section.claim(
    "condition-c",
    "near every point the response takes larger values",
    note="No continuous response that vanishes at infinity meets it, since such a function has a maximum. It is "
    "needed only where a·L = c. It is checked on (1 + |x|)^−3. At the origin it asks for a t near 0 at which that "
    "reaches 1, and there is none. Away from the origin it holds.",
)
def _condition() -> Statement:
    yield Comparison(plain((1 + t) ** -3, "Near the origin the response is:"), sp.S.One, (t < Rational(1, 10),), "<=")
    yield corrected(
        Comparison(plain((1 + R * t / (1 + t)) ** -3, "Nearer than a radius it is:"), (1 + R) ** -3, relation="<=")
    )


@section.claim(
    "proposition-6.1",
    "as ε falls, the cells tend to those of the Boolean model",
    equations=numbered(6, 1),
    note="It is checked on realisations: the area in which they differ stays under a bound that tends to 0.",
)
def _cells() -> Statement:
    bound = lam * pi / sqrt(c) * (1 / N + 2 * lam * pi ** Rational(3, 2) / sqrt(N * c))
    points = ({"N": n, "intensity": "0.1", "c": "0.5"} for n in ("10", "100"))
    yield vanishing_area(CellsDiffer(cells(1, a=1, b=1 / N), "Boolean"), bound, *points)


@section.claim("example-6.2", "the intensity of the example, and how many of its cells can meet")
def _example() -> Statement:
    yield Comparison(plain(Rational(60, (15 + 5) ** 2), "60 points in the square:"), Rational("0.15"), label="μ")
    for share, most in (("0.4", 2), ("0.2", 4)):
        model = cells(Uniform(0, 2), ShiftedPowerLaw(3), intensity=0.15, a=1, b=share, c=0.1)
        yield Comparison(model.max_count(), sp.Integer(most), label=f"b = {share}")


def _mean_radius(factor: int) -> Formula:
    return plain(Integral(((factor * t) ** Rational(1, 3) - 1) / 2, (t, 0, 2)), "The mean of the radius:")


@section.claim(
    "example-6.2-small-radius",
    "the cell's radius is (10·S)^(1/3) − 1, about 1.035 in the mean",
    note="It is 1.0358, so the number is cut off and not rounded. The mean counts the radii below 0 as they are.",
)
def _small_radius() -> Statement:
    model = cells(Uniform(0, 2), ShiftedPowerLaw(3), a=1, b=0, c=Rational(1, 10))
    yield Comparison(model.cell_coverage(), 1 - (1 + r) ** 3 / 20, (r < Rational(17, 10),), label="its law")
    closed = 20 ** Rational(1, 3) * Rational(3, 4) - 1
    yield Comparison(_mean_radius(10), closed, label="its mean")
    yield from rounds_to(plain(closed, "In closed form:"), "1.035", cut_off=True)


@section.claim(
    "example-6.2-large-radius", "the mean radius is about 16.15", note="It is 15.158. The printed number lacks the −1."
)
def _large_radius() -> Statement:
    closed = 10_000 ** Rational(1, 3) * Rational(3, 4) - 1
    yield from rounds_to(_mean_radius(5000), "16.15", cut_off=True)
    yield corrected(Comparison(_mean_radius(5000), closed))
    yield from map(corrected, rounds_to(plain(closed, "In closed form:"), "15.16"))


@section.claim(
    "lemma-6.3",
    "off the Boolean cell's edge, a small enough ε changes nothing",
    equations=numbered(6, 2, 3, 4, 5, 6, 7),
    note="It is checked for one point, where the power is S and the interference is t.",
)
def _indicator() -> Statement:
    covered = plain(Piecewise((1, a * S >= c + t / N), (0, True)), "The cell covers the point:")
    limit = Piecewise((1, a * S >= c), (0, True))
    yield Comparison(covered, limit, relation=">=", label="(6.7)")
    yield Comparison(covered, limit, (N * (a * S - c) > t,), label="(6.5), inside")


def _boolean_chance() -> sp.Expr:
    return cells(a=1, b=0).cell_coverage()


@section.claim(
    "proposition-6.4",
    "the typical cell's capacity functional converges",
    equations=numbered(6, 8, 9, 10),
    note=ON_LEVY + " The set is one point.",
)
def _capacity() -> Statement:
    yield Comparison(_boolean_chance(), sp.Limit(cells(a=1, b=1 / N**2).cell_coverage().expr, N, oo), (r > 0,))


@section.claim("proposition-6.5", "its volume converges", note=ON_LEVY + " What is compared is the mean.")
def _volume() -> Statement:
    weak = 2 * pi * Integral(t * exp(-(m * c * t**4 * N + lam * pi**2 / 2 * t**2 * sqrt(N - 1)) / (N - 1)), (t, 0, oo))
    yield Comparison(cells(a=1, b=1 / N).mean_cell_volume(), weak, (N > 1,), label="before the limit")
    yield Comparison(cells(a=1, b=0).mean_cell_volume(), sp.Limit(weak.xreplace({N: N**2}), N, oo), label="the limit")


@section.claim(
    "proposition-6.6",
    "the number of cells tends to a Poisson variable",
    equations=numbered(6, 11, 12),
    note=ON_LEVY + " The set is one point, and what is compared is the second factorial moment.",
)
def _count() -> Statement:
    mean = lam * pi * sqrt(1 / c)
    yield Comparison(cells(1, a=1, b=0).factorial_moment(2), mean**2, label="the limit")
    near = cells(1, a=1, b=Rational(1, 10**12), c=1, intensity=0.3).factorial_moment(2)
    for factor, relation in (("0.9999", "<="), ("1", ">=")):
        yield Comparison(near, Rational(factor) * (3 * pi / 10) ** 2, relation=relation, label="at ε = 1e-12")


@section.claim(
    "corollary-6.7",
    "the limit of the capacity functional",
    equations=numbered(6, 13),
    note=ON_LEVY + " The set is one point.",
)
def _limit_capacity() -> Statement:
    yield Comparison(
        cells(b=0).volume_fraction(), 1 - exp(-lam * pi * Integral(sqrt(a * t / c) * m * exp(-m * t), (t, 0, oo)))
    )


@section.claim(
    "proposition-6.8",
    "the same where b tends to 0 in law",
    equations=numbered(6, 14),
    note=ON_LEVY + " The set is one point, and b is uniform.",
)
def _in_law() -> Statement:
    yield Comparison(
        _boolean_chance(), sp.Limit(cells(a=1, b=Uniform(0, 1 / N**2)).cell_coverage().expr, N, oo), (r > 0,)
    )


@section.claim(
    "corollary-6.9",
    "the typical cell converges in distribution",
    note="It has no computable content: it restates Proposition 6.8 in the topology of closed sets.",
)
def _in_distribution() -> Statement:
    yield from ()
