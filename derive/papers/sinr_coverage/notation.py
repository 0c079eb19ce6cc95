"""The paper's symbols, and the models that its claims are checked on. All lie in the plane."""

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy import oo, pi

from derive.claim import Comparison, Paper
from derive.formula import UPPER_BOUND, Formula, defined_as
from derive.laws import Exponential
from derive.lemmas import Fact, Lemma
from derive.measures import CellsDiffer
from derive.models.poisson import INTENSITY
from derive.models.sinr import SinrCoverage
from derive.nodes import Integral
from derive.parameters import UNDECLARED, Parameter
from derive.path_loss import ClippedPowerLaw, PowerLaw

PAPER = Paper(
    "sinr-coverage",
    "F. Baccelli, B. Błaszczyszyn. On a coverage process ranging from the Boolean model to the Poisson Voronoi "
    "tessellation. INRIA research report 4019, 2000.",
)
lam, m, a, b, c, t, S, R, alpha, N = sp.symbols("intensity rate a b c t power radius exponent N", positive=True)
RAYLEIGH, FOUR, CLIPPED = Exponential(m), PowerLaw(4), ClippedPowerLaw(4, 1)
ON_LEVY = "It is checked for the path loss r^−4, under which the shot noise has Lévy's law."


def cells(power: Any = RAYLEIGH, loss: Any = FOUR, **marks: Any) -> SinrCoverage:
    return SinrCoverage(marks.pop("intensity", lam), power, loss, **({"a": a, "b": b, "c": c} | marks))


def numbered(section: int | str, *numbers: int) -> tuple[str, ...]:
    return tuple(f"{section}.{number}" for number in numbers)


def over_plane(integrand: sp.Expr, reach: sp.Expr = oo) -> sp.Expr:
    """Of a function of t = |x|."""
    return 2 * pi * Integral(integrand * t, (t, 0, reach))


def levy_cdf(level: sp.Expr, root_moment: sp.Expr) -> sp.Expr:
    """Of the shot noise, for powers whose square root has the given mean."""
    return sp.erfc(lam * pi ** sp.Rational(3, 2) * root_moment / (2 * sp.sqrt(level)))


def plain(expr: sp.Expr, text: str, *assumed: Lemma) -> Formula:
    """An expression of the paper that is no quantity of a model."""
    return defined_as(sp.S(expr), text, dict.fromkeys(sp.S(expr).free_symbols, UNDECLARED), *assumed)


def unsimulated(formula: Formula) -> Formula:
    """For one number of a formula that another claim simulates."""
    return replace(formula, measures=None)


def vanishing_area(measure: CellsDiffer, bound: sp.Expr, *at: dict[str, str]) -> Comparison:
    """Realisations must stay under a bound that tends to 0 as N grows. It has no derivation, so this proves nothing."""
    declared = dict.fromkeys(bound.free_symbols, UNDECLARED) | {lam: INTENSITY, N: Parameter("", "N", ("20", "200"))}
    formula = replace(defined_as(bound, "the area of the difference", declared), derivation=(), measures=measure)
    limit = Fact("the bound tends to 0", sp.Limit(bound, N, oo), "==", sp.S.Zero)
    return Comparison(replace(formula, exactness=UPPER_BOUND), bound, (N > 3,), facts=(limit,), at=at)
