"""Elementary functions of a Number."""

from collections.abc import Callable

import numpy as np
from scipy import special

from numeric.export.runtime.arithmetic import add, divide, exactly, is_long, larger, multiply, negative, short, smaller
from numeric.export.runtime.long_functions import long_exp, long_gamma, long_log, sharper
from numeric.export.runtime.points import either, point_count
from numeric.export.runtime.primitives import EPS, NONE, TINY, Array, Number, appended, choose, spread
from numeric.export.runtime.ties import by_squaring


def tracked(kernel: Callable, inputs: list[Number], units: Array, growth: float, least: float, most: float) -> Number:
    """A function's value, and how far it moves within the errors of its arguments, which lie from least to most.

    The kernel's own relative error is at most EPS * (units + growth * |log(value)|).
    """
    count = point_count(inputs)
    values: list[Array] = []
    for x in inputs:
        outside = (x.value + x.error < least) | (x.value - x.error > most)
        values = appended(values, spread(choose(outside, np.nan, smaller(larger(x.value, least), most)), count))
    value = kernel(*values)
    if growth > 0:
        units = units + growth * abs(np.log(abs(value) + TINY))
    error = EPS * units * abs(value)
    for place in range(len(inputs)):
        x = short(inputs[place])
        if np.all(x.error == 0):
            continue
        step = choose(x.error == 0, 0, larger(x.error, EPS * abs(x.value)))
        swing = abs(kernel(*moved(values, place, smaller(values[place] + step, most))) - value)
        if np.any((step > 1e-9 * abs(x.value)) | (x.value + step > most)):
            other = abs(kernel(*moved(values, place, larger(values[place] - step, least))) - value)
            swing = larger(swing, other) + 0 * other
        error = error + swing
    underflows = abs(value) < 2.3e-308
    if np.any(underflows):
        vanishes = False
        for x in inputs:
            vanishes = vanishes | ((x.value == 0) & (x.error == 0))
        error = error + choose(underflows & ~vanishes, choose(growth > 0, 1e-310, TINY), 0)
    return Number(value, NONE, error)


def moved(values: list[Array], place: int, new: Array) -> list[Array]:
    found: list[Array] = []
    for other in range(len(values)):
        value = values[other]
        if other == place:
            value = new
        found = appended(found, value)
    return found


def exp_of(x: Number) -> Number:
    if is_long(x):
        return sharper(long_exp(x, 0), exp_of(short(x)))
    value = np.exp(x.value)
    return Number(value, NONE, EPS * value - np.exp(x.value + x.error) * np.expm1(-x.error) + TINY)


def times_exp(factor: Number, x: Number) -> Number:
    """In two steps, so that the exponential does not underflow before the product does."""
    half = exp_of(Number(x.value / 2, x.low / 2, x.error / 2))
    return multiply(multiply(factor, half), half)


def expm1_of(x: Number) -> Number:
    if is_long(x):
        return sharper(long_exp(x, 1), expm1_of(short(x)))
    value = np.expm1(x.value)
    return Number(value, NONE, EPS * abs(value) - np.exp(x.value + x.error) * np.expm1(-x.error))


def power_of(base: Number, exponent: Number) -> Number:
    """The base is not negative."""
    if is_long(base) and is_long(exponent):
        return sharper(long_exp(multiply(exponent, log_of(base)), 0), power_of(short(base), exponent))
    base = short(base)
    exponent = short(exponent)
    x = choose(base.value + base.error < 0, np.nan, larger(base.value, 0))
    value = x**exponent.value
    drift = abs(exponent.value) * (base.error / x) + abs(np.log(x)) * exponent.error
    error = value * (EPS + 1.001 * drift) + TINY
    rough = ~((drift < 1e-4) & (base.error < 1e-4 * x))
    if np.any(rough):
        swing = 0
        for end in [x + 2 * base.error, larger(x - 2 * base.error, 0)]:
            for index in [exponent.value - 2 * exponent.error, exponent.value + 2 * exponent.error]:
                swing = swing + abs(end**index - value)
        error = choose(rough, swing + EPS * value + TINY * (x + base.error > 0), error)
    return Number(value, NONE, error)


def whole_power(base: Number, exponent: Number) -> Number:
    """The exponent is a whole number, so the base may have either sign."""
    if is_long(base):
        found = by_squaring(base, choose(np.isfinite(exponent.value), exponent.value, 0))
        return Number(found.value + 0 * exponent.value, found.low, found.error)
    found = power_of(Number(abs(base.value), NONE, base.error), exponent)
    flips = (base.value < 0) & (exponent.value > 2 * np.floor(exponent.value / 2))
    return Number(choose(flips, -found.value, found.value), NONE, found.error + 0 * found.value)


def sqrt_of(x: Number) -> Number:
    """A long number takes one step of Newton's method."""
    found = tracked(np.sqrt, [x], 0.5, 0, 0, np.inf)
    if not is_long(x):
        return found
    root = exactly(found.value)
    longer = add(root, divide(add(x, negative(multiply(root, root))), add(root, root)))
    longer = Number(longer.value, longer.low, 1.01 * longer.error + EPS * EPS * root.value)
    return either(x.error < 1e-3 * x.value, longer, Number(found.value, root.low, found.error))


def log_of(x: Number) -> Number:
    found = tracked(np.log, [x], 1, 0, 0, np.inf)
    if is_long(x):
        return sharper(long_log(x, 0, found.value), found)
    return found


def log1p_of(x: Number) -> Number:
    found = tracked(np.log1p, [x], 1, 0, -1, np.inf)
    if is_long(x):
        return sharper(long_log(x, 1, found.value), found)
    return found


def periodic(kernel: Callable, x: Number) -> Number:
    """Its slope is at most 1."""
    x = short(x)
    value = kernel(x.value)
    return Number(value, NONE, EPS * abs(value) + x.error)


def sin_of(x: Number) -> Number:
    return periodic(np.sin, x)


def cos_of(x: Number) -> Number:
    return periodic(np.cos, x)


def sinc_of(x: Number) -> Number:
    return either(abs(x.value) + x.error < 1e-8, Number(1 + 0 * x.value, NONE, EPS + 0 * x.value), divide(sin_of(x), x))


def asin_of(x: Number) -> Number:
    return tracked(np.arcsin, [x], 2, 0, -1, 1)


def acos_of(x: Number) -> Number:
    return tracked(np.arccos, [x], 2, 0, -1, 1)


def atan_of(x: Number) -> Number:
    return tracked(np.arctan, [x], 2, 0, -np.inf, np.inf)


def tanh_of(x: Number) -> Number:
    return tracked(
        lambda y: np.expm1(2 * smaller(y, 20)) / (np.exp(2 * smaller(y, 20)) + 1), [x], 4, 0, -np.inf, np.inf
    )


def logistic_of(x: Number) -> Number:
    return tracked(lambda y: np.exp(smaller(y, 0)) / (1 + np.exp(-abs(y))), [x], 4, 0, -np.inf, np.inf)


def erf_of(x: Number) -> Number:
    return tracked(special.erf, [x], 16, 0, -np.inf, np.inf)


def erfc_of(x: Number) -> Number:
    return tracked(special.erfc, [x], 16, 2, -np.inf, np.inf)


def gamma_of(x: Number) -> Number:
    found = tracked(special.gamma, [x], 8 + 2 * x.value * np.log(larger(x.value, 1)), 0, 0, np.inf)
    if is_long(x):
        return sharper(long_gamma(x), found)
    return found
