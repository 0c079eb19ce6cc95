"""A user's expression in the nodes that the back ends and the prover know."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive.cases import has_cases
from derive.errors import Unsupported
from derive.masses import with_exact_masses
from derive.nodes import Branch, Integral, Max, Min, exponential
from derive.region import Region, less
from derive.special import gamma_p, gamma_q, sphere_mean, tail_gamma


def in_known_nodes(expr: sp.Basic, region: Region) -> sp.Basic:
    """The same function throughout the region."""
    if not expr.args or (hasattr(expr, "bound_symbols") and not isinstance(expr, sp.Integral | sp.Sum)):
        return expr
    if isinstance(expr, sp.Integral):
        *inner, (variable, low, high) = expr.limits
        body = Integral(expr.function, *inner) if inner else expr.function
        low, high = in_known_nodes(low, region), in_known_nodes(high, region)
        if not variable.is_positive and region.implies(sp.And(*(end >= 0 for end in (low, high)))):
            positive = sp.Dummy(variable.name, positive=True)
            body, variable = body.xreplace({variable: positive}), positive
        inside = region.between(low, variable, high) if high == sp.oo or region.implies(low <= high) else region
        body = _cut_at_zeros(in_known_nodes(body, inside), variable, inside)
        return Integral(with_exact_masses(body, inside) if high == sp.oo else body, (variable, low, high))
    if isinstance(expr, sp.hyper):
        upper, lower, z = in_known_nodes(sp.Tuple(tuple(expr.ap), tuple(expr.bq), expr.argument), region)
        return _gauss(upper, lower, z, region)
    arguments = [in_known_nodes(argument, region) for argument in expr.args]
    if expr.func in _WITH_GAMMA:
        return _WITH_GAMMA[expr.func](lambda x: _gamma(x, region), region, *arguments)
    if expr.func in _PLAIN:
        return _PLAIN[expr.func](*arguments)
    known = expr if tuple(arguments) == expr.args else expr.func(*arguments)
    return _indicators_first(known) if known.is_Mul else known


def _indicators_first(product: sp.Expr) -> sp.Expr:
    """Where an indicator is 0 so is the product. SymPy would make nan of it if another factor's case there is 1/0."""
    indicators, others = sp.sift(product.args, _is_indicator, binary=True)
    if not indicators or not any(map(has_cases, others)):
        return product
    return Branch(sp.And(*(sp.Ne(each, 0, evaluate=False) for each in indicators)), product, sp.S.Zero)


def _is_indicator(expr: sp.Expr) -> bool:
    """Whether it has cases, and is a number in each."""
    return has_cases(expr) and _is_stepwise(expr)


def _is_stepwise(expr: sp.Expr) -> bool:
    if isinstance(expr, sp.Piecewise):
        return expr.args[-1].cond == sp.true and all(_is_stepwise(value) for value, _ in expr.args)
    return expr.is_Rational or ((expr.is_Add or expr.is_Mul or expr.is_Pow) and all(map(_is_stepwise, expr.args)))


def _cut_at_zeros(body: sp.Expr, variable: sp.Symbol, region: Region) -> sp.Expr:
    """A 0/0, as in log(t)/(t − 1), is harmless at the end of a piece. Inside one, a node may fall on it."""
    for base in sp.ordered({power.base for power in body.atoms(sp.Pow) if power.exp.is_negative}):
        if base.is_Add and base.has(variable) and base.free_symbols <= body.free_symbols and base.is_polynomial():
            if (
                len(sp.Poly(base, variable).terms()) == 2
                and region.allows(less(base, 0))
                and region.allows(less(0, base))
            ):
                body = Branch(less(base, 0), body, body)
    return body


def _gamma(x: sp.Expr, region: Region) -> sp.Expr:
    """The kernels take positive arguments, and the reflection formula the rest."""
    plain = sp.gamma(x, evaluate=not x.is_number or bool(abs(x) < 100))
    if region.implies(x >= 0):
        return plain
    reflected = sp.pi / (sp.sin(sp.pi * x) * sp.gamma(1 - x, evaluate=False))
    return reflected if region.implies(x <= 0) else sp.Piecewise((plain, x > 0), (reflected, True))


