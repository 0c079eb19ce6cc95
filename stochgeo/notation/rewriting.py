"""What only a user's text can hold, in the nodes that the back ends know."""

from typing import Any

import sympy as sp

from derive.errors import Unsupported
from derive.nodes import Integral, Max, Min, SumUpTo
from derive.region import Region
from derive.rewriting import in_known_nodes
from stochgeo.notation.functions import real

_MOST_FACTORS = 200
_UNKNOWN = sp.Dummy("branch")
"""An imaginary part whose sign the libraries choose differently."""


def computable(expr: sp.Expr, region: Region) -> sp.Expr:
    return _with_bounded_sums(in_known_nodes(_rewritten(expr, region), region))


def _rewritten(expr: Any, region: Region) -> Any:
    if not expr.has(real, sp.besselk, sp.besselj, sp.Ei, sp.hyper, sp.Product):
        return expr
    if isinstance(expr, sp.Integral) and len(expr.limits) == 1:
        variable, low, high = expr.limits[0]
        is_forward = high == sp.oo or region.implies(low <= high)
        body = _rewritten(expr.function, region.between(low, variable, high) if is_forward else region)
        return Integral(body, _rewritten(expr.limits[0], region))
    if isinstance(expr, sp.hyper):
        return _confluent(expr, region) if (len(expr.ap), len(expr.bq)) == (1, 1) else expr
    arguments, t = [_rewritten(each, region) for each in expr.args], sp.Dummy("t", positive=True)
    if isinstance(expr, real):
        if (found := _real_and_imaginary(arguments[0], region)[0]).has(_UNKNOWN):
            raise Unsupported("the real part of this depends on a branch; write its cases with min and max")
        return found
    if isinstance(expr, sp.besselk):
        # Schläfli's integral, DLMF 10.32.10.
        order, x = arguments
        return Integral(t ** (order - 1) * sp.exp(-x * (t + 1 / t) / 2), (t, 0, sp.oo)) / 2
    if isinstance(expr, sp.besselj) and arguments[0].is_integer:
        return Integral(sp.cos(arguments[0] * t - arguments[1] * sp.sin(t)), (t, 0, sp.pi)) / sp.pi
    if isinstance(expr, sp.Ei) and region.implies(arguments[0] <= 0):
        return -sp.expint(1, -arguments[0], evaluate=False)
    if isinstance(expr, sp.besselj | sp.Ei):
        raise Unsupported("Bessel's J needs a whole order, and Ei a negative argument")
    return _product(region, *arguments) if isinstance(expr, sp.Product) else expr.func(*arguments)


def _confluent(expr: sp.hyper, region: Region) -> sp.Expr:
    """₁F₁ by Euler's integral."""
    (a,), (b,), t = expr.ap, expr.bq, sp.Dummy("t", positive=True)
    if sp.expand(b - a) == 1 and region.implies(a > -1):
        return 1 + a * Integral(t ** (a - 1) * (sp.exp(expr.argument * t) - 1), (t, 0, 1))
    if not region.implies((b > a) & (a > 0)):
        raise Unsupported("₁F₁(a; b; z) needs b > a > 0, or b = a + 1 > 0")
    body = t ** (a - 1) * (1 - t) ** (b - a - 1) * sp.exp(expr.argument * t)
    return sp.gamma(b) / (sp.gamma(a) * sp.gamma(b - a)) * Integral(body, (t, 0, 1))


def _product(region: Region, factor: sp.Expr, *limits: sp.Tuple) -> sp.Expr:
    factor = _product(region, factor, *limits[:-1]) if limits[1:] else factor
    index, first, last = limit = limits[-1]
    if first.is_Integer and last.is_Integer and last - first < _MOST_FACTORS:
        return sp.Mul(*(factor.xreplace({index: sp.Integer(k)}) for k in range(first, last + 1)))
    inside = region.narrowed(index >= first, index <= last)
    if not inside.implies(in_known_nodes(factor, inside) >= 0):
        raise Unsupported("a product with a symbolic or infinite limit needs factors that are plainly positive")
    return sp.exp(sp.Sum(sp.log(factor), limit), evaluate=False)


def _real_and_imaginary(expr: sp.Expr, region: Region) -> tuple[sp.Expr, sp.Expr]:
    parts = [_real_and_imaginary(each, region) if isinstance(each, sp.Expr) else (each, 0) for each in expr.args]
    if expr.is_Add:
        return sp.Add(*(x for x, _ in parts)), sp.Add(*(y for _, y in parts))
    if expr.is_Mul:
        x, y = sp.S.One, sp.S.Zero
        for u, v in parts:
            x, y = x * u - y * v, x * v + y * u
        return x, y
    if any(y != 0 for _, y in parts):
        return _UNKNOWN, _UNKNOWN
    if expr.is_Pow and not expr.exp.is_integer and not region.implies(expr.base >= 0):
        below = Max(-expr.base, 0) ** expr.exp
        x = Max(expr.base, 0) ** expr.exp + below * sp.cos(sp.pi * expr.exp)
        return (x, below * sp.sin(sp.pi * expr.exp)) if expr.exp.is_positive else (_UNKNOWN, _UNKNOWN)
    if isinstance(expr, sp.acos | sp.asin) and not region.implies(expr.args[0] ** 2 <= 1):
        return expr.func(Min(Max(expr.args[0], -1), 1)), _UNKNOWN
    if isinstance(expr, sp.log) and not region.implies(expr.args[0] >= 0):
        return sp.log(sp.Abs(expr.args[0])), _UNKNOWN
    return expr, sp.S.Zero


def _with_bounded_sums(expr: sp.Expr) -> sp.Expr:
    def bounded(series: sp.Sum) -> sp.Expr:
        *inner, (index, first, last) = series.limits
        term = _with_bounded_sums(sp.Sum(series.function, *inner)) if inner else series.function
        if first.is_Integer and last.is_number:
            return sp.Sum(term, (index, first, last))
        step = sp.Dummy(index.name, integer=True, nonnegative=True)
        term = term.xreplace({index: first + step})
        if last == sp.oo:
            return sp.Sum(term, (step, 0, last))
        # The terms of a SumUpTo must vanish past its bound, which a whole-number bound ensures by itself.
        term = term if last.is_integer else sp.Piecewise((term, step <= last - first), (0, True))
        return SumUpTo(term, step, 0, last - first)

    return expr.replace(
        lambda node: isinstance(node, sp.Sum) and bool(sp.Tuple(*(ends[1:] for ends in node.limits)).free_symbols),
        bounded,
    )
