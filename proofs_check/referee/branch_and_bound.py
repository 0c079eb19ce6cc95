"""Interval branch and bound, after Moore and Skelboe: find where a part of a formula comes closest to its goal."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, product

import sympy as sp
from flint import arb
from mpmath import libmp

from derive import intervals
from derive.intervals import FALSE, WHOLE_LINE, Interval, bounds_of
from derive.nodes import Branch
from derive.special import decay_mean, gamma_p, gamma_q, sphere_mean
from numeric.backends.arb_backend import midpoint, working_precision
from numeric.backends.ball_kernels import KERNELS
from proofs_check.referee.targets import Target

Location = dict[sp.Symbol, float]
Ranges = dict[sp.Symbol, tuple[float, float]]

_LEAST, _GREATEST, _GREATEST_WHOLE = 1e-12, 1e12, 1e6
# A miss is counted in bits, so the search ends within a factor of 2 of the best value.
_TOLERANCE = 1.0
# The bisections after which a local search is made, its most steps, and the change in bits at which it ends.
_DESCENTS, _MOST_STEPS, _FLAT = (40, 300), 300, 1e-3
# A part whose largest value is still at an end of the range after so many bisections is taken to grow towards it.
_PATIENCE = 60
# Arb can take minutes, beyond the reach of a time limit, on a function of a higher order.
_HIGHEST_ORDER = 1e4
_REAL, _HALF_LINE, _UNIT = (-1e300, 1e300), (0.0, 1e300), (0.0, 1.0)
# Each is monotone in every argument. With it stand the domain of its last argument, and its range.
_MONOTONE = {
    sp.erf: (_REAL, (-1.0, 1.0)),
    sp.erfc: (_REAL, (0.0, 2.0)),
    sp.asin: ((-1.0, 1.0), (-2.0, 2.0)),
    sp.acos: ((-1.0, 1.0), (0.0, 4.0)),
    sp.betainc_regularized: (_UNIT, _UNIT),
    **dict.fromkeys((gamma_p, gamma_q, sphere_mean), (_HALF_LINE, _UNIT)),
    decay_mean: (_HALF_LINE, (0.0, math.inf)),
}


def has_bounds(expr: sp.Basic) -> bool:
    """Whether each of its functions has an interval kernel."""
    calls = {call.func for call in expr.atoms(sp.Function) if not isinstance(call, sp.Piecewise)}
    has_binder = any(hasattr(node, "bound_symbols") for node in sp.preorder_traversal(expr))
    return not has_binder and calls <= {*intervals.KERNELS, *_MONOTONE, sp.sinc}


def is_at_an_end(location: Location, axes: Sequence[sp.Symbol]) -> bool:
    return any(location[axis] and not 10 * _LEAST < abs(location[axis]) < _GREATEST / 10 for axis in axes)


def holds_at(condition: sp.Basic, location: Location) -> bool:
    return bounds_of(condition, _by_arb)(_box(location)) != FALSE


class BranchAndBound:
    """The search for one target. A miss is the number of bits by which a location falls short of the goal."""

    def __init__(self, target: Target, conditions: Sequence[sp.Basic], whole: set[sp.Symbol]) -> None:
        self._goal, self._own, self._whole = target.goal, target.expr.free_symbols, whole
        self._value = bounds_of(target.expr, _by_arb)
        conditions = [*conditions, *set(_domain(target.expr))]
        self._conditions = [bounds_of(condition, _by_arb) for condition in conditions]
        self.cost = sum(1 for _ in sp.preorder_traversal(sp.Tuple(target.expr, *conditions)))
        self.least_miss = math.inf
        self.best: Location | None = None

    def miss_at(self, location: Location) -> float:
        return self._misses(_box(location))[1]

    def search(self, base: Location, axes: Sequence[sp.Symbol], known: float) -> Iterator[None]:
        """Vary these axes, and yield after each bisection. `best` is set only by a miss well below the known one."""
        whole_range = {axis: self._range(axis) for axis in axes}
        seed = min(base, *({**base, axis: end} for axis in axes for end in whole_range[axis]), key=self.miss_at)
        self.least_miss, self.best = min(known, self.miss_at(seed)), None
        fixed, serial, split = _box(base), count(), set[int]()
        # The queue by bound makes the search exhaustive. The queue by sample goes on where bounds are too loose.
        by_bound: list[tuple] = []
        by_sample: list[tuple] = []

        def visit(ranges: Ranges) -> None:
            bound = self._misses(fixed | {axis: _interval(*ends) for axis, ends in ranges.items()})[0]
            if bound < self.least_miss - _TOLERANCE:
                middle = {axis: self._middle(axis, *ends) for axis, ends in ranges.items()}
                if (miss := self._misses(fixed | _box(middle))[1]) < self.least_miss - _TOLERANCE / 2:
                    self.least_miss, self.best = miss, base | middle
                newest_first = -next(serial)
                heapq.heappush(by_bound, (bound, miss, newest_first, bound, miss, ranges))
                heapq.heappush(by_sample, (miss, bound, newest_first, bound, miss, ranges))

        visit(whole_range)
        while by_bound and by_sample:
            for queue in (by_bound, by_sample):
                *_, name, bound, miss, ranges = heapq.heappop(queue)
                if name not in split and bound < self.least_miss - _TOLERANCE:
                    split.add(name)
                    # An axis that only a condition has is split to find a legal sample, and not otherwise.
                    for half in self._halves(ranges, [axis for axis in axes if axis in self._own or miss == math.inf]):
                        visit(half)
                    yield
                    if len(split) in _DESCENTS:
                        yield from self._descend(self.best or base, whole_range)
                    if len(split) >= _PATIENCE and self._goal == "largest" and is_at_an_end(self.best or seed, axes):
                        return

    def _descend(self, start: Location, ranges: Ranges) -> Iterator[None]:
        """Compass search. It finds the top of a peak on which bounds stay loose, as they do if a square is expanded."""
        here, miss, step = start, self.miss_at(start), 1.0
        for _ in range(_MOST_STEPS if math.isfinite(miss) else 0):
            moves = [(axis, here[axis] * 2 ** (side * step)) for axis in ranges for side in (1, -1)]
            near = [
                {**here, axis: to} for axis, to in moves if axis not in self._whole and _LEAST < abs(to) < _GREATEST
            ]
            misses = [self.miss_at(location) for location in near]
            if all(abs(other - miss) < _FLAT for other in misses) and step < 1:
                return
            if min(misses, default=miss) < miss:
                here, miss, step = near[misses.index(min(misses))], min(misses), min(1.5 * step, 4)
            else:
                step /= 4
            if miss < self.least_miss - _TOLERANCE / 2:
                self.least_miss, self.best = miss, here
            yield

    def _misses(self, box: Mapping[sp.Symbol, Interval]) -> tuple[float, float]:
        """The least and the greatest miss in a box."""
        if any(condition(box) == FALSE for condition in self._conditions):
            return math.inf, math.inf
        value = self._value(box)
        if self._goal == "not positive":
            low, high = (_log2(end) if libmp.mpf_gt(end, libmp.fzero) else -math.inf for end in value)
            return low, high
        low, high = map(_log2, libmp.libmpi.mpi_abs(value))
        return (-high, -low) if self._goal == "largest" else (max(low, -high, 0), max(high, -low))

    def _range(self, axis: sp.Symbol) -> tuple[float, float]:
        least, greatest = (
            (float(bool(axis.is_positive)), _GREATEST_WHOLE) if axis in self._whole else (_LEAST, _GREATEST)
        )
        return least if axis.is_nonnegative else -greatest, greatest

    def _middle(self, axis: sp.Symbol, low: float, high: float) -> float:
        """The geometric mean, since a feature is as likely in one decade as in another."""
        middle = math.copysign(math.sqrt(low * high), low) if low * high > 0 else float(low < 0 < high or high > 0)
        return min(max(math.floor(middle) if axis in self._whole else middle, low), high)

    def _halves(self, ranges: Ranges, axes: list[sp.Symbol]) -> list[Ranges]:
        def width(axis: sp.Symbol) -> float:
            low, high = ranges[axis]
            return 0 if low == high else abs(math.log(high / low)) if low * high > 0 else math.inf

        low, high = ranges[axis := max(axes, key=width)]
        middle = self._middle(axis, low, high)
        if axis in self._whole:
            middle = min(middle, high - 1) if low * high > 0 else -1 if low < 0 else 0
            halves = [(low, middle), (middle + 1, high)] if low < high else []
        elif low < 0 < high:
            halves = [(low, -_LEAST), (_LEAST, high)]
        else:
            halves = [(low, middle), (middle, high)] if low < middle < high else []
        return [{**ranges, axis: half} for half in halves]


def _domain(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Where its roots and logarithms have no real value, their bounds are infinite and would never rule out a box."""
    if isinstance(expr, sp.log) or (expr.is_Pow and expr.exp.is_integer is False):
        if not expr.args[0].is_nonnegative:
            yield sp.Ge(expr.args[0], 0, evaluate=False)
    for argument in () if isinstance(expr, sp.Piecewise | Branch) else expr.args:
        yield from _domain(argument)


