"""Integrals in closed form by the power rule and Euler's integrals, and sums of integrals as one."""

import sympy as sp

from derive.cases import CASE_NODES, Open, outermost, resolve, split_integral
from derive.errors import Unsupported
from derive.lemmas import EULER_INTEGRALS
from derive.region import Region
from proofs_check.tactics.context import Context


class _NoClosedForm(Exception):
    pass


def close_integrals(context: Context, expr: sp.Expr, region: Region) -> sp.Expr:
    """`expr` with each integral that has a known value replaced by it. The result may have new cases."""

    def piece(integrand: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr, where: Region) -> sp.Expr:
        if high != sp.oo:
            return _power_rule(integrand, t, low, high, where)
        if low != 0:
            raise _NoClosedForm
        value = _euler(integrand, t, where)
        context.lemmas.add(EULER_INTEGRALS)
        return value

    def close(node: sp.Basic) -> sp.Basic:
        if not node.has(sp.Integral):
            return node
        if not isinstance(node, sp.Integral):
            return node.func(*map(close, node.args))
        integrand, limits = outermost(node)
        calls = integrand.atoms(sp.Function, sp.Integral)
        if not all(isinstance(call, (sp.exp, *CASE_NODES)) or not call.has(limits[0]) for call in calls):
            return node
        try:
            value = split_integral(integrand, limits, region, piece)
        except (_NoClosedForm, Unsupported):
            return node
        context.tactics.add("integration")
        return value

    return close(expr)


def by_merging(context: Context, expr: sp.Expr, region: Region) -> bool:
    """Whether a linear combination of integrals vanishes, because the sum of its integrands does."""
    integrals = sorted(_outermost_integrals(expr), key=sp.default_sort_key)
    names = [sp.Dummy() for _ in integrals]
    linear = expr.xreplace(dict(zip(integrals, names, strict=True)))
    weights = [linear.diff(name) for name in names]
    if any(weight.has(*names) for weight in weights):
        return False
    if not context.is_zero(linear.xreplace(dict.fromkeys(names, sp.S.Zero)), region):
        return False
    ranges = [outermost(integral) for integral in integrals]
    if not all(region.implies(low <= high) for _, (_, low, high) in ranges):
        return False
    t = sp.Dummy("t", positive=all(region.implies(low >= 0) for _, (_, low, _) in ranges) or None, real=True)
    total = sp.Add(
        *(
            weight * sp.Piecewise((integrand.xreplace({variable: t}), (low < t) & (t < high)), (0, True))
            for weight, (integrand, (variable, low, high)) in zip(weights, ranges, strict=True)
        )
    )
    context.tactics.add("merging integrals")
    return _vanishes_almost_everywhere(context, total, t, region)


def _vanishes_almost_everywhere(context: Context, expr: sp.Expr, t: sp.Symbol, region: Region) -> bool:
    try:
        leaf = resolve(expr, region)
    except Open as undecided:
        relation = undecided.relation
    else:
        return context.is_zero(leaf, region)
    gap = relation.lhs - relation.rhs
    slope = gap.diff(t)
    # A cut that is linear in t holds at one t only, which no integral notices.
    sides = (gap < 0, gap > 0) if slope.is_nonzero and not slope.has(t) else (relation, ~relation)
    narrower = (region.narrowed(side) for side in sides if region.allows(side))
    return all(_vanishes_almost_everywhere(context, expr, t, side) for side in narrower)


def _outermost_integrals(expr: sp.Basic) -> set[sp.Integral]:
    return {expr} if isinstance(expr, sp.Integral) else set().union(*map(_outermost_integrals, expr.args))


def _monomial(expr: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(c, p) where expr is c·t^p."""
    coefficient, rest = sp.expand_power_base(expr).as_independent(t, as_Add=False)
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1]
    if any(base != t or exponent.has(t) for base, exponent in powers):
        raise _NoClosedForm
    return coefficient, sp.Add(*(exponent for _, exponent in powers))


def _power_rule(integrand: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region) -> sp.Expr:
    constant, varying = integrand.as_independent(t, as_Add=False)
    total = sp.S.Zero
    for coefficient, power in (_monomial(term, t) for term in sp.Add.make_args(sp.expand(varying))):
        polynomial = power.is_Integer and power >= 0
        if not (polynomial or region.implies(((low >= 0) & (power > -1)) | ((low > 0) & sp.Ne(power, -1)))):
            raise _NoClosedForm
        total += coefficient * (high ** (power + 1) - low ** (power + 1)) / (power + 1)
    return constant * total


def _euler(integrand: sp.Expr, t: sp.Symbol, region: Region) -> sp.Expr:
    """The integral over t > 0 of c·t^p·exp(−k·t^q) or c·t^p·(a + b·t^q)^−n."""
    factors = sp.Mul.make_args(sp.factor_terms(sp.together(sp.expand_power_base(integrand))))
    kernels = [f for f in factors if f.has(t) and (isinstance(f, sp.exp) or f.as_base_exp()[0].is_Add)]
    if len(kernels) != 1:
        raise _NoClosedForm
    c, p = _monomial(sp.Mul(*(factor for factor in factors if factor != kernels[0])), t)
    if isinstance(kernels[0], sp.exp):
        k, q = _monomial(-kernels[0].args[0], t)
        shape = (p + 1) / q
        value, needs = c * sp.gamma(shape) / k**shape, [k, shape]
    else:
        base, exponent = kernels[0].as_base_exp()
        if len(base.args) != 2 or exponent.has(t):
            raise _NoClosedForm
        (a, first), (b, second) = (_monomial(term, t) for term in base.args)
        n, q = -exponent, second - first
        shape = (p + 1 - n * first) / q
        value = c * a**-n * (a / b) ** shape * sp.gamma(shape) * sp.gamma(n - shape) / sp.gamma(n)
        needs = [a, b, shape, n - shape]
    for size in (q, -q):
        if all(region.implies(need > 0) for need in (size, *needs)):
            return value / size
    raise _NoClosedForm
