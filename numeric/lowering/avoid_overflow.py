"""Write smooth steps and peaks with the logistic function, since the exponential in 1/(1 + e^x) overflows."""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

from derive.special import logistic


def _sech(x: sp.Expr) -> sp.Expr:
    return 2 * sp.sqrt(logistic(2 * x)) * sp.sqrt(logistic(-2 * x))


def _sinh(x: sp.Expr) -> sp.Expr:
    return sp.tanh(x) * (sp.exp(x) + sp.exp(-x)) / 2


_IN_KERNELS: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.sech: _sech,
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    sp.sinh: _sinh,
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.csch: lambda x: _sech(x) / sp.tanh(x),
}


@lru_cache(maxsize=16_384)
def avoid_overflow(expr: sp.Basic) -> sp.Basic:
    if not expr.args:
        return expr
    if expr.is_Pow and expr.exp.is_negative and isinstance(expr.base, sp.cosh | sp.sinh):
        reciprocal = sp.sech if isinstance(expr.base, sp.cosh) else sp.csch
        return _IN_KERNELS[reciprocal](avoid_overflow(expr.base.args[0])) ** -expr.exp
    arguments = tuple(map(avoid_overflow, expr.args))
    if expr.func in _IN_KERNELS:
        return _IN_KERNELS[expr.func](*arguments)
    if expr.is_Pow and arguments[1].is_negative and (step := _as_logistic(arguments[0])) is not None:
        return step ** -arguments[1]
    if arguments == expr.args:
        return expr
    return _with_exponentials_absorbed(expr.func(*arguments))


def _as_logistic(total: sp.Expr) -> sp.Expr | None:
    """The reciprocal of a sum of two positive terms, where one holds an exponential."""
    if not (total.is_Add and len(total.args) == 2):
        return None
    (first, one), (second, other) = sorted(map(_with_exponent, total.args), key=lambda term: term[1] != 0)
    if other == 0 or not (first.is_positive and second.is_positive and first.is_number and second.is_number):
        return None
    return logistic(one - other - sp.log(second / first)) * sp.exp(-one) / first


def _with_exponent(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A term as c·e^x."""
    rest, exponent = sp.S.One, sp.S.Zero
    for factor in sp.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if base.is_number and base.is_positive and not power.is_number:
            exponent += power * sp.log(base)
        else:
            rest *= factor
    return rest, exponent


def _with_exponentials_absorbed(product: sp.Basic) -> sp.Basic:
    """e^x·logistic(−x) is logistic(x)."""
    if not product.is_Mul:
        return product
    rest, exponent = _with_exponent(product)
    for factor in sp.Mul.make_args(rest) if exponent != 0 else ():
        step, power = factor.as_base_exp()
        if isinstance(step, logistic) and power.is_positive and (left := sp.expand(exponent + step.args[0])).is_number:
            return rest / step * logistic(-step.args[0]) * sp.exp(left)
    return product
