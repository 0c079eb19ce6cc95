"""Where a formula can hide a narrow feature, whatever its spelling.

A bump, dip or ring needs a part that changes fast: a factor at its peak, a function whose argument passes the size 1,
a sum in which another term takes over, or a condition that turns. Each is a target for branch and bound.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import sympy as sp

from derive.cases import outermost
from derive.nodes import Branch, Held
from derive.region import less

Goal = Literal["largest", "size 1", "not positive"]

# A lower power changes too slowly to hide a feature by itself.
_STEEP_POWER = 10


class Target(NamedTuple):
    expr: sp.Expr
    goal: Goal
    guards: tuple[sp.Basic, ...]
    """The conditions under which the formula uses this part, with the ranges of the integrals around it."""


def targets_of(stated: sp.Expr, derived: sp.Expr) -> list[Target]:
    """A part that the derived formula shares is left out, since it makes no difference between the two."""
    shared = set(sp.preorder_traversal(derived))
    return [each for each in dict.fromkeys(_walk(stated, (), shared)) if each.expr.free_symbols]


def _walk(node: sp.Basic, guards: tuple[sp.Basic, ...], shared: set[sp.Basic]) -> Iterator[Target]:
    if node in shared or not node.args or not (node.free_symbols or node.has(sp.Integral, sp.Sum)):
        return
    if isinstance(node, sp.Piecewise | Branch):
        cases = [(node.args[1], node.args[0]), (node.args[2], sp.true)] if isinstance(node, Branch) else node.args
        for value, condition in cases:
            yield from _walk(condition, guards, shared)
            yield from _walk(value, (*guards, condition), shared)
            guards = (*guards, sp.Not(condition))
    elif isinstance(node, sp.Integral):
        integrand, (variable, low, high) = outermost(node)
        # With its limits in either order, the variable lies above one and below the other.
        inside = (less(low, variable) & less(variable, high)) | (less(high, variable) & less(variable, low))
        yield from _walk(sp.Tuple(low, high), guards, shared)
        yield from _walk(integrand, (*guards, inside), shared)
    elif isinstance(node, sp.Sum):
        ranges = (sp.Le(*pair, evaluate=False) for n, low, high in node.limits for pair in ((low, n), (n, high)))
        yield from _walk(node.function, (*guards, *(each for each in ranges if not each.has(sp.oo, -sp.oo))), shared)
    elif isinstance(node, Held) or not hasattr(node, "bound_symbols"):
        for argument in node.args:
            yield from _walk(argument, guards, shared)
        yield from (Target(expr, goal, guards) for expr, goal in _goals(node, shared))


def _goals(node: sp.Basic, shared: set[sp.Basic]) -> Iterator[tuple[sp.Expr, Goal]]:
    if node.is_Relational or isinstance(node, sp.Min | sp.Max | sp.Abs):
        first, *others = (*node.args, sp.S.Zero) if isinstance(node, sp.Abs) else node.args
        gaps = [first - other for other in others if not (first - other).is_infinite]
        # z3 finds the cases of a polynomial exactly.
        for gap in (gap for gap in gaps if not gap.is_polynomial()):
            for signed in [abs(gap)] if isinstance(node, sp.Eq | sp.Ne) else [gap, -gap]:
                yield signed, "not positive"
    elif node.is_Mul:
        yield from ((product, "largest") for product in _products(node, shared))
    elif isinstance(node, sp.Pow | sp.Function):
        if not _is_monomial(node):
            yield node, "largest"
        yield from ((argument, "size 1") for argument in _arguments(node))


def _products(node: sp.Mul, shared: set[sp.Basic]) -> Iterator[sp.Expr]:
    """The factors that may peak together, and for each symbol those that depend on it."""
    groups = [[factor for factor in node.args if factor not in shared and not _is_monomial(factor)]]
    groups += [[factor for factor in node.args if factor.has(symbol)] for symbol in sp.ordered(node.free_symbols)]
    return (sp.Mul(*group) for group in groups if len(group) > 1 and not all(map(_is_monomial, group)))


def _arguments(node: sp.Expr) -> Iterator[sp.Expr]:
    if not node.is_Pow:
        yield from node.args
    elif not (node.exp.is_Rational and abs(node.exp) <= _STEEP_POWER):
        yield node.exp * sp.log(node.base, evaluate=False)
    total = node.args[0]
    if total.is_Add and not (node.is_Pow and node.exp.is_Integer and node.exp > 0):
        yield from (term / (total - term) for term in total.args[1:])


def _is_monomial(expr: sp.Expr) -> bool:
    """A constant, or a fixed power of a symbol. It is largest at an end of the range, where the tails are compared."""
    base, exponent = expr.as_base_exp()
    return not expr.free_symbols or (base.is_Symbol and not exponent.free_symbols)
