"""Write 1 − ∫f·p as ∫(1 − f)·p, where p is a density. Under an integral over all space, the first is rounding noise."""

import sympy as sp

from derive.cases import Open, branch, has_cases, outermost, resolve, split_integral
from derive.errors import Unsupported
from derive.nodes import Integral
from derive.region import Region


def with_exact_masses(expr: sp.Basic, region: Region) -> sp.Basic:
    """The same function throughout the region. The density must be a polynomial in each of its cases."""
    if hasattr(expr, "bound_symbols") or not expr.has(sp.Integral):
        return expr
    expr = expr.func(*(with_exact_masses(argument, region) for argument in expr.args))
    if expr.is_Add and len(expr.args) == 2:
        for constant, term in (expr.args, expr.args[::-1]):
            weight, integral = term.as_independent(sp.Integral, as_Add=False)
            if isinstance(integral, sp.Integral) and constant == -weight:
                if (rewritten := _one_minus(integral, region)) is not None:
                    return constant * rewritten
    return expr


def _one_minus(integral: sp.Integral, region: Region) -> sp.Expr | None:
    integrand, limits = outermost(integral)
    plain, others = sp.sift(sp.Mul.make_args(integrand), lambda each: _is_polynomial(each, limits[0]), binary=True)
    if not others or not has_cases(density := sp.Mul(*plain)):
        return None
    try:
        missing = _cancelled(1 - split_integral(density, limits, region, _mass), region)
    except Unsupported:
        return None
    return missing + Integral((1 - sp.Mul(*others)) * density, limits)


def _cancelled(expr: sp.Expr, region: Region) -> sp.Expr:
    try:
        return sp.cancel(resolve(expr, region))
    except Open as undecided:
        return branch(undecided.relation, region, lambda side: _cancelled(expr, side))


def _is_polynomial(factor: sp.Expr, variable: sp.Symbol) -> bool:
    values = [value for value, _ in factor.args] if isinstance(factor, sp.Piecewise) else [factor]
    return all(value.is_polynomial(variable) for value in values)


def _mass(polynomial: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region) -> sp.Expr:
    if low.is_infinite or high.is_infinite:
        raise Unsupported("the mass is infinite")
    antiderivative = sp.Poly(polynomial, variable).integrate().as_expr()
    return antiderivative.xreplace({variable: high}) - antiderivative.xreplace({variable: low})
