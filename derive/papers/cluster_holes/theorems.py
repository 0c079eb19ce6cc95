"""Sections II and III: the density of an offspring's distance."""

import sympy as sp
from sympy import Piecewise, Rational, pi

from derive.binding import r, x
from derive.claim import Comparison, Section, Statement, corrected
from derive.formula import defined_as
from derive.lemmas import POLAR, Fact
from derive.nodes import Integral
from derive.papers.cluster_holes.notation import GARBLED, MCP, MCP_H, PAPER, R, in_case, on, r0

section = Section(PAPER)


def _is_density(pdf: sp.Expr) -> tuple[Fact, ...]:
    return (
        Fact("the density is defined everywhere and non-negative", pdf, ">=", sp.S.Zero),
        Fact("the density integrates to 1", Integral(pdf, (r, 0, sp.oo)), "==", sp.S.One),
    )


def _densities_with_hole() -> list[sp.Expr]:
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
    return [Piecewise(*((value, on(low, high)) for value, low, high in case), (0, r >= R + x)) for case in entries]


@section.claim(
    "equation-1",
    "density of an offspring's location",
    note="In the version that we read, (1) is the density of the distance from the parent and not of the location. "
    "The line is damaged, so this may be a slip of text extraction.",
    extraction_slip=True,
)
def _equation_1() -> Statement:
    distance = MCP.offspring_distance_pdf()
    declared = {R: distance.parameters["radius"], r: distance.parameters["r"]}
    text = "The density in space of an offset of length r is that of its length over the sphere's area:"
    location = defined_as(distance.expr.subs(x, 0) / (4 * pi * r**2), text, declared, POLAR)
    printed, uniform = (Piecewise((value, r < R), (0, True)) for value in (3 * r**2 / R**3, 3 / (4 * pi * R**3)))
    yield Comparison(location, printed, (r > 0,))
    yield corrected(Comparison(location, uniform, (r > 0,), label="the location"))
    yield corrected(Comparison(distance, printed, (sp.Eq(x, 0),), label="the distance"))


@section.claim("theorem-1", "density of an offspring's distance, no hole", equations=(2, 3), **GARBLED)
def _theorem_1() -> Statement:
    rim = Rational(3, 4) * r * (R - x + r) * (R + x - r) / (R**3 * x)
    inside = Piecewise((3 * r**2 / R**3, on(0, R - x)), (rim, on(R - x, R + x)), (0, r >= R + x))
    outside = Piecewise((rim, on(x - R, R + x)), (0, on(0, x - R) | (r >= R + x)))
    yield Comparison(MCP.offspring_distance_pdf(), inside, (x < R,), label="(2)", facts=_is_density(inside))
    yield Comparison(MCP.offspring_distance_pdf(), outside, (x >= R,), label="(3)", facts=_is_density(outside))


@section.claim("theorem-2", "density of an offspring's distance, with a hole: the cases cover the domain", **GARBLED)
def _theorem_2() -> Statement:
    cases = [(printed, in_case(number, x)) for number, printed in enumerate(_densities_with_hole(), 1)]
    applying = sp.Add(*(Piecewise((1, where), (0, True)) for _, where in cases))
    partition = Fact("exactly one case applies at every point", applying, "==", sp.S.One)
    yield Comparison(MCP_H.offspring_distance_pdf(), Piecewise(*cases), facts=(partition,))


def _case_of_theorem_2(number: int) -> Statement:
    printed = _densities_with_hole()[number - 1]
    yield Comparison(MCP_H.offspring_distance_pdf(), printed, (in_case(number, x),), facts=_is_density(printed))


for _case in range(1, 7):
    _summary = f"density of an offspring's distance, with a hole: case {_case}"
    section.claim(f"theorem-2-case-{_case}", _summary, _case, equations=(_case + 3,), **GARBLED)(_case_of_theorem_2)
