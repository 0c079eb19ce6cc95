"""Interval arithmetic that also bounds how much of a function a quadrature rule could fail to see.

On each cell, a function is split into a resolved part, whose derivative is small enough for a rule's nodes to follow
it, and a remainder of bounded size. A function of an argument that sweeps too wide a range is all remainder. Unlike the
width of an interval, the remainder does not suffer from cancellation, and is 0 where the function is resolved.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from numeric.backends.base import Array
from numeric.survey.numbers import Numbers


@dataclass
class Enclosure:
    """Arrays with one entry a cell. Derivatives are taken in coordinates in which the cell has the width 1."""

    low: Array
    high: Array
    slope: Any = 0
    """A bound on the derivative of the resolved part."""
    log_slope: Any = 0
    """The same for its logarithm."""
    remainder: Any = 0

    @cached_property
    def largest(self) -> Array:
        """The greatest absolute value."""
        return np.maximum(-self.low, self.high)

    @cached_property
    def smallest(self) -> Array:
        """The least absolute value."""
        return np.maximum(np.maximum(self.low, -self.high), 0)


def times(first: Any, second: Any) -> Array:
    """A product in which 0·∞ is 0."""
    return known(first * second, 0)


def known(values: Any, otherwise: float) -> Array:
    return np.where(values == values, values, otherwise)


def between(low: Array, high: Array, slope: Any, log_slope: Any, remainder: Any) -> Enclosure:
    """Either bound on a derivative may sharpen the other. What has no value is unbounded."""
    unknown = (low != low) | (high != high)
    found = Enclosure(np.where(unknown, -inf, low), np.where(unknown, inf, high))
    slope, log_slope = known(slope, inf), known(log_slope, inf)
    found.slope = np.minimum(slope, times(log_slope, found.largest))
    found.log_slope = np.minimum(log_slope, quotient(slope, found.smallest))
    found.remainder = np.where(unknown, inf, known(remainder, inf))
    return found


def quotient(top: Any, bottom: Array) -> Array:
    """Of two sizes, where 0/0 is 0."""
    return np.where(top == 0, 0, np.where(bottom > 0, known(top / np.where(bottom > 0, bottom, 1), inf), inf))


def unless_resolved(found: Enclosure, resolved: Array, spread: Any) -> Enclosure:
    """Where it is not resolved, a constant stands for it, and `spread` bounds how far it lies from that."""
    if np.all(resolved):
        return found
    slope, log_slope = (np.where(resolved, each, 0) for each in (found.slope, found.log_slope))
    return Enclosure(found.low, found.high, slope, log_slope, np.where(resolved, found.remainder, spread))


def width(found: Enclosure, numbers: Numbers) -> Array:
    return known(found.high - found.low + found.largest * numbers.rounding, inf)


def add(terms: list[Enclosure], numbers: Numbers) -> Enclosure:
    low, high = sum(term.low for term in terms), sum(term.high for term in terms)
    below, above = (sum(abs(getattr(term, end)) for term in terms) * numbers.rounding for end in ("low", "high"))
    positive = negative = np.array(True)
    steepest: Any = 0
    for term in terms:
        positive, negative = positive & (term.low >= 0), negative & (term.high <= 0)
        steepest = np.maximum(steepest, term.log_slope)
    # Terms of one sign cannot cancel, so their sum is no steeper than they are, and its rounding does not matter.
    alike = positive | negative
    low, high = (
        np.where(alike, end, known(end + side * rounding, side * inf))
        for end, rounding, side in ((low, below, -1), (high, above, 1))
    )
    slope, remainder = sum(term.slope for term in terms), sum(term.remainder for term in terms)
    return between(low, high, slope, np.where(alike, steepest, inf), remainder)


def multiply(first: Enclosure, second: Enclosure) -> Enclosure:
    corners = [times(one, other) for one in (first.low, first.high) for other in (second.low, second.high)]
    low, high = (pick(pick(*corners[:2]), pick(*corners[2:])) for pick in (np.minimum, np.maximum))
    # An overflow times an underflow could be anything.
    lost = (first.largest == 0) & (second.smallest == inf) | (second.largest == 0) & (first.smallest == inf)
    slope = times(first.slope, second.largest) + times(second.slope, first.largest)
    remainder = times(first.remainder, second.largest) + times(second.remainder, first.largest)
    return between(np.where(lost, np.nan, low), high, slope, first.log_slope + second.log_slope, remainder)


def either(first: Enclosure, second: Enclosure, only_first: Array, only_second: Array) -> Enclosure:
    """Each where it is known to apply, and their hull elsewhere."""

    def joined(name: str, hull: np.ufunc) -> Array:
        one, other = getattr(first, name), getattr(second, name)
        return np.where(only_first, one, np.where(only_second, other, hull(one, other)))

    rest = (joined(name, np.maximum) for name in ("high", "slope", "log_slope", "remainder"))
    return Enclosure(joined("low", np.minimum), *rest)
