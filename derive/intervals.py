"""Interval arithmetic on SymPy expressions, by mpmath's kernels, which have no global precision.

An interval is kept by its two ends. A midpoint and a radius would lose the small end of one that spans many decades.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import sympy as sp
from mpmath import libmp
from mpmath.libmp import finf, fninf, fone, fzero, libmpi, mpf_ge, mpf_gt, mpf_le, mpf_lt

from derive.nodes import Branch, Held

Interval = tuple[Any, Any]
"""Two of mpmath's raw numbers, which may be infinite."""
Box = Mapping[sp.Symbol, Interval]
Bounds = Callable[[Box], Interval]
Special = Callable[[type, Sequence[Interval]], Interval]
"""special(function, arguments) bounds a function that has no kernel here."""

BITS = 128
WHOLE_LINE: Interval = (fninf, finf)
TRUE: Interval = (fone, fone)
FALSE: Interval = (fzero, fzero)
_EITHER: Interval = (fzero, fone)
# Beyond this, exp, Γ and the sine would need more memory than their bounds are worth.
_HUGE = libmp.from_int(2**200)


def bounds_of(expr: sp.Basic, special: Special) -> Bounds:
    """A function that bounds all real values of `expr` on a box. A condition counts as 1 where it holds, or else 0."""
    if expr.is_Symbol:
        return lambda box: box.get(expr, WHOLE_LINE)
    if not expr.args or hasattr(expr, "bound_symbols"):
        constant = interval(expr) if expr.is_Rational else _CONSTANTS.get(expr, WHOLE_LINE)
        return lambda box: constant
    if isinstance(expr, sp.Piecewise | Branch):
        pairs = [(expr.args[1], expr.args[0]), (expr.args[2], sp.true)] if isinstance(expr, Branch) else expr.args
        return partial(_by_cases, [(bounds_of(value, special), bounds_of(when, special)) for value, when in pairs])
    parts, operation = [bounds_of(argument, special) for argument in expr.args], _operation(expr, special)
    if expr.free_symbols:
        return lambda box: operation(*[part(box) for part in parts])
    value = operation(*[part({}) for part in parts])
    return lambda box: value


def interval(number: sp.Rational) -> Interval:
    low, high = (libmp.from_rational(number.p, number.q, BITS, way) for way in (libmp.round_floor, libmp.round_ceiling))
    return low, high


def is_moderate(x: Interval) -> bool:
    """Whether both ends are 0 or can be written as fractions of a few thousand digits."""
    return all(end == fzero or (end[1] and abs(end[2]) < 10_000) for end in x)


def exact_ends(x: Interval) -> list[sp.Rational]:
    return [sp.Rational(*map(int, libmp.to_rational(end))) for end in x]


def hull(*intervals: Interval) -> Interval:
    return reduce(_least, (low for low, _ in intervals)), reduce(_greatest, (high for _, high in intervals))


def clipped(x: Interval, to: Interval) -> Interval:
    low, high = (_least(_greatest(end, to[0]), to[1]) for end in x)
    return low, high


def _operation(expr: sp.Basic, special: Special) -> Callable[..., Interval]:
    if expr.is_Relational:
        return partial(_compare, expr.rel_op)
    for kinds, binary in _FOLDS:
        if isinstance(expr, kinds):
            return lambda *operands, binary=binary: reduce(binary, operands)
    if expr.func in KERNELS:
        return KERNELS[expr.func]
    return lambda *arguments: special(expr.func, arguments) if expr.is_Function else WHOLE_LINE


def _by_cases(cases: list[tuple[Bounds, Bounds]], box: Box) -> Interval:
    values = []
    for value, condition in cases:
        if (holds := condition(box)) != FALSE:
            values.append(value(box))
        if holds == TRUE:
            break
    return hull(*values) if values else WHOLE_LINE


