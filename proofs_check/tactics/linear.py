"""An expression as a linear combination of some of its parts."""

from collections.abc import Sequence

import sympy as sp


def as_linear(expr: sp.Expr, parts: Sequence[sp.Expr]) -> tuple[list[sp.Expr], sp.Expr] | None:
    """The weight of each part, and the rest. None if a part stands in a function, a sum or a product with another."""
    names = [sp.Dummy() for _ in parts]
    linear = expr.xreplace(dict(zip(parts, names, strict=True)))
    # A derivative alone would not tell: that of a step is 0, and that of a sum over an index hides the index.
    if not _is_polynomial(linear, names):
        return None
    weights = [linear.diff(name) for name in names]
    if any(weight.has(*names) for weight in weights):
        return None
    return weights, linear.xreplace(dict.fromkeys(names, sp.S.Zero))


def _is_polynomial(expr: sp.Basic, names: list[sp.Dummy]) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(_is_polynomial(argument, names) for argument in expr.args)
    return expr.is_Atom or not expr.has(*names)
