"""Where an expression has a finite real value, where it is continuous, and where it is smooth.

Only listed functions have any of these properties. Integrals, sums and unspecified functions are taken to have values.
"""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import shares, special, stable
from derive.cases import Open, has_cases, resolve
from derive.counts import CountNode
from derive.nodes import Branch, Held, Max, Min
from derive.region import Region


def _positive(*arguments: sp.Expr) -> sp.Basic:
    return sp.And(*(argument > 0 for argument in arguments))


def _stable_domain(above: Callable, delta: sp.Expr, *rest: sp.Expr) -> sp.Basic:
    return _positive(delta, 1 - delta) & above(rest[-1], 0)


_ENTIRE = (Held, sp.exp, sp.sin, sp.cos, sp.sinc, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc)
_ON_A_HALF_LINE = (special.gamma_p, special.gamma_q, special.tail_gamma, special.sphere_mean)

# With > for `above`, this is an open set on which the function is smooth. With ≥, it is where the function is
# continuous in its last argument.
DOMAINS: dict[Any, Callable[..., sp.Basic]] = {
    **dict.fromkeys(_ENTIRE, lambda above, x: sp.true),
    **dict.fromkeys((sp.log, sp.gamma, sp.beta), lambda above, *arguments: _positive(*arguments)),
    **dict.fromkeys((sp.asin, sp.acos), lambda above, x: above(x, -1) & above(1, x)),
    **dict.fromkeys(_ON_A_HALF_LINE, lambda above, order, x: _positive(order) & above(x, 0)),
    **dict.fromkeys((stable.stable_p, stable.stable_q, stable.stable_density), _stable_domain),
    **dict.fromkeys((special.marcum_p, special.marcum_q), lambda above, dim, a, b: _positive(dim) & above(b, 0)),
    sp.factorial: lambda above, n: n > -1,
    sp.betainc_regularized: lambda above, a, b, low, z: _positive(a, b) & sp.Eq(low, 0) & above(z, 0) & above(1, z),
    special.poisson_pmf: lambda above, n, mean: (n >= 0) & above(mean, 0),
    special.decay_mean: lambda above, k, x: k > -1,
    shares.stretched_mean: lambda above, delta, n, x: _positive(delta, n) & above(x, 0),
    shares.share_convolution: lambda above, delta, n, x: _positive(delta, n) & (above(x, 0) | above(0, x)),
}
_WITH_KINKS = (sp.Abs, sp.Min, sp.Max, Min, Max)
_WITH_JUMPS = (sp.floor, sp.ceiling, sp.sign)


def is_defined(expr: sp.Basic, region: Region) -> bool:
    """Whether `expr` has a finite real value throughout the region."""
    return _meets(expr, region, None, sp.Ge)


def is_continuous_at(expr: sp.Basic, variable: sp.Symbol, place: sp.Expr, region: Region) -> bool:
    """Whether it is continuous in the variable at a place, from the sides on which it has values.

    The place is not substituted, since SymPy takes 0/z for 0 also where z may be 0.
    """
    free = sp.Dummy(real=True)
    there = region.narrowed(sp.Eq(free, place, evaluate=False))
    return is_defined(place, region) and _meets(expr.xreplace({variable: free}), there, free, sp.Ge)


def is_smooth(expr: sp.Basic, variable: sp.Symbol, region: Region) -> bool:
    """Whether it has one, and SymPy's derivative in the variable is its derivative at every point."""
    return _meets(expr, region, variable, sp.Gt)


def _meets(expr: sp.Basic, region: Region, variable: sp.Symbol | None, above: Callable) -> bool:
    try:
        needs = {resolve(need, region) for need in _requirements(expr, region, variable, above)}
    except Open:
        return False
    return sp.false not in needs and all(map(region.implies, needs))


def _requirements(expr: sp.Basic, region: Region, variable: sp.Symbol | None, above: Callable) -> Iterator[sp.Basic]:
    if variable not in expr.free_symbols:
        variable, above = None, sp.Ge
    if expr.is_Atom:
        # A float is rounded at each step of the algebra, and z3 takes every symbol to be real.
        is_real_symbol = expr.is_Symbol and expr.is_real is not False
        yield sp.S(bool(is_real_symbol or expr.is_Rational or expr.is_NumberSymbol))
    elif _is_taken_to_exist(expr):
        yield sp.S(variable is None and not expr.has(sp.Float, sp.I))
    elif isinstance(expr, sp.Piecewise | Branch):
        yield from _requirements(resolve(expr, region), region, None, above) if variable is None else [sp.false]
    elif not (variable is None and expr.is_Mul and any(_annihilates(factor, region) for factor in expr.args)):
        for argument in expr.args:
            yield from _requirements(argument, region, variable, above)
        yield _own_requirement(expr, variable, above)


def _is_taken_to_exist(expr: sp.Basic) -> bool:
    is_binder = hasattr(expr, "bound_symbols") and not isinstance(expr, sp.Subs | sp.Lambda)
    return is_binder or isinstance(expr, AppliedUndef | CountNode)


def _annihilates(factor: sp.Expr, region: Region) -> bool:
    """An indicator that is 0 makes a product 0, whether or not the other factors have values."""
    return has_cases(factor) and resolve(factor, region) == 0


def _own_requirement(expr: sp.Basic, variable: sp.Symbol | None, above: Callable) -> sp.Basic:
    if expr.is_Add or expr.is_Mul or isinstance(expr, sp.Tuple):
        return sp.true
    if expr.func in _WITH_KINKS or expr.func in _WITH_JUMPS:
        return sp.S(above is sp.Ge and (variable is None or expr.func in _WITH_KINKS))
    # z3 knows nothing of an integral's value, which is taken to be a possible divisor or mean count.
    is_opaque = variable is None and expr.has(sp.Integral, AppliedUndef)
    if expr.is_Pow:
        base, exponent = expr.args
        if exponent.is_integer and (variable is None or exponent.is_Integer):
            return sp.true if is_opaque else sp.Ne(base, 0) | (exponent >= 0)
        # 0^0 is 1, but 0^t jumps there.
        at_zero = (base >= 0) & (exponent > 0 if variable in exponent.free_symbols else exponent >= 0)
        return (base > 0) if above is sp.Gt else (base > 0) | at_zero
    if expr.func not in DOMAINS:
        return sp.false
    if is_opaque and isinstance(expr, special.Special):
        return sp.true
    is_moving_order = any(variable in argument.free_symbols for argument in expr.args[:-1])
    return DOMAINS[expr.func](sp.Gt if is_moving_order else above, *expr.args)
