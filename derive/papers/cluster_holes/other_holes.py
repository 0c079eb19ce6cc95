"""What the paper says of the true process, in which every parent's hole applies to every point."""

from collections.abc import Iterator

import sympy as sp
from sympy import Rational, exp, pi

from derive.binding import r
from derive.claim import Claim, Comparison, rounds_to
from derive.formula import UPPER_BOUND, defined_as
from derive.models.matern_cluster import MaternCluster
from derive.models.poisson import Poisson
from derive.nodes import Integral
from derive.papers.cluster_holes.notation import MCP_H, PAPER, M, R, lam, r0

_FIGURE_2 = tuple(
    {"parent_intensity": intensity, "mean_points": "20", "radius": "50", "hole_radius": "15", "r": "10"}
    for intensity in ("1e-5", "2e-5")
)


def _true(holes: str, correction: str | None = None) -> MaternCluster:
    return MaternCluster(hole_radius=r0, dim=3, holes=holes, correction=correction)


def _bounds() -> Iterator[Claim]:
    cdf = _true("displaced").offspring_distance_cdf()
    near_the_rim = ({"parent_intensity": "1", "radius": "1", "hole_radius": "0.7", "r": "0.3", "x": "1.2"},)
    yield Claim(
        PAPER,
        "section-3-bound",
        "Theorem 2 bounds the true distribution of an offspring's distance",
        (Comparison(cdf, cdf.expr, exactness=UPPER_BOUND, at=near_the_rim),),
        correction=(Comparison(cdf, cdf.expr, at=near_the_rim),),
        note="An offspring is uniform on what the holes leave, so other holes move probability and do not only "
        "remove it. Theorem 2 approximates that distribution, and does not bound it.",
    )
    for name, holes, correction, summary in (
        ("bound", "thinned", None, "(22) is an upper bound, if M₂ counts the points before the other holes are cut"),
        ("displaced", "displaced", None, "(22) is an approximation, if each cluster keeps M₂ points on what is left"),
        ("linear", "thinned", "linear", "(22) with the linear correction, as an approximation"),
        ("exponential", "thinned", "exponential", "(22) with the exponential correction, as an approximation"),
    ):
        contact = _true(holes, correction).contact_cdf()
        holes_over_a_point = Rational(4, 3) * pi * lam * r0**3
        factor = {None: 1, "linear": 1 - holes_over_a_point, "exponential": exp(-holes_over_a_point)}[correction]
        printed = MCP_H.contact_cdf().expr.subs(M, M * factor)
        note = "Measured at the parameters of Figure 2, for r = 10."
        yield Claim(PAPER, f"section-4-{name}", summary, (Comparison(contact, printed, at=_FIGURE_2[1:]),), note=note)


def _scaling_factor() -> Claim:
    pdf, factor = MCP_H.offspring_distance_pdf(), 1 - Rational(4, 3) * pi * lam * r0**3
    declared = {pdf.accepted_symbols[name]: pdf.parameters[name] for name in ("radius", "hole_radius", "x")}
    mass = defined_as(
        Integral(pdf.expr, (r, 0, sp.oo)), "The total mass of a density:", declared | {lam: pdf.parameters[lam.name]}
    )
    intensity = _true("thinned", "exponential").intensity()
    return Claim(
        PAPER,
        "section-3-scaling-factor",
        "the other holes scale the density by 1 − (4/3)πλr₀³",
        (Comparison(mass, factor * mass.expr, (r0 < R,)),),
        correction=(
            Comparison(intensity, lam * M * exp(factor - 1), label="the exact factor on M₂"),
            Comparison(intensity, lam * M * factor, relation="<=", label="its first order"),
        ),
        note="A density that is scaled no longer integrates to 1. The factor belongs on M₂, "
        "where it is the first order of the exact one, exp(−(4/3)πλr₀³).",
    )


def _overlapping_holes() -> Iterator[Claim]:
    parents = Poisson(Rational(2, 100_000), 3).mean_count()
    summary = "(4/3)πR³λ is 10.5 at the parameters of Figure 2"
    yield Claim(PAPER, "section-4-number", summary, rounds_to(parents, "10.5", (sp.Eq(r, 50),)))
    touching = (sp.Eq(r, 65),)
    yield Claim(
        PAPER,
        "section-4-overlapping-holes",
        "10.5 other holes overlap a cluster, on average",
        rounds_to(parents, "10.5", touching),
        correction=rounds_to(parents, "23.0", touching),
        note="10.5 counts the holes whose centres lie in the cluster. A hole overlaps it from as far as R + r₀ = 65.",
    )


def claims() -> Iterator[Claim]:
    yield from _bounds()
    yield _scaling_factor()
    yield from _overlapping_holes()
