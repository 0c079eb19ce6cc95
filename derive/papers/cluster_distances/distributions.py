"""Sections III-A and III-B, with Appendices A and B."""

import sympy as sp
from sympy import Piecewise, acos, exp, factorial, oo, pi, sqrt

from derive.binding import n, r, theta, x
from derive.claim import Comparison, Section, Statement, corrected
from derive.geometry import crossing_lens
from derive.lemmas import Hints
from derive.nodes import Integral, Min
from derive.papers.cluster_distances.notation import MCP, PAPER, lam, m, r_d, v, z

section = Section(PAPER)
_CROSSING_FROM_OUTSIDE = (x > r_d, x - r_d < r, r < x + r_d)
_LENS = Hints(antiderivatives=(sp.Lambda((z, v), crossing_lens(z, r_d, v, sp.Integer(2)) / r_d**2),))
_INNER_DISC = (
    "The left side covers the whole lens, and the right side leaves out the disc of radius r_d − x. "
    "The theorem itself adds both parts, and holds."
)


def _chi_1(z: sp.Expr) -> sp.Expr:
    return 2 * z / r_d**2


def _chi_2(z: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The paper's χ⁽²⁾ and χ⁽³⁾, which are one expression."""
    return 2 * z / (pi * r_d**2) * acos((z**2 + x**2 - r_d**2) / (2 * z * x))


def _disc(x: sp.Expr) -> sp.Expr:
    return Integral(_chi_1(z), (z, 0, Min(r, r_d - x)))


def _ring(x: sp.Expr) -> sp.Expr:
    return Integral(_chi_2(z, x), (z, Min(r, r_d - x), Min(r, r_d + x)))


def _outside(x: sp.Expr) -> sp.Expr:
    return Integral(_chi_2(z, x), (z, Min(r, x - r_d), Min(r, x + r_d)))


@section.claim("equation-1", "the contact distribution is the chance that the ball is not empty")
def _equation_1() -> Statement:
    yield Comparison(MCP.contact_cdf(), 1 - MCP.count_pmf(0).expr)


@section.claim("equation-2", "density of an offspring's distance, parent within r_d")
def _equation_2() -> Statement:
    printed = Piecewise((_chi_1(r), r < r_d - x), (_chi_2(r, x), True))
    yield Comparison(MCP.offspring_distance_pdf(), printed, (x < r_d, r < r_d + x))


@section.claim("equation-3", "density of an offspring's distance, parent beyond r_d")
def _equation_3() -> Statement:
    yield Comparison(MCP.offspring_distance_pdf(), _chi_2(r, x), _CROSSING_FROM_OUTSIDE)


@section.claim("theorem-1", "contact distribution", equations=(4,))
def _theorem_1() -> Statement:
    near = Integral((1 - exp(-m * (_disc(v) + _ring(v)))) * v, (v, 0, r_d))
    far = Integral((1 - exp(-m * _outside(v))) * v, (v, r_d, oo))
    yield Comparison(MCP.contact_cdf(), 1 - exp(-2 * pi * lam * (near + far)), hints=_LENS)


@section.claim(
    "remark-1",
    "the region of integration is a disc or a lens",
    note="The paper draws these shapes. Their areas are the textbook ones.",
)
def _remark_1() -> Statement:
    sectors = sum(a**2 * acos((x**2 + a**2 - b**2) / (2 * x * a)) for a, b in ((r, r_d), (r_d, r)))
    lens = sectors - sqrt((r + r_d - x) * (x + r - r_d) * (x - r + r_d) * (x + r + r_d)) / 2
    area = Piecewise((0, x >= r + r_d), (pi * Min(r, r_d) ** 2, (x <= r_d - r) | (x <= r - r_d)), (lens, True))
    yield Comparison(MCP.offspring_distance_cdf(), area / (pi * r_d**2))


@section.claim("equation-5", "the nearest-neighbour distribution is the Palm chance of another point", equations=(5, 6))
def _equation_5() -> Statement:
    yield Comparison(MCP.nearest_neighbor_cdf(), 1 - MCP.nearest_neighbor_cdf().complement().expr)


def _poisson(count: sp.Expr) -> sp.Expr:
    return m**count * exp(-m) / factorial(count)


@section.claim("equation-7", "the typical point's cluster is biased by its size")
def _equation_7() -> Statement:
    yield Comparison(MCP.own_cluster_size_pmf(), n / m * _poisson(n))


@section.claim("remark-2", "that size is 1 plus the size of the typical cluster")
def _remark_2() -> Statement:
    yield Comparison(MCP.own_cluster_size_pmf(), _poisson(n - 1), (n >= 1,))


@section.claim("equation-8", "the other clusters and the point's own are independent")
def _equation_8() -> Statement:
    yield Comparison(MCP.nearest_neighbor_cdf(), 1 - (1 - MCP.contact_cdf().expr) * MCP.j_function().expr)


@section.claim("theorem-2", "nearest-neighbour distribution", equations=(9, 10))
def _theorem_2() -> Statement:
    own = Integral(exp(-m * (_disc(v) + _ring(v))) * 2 * v / r_d**2, (v, 0, r_d))
    yield Comparison(MCP.nearest_neighbor_cdf(), 1 - (1 - MCP.contact_cdf().expr) * own, hints=_LENS)


@section.claim(
    "appendix-a-steps",
    "the chance of an empty ball, by the generating functional",
    equations=(11,),
    note="The display is damaged in the text that we read. It is rebuilt, and written in polar coordinates.",
    reconstructed=True,
)
def _appendix_a() -> Statement:
    density = MCP.offspring_distance_pdf().expr.xreplace({r: z, x: v})
    everywhere = Integral((1 - Piecewise((1, z > r), (0, True))) * density, (z, 0, oo))
    for label, share in (("step a", everywhere), ("step b", Integral(density, (z, 0, r)))):
        void = exp(-2 * pi * lam * Integral((1 - exp(-m * share)) * v, (v, 0, oo)))
        yield Comparison(MCP.contact_cdf().complement(), void, label=label, hints=_LENS)


@section.claim("appendix-b-case-1", "share of the own cluster in a ball that lies inside it")
@section.claim("appendix-a-case-1", "share of a cluster in a ball that lies inside it")
def _case_1() -> Statement:
    yield Comparison(MCP.offspring_distance_cdf(), _disc(x), (x < r_d, r < r_d - x))


@section.claim("appendix-b-case-2", "share of the own cluster in a ball that crosses its rim", note=_INNER_DISC)
@section.claim("appendix-a-case-2", "share of a cluster in a ball that crosses its rim", note=_INNER_DISC)
def _case_2() -> Statement:
    cdf, crossing = MCP.offspring_distance_cdf(), (x < r_d, r_d - x < r, r < r_d + x)
    yield Comparison(cdf, _ring(x), crossing, hints=_LENS)
    yield corrected(Comparison(cdf, _disc(x) + _ring(x), crossing, hints=_LENS))


@section.claim("appendix-a-case-3", "share of a cluster in a ball, parent beyond r_d")
def _case_3() -> Statement:
    yield Comparison(MCP.offspring_distance_cdf(), _outside(x), _CROSSING_FROM_OUTSIDE, hints=_LENS)


@section.claim("appendix-b-series", "the chance that no sibling lies in the ball")
def _series() -> Statement:
    size, missing = sp.Symbol("l", positive=True, integer=True), 1 - MCP.offspring_distance_cdf().expr
    series = sp.Sum(missing ** (size - 1) * size / m * _poisson(size), (size, 1, oo))
    yield Comparison(MCP.offspring_count_pgf(), series, (sp.Eq(theta, 0), x < r_d))
