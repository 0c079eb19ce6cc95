"""Cut a region into cells, in each of which an expression has no case distinction left."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import sympy as sp

from derive.errors import Unsupported
from derive.nodes import Branch, Integral
from derive.region import Region, less
from derive.sign_changes import sign_changes

CASE_NODES = (sp.Piecewise, Branch, sp.Min, sp.Max, sp.Abs)


class Open(Exception):
    """The region does not decide `relation`."""

    def __init__(self, relation: sp.Basic) -> None:
        self.relation = relation


@dataclass(frozen=True)
class Cell:
    region: Region
    conditions: tuple[sp.Basic, ...]
    expr: sp.Basic


@lru_cache(maxsize=65_536)
def has_cases(expr: sp.Basic) -> bool:
    return isinstance(expr, CASE_NODES) or any(map(has_cases, expr.args))


def with_plain_steps(expr: sp.Expr) -> sp.Expr:
    """Heaviside and sign as Piecewise, for a function under an integral, where their value at 0 does not count."""

    def step(below: int) -> Callable[..., sp.Expr]:
        return lambda argument, *_: sp.Piecewise((below, argument < 0), (1, True))

    return expr.replace(sp.Heaviside, step(0)).replace(sp.sign, step(-1))


def resolve(expr: sp.Basic, region: Region) -> sp.Basic:
    """The one branch of `expr` that applies in the region, or raise Open. Integrands are left alone."""

    def holds(condition: sp.Basic) -> bool:
        if isinstance(condition, sp.And | sp.Or):
            whole = None if has_cases(condition) else region.decide(condition)
            combine = all if isinstance(condition, sp.And) else any
            return combine(map(holds, condition.args)) if whole is None else whole
        if isinstance(condition, sp.Not):
            return not holds(condition.args[0])
        if isinstance(condition, sp.ITE):
            return holds(condition.args[1 if holds(condition.args[0]) else 2])
        relation = walk(condition)
        if (decided := region.decide(relation)) is None:
            raise Open(relation)
        return decided

    def at_most(first: sp.Expr, second: sp.Expr) -> bool:
        # At a tie either side will do, so a tie alone makes no cell.
        return region.allows(less(first, second)) and holds(sp.Le(first, second, evaluate=False))

    def walk(node: sp.Basic) -> sp.Basic:
        if not has_cases(node):
            return node
        if isinstance(node, sp.Piecewise):
            return next((walk(value) for value, condition in node.args if holds(condition)), sp.nan)
        if isinstance(node, Branch):
            return walk(node.args[1 if holds(node.args[0]) else 2])
        if isinstance(node, sp.Integral):
            return Integral(node.function, *node.limits[:-1], walk(node.limits[-1]))
        if hasattr(node, "bound_symbols") or isinstance(node, sp.Limit):
            return node
        arguments = [walk(argument) for argument in node.args]
        if isinstance(node, sp.Abs):
            return -arguments[0] if at_most(arguments[0], 0) else arguments[0]
        if isinstance(node, sp.Min | sp.Max):
            best = arguments[0]
            for other in arguments[1:]:
                best = best if at_most(best, other) == isinstance(node, sp.Min) else other
            return best
        return _rebuilt(node.func, tuple(arguments))

    return walk(expr)


@lru_cache(maxsize=65_536)
def _rebuilt(head: type, arguments: tuple[sp.Basic, ...]) -> sp.Basic:
    relation = issubclass(head, sp.core.relational.Relational) and not any(
        part.is_infinite for part in arguments if part.is_Atom
    )
    return head(*arguments, evaluate=False) if relation else head(*arguments)


def cells(expr: sp.Basic, region: Region, conditions: tuple[sp.Basic, ...] = ()) -> Iterator[Cell]:
    """Disjoint cells that cover the region, each with the branch of `expr` that applies there."""
    try:
        leaf = resolve(expr, region)
    except Open as undecided:
        sides = (undecided.relation, ~undecided.relation)
    else:
        yield Cell(region, conditions, leaf)
        return
    for side in sides:
        yield from cells(expr, region.narrowed(side), (*conditions, side))


def branch(relation: sp.Basic, region: Region, build: Callable[[Region], sp.Expr]) -> sp.Expr:
    """What `build` gives on either side of a relation, as one expression."""
    then, otherwise = build(region.narrowed(relation)), build(region.narrowed(~relation))
    return then if then == otherwise else Branch(relation, then, otherwise)


def flatten(expr: sp.Expr, region: Region, tidy: Callable[[Cell], sp.Expr]) -> sp.Expr:
    """`expr` as a single Piecewise with tidied branches, and with no condition that the reader could drop."""
    pieces = []
    for cell in cells(expr, region):
        needed = list(cell.conditions)
        for condition in cell.conditions:
            others = [other for other in needed if other != condition]
            if region.narrowed(*others).implies(condition):
                needed = others
        pieces.append((tidy(cell), sp.And(*needed)))
        region = region.narrowed(~sp.And(*needed))
    return sp.Piecewise(*pieces)


def outermost(integral: sp.Integral) -> tuple[sp.Expr, tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """An integral's integrand and limits in its last variable, which is renamed if SymPy's idea of its sign is off."""
    *inner, limits = integral.limits
    if len(limits) != 3:
        raise Unsupported("an integral needs both of its limits")
    variable, low, high = limits
    integrand = Integral(integral.function, *inner) if inner else integral.function
    positive = low.is_nonnegative and high.is_extended_nonnegative
    if variable.is_positive and not (low.has(variable) or high.has(variable)) and positive:
        return integrand, (variable, low, high)
    fresh = sp.Dummy(variable.name, positive=positive or None, real=True)
    return integrand.xreplace({variable: fresh}), (fresh, low, high)


def split_integral(
    integrand: sp.Expr,
    limits: tuple[sp.Symbol, sp.Expr, sp.Expr],
    region: Region,
    piece: Callable[[sp.Expr, sp.Symbol, sp.Expr, sp.Expr, Region], sp.Expr],
) -> sp.Expr:
    """An integral as a sum of piece(smooth integrand, variable, low, high, region), with low < high.

    Where the order of the kinks depends on the parameters, the result branches on it.
    """
    variable, low, high = limits

    def again(narrower: Region) -> sp.Expr:
        return split_integral(integrand, limits, narrower, piece)

    if (ordered := region.decide(less(low, high))) is None:
        return branch(less(low, high), region, again)
    if not ordered:
        if not region.allows(less(high, low)):
            return sp.S.Zero
        return -split_integral(integrand, (variable, high, low), region, piece)
    try:
        smooth = resolve(integrand, region.between(low, variable, high))
    except Open as undecided:
        relation = undecided.relation
    else:
        return sp.S.Zero if smooth == 0 else piece(smooth, variable, low, high, region)
    # The variable may cancel. Any other relation stays as it is, since z3 knows a transcendental term by its form.
    if relation.has(variable):
        relation = relation.func(sp.expand_mul(relation.lhs - relation.rhs), 0, evaluate=False)
    if not relation.has(variable):
        return branch(relation, region, again)
    for kink in _kinks(relation, variable):
        for inside in (less(low, kink), less(kink, high)):
            if (decided := region.decide(inside)) is None:
                return branch(inside, region, again)
            if not decided:
                break
        else:
            halves = ((variable, low, kink), (variable, kink, high))
            return sp.Add(*(split_integral(integrand, half, region, piece) for half in halves))
    # Which side of the kink is which depends on the sign of the slope.
    if not (slope := relation.lhs.diff(variable)).has(variable):
        for sign in (less(slope, 0), less(0, slope)):
            if region.decide(sign) is None:
                return branch(sign, region, again)
    raise Unsupported(f"cannot locate the kink of an integrand at {relation}")


def switches(expr: sp.Basic, *variables: sp.Symbol) -> list[sp.Expr]:
    """Expressions in the variables, one of which vanishes wherever `expr` changes its case."""
    gaps = [relation.lhs - relation.rhs for relation in expr.atoms(sp.core.relational.Relational)]
    gaps += [first - second for node in expr.atoms(sp.Min, sp.Max) for first, second in combinations(node.args, 2)]
    gaps += [node.args[0] for node in expr.atoms(sp.Abs)]
    return sorted({gap for gap in gaps if gap.has(*variables)}, key=sp.default_sort_key)


def kinks_of(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """Where a function of one positive variable may change its case."""
    found = []
    for gap in switches(expr, variable):
        if (roots := sign_changes(gap, variable)) is not None:
            found += roots
            continue
        if not (roots := _kinks(sp.Lt(gap, 0, evaluate=False), variable)) or any(root.has(variable) for root in roots):
            raise Unsupported(f"cannot locate the kink of a function where {gap} is 0")
        found += roots
    return found


@lru_cache(maxsize=4096)
def _kinks(relation: sp.Basic, variable: sp.Symbol) -> list[sp.Expr]:
    gap = sp.expand(relation.lhs - relation.rhs)
    slope = gap.diff(variable)
    if not slope.has(variable):
        return [sp.expand(-gap.subs(variable, 0) / slope)]
    positive = sp.Dummy(positive=True)
    try:
        return [root for root in sp.solve(gap.subs(variable, positive), positive) if root.is_real]
    except NotImplementedError:
        return []
