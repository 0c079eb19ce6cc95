"""Cut the pieces of a scene into cells on which a rule resolves a user's weight and density.

A cell is a box in a piece's own coordinates: across the levels, along an arc, and about the axis. It is halved along
each of them that leaves a remainder, in the sense of numeric.survey, whose mass is not negligible.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import lru_cache, partial

import gmpy2
import numpy as np

from derive.errors import AccuracyError
from numeric.backends.base import Array
from numeric.graph import Node
from numeric.space.pieces import Arc, Piece
from numeric.space.problem import Problem
from numeric.space.reals import Reals
from numeric.survey.enclosure import Enclosure, between, known, multiply, times
from numeric.survey.functions import Functions
from numeric.survey.graph import Enclosures
from numeric.survey.numbers import FLOATS, Columns, Numbers
from numeric.survey.operation import TOO_FINE

_FLOATS = Reals(53, True)
# An infinite piece is surveyed out to 2^320 times its start.
_FIRST = 2.0**-160
_FINEST = 2.0**-42
_MOST_CELLS = 30_000
# Some node of the shortest rule still sees a hundredth of the height of any feature.
_SWEEP = 48
_MARGIN = 2.0**-10
_SAMPLES = 5


@dataclass(frozen=True)
class _Cells(Columns):
    """`low` and `high` have a column for each coordinate, and so has `hidden`, the mass of the remainder."""

    arcs: Array
    low: Array
    high: Array
    hidden: Array
    mass: Array
    is_wide: Array
    """Whether its distances differ by a large factor."""


def resolved_cells(problem: Problem, bits: float) -> list[tuple[Piece, float, float]]:
    """Each as a range of a piece that keeps a part of one arc."""
    arcs = [(piece, arc) for piece in problem.pieces for arc in piece.arcs]
    with np.errstate(all="ignore"), gmpy2.context(precision=problem.setup.bits):
        attempts = (_Survey(problem, arcs, Functions(numbers, _SWEEP)).cells(bits) for numbers in (FLOATS, Numbers(64)))
        if (cells := next((each for each in attempts if each is not None), None)) is None:
            raise AccuracyError(TOO_FINE)
    found = []
    for place, low, high in zip(cells.arcs, cells.low.tolist(), cells.high.tolist(), strict=True):
        (piece, arc), ((start, stop), *part) = arcs[place], zip(low, high, strict=True)
        found.append((replace(piece, arcs=(replace(arc, part=tuple(part)),)), 0 if start == _FIRST else start, stop))
    return found


@dataclass(frozen=True)
class _Survey:
    problem: Problem
    arcs: list[tuple[Piece, Arc]]
    functions: Functions

    def cells(self, bits: float) -> _Cells | None:
        """None where these numbers cannot resolve the functions."""
        numbers, count = self.functions.numbers, len(self.arcs)
        cells = self._measured(np.arange(count), np.tile([_FIRST, 0, 0], (count, 1)), np.ones((count, 3)))
        tolerance = numbers.of([2]) ** -bits * _MARGIN
        while len(cells.arcs) <= _MOST_CELLS:
            allowed = np.where(cells.mass < math.inf, cells.mass, 0).sum() * tolerance
            finest = cells.high - cells.low < _FINEST * cells.high * [1, 0, 0] + [0, _FINEST, _FINEST]
            # A pole, or the tip of a cone, is left to the control of the error.
            excess = (cells.hidden > allowed) & ~(finest & (cells.hidden == math.inf))
            if (excess & finest).any():
                return None
            if not excess.any():
                return cells if not numbers.is_float or allowed > 1e-280 else None
            finite = cells.hidden[excess & (cells.hidden < math.inf)]
            excess &= cells.hidden >= (finite.max() * tolerance if finite.size else 0)
            split = excess.any(axis=1)
            cells = cells[~split] + self._measured(*_halved(cells[split], excess[split]))
        if numbers.is_float and allowed > 1e-280:
            raise AccuracyError(TOO_FINE)
        return None

    def _measured(self, arcs: Array, low: Array, high: Array) -> _Cells:
        """Each cell is enclosed once for each coordinate, with the slopes along that one, and once at its middle."""
        problem, numbers, dim = self.problem, self.functions.numbers, self.problem.dim
        problem.frame.quadrature.check_time()
        samples = np.empty((dim + 2, len(arcs), *[_SAMPLES] * dim))
        for place in np.unique(arcs):
            own = arcs == place
            samples[:, own] = _sampled(*self.arcs[place], low[own], high[own], dim)
        variables = {
            name: _enclosure(each, numbers) for name, each in zip(problem.variables, samples[:-1], strict=False)
        }
        enclosures = Enclosures(self.functions, variables, lru_cache(None)(partial(_constant, problem, numbers)))
        weight, density = map(enclosures, problem.bodies[:2])
        inside = np.tile(np.array([piece.high <= 0 for piece, _ in self.arcs])[arcs], dim + 1)
        of_set = zip(fields(weight), (1, 1, 0, 0, 0), strict=True)
        found = multiply(Enclosure(*(np.where(inside, one, getattr(weight, f.name)) for f, one in of_set)), density)
        remainder, smallest = (each.reshape(dim + 1, -1) for each in (found.remainder, found.smallest))
        extents = (high - low)[:, 1:dim].prod(axis=1) * np.ptp(samples[0].reshape(len(arcs), -1), axis=1)
        jacobians = samples[-1].reshape(len(arcs), -1)
        hidden = numbers.of(np.zeros(low.shape))
        hidden[:, :dim] = times(remainder[:-1], numbers.of(extents * jacobians.max(axis=1))).T
        depths = np.array([[float(piece.family.depth)] for piece, _ in self.arcs])
        radii = samples[0].reshape(len(arcs), -1) + depths[arcs]
        is_wide = radii.max(axis=1) > 16 * radii.min(axis=1)
        is_typical = (remainder[:-1].max(axis=0) < smallest[-1] / 2) & ~is_wide
        height = np.where(is_typical, smallest[-1], smallest[0])
        return _Cells(arcs, low, high, hidden, times(height, numbers.of(extents * jacobians.mean(axis=1))), is_wide)


def _constant(problem: Problem, numbers: Numbers, node: Node) -> Array:
    frame = problem.frame
    return numbers.read(frame.arithmetic.backend, frame.tracked(node).value)


def _halved(cells: _Cells, along: Array) -> tuple[Array, Array, Array]:
    arcs, low, high = cells.arcs, cells.low, cells.high
    # A narrow sector of a wide cell would gain nothing, since its bounding box still reaches the centre.
    waits = cells.is_wide[:, None] & (high - low <= 1 / 8) & [False, True, True]
    along = along & ~waits
    along[:, 0] |= ~along.any(axis=1)
    for axis in range(3):
        chosen, middle = along[:, axis], (low[:, axis] + high[:, axis]) / 2
        if axis == 0:  # Towards the start of a piece the scales fall without limit, so there the cuts do so too.
            geometric = np.maximum(np.sqrt(low[:, 0] * high[:, 0]), high[:, 0] ** 2 / 2)
            middle = np.where(cells.is_wide & (high[:, 0] > 4 * low[:, 0]), geometric, middle)
        at_middle = chosen[:, None] & (np.arange(3) == axis)
        lower_high, upper_low = (np.where(at_middle, middle[:, None], each) for each in (high, low))
        low, high = np.concatenate([low, upper_low[chosen]]), np.concatenate([lower_high, high[chosen]])
        arcs, along = np.concatenate([arcs, arcs[chosen]]), np.concatenate([along, along[chosen]])
    return arcs, low, high


def _sampled(piece: Piece, arc: Arc, low: Array, high: Array, dim: int) -> Array:
    """The distance, the position and the Jacobian, on a small grid in each cell."""

    def axis(place: int) -> Array:
        steps = np.linspace(low[:, place], high[:, place], _SAMPLES if place < dim else 1, axis=1)
        return steps.reshape(len(low), *(-1 if each == place else 1 for each in range(dim)))

    t = piece.distances(_FLOATS, axis(0))[0]
    # At the centre of a fan an angle has no value, and needs none.
    start, span = (known(each, 0) for each in arc.span(_FLOATS, t))
    x, y = piece.family.at(_FLOATS, t, start + span * axis(1))
    jacobian, turn = span * piece.family.speed(_FLOATS, t), 2 * math.pi
    rows = [x, y][:dim] if dim < 3 else [x, y * np.cos(turn * axis(2)), y * np.sin(turn * axis(2))]
    grid = (len(low), *[_SAMPLES] * dim)
    return np.array([np.broadcast_to(row, grid) for row in (t, *rows, abs(jacobian * (turn * y if dim == 3 else 1)))])


def _enclosure(samples: Array, numbers: Numbers) -> Enclosure:
    """The maps are arcs and low powers, which stray between samples by less than their second differences."""
    axes = tuple(range(1, samples.ndim))
    middle = samples.reshape(len(samples), -1)[:, samples[0].size // 2]
    low, high = samples.min(axis=axes), samples.max(axis=axes)
    margin = sum(abs(np.diff(samples, 2, axis)).max(axis=axes) for axis in axes) / 4
    # A coordinate that keeps its sign at all samples is not pushed across zero, where a function may be singular.
    low = np.where(low >= 0, np.maximum(low - margin, low / 2), low - margin)
    high = np.where(high <= 0, np.minimum(high + margin, high / 2), high + margin)
    slopes = [abs(np.diff(samples, 1, axis)).max(axis=axes) * (_SAMPLES - 1) for axis in axes]
    low, high = (numbers.of(np.concatenate([*[end] * len(axes), middle])) for end in (low, high))
    return between(low, high, numbers.of(np.concatenate([*slopes, 0 * middle])), math.inf, 0)
