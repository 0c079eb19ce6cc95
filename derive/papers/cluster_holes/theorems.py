"""Sections II and III: the density of an offspring's distance."""

from collections.abc import Iterator

import sympy as sp
from sympy import Piecewise, Rational, pi

from derive.binding import r, x
from derive.claim import Claim, Comparison
from derive.formula import defined_as
from derive.lemmas import POLAR, Fact
from derive.nodes import Integral
from derive.papers.cluster_holes.notation import GARBLED, MCP, MCP_H, PAPER, R, in_case, on, r0


def _is_density(pdf: sp.Expr) -> tuple[Fact, ...]:
    return (
        Fact("the density is defined everywhere and non-negative", pdf, ">=", sp.S.Zero),
        Fact("the density integrates to 1", Integral(pdf, (r, 0, sp.oo)), "==", sp.S.One),
    )


def density_without_hole(r: sp.Symbol, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(2) and (3)."""
    rim = Rational(3, 4) * r * (R - x + r) * (R + x - r) / (R**3 * x)
    inside = Piecewise((3 * r**2 / R**3, on(0, R - x, r)), (rim, on(R - x, R + x, r)), (0, r >= R + x))
    return inside, Piecewise((rim, on(x - R, R + x, r)), (0, on(0, x - R, r) | (r >= R + x)))


def densities_with_hole(r: sp.Symbol, x: sp.Symbol) -> list[sp.Expr]:
    """(4) to (9)."""
    shell = R**3 - r0**3
    whole = 3 * r**2 / shell
    hole = (3 * r**2 - 3 * r / (4 * x) * (r0 - x + r) * (r0 + x - r)) / shell
    rim = Rational(3, 4) * r * (R - x + r) * (R + x - r) / (shell * x)
    both = Rational(3, 4) * r * (R**2 - r0**2) / (shell * x)
    entries = [
        [(0, 0, r0 - x), (hole, r0 - x, r0 + x), (whole, x + r0, R - x), (rim, R - x, R + x)],
        [(0, 0, r0 - x), (hole, r0 - x, R - x), (both, R - x, r0 + x), (rim, r0 + x, R + x)],
        [(whole, 0, x - r0), (whole, x + r0, R - x), (hole, x - r0, x + r0), (rim, R - x, R + x)],
        [(whole, 0, x - r0), (hole, x - r0, R - x), (both, R - x, x + r0), (rim, x + r0, R + x)],
        [(whole, 0, R - x), (rim, R - x, x - r0), (rim, x + r0, R + x), (both, x - r0, x + r0)],
        [(0, 0, x - R), (rim, x - R, x - r0), (rim, x + r0, R + x), (both, x - r0, x + r0)],
    ]
    return [Piecewise(*((value, on(low, high, r)) for value, low, high in case), (0, r >= R + x)) for case in entries]


def _equation_1() -> Claim:
    distance = MCP.offspring_distance_pdf()
    declared = {R: distance.parameters["radius"], r: distance.parameters["r"]}
    text = "The density in space of an offset of length r is that of its length over the sphere's area:"
    location = defined_as(distance.expr.subs(x, 0) / (4 * pi * r**2), text, declared, POLAR)
    printed, uniform = (Piecewise((value, r < R), (0, True)) for value in (3 * r**2 / R**3, 3 / (4 * pi * R**3)))
    return Claim(
        PAPER,
        "equation-1",
        "density of an offspring's location",
        (Comparison(location, printed, (r > 0,), label="(1)"),),
        correction=(
            Comparison(location, uniform, (r > 0,), label="the location"),
            Comparison(distance, printed, (sp.Eq(x, 0),), label="the distance"),
        ),
        note="In the version that we read, (1) is the density of the distance from the parent and not of the location. "
        "The line is damaged, so this may be a slip of text extraction.",
        extraction_slip=True,
    )


def claims() -> Iterator[Claim]:
    yield _equation_1()

    pdf, (inside, outside) = MCP.offspring_distance_pdf(), density_without_hole(r, x)
    parts: tuple[Comparison, ...] = (
        Comparison(pdf, inside, (x < R,), label="(2)", facts=_is_density(inside)),
        Comparison(pdf, outside, (x >= R,), label="(3)", facts=_is_density(outside)),
    )
    yield Claim(
        PAPER, "theorem-1", "density of an offspring's distance, no hole", parts, note=GARBLED, reconstructed=True
    )

    pdf, cases = MCP_H.offspring_distance_pdf(), list(enumerate(densities_with_hole(r, x), 1))
    applying = sp.Add(*(Piecewise((1, in_case(number, x)), (0, True)) for number, _ in cases))
    partition = Fact("exactly one case applies at every point", applying, "==", sp.S.One)
    together = Piecewise(*((printed, in_case(number, x)) for number, printed in cases))
    summary = "density of an offspring's distance, with a hole"
    parts = (Comparison(pdf, together, facts=(partition,)),)
    yield Claim(
        PAPER, "theorem-2", f"{summary}: the six cases cover the domain", parts, note=GARBLED, reconstructed=True
    )
    for number, printed in cases:
        parts = (Comparison(pdf, printed, (in_case(number, x),), label=f"({number + 3})", facts=_is_density(printed)),)
        yield Claim(
            PAPER, f"theorem-2-case-{number}", f"{summary}: case {number}", parts, note=GARBLED, reconstructed=True
        )
