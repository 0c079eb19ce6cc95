"""Map a smooth piece of an integral onto (0, 1), keeping the distance to each end exact."""

from collections.abc import Callable

import sympy as sp

from derive.nodes import Binder
from derive.region import Region
from derive.special import marcum_p, marcum_q
from numeric.lowering.mark_surveys import Surveyed


class UnitIntegral(Binder):
    """UnitIntegral(body, s, c): the integral of body over 0 < s < 1, where c is 1 − s to full accuracy."""

    binds = (1, 2)


class SurveyedIntegral(UnitIntegral):
    """SurveyedIntegral(body, s, c, own, infinite[, profile, low, span]): one that is cut at a user's features.

    They are those of the body if `own` is 1, and those of a Profile. The variable was low + span·s/c if `infinite`
    is 1, and otherwise low + span·s.
    """


def map_to_unit_interval(
    integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region
) -> sp.Expr:
    if low == -sp.oo:
        middle = sp.S.Zero if high == sp.oo else high
        below = map_to_unit_interval(integrand.xreplace({variable: -variable}), variable, -middle, sp.oo, region)
        return below + (map_to_unit_interval(integrand, variable, middle, high, region) if high == sp.oo else 0)
    marks, factors = sp.sift(sp.Mul.make_args(integrand), lambda factor: isinstance(factor, Surveyed), binary=True)
    constant, integrand = (sp.Mul(*factors) if marks else integrand).as_independent(variable, as_Add=False)
    if high != sp.oo and integrand == 1:
        return constant * sp.expand(high - low)
    base, exponent = integrand.as_base_exp()
    if high != sp.oo and low == 0 and base == variable and not exponent.has(variable):
        if region.implies(exponent > -1):
            return constant * high ** (exponent + 1) / (exponent + 1)

    s, c = _unit_symbols(integrand)

    def integral(body: sp.Expr, span: sp.Expr) -> sp.Expr:
        if not marks:
            return constant * span * UnitIntegral(body, s, c)
        own, *profile = marks[0].args
        placed = (*profile, low, span) if profile else ()
        return constant * span * SurveyedIntegral(body, s, c, own, sp.Integer(high == sp.oo), *placed)

    if high == sp.oo:
        scale = _decay_length(integrand, variable, low, region)

        def along(form: sp.Expr) -> sp.Expr:
            return _at(form, variable, low) + form.diff(variable) * scale * s / c

        return integral(_map_linear_forms(integrand, variable, along) / c**2, scale)

    # A linear form is a mean of its two end values. One that vanishes at an end does so exactly.
    def between(form: sp.Expr) -> sp.Expr:
        return _at(form, variable, low) * c + _at(form, variable, high) * s

    return integral(_map_linear_forms(integrand, variable, between), sp.expand(high - low))


def _unit_symbols(integrand: sp.Expr) -> tuple[sp.Symbol, sp.Symbol]:
    """Symbols that no integral inside `integrand` has bound."""
    depth = len({inner.args[1] for inner in integrand.atoms(UnitIntegral)})
    return sp.Symbol(f".s{depth}", positive=True), sp.Symbol(f".c{depth}", positive=True)


def _at(form: sp.Expr, variable: sp.Symbol, value: sp.Expr) -> sp.Expr:
    return sp.expand_mul(form.xreplace({variable: value}))


def _map_linear_forms(expr: sp.Basic, variable: sp.Symbol, change: Callable[[sp.Expr], sp.Expr]) -> sp.Basic:
    if not expr.has(variable):
        return expr
    if _is_linear_form(expr, variable):
        return change(expr)
    return expr.func(*(_map_linear_forms(argument, variable, change) for argument in expr.args))


def _is_linear_form(expr: sp.Basic, variable: sp.Symbol) -> bool:
    if not expr.is_Add:
        return expr == variable
    return all(term.as_independent(variable, as_Add=False)[1] in (1, variable) for term in expr.args)


def _decay_length(integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, region: Region) -> sp.Expr:
    """The scale of an infinite range, read off the integrand. It affects the cost, and not the value."""
    exponents = [factor.args[0] for factor in sp.Mul.make_args(integrand) if isinstance(factor, sp.exp)]
    for node in (*exponents, *sp.preorder_traversal(integrand)):
        if node in exponents or isinstance(node, sp.exp | sp.erf | sp.erfc | marcum_p | marcum_q):
            argument = node if node in exponents else node.args[-2 if len(node.args) > 1 else 0]
            length = _unit_point(argument, variable, region)
        elif node.is_Add and all(parts := node.as_independent(variable, as_Add=True)):
            length = _unit_point(parts[1] / parts[0], variable, region)
        else:
            continue
        if length is not None and length.free_symbols <= integrand.free_symbols:
            return length
    return low if region.implies(low > 0) else sp.S.One


def _unit_point(term: sp.Expr, variable: sp.Symbol, region: Region) -> sp.Expr | None:
    """How far from its origin a term of the form c·(variable − origin)^p has size 1."""
    coefficient, rest = sp.expand_power_base(term).as_independent(variable, as_Add=False)
    base, exponent = sp.powsimp(rest).as_base_exp()
    if (
        not _is_linear_form(base, variable)
        or base.diff(variable) ** 2 != 1
        or exponent.has(variable)
        or coefficient.has(UnitIntegral)
    ):
        return None
    for size in (coefficient, -coefficient):
        if region.implies((size > 0) & sp.Ne(exponent, 0)):
            return size ** (-1 / exponent)
    return None
