"""Numbers at some of the points, and the cases of a formula."""

from collections.abc import Callable

import numpy as np

from numeric.export.runtime.arithmetic import is_long, short
from numeric.export.runtime.primitives import NONE, Array, Number, Truth, appended, choose, column, pick, put, spread


def point_count(numbers: list[Number]) -> int:
    count = 1
    for x in numbers:
        count = max(count, len(x.value))
    return count


def widened(x: Number, count: int) -> Number:
    if is_long(x):
        return Number(spread(x.value, count), spread(x.low, count), spread(x.error, count))
    return Number(spread(x.value, count), NONE, spread(x.error, count))


def at(x: Number, mask: Array) -> Number:
    if len(x.value) == 1:
        return x
    if is_long(x):
        return Number(pick(x.value, mask), pick(x.low, mask), pick(x.error, mask))
    return Number(pick(x.value, mask), NONE, pick(x.error, mask))


def all_at(numbers: list[Number], mask: Array) -> list[Number]:
    found: list[Number] = []
    for x in numbers:
        found = appended(found, at(x, mask))
    return found


def with_part(x: Number, mask: Array, part: Number) -> Number:
    """x, with other values at some points."""
    x = widened(x, len(mask))
    low = NONE
    if is_long(x) and is_long(part):
        low = put(x.low, mask, part.low)
    else:
        x = short(x)
        part = short(part)
    return Number(put(x.value, mask, part.value), low, put(x.error, mask, part.error))


def either(mask: Array, a: Number, b: Number) -> Number:
    low = NONE
    if is_long(a) and is_long(b):
        low = choose(mask, a.low, b.low)
    else:
        a = short(a)
        b = short(b)
    return Number(choose(mask, a.value, b.value), low, choose(mask, a.error, b.error))


def undefined() -> Number:
    return Number(column(np.nan), column(0), column(np.nan))


def is_positive(x: Number) -> Truth:
    """Where it certainly is, and where it certainly is not."""
    return Truth(x.value > x.error, x.value <= -x.error)


def is_zero(x: Number) -> Truth:
    return Truth((x.value == 0) & (x.error == 0), abs(x.value) > x.error)


def opposite(truth: Truth) -> Truth:
    return Truth(truth.fails, truth.holds)


def both(a: Truth, b: Truth) -> Truth:
    return Truth(a.holds & b.holds, a.fails | b.fails)


def one_of(a: Truth, b: Truth) -> Truth:
    return Truth(a.holds | b.holds, a.fails & b.fails)


def branch(truth: Truth, then: Callable, its: list[Number], otherwise: Callable, others: list[Number]) -> Number:
    """Each case runs on its own points. Where a point may be in either, its error covers both."""
    if np.all(truth.holds):
        return then(*its)
    if np.all(truth.fails):
        return otherwise(*others)
    count = max(len(truth.holds), max(point_count(its), point_count(others)))
    holds = spread(truth.holds, count)
    fails = spread(truth.fails, count)
    found = with_part(undefined(), ~fails, then(*all_at(its, ~fails)))
    first = short(found)
    found = with_part(found, ~holds, otherwise(*all_at(others, ~holds)))
    doubt = choose(holds | fails, 0, 2 * abs(found.value - first.value) + first.error)
    return Number(found.value, found.low, found.error + doubt)
