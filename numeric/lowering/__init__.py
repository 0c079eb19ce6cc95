"""Passes that make an expression safe and smooth to compute."""

from functools import lru_cache

import sympy as sp

from derive.cases import Open, branch, outermost, resolve, split_integral
from derive.inversion import FromTransform
from derive.nodes import CubeMean, Held, Separately, SumUpTo, Terms
from derive.operators import LogProduct, OverSpace
from derive.pairs import OverTwoPlaces
from derive.region import Region
from numeric.lowering.avoid_cancellation import avoid_cancellation
from numeric.lowering.bound_series import bound_series
from numeric.lowering.map_integrals import map_to_unit_interval
from numeric.lowering.mark_delays import mark_delays
from numeric.lowering.mark_surveys import Surveyed
from numeric.lowering.subtract_limits import subtract_limits

_BINDERS = (
    sp.Integral,
    sp.Sum,
    Terms,
    FromTransform,
    Separately,
    OverSpace,
    LogProduct,
    CubeMean,
    SumUpTo,
    OverTwoPlaces,
)


def lower(expr: sp.Expr, region: Region, distance: sp.Symbol | None = None) -> sp.Expr:
    """`expr` as a tree of Branch nodes over case-free expressions, with each integral in smooth pieces.

    A function of a `distance` is also written so that it does not cancel far out.
    """
    try:
        leaf = resolve(expr, region)
    except Open as undecided:
        relation = undecided.relation
    else:
        leaf = leaf if distance is None else subtract_limits(leaf, distance, region)
        return _lower_binders(avoid_cancellation(leaf), region)
    return branch(relation, region, lambda side: lower(expr, side, distance))


def _lower_binders(expr: sp.Expr, region: Region) -> sp.Expr:
    found, walk = set(), sp.preorder_traversal(expr)
    for node in walk:
        if isinstance(node, _BINDERS):
            found.add(node)
            walk.skip()
    return expr.xreplace({node: _lower_binder(node, region) for node in found})


def _lower_binder(node: sp.Expr, region: Region) -> sp.Expr:
    if isinstance(node, sp.Integral):
        return _lower_integral(node, region)
    if isinstance(node, Terms):
        return Terms(lower(node.args[0], region), *node.args[1:])
    if isinstance(node, Separately):
        return _lower_separately(node.args[0], region)
    if isinstance(node, CubeMean):
        return CubeMean(lower(node.args[0], region), node.args[1])
    if isinstance(node, SumUpTo):
        return SumUpTo(lower(node.args[0], region), *node.args[1:3], lower(node.args[3], region))
    if isinstance(node, LogProduct):
        return LogProduct(node.args[0], *(lower(part, region) for part in node.args[1:]))
    if isinstance(node, OverSpace):
        variables, bodies, features = node.args
        lowered = (sp.Tuple(kind, *(lower(number, region) for number in numbers)) for kind, *numbers in features)
        weight, others = lower(bodies[0], region, variables[0]), (lower(body, region) for body in bodies[1:])
        return node.func(variables, sp.Tuple(weight, *others), sp.Tuple(*lowered))
    if isinstance(node, OverTwoPlaces):
        return node.func(node.args[0], *(sp.Tuple(*(lower(part, region) for part in group)) for group in node.args[1:]))
    if isinstance(node, FromTransform):
        return _lower_inversion(node, region)
    return bound_series(node, lambda term: lower(term, region))


@lru_cache(maxsize=1024)
def _lower_separately(expr: sp.Expr, region: Region) -> sp.Expr:
    return Held(lower(expr, region))


def _lower_inversion(node: FromTransform, region: Region) -> sp.Expr:
    try:
        transform = resolve(node.args[0], region)
    except Open as undecided:
        relation = undecided.relation
    else:
        return mark_delays(node.func(transform, *node.args[1:]), lambda part: lower(part, region))
    return branch(relation, region, lambda side: _lower_inversion(node, side))


@lru_cache(maxsize=1024)
def _lower_integral(integral: sp.Integral, region: Region) -> sp.Expr:
    return split_integral(*outermost(integral), region, _lower_piece)


def _lower_piece(integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region) -> sp.Expr:
    if any(isinstance(factor, Surveyed) for factor in sp.Mul.make_args(integrand)):
        rewritten = subtract_limits(integrand, variable, region)
        return split_integral(rewritten, (variable, low, high), region, _lower_smooth_piece)
    return _lower_smooth_piece(integrand, variable, low, high, region)


def _lower_smooth_piece(
    integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region
) -> sp.Expr:
    integrand = avoid_cancellation(integrand)
    if not integrand.has(*_BINDERS):
        return map_to_unit_interval(integrand, variable, low, high, region)
    # Where an inner integral changes its pieces, the outer integrand has a kink.
    integrand = _lower_binders(integrand, region.between(low, variable, high))
    return split_integral(integrand, (variable, low, high), region, map_to_unit_interval)