def _upper_gamma(gamma: Callable, region: Region, a: sp.Expr, x: sp.Expr) -> sp.Expr:
    if region.implies(a > 0):
        return gamma(a) * gamma_q(a, x)
    low = tail_gamma(1 - a, x) * x ** (a - 1)
    return low if region.implies(a < 1) else sp.Piecewise((sp.gamma(a) * gamma_q(a, x), a > 0), (low, True))


def _bessel(gamma: Callable, region: Region, order: sp.Expr, x: sp.Expr) -> sp.Expr:
    if not ((2 * order).is_integer and region.implies((x >= 0) & (2 * order >= -1))):
        raise Unsupported(
            "a Bessel function needs a whole or half order from −1/2, and an argument that is not negative"
        )
    return (x / 2) ** order * sp.exp(x) * sphere_mean(2 * order + 2, x) / gamma(order + 1)


def _gauss(upper: sp.Tuple, lower: sp.Tuple, z: sp.Expr, region: Region) -> sp.Expr:
    """₂F₁ by Euler's integral."""
    t = sp.Dummy("t", positive=True)
    for a, b in (upper, upper[::-1]) if (len(upper), len(lower)) == (2, 1) else ():
        c = lower[0]
        if sp.expand(c - b) == 1 and region.implies(b > -1):
            return 1 + b * Integral(t ** (b - 1) * ((1 - z * t) ** -a - 1), (t, 0, 1))
        if region.implies((c > b) & (b > 0)):
            weight = sp.gamma(c) / (sp.gamma(b) * sp.gamma(c - b))
            return weight * Integral(t ** (b - 1) * (1 - t) ** (c - b - 1) * (1 - z * t) ** -a, (t, 0, 1))
    raise Unsupported("of the hypergeometric functions there is only ₂F₁(a, b; c; z), with c > b > 0 or c = b + 1 > 0")


_WITH_GAMMA: dict[Any, Callable[..., sp.Expr]] = {
    sp.gamma: lambda gamma, region, x: gamma(x),
    sp.beta: lambda gamma, region, a, b: gamma(a) * gamma(b) / gamma(a + b),
    sp.binomial: lambda gamma, region, n, k: gamma(n + 1) / (gamma(k + 1) * gamma(n - k + 1)),
    sp.lowergamma: lambda gamma, region, a, x: gamma(a) * gamma_p(a, x),
    sp.uppergamma: _upper_gamma,
    sp.expint: lambda gamma, region, order, x: x ** (order - 1) * _upper_gamma(gamma, region, 1 - order, x),
    sp.betainc: lambda gamma, region, a, b, low, high: (
        gamma(a)
        * gamma(b)
        / gamma(a + b)
        * (sp.betainc_regularized(a, b, 0, high) - (sp.betainc_regularized(a, b, 0, low) if low else 0))
    ),
    sp.besseli: _bessel,
}
_PLAIN: dict[Any, Callable[..., sp.Expr]] = {
    sp.Min: Min,
    sp.Max: Max,
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.acot: lambda x: sp.atan(1 / x),
    sp.sinh: lambda x: (exponential(x) - exponential(-x)) / 2,
    sp.cosh: lambda x: (exponential(x) + exponential(-x)) / 2,
    sp.tanh: lambda x: (1 - exponential(-2 * x)) / (1 + exponential(-2 * x)),
    sp.ceiling: lambda x: -sp.floor(-x, evaluate=False),
    sp.KroneckerDelta: lambda i, j: sp.Piecewise((1, sp.Eq(i, j)), (0, True)),
    sp.sign: lambda x: sp.Piecewise((1, x > 0), (-1, x < 0), (0, True)),
    sp.Heaviside: lambda x, at_zero=sp.S.Half: sp.Piecewise((1, x > 0), (0, x < 0), (at_zero, True)),
}
