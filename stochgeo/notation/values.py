"""What a name in a text can stand for besides a number, and the notes that are taken while it is read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derive.errors import DomainError
from proofs_check.verdict import Skipped

Scope = dict[str, Any]
RESULT = " result"
"""The name of a value that is returned, or written without being assigned."""


@dataclass(frozen=True)
class Closure:
    """A user's function. `body` takes the values of the parameters, and builds the expression anew."""

    parameters: tuple[str, ...]
    body: Callable[[dict[str, Any]], Any]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    name: str = "the function"

    def __call__(self, arguments: Sequence[Any], keywords: Mapping[str, Any] | None = None) -> Any:
        keywords = keywords or {}
        if strangers := [name for name in keywords if name not in self.parameters]:
            raise DomainError(f"{self.name} has no parameter {strangers[0]}")
        open_ones = [name for name in self.parameters if name not in keywords]
        given = {**self.defaults, **dict(zip(open_ones, arguments, strict=False)), **keywords}
        if len(arguments) > len(open_ones) or len(given) < len(self.parameters):
            count = len(self.parameters)
            raise DomainError(f"{self.name} takes {count} argument{'s' * (count != 1)}")
        return self.body(given)


@dataclass(frozen=True)
class Variable:
    """An assigned value, or the error that its first use raises, with the statements that it comes from."""

    value: Any
    origin: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Deferred:
    """A definition that is read where its name is used, so that it may hold a variable of integration."""

    build: Callable[[Any], Any]


@dataclass(frozen=True)
class Quadrature:
    """The pair that SciPy's quad returns, or the list of R's integrate."""

    value: sp.Expr
    picks: tuple[str, ...]


class EachElement:
    """The counter of a loop over a grid, or a colon. As an index it leaves a formula as it is."""


class GridLength:
    """The number of elements of a grid, which only a loop over the grid may use."""


class Declared(sp.Dummy):
    """A variable of `syms` or `symbols` that is none of the formula's. It must be integrated or summed away."""


@dataclass
class Notes:
    skipped: list[Skipped] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Choices between two meanings. A formula that holds bears the choice out, but a refutation cannot rest on it."""
    used: set[int] = field(default_factory=set)
    """The statements and definitions, by their position, that the value being built depends on."""
    spans: dict[tuple[sp.Expr, sp.Expr], sp.Symbol] = field(default_factory=dict)
    """A vector such as 0:n is its general element, until a sum or a product takes it."""

    def skip(self, text: str, reason: str) -> None:
        if (entry := Skipped(text, reason)) not in self.skipped:
            self.skipped.append(entry)


@dataclass(frozen=True)
class Part:
    """One side of a chain. `sign` stands before it, and `value` is None if it was skipped."""

    text: str
    sign: str
    value: sp.Expr | None
    is_name: bool = False
    """Whether it only names the quantity."""


@dataclass(frozen=True)
class Reading:
    parts: tuple[Part, ...]
    conditions: tuple[sp.Basic, ...] = ()
    samples: tuple[sp.Basic, ...] = ()
    """Equations for the numbers that a script gives to the formula's own symbols."""


def varies(value: Any) -> bool:
    return isinstance(value, sp.Basic) and bool(value.free_symbols)
