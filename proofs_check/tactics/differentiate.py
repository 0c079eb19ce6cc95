"""Show that a sum of special functions vanishes: its derivative does, and so does its value at one point."""

from collections.abc import Iterator

import sympy as sp

from derive.region import Region
from proofs_check.tactics.context import Context
from proofs_check.tactics.definedness import is_continuous_at, is_smooth
from proofs_check.tactics.linear import as_linear

# Functions with elementary derivatives, and the arguments at which their values are known.
_KNOWN_AT = {
    sp.betainc_regularized: (0, 1),
    sp.asin: (0, 1, -1),
    sp.acos: (1, 0, -1),
    sp.atan: (0,),
    sp.erf: (0,),
    sp.log: (1,),
}


def by_derivative(context: Context, expr: sp.Expr, region: Region) -> bool:
    specials = sorted(expr.atoms(*_KNOWN_AT), key=sp.default_sort_key)
    if not specials or (linear := as_linear(expr, specials)) is None:
        return False
    weights, rest = linear
    lead = sp.factor(weights[0])
    if not region.implies(sp.Ne(lead, 0, evaluate=False)):
        return False
    weights = [sp.factor(sp.powsimp(sp.factor(weight) / lead)) for weight in weights]
    rest = _one_power_a_base(rest / lead, region)
    function = rest + sp.Add(*(weight * special for weight, special in zip(weights, specials, strict=True)))
    for variable in sorted(specials[0].args[-1].free_symbols, key=sp.default_sort_key):
        parameters = [argument for special in specials for argument in special.args[:-1]]
        if any(part.has(variable) for part in (*weights, *parameters)):
            continue
        for anchor in _anchors(specials[0], variable):
            if _constant_up_to(context, function, variable, anchor, region):
                context.tactics.add("derivative and boundary value")
                return True
    return False


def _one_power_a_base(expr: sp.Expr, region: Region) -> sp.Expr:
    """Factored, with the powers of each base joined, since apart they may be 0 and ∞ where the base vanishes."""
    number, factors = region.signed_factors(expr)
    exponents: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in factors:
        if base.is_Pow and region.implies(base.base >= 0):
            base, exponent = base.base, base.exp * exponent
        exponents[base] = exponents.get(base, 0) + exponent
    return number * sp.Mul(*(base**exponent for base, exponent in exponents.items()))


def _anchors(special: sp.Expr, variable: sp.Symbol) -> Iterator[sp.Expr]:
    for value in _KNOWN_AT[special.func]:
        numerator = sp.together(special.args[-1] - value).as_numer_denom()[0]
        for factor in sp.Mul.make_args(sp.factor(numerator)):
            base = factor.as_base_exp()[0]
            if (slope := base.diff(variable)).is_nonzero and not slope.has(variable):
                yield sp.expand(-base.subs(variable, 0) / slope)


def _constant_up_to(context: Context, function: sp.Expr, variable: sp.Symbol, anchor: sp.Expr, region: Region) -> bool:
    """Whether the function is zero at the anchor, and has zero slope all the way from there."""
    t = sp.Dummy("t", real=True)
    moving = function.xreplace({variable: t})
    if not all(is_continuous_at(moving, t, end, region) for end in (anchor, variable)):
        return False
    if not context.is_zero(function.xreplace({variable: anchor}), region):
        return False
    paths = [
        path for path in (region.between(anchor, t, variable), region.between(variable, t, anchor)) if path.allows()
    ]
    return all(is_smooth(moving, t, path) and context.is_zero(moving.diff(t), path) for path in paths)
