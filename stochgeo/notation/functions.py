"""The functions that a text may call, under their names in SymPy, NumPy, SciPy, MATLAB and LaTeX."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive import special, stable, text
from derive.errors import DomainError
from derive.nodes import Max, Min

Rules = dict[int | None, Callable[..., Any]]
"""By the number of arguments. None stands for any number."""

_LARGEST_FACTORIAL = 200


def _lazily(function: type) -> Callable[..., sp.Expr]:
    """SymPy would work out Γ(10⁹), or unroll an incomplete function of a whole order."""
    return lambda *arguments: function(*arguments, evaluate=False)


def _gamma(x: sp.Expr) -> sp.Expr:
    return sp.gamma(x, evaluate=not (x.is_number and abs(x) > _LARGEST_FACTORIAL))


def factorial(n: sp.Expr) -> sp.Expr:
    return _gamma(n + 1) if n.is_number else sp.factorial(n)


def _betainc(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.betainc_regularized(a, b, 0, z)


def _two_meanings(message: str) -> Callable[..., sp.Expr]:
    def refuse(*arguments: sp.Expr) -> sp.Expr:
        raise DomainError(f"this is ambiguous: {message}")

    return refuse


_ONE = "sin cos tan cot sec csc sinh cosh tanh asin acos atan acot erf erfc floor ceiling sign Abs Heaviside"
FUNCTIONS: dict[str, Rules] = {
    **{name: {1: getattr(sp, name)} for name in _ONE.split()},
    **{f"arc{name}": {1: getattr(sp, f"a{name}")} for name in ("sin", "cos", "tan", "cot")},
    **{name: {1: sp.Abs} for name in ("abs", "fabs")},
    **{name: {None: Min} for name in ("min", "Min", "minimum")},
    **{name: {None: Max} for name in ("max", "Max", "maximum")},
    **{name: {2: text.checked_power} for name in ("pow", "power")},
    **{name: {2: _lazily(sp.binomial)} for name in ("binomial", "nchoosek", "comb")},
    **{name: {1: _gamma, 2: _lazily(sp.uppergamma)} for name in ("Gamma", "gamma")},
    **{name: {1: lambda x: sp.log(_gamma(x))} for name in ("gammaln", "lgamma", "loggamma")},
    **{name: {2: _lazily(sp.uppergamma)} for name in ("uppergamma", "igamma")},
    **{name: {2: _lazily(sp.besseli)} for name in ("besseli", "iv")},
    **{
        name: {1: lambda x: sp.expint(1, x, evaluate=False), 2: _lazily(sp.expint)} for name in ("expint", "exp1", "E1")
    },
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
    "qfunc": {1: lambda x: sp.erfc(x / sp.sqrt(2)) / 2},
    "factorial": {1: factorial},
    "lowergamma": {2: _lazily(sp.lowergamma)},
    "gammaincc": {2: _lazily(special.gamma_q)},
    "beta": {2: _lazily(sp.beta)},
    "betainc_regularized": {4: lambda a, b, low, high: _betainc(a, b, high) - (_betainc(a, b, low) if low else 0)},
    "hyp2f1": {4: lambda a, b, c, z: sp.hyper((a, b), (c,), z)},
    "marcumq": {2: lambda a, b: special.marcum_q(2, a, b), 3: lambda a, b, order: special.marcum_q(2 * order, a, b)},
    "normalised_sinc": {1: lambda x: sp.sinc(sp.pi * x)},
    "Rational": {2: lambda p, q: p / q},
    "sinc": {1: _two_meanings("sinc(x) is sin(x)/x to some and sin(πx)/(πx) to others, so write it out")},
    "gammainc": {2: _two_meanings("SciPy and MATLAB order its arguments differently, so write gamma_p(a, x)")},
    "betainc": {
        3: _two_meanings("SciPy and MATLAB order its arguments differently; write betainc_regularized(a, b, 0, x)")
    },
    **{
        name: {2: getattr(special, name)}
        for name in ("gamma_p", "gamma_q", "tail_gamma", "decay_mean", "sphere_mean", "poisson_pmf")
    },
    **{name: {3: getattr(special, name)} for name in ("marcum_p", "marcum_q")},
    "stable_q": {2: stable.stable_q},
    # These take lists or conditions, so the builder has them.
    **{
        name: {}
        for name in (
            "Piecewise",
            "where",
            "Integral",
            "integrate",
            "integral",
            "quadgk",
            "Sum",
            "Eq",
            "Ne",
            "And",
            "Or",
        )
    },
}
BY_LANGUAGE: dict[tuple[str, str | None], Rules] = {
    ("gammainc", "Python"): {2: _lazily(special.gamma_p)},
    ("gammainc", "MATLAB"): {2: lambda x, a: special.gamma_p(a, x, evaluate=False)},
    ("betainc", "Python"): {3: _betainc},
    ("betainc", "MATLAB"): {3: lambda z, a, b: _betainc(a, b, z)},
}
WITH_SUBSCRIPT: dict[str, Rules] = {
    "log": {2: lambda base, x: sp.log(x) / sp.log(base)},
    "I": {2: _lazily(sp.besseli), 3: lambda z, a, b: _betainc(a, b, z)},
}
INVERSES = {"sin": "asin", "cos": "acos", "tan": "atan", "cot": "acot"}
