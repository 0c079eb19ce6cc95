"""Section 6.2: towards the Voronoi tessellation. Here the exponent is N."""

import sympy as sp
from sympy import Rational, exp, oo, pi, sqrt

from derive.binding import r
from derive.claim import Comparison, Section, Statement, corrected
from derive.laws import Uniform
from derive.measures import CellsDiffer
from derive.papers.sinr_coverage.notation import (
    PAPER,
    N,
    R,
    a,
    b,
    c,
    cells,
    lam,
    numbered,
    plain,
    unsimulated,
    vanishing_area,
)
from derive.path_loss import PowerLaw, ShiftedPowerLaw

section = Section(PAPER)
_ON_REALISATIONS = (
    "It is checked on realisations: the area in which the cells differ stays under a bound that tends to 0."
)
_HALF = sp.S.Half


def _others_over_nearest() -> sp.Expr:
    """The mean of the other stations' power over the nearest one's, which Markov's inequality makes the bound."""
    first, second = 1 + 1 / (2 * sqrt(lam)), 1 + 1 / sqrt(lam) + 1 / (pi * lam)
    return 2 * pi * lam * (second / (N - 2) - first / (N - 1))


@section.claim(
    "proposition-6.15",
    "as the exponent grows, the cells tend to Voronoi's",
    equations=numbered(6, 29, 30, 31),
    note="It needs a > b: otherwise every cell is empty, for every exponent. " + _ON_REALISATIONS,
)
def _voronoi() -> Statement:
    empty = cells(1, ShiftedPowerLaw(N), a=1, b=1, c=0).cell_coverage()
    yield Comparison(unsimulated(empty), exp(-lam * pi * r**2), label="a = b")
    measure = CellsDiffer(cells(1, ShiftedPowerLaw(N), a=1, b=_HALF, c=0), "Voronoi")
    yield corrected(
        vanishing_area(measure, _others_over_nearest(), *({"N": n, "intensity": "0.15"} for n in ("12", "100")))
    )


@section.claim(
    "proposition-6.15-remark",
    "with a fixed noise, a cell shrinks to its station",
    note="It shrinks to nothing where (a − b)·S < c. Otherwise the station's own place is covered in the limit, and no "
    "other. It is checked for b = 0.",
)
def _shrinking() -> Statement:
    model = cells(1, ShiftedPowerLaw(N), a=1, b=0)
    about, at_the_station = model.cell_coverage(), model.cell_covariance((0, 0), (0, 0))
    yield Comparison(at_the_station, sp.S.One)
    yield corrected(Comparison(at_the_station, sp.S.One, (c <= 1,), label="at the station"))
    yield corrected(Comparison(about, sp.S.Zero, (c * (1 + r) ** N > 1,), label="elsewhere, for a large exponent"))


@section.claim(
    "proposition-6.16",
    "the typical cell's volume converges",
    note="Like Proposition 6.15 it needs a > b. It is checked for the mean, under the path loss r^−N.",
)
def _volume() -> Statement:
    model = cells(1, PowerLaw(N), a=1, b=Rational(1, 5), c=0)
    closed = 4 ** (2 / N) * sp.sin(2 * pi / N) * N / (2 * pi * lam)
    yield Comparison(model.mean_cell_volume(), closed, label="before the limit")
    exact = model.mean_cell_volume().expr
    yield Comparison(plain(1 / lam, "A Voronoi cell has the mean volume:"), sp.Limit(exact, N, oo), label="the limit")


@section.claim("example-6.17", "how many cells of the examples can meet")
def _overlaps() -> Statement:
    for share, most in (("0.2", 4), ("0.5", 1)):
        model = cells(Uniform(0, 2), ShiftedPowerLaw(30), intensity=0.15, a=1, b=share, c=0)
        yield Comparison(model.max_count(), sp.Integer(most), label=f"b = {share}")


@section.claim(
    "corollary-6.18",
    "with noise they tend to Voronoi's cells within a radius",
    equations=numbered(6, 32),
    note="Like Proposition 6.15 it needs a > b. " + _ON_REALISATIONS,
)
def _johnson_mehl() -> Statement:
    measure = CellsDiffer(cells(1, ShiftedPowerLaw(N), a=1, b=_HALF, c=(1 + R) ** -N / 2), "Voronoi", R)
    bound = _others_over_nearest() + 2 * pi * lam * R * (1 + R) / (N + 1)
    yield vanishing_area(measure, bound, *({"N": n, "intensity": "0.15", "radius": "1.2"} for n in ("30", "100")))


@section.claim("example-6.19", "the radius that bounds the cell of a latecomer")
def _latecomer() -> Statement:
    radius = Rational(6, 5) + a
    power, noise = ((1 + radius - Rational(6, 5)) / (1 + radius)) ** 30, b / (1 + radius) ** 30
    reach = plain((power / noise) ** Rational(1, 30) - 1, "For R = 1.2 + a, it covers nothing beyond:")
    yield Comparison(reach, b ** Rational(-1, 30) * (radius - Rational(1, 5)) - 1, label="exactly")
    yield Comparison(reach, radius - Rational(6, 5), (b >= 1, b <= 1), label="≈ R − 1.2, where b^(1/30) is 1")
