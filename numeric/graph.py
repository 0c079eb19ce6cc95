"""A lowered expression as a graph over the closed set of operations that every back end runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from gmpy2 import mpq

from derive.counts import CountNode
from derive.errors import Unsupported
from derive.inversion import rough_size
from derive.nodes import Branch, CubeMean, Held, SumUpTo, Terms
from derive.operators import LogProduct, OverSpace
from derive.pairs import OverTwoPlaces
from derive.shares import share_convolution, stretched_mean
from numeric.functions import FUNCTIONS
from numeric.lowering.bound_series import Series, Total
from numeric.lowering.map_integrals import UnitIntegral
from numeric.lowering.mark_delays import Inversion
from numeric.lowering.mark_surveys import Profile
from numeric.lowering.smooth_ends import cap_from_roots

_MAX_PRODUCT_POWER = 256
_LOGIC = {sp.And: "and", sp.Or: "or", sp.Not: "not"}


@dataclass(eq=False, slots=True)
class Node:
    operation: str
    inputs: tuple["Node", ...]
    detail: Any
    symbols: frozenset[str]
    expr: sp.Basic
    shared: bool = False


class power(sp.Function):
    """power(exponent, base), for a base that is not negative."""


def exact_array(rational: sp.Rational) -> np.ndarray:
    return np.array([mpq(rational.p, rational.q)], dtype=object)


def name_of(symbol: sp.Symbol) -> str:
    return f".{symbol.name}{symbol.dummy_index}" if symbol.is_Dummy else symbol.name


def build_graph(expr: sp.Basic) -> Node:
    """Equal subexpressions become one node. A SymPy node without a rule raises."""
    built: dict[sp.Basic, Node] = {}

    def build(part: sp.Basic) -> Node:
        if isinstance(part, Held):
            return build(part.args[0])
        if part in built:
            built[part].shared = True
        else:
            operation, arguments, detail = _rule(part)
            inputs = tuple(map(build, arguments))
            symbols = frozenset({name_of(part)} if part.is_Symbol else ()).union(*(node.symbols for node in inputs))
            bound = [name_of(symbol) for symbol in getattr(part, "bound_symbols", ())]
            built[part] = Node(operation, inputs, detail, symbols.difference(bound), part)
        return built[part]

    return build(expr)


def _rule(expr: sp.Basic) -> tuple[str, tuple[sp.Basic, ...], Any]:
    if expr.is_Symbol:
        return "symbol", (), name_of(expr)
    if expr.is_Rational:
        return "rational", (), exact_array(expr)
    if expr in (sp.nan, sp.zoo):
        return "undefined", (), None
    if expr == sp.pi:
        return "pi", (), None
    if expr == sp.E:
        return "call", (sp.S.One,), "exp"
    if expr.is_Add:
        return "sum", expr.args, None
    if expr.is_Mul:
        return "product", _one_power_an_exponent(expr.args), None
    if expr.is_Pow:
        return _power_rule(*expr.args)
    if isinstance(expr, Branch):
        return "branch", expr.args, None
    if isinstance(expr, sp.Min | sp.Max):  # Lowering removes these from a formula, but not from its assumptions.
        first, rest = expr.args[0], expr.func(*expr.args[1:])
        return (
            "branch",
            ((sp.Le if isinstance(expr, sp.Min) else sp.Ge)(first, rest, evaluate=False), first, rest),
            None,
        )
    if isinstance(expr, sp.Abs):
        return "branch", (sp.Ge(expr.args[0], 0, evaluate=False), expr.args[0], -expr.args[0]), None
    if isinstance(expr, UnitIntegral):
        return "integral", (expr.args[0], *expr.args[5:]), tuple(symbol.name for symbol in expr.args[1:3])
    if isinstance(expr, Profile):
        return "profile", expr.args[1:4], (name_of(expr.args[0]), bool(expr.args[4]))
    if isinstance(expr, Terms):
        return "terms", expr.args[:1], (name_of(expr.args[1]), int(expr.args[2]), int(expr.args[3]))
    if isinstance(expr, CountNode | Total):
        return "total" if isinstance(expr, Total) else "on_sequences", expr.args, expr.func.__name__
    if isinstance(expr, Series):
        return "series", expr.args[:2], (name_of(expr.args[2]), int(expr.args[3]), name_of(expr.args[4]))
    if isinstance(expr, Inversion):
        return "inversion", expr.args[3:], (expr.args[0].name, name_of(expr.args[1]), tuple(map(name_of, expr.args[2])))
    if isinstance(expr, CubeMean):
        return "cube_mean", expr.args[:1], tuple(map(name_of, expr.args[1]))
    if isinstance(expr, SumUpTo):
        return "sum_up_to", (expr.args[0], expr.args[3]), (name_of(expr.args[1]), int(expr.args[2]))
    if isinstance(expr, share_convolution | stretched_mean):
        return "share_function", expr.args, expr.func.__name__
    if isinstance(expr, LogProduct):
        return "log_product", expr.args[1:4] + expr.args[5:], (name_of(expr.args[0]), bool(expr.args[4]))
    if isinstance(expr, OverSpace):
        variables, bodies, features = expr.args
        layout = tuple((item[0].name, len(item) - 1) for item in features)
        detail = (expr.func.__name__, tuple(map(name_of, variables)), len(bodies), layout)
        return "over_space", (*bodies, *(number for item in features for number in item[1:])), detail
    if isinstance(expr, OverTwoPlaces):
        variables, *groups = expr.args
        shape = (expr.func.__name__, tuple(map(name_of, variables)), tuple(map(len, groups)))
        return "over_two_places", tuple(part for group in groups for part in group), shape
    if isinstance(expr, cap_from_roots | rough_size):
        return "call", expr.args, expr.func.__name__
    if expr.is_Relational:
        return "compare", (expr.lhs - expr.rhs,), expr.rel_op
    if expr in (sp.true, sp.false):
        return "compare", (sp.S.Zero,), "==" if expr else "!="
    if expr.func in _LOGIC:
        return _LOGIC[expr.func], expr.args, None
    if isinstance(expr, sp.betainc_regularized) and expr.args[2] == 0:
        return "call", (*expr.args[:2], expr.args[3]), "betainc"
    if isinstance(expr, sp.factorial):
        return "call", (expr.args[0] + 1,), "gamma"
    if expr.is_Function and not isinstance(expr, sp.core.function.AppliedUndef):
        if (name := expr.func.__name__) in FUNCTIONS:
            return "call", expr.args, name
    raise Unsupported(f"there is no numerical rule for {expr.func.__name__}")


def _one_power_an_exponent(factors: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
    """a^y·b^y as (ab)^y, since a power costs twenty products."""
    bases: dict[sp.Expr, list[sp.Expr]] = {}
    others = []
    for factor in factors:
        if factor.is_Pow and factor.base.is_Symbol and factor.base.is_positive and not factor.exp.is_Rational:
            bases.setdefault(factor.exp, []).append(factor.base)
        else:
            others.append(factor)
    return (*others, *(sp.Pow(sp.Mul(*shared), exponent, evaluate=False) for exponent, shared in bases.items()))


def _power_rule(base: sp.Expr, exponent: sp.Expr) -> tuple[str, tuple[sp.Basic, ...], Any]:
    if exponent.is_Integer and abs(exponent) <= _MAX_PRODUCT_POWER:
        return "integer_power", (base,), int(exponent)
    if exponent == sp.S.Half:
        return "call", (base,), "sqrt"
    if exponent.is_Rational and exponent.q == 2 and abs(exponent) <= 4:
        return "integer_power", (sp.Pow(base, sp.S.Half, evaluate=False),), exponent.p
    if exponent.is_integer and not base.is_nonnegative:
        negative = sp.cos(sp.pi * exponent, evaluate=False) * power(exponent, -base)
        by_sign = Branch(sp.Ge(base, 0, evaluate=False), power(exponent, base), negative)
        return "power", (base, exponent, by_sign), None
    return "power", (base, exponent), None
