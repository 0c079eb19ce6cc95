"""One transform at fixed parameters. It keeps its values, since neighbouring points of a grid share their lines."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import acb, arb, fmpq

from numeric.backends.arb_backend import BallArithmetic, working_precision
from numeric.backends.base import Tracked
from numeric.inversion.complex_kernels import complex_backend
from numeric.quadrature import Quadrature

Evaluate = Callable[[Quadrature, dict[str, Tracked], int], np.ndarray]
"""evaluate(quadrature, the argument and the markers, the number of points) runs the transform's graph."""

_GUARD_BITS = 24
_MOST_GROWTH = 12


class Transform:
    def __init__(self, evaluate: Evaluate, variable: str) -> None:
        self._evaluate, self._variable = evaluate, variable
        self._heights: dict[fmpq, arb] = {}
        self.lines: dict[Any, Any] = {}
        self.largest: dict[Any, float] = {}
        self.deadline = math.inf

    def height(self, c: fmpq, x: fmpq) -> arb:
        """log(e^(cx)·transform(c)), roughly, or infinity where there is no value."""
        bits = 64 + max(0, magnitude(c * x))
        with working_precision(bits):
            if c not in self._heights:
                (value,) = self.at([(c, fmpq(0))], bits - 40, lambda value: value.rel_accuracy_bits() > 10)
                self._heights[c] = value.real.log().mid() if value.real > 0 else arb("inf")
            return (self._heights[c] + c * x).mid()

    def at(
        self,
        points: Sequence[tuple[fmpq, fmpq]],
        bits: int,
        good: Callable[[Any], bool],
        markers: Callable[[], dict[str, Any]] = dict,
    ) -> np.ndarray:
        """The values at complex points. The precision rises from `bits` until each is good, or is far higher."""
        values, pending = np.empty(len(points), dtype=object), np.arange(len(points))
        octaves = np.array([magnitude(abs(real) + abs(imaginary)) for real, imaginary in points])
        working = first = -(-(bits + _GUARD_BITS) // 32) * 32
        # A closed form may cancel to within 1/|s| or |s| of itself, and its exponent may be as large as |s|.
        most = _MOST_GROWTH * first + 4 * int(abs(octaves).max())
        while pending.size and working <= most:
            with working_precision(working):
                quadrature = Quadrature(BallArithmetic(complex_backend(working)), working - _GUARD_BITS, self.deadline)
                quadrature.check_time()
                inputs = {name: [marker] for name, marker in markers().items()}
                for octave in np.unique(octaves[pending]):
                    some = pending[octaves[pending] == octave]
                    inputs[self._variable] = [acb(*map(arb, points[place])) for place in some]
                    arrays = {name: Tracked(np.array(each, dtype=object), 0) for name, each in inputs.items()}
                    values[some] = self._evaluate(quadrature, arrays, len(some))
                pending = pending[[not good(value) for value in values[pending]]]
            if quadrature.stalled:
                break
            working += max(32, working // 64 * 32)
        return values


def magnitude(number: fmpq) -> int:
    """The whole part of log₂ of its size."""
    rough = number.p.bit_length() - number.q.bit_length()
    return rough - (abs(number) < fmpq(2) ** rough)
