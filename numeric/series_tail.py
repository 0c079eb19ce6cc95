"""Look beyond the last term of a series, by interval arithmetic on ranges of its index.

Intervals keep their two ends, since a ball that spans many orders of magnitude would hold zero.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import reduce
from itertools import product
from typing import Any

from flint import arb

from numeric.backends.ball_kernels import KERNELS
from numeric.graph import Node

Interval = tuple[arb, arb]

_LAST_INDEX, _MOST_RANGES, _RANGE_SHARE = 1 << 48, 160, 256
_EVERYTHING = arb("-inf"), arb("inf")
_MONOTONE = ("sqrt", "exp", "expm1", "log", "log1p", "floor", "asin", "acos", "atan", "erf", "erfc", "tanh", "logistic")
_WAVES = ("sin", "cos", "sinc")


def tail_size(term: "TermBounds", last: int, allowed: arb) -> arb:
    """Σ |term| beyond `last`, or just a part of it that exceeds `allowed`.

    Ranges are halved until their bounds are negligible. Where cancellation keeps a bound loose, a sample stands in.
    """
    starts = [(last << doublings) + 1 for doublings in range(max(1, (_LAST_INDEX // last).bit_length()))]
    pending, total, count = deque((start, 2 * start - 2) for start in starts), arb(0), 0
    while pending and not total > allowed:
        low, high = pending.popleft()
        length, middle, count = high - low + 1, (low + high) // 2, count + 1
        if (bound := max(map(abs, term.between(low, high))) * length) <= allowed / _RANGE_SHARE:
            total += bound
            continue
        least, most = term.between(middle, middle)
        sample = max(least, -most, arb(0)) * length
        if length == 1 or count > _MOST_RANGES or sample > allowed:
            total += sample
        else:
            pending += [(low, middle), (middle + 1, high)]
    return total.upper()


class TermBounds:
    """A term at one point. `value(node, index)` computes a part of it at an index, as a ball."""

    def __init__(self, body: Node, index: str, last: int, value: Callable[[Node, int], arb]) -> None:
        self._body, self._index, self._last, self._value = body, index, last, value

    def between(self, low: int, high: int) -> Interval:
        self._range: Interval = arb(low), arb(high)
        self._known: dict[Node, Interval] = {}
        return self._of(self._body)

    def _of(self, node: Node) -> Interval:
        if node not in self._known:
            self._known[node] = self._computed(node)
        return self._known[node]

    def _computed(self, node: Node) -> Interval:
        if self._index not in node.symbols:
            return _hull([self._value(node, self._last)])
        match node.operation:
            case "symbol":
                return self._range
            case "sum":
                return _hull([sum(ends) for ends in zip(*map(self._of, node.inputs), strict=True)])
            case "product":
                return reduce(lambda *pair: _by_corners(arb.__mul__, *pair), map(self._of, node.inputs))
            case "integer_power":
                return _raised(self._of(node.inputs[0]), node.detail)
            case "power":
                return _power(*map(self._of, node.inputs[:2]))
            case "branch":
                return _hull([end for side in self._sides(node) for end in self._of(side)])
            case "call" if (found := _call(node.detail, [self._of(each) for each in node.inputs])) is not None:
                return found
        return self._continued(node)

    def _sides(self, branch: Node) -> tuple[Node, ...]:
        condition, then, otherwise = branch.inputs
        if condition.operation == "compare":
            low, high = self._of(condition.inputs[0])
            if low > 0 or high < 0:
                return (
                    then if condition.detail in (("!=", ">", ">=") if low > 0 else ("!=", "<", "<=")) else otherwise,
                )
        return then, otherwise

    def _continued(self, node: Node) -> Interval:
        """An integral or the like has no bound. Its size is taken to go on as the power that it last followed."""
        before, latest = (abs(self._value(node, index)).upper() for index in (self._last // 2, self._last))
        slope = (latest / before).log() / math.log(2) if before > 0 and latest > 0 else arb(0)
        size = max(_hull([latest * (end / self._last) ** slope for end in self._range]))
        return (size, size) if self._range[0] == self._range[1] else (-size, size)


def _hull(balls: list[Any]) -> Interval:
    if not all(ball.is_finite() for ball in balls):
        return _EVERYTHING
    return min(ball.lower() for ball in balls), max(ball.upper() for ball in balls)


def _by_corners(function: Callable[..., arb], *arguments: Interval) -> Interval:
    """For a function that is monotone in each argument."""
    if not all(end.is_finite() for ends in arguments for end in ends):
        return _EVERYTHING
    return _hull([function(*corner) for corner in product(*arguments)])


def _raised(base: Interval, exponent: int) -> Interval:
    low, high = base
    if low > 0 or high < 0:
        return _by_corners(lambda x: x**exponent, base)
    return _hull([arb(0), *(end**exponent for end in base if end != 0)]) if exponent > 0 else _EVERYTHING


def _power(base: Interval, exponent: Interval) -> Interval:
    if base[0] > 0:
        return _by_corners(arb.__pow__, base, exponent)
    if not exponent[0] > 0:
        return _EVERYTHING
    size = max(map(abs, base))
    size = _by_corners(arb.__pow__, (size, size), exponent)[1] if size > 0 else size
    return (size, size) if exponent[0] == exponent[1] else (-size, size)


def _call(name: str, arguments: list[Interval]) -> Interval | None:
    low, high = arguments[-1]
    if name in _MONOTONE or (name in _WAVES and high - low < 2.0**-20):
        return _by_corners(KERNELS[name], *arguments)
    if name in _WAVES:
        return arb(-1), arb(1)
    if name == "power":
        return _power(*arguments[::-1])
    if name == "gamma":
        # Its least value lies between 1 and 2.
        ends = _by_corners(arb.gamma, *arguments) if low > 0 else _EVERYTHING
        return _hull([*ends, arb(0.88)]) if low < 2 and high > 1 else ends
    if name in ("gamma_p", "gamma_q"):
        # Arb is slow where two huge arguments are close.
        is_slow = min(ends[1] for ends in arguments) > 10_000
        return (arb(0), arb(1)) if is_slow else _by_corners(KERNELS[name], *arguments)
    if name == "poisson_pmf":
        # It rises with the count up to the mean, and with the mean up to the count.
        is_apart = arguments[0][0] > high or arguments[0][1] < low
        return _by_corners(KERNELS[name], *arguments) if is_apart else (arb(0), arb(1))
    return None
