"""What the paper says of the true process, in which every parent's hole applies to every point."""

import sympy as sp
from sympy import Rational, exp, pi

from derive.binding import r
from derive.claim import Comparison, Section, Statement, corrected, rounds_to
from derive.formula import UPPER_BOUND, defined_as
from derive.models.matern_cluster import MaternCluster
from derive.models.poisson import Poisson
from derive.nodes import Integral
from derive.papers.cluster_holes.notation import MCP_H, PAPER, M, R, lam, r0

section = Section(PAPER)
_HOLES_OVER_A_POINT = Rational(4, 3) * pi * lam * r0**3
_FIGURE_2 = {"parent_intensity": "2e-5", "mean_points": "20", "radius": "50", "hole_radius": "15", "r": "10"}


def _true(holes: str, correction: str | None = None) -> MaternCluster:
    return MaternCluster(hole_radius=r0, dim=3, holes=holes, correction=correction)


@section.claim(
    "section-3-bound",
    "Theorem 2 bounds the true distribution of an offspring's distance",
    note="An offspring is uniform on what the holes leave, so other holes move probability and do not only "
    "remove it. Theorem 2 approximates that distribution, and does not bound it.",
)
def _conditional_bound() -> Statement:
    cdf = _true("displaced").offspring_distance_cdf()
    near_the_rim = ({"parent_intensity": "1", "radius": "1", "hole_radius": "0.7", "r": "0.3", "x": "1.2"},)
    yield Comparison(cdf, cdf.expr, exactness=UPPER_BOUND, at=near_the_rim)
    yield corrected(Comparison(cdf, cdf.expr, at=near_the_rim))


@section.claim(
    "section-3-scaling-factor",
    "the other holes scale the density by 1 − (4/3)πλr₀³",
    note="A density that is scaled no longer integrates to 1. The factor belongs on M₂, "
    "where it is the first order of the exact one, exp(−(4/3)πλr₀³).",
)
def _scaling_factor() -> Statement:
    pdf, intensity = MCP_H.offspring_distance_pdf(), _true("thinned", "exponential").intensity()
    declared = {pdf.accepted_symbols[name]: pdf.parameters[name] for name in (R.name, r0.name, lam.name, "x")}
    mass = defined_as(Integral(pdf.expr, (r, 0, sp.oo)), "The total mass of a density:", declared)
    yield Comparison(mass, (1 - _HOLES_OVER_A_POINT) * mass.expr, (r0 < R,))
    yield corrected(Comparison(intensity, lam * M * exp(-_HOLES_OVER_A_POINT), label="the exact factor on M₂"))
    yield corrected(Comparison(intensity, lam * M * (1 - _HOLES_OVER_A_POINT), relation="<=", label="its first order"))


def _reading(holes: str, correction: str | None) -> Statement:
    factor = {None: 1, "linear": 1 - _HOLES_OVER_A_POINT, "exponential": exp(-_HOLES_OVER_A_POINT)}[correction]
    printed = MCP_H.contact_cdf().expr.xreplace({M: M * factor})
    yield Comparison(_true(holes, correction).contact_cdf(), printed, at=(_FIGURE_2,))


for _name, _holes, _correction, _summary in (
    ("bound", "thinned", None, "(22) is an upper bound, if M₂ counts the points before the other holes are cut"),
    ("displaced", "displaced", None, "(22) is an approximation, if each cluster keeps M₂ points on what is left"),
    ("linear", "thinned", "linear", "(22) with the linear correction, as an approximation"),
    ("exponential", "thinned", "exponential", "(22) with the exponential correction, as an approximation"),
):
    _note = "The gap is measured at the parameters of Figure 2, for λ = 2e-5 and r = 10."
    section.claim(f"section-4-{_name}", _summary, _holes, _correction, note=_note)(_reading)


def _parents_within(distance: int, printed: str) -> Statement:
    return rounds_to(Poisson(_FIGURE_2["parent_intensity"], 3).mean_count(), printed, (sp.Eq(r, distance),))


@section.claim("section-4-number", "(4/3)πR³λ is 10.5 at the parameters of Figure 2")
def _number() -> Statement:
    return _parents_within(50, "10.5")


@section.claim(
    "section-4-overlapping-holes",
    "10.5 other holes overlap a cluster, on average",
    note="10.5 counts the holes whose centres lie in the cluster. A hole overlaps it from as far as R + r₀ = 65, "
    "and 23.0 do.",
)
def _overlapping_holes() -> Statement:
    yield from _parents_within(65, "10.5")
    yield from map(corrected, _parents_within(65, "23.0"))
