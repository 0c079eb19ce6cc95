"""Appendices A and B: the distribution functions behind Theorems 1 and 2."""

import sympy as sp
from sympy import Piecewise, Rational, pi

from derive.binding import r, x
from derive.claim import Comparison, Section, Statement
from derive.papers.cluster_holes.notation import GARBLED, MCP, MCP_H, PAPER, R, in_case, on, r0

section = Section(PAPER)


def _ball(radius: sp.Expr) -> sp.Expr:
    return Rational(4, 3) * pi * radius**3


def _lens(R: sp.Expr) -> sp.Expr:
    """(26)."""
    return pi * (R + r - x) ** 2 / (12 * x) * (x**2 + 2 * x * r - 3 * r**2 + 2 * x * R + 6 * r * R - 3 * R**2)


def _cdf(*entries: tuple[sp.Expr | int, sp.Expr | int, sp.Expr]) -> sp.Expr:
    return Piecewise(*((value, on(low, high)) for value, low, high in entries), (1, r >= R + x))


_CROSSING = (r > R - x, r > x - R, r < R + x)


@section.claim("equation-25", "distribution of an offspring's distance, parent within R", **GARBLED)
def _equation_25() -> Statement:
    printed = _cdf((r**3 / R**3, 0, R - x), (_lens(R) / _ball(R), R - x, R + x))
    yield Comparison(MCP.offspring_distance_cdf(), printed, (x < R,))


@section.claim("equation-26", "volume of a lens, as a share of the cluster")
def _equation_26() -> Statement:
    yield Comparison(MCP.offspring_distance_cdf(), _lens(R) / _ball(R), _CROSSING)


@section.claim("equation-27", "distribution of an offspring's distance, parent beyond R", **GARBLED)
def _equation_27() -> Statement:
    yield Comparison(MCP.offspring_distance_cdf(), _cdf((0, 0, x - R), (_lens(R) / _ball(R), x - R, R + x)), (x >= R,))


@section.claim("equation-28", "derivative of that volume, as a share of the cluster", **GARBLED)
def _equation_28() -> Statement:
    yield Comparison(MCP.offspring_distance_pdf(), pi * r / x * (R + r - x) * (R - r + x) / _ball(R), _CROSSING)


def _case_of_appendix_b(number: int) -> Statement:
    shell = _ball(R) - _ball(r0)
    short, past = r**3 / (R**3 - r0**3), (r**3 - r0**3) / (R**3 - r0**3)
    hole, both = (_ball(r) - _lens(r0)) / shell, (_lens(R) - _lens(r0)) / shell
    rim_short, rim_past = _lens(R) / shell, (_lens(R) - _ball(r0)) / shell
    entries = (
        ((0, 0, r0 - x), (hole, r0 - x, r0 + x), (past, x + r0, R - x), (rim_past, R - x, R + x)),
        ((0, 0, r0 - x), (hole, r0 - x, R - x), (both, R - x, r0 + x), (rim_past, r0 + x, R + x)),
        ((short, 0, x - r0), (hole, x - r0, x + r0), (past, x + r0, R - x), (rim_past, R - x, R + x)),
        ((short, 0, x - r0), (hole, x - r0, R - x), (both, R - x, x + r0), (rim_past, x + r0, R + x)),
        ((short, 0, R - x), (rim_short, R - x, x - r0), (both, x - r0, x + r0), (rim_past, x + r0, R + x)),
        ((0, 0, x - R), (rim_short, x - R, x - r0), (both, x - r0, x + r0), (rim_past, x + r0, R + x)),
    )
    yield Comparison(MCP_H.offspring_distance_cdf(), _cdf(*entries[number - 1]), (in_case(number, x),))


for _case in range(1, 7):
    _summary = f"distribution of an offspring's distance, with a hole: case {_case}"
    section.claim(f"equation-{28 + _case}", _summary, _case, **GARBLED)(_case_of_appendix_b)
