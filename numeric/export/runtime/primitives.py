"""Python's own versions of the operations that differ from one language to the next."""

import warnings
from collections import namedtuple
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

Array = Any

Number = namedtuple("Number", "value low error")
Truth = namedtuple("Truth", "holds fails")
Panel = namedtuple("Panel", "value error ends")

EPS = 2.0**-52
TINY = 2.0**-1073
NONE = np.empty(0)


def on_points(compute: Callable, names: list[str], arguments: list[Any]) -> Array:
    """Broadcast the arguments, and give the result their shape."""
    arrays = [real_array(name, argument) for name, argument in zip(names, arguments, strict=True)]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    if 0 in shape:
        return np.empty(shape)
    columns = [(array if array.size == 1 else np.broadcast_to(array, shape)).ravel() for array in arrays]
    with np.errstate(all="ignore"), special.errstate(all="ignore"):
        return compute(columns).reshape(shape)[()]


def real_array(name: str, argument: Any) -> Array:
    """A short float stands for the decimal that it prints as."""
    array = np.asarray(argument)
    if array.dtype.kind == "O" or array.dtype in (np.float16, np.float32):
        try:
            array = (array if array.dtype.kind == "O" else array.astype(str)).astype(float)
        except (TypeError, ValueError, OverflowError):
            array = np.array(np.nan)
    if array.dtype.kind not in "fiu" or np.ma.is_masked(argument) or not np.isfinite(array).all():
        raise ValueError(f"{name} is not allowed: it must be a finite real number")
    return array.astype(float)


def refuse(name: str, values: Array, rule: str) -> None:
    raise ValueError(f"{name} = {values[0]:.15g} is not allowed: it must {rule}")


def give_up(points: Array) -> None:
    raise ArithmeticError(f"double precision gives no value at {len(points)} point(s), first at index {points[0]:.0f}")


def caution(points: Array, errors: Array) -> None:
    text = f"{len(points)} value(s) may have lost accuracy, first at index {points[0]:.0f}"
    warnings.warn(f"{text}: the relative error may reach {errors.max():.1e}", RuntimeWarning, stacklevel=7)


def as_typed(x: Array) -> Array:
    """A decimal is read as the nearest float, so there is nothing to correct."""
    return x


def column(value: float) -> Array:
    return np.array([value], dtype=float)


def counting(first: float, last: float) -> Array:
    return np.arange(first, last + 1, dtype=float)


def choose(mask: Array, then: Array, otherwise: Array) -> Array:
    return np.where(mask, then, otherwise)


def spread(values: Array, count: int) -> Array:
    return values if len(values) == count else values.repeat(count)


def pick(values: Array, mask: Array) -> Array:
    return values[mask]


def put(values: Array, mask: Array, new: Array) -> Array:
    values = values.copy()
    values[mask] = new
    return values


def each(values: Array, times: int) -> Array:
    return values.repeat(times)


def tile(values: Array, times: int) -> Array:
    return np.tile(values, times)


def block_sums(values: Array, length: int) -> Array:
    return values.reshape(-1, length).sum(axis=1, dtype=float)


def shifted(values: Array, places: int) -> Array:
    return np.roll(values, places)


def appended(items: list, item: Any) -> list:
    return [*items, item]


def gamma_below(a: Array, x: Array) -> Array:
    return special.gammainc(a, x)


def gamma_above(a: Array, x: Array) -> Array:
    return special.gammaincc(a, x)


def beta_below(a: Array, b: Array, x: Array) -> Array:
    return special.betainc(a, b, x)


def beta_above(a: Array, b: Array, x: Array) -> Array:
    """SciPy's own is slow, so it takes only the values that a subtraction would spoil."""
    values = 1 - special.betainc(a, b, x)
    small = values < 0.2
    values[small] = special.betaincc(a[small], b[small], x[small])
    return values
