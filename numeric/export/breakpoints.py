"""Cut the integrals of a user's function at its features. Exported code has no interval arithmetic to find them.

A narrow feature needs a sum or logarithm that changes sign, or a steep power that passes 1, inside another function.
The cut is there, where tanh-sinh rules crowd their nodes. A function for which that cannot be solved is refused.
"""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.errors import Unsupported
from derive.formula import Formula
from derive.nodes import Branch
from derive.radial_function import DISTANCE
from derive.sign_changes import sign_changes
from numeric.lowering.mark_surveys import with_integrands

_STEEPEST_PLAIN_POWER = 12


def with_breakpoints(formula: Formula) -> Formula:
    if (argument := formula.pgfl_argument) is None:
        return formula
    f = argument.f(DISTANCE)
    users = argument.own_variables
    distances = list(_features(f, DISTANCE))
    if any(place.has(*users) for place in distances):
        raise _refusal(f)

    def cut(integrand: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        places = set(_features(integrand, variable) if variable in users else distances)
        conditions = (sp.Lt(variable, place, evaluate=False) for place in places)
        return sp.Mul(integrand, *(Branch(condition, sp.S.One, sp.S.One) for condition in conditions))

    return replace(formula, general=with_integrands(formula.general, cut))


def _features(f: sp.Expr, t: sp.Symbol) -> Iterator[sp.Expr]:
    # One power makes at most one step, which no rule misses. Two of unknown steepness may make a ring.
    unknown = sum(part.is_Pow and part.base.has(t) and not part.exp.is_number for part in sp.preorder_traversal(f))

    def is_steep(part: sp.Basic) -> bool:
        powers = (each.exp for each in part.atoms(sp.Pow) if each.base.has(t))
        return any(abs(each) > _STEEPEST_PLAIN_POWER if each.is_number else unknown > 1 for each in powers)

    def walk(expr: sp.Basic, depth: int) -> Iterator[sp.Expr]:
        """`depth` is 1 under a low power, whose peak has wide wings, and 2 where a peak may have none."""
        if not expr.has(t) or expr.is_Relational:
            return
        if isinstance(expr, sp.sin | sp.cos | sp.sinc) and depth == 2:
            raise _refusal(expr)
        if depth and (isinstance(expr, sp.log) or (expr.is_Add and _has_both_signs(expr))):
            yield from _zeros(expr, t, required=depth == 2 and not _is_monotone(expr, t))
        elif depth and expr.is_Add and len(expr.args) == 2 and (is_steep(expr) or not expr.diff(t).has(t)):
            if is_steep(expr) or not expr.is_positive:
                yield from _zeros(expr.args[0] - expr.args[1] if is_steep(expr) else expr, t)
        if expr.is_Pow and not expr.exp.has(t):
            depth = max(depth, 1 if expr.exp.is_number and abs(expr.exp) <= _STEEPEST_PLAIN_POWER else 2)
        elif expr.is_Pow or (isinstance(expr, sp.Function) and not isinstance(expr, sp.Piecewise | sp.Abs | sp.log)):
            depth, argument = 2, expr.args[-1]
            yield from _zeros(argument * (-1) ** argument.could_extract_minus_sign() - 1, t) * is_steep(argument)
        for part in expr.args:
            yield from walk(part, depth)

    return walk(f, 0)


def _zeros(expr: sp.Expr, t: sp.Symbol, required: bool = False) -> list[sp.Expr]:
    """A parabola's peak lies at its vertex."""
    if (polynomial := expr.as_poly(t)) is not None and 1 <= polynomial.degree() <= 2:
        top, second = polynomial.all_coeffs()[:2]
        return [-second / top / polynomial.degree(), *(sign_changes(expr, t) or ()) * (polynomial.degree() == 2)]
    if (places := sign_changes(expr, t)) is None and required:
        raise _refusal(expr)
    return places or []


def _has_both_signs(total: sp.Expr) -> bool:
    return len({term.could_extract_minus_sign() for term in total.args}) > 1


def _is_monotone(total: sp.Expr, t: sp.Symbol) -> bool:
    """A constant less one function of a power, such as 1 − e^−t, whose zero is at an end."""
    constant, rest = total.as_independent(t, as_Add=True)
    return total.is_Add and not rest.is_Add and any((constant + rest.subs(t, end)).is_zero for end in (0, sp.oo))


def _refusal(part: sp.Basic) -> Unsupported:
    shown = part.xreplace({DISTANCE: sp.Symbol("r")})
    return Unsupported(f"this formula cannot be exported as code: the peaks that {shown} may make cannot be located")
