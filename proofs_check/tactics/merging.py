"""A linear combination of integrals as a single one, whose integrand then decides."""

from itertools import permutations

import sympy as sp

from derive.cases import CASE_NODES, Open, outermost, resolve
from derive.nodes import Integral
from derive.region import Region, less
from proofs_check.tactics.context import Context
from proofs_check.tactics.integrals import close_integrals
from proofs_check.tactics.linear import as_linear


def by_merging(context: Context, expr: sp.Expr, region: Region, relation: str = "==") -> bool:
    """Whether `expr relation 0`, because the sum of its integrands is so almost everywhere."""
    integrals = sorted(_outermost_integrals(expr), key=sp.default_sort_key)
    ranges = [outermost(integral) for integral in integrals]
    linear = as_linear(expr, integrals)
    if linear is None or not all(region.implies(low <= high) for _, (_, low, high) in ranges):
        return False
    weights, rest = linear
    for (one, first), (other, second) in permutations(zip(integrals, weights, strict=True), 2):
        (variable, low, middle), high = one.limits[-1], other.limits[-1][2]
        if one.args[:-1] == other.args[:-1] and first == second and other.limits[-1] == (variable, middle, high):
            joined = expr.xreplace({one: Integral(*one.args[:-1], (variable, low, high)), other: sp.S.Zero})
            return context.holds(relation, joined, region)
    from_zero = all(region.implies(low >= 0) for _, (_, low, _) in ranges)
    t = sp.Dummy("t", positive=from_zero or None, real=True)
    total = sp.Add(
        *(
            weight * sp.Piecewise((integrand.xreplace({variable: t}), (low < t) & (t < high)), (0, True))
            for weight, (integrand, (variable, low, high)) in zip(weights, ranges, strict=True)
        )
    )
    context.tactics.add("merging integrals")
    if context.holds(relation, rest, region):
        return _almost_everywhere(context, total, relation, t, region)
    if _by_spreading(context, total, rest, relation, t, ranges[0], region):
        return True
    # What has no closed form in each integral may cancel in their sum.
    merged = Integral(total, (t, 0 if from_zero else -sp.oo, sp.oo))
    closed = close_integrals(context, merged, region, after_cancelling=True)
    return len(integrals) > 1 and not closed.has(sp.Integral) and context.holds(relation, closed + rest, region)


def _by_spreading(
    context: Context, total: sp.Expr, rest: sp.Expr, relation: str, t: sp.Symbol, first: tuple, region: Region
) -> bool:
    """Write the term outside the integrals as one more integral, of the power of t that the first one carries."""
    integrand, (variable, low, high) = first
    weight = sp.Mul(*(factor for factor in sp.Mul.make_args(integrand) if factor.as_base_exp()[0] == variable))
    mass = close_integrals(context, Integral(weight, (variable, low, high)), region)
    if high == sp.oo or mass.has(sp.Integral, *CASE_NODES) or not region.implies(mass > 0):
        return False
    spread = sp.Piecewise((rest * weight.xreplace({variable: t}) / mass, (low < t) & (t < high)), (0, True))
    return _almost_everywhere(context, total + spread, relation, t, region)


def _almost_everywhere(context: Context, expr: sp.Expr, relation: str, t: sp.Symbol, region: Region) -> bool:
    try:
        leaf = resolve(expr, region)
    except Open as undecided:
        cut = undecided.relation
    else:
        return context.holds(relation, leaf, region)
    gap = cut.lhs - cut.rhs
    slope = gap.diff(t)
    # A cut that is linear in t holds at one t only, which no integral notices.
    sides = (less(gap, 0), less(0, gap)) if slope.is_nonzero and not slope.has(t) else (cut, ~cut)
    narrower = (region.narrowed(side) for side in sides if region.allows(side))
    return all(_almost_everywhere(context, expr, relation, t, side) for side in narrower)


def _outermost_integrals(expr: sp.Basic) -> set[sp.Integral]:
    return {expr} if isinstance(expr, sp.Integral) else set().union(*map(_outermost_integrals, expr.args))
