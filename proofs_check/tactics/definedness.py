"""Where an expression has a finite real value, and where it is smooth."""

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.region import Region


def is_defined(expr: sp.Basic, region: Region, smooth: bool = False) -> bool:
    """Whether `expr` is continuous on the region, or even smooth. Integrals and sums are taken to exist."""
    return not expr.has(sp.nan, sp.zoo) and all(map(region.implies, set(_requirements(expr, smooth))))


def _requirements(expr: sp.Basic, smooth: bool) -> Iterator[sp.Basic]:
    if hasattr(expr, "bound_symbols"):
        return
    for argument in expr.args:
        yield from _requirements(argument, smooth)
    above = sp.Gt if smooth else sp.Ge
    if expr.is_Pow and not expr.base.has(sp.Integral, AppliedUndef):
        base, exponent = expr.args
        if not exponent.is_Integer:
            yield (base > 0) if smooth else (base > 0) | ((base >= 0) & (exponent >= 0))
        elif exponent < 0:
            yield sp.Ne(base, 0)
    elif isinstance(expr, sp.gamma | sp.log | sp.beta):
        yield from (argument > 0 for argument in expr.args)
    elif isinstance(expr, sp.asin | sp.acos):
        yield above(expr.args[0], -1) & above(1, expr.args[0])
    elif isinstance(expr, sp.betainc_regularized):
        a, b, _, z = expr.args
        yield (a > 0) & (b > 0) & above(z, 0) & above(1, z)
