"""The identities of the catalogue, and the slips that one might make in copying them."""

import random
from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

import stochgeo as sg
from derive.claim import Comparison
from derive.formula import Formula
from derive.parameters import UNDECLARED
from derive.special import Special

Site = tuple[tuple[int, ...], sp.Basic]
"""A path into an expression, and what to put there."""

_FAR = sp.Integer(10) ** 80
# An identity for every law and path loss holds for these.
_INSTANCES = {
    "l": lambda t: (1 + t) ** -8,
    "f": lambda t: 1 - sp.exp(-t),
    "G": lambda x: 1 - sp.exp(-x),
    "L_G": lambda s, below=sp.oo: (1 - sp.exp(-(1 + s) * below) if below != sp.oo else 1) / (1 + s),
}


def identities() -> dict[str, Comparison]:
    """Of a slip, its correction. A limit stands as its expression far out."""
    found = {}
    for claim in sg.claims():
        for number, part in enumerate(claim.correction or claim.parts, 1):
            if part.relation == "==":
                printed = part.printed.replace(sp.Limit, lambda expr, variable, *_: expr.xreplace({variable: _FAR}))
                about = _with_symbols_of(part.about, sp.Tuple(printed, *part.where))
                if about.general.has(AppliedUndef):
                    about = replace(about, general=_instance(about.general), measures=None)
                found[f"{claim.id} #{number}"] = replace(part, about=about, printed=_instance(printed))
    return found


def _with_symbols_of(formula: Formula, expr: sp.Basic) -> Formula:
    """A printed form may have a symbol on which its value does not depend."""
    extra = [symbol for symbol in expr.free_symbols if symbol.name not in formula.accepted_symbols]
    rules = (rule for symbol in extra if symbol.is_positive for rule in UNDECLARED.rules(symbol.name, symbol))
    return replace(
        formula, declared={**formula.declared, **dict.fromkeys(extra, UNDECLARED)}, rules=(*formula.rules, *rules)
    )


def _instance(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda node: isinstance(node, AppliedUndef), lambda call: _INSTANCES[call.name](*call.args))


def mutants(expr: sp.Expr, seed: str, of_each_kind: int = 1) -> Iterator[tuple[str, sp.Expr]]:
    rng = random.Random(seed)
    for kind, sites in KINDS.items():
        options = [(path, new) for path, node in _walk(expr) for new in sites(node, not path)]
        rng.shuffle(options)
        made: list[sp.Expr] = []
        for path, new in options:
            if len(made) < of_each_kind and (mutant := _with(expr, path, new)) not in (expr, *made):
                if not mutant.has(sp.zoo, sp.nan, sp.I):
                    made.append(mutant)
                    yield kind, mutant


def _walk(node: sp.Basic, path: tuple[int, ...] = ()) -> Iterator[Site]:
    """The parts that a reader would copy: no variable of integration, and no order of a special function."""
    yield path, node
    if isinstance(node, sp.Integral | sp.Sum):
        places = [0]
    elif isinstance(node, Special | sp.betainc_regularized):
        places = [len(node.args) - 1]
    else:
        places = [] if getattr(node, "bound_symbols", ()) else list(range(len(node.args)))
    for place in places:
        yield from _walk(node.args[place], (*path, place))


def _with(node: sp.Basic, path: tuple[int, ...], new: sp.Basic) -> sp.Basic:
    if not path:
        return new
    return node.func(
        *(_with(each, path[1:], new) if place == path[0] else each for place, each in enumerate(node.args))
    )


def _signs(node: sp.Basic, is_whole: bool) -> list[sp.Basic]:
    if isinstance(node, sp.exp):
        return [1 / node]
    return [node - 2 * term for term in node.args] if node.is_Add else [-node] if is_whole else []


def _constants(node: sp.Basic, is_whole: bool) -> list[sp.Basic]:
    if node.is_Mul or node.is_Add:
        return [
            node.func(*node.args[:n], 2 * each, *node.args[n + 1 :])
            for n, each in enumerate(node.args)
            if each.is_number
        ]
    return [node * sp.Rational(101, 100) if node != 0 else sp.Rational(1, 100)] if is_whole else []


def _exponents(node: sp.Basic, is_whole: bool) -> list[sp.Basic]:
    if node.is_Mul:
        return [node * each for each in node.args if each.is_Symbol]
    return [node * node.base, node / node.base] if node.is_Pow else []


def _limits(node: sp.Basic, is_whole: bool) -> list[sp.Basic]:
    if not isinstance(node, sp.Integral | sp.Sum):
        return []
    *inner, (variable, low, high) = node.limits
    step = 1 if isinstance(node, sp.Sum) else sp.Rational(1, 10)
    ends = [(low + step if low != -sp.oo else 0, high), (low, high - step if high != sp.oo else 3)]
    return [node.func(node.function, *inner, (variable, *pair)) for pair in ends]


def _breakpoints(node: sp.Basic, is_whole: bool) -> list[sp.Basic]:
    if not (node.is_Relational or isinstance(node, sp.Min | sp.Max)):
        return []
    moved = (each * sp.Rational(101, 100) if each != 0 else sp.Rational(1, 100) for each in node.args)
    return [node.func(*node.args[:n], each, *node.args[n + 1 :]) for n, each in enumerate(moved)]


def _swaps(node: sp.Basic, is_whole: bool) -> list[sp.Basic]:
    symbols = sorted(node.free_symbols, key=str) if is_whole else []
    pairs = ((a, b) for n, a in enumerate(symbols) for b in symbols[:n] if a.is_integer == b.is_integer)
    return [node.xreplace({a: b, b: a}) for a, b in pairs]


KINDS: dict[str, Callable[[sp.Basic, bool], list[sp.Basic]]] = {
    "sign": _signs,
    "constant": _constants,
    "exponent": _exponents,
    "limit": _limits,
    "breakpoint": _breakpoints,
    "swapped symbols": _swaps,
}
