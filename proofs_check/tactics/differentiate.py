"""Show that a sum of special functions vanishes: its derivative does, and so does its value at one point."""

from collections.abc import Iterator

import sympy as sp

from derive.region import Region
from proofs_check.tactics.context import Context
from proofs_check.tactics.definedness import is_defined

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
    names = [sp.Dummy() for _ in specials]
    linear = expr.xreplace(dict(zip(specials, names, strict=True)))
    weights = [linear.diff(name) for name in names]
    if not specials or any(weight.has(*names) for weight in weights):
        return False
    lead = sp.factor(weights[0])
    if not region.implies(sp.Ne(lead, 0, evaluate=False)):
        return False
    weights = [sp.factor(sp.powsimp(sp.factor(weight) / lead)) for weight in weights]
    rest = _one_power_a_base(linear.xreplace(dict.fromkeys(names, sp.S.Zero)) / lead, region)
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
    at_anchor = function.xreplace({variable: anchor})
    if not (is_defined(function, region) and is_defined(at_anchor, region) and context.is_zero(at_anchor, region)):
        return False
    t = sp.Dummy("t", real=True)
    moving = function.xreplace({variable: t})
    paths = [
        path for path in (region.between(anchor, t, variable), region.between(variable, t, anchor)) if path.allows()
    ]
    return all(is_defined(moving, path, smooth=True) and context.is_zero(moving.diff(t), path) for path in paths)
