"""Cells without interior."""

import sympy as sp

from derive.region import Region


def pin_ties(expr: sp.Expr, region: Region) -> tuple[sp.Expr, Region]:
    """In a cell without interior, such as x = 0, eliminate the symbols that the others fix."""
    symbols = expr.free_symbols
    bounds = [symbol for symbol in symbols if symbol.is_nonnegative and not symbol.is_positive]
    bounds += [c.lhs - c.rhs for c in region.conditions if isinstance(c, sp.Le | sp.Ge | sp.Eq)]
    bounds = [bound for bound in bounds if bound.is_polynomial() and bound.free_symbols & symbols]
    if region.allows(sp.And(*(sp.Ne(bound, 0, evaluate=False) for bound in bounds))):
        return expr, region
    for bound in sorted(bounds, key=sp.default_sort_key):
        for symbol in sorted(bound.free_symbols, key=sp.default_sort_key):
            slope = bound.diff(symbol)
            if slope.is_Rational and slope != 0 and region.implies(sp.Eq(bound, 0)):
                tie = {symbol: sp.expand(symbol - bound / slope)}
                known = [condition.xreplace(tie) for condition in region.conditions]
                if symbol.is_nonnegative:
                    known.append(tie[symbol] > 0 if symbol.is_positive else tie[symbol] >= 0)
                return pin_ties(expr.subs(tie), Region.of(known))
    return expr, region
