"""Section 4 as far as Proposition 4, and Figure 1."""

import sympy as sp
from sympy import Rational, exp, oo, pi

from derive.binding import h, r
from derive.claim import Comparison, Section, Statement
from derive.laws import Exponential
from derive.models.binomial import Bernoulli, Binomial
from derive.models.determinantal import Determinantal, Ginibre
from derive.models.germ_grain import GermGrain
from derive.models.poisson import Poisson
from derive.nodes import Integral, Max
from derive.papers.germ_grain.notation import PAPER, RADII, F, R, W, c, d, over_space, t, u
from derive.shapes import Ball, Box, Segment
from derive.special import gamma_q

section = Section(PAPER)
p, first, second, s = sp.symbols("empty_probability first second s", positive=True)
_TWO = sp.Integer(2)


def _in_the_disc(integrand: sp.Expr) -> sp.Expr:
    """Against the uniform law ν of the window."""
    return over_space(integrand, _TWO, W) / (pi * W**2)


def _factor(distance: sp.Expr) -> sp.Expr:
    return 1 - exp(-s * distance)


@section.claim("section-4-bernoulli", "the generating functional of the Bernoulli process")
def _bernoulli_functional() -> Statement:
    yield Comparison(Bernoulli(p, Ball(W)).pgfl(_factor), p + (1 - p) * _in_the_disc(_factor(t)))


@section.claim("proposition-2", "the capacity functional for a Bernoulli process")
def _bernoulli() -> Statement:
    for kind in ("constant", "uniform"):
        printed = (1 - p) * _in_the_disc(1 - F(kind, Max(t - r, 0)))
        yield Comparison(GermGrain(Bernoulli(p, Ball(W)), RADII[kind]).spherical_contact(), printed, label=kind)


@section.claim(
    "proposition-2-binomial",
    "the same for a binomial process",
    note="The paper says that it generalises, and prints no formula. This is the product that it has in mind.",
)
def _binomial() -> Statement:
    one = _in_the_disc(1 - F("constant", Max(t - r, 0)))
    model = GermGrain(Binomial([first, first, second], Ball(W)), R)
    yield Comparison(model.spherical_contact(), 1 - (1 - first * one) ** 2 * (1 - second * one))


@section.claim("equation-15", "the generating functional of the Poisson process")
def _poisson_functional() -> Statement:
    yield Comparison(Poisson(c, d).pgfl(_factor), exp(-c * over_space(1 - _factor(t))))


@section.claim(
    "proposition-3", "the capacity functional for a Poisson process of any intensity measure", equations=(16,)
)
def _poisson() -> Statement:
    in_a_window = 1 - exp(-c * over_space(1 - F("uniform", Max(t - r, 0)), _TWO, W))
    yield Comparison(
        GermGrain(Poisson(c, window=Ball(W)), RADII["uniform"]).spherical_contact(), in_a_window, label="a window"
    )


@section.claim(
    "proposition-3-inhomogeneous",
    "the same with an intensity that varies",
    note="It is checked on the line, for a segment and the intensity λ·exp(−x²).",
)
def _inhomogeneous() -> Statement:
    model = GermGrain(Poisson(lambda x: c * exp(-(x[0] ** 2)), 1), RADII["uniform"])
    hitting = (1 - F("uniform", Max(-u, u - 1, 0))) * c * exp(-(u**2))
    yield Comparison(model.capacity(Segment(0, 1)), 1 - exp(-Integral(hitting, (u, -oo, oo))))


@section.claim(
    "proposition-4",
    "the capacity functional for an α-determinantal process, as a Fredholm determinant",
    equations=(17,),
    note="It is checked on the kernel (1 + 3xy)/4 on [−1, 1], whose determinant is that of a matrix of order 2.",
)
def _determinantal() -> Statement:
    weight = 1 - F("uniform", Max(sp.Abs(u) - r, 0))
    even, odd = (Integral(weight * mode, (u, -1, 1)) for mode in (Rational(1, 4), 3 * u**2 / 4))
    for alpha in (-sp.S.One, -sp.S.Half, _TWO, Rational(2, 3)):
        model = GermGrain(Determinantal(lambda x, y: (1 + 3 * x[0] * y[0]) / 4, alpha, 1, Box(-1, 1)), RADII["uniform"])
        printed = 1 - ((1 + alpha * even) * (1 + alpha * odd)) ** (-1 / alpha)
        yield Comparison(model.linear_contact(), printed, label=f"α = {alpha}")


@section.claim(
    "proposition-4-eigenvalues",
    "for α = −1 it is 1 minus the product of 1 − λ_n",
    note="It is checked for the Ginibre process and a disc, where the eigenvalues are incomplete Gamma functions.",
)
def _eigenvalues() -> Statement:
    n = sp.Symbol("n", integer=True, positive=True)
    logarithm = sp.Sum(sp.log(gamma_q(n, pi * c * (r + R) ** 2)), (n, 1, oo))
    yield Comparison(GermGrain(Ginibre(c), R).spherical_contact(), 1 - exp(logarithm))


@section.claim(
    "figure-1",
    "two points are covered more often by grains on Ginibre germs than on Poisson germs",
    note="Both have the intensity 1/π in B(0, 10), and the radii are exponential with mean 1.",
)
def _figure() -> Statement:
    repulsive, independent = (
        GermGrain(kind(1 / pi, window=Ball(10)), Exponential(1)).two_point() for kind in (Ginibre, Poisson)
    )
    yield Comparison(repulsive, independent.expr, (h <= 10,), "<=", at=({"h": "1"},))
