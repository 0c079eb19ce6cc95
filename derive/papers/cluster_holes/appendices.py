"""Appendices A and B: the distribution functions behind Theorems 1 and 2."""

from collections.abc import Iterator

import sympy as sp
from sympy import Piecewise, Rational, pi

from derive.binding import r, x
from derive.claim import Claim, Comparison
from derive.papers.cluster_holes.notation import GARBLED, MCP, MCP_H, PAPER, R, in_case, on, r0


def _ball(radius: sp.Expr) -> sp.Expr:
    return Rational(4, 3) * pi * radius**3


def _lens(R: sp.Expr) -> sp.Expr:
    """(26)."""
    return pi * (R + r - x) ** 2 / (12 * x) * (x**2 + 2 * x * r - 3 * r**2 + 2 * x * R + 6 * r * R - 3 * R**2)


def _cdf(*entries: tuple[sp.Expr | int, sp.Expr | int, sp.Expr]) -> sp.Expr:
    return Piecewise(*((value, on(low, high)) for value, low, high in entries), (1, r >= R + x))


def _appendix_a() -> Iterator[Claim]:
    cdf, pdf, share = MCP.offspring_distance_cdf(), MCP.offspring_distance_pdf(), _lens(R) / _ball(R)
    crossing = (r > R - x, r > x - R, r < R + x)
    growth = pi * r / x * (R + r - x) * (R - r + x)
    for number, summary, formula, printed, where in (
        (
            25,
            "distribution of an offspring's distance, parent within R",
            cdf,
            _cdf((r**3 / R**3, 0, R - x), (share, R - x, R + x)),
            (x < R,),
        ),
        (26, "volume of a lens, as a share of the cluster", cdf, share, crossing),
        (
            27,
            "distribution of an offspring's distance, parent beyond R",
            cdf,
            _cdf((0, 0, x - R), (share, x - R, R + x)),
            (x >= R,),
        ),
        (28, "derivative of that volume, as a share of the cluster", pdf, growth / _ball(R), crossing),
    ):
        parts = (Comparison(formula, printed, where, label=f"({number})"),)
        rebuilt = number != 26
        yield Claim(PAPER, f"equation-{number}", summary, parts, note=GARBLED * rebuilt, reconstructed=rebuilt)


def _appendix_b() -> Iterator[Claim]:
    shell = _ball(R) - _ball(r0)
    short, past = r**3 / (R**3 - r0**3), (r**3 - r0**3) / (R**3 - r0**3)
    hole, both = (_ball(r) - _lens(r0)) / shell, (_lens(R) - _lens(r0)) / shell
    rim_short, rim_past = _lens(R) / shell, (_lens(R) - _ball(r0)) / shell
    cases = (
        _cdf((0, 0, r0 - x), (hole, r0 - x, r0 + x), (past, x + r0, R - x), (rim_past, R - x, R + x)),
        _cdf((0, 0, r0 - x), (hole, r0 - x, R - x), (both, R - x, r0 + x), (rim_past, r0 + x, R + x)),
        _cdf((short, 0, x - r0), (hole, x - r0, x + r0), (past, x + r0, R - x), (rim_past, R - x, R + x)),
        _cdf((short, 0, x - r0), (hole, x - r0, R - x), (both, R - x, x + r0), (rim_past, x + r0, R + x)),
        _cdf((short, 0, R - x), (rim_short, R - x, x - r0), (both, x - r0, x + r0), (rim_past, x + r0, R + x)),
        _cdf((0, 0, x - R), (rim_short, x - R, x - r0), (both, x - r0, x + r0), (rim_past, x + r0, R + x)),
    )
    for case, printed in enumerate(cases, 1):
        parts = (Comparison(MCP_H.offspring_distance_cdf(), printed, (in_case(case, x),), label=f"({28 + case})"),)
        summary = f"distribution of an offspring's distance, with a hole: case {case}"
        yield Claim(PAPER, f"equation-{28 + case}", summary, parts, note=GARBLED, reconstructed=True)


def claims() -> Iterator[Claim]:
    yield from _appendix_a()
    yield from _appendix_b()
