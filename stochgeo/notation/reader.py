"""Read a user's formula, conditions and definitions in the symbols of a derived formula."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import sympy as sp

from derive import limits
from derive.errors import DomainError, SymbolError, excerpt, suggestion
from derive.exact import as_computed, read_floats
from derive.nodes import substitute
from derive.uncertain import at_midpoints, uncertain_in
from proofs_check.time_limit import within
from stochgeo.notation.display import Display
from stochgeo.notation.libraries import plain_name
from stochgeo.notation.macros import expanded
from stochgeo.notation.names import loosely
from stochgeo.notation.scanner import Scanner
from stochgeo.notation.script import Script
from stochgeo.notation.source import Source
from stochgeo.notation.statements import is_script
from stochgeo.notation.values import Closure, Notes, Part, Reading

_CONSTANTS = {"pi": sp.pi, "e": sp.E, "E": sp.E, "True": sp.true, "true": sp.true, "False": sp.false}
_CONSTANTS |= dict.fromkeys(("oo", "inf", "Inf"), sp.oo)
_CONSTANTS |= {"TRUE": sp.true, "FALSE": sp.false, "false": sp.false}
_OPERATORS = {"𝔼": "an expectation", "ℙ": "a probability"}
_SECONDS_TO_READ = 10


class Reader:
    """`symbols` are the formula's, by name. `where` defines the user's own symbols and functions."""

    def __init__(
        self, symbols: Mapping[str, sp.Expr], where: Mapping[Any, Any] | None = None, optional: Collection[str] = ()
    ) -> None:
        self._symbols, self._pending = symbols, list[str]()
        self._definitions: dict[str, tuple[list[str] | None, Any]] = {}
        self._defined: dict[str, Any] = {}
        self.notes = Notes()
        for key, value in (where or {}).items():
            name, parameters = _head(key.name if isinstance(key, sp.Symbol) else key)
            if name in self._definitions:
                raise DomainError(f"where defines {name} twice")
            self._definitions[name] = parameters, value
        for name in [name for name in self._definitions if name not in {_head(key)[0] for key in optional}]:
            self._definition(name)

    def expression(self, given: Any) -> sp.Expr:
        return self._number(given, {})

    def reading(self, given: Any) -> Reading:
        """Every side of a chain, and the conditions that the text gives."""
        if not isinstance(given, str):
            return Reading((Part("", "=", self._number(given, {})),))
        found = self._read(given, {}, Display.reading)
        if any(part.value is not None and part.value.is_infinite for part in found.parts):
            raise DomainError(f"{excerpt(given)} is not finite")
        return found

    def condition(self, given: Any) -> sp.Basic:
        if isinstance(given, str):
            return self._read(given, {}, Display.condition)
        if not isinstance(given, bool | sp.logic.boolalg.Boolean) or isinstance(given, sp.Expr):
            raise DomainError(f"{excerpt(given)} is not a condition, such as 'r < 1'")
        return at_midpoints(self._in_our_symbols(sp.S(given), {}))

    def _number(self, given: Any, bound: Mapping[str, sp.Symbol]) -> sp.Expr:
        if isinstance(given, str):
            found = self._read(given, bound, Display.last_side)
        else:
            number = given if isinstance(given, sp.Expr) else as_computed(given, "the formula")
            found = self._in_our_symbols(number, bound)
        if found.is_infinite:
            raise DomainError(f"{excerpt(given)} is not finite")
        return found

    def _in_our_symbols(self, given: sp.Basic, bound: Mapping[str, sp.Symbol]) -> sp.Basic:
        def meaning(name: str) -> sp.Basic:
            return bound.get(name) or self._symbol(name if name in self._symbols else _head(name)[0])

        # A variable of integration may share its name with one of our symbols.
        given = read_floats(given).replace(
            lambda node: isinstance(node, sp.Integral | sp.Sum | sp.Product), _with_fresh_variables
        )
        named = given.free_symbols.difference(uncertain_in(given))
        return substitute(given, {symbol: meaning(symbol.name) for symbol in named})

    def _read(self, text: str, bound: Mapping[str, sp.Symbol], wanted: Callable[[Display], Any]) -> Any:
        if len(text) > limits.MAX_TEXT_LENGTH:
            raise DomainError(f"the text has {len(text):,} characters; the limit is {limits.MAX_TEXT_LENGTH:,}")
        source, known = expanded(Source(text.replace("\r\n", "\n"))), {*self._symbols, *self._definitions, *bound}
        heads = {name: head for name, (head, _) in self._definitions.items() if head is not None}
        scope = {**{name: self._function(name, head) for name, head in heads.items()}, **bound}

        def read() -> Any:
            script = Script(source, self._symbol, scope, known, self.notes)
            if wanted is not Display.condition and is_script(source, known):
                found = script.reading()
                return found if wanted is Display.reading else found.parts[-1].value
            return wanted(Display(script))

        # A definition in `where` is read in the middle of another text, whose positions are not its own.
        used, self.notes.used = self.notes.used, set()
        try:
            found = within(_SECONDS_TO_READ, read)
        except RecursionError:
            raise DomainError("the text is nested too deeply, or a definition leads back to itself") from None
        finally:
            self.notes.used = used
        if found is None:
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
        if plain_name(name) in _CONSTANTS:
            return _CONSTANTS[plain_name(name)]
        if name in _OPERATORS:
            raise SymbolError(f"{_OPERATORS[name]} is not worked out; write its value, as a sum or an integral")
        known = list(dict.fromkeys([*self._symbols, *own]))
        raise SymbolError(
            f"unknown symbol {excerpt(name)}.{suggestion(name, known)} "
            f"The known ones are: {', '.join(known) or 'none'}. Tie yours to them with where."
        )

    def _function(self, name: str, head: list[str]) -> Closure:
        def apply(given: dict[str, Any]) -> sp.Expr:
            parameters, body = self._definition(name)
            if not all(isinstance(value, sp.Expr) for value in given.values()):
                raise DomainError(f"the arguments of {name} must be numbers")
            return substitute(body, {symbol: given[symbol.name] for symbol in parameters})

        return Closure(tuple(head), apply, name=name)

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
