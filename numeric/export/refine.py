"""Rewrite what `evaluate` can leave to Arb, and exported code cannot."""

from functools import cache

import sympy as sp

from numeric.lowering.avoid_cancellation import expm1


def refine(lowered: sp.Basic) -> sp.Basic:
    @cache
    def refined(expr: sp.Basic) -> sp.Basic:
        arguments = tuple(map(refined, expr.args))
        expr = expr if arguments == expr.args else expr.func(*arguments)
        return _with_expm1(expr) if expr.is_Add else expr

    return refined(lowered)


def _with_expm1(total: sp.Expr) -> sp.Expr:
    """Each pair c·exp(x) − c as c·expm1(x). Lowering misses those in which x is a sum."""
    for term in total.args if total.is_Add else ():
        factors = sp.Mul.make_args(term)
        for factor in factors:
            if isinstance(factor, sp.exp):
                weight = sp.Mul(*(other for other in factors if other != factor))
                if -weight in total.args:
                    rest = (other for other in total.args if other not in (term, -weight))
                    return _with_expm1(sp.Add(*rest, weight * expm1(factor.args[0])))
    return total
