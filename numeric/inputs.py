"""Users' values, checked and broadcast. Each keeps its exact meaning beside its nearest float."""

import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp
from gmpy2 import mpq

from derive.errors import DomainError, SymbolError, require_known
from derive.exact import as_given, exact, show
from derive.foreign import require_plain
from derive.formula import Formula
from derive.uncertain import at_midpoints
from numeric.backends.base import Array
from numeric.backends.numpy_backend import SMALLEST_NORMAL


@dataclass(frozen=True)
class Column:
    """An array of values, as a view that is broadcast to the whole grid."""

    name: str
    values: Array
    """float64, where each stands for its shortest decimal; or exact SymPy numbers."""
    has_subnormals: bool = False
    sign: int | None = None

    def floats(self, points: slice) -> Array:
        """Each value within one rounding, or nan."""
        values = self._take(points)
        if values.dtype == object:
            return np.array([_nearest_float(value) for value in values])
        return (
            np.where((abs(values) < SMALLEST_NORMAL) & (values != 0), np.nan, values) if self.has_subnormals else values
        )

    def rationals(self, points: Array) -> Array | None:
        values = self._take(points).tolist()
        if self.values.dtype != object:
            return np.array([mpq(repr(value)) for value in values], dtype=object)
        if all(value.is_Rational for value in values):
            return np.array([mpq(value.p, value.q) for value in values], dtype=object)
        return None

    def exact(self, point: int) -> sp.Expr:
        return exact(self.values.flat[point], self.name)

    def _take(self, points: Any) -> Array:
        return self.values.reshape(-1)[points] if self.values.flags.c_contiguous else self.values.flat[points]


@dataclass(frozen=True)
class Grid:
    shape: tuple[int, ...]
    scalars: dict[sp.Symbol, sp.Expr]
    columns: dict[sp.Symbol, Column]
    radii: dict[sp.Symbol, sp.Rational] = field(default_factory=dict)
    """For the scalars that are the midpoints of balls, where ball arithmetic is to cover them."""
    uncertain: dict[sp.Symbol, Array] = field(default_factory=dict)
    """The values as they were given, where the grid holds only their midpoints: one in all, or one for each point."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def subset(self, points: Array) -> "Grid":
        """Some of the points in a row, without their uncertainty."""
        columns = {symbol: replace(column, values=column._take(points)) for symbol, column in self.columns.items()}
        return Grid((len(points),), self.scalars, columns)

    def describe(self, index: int) -> str:
        values = ", ".join(f"{symbol.name} = {show(value)}" for symbol, value in self.point(index).items())
        return f" at {values}" if values else ""

    def point(self, index: int) -> dict[sp.Symbol, sp.Expr]:
        return self.scalars | {symbol: column.exact(index) for symbol, column in self.columns.items()}


def read_values(formula: Formula, values: Mapping[str, Any], max_points: int) -> Grid:
    require_known(values, formula.accepted_symbols, "symbol", "This formula")
    if missing := [name for name in formula.symbols if name not in values]:
        raise SymbolError(f"no value was given for {', '.join(missing)}")
    arrays = {name: _as_array(name, value, max_points) for name, value in values.items() if _is_array(value)}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise DomainError(f"the arrays' shapes do not broadcast together: {shapes}") from None
    _require_size(math.prod(shape), max_points)
    symbols = formula.accepted_symbols
    grid = Grid(shape, {}, {})
    for name, value in values.items():
        symbol, given = symbols[name], _numbers(name, arrays[name]) if name in arrays else _lone(value, name)
        if given.dtype == object and any(number.free_symbols for number in given.flat):
            grid.uncertain[symbol] = (np.broadcast_to(given, shape) if name in arrays else given).ravel()
            given = np.array([at_midpoints(number) for number in given.flat], dtype=object).reshape(given.shape)
        if name in arrays:
            grid.columns[symbol] = _column(name, given, shape)
        else:
            grid.scalars[symbol] = given.item()
    return grid


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (hasattr(value, "__array__") and np.ndim(value) > 0)


def _require_size(size: int, max_points: int) -> None:
    if size > max_points:
        raise DomainError(f"the grid has {size:,} points; the limit is {max_points:,}")


def _number(value: Any, name: str) -> sp.Expr:
    if isinstance(value, np.ndarray) and value is not np.ma.masked:
        _require_plain(name, value)
        value = value[()]
    number = as_given(value, name)
    if not at_midpoints(number).is_number:
        raise DomainError(f"{name} = {number} is not allowed: it must be a number")
    return number


def _lone(value: Any, name: str) -> Array:
    return np.array([_number(value, name)], dtype=object)


def _require_plain(name: str, array: Any) -> None:
    try:
        require_plain(array)
    except DomainError as error:
        raise DomainError(f"{name} is not allowed: {error}") from None


def _as_array(name: str, value: Any, max_points: int) -> Array:
    _require_plain(name, value)
    if np.ma.is_masked(value):
        raise DomainError(f"{name} has masked entries")
    if not isinstance(value, list | tuple | range):
        return np.asarray(value)
    _require_size(len(value), max_points)
    if _is_array(value[0] if value else 0) and isinstance(value[0], Sized):
        _require_size(len(value) * len(value[0]), max_points)
    if _holds_only_floats(value):
        try:
            return np.array(value, dtype=float)
        except ValueError:
            raise DomainError(f"{name} is a ragged list") from None
    # Each row is read by itself, since NumPy would strip its unit or mask, and widen its float32.
    rows = [
        _numbers(name, _as_array(name, item, max_points)) if _is_array(item) else _number(item, name) for item in value
    ]
    if len({getattr(row, "shape", ()) for row in rows}) > 1:
        raise DomainError(f"{name} is a ragged list")
    return np.array(rows, dtype=None if isinstance(rows[0], np.ndarray) else object)


def _holds_only_floats(rows: Any) -> bool:
    """Or short integers. NumPy would round a long one that shares a list with a float."""
    kinds = set(map(type, rows))
    if kinds and kinds <= {list, tuple, range}:
        return _holds_only_floats(list(chain.from_iterable(rows)))
    return kinds <= {float, np.float64, int} and (int not in kinds or all(abs(each) < 2**53 for each in rows))


def _numbers(name: str, array: Array) -> Array:
    """As float64 where that loses nothing, and otherwise as SymPy's numbers."""
    if array.dtype in (np.float16, np.float32):
        return array.astype(str).astype(float)
    if array.dtype.kind in "iu" and (not array.size or -(2**53) < int(array.min()) <= int(array.max()) < 2**53):
        return array.astype(float)
    if array.dtype == float:
        return array
    return np.array([_number(value, name) for value in array.flat], dtype=object).reshape(array.shape)


def _column(name: str, array: Array, shape: tuple[int, ...]) -> Column:
    if array.dtype != float:
        return Column(name, np.broadcast_to(array, shape))
    least, greatest = (array.min(), array.max()) if array.size else (1.0, 1.0)
    for extreme in (least, greatest):
        if not math.isfinite(extreme):
            exact(float(extreme), name)
    near_zero = least < SMALLEST_NORMAL and greatest > -SMALLEST_NORMAL
    subnormals = near_zero and bool(array[(array < SMALLEST_NORMAL) & (array > -SMALLEST_NORMAL)].any())
    return Column(name, np.broadcast_to(array, shape), subnormals, 1 if least >= 0 else None)


def _nearest_float(number: sp.Expr) -> float:
    value = float(number if number.is_Rational else number.evalf(25))
    return value if SMALLEST_NORMAL <= abs(value) < math.inf or number == 0 else math.nan
