"""Integrals over (0, 1) for a whole array of points at once. Only points that miss the tolerance go on."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import mpmath
import numpy as np

from numeric.backends.base import Arithmetic, Array, Tracked
from numeric.graph import Node
from numeric.layers import NODES_AT_AN_END, hides_a_layer
from numeric.rules import FIRST_LEVEL, Rule, gauss_order, gauss_rule, kronrod_rule, tanh_sinh_reach, tanh_sinh_rule

Integrand = Callable[[Tracked, Tracked, Array], Tracked]
"""integrand(s, 1 − s, points) has a row for each node and a column for each of the points."""

# Enough values to hide the interpreter's cost, and few enough to stay in the processor's cache.
_BLOCK = 50_000
_NODES_BETWEEN_CLOCK_CHECKS = 512
_FLOAT_DEPTH = 900
_NEAR_AN_END = 1e-9


class OutOfTime(Exception):
    pass


@dataclass
class Quadrature:
    """Estimates its error from the difference of two rules. numeric.certified has the kind that proves it."""

    arithmetic: Arithmetic
    tolerance_bits: float
    deadline: float = math.inf
    negligible: float = 0
    """The caller needs no accuracy in a value below this."""
    used: bool = False
    stalled: bool = False
    """An integral failed to converge for a reason that more precision does not cure."""
    surveyed: bool = False
    """An integrand is a user's own."""
    noisy: bool = False
    """Rounding inside an integrand has exceeded the tolerance."""
    largest: dict[Node, float] = field(default_factory=dict)
    """Of each sampled mean, the largest value so far."""

    def integrate(self, integrand: Integrand, count: int, node: Node, constant: Callable[[Node], Any]) -> Tracked:
        """`node` is the integral, and `constant` evaluates what does not depend on its variable."""
        value, error, missed = self.by_gauss(integrand, count)
        if missed.size:
            value[missed], error[missed], settled = self.by_tanh_sinh(integrand, missed)
            self.stalled |= not settled.all()
        return self.arithmetic.with_error(value, error)

    def by_gauss(self, integrand: Integrand, count: int) -> tuple[Array, Array, Array]:
        """The values, their errors, and the points that miss the tolerance."""
        self.used = True
        backend, points = self.arithmetic.backend, np.arange(count)
        if backend.bits == 53:
            value, error, rounding = self._apply(kronrod_rule(), integrand, points)
            missed = np.flatnonzero(~self._converged(value, error, rounding) | (value == 0))
            error += rounding
        else:
            value, error, missed = np.full(count, backend.nan), np.full(count, backend.nan), points
            if hasattr(backend, "legendre"):
                missed = self._gauss(integrand, points, value, error)
        return value, error, missed

    def by_tanh_sinh(self, integrand: Integrand, points: Array, spare_levels: int = 6) -> tuple[Array, Array, Array]:
        """The values, their errors, and whether two sums agreed. An analytic integrand needs no spare levels."""
        levels = self.arithmetic.backend.bits.bit_length() + spare_levels
        return self._tanh_sinh(integrand, points, self.tolerance_bits + 18, levels)

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def _gauss(self, integrand: Integrand, points: Array, value: Array, error: Array) -> Array:
        """Fill in the points at which two Gauss rules agree, and return the others.

        Each difference shows how many bits a node buys, and so which order to try next.
        """
        backend: Any = self.arithmetic.backend
        goal = self.tolerance_bits
        order, left = gauss_order(goal / 9), []
        before = self._apply(gauss_rule(backend, order, goal), integrand, points)[0]
        previous, order = order, gauss_order(goal * 0.43)
        history: list[tuple[int, Array]] = []
        while points.size:
            rule, ends = gauss_rule(backend, order, goal), np.empty((2, NODES_AT_AN_END, len(points)), dtype=object)
            found, layer, rounding = self._apply(rule, integrand, points, ends)
            gap = abs(found - before) + layer
            done = self._converged(found, gap, rounding) & (abs(found) > 0)
            layered = np.zeros_like(done)
            for place in np.flatnonzero(done):
                allowed = abs(found[place]) * self.tolerance()
                layered[place] = any(
                    hides_a_layer(rule.s[:NODES_AT_AN_END, 0], end, allowed) for end in ends[..., place]
                )
            done &= ~layered
            value[points[done]], error[points[done]] = found[done], (gap + rounding)[done]
            gained = np.array([_bits_of_agreement(backend, *pair) for pair in zip(found, gap, strict=True)])
            # Convergence is faster than geometric at first, so an early forecast is too high. Later ones are fitted.
            gained = np.maximum(gained, 1e-3)
            power: Any = 0.75
            if len(history) > 1:
                growth = np.log(np.maximum(gained / history[-1][1], 1.001))
                power = np.clip(math.log(previous / history[-1][0]) / growth, 0.75, 2)
            needed = previous * (goal / gained) ** power
            promising = ~done & ~layered & (needed < 1.6 * goal) & (order < 2 * goal)
            left.append(points[~done & ~promising])
            value[left[-1]], error[left[-1]] = found[~done & ~promising], (gap + rounding)[~done & ~promising]
            points, before = points[promising], found[promising]
            history.append((previous, gained[promising]))
            previous, order = order, gauss_order(max(order * 1.1, needed[promising].max(initial=0)))
        return np.concatenate(left)

    def _tanh_sinh(self, integrand: Integrand, points: Array, depth: float, levels: int) -> tuple[Array, Array, Array]:
        """Halve the step until two sums agree. Where the end terms still count, reach closer to the ends."""
        backend = self.arithmetic.backend
        deepest = _FLOAT_DEPTH if backend.bits == 53 else 512 * backend.bits
        reach = tanh_sinh_reach(min(depth, deepest))
        value, beyond, rounding = self._apply(tanh_sinh_rule(backend, reach, FIRST_LEVEL), integrand, points)
        error, known = abs(value), backend.is_known(value)
        underflowed = (value == 0) & (rounding > 0)
        shallow = known & (~self._converged(value, beyond, rounding) | underflowed) & (depth < deepest)
        active = np.flatnonzero(known & ~shallow)
        for level in range(FIRST_LEVEL + 1, levels):
            if not active.size:
                break
            added, _, noise = self._apply(tanh_sinh_rule(backend, reach, level), integrand, points[active])
            refined = value[active] / 2 + added
            error[active], value[active] = abs(refined - value[active]), refined
            rounding[active] = rounding[active] / 2 + noise + abs(refined) * backend.unit
            settled = self._converged(refined, error[active], rounding[active] + beyond[active])
            active = active[~settled & backend.is_known(refined)]
        self.stalled |= depth >= deepest and not self._converged(value, beyond, rounding).all()
        self.noisy |= not (rounding <= abs(value) * self.tolerance())[~shallow].all()
        error, settled = error + beyond + rounding, ~np.isin(np.arange(len(points)), active)
        if shallow.any():
            deeper = self._tanh_sinh(integrand, points[shallow], 2 * depth, levels)
            value[shallow], error[shallow], settled[shallow] = deeper
        return value, error, settled

    def tolerance(self) -> Any:
        backend = self.arithmetic.backend
        return backend.unit * 2.0 ** (backend.bits - self.tolerance_bits)

    def _converged(self, value: Array, error: Array, rounding: Array) -> Array:
        return error <= abs(value) * self.tolerance() + rounding

    def _apply(
        self, rule: Rule, integrand: Integrand, points: Array, ends: Array | None = None
    ) -> tuple[Array, Any, Array]:
        """The rule's sum, its own estimate of its error, and the rounding error. `ends` gets the outermost values."""
        nodes = len(rule.s)
        backend = self.arithmetic.backend
        height = nodes if backend.bits == 53 or rule.reaches_ends else min(nodes, _NODES_BETWEEN_CLOCK_CHECKS)
        width, results = max(1, _BLOCK // height), []
        for first in range(0, len(points), width):
            some = points[first : first + width]
            sums: Any = 0
            rounding: Any = 0
            for start in range(0, nodes, height):
                self.check_time()
                rows = slice(start, start + height)
                s, c = Tracked(rule.s[rows], 3, sign=1), Tracked(rule.c[rows], 3, sign=1)
                values = integrand(s, c, some)
                if ends is not None:
                    _keep_ends(ends[..., first : first + width], values.value, range(nodes)[rows], nodes)
                part, noise = self.arithmetic.weighted_sums(rule.weights[:, rows], values)
                if rule.reaches_ends and not backend.is_known(part[0] + noise).all():
                    values, dropped = self._without_lost_ends(rule, values)
                    part, noise = self.arithmetic.weighted_sums(rule.weights, values)
                    noise = noise + dropped
                sums, rounding = sums + part, rounding + noise
            outcome = (sums[0], abs(sums[1:]).sum(axis=0), rounding)
            results.append([column if len(column) == len(some) else column.repeat(len(some)) for column in outcome])
        value, error, rounding = (np.concatenate(columns) for columns in zip(*results, strict=True))
        return value, error, rounding

    def _without_lost_ends(self, rule: Rule, number: Tracked) -> tuple[Tracked, Array]:
        """Very near an end the way to a harmless value may overflow or cancel. The rule then stops short of it."""
        backend = self.arithmetic.backend
        values, errors = np.broadcast_arrays(np.atleast_2d(number.value), self.arithmetic.error(number), rule.s)[:2]
        lost, columns = ~backend.is_known(values + errors), np.arange(values.shape[1])
        zero = rule.weights[0, 0] * 0
        dropped, cut = np.full(len(columns), zero), np.zeros_like(lost)
        for side in (slice(None), slice(None, None, -1)):
            run = np.logical_and.accumulate(lost[side] & (rule.s < _NEAR_AN_END))
            edge = run.sum(axis=0)
            last_term = (abs(values[side][edge, columns]) + errors[side][edge, columns]) * rule.weights[0][side][edge]
            dropped += np.where(edge > 0, last_term * len(values) * 8, 0)
            cut |= run[side]
        return Tracked(np.where(cut, zero, values), 0, np.where(cut, zero, errors)), dropped


def _keep_ends(ends: Array, values: Array, rows: range, nodes: int) -> None:
    values = np.broadcast_to(values, (len(rows), ends.shape[-1]))
    for inward in range(NODES_AT_AN_END):
        for side, row in enumerate((inward, nodes - 1 - inward)):
            if row in rows:
                ends[side, inward] = values[row - rows.start]


def _bits_of_agreement(backend: Any, value: Any, gap: Any) -> float:
    value, gap = backend.to_mpf(value), backend.to_mpf(gap)
    return max(0, mpmath.mag(value) - mpmath.mag(gap)) if value and gap and mpmath.isfinite(value + gap) else 0
