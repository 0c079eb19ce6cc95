"""Sections III-A and III-B, with Appendices A and B."""

from collections.abc import Iterator

import sympy as sp
from sympy import Min, Piecewise, acos, exp, factorial, oo, pi, sqrt

from derive.binding import n, r, theta, x
from derive.claim import Claim, Comparison
from derive.geometry import crossing_lens
from derive.lemmas import Hints
from derive.nodes import Integral
from derive.papers.cluster_distances.notation import MCP, PAPER, lam, m, r_d, v, z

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


def _densities() -> Iterator[Claim]:
    pdf = MCP.offspring_distance_pdf()
    printed = Piecewise((_chi_1(r), r < r_d - x), (_chi_2(r, x), True))
    parts = (Comparison(pdf, printed, (x < r_d, r < r_d + x), label="(2)"),)
    yield Claim(PAPER, "equation-2", "density of an offspring's distance, parent within r_d", parts)
    parts = (Comparison(pdf, _chi_2(r, x), (x > r_d, x - r_d < r, r < x + r_d), label="(3)"),)
    yield Claim(PAPER, "equation-3", "density of an offspring's distance, parent beyond r_d", parts)


def _contact() -> Iterator[Claim]:
    contact, cdf = MCP.contact_cdf(), MCP.offspring_distance_cdf()
    parts = (Comparison(contact, 1 - MCP.count_pmf(0).expr, label="(1)"),)
    yield Claim(PAPER, "equation-1", "the contact distribution is the chance that the ball is not empty", parts)

    near = Integral((1 - exp(-m * (_disc(v) + _ring(v)))) * v, (v, 0, r_d))
    far = Integral((1 - exp(-m * _outside(v))) * v, (v, r_d, oo))
    parts = (Comparison(contact, 1 - exp(-2 * pi * lam * (near + far)), label="(4)", hints=_LENS),)
    yield Claim(PAPER, "theorem-1", "contact distribution", parts)

    sectors = sum(a**2 * acos((x**2 + a**2 - b**2) / (2 * x * a)) for a, b in ((r, r_d), (r_d, r)))
    lens = sectors - sqrt((r + r_d - x) * (x + r - r_d) * (x - r + r_d) * (x + r + r_d)) / 2
    shapes = Piecewise((0, x >= r + r_d), (pi * Min(r, r_d) ** 2, (x <= r_d - r) | (x <= r - r_d)), (lens, True))
    note = "The paper draws these shapes. Their areas are the textbook ones."
    parts = (Comparison(cdf, shapes / (pi * r_d**2)),)
    yield Claim(PAPER, "remark-1", "the region of integration is a disc or a lens", parts, note=note)

    def void(missed: sp.Expr) -> sp.Expr:
        return exp(-2 * pi * lam * Integral((1 - exp(-m * missed)) * v, (v, 0, oo)))

    density = MCP.offspring_distance_pdf().expr.xreplace({r: z, x: v})
    steps = (Integral((1 - Piecewise((1, z > r), (0, True))) * density, (z, 0, oo)), Integral(density, (z, 0, r)))
    parts = tuple(
        Comparison(contact.complement(), void(missed), label=label, hints=_LENS)
        for missed, label in zip(steps, ("step a", "step b, (11)"), strict=True)
    )
    note = "The display is damaged in the text that we read. It is rebuilt, and written in polar coordinates."
    yield Claim(
        PAPER,
        "appendix-a-steps",
        "the chance of an empty ball, by the generating functional",
        parts,
        note=note,
        reconstructed=True,
    )

    inside = (Comparison(cdf, _disc(x), (x < r_d, r < r_d - x)),)
    crossing = (x < r_d, r_d - x < r, r < r_d + x)
    for appendix in "ab":
        yield Claim(PAPER, f"appendix-{appendix}-case-1", "share of a cluster in a ball that lies inside it", inside)
        yield Claim(
            PAPER,
            f"appendix-{appendix}-case-2",
            "share of a cluster in a ball that crosses its rim, parent within r_d",
            (Comparison(cdf, _ring(x), crossing, hints=_LENS),),
            correction=(Comparison(cdf, _disc(x) + _ring(x), crossing, hints=_LENS),),
            note=_INNER_DISC,
        )
    parts = (Comparison(cdf, _outside(x), (x > r_d, x - r_d < r, r < x + r_d), hints=_LENS),)
    yield Claim(PAPER, "appendix-a-case-3", "share of a cluster in a ball, parent beyond r_d", parts)


def _nearest_neighbour() -> Iterator[Claim]:
    nearest, contact, size = MCP.nearest_neighbor_cdf(), MCP.contact_cdf(), MCP.own_cluster_size_pmf()
    parts = (Comparison(nearest, 1 - nearest.complement().expr, label="(5), (6)"),)
    yield Claim(PAPER, "equation-5", "the nearest-neighbour distribution is the Palm chance of another point", parts)

    def poisson(count: sp.Expr) -> sp.Expr:
        return m**count * exp(-m) / factorial(count)

    parts = (Comparison(size, n / m * poisson(n), label="(7)"),)
    yield Claim(PAPER, "equation-7", "the typical point's cluster is biased by its size", parts)
    parts = (Comparison(size, poisson(n - 1), (n >= 1,)),)
    yield Claim(PAPER, "remark-2", "that size is 1 plus the size of the typical cluster", parts)

    parts = (Comparison(nearest, 1 - (1 - contact.expr) * MCP.j_function().expr, label="(8)"),)
    yield Claim(PAPER, "equation-8", "the other clusters and the point's own are independent", parts)

    own = Integral(exp(-m * (_disc(v) + _ring(v))) * 2 * v / r_d**2, (v, 0, r_d))
    parts = (Comparison(nearest, 1 - (1 - contact.expr) * own, label="(9), (10)", hints=_LENS),)
    yield Claim(PAPER, "theorem-2", "nearest-neighbour distribution", parts)

    count = sp.Symbol("l", positive=True, integer=True)
    missing = 1 - MCP.offspring_distance_cdf().expr
    series = sp.Sum(missing ** (count - 1) * count / m * poisson(count), (count, 1, oo))
    parts = (Comparison(MCP.offspring_count_pgf(), series, (sp.Eq(theta, 0), x < r_d)),)
    yield Claim(PAPER, "appendix-b-series", "the chance that no sibling lies in the ball", parts)


def claims() -> Iterator[Claim]:
    yield from _densities()
    yield from _contact()
    yield from _nearest_neighbour()
