"""The functions that a text may call, as far as LaTeX and all the libraries agree on their meaning."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp

from derive import special, stable, text
from derive.errors import DomainError
from derive.nodes import Max, Min

Rules = dict[int | None, Callable[..., Any]]
"""By the number of arguments. None stands for any number."""

_LARGEST_FACTORIAL = 200


def lazily(function: type) -> Callable[..., sp.Expr]:
    """SymPy would work out Γ(10⁹), or unroll an incomplete function of a whole order."""
    return lambda *arguments: function(*arguments, evaluate=False)


def gamma(x: sp.Expr) -> sp.Expr:
    return sp.gamma(x, evaluate=not (x.is_number and abs(x) > _LARGEST_FACTORIAL))


def factorial(n: sp.Expr) -> sp.Expr:
    return gamma(n + 1) if n.is_number else sp.factorial(n)


def beta_p(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.betainc_regularized(a, b, 0, z)


def gaussian_q(x: sp.Expr) -> sp.Expr:
    return sp.erfc(x / sp.sqrt(2)) / 2


def marcum_q(order: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return special.marcum_q(2 * order, a, b)


def _extreme(function: type) -> Callable[..., sp.Expr]:
    def apply(*arguments: sp.Expr) -> sp.Expr:
        if len(arguments) < 2:
            raise DomainError("the least or greatest of a whole array is no formula; give two or more numbers")
        return function(*arguments)

    return apply


class real(sp.Function):
    """The real part. SymPy's own would expand its argument, and knows nothing of the formula's domain."""

    nargs = 1
    is_real = True


_ONE = "sin cos tan cot sec csc sinh cosh tanh asin acos atan acot erf erfc floor ceiling sign Abs Heaviside"
FUNCTIONS: dict[str, Rules] = {
    **{name: {1: getattr(sp, name)} for name in _ONE.split()},
    **{f"arc{name}": {1: getattr(sp, f"a{name}")} for name in ("sin", "cos", "tan", "cot")},
    **{name: {1: sp.Abs} for name in ("abs", "fabs")},
    **{name: {None: _extreme(Min)} for name in ("min", "Min", "minimum")},
    **{name: {None: _extreme(Max)} for name in ("max", "Max", "maximum")},
    **{name: {2: text.checked_power} for name in ("pow", "power")},
    **{name: {2: lazily(sp.binomial)} for name in ("binomial", "nchoosek", "comb")},
    **{name: {1: gamma, 2: lazily(sp.uppergamma)} for name in ("Gamma", "gamma")},
    **{
        name: {1: lambda x: sp.log(gamma(x) if x.is_positive else sp.Abs(gamma(x), evaluate=False))}
        for name in ("gammaln", "lgamma", "loggamma")
    },
    **{name: {2: lazily(sp.uppergamma)} for name in ("uppergamma", "igamma")},
    **{name: {2: lazily(sp.besseli)} for name in ("besseli", "iv")},
    **{name: {1: lambda x: sp.expint(1, x, evaluate=False), 2: lazily(sp.expint)} for name in ("expint", "exp1", "E1")},
    "ceil": {1: sp.ceiling},
    "sqrt": {1: lambda x: text.checked_power(x, sp.S.Half)},
    "exp": {1: text.checked_exp},
    "expm1": {1: lambda x: text.checked_exp(x) - 1},
    "log": {1: sp.log, 2: lambda x, base: sp.log(x) / sp.log(base)},
    "ln": {1: sp.log},
    "log1p": {1: lambda x: sp.log(1 + x)},
    "log2": {1: lambda x: sp.log(x) / sp.log(2)},
    "log10": {1: lambda x: sp.log(x) / sp.log(10)},
    "erfcx": {1: lambda x: text.checked_exp(x**2) * sp.erfc(x)},
    "qfunc": {1: gaussian_q},
    "factorial": {1: factorial},
    "lowergamma": {2: lazily(sp.lowergamma)},
    "gammaincc": {2: lazily(special.gamma_q)},
    "beta": {2: lazily(sp.beta)},
    "betainc_regularized": {4: lambda a, b, low, high: beta_p(a, b, high) - (beta_p(a, b, low) if low else 0)},
    "hyp2f1": {4: lambda a, b, c, z: sp.hyper((a, b), (c,), z)},
    "marcumq": {2: lambda a, b: marcum_q(sp.S.One, a, b), 3: lambda a, b, order: marcum_q(order, a, b)},
    "normalised_sinc": {1: lambda x: sp.sinc(sp.pi * x)},
    "Rational": {2: lambda p, q: p / q},
    **{
        name: {2: getattr(special, name)}
        for name in ("gamma_p", "gamma_q", "tail_gamma", "decay_mean", "sphere_mean", "poisson_pmf")
    },
    **{name: {3: getattr(special, name)} for name in ("marcum_p", "marcum_q")},
    "stable_q": {2: stable.stable_q},
    # The libraries disagree on these, or they take lists and conditions.
    **{name: {} for name in ("sinc", "gammainc", "betainc", "Piecewise", "where", "Eq", "Ne", "And", "Or")},
    **{name: {} for name in ("Integral", "integrate", "integral", "quadgk", "Sum")},
}
"""These names are functions wherever they stand, as in `sin x`."""

BEFORE_A_BRACKET: dict[str, Rules] = {
    **{name: {1: real} for name in ("real", "Re", "re")},
    **{name: {2: lazily(sp.besselk)} for name in ("besselk", "kv", "kn")},
    **{name: {2: lazily(sp.besselj)} for name in ("besselj", "jv", "jn")},
    **{name: {1: lazily(sp.Ei)} for name in ("Ei", "ei", "expi")},
    **{name: {1: gaussian_q} for name in ("Q", "Qfunc")},
    **{name: {1: lambda x: gaussian_q(-x)} for name in ("Phi", "ndtr")},
    **{name: {2: lambda x, y: x - y * sp.floor(x / y)} for name in ("mod", "Mod")},
    **{name: {1: lambda x: sp.log(x + sp.sqrt(x**2 + 1))} for name in ("asinh", "arcsinh")},
    **{name: {1: lambda x: sp.log(x + sp.sqrt(x**2 - 1))} for name in ("acosh", "arccosh")},
    **{name: {1: lambda x: sp.log((1 + x) / (1 - x)) / 2} for name in ("atanh", "arctanh")},
    **{name: {None: _extreme(Min)} for name in ("pmin", "fmin")},
    **{name: {None: _extreme(Max)} for name in ("pmax", "fmax")},
    **{name: {2: lazily(sp.binomial)} for name in ("choose", "binom")},
    **{name: {2: lambda x, n: gamma(x + n) / gamma(x)} for name in ("poch", "pochhammer", "rf")},
    **{f"K_{n}": {1: partial(lazily(sp.besselk), n)} for n in range(3)},
    "B": {2: lazily(sp.beta)},
    "coth": {1: lambda x: 1 / sp.tanh(x)},
    "clip": {3: lambda x, low, high: Min(Max(x, low), high)},
    "db2pow": {1: lambda x: text.checked_power(sp.Integer(10), x / 10)},
    "expn": {2: lazily(sp.expint)},
    "heaviside": {1: sp.Heaviside, 2: sp.Heaviside},
    "hyp1f1": {3: lambda a, b, z: sp.hyper((a,), (b,), z)},
    "hypot": {2: lambda x, y: sp.sqrt(x**2 + y**2)},
    "square": {1: lambda x: x**2},
}
"""These are names that a variable may have too."""

WITH_SUBSCRIPT: dict[str, Rules] = {
    "log": {2: lambda base, x: sp.log(x) / sp.log(base)},
    "I": {2: lazily(sp.besseli), 3: lambda z, a, b: beta_p(a, b, z)},
    "K": {2: lazily(sp.besselk)},
    "J": {2: lazily(sp.besselj)},
    "E": {2: lazily(sp.expint)},
    "Q": {3: marcum_q},
}
INVERSES = {"sin": "asin", "cos": "acos", "tan": "atan", "cot": "acot"}
INVERSES |= {"sinh": "asinh", "cosh": "acosh", "tanh": "atanh"}
