"""Integrals over (0, 1) for a whole array of points at once. Only points that miss the tolerance go on."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric.backends.base import Array
from numeric.rules import FIRST_LEVEL, Rule, kronrod_rule, tanh_sinh_reach, tanh_sinh_rule
from numeric.tracked import Tracked, TrackedArithmetic

Integrand = Callable[[Tracked, Tracked, Array], Tracked]
"""integrand(s, 1 − s, points) has a row for each node and a column for each of the points."""

# Enough floats to hide the interpreter's cost, and few enough to stay in the processor's cache.
_BLOCK = 50_000
_PRECISE_BLOCK = 512
_FLOAT_DEPTH = 900


class OutOfTime(Exception):
    pass


@dataclass
class Quadrature:
    arithmetic: TrackedArithmetic
    tolerance_bits: float
    deadline: float = math.inf
    used: bool = False
    stalled: bool = False
    """An integral failed to converge for a reason that more precision does not cure."""

    def integrate(self, integrand: Integrand, count: int) -> Tracked:
        self.used = True
        backend, points = self.arithmetic.backend, np.arange(count)
        if backend.bits > 53:
            return self.arithmetic.with_error(*self._tanh_sinh(integrand, points, self.tolerance_bits + 12))
        value, error, rounding = self._apply(kronrod_rule(), integrand, points)
        missed = np.flatnonzero(~self._converged(value, error, rounding) | (value == 0))
        error += rounding
        if missed.size:
            value[missed], error[missed] = self._tanh_sinh(integrand, missed, self.tolerance_bits + 12)
        return self.arithmetic.with_error(value, error)

    def _tanh_sinh(self, integrand: Integrand, points: Array, depth: float) -> tuple[Array, Array]:
        """Halve the step until two sums agree. Where the end terms still count, reach closer to the ends."""
        backend = self.arithmetic.backend
        deepest = _FLOAT_DEPTH if backend.bits == 53 else 512 * backend.bits
        reach = tanh_sinh_reach(min(depth, deepest))
        value, beyond, rounding = self._apply(tanh_sinh_rule(backend, reach, FIRST_LEVEL), integrand, points)
        error, known = abs(value), value == value
        shallow = known & (~self._converged(value, beyond, rounding) | (value == 0)) & (depth < deepest)
        active = np.flatnonzero(known & ~shallow)
        for level in range(FIRST_LEVEL + 1, backend.bits.bit_length() + 6):
            if not active.size:
                break
            added, _, noise = self._apply(tanh_sinh_rule(backend, reach, level), integrand, points[active])
            refined = value[active] / 2 + added
            error[active], value[active] = abs(refined - value[active]), refined
            rounding[active] = rounding[active] / 2 + noise + abs(refined) * backend.unit
            settled = self._converged(refined, error[active], rounding[active] + beyond[active])
            active = active[~settled & (refined == refined)]
        self.stalled |= bool(active.size) or (depth >= deepest and not self._converged(value, beyond, rounding).all())
        error = error + beyond + rounding
        if shallow.any():
            value[shallow], error[shallow] = self._tanh_sinh(integrand, points[shallow], 3 * depth)
        return value, error

    def _converged(self, value: Array, error: Array, rounding: Array) -> Array:
        backend = self.arithmetic.backend
        tolerance = backend.unit * 2.0 ** (backend.bits - self.tolerance_bits)
        return error <= abs(value) * tolerance + rounding

    def _apply(self, rule: Rule, integrand: Integrand, points: Array) -> tuple[Array, Any, Array]:
        """The rule's sum, its own estimate of its error, and the rounding error, for each point."""
        block = _BLOCK if self.arithmetic.backend.bits == 53 else _PRECISE_BLOCK
        nodes = len(rule.s)
        results = []
        step = max(1, block // nodes)
        for some in (points[first : first + step] for first in range(0, len(points), step)):
            sums: Any = 0
            rounding: Any = 0
            for start in range(0, nodes, block):
                if time.monotonic() > self.deadline:
                    raise OutOfTime
                rows = slice(start, start + block)
                s, c = Tracked(rule.s[rows], 3, sign=1), Tracked(rule.c[rows], 3, sign=1)
                part, noise = self.arithmetic.weighted_sums(rule.weights[:, rows], integrand(s, c, some))
                sums, rounding = sums + part, rounding + noise
            outcome = (sums[0], abs(sums[1:]).sum(axis=0), rounding)
            results.append([column if len(column) == len(some) else column.repeat(len(some)) for column in outcome])
        value, error, rounding = (np.concatenate(columns) for columns in zip(*results, strict=True))
        return value, error, rounding
