"""Read a user's formula, conditions and definitions in the symbols of a derived formula."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

import sympy as sp
from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from derive import limits
from derive.errors import DomainError, SymbolError, excerpt, suggestion
from derive.exact import exact, without_floats
from derive.nodes import substitute
from proofs_check.time_limit import within
from stochgeo.notation import context
from stochgeo.notation.builder import Builder, start_of
from stochgeo.notation.names import loosely
from stochgeo.notation.scanner import Scanner
from stochgeo.notation.source import Source

_CONSTANTS = {"pi": sp.pi, "e": sp.E, "E": sp.E, "True": sp.true, "true": sp.true, "False": sp.false}
_CONSTANTS |= dict.fromkeys(("oo", "inf", "Inf"), sp.oo)
_SECONDS_TO_READ = 10


class _GivenTokens(Lexer):
    def __init__(self, configuration: Any) -> None:
        """The scanner has done the work."""

    def lex(self, tokens: Any, state: Any = None) -> Any:
        return iter(tokens)


@cache
def _parser() -> Lark:
    return Lark.open("grammar.lark", __file__, parser="lalr", lexer=_GivenTokens, maybe_placeholders=False)


class Reader:
    """`symbols` are the formula's, by name. `where` defines the user's own symbols and functions."""

    def __init__(
        self, symbols: Mapping[str, sp.Expr], where: Mapping[Any, Any] | None = None, optional: Collection[str] = ()
    ) -> None:
        self._symbols, self._pending = symbols, list[str]()
        self._definitions: dict[str, tuple[list[str] | None, Any]] = {}
        self._defined: dict[str, Any] = {}
        for key, value in (where or {}).items():
            name, parameters = _head(key.name if isinstance(key, sp.Symbol) else key)
            if name in self._definitions:
                raise DomainError(f"where defines {name} twice")
            self._definitions[name] = parameters, value
        for name in [name for name in self._definitions if name not in {_head(key)[0] for key in optional}]:
            self._definition(name)

    def expression(self, given: Any) -> sp.Expr:
        return self._number(given, {})

    def condition(self, given: Any) -> sp.Basic:
        if isinstance(given, str):
            return self._read(given, Builder.condition, {})
        if not isinstance(given, bool | sp.logic.boolalg.Boolean) or isinstance(given, sp.Expr):
            raise DomainError(f"{excerpt(given)} is not a condition, such as 'r < 1'")
        return self._in_our_symbols(sp.S(given), {})

    def _number(self, given: Any, bound: Mapping[str, sp.Symbol]) -> sp.Expr:
        if isinstance(given, str):
            found = self._read(given, Builder.number, bound)
        else:
            found = self._in_our_symbols(given if isinstance(given, sp.Expr) else exact(given, "the formula"), bound)
        if found.is_infinite:
            raise DomainError(f"{excerpt(given)} is not finite")
        return found

    def _in_our_symbols(self, given: sp.Basic, bound: Mapping[str, sp.Symbol]) -> sp.Basic:
        def meaning(name: str) -> sp.Basic:
            return bound.get(name) or self._symbol(name if name in self._symbols else _head(name)[0])

        # A variable of integration may share its name with one of our symbols.
        given = without_floats(given).replace(
            lambda node: isinstance(node, sp.Integral | sp.Sum), _with_fresh_variables
        )
        return substitute(given, {symbol: meaning(symbol.name) for symbol in given.free_symbols})

    def _read(self, text: str, build: Callable[[Builder, Any], Any], bound: Mapping[str, sp.Symbol]) -> Any:
        if len(text) > limits.MAX_TEXT_LENGTH:
            raise DomainError(f"the text has {len(text):,} characters; the limit is {limits.MAX_TEXT_LENGTH:,}")
        source, known = Source(text), {*self._symbols, *self._definitions, *bound}
        functions = {name: self._function(name) for name, (head, _) in self._definitions.items() if head is not None}
        tokens = Scanner(source, known).tokens()
        tokens = context.settle(
            source, tokens if build is Builder.condition else context.right_side(tokens), known, functions
        )
        builder, tree = Builder(source, self._symbol, functions, bound), _parse(source, tokens)
        if build is Builder.number and getattr(tree, "data", "") == "comparison":
            raise source.error(start_of(tree.children[1]), "give one side only, and the sign as the relation")
        if (found := within(_SECONDS_TO_READ, lambda: build(builder, tree))) is None:
            raise DomainError(f"the text is too involved to read in {_SECONDS_TO_READ} s")
        return found

    def _symbol(self, name: str) -> sp.Basic:
        """In a definition the formula's names come first, so that `where` can swap two of them."""
        if name in self._symbols and (self._pending or name not in self._definitions):
            return self._symbols[name]
        own = [each for each, (head, _) in self._definitions.items() if head is None]
        alike = [name] if name in own else [each for each in own if loosely(each) == loosely(name)]
        if len(alike) == 1:
            return self._definition(alike[0])
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        known = list(dict.fromkeys([*self._symbols, *own]))
        raise SymbolError(
            f"unknown symbol {excerpt(name)}.{suggestion(name, known)} "
            f"The known ones are: {', '.join(known) or 'none'}. Tie yours to them with where."
        )

    def _function(self, name: str) -> Callable[..., sp.Expr]:
        def apply(*arguments: sp.Expr) -> sp.Expr:
            parameters, body = self._definition(name)
            if len(arguments) != len(parameters):
                raise DomainError(f"{name} takes {len(parameters)} argument{'s' * (len(parameters) != 1)}")
            return substitute(body, dict(zip(parameters, arguments, strict=True)))

        return apply

    def _definition(self, name: str) -> Any:
        if name in self._pending or len(self._pending) > limits.MAX_NESTING // 5:
            raise DomainError(f"the definition of {name} leads back to itself, or through too many others")
        if name not in self._defined:
            head, given = self._definitions[name]
            parameters = {each: sp.Dummy(each, real=True) for each in head or ()}
            self._pending.append(name)
            try:
                body = self._number(given, parameters)
            except DomainError as error:
                raise type(error)(f"in where, for {name}: {error}") from None
            finally:
                self._pending.pop()
            self._defined[name] = body if head is None else (tuple(parameters.values()), body)
        return self._defined[name]


