"""Passes that make an expression safe and smooth to compute."""

import sympy as sp

from derive.cases import Open, branch, outermost, resolve, split_integral
from derive.region import Region
from numeric.lowering.avoid_cancellation import avoid_cancellation
from numeric.lowering.map_integrals import map_to_unit_interval


def lower(expr: sp.Expr, region: Region) -> sp.Expr:
    """`expr` as a tree of Branch nodes over case-free expressions, with each integral in smooth pieces."""
    try:
        leaf = resolve(expr, region)
    except Open as undecided:
        relation = undecided.relation
    else:
        return _lower_integrals(avoid_cancellation(leaf), region)
    return branch(relation, region, lambda side: lower(expr, side))


def _lower_integrals(expr: sp.Expr, region: Region) -> sp.Expr:
    found, walk = set(), sp.preorder_traversal(expr)
    for node in walk:
        if isinstance(node, sp.Integral):
            found.add(node)
            walk.skip()
    return expr.xreplace({node: split_integral(*outermost(node), region, _lower_piece) for node in found})


def _lower_piece(integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region) -> sp.Expr:
    integrand = avoid_cancellation(integrand)
    if not integrand.has(sp.Integral):
        return map_to_unit_interval(integrand, variable, low, high, region)
    # Where an inner integral changes its pieces, the outer integrand has a kink.
    integrand = _lower_integrals(integrand, region.between(low, variable, high))
    return split_integral(integrand, (variable, low, high), region, map_to_unit_interval)
