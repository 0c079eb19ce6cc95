"""Azimi-Abarghouyi and Dhillon: distances in the 3-D Matérn cluster process, without holes and with."""

from collections.abc import Iterator

import sympy as sp
from sympy import And, Max, Min, Piecewise, Rational

from derive.binding import r, x
from derive.claim import Claim, Comparison, Paper
from derive.lemmas import Fact
from derive.models.cluster import MaternCluster

PAPER = Paper(
    "cluster-holes",
    "S. M. Azimi-Abarghouyi, H. S. Dhillon. Matérn cluster process with holes at the cluster centers. "
    "arXiv 2210.06065.",
)
R = sp.Symbol("radius", positive=True)
r0 = sp.Symbol("hole_radius", nonnegative=True)

_GARBLED = (
    "Some entries and inequality signs are illegible in the text that we read. "
    "They are rebuilt from the legible ones and the geometry, with each range closed on the left."
)


def _on(low: sp.Expr, high: sp.Expr) -> sp.Basic:
    return And(low <= r, r < high)


def _is_density(pdf: sp.Expr) -> tuple[Fact, ...]:
    return (
        Fact("the density is defined everywhere and non-negative", pdf, ">=", sp.S.Zero),
        Fact("the density integrates to 1", sp.Integral(pdf, (r, 0, sp.oo)), "==", sp.S.One),
    )


def _theorem_1() -> Claim:
    pdf = MaternCluster(dim=3).offspring_distance_pdf()
    rim = Rational(3, 4) * r * (R - x + r) * (R + x - r) / (R**3 * x)
    inside = Piecewise((3 * r**2 / R**3, _on(0, R - x)), (rim, _on(R - x, R + x)), (0, r >= R + x))
    outside = Piecewise((rim, _on(x - R, R + x)), (0, _on(0, x - R) | (r >= R + x)))
    return Claim(
        PAPER,
        "theorem-1",
        "density of an offspring's distance, no hole",
        (
            Comparison(pdf, inside, (x < R,), label="(2)", facts=_is_density(inside)),
            Comparison(pdf, outside, (x >= R,), label="(3)", facts=_is_density(outside)),
        ),
        note=_GARBLED,
        reconstructed=True,
    )


def _cases_of_theorem_2() -> list[tuple[sp.Basic, sp.Expr]]:
    shell = R**3 - r0**3
    whole = 3 * r**2 / shell
    cut_by_hole = (3 * r**2 - 3 * r / (4 * x) * (r0 - x + r) * (r0 + x - r)) / shell
    cut_by_rim = Rational(3, 4) * r * (R - x + r) * (R + x - r) / (shell * x)
    cut_by_both = Rational(3, 4) * r * (R**2 - r0**2) / (shell * x)
    beyond = r >= R + x
    lesser, greater = Min(r0, (R - r0) / 2), Max(r0, (R - r0) / 2)
    return [
        (
            x < lesser,
            Piecewise(
                (0, _on(0, r0 - x) | beyond),
                (cut_by_hole, _on(r0 - x, r0 + x)),
                (whole, _on(x + r0, R - x)),
                (cut_by_rim, _on(R - x, R + x)),
            ),
        ),
        (
            And(lesser <= x, x < r0),
            Piecewise(
                (0, _on(0, r0 - x) | beyond),
                (cut_by_hole, _on(r0 - x, R - x)),
                (cut_by_both, _on(R - x, r0 + x)),
                (cut_by_rim, _on(r0 + x, R + x)),
            ),
        ),
        (
            And(r0 <= x, x < greater),
            Piecewise(
                (whole, _on(0, x - r0) | _on(x + r0, R - x)),
                (cut_by_hole, _on(x - r0, x + r0)),
                (cut_by_rim, _on(R - x, R + x)),
                (0, beyond),
            ),
        ),
        (
            And(greater <= x, x < (R + r0) / 2),
            Piecewise(
                (whole, _on(0, x - r0)),
                (cut_by_hole, _on(x - r0, R - x)),
                (cut_by_both, _on(R - x, x + r0)),
                (cut_by_rim, _on(x + r0, R + x)),
                (0, beyond),
            ),
        ),
        (
            And((R + r0) / 2 <= x, x < R),
            Piecewise(
                (whole, _on(0, R - x)),
                (cut_by_rim, _on(R - x, x - r0) | _on(x + r0, R + x)),
                (cut_by_both, _on(x - r0, x + r0)),
                (0, beyond),
            ),
        ),
        (
            x >= R,
            Piecewise(
                (0, _on(0, x - R) | beyond),
                (cut_by_rim, _on(x - R, x - r0) | _on(x + r0, R + x)),
                (cut_by_both, _on(x - r0, x + r0)),
            ),
        ),
    ]


def _theorem_2() -> Iterator[Claim]:
    pdf = MaternCluster(hole_radius=r0, dim=3).offspring_distance_pdf()
    cases = _cases_of_theorem_2()
    applying = sp.Add(*(Piecewise((1, where), (0, True)) for where, _ in cases))
    partition = Fact("exactly one case applies at every point", applying, "==", sp.S.One)
    together = Piecewise(*((printed, where) for where, printed in cases))
    summary = "density of an offspring's distance, with a hole"
    parts = (Comparison(pdf, together, facts=(partition,)),)
    yield Claim(
        PAPER, "theorem-2", f"{summary}: the six cases cover the domain", parts, note=_GARBLED, reconstructed=True
    )
    for number, (where, printed) in enumerate(cases, 1):
        parts = (Comparison(pdf, printed, (where,), label=f"({number + 3})", facts=_is_density(printed)),)
        yield Claim(
            PAPER, f"theorem-2-case-{number}", f"{summary}: case {number}", parts, note=_GARBLED, reconstructed=True
        )


def claims() -> Iterator[Claim]:
    yield _theorem_1()
    yield from _theorem_2()
