"""The distribution functions of SciPy, MATLAB and R. They differ in the order of arguments, and in rate or scale."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive.errors import DomainError
from derive.nodes import Max, Min
from derive.special import gamma_p, gamma_q, marcum_p, marcum_q, poisson_pmf
from derive.text import checked_power
from stochgeo.notation.functions import beta_p, gaussian_q

Rule = Callable[..., sp.Expr]
_ONE = sp.S.One


def flag(value: Any) -> bool:
    if value not in (True, False, sp.true, sp.false, 0, 1):
        raise DomainError("an option of this function must be plainly true or false")
    return bool(value)


def is_upper(tail: Any) -> bool:
    if tail not in ("lower", "upper"):
        raise DomainError("the tail must be 'lower' or 'upper'")
    return tail == "upper"


def _from_zero(x: sp.Expr) -> sp.Expr:
    return x if x.is_nonnegative else Max(x, 0)


def normal(x: sp.Expr, mean: Any, deviation: Any, upper: bool) -> sp.Expr:
    return gaussian_q((x - mean) / deviation * (1 if upper else -1))


def _normal_pdf(x: sp.Expr, mean: Any, deviation: Any) -> sp.Expr:
    return sp.exp(-(((x - mean) / deviation) ** 2) / 2) / (deviation * sp.sqrt(2 * sp.pi))


def _gamma(x: sp.Expr, shape: sp.Expr, upper: bool) -> sp.Expr:
    return (gamma_q if upper else gamma_p)(shape, _from_zero(x))


def _weibull(x: sp.Expr, shape: Any, upper: bool) -> sp.Expr:
    return _gamma(checked_power(_from_zero(x), sp.S(shape)), _ONE, upper)


def _chi_squared(x: sp.Expr, degrees: sp.Expr, noncentrality: Any, upper: bool) -> sp.Expr:
    if noncentrality == 0:
        return _gamma(x / 2, degrees / 2, upper)
    return (marcum_q if upper else marcum_p)(degrees, sp.sqrt(noncentrality), sp.sqrt(_from_zero(x)))


def _poisson(count: sp.Expr, mean: sp.Expr, upper: bool) -> sp.Expr:
    tail = (gamma_p if upper else gamma_q)(sp.floor(count) + 1, mean)
    return sp.Piecewise((tail, count >= 0), (int(upper), True))


def _poisson_pmf(count: sp.Expr, mean: sp.Expr) -> sp.Expr:
    return sp.Piecewise((poisson_pmf(count, mean), (count >= 0) & sp.Eq(sp.floor(count), count)), (0, True))


def _pgamma(q: sp.Expr, shape: sp.Expr, rate: Any = None, scale: Any = None, lower_tail: Any = True) -> sp.Expr:
    if rate is not None and scale is not None:
        raise DomainError("pgamma takes a rate or a scale, but not both")
    return _gamma(q * (1 if rate is None else rate) / (1 if scale is None else scale), shape, not flag(lower_tail))


def _with_tail(rule: Rule) -> Rule:
    """MATLAB takes 'upper' after any number of parameters."""

    def apply(*arguments: Any) -> sp.Expr:
        has_tail = isinstance(arguments[-1], str)
        try:
            return rule(has_tail and is_upper(arguments[-1]), *arguments[: -1 if has_tail else None])
        except TypeError:
            raise DomainError("these are not the arguments that this distribution function takes") from None

    return apply


def _scipy_tail(name: str, upper: bool) -> dict[str, Rule]:
    return {
        f"norm.{name}": lambda x, loc=0, scale=1: normal(x, loc, scale, upper),
        f"gamma.{name}": lambda x, a, loc=0, scale=1: _gamma((x - loc) / scale, a, upper),
        f"expon.{name}": lambda x, loc=0, scale=1: _gamma((x - loc) / scale, _ONE, upper),
        f"chi2.{name}": lambda x, df, loc=0, scale=1: _gamma((x - loc) / scale / 2, df / 2, upper),
        f"rayleigh.{name}": lambda x, loc=0, scale=1: _gamma(_from_zero((x - loc) / scale) ** 2 / 2, _ONE, upper),
        f"weibull_min.{name}": lambda x, c, loc=0, scale=1: _weibull((x - loc) / scale, c, upper),
        f"nakagami.{name}": lambda x, nu, loc=0, scale=1: _gamma(nu * _from_zero((x - loc) / scale) ** 2, nu, upper),
        f"ncx2.{name}": lambda x, df, nc, loc=0, scale=1: _chi_squared((x - loc) / scale, df, nc, upper),
        f"rice.{name}": lambda x, b, loc=0, scale=1: _chi_squared(
            _from_zero((x - loc) / scale) ** 2, sp.Integer(2), b**2, upper
        ),
        f"poisson.{name}": lambda k, mu, loc=0: _poisson(k - loc, mu, upper),
    }


def _scipy_normal_pdf(x: sp.Expr, loc: Any = 0, scale: Any = 1) -> sp.Expr:
    return _normal_pdf(x, loc, scale)


SCIPY: dict[str, Rule] = {
    **_scipy_tail("cdf", False),
    **_scipy_tail("sf", True),
    "norm.pdf": _scipy_normal_pdf,
    "poisson.pmf": lambda k, mu, loc=0: _poisson_pmf(k - loc, mu),
}
MATLAB: dict[str, Rule] = {
    "normcdf": _with_tail(lambda upper, x, mu=0, sigma=1: normal(x, mu, sigma, upper)),
    "gamcdf": _with_tail(lambda upper, x, a, b=1: _gamma(x / b, a, upper)),
    "expcdf": _with_tail(lambda upper, x, mu=1: _gamma(x / mu, _ONE, upper)),
    "chi2cdf": _with_tail(lambda upper, x, nu: _gamma(x / 2, nu / 2, upper)),
    "raylcdf": _with_tail(lambda upper, x, b=1: _gamma(_from_zero(x / b) ** 2 / 2, _ONE, upper)),
    "wblcdf": _with_tail(lambda upper, x, a=1, b=1: _weibull(x / a, b, upper)),
    "ncx2cdf": _with_tail(lambda upper, x, nu, delta: _chi_squared(x, nu, delta, upper)),
    "poisscdf": _with_tail(lambda upper, x, mean: _poisson(x, mean, upper)),
    "poisspdf": lambda x, mean: _poisson_pmf(x, mean),
    "normpdf": lambda x, mu=0, sigma=1: _normal_pdf(x, mu, sigma),
}
R: dict[str, Rule] = {
    "pnorm": lambda q, mean=0, sd=1, lower_tail=True: normal(q, mean, sd, not flag(lower_tail)),
    "pgamma": _pgamma,
    "pexp": lambda q, rate=1, lower_tail=True: _gamma(q * rate, _ONE, not flag(lower_tail)),
    "pchisq": lambda q, df, ncp=0, lower_tail=True: _chi_squared(q, df, ncp, not flag(lower_tail)),
    "pweibull": lambda q, shape, scale=1, lower_tail=True: _weibull(q / scale, shape, not flag(lower_tail)),
    "ppois": lambda q, lambda_, lower_tail=True: _poisson(q, lambda_, not flag(lower_tail)),
    "pbeta": lambda q, shape1, shape2: beta_p(shape1, shape2, Min(_from_zero(q), 1)),
    "dpois": lambda x, lambda_: _poisson_pmf(x, lambda_),
    "dnorm": lambda x, mean=0, sd=1: _normal_pdf(x, mean, sd),
}