def _interval(low: float, high: float) -> Interval:
    return libmp.from_float(float(low)), libmp.from_float(float(high))


def _box(location: Location) -> dict[sp.Symbol, Interval]:
    return {symbol: _interval(value, value) for symbol, value in location.items()}


def _log2(size: tuple) -> float:
    """Of a raw mpmath number that is not negative, whose exponent may be beyond a float's."""
    _, mantissa, exponent, _ = size
    if not mantissa:
        return -math.inf if size == libmp.fzero else math.inf
    return math.log2(int(mantissa)) + max(-1e300, min(exponent, 1e300))


def _by_arb(function: type, arguments: Sequence[Interval]) -> Interval:
    """A monotone function is bounded by Arb's balls at the corners."""
    if function is sp.sinc:
        quotient = libmp.libmpi.mpi_div(intervals.KERNELS[sp.sin](arguments[0]), arguments[0], intervals.BITS)
        return intervals.clipped(quotient, _interval(-1, 1))
    if function not in _MONOTONE:
        return WHOLE_LINE
    domain, values = (_interval(*ends) for ends in _MONOTONE[function])
    orders = arguments[:2] if function is sp.betainc_regularized else arguments[:-1]
    if not all(0 < libmp.to_float(end) < _HIGHEST_ORDER for order in orders for end in order):
        return values
    kernel = KERNELS["betainc" if function is sp.betainc_regularized else function.__name__]
    with working_precision(intervals.BITS):
        corners = product(*map(set, (*orders, intervals.clipped(arguments[-1], domain))))
        balls = [kernel(*map(_ball, corner)) for corner in corners]
        if not all(ball.is_finite() for ball in balls):
            return values
        found = intervals.hull(*((midpoint(ball.lower())._mpf_, midpoint(ball.upper())._mpf_) for ball in balls))
    return intervals.clipped(found, values)


def _ball(end: tuple) -> arb:
    sign, mantissa, exponent, _ = end
    return arb((int(-mantissa if sign else mantissa), int(exponent)))
