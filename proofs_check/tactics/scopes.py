"""Give bound variables names of their own, so that no condition on a free symbol is applied to one."""

from dataclasses import replace
from functools import cache

import sympy as sp

from derive.lemmas import Fact
from derive.nodes import Binder, Integral


def with_distinct_variables(fact: Fact, taken: frozenset[sp.Symbol]) -> Fact:
    """The same fact, in which no bound variable is also free, one of `taken`, or bound further out."""
    taken = taken.union(*(part.free_symbols for part in (fact.left, fact.right, *fact.where)))
    first = tuple(with_distinct_variables(each, taken) for each in fact.hints.first)
    left, right = _renamed(fact.left, taken), _renamed(fact.right, taken)
    return replace(fact, left=left, right=right, hints=replace(fact.hints, first=first))


def _renamed(expr: sp.Basic, taken: frozenset[sp.Symbol]) -> sp.Basic:
    if isinstance(expr, sp.Limit):
        function = _renamed(expr.args[0], taken | {expr.args[1]})
        return expr if function == expr.args[0] else sp.Limit(function, *expr.args[1:])
    if isinstance(expr, sp.Integral | sp.Sum):
        body, limits = expr.function, list(expr.limits)
        for place in reversed(range(len(limits))):
            variable, *ends = limits[place]
            limits[place] = sp.Tuple(name := _unused(variable, taken), *(_renamed(end, taken) for end in ends))
            # An inner variable of the same name is renamed with it, and again when its own turn comes.
            body, taken = body.xreplace({variable: name}), taken | {name}
            limits[:place] = [limit.xreplace({variable: name}) for limit in limits[:place]]
        arguments = (_renamed(body, taken), *limits)
        return expr if arguments == expr.args else (Integral if isinstance(expr, sp.Integral) else sp.Sum)(*arguments)
    if isinstance(expr, Binder):
        expr = expr.xreplace({variable: _unused(variable, taken) for variable in expr.bound_symbols})
        taken = taken.union(expr.bound_symbols)
    arguments = tuple(_renamed(argument, taken) for argument in expr.args)
    return expr if arguments == expr.args else expr.func(*arguments)


def _unused(variable: sp.Symbol, taken: frozenset[sp.Symbol]) -> sp.Symbol:
    return _unused(_alias(variable), taken) if variable in taken else variable


@cache
def _alias(variable: sp.Symbol) -> sp.Dummy:
    """Always the same one, so that equal integrals stay equal."""
    return sp.Dummy(variable.name, **variable.assumptions0)
