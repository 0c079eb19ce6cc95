"""Section IV: the generating function of the count in a ball, and the generating functional."""

from collections.abc import Callable, Iterator

import sympy as sp
from sympy import Min, Piecewise, Rational, exp, oo, pi

from derive.binding import VARIABLES, r, theta, x
from derive.claim import Claim, Comparison
from derive.formula import defined_as
from derive.nodes import Integral
from derive.papers.cluster_holes.notation import CASE_ENDS, MCP, MCP_H, PAPER, M, R, in_case, lam, r0
from derive.papers.cluster_holes.theorems import densities_with_hole, density_without_hole
from derive.parameters import Parameter

u, v = sp.symbols("u v", positive=True)
_OWN_HOLE = (
    "It is exact where a point avoids only its own parent's hole, and is checked so. "
    "For the other parents' holes see cluster-holes/section-4-bound."
)


def _f_d(model: object, parent: sp.Symbol) -> sp.Expr:
    """The density of Theorem 1 or 2 at u, as printed."""
    if model is MCP:
        inside, outside = density_without_hole(u, parent)
        return Piecewise((inside, parent < R), (outside, True))
    return Piecewise(*((pdf, in_case(case, parent)) for case, pdf in enumerate(densities_with_hole(u, parent), 1)))


def _over_parents(mean_share: sp.Expr, low: sp.Expr = sp.S.Zero, high: sp.Expr = oo) -> sp.Expr:
    return -4 * pi * lam * Integral((1 - exp(-M * mean_share)) * v**2, (v, low, high))


def _P(a: sp.Expr, b: sp.Expr, c: sp.Expr, d: sp.Expr, v: sp.Symbol) -> sp.Expr:
    """(14)."""
    squares, cubes, fourths = (Min(r, a) ** power - Min(r, b) ** power for power in (2, 3, 4))
    return 3 / (4 * c * v) * ((d**2 - v**2) * squares / 2 + 2 * v * cubes / 3 - fourths / 4)


def _six_terms(v: sp.Symbol) -> dict[str, sp.Expr]:
    """(16) to (21)."""
    shell = R**3 - r0**3

    def P(a: sp.Expr, b: sp.Expr, d: sp.Expr) -> sp.Expr:
        return _P(a, b, shell, d, v)

    def band(low: sp.Expr) -> sp.Expr:
        return Rational(3, 8) * (R**2 - r0**2) * (Min(v + r0, r) ** 2 - Min(low, r) ** 2) / (shell * v)

    inner, hole = Min(r, R - v) ** 3 / shell, Min(r, r0 - v) ** 3 / shell
    return {
        "A": inner - hole - P(v + r0, r0 - v, r0) + P(R + v, R - v, R),
        "B": inner - hole - P(R - v, r0 - v, r0) + P(R + v, v + r0, R) + band(R - v),
        "C": inner - P(v + r0, v - r0, r0) + P(R + v, R - v, R),
        "D": inner - P(R - v, v - r0, r0) + P(R + v, v + r0, R) + band(R - v),
        "E": inner + P(v - r0, R - v, R) + P(R + v, v + r0, R) + band(v - r0),
        "F": P(v - r0, v - R, R) + P(R + v, v + r0, R) + band(v - r0),
    }


def _for_both(number: int, part: Callable[..., tuple]) -> tuple[Comparison, ...]:
    named = (("no hole", MCP), ("with a hole", MCP_H))
    return tuple(Comparison(*part(model), label=f"({number}), {name}") for name, model in named)