def _with_fresh_variables(node: sp.Expr) -> sp.Expr:
    fresh = {each: sp.Dummy(each.name, **each.assumptions0) for each in node.variables if not each.is_Dummy}
    if any(len(limit) != 3 for limit in node.limits):
        raise DomainError("an integral needs both of its limits")
    body, limits = node.function, list[sp.Tuple]()
    for variable, low, high in node.limits:
        renamed = {variable: fresh.get(variable, variable)}
        body, limits = body.xreplace(renamed), [each.xreplace(renamed) for each in limits]
        limits.append(sp.Tuple(renamed[variable], low, high))
    return node.func(body, *limits)


def _head(key: Any) -> tuple[str, list[str] | None]:
    """The name that a key of `where` spells, and its parameters if it is a function."""
    if isinstance(key, str) and re.fullmatch(r"[A-Za-z]\w*", key.strip(), re.ASCII):
        return key.strip(), None
    if isinstance(key, str) and len(key) < 200:
        # The mark among the known names keeps a superscript in the name.
        tokens = Scanner(Source(key), {"^", *re.findall(r"(?<![\\\w])[A-Za-z]\w*(?=\()", key)}).tokens()
        shape = "".join({"NAME": "n", "OPEN": "(", "CLOSE": ")", "COMMA": ","}.get(each.type, "?") for each in tokens)
        if re.fullmatch(r"n(\(n(,n)*\))?", shape):
            return tokens[0].value, [each.value for each in tokens[2::2]] or None
    raise DomainError(f"{excerpt(key)} is not the name of a symbol, or a head such as f(x)")


def _parse(source: Source, tokens: list[Token]) -> Tree:
    if not tokens:
        raise DomainError("the text holds no formula")
    try:
        tree = _parser().parse(tokens)
    except UnexpectedToken as error:
        found, expected = error.token, error.expected
        if expected <= {"SUB", "POWER", "RAISED"}:
            reason = "an integral or a sum needs both of its limits"
        elif found.type == "$END":
            unfinished = sum(each.type == "INTEGRAL" for each in tokens) > sum(
                each.type == "DIFFERENTIAL" for each in tokens
            )
            reason = "an integral lacks its differential" if unfinished else "the text ends too soon"
        else:
            reason = f"{source.text[found.start_pos : found.end_pos]!r} was not expected here"
        raise source.error(tokens[-1].end_pos or 0 if found.type == "$END" else found.start_pos, reason) from None
    level: list[Any] = [tree]
    for _ in range(2 * limits.MAX_NESTING):
        level = [child for node in level if isinstance(node, Tree) for child in node.children]
    if level:
        raise DomainError(f"the text is nested too deeply; the limit is {limits.MAX_NESTING} levels")
    return tree
