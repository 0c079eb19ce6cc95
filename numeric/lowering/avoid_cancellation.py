"""Rewrite the differences that have a function of their own. What is left is caught at run time."""

from itertools import combinations

import sympy as sp

from derive.special import COMPLEMENTS, logistic

_STEPS = (logistic, sp.tanh, sp.erf, sp.erfc)


class expm1(sp.Function):
    """exp(x) − 1."""


class log1p(sp.Function):
    """log(1 + x)."""


def avoid_cancellation(expr: sp.Expr) -> sp.Expr:
    """Integrands and terms of sums are left for later: their cases must be resolved first."""
    if not expr.args or hasattr(expr, "bound_symbols"):
        return expr
    arguments = [avoid_cancellation(argument) for argument in expr.args]
    if expr.is_Add:
        return _pair_with_complements(arguments)
    if isinstance(expr, sp.log) and arguments[0].as_coeff_Add()[0] == 1:
        return log1p(arguments[0] - 1)
    return expr if tuple(arguments) == expr.args else expr.func(*arguments)


def _pair_with_complements(terms: list[sp.Expr]) -> sp.Expr:
    """Turn each pair c − c·f into c·(1 − f), where 1 − f can be computed directly."""
    for term in terms:
        for factor in (factors := sp.Mul.make_args(term)):
            complement = _one_minus(factor)
            # SymPy would not cancel exp(a + b) in a division.
            if complement is not None and (weight := -sp.Mul(*(each for each in factors if each != factor))) in terms:
                rest = [other for other in terms if other not in (term, weight)]
                return _pair_with_complements([*rest, weight * complement])
    return _over_one_denominator(_pair_steps(terms))


def _pair_steps(terms: list[sp.Expr]) -> sp.Expr:
    """Two smooth steps that make a peak, in a form that is small on both sides without cancellation."""
    steps = [(term, *term.as_independent(*_STEPS, as_Add=False)) for term in terms if term.has(*_STEPS)]
    for (first, weight, one), (second, opposite, other) in combinations(steps, 2):
        if one.func == other.func and one.func in _STEPS and weight == -opposite:
            gap = sp.expand(one.args[0] - other.args[0])
            if gap.is_number and gap < 0:
                weight, one, other, gap = opposite, other, one, -gap
            if gap.free_symbols < one.free_symbols and (peak := _peak(one, other, gap)) is not None:
                return _pair_steps([*(term for term in terms if term not in (first, second)), weight * peak])
    return sp.Add(*terms)


def _peak(one: sp.Expr, other: sp.Expr, gap: sp.Expr) -> sp.Expr | None:
    """For a symmetric distribution function F, F(a) − F(b) is F(a)·F(−b) − F(−a)·F(b)."""
    (a,), (b,) = one.args, other.args
    if isinstance(one, logistic | sp.tanh):
        scale = 2 if isinstance(one, sp.tanh) else 1
        return -scale * logistic(scale * a) * logistic(-scale * b) * expm1(-scale * gap)
    if not (gap.is_number and 4 * gap >= 1):
        return None
    up, down = (sp.erfc(-x, evaluate=False) * sp.erfc(y, evaluate=False) for x, y in ((a, b), (b, a)))
    return (up - down) / (2 if isinstance(one, sp.erf) else -2)


def _over_one_denominator(total: sp.Expr) -> sp.Expr:
    """1 − a/(a + b) as b/(a + b), and 1 − a·(1 − eˣ)/(a + b) as (b + a·eˣ)/(a + b)."""
    for term in total.args if total.is_Add and len(total.args) == 2 else ():
        for factor in sp.Mul.make_args(term):
            if factor.is_Pow and factor.exp == -1 and factor.base.is_Add:
                spread = [(total - term) * part for part in factor.base.args]
                if -term / factor in spread:
                    return sp.Add(*spread, term / factor) * factor
                for part in sp.Mul.make_args(term):
                    if isinstance(part, expm1) and (weight := term / factor / part) in spread:
                        return sp.Add(*spread, -weight, weight * sp.exp(part.args[0])) * factor
    return total


def _one_minus(expr: sp.Expr) -> sp.Expr | None:
    if isinstance(expr, sp.exp):
        return -expm1(expr.args[0])
    return COMPLEMENTS[expr.func](*expr.args) if expr.func in COMPLEMENTS else None
