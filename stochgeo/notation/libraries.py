"""The functions whose meaning depends on the library, each with that library's own signature."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive.errors import DomainError
from derive.special import gamma_p, gamma_q
from stochgeo.notation import distributions
from stochgeo.notation.functions import beta_p, gamma, lazily
from stochgeo.notation.source import Source

Rule = Callable[..., Any]
_PACKAGES = {name: name for name in ("numpy", "scipy", "mpmath", "sympy", "math")}
_PACKAGES |= {"np": "numpy", "mp": "mpmath", "sym": "sympy", "sp": "sp", "stats": "scipy.stats"}
_PACKAGES |= dict.fromkeys(("special", "sc", "integrate"), "scipy")
_LAWS = {name.partition(".")[0] for name in distributions.SCIPY} - {"gamma"}
_PACKAGES |= {name: f"scipy.stats.{name}" for name in _LAWS}
_PYTHON = ("scipy", "numpy", "mpmath", "sympy", "math")
_lower, _upper = lazily(gamma_p), lazily(gamma_q)
_bessel_i, _bessel_k, _bessel_j = lazily(sp.besseli), lazily(sp.besselk), lazily(sp.besselj)


def qualified(source: Source, word: str) -> str:
    """The name with its package spelled out: np.exp is numpy.exp, and so is exp once it is imported from there."""
    if found := word.partition("::")[2]:
        return found if word.startswith(("stats::", "base::")) else word
    head, dot, rest = word.partition(".")
    paths = {path for name, path in source.imports if name == head}
    if len(paths) > 1:
        return f"{' or '.join(sorted(paths))}{dot}{rest}"
    return (paths.pop() if paths else _PACKAGES.get(head, head) if dot else head) + dot + rest


def plain_name(name: str) -> str:
    """Without its package, if that is one that we know."""
    package, _, rest = name.partition(".")
    if package not in (*_PYTHON, "sp") or " " in name or {"random", "linalg", "emath"} & set(name.split(".")):
        return name
    return rest.removeprefix("stats.") if rest.startswith("stats.") else name.rpartition(".")[2]


def convention(source: Source, name: str, is_common: bool) -> Rule | None:
    """The rule of the library that the text shows. None leaves the name to the table that all share."""
    plain, package = plain_name(name), name.partition(".")[0]
    owners = [library for library, table in LIBRARIES.items() if plain in table]
    starred = [path.partition(".")[0] for each, path in source.imports if each == "*"]
    if plain != name:
        possible = ["scipy", "sympy"] if package == "sp" else [package]
        # An import of * may have replaced a name that was imported by itself.
        possible += starred * ((plain, name) in source.imports)
    elif source.language == "Python":
        uses_mpmath = any(mark in source.text for mark in ("mpmath", "mp."))
        possible = [each for each in starred if each in owners]
        possible = possible or ([] if is_common else list(_PYTHON) if uses_mpmath or plain == "sinc" else ["scipy"])
    else:
        possible = [source.language] if source.language else []
    found = [each for each in possible if each in owners] or ([] if is_common else owners)
    if len({LIBRARIES[each][plain] for each in found}) > 1:
        advice = _ADVICE.get(plain, "name its module")
        raise DomainError(f"this is ambiguous: {plain} is not the same function in {', '.join(found)}; {advice}")
    return LIBRARIES[found[0]][plain] if found else None


def _refused(reason: str) -> Rule:
    def refuse(*arguments: Any, **keywords: Any) -> None:
        raise DomainError(reason)

    return refuse


def _logarithm(x: sp.Expr, base: sp.Expr = sp.E) -> sp.Expr:
    return sp.log(x) / sp.log(base)


def _normalised_sinc(x: sp.Expr) -> sp.Expr:
    return sp.sinc(sp.pi * x)


def _hypergeometric(a: Any, b: Any, z: sp.Expr) -> sp.Expr:
    upper, lower = (each if isinstance(each, tuple) else (each,) for each in (a, b))
    return sp.hyper(upper, lower, z)


def _mpmath_gammainc(z: sp.Expr, a: sp.Expr = sp.S.Zero, b: sp.Expr = sp.oo, regularized: Any = False) -> sp.Expr:
    """The integral from a to b, so that with one limit it is the upper function."""
    lower, upper = (_lower, _upper) if distributions.flag(regularized) else map(lazily, (sp.lowergamma, sp.uppergamma))
    if a == 0 and b == sp.oo:
        return sp.S.One if distributions.flag(regularized) else gamma(z)
    return lower(z, b) if a == 0 else upper(z, a) - (0 if b == sp.oo else upper(z, b))


def _unregularised_betainc(
    a: sp.Expr, b: sp.Expr, x1: sp.Expr = sp.S.Zero, x2: sp.Expr = sp.S.One, regularized: Any = False
) -> sp.Expr:
    share = beta_p(a, b, x2) - (0 if x1 == 0 else beta_p(a, b, x1))
    return share if distributions.flag(regularized) else share * sp.beta(a, b, evaluate=False)


def _matlab_gammainc(x: sp.Expr, a: sp.Expr, tail: str = "lower") -> sp.Expr:
    return _upper(a, x) if distributions.is_upper(tail) else _lower(a, x)


def _matlab_betainc(x: sp.Expr, a: sp.Expr, b: sp.Expr, tail: str = "lower") -> sp.Expr:
    return beta_p(b, a, 1 - x) if distributions.is_upper(tail) else beta_p(a, b, x)


def _scaled(scaled: Any, exponent: sp.Expr) -> sp.Expr:
    return sp.exp(exponent) if distributions.flag(scaled) else sp.S.One


def _of_order(bessel: Rule, order: int, growth: int) -> Rule:
    return lambda x: bessel(sp.Integer(order), x) * sp.exp(growth * abs(x))


_AXIS = _refused("its second argument is an axis; write np.minimum or np.maximum for two numbers")
_ADVICE = {
    "sinc": "write sin(x)/x or sin(pi*x)/(pi*x)",
    "gammainc": "write gamma_p(a, x) for the regularised lower function, or uppergamma(a, x)",
    "betainc": "write betainc_regularized(a, b, 0, x)",
}
_NUMPY: dict[str, Rule] = {"sinc": _normalised_sinc, "log": lambda x: sp.log(x), "max": _AXIS, "min": _AXIS}
_SCIPY: dict[str, Rule] = {
    "sinc": _normalised_sinc,
    "gamma": lambda z: gamma(z),
    "gammainc": lambda a, x: _lower(a, x),
    "betainc": lambda a, b, x: beta_p(a, b, x),
    "betaincc": lambda a, b, x: beta_p(b, a, 1 - x),
    "factorial": lambda n, exact=False: gamma(n + 1),
    "comb": lambda N, k, *, exact=False: sp.binomial(N, k, evaluate=False),
    "ive": lambda v, z: _bessel_i(v, z) * sp.exp(-abs(z)),
    "kve": lambda v, z: _bessel_k(v, z) * sp.exp(z),
    **{f"i{n}": _of_order(_bessel_i, n, 0) for n in (0, 1)},
    **{f"i{n}e": _of_order(_bessel_i, n, -1) for n in (0, 1)},
    **{f"k{n}": _of_order(_bessel_k, n, 0) for n in (0, 1)},
    **{f"k{n}e": _of_order(_bessel_k, n, 1) for n in (0, 1)},
    **{f"j{n}": _of_order(_bessel_j, n, 0) for n in (0, 1)},
    **distributions.SCIPY,
}
_MPMATH: dict[str, Rule] = {
    "sinc": sp.sinc,
    "sincpi": _normalised_sinc,
    "gammainc": _mpmath_gammainc,
    "betainc": _unregularised_betainc,
    "hyper": _hypergeometric,
    "e1": lambda z: sp.expint(1, z, evaluate=False),
    "fac": lambda x: gamma(x + 1),
    "ncdf": lambda x, mu=0, sigma=1: distributions.normal(x, mu, sigma, False),
}
_SYMPY: dict[str, Rule] = {"sinc": sp.sinc, "betainc": _unregularised_betainc, "hyper": _hypergeometric}
_MATLAB: dict[str, Rule] = {
    "sinc": _normalised_sinc,
    "log": lambda x: sp.log(x),
    "gamma": lambda x: gamma(x),
    "gammainc": _matlab_gammainc,
    "betainc": _matlab_betainc,
    "hypergeom": _hypergeometric,
    "besseli": lambda nu, z, scale=False: _bessel_i(nu, z) * _scaled(scale, -abs(z)),
    "besselk": lambda nu, z, scale=False: _bessel_k(nu, z) * _scaled(scale, z),
    **distributions.MATLAB,
}
_R: dict[str, Rule] = {
    "log": _logarithm,
    "gamma": lambda x: gamma(x),
    "gammainc": _refused("this is ambiguous: R's packages define gammainc differently, so write it with pgamma"),
    "expint": lambda x, order=1: sp.expint(order, x, evaluate=False),
    "besselI": lambda x, nu, expon_scaled=False: _bessel_i(nu, x) * _scaled(expon_scaled, -x),
    "besselK": lambda x, nu, expon_scaled=False: _bessel_k(nu, x) * _scaled(expon_scaled, x),
    "besselJ": lambda x, nu: _bessel_j(nu, x),
    "hypergeo": lambda A, B, C, z: sp.hyper((A, B), (C,), z),
    "hyperg_2F1": lambda a, b, c, x: sp.hyper((a, b), (c,), x),
    **distributions.R,
}
LIBRARIES = {"numpy": _NUMPY, "scipy": _SCIPY, "mpmath": _MPMATH, "sympy": _SYMPY, "MATLAB": _MATLAB, "R": _R}