def _compare(relation: str, left: Interval, right: Interval) -> Interval:
    low, high = libmpi.mpi_sub(left, right, BITS)
    possible = {"<": mpf_lt(low, fzero), "=": mpf_le(low, fzero) and mpf_ge(high, fzero), ">": mpf_gt(high, fzero)}
    outcomes = {sign in relation.replace("!=", "<>") for sign in possible if possible[sign]}
    return TRUE if outcomes == {True} else FALSE if outcomes == {False} else _EITHER


def _least(first: Any, second: Any) -> Any:
    return first if mpf_le(first, second) else second


def _greatest(first: Any, second: Any) -> Any:
    return first if mpf_ge(first, second) else second


def _exp(x: Interval) -> Interval:
    floor = libmp.mpf_neg(_HUGE)
    low = fninf if mpf_lt(x[0], floor) else _least(x[0], _HUGE)
    high = finf if mpf_gt(x[1], _HUGE) else _greatest(x[1], floor)
    return libmpi.mpi_exp((low, high), BITS)


def _log(x: Interval) -> Interval:
    return libmpi.mpi_log((_greatest(x[0], fzero), x[1]), BITS) if mpf_gt(x[1], fzero) else WHOLE_LINE


def _power(base: Interval, exponent: Interval) -> Interval:
    _, mantissa, shift, size = exponent[0]
    if exponent == FALSE or (exponent[0] == exponent[1] and mantissa and shift >= 0 and shift + size < 64):
        return libmpi.mpi_pow_int(base, libmp.to_int(exponent[0]), BITS)
    if base == FALSE and mpf_gt(exponent[0], fzero):
        return base
    # A negative base has a real power at whole exponents only.
    if mpf_lt(base[0], fzero) and mpf_le(libmp.mpf_ceil(exponent[0]), exponent[1]):
        return WHOLE_LINE
    return _exp(libmpi.mpi_mul(exponent, _log(base), BITS))


def _gamma(x: Interval) -> Interval:
    if mpf_gt(x[0], fzero) and mpf_lt(x[1], _HUGE):
        return libmpi.mpi_gamma(x, BITS)
    return (fzero, finf) if mpf_ge(x[0], fzero) else WHOLE_LINE


def _wave(kernel: Callable[[Interval, int], Interval], x: Interval) -> Interval:
    return kernel(x, BITS) if mpf_lt(libmpi.mpi_abs(x)[1], _HUGE) else (libmp.fnone, fone)


_CONSTANTS = {sp.pi: libmpi.mpi_pi(BITS), sp.E: _exp(TRUE), sp.true: TRUE, sp.false: FALSE}
_FOLDS: list[tuple[Any, Callable[[Interval, Interval], Interval]]] = [
    (sp.Add, partial(libmpi.mpi_add, prec=BITS)),
    (sp.Mul, partial(libmpi.mpi_mul, prec=BITS)),
    ((sp.Min, sp.And), lambda x, y: (_least(x[0], y[0]), _least(x[1], y[1]))),
    ((sp.Max, sp.Or), lambda x, y: (_greatest(x[0], y[0]), _greatest(x[1], y[1]))),
]
KERNELS: dict[Any, Callable[..., Interval]] = {
    Held: lambda x: x,
    sp.Pow: _power,
    sp.exp: _exp,
    sp.log: _log,
    sp.gamma: _gamma,
    sp.factorial: lambda x: _gamma(libmpi.mpi_add(x, TRUE, BITS)),
    sp.sin: partial(_wave, libmpi.mpi_sin),
    sp.cos: partial(_wave, libmpi.mpi_cos),
    sp.atan: partial(libmpi.mpi_atan, prec=BITS),
    sp.Abs: libmpi.mpi_abs,
    sp.floor: lambda x: (libmp.mpf_floor(x[0]), libmp.mpf_floor(x[1])),
    sp.Not: lambda x: libmpi.mpi_sub(TRUE, x, BITS),
}
