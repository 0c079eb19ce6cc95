"""Arithmetic on a Number, whose true value lies within `error` of value + low.

Where both operands have a `low` part, the result keeps about 31 digits (T. J. Dekker, Numer. Math. 18, 1971).
"""

import numpy as np

from numeric.export.runtime.primitives import EPS, NONE, TINY, Array, Number, choose, column


def constant(value: float) -> Number:
    return Number(column(value), column(0), column(0))


def rounded_constant(value: float, low: float) -> Number:
    return Number(column(value), column(low), column(EPS * abs(low) + TINY))


def exactly(value: Array) -> Number:
    return Number(value, 0 * value, 0 * value)


def is_long(x: Number) -> bool:
    return len(x.low) > 0


def short(x: Number) -> Number:
    if len(x.low) == 0:
        return x
    return Number(x.value, NONE, x.error + abs(x.low))


def long_number(high: Array, low: Array, error: Array) -> Number:
    value = high + low
    return Number(value, low - (value - high), error)


def larger(a: Array, b: Array) -> Array:
    return choose(a < b, b, a)


def smaller(a: Array, b: Array) -> Array:
    return choose(a > b, b, a)


def negative(x: Number) -> Number:
    return Number(-x.value, -x.low, x.error)


def add(a: Number, b: Number) -> Number:
    value = a.value + b.value
    if len(a.low) == 0 or len(b.low) == 0:
        a = short(a)
        b = short(b)
        return Number(value, NONE, a.error + b.error + EPS / 2 * abs(value))
    part = value - a.value
    lost = (a.value - (value - part)) + (b.value - part)
    return long_number(value, lost + (a.low + b.low), a.error + b.error + EPS * (abs(lost) + abs(a.low) + abs(b.low)))


def upper_half(x: Array) -> Array:
    scaled = 134217729 * x
    return scaled - (scaled - x)


def product_residual(a: Array, b: Array) -> Array:
    """What rounding takes from the product."""
    p = upper_half(a)
    q = upper_half(b)
    return ((p * q - a * b) + p * (b - q) + (a - p) * q) + (a - p) * (b - q)


def multiply(a: Number, b: Number) -> Number:
    both_long = len(a.low) > 0 and len(b.low) > 0
    if not both_long:
        a = short(a)
        b = short(b)
    value = a.value * b.value
    most_a = abs(a.value) + a.error
    most_b = abs(b.value) + b.error
    error = most_a * b.error + abs(b.value) * a.error
    near_underflow = abs(value) < 1e-270
    if np.any(near_underflow):
        error = error + TINY * (near_underflow & (most_a > 0) & (most_b > 0))
    if not both_long:
        return Number(value, NONE, error + EPS / 2 * abs(value))
    lost = product_residual(a.value, b.value)
    left = a.value * b.low
    right = a.low * b.value
    return long_number(value, lost + (left + right), error + 2 * EPS * (abs(lost) + abs(left) + abs(right)))


def divide(a: Number, b: Number) -> Number:
    both_long = len(a.low) > 0 and len(b.low) > 0
    if not both_long:
        a = short(a)
        b = short(b)
    value = a.value / b.value
    least = larger(abs(b.value) - b.error, 0)
    error = a.error / least + abs(value) * (b.error / least)
    near_underflow = abs(value) < 1e-270
    if np.any(near_underflow):
        error = error + TINY * (near_underflow & (abs(a.value) + a.error > 0))
    if not both_long:
        return Number(value, NONE, error + EPS / 2 * abs(value))
    lost = (a.value - value * b.value) - product_residual(value, b.value)
    right = value * b.low
    noise = 3 * EPS * (abs(lost) + abs(a.low) + abs(right)) + TINY * ((abs(a.value) < 1e-270) & (abs(a.value) > 0))
    return long_number(value, (lost + (a.low - right)) / b.value, error + noise / least)


def total(terms: list[Number]) -> Number:
    found = terms[0]
    for place in range(1, len(terms)):
        found = add(found, terms[place])
    return found


def product(factors: list[Number]) -> Number:
    found = factors[0]
    for place in range(1, len(factors)):
        found = multiply(found, factors[place])
    return found


def integer_power(x: Number, exponent: int) -> Number:
    if exponent == 1:
        return x
    half = np.floor(exponent / 2)
    found = integer_power(multiply(x, x), half)
    if exponent > 2 * half:
        return multiply(found, x)
    return found
