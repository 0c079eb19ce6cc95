"""Cut the integrals of a user's function at its features. Exported code has no interval arithmetic to find them.

A narrow feature needs a sum that changes sign, or a steep power, inside another function. The cut is where two of
that sum's terms balance, and tanh-sinh rules crowd their nodes there. A function with other such sums is refused.
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.errors import Unsupported
from derive.formula import Formula
from derive.nodes import Branch
from derive.radial_function import DISTANCE
from numeric.lowering.mark_surveys import with_factors

_STEEPEST_PLAIN_POWER = 12


def with_breakpoints(formula: Formula) -> Formula:
    if (argument := formula.pgfl_argument) is None:
        return formula
    f = argument.f(DISTANCE)
    users = argument.own_variables
    distances = list(_features(f, DISTANCE))
    if any(place.has(*users) for place in distances):
        raise _refusal(f)

    def cuts(integrand: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        places = set(_features(integrand, variable) if variable in users else distances)
        return sp.Mul(*(Branch(sp.Lt(variable, place, evaluate=False), sp.S.One, sp.S.One) for place in places))

    return replace(formula, general=with_factors(formula.general, cuts))


def _features(expr: sp.Basic, t: sp.Symbol, depth: int = 0) -> Iterator[sp.Expr]:
    """`depth` is 1 under a power, whose peak has wide wings, and 2 under a function whose peak may have none."""
    if not expr.has(t) or expr.is_Relational:
        return
    if isinstance(expr, sp.sin | sp.cos | sp.sinc) and depth == 2:
        raise _refusal(expr)
    if expr.is_Add and depth:
        yield from _balance(expr, t, depth)
    if expr.is_Pow and not expr.exp.has(t):
        depth = max(depth, 1 if expr.exp.is_number and abs(expr.exp) <= _STEEPEST_PLAIN_POWER else 2)
    elif expr.is_Pow or (isinstance(expr, sp.Function) and not isinstance(expr, sp.Piecewise | sp.Abs | sp.log)):
        depth = 2
        if expr.is_Pow or len(expr.args) == 1:
            yield from _balance(1 + expr.args[-1], t, 0)
    for part in expr.args:
        yield from _features(part, t, depth)


def _balance(total: sp.Expr, t: sp.Symbol, depth: int) -> Iterator[sp.Expr]:
    constant, rest = total.as_independent(t, as_Add=True)
    weight, varying = sp.expand_power_base(sp.collect(rest, t)).as_independent(t, as_Add=False)
    base, degree = varying.as_base_exp()
    mixed = depth and len({term.as_coeff_Mul()[0] > 0 for term in sp.Add.make_args(total)}) > 1
    if base == t and constant != 0 and not degree.has(t):
        is_steep = degree.is_number and abs(degree) > _STEEPEST_PLAIN_POWER
        if degree == 1 and depth and not (t.is_positive and (constant / weight).is_nonnegative):
            yield -constant / weight
        elif mixed or is_steep:
            yield sp.Abs(constant / weight) ** (1 / degree)
    elif depth and isinstance(varying, sp.log) and varying.args[0].as_independent(t, as_Add=False)[1] == t:
        yield sp.exp(-constant / weight) * t / varying.args[0]
    elif mixed and (polynomial := total.as_poly(t)) is not None and polynomial.degree() == 2:
        yield -polynomial.nth(1) / (2 * polynomial.nth(2))
    elif mixed and depth == 2 and len(sp.Add.make_args(rest)) + (constant != 0) > 1 and not _is_monotone(total, t):
        raise _refusal(total)


def _is_monotone(total: sp.Expr, t: sp.Symbol) -> bool:
    """A constant less one function of a power, such as 1 − e^−t, whose zero is at an end."""
    constant, rest = total.as_independent(t, as_Add=True)
    return not rest.is_Add and any((constant + rest.subs(t, end)).is_zero for end in (0, sp.oo))


def _refusal(part: sp.Basic) -> Unsupported:
    shown = part.xreplace({DISTANCE: sp.Symbol("r")})
    return Unsupported(f"this formula cannot be exported as code: the peaks that {shown} may make cannot be located")
