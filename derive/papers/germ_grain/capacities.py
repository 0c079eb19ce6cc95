"""The rest of section 3: the capacity functional and the contact distributions."""

import sympy as sp
from sympy import Piecewise, exp, oo, pi, sqrt

from derive.binding import r
from derive.claim import Comparison, Section, Statement
from derive.lemmas import Fact, Hints
from derive.models.germ_grain import GermGrain
from derive.models.poisson import Poisson
from derive.nodes import Integral, Max
from derive.papers.germ_grain.notation import (
    ANY_PROCESS,
    PAPER,
    RADII,
    F,
    R,
    c,
    high,
    over_space,
    poisson_on_the_line,
    t,
    u,
)
from derive.shapes import Ball, Segment

section = Section(PAPER)
_length, _across = sp.symbols("length across", positive=True)


@section.claim("proposition-1", "the capacity functional of any compact set", equations=(12,), note=ANY_PROCESS.strip())
def _capacity() -> Statement:
    for kind in ("constant", "uniform"):
        printed = 1 - poisson_on_the_line(F(kind, Max(-u, u - _length, 0)))
        yield Comparison(GermGrain(Poisson(c, 1), RADII[kind]).capacity(Segment(0, _length)), printed, label=kind)


@section.claim(
    "equation-13",
    "the chance of missing ever denser points tends to that of missing the set",
    note="It is checked for n + 1 evenly spaced points of a segment, with gaps narrower than the largest grain.",
)
def _dense_points() -> Statement:
    n, gap = sp.symbols("n gap", positive=True)
    in_a_gap = 2 * Integral(1 - t / high, (t, 0, gap / 2))
    mean = high + _length - _length**2 / (4 * high * n)
    facts = (
        Fact(
            "the mean number of grains that hit a point",
            high + (_length / gap) * in_a_gap,
            "==",
            mean.subs(n, _length / gap),
        ),
    )
    missed = GermGrain(Poisson(c, 1), RADII["uniform"]).capacity(Segment(0, _length)).complement()
    yield Comparison(missed, sp.Limit(exp(-c * mean), n, oo), facts=facts)


def _flat_ball(own: int, dim: int) -> sp.Expr:
    """1 − G(g), over the lengths of the first p coordinates and of the others. Here F is 1 from the radius on."""
    sphere = {1: 2, 2: 2 * pi}
    within = r + sqrt(R**2 - _across**2)
    volume = sphere[own] * sphere[dim - own] * Integral(within**own / own * _across ** (dim - own - 1), (_across, 0, R))
    return 1 - exp(-c * volume)


def _antiderivatives() -> Hints:
    """Of (r + root)^p/p times a power of the distance across, for the three cases that are checked."""
    root = sqrt(R**2 - _across**2)
    arc = _across * root - R**2 * sp.acos(_across / R)
    found = (
        r * _across**2 / 2 - root**3 / 3,
        ((r**2 + R**2) * _across - _across**3 / 3 + r * arc) / 2,
        (r * _across) ** 2 / 4 - r * root**3 / 3 - root**4 / 8,
    )
    return Hints(antiderivatives=tuple(sp.Lambda(_across, each) for each in found))


def _edge_of_the_flat_ball() -> Fact:
    distance = Max(t - r, 0) ** 2 + _across**2
    inside, below = (
        Piecewise((1, distance < R**2), (0, True)),
        Piecewise((1, t < r + sqrt(R**2 - _across**2)), (0, True)),
    )
    return Fact("where g is 0", inside, "==", below, (_across < R,))


@section.claim("corollary-1", "the capacity functional of a p-dimensional ball", note=ANY_PROCESS.strip())
def _flat_balls() -> Statement:
    for own, dim in ((1, 3), (2, 3), (2, 4)):
        about = GermGrain(Poisson(c, dim), R).capacity(Ball(r, dim=own))
        yield Comparison(
            about,
            _flat_ball(own, dim),
            label=f"p = {own}, d = {dim}",
            facts=(_edge_of_the_flat_ball(),),
            hints=_antiderivatives(),
        )


@section.claim(
    "corollary-1-spherical-contact",
    "the spherical contact distribution",
    note="The paper does not condition on an uncovered origin. Textbooks do, and so does conditional=True.",
)
def _spherical() -> Statement:
    for kind, dim in (("constant", 3), ("uniform", 2)):
        printed = 1 - exp(-c * over_space(1 - F(kind, Max(t - r, 0)), sp.Integer(dim)))
        yield Comparison(
            GermGrain(Poisson(c, dim), RADII[kind]).spherical_contact(), printed, label=f"{kind}, d = {dim}"
        )


@section.claim(
    "corollary-1-linear-contact",
    "the linear contact distribution",
    equations=(14,),
    note="The paper's segment has length 2r, with no condition. Textbooks, and conditional=True, differ in both.",
)
def _linear() -> Statement:
    yield Comparison(
        GermGrain(Poisson(c, 3), R).linear_contact(),
        _flat_ball(1, 3),
        facts=(_edge_of_the_flat_ball(),),
        hints=_antiderivatives(),
    )
    on_the_line = 1 - poisson_on_the_line(F("uniform", Max(sp.Abs(u) - r, 0)))
    yield Comparison(GermGrain(Poisson(c, 1), RADII["uniform"]).linear_contact(), on_the_line, label="on the line")