def _counts() -> Iterator[Claim]:
    parts = _for_both(10, lambda model: (model.contact_cdf(), 1 - model.count_pmf(0).expr))
    yield Claim(PAPER, "definition-1", "the contact distribution is the chance that the ball is not empty", parts)

    def one_cluster(model: object) -> sp.Expr:
        return exp(-M * Integral((1 - Piecewise((theta, u < r), (1, True))) * _f_d(model, x), (u, 0, oo)))

    parts = _for_both(11, lambda model: (model.offspring_count_pgf(), one_cluster(model)))
    note = "The integral over the cluster is written in the distance from the origin."
    yield Claim(PAPER, "equation-11", "one cluster's factor in the generating function", parts, note=note)

    parts = _for_both(
        12, lambda model: (model.count_pgf(), exp(_over_parents(Integral((1 - theta) * _f_d(model, v), (u, 0, r)))))
    )
    yield Claim(PAPER, "equation-12", "generating function of the count in a ball", parts, note=_OWN_HOLE)

    rim = 3 * u * (R - v + u) * (R + v - u) / (4 * R**3 * v)
    near = Integral(3 * u**2 / R**3, (u, 0, Min(r, R - v))) + Integral(rim, (u, Min(r, R - v), Min(r, R + v)))
    far = Integral(rim, (u, Min(r, v - R), Min(r, v + R)))
    closed = (Min(r, R - v) ** 3 / R**3 + _P(R + v, R - v, R**3, R, v), _P(R + v, v - R, R**3, R, v))
    lines = (
        exp(_over_parents((1 - theta) * a, high=R) + _over_parents((1 - theta) * b, low=R))
        for a, b in ((near, far), closed)
    )
    parts = tuple(Comparison(MCP.count_pgf(), line, label=f"(13), form {form}") for form, line in enumerate(lines, 1))
    yield Claim(PAPER, "equation-13", "generating function without holes", parts)

    a, b, c, d = sp.symbols("a b c d", positive=True)
    declared = dict.fromkeys((a, b, c, d, v), Parameter("a length or volume", "", ("0.5", "2"))) | {r: VARIABLES["r"]}
    entry = Integral(3 * u * (d - v + u) * (d + v - u) / (4 * c * v), (u, Min(r, b), Min(r, a)))
    parts = (
        Comparison(
            defined_as(entry, "The integral of an entry of (3) up to r:", declared), _P(a, b, c, d, v), label="(14)"
        ),
    )
    note = 'The denominator reads "4dev" in the text that we read. We take it as 4cv.'
    yield Claim(PAPER, "equation-14", "the polynomial P", parts, note=note, reconstructed=True)

    ranges = zip(_six_terms(v).values(), CASE_ENDS, CASE_ENDS[1:], strict=False)
    printed = exp(sp.Add(*(_over_parents((1 - theta) * term, low, high) for term, low, high in ranges)))
    parts = (Comparison(MCP_H.count_pgf(), printed, label="(15)"),)
    yield Claim(
        PAPER, "equation-15", "generating function with holes, in six terms", parts, note=_OWN_HOLE, reconstructed=True
    )

    for case, (name, term) in enumerate(_six_terms(x).items(), 1):
        parts = (Comparison(MCP_H.offspring_distance_cdf(), term, (in_case(case, x), x > 0), label=f"({15 + case})"),)
        yield Claim(PAPER, f"equation-{15 + case}", f"the term {name}₁ of (15)", parts, reconstructed=True)

    parts = _for_both(22, lambda model: (model.contact_cdf(), 1 - model.count_pgf().expr.subs(theta, 0)))
    yield Claim(PAPER, "equation-22", "contact distribution from the generating function", parts, note=_OWN_HOLE)


def _functional() -> Iterator[Claim]:
    def in_ball(distance: sp.Expr) -> sp.Expr:
        return Piecewise((theta, distance < r), (1, True))

    parts = (Comparison(MCP.count_pgf(), MCP.pgfl(in_ball).expr, label="(23)"),)
    yield Claim(PAPER, "definition-2", "the generating functional at θ inside a ball is the generating function", parts)

    def printed(model: object, f: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return exp(_over_parents(1 - Integral(f(u) * _f_d(model, v), (u, 0, oo))))

    any_function = sp.Function("f", real=True)
    yield Claim(
        PAPER,
        "equation-24",
        "generating functional",
        (
            Comparison(MCP.pgfl(in_ball), printed(MCP, in_ball), label="(24), no hole, a step function"),
            *_for_both(24, lambda model: (model.pgfl(any_function), printed(model, any_function))),
        ),
        note="The equation is damaged in the text that we read. It is rebuilt for a function of the distance. "
        + _OWN_HOLE,
        reconstructed=True,
    )


def claims() -> Iterator[Claim]:
    yield from _counts()
    yield from _functional()
