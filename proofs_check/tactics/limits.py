"""Limits at infinity by the algebra of limits, which unlike SymPy's can use the signs that a region gives."""

import sympy as sp

from derive.region import Region
from derive.special import Special, gamma_q, tail_gamma
from proofs_check.tactics.definedness import is_defined


class _Unknown(Exception):
    pass


def limit_of(expr: sp.Expr, variable: sp.Symbol, region: Region) -> sp.Expr:
    """The finite limit, or nan where none is found."""
    try:
        found = _limit(without_tail_gamma(expr, region), variable, region)
    except _Unknown:
        found = sp.nan if expr.has(Special, sp.Integral) else sp.limit(expr, variable, sp.oo)
    return sp.nan if found.has(sp.oo, -sp.oo, sp.Limit) or not is_defined(found, region) else found


def without_tail_gamma(expr: sp.Expr, region: Region) -> sp.Expr:
    """Below the index 1 it is an incomplete Gamma function of positive order."""

    def rewritten(a: sp.Expr, x: sp.Expr) -> sp.Expr:
        return x**a * sp.gamma(1 - a) * gamma_q(1 - a, x) if region.implies(a < 1) else tail_gamma(a, x)

    return expr.replace(tail_gamma, rewritten)


def _limit(expr: sp.Expr, variable: sp.Symbol, region: Region) -> sp.Expr:
    if not expr.has(variable):
        return expr
    if expr.is_Add:
        found = sp.Add(*(_limit(term, variable, region) for term in expr.args))
    elif expr.is_Mul or expr.is_Pow or expr == variable:
        found = _of_product(expr, variable, region)
    elif isinstance(expr, Special | sp.exp | sp.log | sp.erf | sp.erfc | sp.atan | sp.gamma | sp.betainc_regularized):
        found = expr.func(*(_limit(argument, variable, region) for argument in expr.args))
        found = -sp.oo if isinstance(expr, sp.log) and found == sp.zoo else found
    else:
        raise _Unknown
    if found not in (sp.oo, -sp.oo) and found.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        infinite = [term for term in sp.Add.make_args(found) if term in (sp.oo, -sp.oo)]
        if not infinite:
            raise _Unknown
        return infinite[0]
    return found


def _powers(product: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    return [factor.args if factor.is_Pow else (factor, sp.S.One) for factor in sp.Mul.make_args(product)]


def _of_product(expr: sp.Expr, variable: sp.Symbol, region: Region) -> sp.Expr:
    power, limits, decays = sp.S.Zero, [], False
    factors = list(sp.Mul.make_args(expr))
    for factor in factors:
        ((base, exponent),) = _powers(factor)
        if not factor.has(variable):
            limits.append(factor)
        elif exponent.has(variable):
            raise _Unknown
        elif base == variable:
            power += exponent
        elif (base.is_Mul or base.is_Pow) and all(region.implies(part > 0) for part, _ in _powers(base)):
            factors += [part ** (own * exponent) for part, own in _powers(base)]
        elif factor.is_Add and isinstance(1 - factor, sp.exp) and _limit((1 - factor).exp, variable, region) == 0:
            factors += sp.Mul.make_args(-(1 - factor).exp)
        else:
            found = _limit(base, variable, region)
            decays |= isinstance(factor, sp.exp) and found == 0 and not factor.exp.has(sp.Function)
            limits.append(found**exponent)
    power = sp.factor(power)
    if power != 0 and not decays:
        if not (region.implies(power > 0) or region.implies(power < 0)):
            raise _Unknown
        limits.append(sp.oo if region.implies(power > 0) else sp.S.Zero)
    infinite = [each for each in limits if each in (sp.oo, -sp.oo)]
    finite = sp.Mul(*(each for each in limits if each not in infinite))
    if not infinite:
        return finite
    if region.implies(finite > 0) or region.implies(finite < 0):
        return sp.Mul(*infinite) * (1 if region.implies(finite > 0) else -1)
    if (spread := sp.expand_mul(expr, deep=False)).is_Add:
        return _limit(spread, variable, region)
    raise _Unknown
