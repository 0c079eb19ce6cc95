"""The paper's symbols, and its functionals written out for the processes that the claims are checked on."""

from collections.abc import Callable

import sympy as sp
from sympy import Piecewise, exp, gamma, oo, pi

from derive.claim import Paper
from derive.formula import Formula, defined_as
from derive.laws import Exponential, Uniform
from derive.lemmas import Lemma
from derive.nodes import Integral
from derive.parameters import UNDECLARED

PAPER = Paper(
    "germ-grain",
    "I. Flint, N. Privault. Computation of coverage probabilities in a spherical germ-grain model. "
    "Preprint of 10 September 2019.",
)
c, R, rate, high, t, W = sp.symbols("intensity radius rate high t window", positive=True)
low = sp.Symbol("low", nonnegative=True)
d = sp.Symbol("dim", positive=True, integer=True)
u = sp.Symbol("u", real=True)
v_d = pi ** (d / 2) / gamma(d / 2 + 1)
Function = Callable[[sp.Expr], sp.Expr]

RADII = {"constant": R, "exponential": Exponential(rate), "uniform": Uniform(0, high)}
ANY_PROCESS = "It holds for any germs, and is checked on Poisson germs unless a part names others. "


def F(kind: str, distance: sp.Expr) -> sp.Expr:
    """F_μ."""
    if kind == "exponential":
        return 1 - exp(-rate * distance)
    return (
        Piecewise((0, distance < R), (1, True))
        if kind == "constant"
        else Piecewise((distance / high, distance < high), (1, True))
    )


def over_space(integrand: sp.Expr, dim: sp.Expr = d, reach: sp.Expr = oo, start: sp.Expr = sp.S.Zero) -> sp.Expr:
    """The integral over R^d, or over a shell, of a function of t = |x|."""
    return (d * v_d).subs(d, dim) * Integral(integrand * t ** (dim - 1), (t, start, reach))


def poisson_on_the_line(f: sp.Expr) -> sp.Expr:
    """(15), for a function of the coordinate u."""
    return exp(-c * Integral(1 - f, (u, -oo, oo)))


def plain(expr: sp.Expr, text: str, *assumed: Lemma) -> Formula:
    """An expression of the paper that is no quantity of a model."""
    return defined_as(expr, text, dict.fromkeys(expr.free_symbols, UNDECLARED), *assumed)
