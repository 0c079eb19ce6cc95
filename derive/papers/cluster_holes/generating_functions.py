"""Section IV: the generating function of the count in a ball, and the generating functional."""

from collections.abc import Callable

import sympy as sp
from sympy import Piecewise, Rational, exp, oo, pi

from derive.binding import VARIABLES, r, theta, x
from derive.claim import Comparison, Section, Statement
from derive.formula import defined_as
from derive.models.matern_cluster import MaternCluster
from derive.nodes import Integral, Min
from derive.papers.cluster_holes.notation import CASE_ENDS, MCP, MCP_H, PAPER, M, R, in_case, lam, r0
from derive.parameters import Parameter

section = Section(PAPER)
_BOTH = (("no hole", MCP), ("with a hole", MCP_H))
u, v = sp.symbols("u v", positive=True)
_OWN_HOLE = (
    "It is exact where a point avoids only its own parent's hole, and is checked so. "
    "For the other parents' holes see cluster-holes/section-4-bound."
)


def _f_d(model: MaternCluster, parent: sp.Symbol) -> sp.Expr:
    """The density at u, which Theorems 1 and 2 have shown to be the printed one."""
    return model.offspring_distance_pdf().expr.xreplace({r: u, x: parent})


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


def _in_ball(distance: sp.Expr) -> sp.Expr:
    return Piecewise((theta, distance < r), (1, True))


@section.claim("definition-1", "the contact distribution is the chance that the ball is not empty", equations=(10,))
def _definition_1() -> Statement:
    for label, model in _BOTH:
        yield Comparison(model.contact_cdf(), 1 - model.count_pmf(0).expr, label=label)


@section.claim(
    "equation-11",
    "one cluster's factor in the generating function",
    note="The integral over the cluster is written in the distance from the origin.",
)
def _equation_11() -> Statement:
    for label, model in _BOTH:
        printed = exp(-M * Integral((1 - _in_ball(u)) * _f_d(model, x), (u, 0, oo)))
        yield Comparison(model.offspring_count_pgf(), printed, label=label)


@section.claim("equation-12", "generating function of the count in a ball", note=_OWN_HOLE)
def _equation_12() -> Statement:
    for label, model in _BOTH:
        printed = exp(_over_parents(Integral((1 - theta) * _f_d(model, v), (u, 0, r))))
        yield Comparison(model.count_pgf(), printed, label=label)


@section.claim("equation-13", "generating function without holes")
def _equation_13() -> Statement:
    rim = 3 * u * (R - v + u) * (R + v - u) / (4 * R**3 * v)
    near = Integral(3 * u**2 / R**3, (u, 0, Min(r, R - v))) + Integral(rim, (u, Min(r, R - v), Min(r, R + v)))
    far = Integral(rim, (u, Min(r, v - R), Min(r, v + R)))
    closed = Min(r, R - v) ** 3 / R**3 + _P(R + v, R - v, R**3, R, v), _P(R + v, v - R, R**3, R, v)
    for label, (inside, outside) in (("with its inner integrals", (near, far)), ("with their values", closed)):
        printed = exp(_over_parents((1 - theta) * inside, high=R) + _over_parents((1 - theta) * outside, low=R))
        yield Comparison(MCP.count_pgf(), printed, label=label)


@section.claim(
    "equation-14",
    "the polynomial P",
    note='The denominator reads "4dev" in the text that we read. We take it as 4cv.',
    reconstructed=True,
)
def _equation_14() -> Statement:
    a, b, c, d = sp.symbols("a b c d", positive=True)
    declared = dict.fromkeys((a, b, c, d, v), Parameter("a length or volume", "", ("0.5", "2"))) | {r: VARIABLES["r"]}
    entry = Integral(3 * u * (d - v + u) * (d + v - u) / (4 * c * v), (u, Min(r, b), Min(r, a)))
    yield Comparison(defined_as(entry, "The integral of an entry of (3) up to r:", declared), _P(a, b, c, d, v))


@section.claim("equation-15", "generating function with holes, in six terms", note=_OWN_HOLE, reconstructed=True)
def _equation_15() -> Statement:
    ranges = zip(_six_terms(v).values(), CASE_ENDS, CASE_ENDS[1:], strict=False)
    exponent = sp.Add(*(_over_parents((1 - theta) * term, low, high) for term, low, high in ranges))
    yield Comparison(MCP_H.count_pgf(), exp(exponent))


def _term_of_equation_15(case: int, name: str) -> Statement:
    yield Comparison(MCP_H.offspring_distance_cdf(), _six_terms(x)[name], (in_case(case, x), x > 0))


for _case, _name in enumerate("ABCDEF", 1):
    section.claim(f"equation-{15 + _case}", f"the term {_name}₁ of (15)", _case, _name, reconstructed=True)(
        _term_of_equation_15
    )


@section.claim("equation-22", "contact distribution from the generating function", note=_OWN_HOLE)
def _equation_22() -> Statement:
    for label, model in _BOTH:
        yield Comparison(model.contact_cdf(), 1 - model.count_pgf().expr.xreplace({theta: sp.S.Zero}), label=label)


@section.claim(
    "definition-2", "the generating functional at θ inside a ball is the generating function", equations=(23,)
)
def _definition_2() -> Statement:
    yield Comparison(MCP.count_pgf(), MCP.pgfl(_in_ball).expr)


@section.claim(
    "equation-24",
    "generating functional",
    note="The equation is damaged in the text that we read. It is rebuilt for a function of the distance. " + _OWN_HOLE,
    reconstructed=True,
)
def _equation_24() -> Statement:
    def printed(model: MaternCluster, f: Callable[[sp.Expr], sp.Expr], reach: sp.Expr = oo) -> sp.Expr:
        return exp(_over_parents(1 - Integral(f(u) * _f_d(model, v), (u, 0, oo)), high=reach))

    yield Comparison(MCP.pgfl(_in_ball), printed(MCP, _in_ball, r + R), label="a step function")
    any_function = sp.Function("f", real=True)
    for label, model in _BOTH:
        yield Comparison(model.pgfl(any_function), printed(model, any_function), label=f"any function, {label}")
