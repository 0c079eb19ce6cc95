"""A number means the decimal that was typed, so that 0.1 + 0.2 lies exactly on a breakpoint at 0.3."""

import numpy as np

from numeric.export.runtime.arithmetic import add, constant, divide, exactly, is_long, multiply, smaller, total
from numeric.export.runtime.points import either
from numeric.export.runtime.primitives import EPS, NONE, TINY, Array, Number, appended, choose


def as_given(x: Array) -> Number:
    """A language that rounds a decimal twice may be a little more than half a unit off."""
    return Number(x, NONE, choose((x == np.floor(x)) & (abs(x) < 1e15), 0, 0.5625 * EPS * abs(x) + TINY))


def as_decimal(x: Array) -> Number:
    """The shortest decimal that rounds to x."""
    given = as_given(x)
    found = Number(x, 0 * x, given.error)
    wanted = (given.error > 0) & (abs(x) > 1e-270) & (abs(x) < 1e290)
    places = choose(wanted, 13 - np.floor(np.log10(abs(x))), 0)
    scale = by_squaring(constant(10), places)
    for _digits in range(14, 18):
        scaled = multiply(exactly(x), scale)
        excess = (scaled.value - np.round(scaled.value)) + scaled.low
        low = (np.round(excess) - excess) / scale.value
        fits = wanted & (x + low == x)
        found = either(fits, Number(x, low, scaled.error / scale.value + 2 * EPS * abs(low)), found)
        wanted = wanted & ~fits
        scale = multiply(scale, constant(10))
    return found


def by_squaring(x: Number, exponents: Array) -> Number:
    """A whole power, with an exponent for each point."""
    found = constant(1)
    left = abs(exponents)
    while np.any(left > 0):
        half = np.floor(left / 2)
        found = either(left > 2 * half, multiply(found, x), found)
        x = multiply(x, x)
        left = half
    return either(exponents < 0, divide(constant(1), found), found)


def exact_total(terms: list[Number]) -> Number:
    """A sum of products of decimals. If it is closer to zero than their last digits can make it, it is zero."""
    found = total(terms)
    if not is_long(found):
        return found
    kept: list[Number] = []
    least = np.inf
    for term in terms:
        balance = 0
        for other in terms:
            same = (other.value == term.value) & (other.low == term.low)
            mirrored = (other.value == -term.value) & (other.low == -term.low)
            balance = balance + choose(same, 1, 0) - choose(mirrored, 1, 0)
        cancels = (balance == 0) & (term.error <= 1e-25 * abs(term.value))
        kept = appended(kept, either(cancels, constant(0), term))
        least = choose(cancels, least, smaller(least, abs(term.value)))
    found = total(kept)
    return either((abs(found.value) <= found.error) & (found.error < 1e-18 * least), constant(0), found)


def in_halves(x: Number) -> Number:
    """A value that is known to be a multiple of one half has no rounding error."""
    return exactly(choose(x.error < 0.2, np.round(2 * x.value) / 2, np.nan))


def floor_of(x: Number, is_product: bool) -> Number:
    near = np.round(x.value)
    nearest = exactly(-near)
    gap = add(x, nearest)
    if is_product:
        gap = exact_total([x, nearest])
    value = near + np.floor(gap.value)
    settled = (gap.error == 0) | (gap.error < smaller(abs(gap.value), 0.25))
    return Number(value, 0 * value, choose(settled, 0, 1 + gap.error) + choose(abs(near) < 1e15, 0, abs(near) * EPS))
