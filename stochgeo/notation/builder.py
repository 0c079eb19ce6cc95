"""From the parse tree to SymPy."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import sympy as sp
from lark import Token, Tree

from derive.errors import DomainError
from derive.nodes import Max
from derive.text import check_size, checked_exp, checked_power, read_decimal
from stochgeo.notation import ambiguities, binders, calls
from stochgeo.notation.context import Head
from stochgeo.notation.functions import FUNCTIONS, factorial
from stochgeo.notation.source import NotationError, Source
from stochgeo.notation.trees import ENCLOSING, Node, is_a, items, mentions, start_of
from stochgeo.notation.values import Closure, Deferred, GridLength, Notes, Quadrature, Variable


@dataclass(frozen=True)
class Builder:
    source: Source
    symbol: Callable[[str], sp.Basic]
    """Raises a DomainError for a name that it does not know."""
    function: Callable[[Head, Any, "Builder"], Closure]
    """Makes a closure of a head and a body. The body may be statements, which a script runs."""
    scope: Mapping[str, Any] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    mask: sp.Basic | None = None
    """The condition of the masked assignment whose right side this is."""

    def within(self, names: Mapping[str, Any]) -> "Builder":
        return replace(self, scope={**self.scope, **names})

    def meaning(self, name: str) -> Any:
        found = self.scope[name] if name in self.scope else self.symbol(name)
        if isinstance(found, Variable):
            self.notes.used |= found.origin
            found = found.value
        if isinstance(found, DomainError):
            raise found
        return found.build(self) if isinstance(found, Deferred) else found

    def build(self, node: Node) -> Any:
        """A number, a condition, a function, or a tuple of them."""
        try:
            if isinstance(node, Token):
                return self._leaf(node)
            found = getattr(self, f"_{node.data}")(*node.children)
            if isinstance(found, sp.Expr):
                self._check(found)
        except NotationError:
            raise
        except DomainError as error:
            raise self.source.error(start_of(node), str(error)) from None
        except (TypeError, ValueError, ArithmeticError, NotImplementedError):
            # SymPy's ways of saying that it was given something complex, infinite or undefined.
            raise self.source.error(start_of(node), "this has no real value") from None
        return found

    def number(self, node: Node) -> sp.Expr:
        """A condition counts as 1 or 0, as in MATLAB and NumPy."""
        return self.as_number(self.build(node), start_of(node))

    def as_number(self, found: Any, place: int) -> sp.Expr:
        if isinstance(found, sp.Basic):
            return found if isinstance(found, sp.Expr) else sp.Piecewise((1, found), (0, True))
        if isinstance(found, tuple):
            raise self.source.error(place, "a list stands where a number should; the decimal mark is a point")
        if isinstance(found, Quadrature):
            raise self.source.error(place, "this is an integral with its error; take its [0], or in R its $value")
        if found is GridLength:
            raise self.source.error(place, "the length of a grid is no part of a formula")
        what = "a function without its arguments" if isinstance(found, Closure) else "text, or an index,"
        raise self.source.error(place, f"{what} stands where a number should")

    def condition(self, node: Node) -> sp.Basic:
        found = self.build(node)
        if isinstance(found, sp.Expr) or not isinstance(found, sp.Basic):
            raise self.source.error(start_of(node), "a condition such as r < 1 should stand here")
        return found

    @staticmethod
    def _check(value: sp.Expr) -> None:
        if value.has(sp.nan, sp.zoo, sp.I, sp.AccumBounds):
            raise DomainError("this has no real value")
        if not value.has(sp.Sum, sp.Product, sp.oo, -sp.oo):
            check_size(value)

    def _leaf(self, leaf: Token) -> Any:
        if leaf.type == "STRING":
            return leaf.value
        if leaf.type == "NAME":
            if leaf == "E" and self.source.is_latex and self.meaning("E") == sp.E:
                if not re.match(r"\s*\^", self.source.text[leaf.end_pos :]):
                    return self.symbol("𝔼")
            return self.meaning(leaf.value)
        top, _, bottom = leaf.partition("/")
        return read_decimal(top) / int(bottom or 1)

    # Conditions.

    def _conditional(self, then: Node, _if: Token, condition: Node, _else: Token, otherwise: Node) -> sp.Expr:
        return sp.Piecewise((self.number(then), self.condition(condition)), (self.number(otherwise), True))

    def _choice(self, _if: Token, condition: Node, then: Node, _else: Token, otherwise: Node) -> sp.Expr:
        return self._conditional(then, _if, condition, _else, otherwise)

    def _disjunction(self, *parts: Node) -> sp.Basic:
        return sp.Or(*map(self.condition, parts[::2]))

    def _conjunction(self, *parts: Node) -> sp.Basic:
        return sp.And(*map(self.condition, parts[::2]))

    def _negation(self, _not: Token, inner: Node) -> sp.Basic:
        return sp.Not(self.condition(inner))

    def _comparison(self, *parts: Node) -> sp.Basic:
        if len(parts) > 3 and self.source.language == "MATLAB":
            raise self.source.ambiguous(start_of(parts[3]), "MATLAB does not chain comparisons, so join them with &")
        sides = pairwise(map(self.number, parts[::2]))
        return sp.And(*(_relation(*pair, relation.value) for pair, relation in zip(sides, parts[1::2], strict=True)))

    def _indicator(self, *parts: Node) -> sp.Expr:
        return sp.Piecewise((1, self.condition(parts[-1])), (0, True))

    def _cases(self, *parts: Node) -> sp.Expr:
        return sp.Piecewise(*((self.number(row.children[0]), self.condition(row.children[2])) for row in parts[1::2]))

    # Arithmetic.

    def _sum(self, *parts: Node) -> sp.Expr:
        signs = ("+", *parts[1::2])
        return sp.Add(
            *(self.number(term) * (1 if sign == "+" else -1) for sign, term in zip(signs, parts[::2], strict=True))
        )

    def _signed(self, sign: Token, inner: Node) -> sp.Expr:
        return self._term(Tree("signed", [sign, inner]))

    def _run(self, *factors: Node) -> sp.Expr:
        return self._term(Tree("run", list(factors)))

    def _term(self, *parts: Node) -> sp.Expr:
        factors: list[tuple[Node, int]] = []
        sign = 1
        for operator, node in zip(("*", *parts[1::2]), parts[::2], strict=True):
            while is_a(node, "signed"):
                sign, node = sign * (1 if node.children[0] == "+" else -1), node.children[1]
            run = node.children if is_a(node, "run") else [node]
            ambiguities.check_factors(self, run, factors[-1][0] if operator == "/" else None)
            factors += [(each, -1 if operator == "/" else 1) for each in run]
        return sign * self._product(factors)

    def _product(self, factors: list[tuple[Node, int]]) -> sp.Expr:
        """A sum sign takes the rest of its product."""
        values = []
        for place, (node, exponent) in enumerate(factors):
            if is_a(node, "series") and exponent == 1 and factors[place + 1 :]:
                values.append(self._series_of(*node.children, factors=factors[place + 1 :]))
                break
            values.append(self.number(node) ** exponent)
        return sp.Mul(*values)

    def _power(self, base: Node, operator: Token, exponent: Node) -> sp.Expr:
        ambiguities.check_power(self.source, base, operator, exponent)
        value, index = self.number(base), self.number(exponent)
        return checked_exp(index) if value == sp.E else checked_power(value, index)

    _raised = _power

    def _factorial(self, inner: Node, bang: Token) -> sp.Expr:
        if is_a(inner, "factorial") or ambiguities.is_bare_call(inner):
            raise self.source.ambiguous(start_of(bang), "what is this the factorial of? Add brackets")
        return factorial(self.number(inner))

    def _plus_part(self, inner: Node, _plus: Token) -> sp.Expr:
        return Max(self.number(inner), 0)

    def _fraction(self, _command: Token, top: Node, bottom: Node) -> sp.Expr:
        return self.number(top) / self.number(bottom)

    def _binomial(self, _command: Token, top: Node, bottom: Node) -> sp.Expr:
        return FUNCTIONS["binomial"][2](self.number(top), self.number(bottom))

    def _root(self, *parts: Node) -> sp.Expr:
        return checked_power(self.number(parts[-1]), 1 / self.number(parts[2]) if len(parts) > 2 else sp.S.Half)

    def _group(self, opening: Token, *parts: Node) -> Any:
        if len(parts) > 2:
            return tuple(map(self.build, parts[:-1:2]))
        return ENCLOSING[opening](self.number(parts[0])) if opening in ENCLOSING else self.build(parts[0])

    # Functions, integrals and sums.

    def _anonymous(self, head: Token, body: Node) -> Closure:
        return self.function(head.value, body, self)

    def _keyword(self, name: Token, _value: Node) -> None:
        raise DomainError(f"{name} is not an argument of this function")

    def _pick(self, inner: Node, pick: Token) -> sp.Expr:
        if isinstance(found := self.build(inner), Quadrature) and pick in found.picks:
            return found.value
        raise DomainError("only the value of an integral can be picked out: [0] in SciPy, $value in R")

    def _span(self, *parts: Node) -> sp.Symbol:
        if self.source.language == "R" and any(is_a(each, "sum", "term") for each in parts):
            raise self.source.ambiguous(start_of(parts[1]), "R takes 0:n-1 as (0:n) - 1, so add brackets")
        if len(parts) > 3 and self.number(parts[2]) != 1:
            raise DomainError("a range must have the step 1")
        first, last = self.number(parts[0]), self.number(parts[-1])
        if self.source.language == "R" and not (last - first).is_nonnegative:
            self.notes.doubts.append("R's a:b runs downwards if b < a, and was taken to be empty there")
        return self.span(first, last)

    def span(self, first: sp.Expr, last: sp.Expr) -> sp.Symbol:
        if not first.is_integer:
            raise DomainError("a range must start at a whole number")
        return self.notes.spans.setdefault((first, last), binders.index_from("k", first))

    def _comprehension(self, term: Node, _for: Token, name: Token, _in: Token, over: Node) -> sp.Expr:
        return calls.mapped(self, lambda each: self.within({name.value: each}).number(term), self.number(over))

    def _call(self, name: Token, *parts: Node) -> Any:
        return calls.call(self, name, parts)

    def _limits(self, limits: Tree) -> tuple[Node, Node]:
        mark, first, _, second = limits.children
        return (first, second) if mark == "_" else (second, first)

    def _integral(self, _sign: Token, limits: Tree, body: Node, _d: Token, variable: Token) -> sp.Expr:
        low, high = map(self.number, self._limits(limits))
        return binders.integral(
            variable.value, low, high, lambda each: self.within({variable.value: each}).number(body)
        )

    def _series(self, *parts: Node) -> None:
        raise DomainError("put this sum in brackets, with its terms")

    def _series_of(self, sign: Token, limits: Tree, *, factors: list[tuple[Node, int]]) -> sp.Expr:
        start, last = self._limits(limits)
        (start, *others) = items(start)
        if others or not (
            is_a(start, "comparison") and is_a(start.children[0], "NAME") and start.children[1:-1] == ["=="]
        ):
            raise self.source.error(start_of(start), "a sum needs its index and first value here, as in n=0")
        name = start.children[0].value
        if sign == "product" and factors[1:] and not mentions(factors[-1][0], name):
            raise self.source.ambiguous(start_of(factors[-1][0]), "is this factor inside the product? Add brackets")
        ends = self.number(start.children[2]), self.number(last)
        return binders.series(sign.value, name, *ends, lambda each: self.within({name: each})._product(factors))


def _relation(left: sp.Expr, right: sp.Expr, sign: str) -> sp.Basic:
    """SymPy's Piecewise would turn x − r < r − R round for ever, in search of a canonical form."""
    both_are_sums = all(side.as_coeff_Add()[1].is_Add for side in (left, right))
    return sp.Rel(left - right, 0, sign) if both_are_sums else sp.Rel(left, right, sign)
