"""A kernel or an intensity on arrays of floats, and what the methods of this package share."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.kernels import diagonal, real_parts
from derive.position import PositionFunction
from numeric.backends.base import Array
from numeric.plain import on_arrays, on_boxes

_STEPS = 2.0 ** np.arange(-70, 70, 0.25)
# Each pass of the search for a length cuts its bracket into so many parts.
_PASSES, _PARTS = 6, 256
_FALLEN = math.exp(-0.5)


class Reached(NamedTuple):
    """The spectrum reaches at least as low as `low` and as high as `high`, after allowing for the method's error."""

    low: float = 0
    high: float = 0
    is_unbounded: bool = False


@dataclass(frozen=True)
class Window:
    """A box, or a ball whose radius is each half side."""

    centre: tuple[float, ...]
    halves: tuple[float, ...]
    is_ball: bool = False


@dataclass(frozen=True)
class OfPositions:
    """The last axis of an array holds the coordinates."""

    function: PositionFunction
    parameters: tuple[tuple[sp.Symbol, float], ...] = ()

    @property
    def dim(self) -> int:
        return self.function.dim

    @property
    def is_complex(self) -> bool:
        return real_parts(self.function)[1].expr != 0

    @property
    def diagonal(self) -> "OfPositions":
        return OfPositions(diagonal(self.function), self.parameters)

    def factored(self) -> tuple[float, "OfPositions"]:
        """A positive factor that holds parameters alone, and the rest, which a grid over the intensity shares."""
        factor, rest = _factors(self.function)
        if factor == 1:
            return 1.0, self
        size = on_arrays(factor, {symbol: np.array([value]) for symbol, value in self.parameters}).item()
        if not 0 < size < math.inf:
            return 1.0, self
        return size, OfPositions(rest, tuple(pair for pair in self.parameters if pair[0] in rest.parameters))

    def on_boxes(self, lower: Array, upper: Array) -> tuple[Array, ...]:
        """Bounds on a function of one position, and on the part of it that the values nearby would not show."""
        boxes = {symbol: (np.array([value]),) * 2 for symbol, value in self.parameters}
        boxes |= zip(self.function.coordinates, zip(lower.T, upper.T, strict=True), strict=True)
        return on_boxes(self.function.expr, boxes, sweep=8, counts_jumps=False)

    def __call__(self, *points: Array) -> Array:
        columns = (each[..., axis] for each in points for axis in range(self.dim))
        values = dict(zip(self.function.coordinates, columns, strict=True))
        values |= {symbol: np.array([value]) for symbol, value in self.parameters}
        real, imaginary = real_parts(self.function)
        found = on_arrays(real.expr, values)
        found = found + 1j * on_arrays(imaginary.expr, values) if self.is_complex else found
        if len(points) == 2 and np.isnan(found).any():
            return np.where((points[0] == points[1]).all(axis=-1), self.diagonal(points[0]), found)
        return found


@lru_cache(maxsize=64)
def _factors(function: PositionFunction) -> tuple[sp.Expr, PositionFunction]:
    parts = sp.Mul.make_args(function.expr)
    own = [part for part in parts if part.free_symbols and not part.has(sp.I, *function.coordinates)]
    return sp.Mul(*own), function.unchecked_copy(expr=sp.Mul(*(part for part in parts if part not in own)))


def lengths(kernel: OfPositions, origins: Array, directions: Array) -> Array:
    """For each pair of rows, the distance at which |K(x, y)|² first falls to K(x, x)²/e, or infinity."""
    top = kernel.diagonal(origins)[:, None]

    def correlation(steps: Array) -> Array:
        return abs(kernel(origins[:, None], origins[:, None] + directions[:, None] * steps[..., None])) / top

    # Very near the diagonal, an expression such as (sin t − t·cos t)/t³ is all rounding, so the search starts later.
    found = correlation(_STEPS[None])
    steady = np.lib.stride_tricks.sliding_window_view(abs(found - 1) < 0.05, 8, axis=1).all(axis=2)
    fallen = (found < _FALLEN) & (np.arange(len(_STEPS)) >= steady.argmax(axis=1)[:, None])
    high = _STEPS[fallen.argmax(axis=1)]
    low = high * _STEPS[0] / _STEPS[1]
    rows = np.arange(len(high))
    for _ in range(_PASSES):
        cuts = np.linspace(low, high, _PARTS + 1, axis=1)
        first = np.c_[correlation(cuts[:, 1:-1]) < _FALLEN, np.ones(len(high), bool)].argmax(axis=1)
        low, high = cuts[rows, first], cuts[rows, first + 1]
    return np.where(fallen.any(axis=1), high, math.inf)
