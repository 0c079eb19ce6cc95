"""A user's function of one position, such as an intensity, or of two, such as a kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import sympy as sp

from derive.cases import with_plain_steps
from derive.errors import DomainError, Unsupported, excerpt
from derive.exact import as_computed, exact
from derive.parameters import UNDECLARED, Change, Parameter, Part
from derive.shapes import Point
from derive.typed_decimals import call_exactly

_IMAGINARY = sp.Dummy("i")


def position(letter: str, dim: int) -> tuple[sp.Symbol, ...]:
    """The dot keeps a coordinate apart from the user's own symbols."""
    return tuple(sp.Symbol(f".{letter}[{axis}]", real=True) for axis in range(dim))


@dataclass(frozen=True, repr=False)
class PositionFunction(Part):
    """`expr` is written in the coordinates of x, and in those of y if there are two positions."""

    expr: sp.Expr
    dim: int
    letters: str = "x"

    @classmethod
    def read(cls, function: Callable[..., Any], name: str, dim: Any, letters: str = "x") -> "PositionFunction":
        count = exact(dim, "dim")
        if not (count.is_Integer and 1 <= count <= 100):
            raise DomainError(f"dim = {count} is not allowed: with a function for {name} it must be from 1 to 100")
        if isinstance(function, PositionFunction) and (function.dim, function.letters) == (count, letters):
            return function
        value = call_exactly(_called, function, [position(letter, int(count)) for letter in letters], name)
        if isinstance(value, sp.Expr) and len(letters) == 2:
            value = value.xreplace({sp.I: _IMAGINARY})
        expr = as_computed(value, name)
        if expr.has(sp.floor):
            raise Unsupported(f"{name} has a floor in it, whose jumps cannot be located; write them with Piecewise")
        expr = with_plain_steps(expr)
        if expr.has(_IMAGINARY):
            expr = expr.rewrite((sp.sinh, sp.cosh, sp.tanh, sp.sech), sp.exp)
        # A parameter is real, whatever SymPy was told.
        real = {each: sp.Symbol(each.name, real=True) for each in expr.free_symbols if not each.is_real}
        return cls(expr.xreplace(real | {_IMAGINARY: sp.I}), int(count), letters)

    @property
    def coordinates(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol for letter in self.letters for symbol in position(letter, self.dim))

    @property
    def parameters(self) -> list[sp.Symbol]:
        return sorted(self.expr.free_symbols - set(self.coordinates), key=str)

    def __call__(self, *points: Point) -> sp.Expr:
        return self.expr.xreplace(dict(zip(self.coordinates, (x for point in points for x in point), strict=True)))

    def map_parameters(self, change: Change, prefix: str = "") -> Self:
        def changed(symbol: sp.Symbol) -> sp.Expr:
            meaning = "a parameter of a function of position"
            declared = Parameter(meaning, sp.latex(symbol), UNDECLARED.typical, signed=not symbol.is_positive)
            return change(prefix + symbol.name, {"parameter": declared, "shapes": False}, symbol)

        return self.unchecked_copy(expr=self.expr.xreplace({symbol: changed(symbol) for symbol in self.parameters}))

    def __repr__(self) -> str:
        plain = {symbol: sp.Symbol(symbol.name[1:]) for symbol in self.coordinates}
        return f"lambda {', '.join(self.letters)}: {self.expr.xreplace(plain)}"


def is_function(value: Any) -> bool:
    return callable(value) and not isinstance(value, sp.Symbol)


def _called(function: Callable[..., Any], points: list[tuple[sp.Symbol, ...]], name: str) -> Any:
    """On the line, a function may also take plain numbers."""
    failures = []
    for arguments in (points, *([[point[0] for point in points]] if len(points[0]) == 1 else [])):
        try:
            if not isinstance(function, sp.Lambda) or not function.expr.has(*function.variables):
                return function.expr if isinstance(function, sp.Lambda) else function(*arguments)
            if arguments is not points:
                return function(*arguments)
            raise TypeError("a position is a tuple, as in x[0]")
        except (TypeError, AttributeError, IndexError, ValueError) as error:
            failures.append(error)
    takes = f"{'two tuples' if len(points) == 2 else 'a tuple'} of {len(points[0])} coordinates"
    raise DomainError(
        f"{name} must take {takes} and build a SymPy expression, with sympy.exp and sympy.Piecewise; "
        f"it failed with {excerpt(failures[0])}"
    )
