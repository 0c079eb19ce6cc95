"""The numbers and grids that a script gives to the formula's own symbols in order to run."""

import re
from typing import TYPE_CHECKING, Any

import sympy as sp
from lark import Token

from derive.errors import DomainError
from stochgeo.notation.tokens import is_bracket, outermost
from stochgeo.notation.values import Scope, Variable, varies

if TYPE_CHECKING:
    from stochgeo.notation.script import Script

_GRID = re.compile(r"(numpy\.)?(linspace|logspace|geomspace|arange|seq)")


class Samples:
    def __init__(self, script: "Script") -> None:
        self._script = script
        self._skipped: dict[str, sp.Basic] = {}
        self._fixed: dict[str, sp.Basic] = {}

    def symbol(self, name: str) -> sp.Expr | None:
        """What the name means in the derived formula, unless that is a number."""
        script = self._script
        found = script.guarded(lambda: script.top.symbol(name)).value if name in script.known else None
        return found if isinstance(found, sp.Expr) and not found.is_number else None

    def takes(self, name: str, right: list[Token], scope: Scope) -> bool:
        """Whether this first assignment only picks values for a symbol, which then stays a symbol."""
        script, symbol = self._script, self.symbol(name)
        earlier = [each.value for each in scope.values() if isinstance(each, Variable) and varies(each.value)]
        if symbol is None or name in scope or name in right or any(each.has(symbol) for each in earlier):
            return False
        value = script.guarded(lambda: script.value(right, script.builder(scope))).value
        if isinstance(value, sp.Expr) and not value.free_symbols:
            self._skipped[name] = sp.Eq(symbol, value)
            return True
        if isinstance(value, DomainError | tuple) or any(outermost(right, "COLON")):
            return not any(each.type == "ANONYMOUS" for each in right)
        is_from_a_range = varies(value) and value.free_symbols <= set(script.notes.spans.values())
        return is_from_a_range or bool(_GRID.fullmatch(right[0]) and is_bracket(right[1:]))

    def note(self, name: str, value: Any) -> None:
        """A function, a call or a loop may give a symbol a number too, which the formula then holds in its place."""
        value = value.value if isinstance(value, Variable) else value
        if isinstance(value, sp.Expr) and value.is_number and (symbol := self.symbol(name)) is not None:
            self._fixed[name] = sp.Eq(symbol, value)

    def equations(self, formula: sp.Expr) -> tuple[sp.Basic, ...]:
        fixed = {name: each for name, each in self._fixed.items() if not formula.has(*each.free_symbols)}
        return tuple((self._skipped | fixed).values())
