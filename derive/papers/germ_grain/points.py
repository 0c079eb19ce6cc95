"""Section 3, as far as Theorem 1: the coverage of finitely many points."""

from itertools import combinations

import sympy as sp
from sympy import Piecewise, exp, oo

from derive import lemmas
from derive.binding import h, r
from derive.claim import Comparison, Section, Statement
from derive.laws import Gamma
from derive.lemmas import Fact
from derive.models.binomial import Bernoulli
from derive.models.germ_grain import GermGrain
from derive.models.poisson import Poisson
from derive.nodes import Integral, Min
from derive.papers.germ_grain.notation import (
    ANY_PROCESS,
    PAPER,
    RADII,
    F,
    R,
    W,
    c,
    d,
    high,
    over_space,
    plain,
    poisson_on_the_line,
    rate,
    t,
    u,
    v_d,
)
from derive.shapes import Ball

section = Section(PAPER)
_rho, p = sp.symbols("rho empty_probability", positive=True)


@section.claim(
    "lemma-1",
    "the void probabilities of the marked process",
    equations=(2,),
    note=ANY_PROCESS + "The set B is that of the grains that hit a ball of radius r.",
)
def _voids() -> Statement:
    outside = Integral(Piecewise((1 / high, _rho <= t - r), (0, True)), (_rho, 0, high))
    model = GermGrain(Poisson(c), RADII["uniform"])
    in_closed_form = Piecewise((0, t <= r), (F("uniform", t - r), True))
    inner = Fact("the integral over the marks", outside, "==", in_closed_form)
    yield Comparison(
        model.spherical_contact().complement(), exp(-c * over_space(1 - in_closed_form, sp.Integer(2))), facts=(inner,)
    )


@section.claim("lemma-2", "the probability that a point is covered", equations=(3,), note=ANY_PROCESS.strip())
def _one_point() -> Statement:
    for kind in ("constant", "exponential"):
        printed = 1 - exp(-c * over_space(1 - F(kind, t)))
        yield Comparison(GermGrain(Poisson(c, d), RADII[kind]).coverage(), printed, label=f"Poisson, {kind} radii")
    functional = p + (1 - p) * over_space(F("constant", t), d, W) / (v_d * W**d)
    yield Comparison(GermGrain(Bernoulli(p, Ball(W), dim=d), R).coverage(), 1 - functional, label="Bernoulli")


@section.claim("equation-4", "a grain covers z just when its germ lies in the same ball about z")
def _symmetry() -> Statement:
    x, y, a, b = sp.symbols("x y a b", positive=True)
    covers = Piecewise((1, (a - x) ** 2 + (b - y) ** 2 < R**2), (0, True))
    yield Comparison(
        plain(covers, "z lies in the ball about the germ:"),
        Piecewise((0, (x - a) ** 2 + (y - b) ** 2 >= R**2), (1, True)),
    )


@section.claim("equation-5", "the marks that leave a point uncovered have the mass F(distance)")
def _marks() -> Statement:
    mass = Integral(Piecewise((1 / high, t >= _rho), (0, True)), (_rho, 0, high))
    yield Comparison(plain(F("uniform", t), "The distribution function of a uniform radius:"), mass)


@section.claim("equation-6", "the uncovered share of the Boolean model, in any dimension")
def _boolean() -> Statement:
    shape = sp.Symbol("shape", positive=True)
    density = rate**shape * t ** (shape - 1) * exp(-rate * t) / sp.gamma(shape)
    for radius, moment in ((R, R**d), (Gamma(shape, rate), Integral(t**d * density, (t, 0, oo)))):
        yield Comparison(
            GermGrain(Poisson(c, d), radius).coverage().complement(), exp(-c * v_d * moment), label=str(radius)
        )


def _subsets(items: tuple) -> list[tuple]:
    return [subset for size in range(len(items) + 1) for subset in combinations(items, size)]


def _nearest(points: tuple) -> sp.Expr:
    return Min(*(sp.Abs(u - z) for z in points))


@section.claim(
    "theorem-1",
    "the multipoint probabilities, as an alternating sum of generating functionals",
    equations=(1, 7),
    note=ANY_PROCESS + "Here two points of the line are covered, and one between them is not.",
)
def _multipoint() -> Statement:
    covered, uncovered = (sp.S.Zero, sp.Integer(3)), (sp.S.One,)
    for kind in ("constant", "uniform"):
        terms = (
            (-1) ** len(each) * poisson_on_the_line(F(kind, _nearest(each + uncovered))) for each in _subsets(covered)
        )
        yield Comparison(
            GermGrain(Poisson(c, 1), RADII[kind]).multipoint(covered, uncovered), sp.Add(*terms), label=kind
        )


@section.claim(
    "theorem-1-inclusion-exclusion",
    "the steps from covered points to uncovered ones",
    equations=(8, 9),
    note="They are the means of an identity between indicators, which is checked for three points and one more.",
)
def _indicators() -> Statement:
    *missed, other = sp.symbols("a b c e", positive=True)
    event = plain(sp.Mul(*(1 - each for each in missed)) * other, "The event, in the indicators of uncovered points:")
    terms = [(-1) ** len(each) * sp.Mul(*each) for each in _subsets(tuple(missed))]
    yield Comparison(event, (1 + sp.Add(*terms[1:])) * other, label="(8)")
    yield Comparison(event, sp.Add(*(term * other for term in terms)), label="(9)")


@section.claim("theorem-1-nearest-point", "a grain misses a set of points if it misses the nearest", equations=(10, 11))
def _nearest_point() -> Statement:
    first, second = sp.symbols("first second", positive=True)
    mass = Integral(Piecewise((1 / high, (first >= _rho) & (second >= _rho)), (0, True)), (_rho, 0, high))
    yield Comparison(
        plain(F("uniform", Min(first, second)), "F at the nearer distance:", lemmas.VORONOI), mass, label="(11)"
    )
    voids = GermGrain(Poisson(c, 1), R).multipoint([], [0, 1])
    yield Comparison(voids, poisson_on_the_line(F("constant", _nearest((0, 1)))), label="(10)")


@section.claim(
    "theorem-1-poisson-union",
    "for Poisson germs each term is the mean measure of a union of balls, aligned or not",
    note="It follows Theorem 1, without a number. It is checked on the corners of a triangle with sides of 1.",
)
def _union() -> Statement:
    corners = [(0, 0), (1, 0), (sp.S.Half, sp.sqrt(3) / 2)]
    lens = 2 * R**2 * sp.acos(1 / (2 * R)) - sp.sqrt(4 * R**2 - 1) / 2
    # Beyond the circumradius the union is the triangle, and a sector and an isosceles triangle for each corner.
    flower = sp.sqrt(3) / 4 + 3 * sp.sqrt(4 * R**2 - 1) / 4 + 3 * R**2 * (5 * sp.pi / 3 - 2 * sp.acos(1 / (2 * R))) / 2
    area = Piecewise((3 * sp.pi * R**2, 2 * R <= 1), (3 * sp.pi * R**2 - 3 * lens, 3 * R**2 <= 1), (flower, True))
    yield Comparison(GermGrain(Poisson(c), R).multipoint([], corners), exp(-c * area))
    yield Comparison(
        GermGrain(Poisson(c, 1), R).two_point(),
        1 - 2 * exp(-2 * c * R) + exp(-c * (2 * R + Min(h, 2 * R))),
        label="aligned",
    )
