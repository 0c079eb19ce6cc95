"""From the parse tree to SymPy. This is where a text that has two readings is refused."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import sympy as sp
from lark import Token, Tree

from derive.errors import DomainError, suggestion
from derive.nodes import Integral, Max
from derive.text import check_size, checked_exp, checked_power, read_decimal
from stochgeo.notation.functions import BY_LANGUAGE, FUNCTIONS, INVERSES, WITH_SUBSCRIPT, factorial
from stochgeo.notation.source import NotationError, Source

Node = Any
"""A Tree or a Token."""

_ENCLOSING = {"|": sp.Abs, "⌊": sp.floor, "⌈": sp.ceiling}
_MOST_TERMS = 100_000


def start_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[0]
    return node.start_pos


def _end_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[-1]
    return node.end_pos


def _is(node: Node, *kinds: str) -> bool:
    return (node.data if isinstance(node, Tree) else node.type) in kinds


def _is_bare_call(node: Node) -> bool:
    return _is(node, "call") and not _is(node.children[-1], "group")


def _is_whole(node: Node) -> bool:
    node = node.children[1] if _is(node, "group") and len(node.children) == 3 else node
    return _is(node, "NUMBER") and node.isdigit()


@dataclass(frozen=True)
class Builder:
    source: Source
    symbol: Callable[[str], sp.Basic]
    """Raises a DomainError for a name that it does not know."""
    functions: Mapping[str, Callable[..., sp.Expr]]
    bound: Mapping[str, sp.Symbol] = field(default_factory=dict)

    def build(self, node: Node) -> Any:
        """A number, a condition, or a tuple of them."""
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
        found = self.build(node)
        if isinstance(found, tuple):
            raise self.source.error(start_of(node), "a list stands where a number should; the decimal mark is a point")
        return found if isinstance(found, sp.Expr) else sp.Piecewise((1, found), (0, True))

    def condition(self, node: Node) -> sp.Basic:
        found = self.build(node)
        if isinstance(found, sp.Expr | tuple):
            raise self.source.error(start_of(node), "a condition such as r < 1 should stand here")
        return found

    @staticmethod
    def _check(value: sp.Expr) -> None:
        if value.has(sp.nan, sp.zoo, sp.I, sp.AccumBounds):
            raise DomainError("this has no real value")
        if not value.has(sp.Sum, sp.oo, -sp.oo):
            check_size(value)

    def _leaf(self, leaf: Token) -> sp.Basic:
        if leaf.type == "NAME":
            return self.bound[leaf] if leaf in self.bound else self.symbol(leaf.value)
        top, _, bottom = leaf.partition("/")
        return read_decimal(top) / int(bottom or 1)

    # Conditions.

    def _conditional(self, then: Node, _if: Token, condition: Node, _else: Token, otherwise: Node) -> sp.Expr:
        return sp.Piecewise((self.number(then), self.condition(condition)), (self.number(otherwise), True))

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
            while _is(node, "signed"):
                sign, node = sign * (1 if node.children[0] == "+" else -1), node.children[1]
            run = node.children if _is(node, "run") else [node]
            if operator == "/" and len(run) > 1:
                raise self.source.ambiguous(start_of(run[1]), "is this above or below the /? Add brackets or a *")
            if operator == "/" and _is_bare_call(factors[-1][0]):
                raise self.source.ambiguous(start_of(node), "is this inside the function? Put its argument in brackets")
            for before, after in pairwise(run):
                self._check_neighbours(before, after)
            factors += [(each, -1 if operator == "/" else 1) for each in run]
        return sign * self._product(factors)

    def _product(self, factors: list[tuple[Node, int]]) -> sp.Expr:
        """A sum sign takes the rest of its product."""
        values = []
        for place, (node, exponent) in enumerate(factors):
            if _is(node, "series") and exponent == 1 and factors[place + 1 :]:
                values.append(self._series_of(node.children[1], factors[place + 1 :]))
                break
            values.append(self.number(node) ** exponent)
        return sp.Mul(*values)

    def _check_neighbours(self, before: Node, after: Node) -> None:
        """Of two factors with no sign between them."""
        place, head = start_of(after), after
        while _is(head, "power", "raised", "factorial"):
            head = head.children[0]
        touching = _end_of(before) == place
        if _is(head, "NUMBER") and (_is(before, "NUMBER") or (_is(before, "NAME") and touching)):
            raise self.source.ambiguous(
                place, "is this digit a factor? Write * or \\cdot before it, or _ for a subscript"
            )
        if _is_whole(before) and _is(head, "fraction") and all(map(_is_whole, head.children[1:])):
            raise self.source.ambiguous(place, "is this a mixed number or a product? Write + or \\cdot before it")
        if _is_bare_call(before) and not _is(head, "call"):
            raise self.source.ambiguous(place, "is this inside the function? Put its argument in brackets")
        if _is(before, "power") and (touching or self.source.is_latex) and not _is(before.children[2], "group"):
            raise self.source.ambiguous(place, "is this part of the exponent? Add brackets or a *")

    def _power(self, base: Node, operator: Token, exponent: Node) -> sp.Expr:
        inner = exponent
        while _is(inner, "signed"):
            inner = inner.children[1]
        chained = _is(inner, "power") and not operator == inner.children[1] == "**"
        if chained or _is(base, "raised"):
            raise self.source.ambiguous(
                start_of(operator), "a^b^c is grouped differently by MATLAB and by Python, so add brackets"
            )
        if _is_bare_call(base):
            raise self.source.ambiguous(start_of(operator), "is this inside the function? Put its argument in brackets")
        value, index = self.number(base), self.number(exponent)
        return checked_exp(index) if value == sp.E else checked_power(value, index)

    _raised = _power

    def _factorial(self, inner: Node, bang: Token) -> sp.Expr:
        if _is(inner, "factorial") or _is_bare_call(inner):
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
            return tuple(map(self.build, parts[::2]))
        return _ENCLOSING[opening](self.number(parts[0])) if opening in _ENCLOSING else self.build(parts[0])

    def _anonymous(self, *parts: Node) -> None:
        raise DomainError("a function may stand only as the first argument of integral(…)")

    # Functions, integrals and sums.

    def _call(self, name: Token, *parts: Node) -> Any:
        scripts = {"_" if mark == "_" else "^": script for mark, script in zip(parts[:-1:2], parts[1::2], strict=True)}
        arguments, function = _items(parts[-1]), name.value
        exponent = self.number(scripts["^"]) if "^" in scripts else 1
        if exponent == -1:
            if function not in INVERSES:
                raise self.source.ambiguous(start_of(parts[0]), "is this the inverse, or the reciprocal?")
            function, exponent = INVERSES[function], 1
        if function in self.functions and "_" not in scripts:
            rules: Any = {None: self.functions[function]}
        elif "_" in scripts:
            rules, arguments = WITH_SUBSCRIPT.get(function), [scripts["_"], *arguments]
        elif (rules := BY_LANGUAGE.get((function, self.source.language), FUNCTIONS.get(function))) == {}:
            return self._special_call(function, arguments)
        if rules is None:
            raise DomainError(f"unknown function {function!r}.{suggestion(function, [*FUNCTIONS, *self.functions])}")
        if (rule := rules.get(len(arguments), rules.get(None))) is None:
            counts = " or ".join(str(count - ("_" in scripts)) for count in rules)
            raise DomainError(f"{function} takes {counts} argument{'s' * (counts != '1')}")
        value = rule(*map(self.number, arguments))
        return value if exponent == 1 else checked_power(value, exponent)

    def _special_call(self, name: str, arguments: list[Node]) -> Any:
        lists = [_items(each) for each in arguments]
        match name, [len(each) for each in lists]:
            case "And" | "Or", _:
                return getattr(sp, name)(*map(self.condition, arguments))
            case "Eq" | "Ne", [1, 1]:
                return getattr(sp, name)(*map(self.number, arguments))
            case "where", [1, 1, 1]:
                return self._conditional(arguments[1], arguments[0], arguments[0], arguments[0], arguments[2])
            case "Piecewise", sizes if set(sizes) == {2}:
                return sp.Piecewise(*((self.number(value), self.condition(when)) for value, when in lists))
            case "Piecewise", [1, 1]:
                return sp.Piecewise((self.number(arguments[0]), self.condition(arguments[1])))
            case "integral" | "quadgk", [1, 1, 1] if _is(arguments[0], "anonymous"):
                head, body = arguments[0].children
                return self._integral_of(head, arguments[1], arguments[2], lambda inner: inner.number(body))
            case "Integral" | "integrate" | "Sum", [1, *sizes] if set(sizes) == {3} and _is(lists[-1][0], "NAME"):
                over = self._sum_of if name == "Sum" else self._integral_of
                (variable, low, high), rest = lists[-1], arguments[:-1]
                return over(
                    variable,
                    low,
                    high,
                    lambda inner: inner._special_call(name, rest) if rest[1:] else inner.number(rest[0]),
                )
        raise DomainError(f"the arguments of {name} are not in the form that it takes")

    def _limits(self, limits: Tree) -> tuple[Node, Node]:
        mark, first, _, second = limits.children
        return (first, second) if mark == "_" else (second, first)

    def _integral(self, _sign: Token, limits: Tree, body: Node, _d: Token, variable: Token) -> sp.Expr:
        return self._integral_of(variable, *self._limits(limits), lambda inner: inner.number(body))

    def _series(self, *parts: Node) -> None:
        raise DomainError("put this sum in brackets, with its terms")

    def _series_of(self, limits: Tree, factors: list[tuple[Node, int]]) -> sp.Expr:
        start, last = self._limits(limits)
        (start, *others) = _items(start)
        if others or not (
            _is(start, "comparison") and _is(start.children[0], "NAME") and start.children[1:-1] == ["=="]
        ):
            raise self.source.error(start_of(start), "a sum needs its index and first value here, as in n=0")
        return self._sum_of(start.children[0], start.children[2], last, lambda inner: inner._product(factors))

    def _integral_of(self, name: Token, low: Node, high: Node, body: Callable[["Builder"], sp.Expr]) -> sp.Expr:
        ends = self.number(low), self.number(high)
        variable = sp.Dummy(name.value, real=True, positive=all(end.is_extended_nonnegative for end in ends) or None)
        return Integral(body(replace(self, bound={**self.bound, name.value: variable})), (variable, *ends))

    def _sum_of(self, name: Token, low: Node, high: Node, body: Callable[["Builder"], sp.Expr]) -> sp.Expr:
        first, last = self.number(low), self.number(high)
        if not (first.is_Integer and (last == sp.oo or (last.is_Integer and 0 <= last - first < _MOST_TERMS))):
            raise DomainError(f"a sum must run up between whole numbers at most {_MOST_TERMS:,} apart, or to infinity")
        index = sp.Dummy(
            name.value, integer=True, **({"positive" if first else "nonnegative": True} if first >= 0 else {})
        )
        return sp.Sum(body(replace(self, bound={**self.bound, name.value: index})), (index, first, last))


def _items(node: Node) -> list[Node]:
    """What a bracket lists. LaTeX may put braces around the bracket."""
    while _is(node, "group") and node.children[0] not in _ENCLOSING:
        if len(node.children) > 3 or node.children[0] != "{" or not _is(node.children[1], "group"):
            return node.children[1::2]
        node = node.children[1]
    return [node]


def _relation(left: sp.Expr, right: sp.Expr, sign: str) -> sp.Basic:
    """SymPy's Piecewise would turn x − r < r − R round for ever, in search of a canonical form."""
    both_are_sums = all(side.as_coeff_Add()[1].is_Add for side in (left, right))
    return sp.Rel(left - right, 0, sign) if both_are_sums else sp.Rel(left, right, sign)
