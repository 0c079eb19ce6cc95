"""Functions of a long Number, to about 30 digits. A difference of them may lose 20 and still be right."""

import numpy as np

from numeric.export.runtime.arithmetic import (
    add,
    constant,
    divide,
    exactly,
    multiply,
    negative,
    rounded_constant,
    total,
)
from numeric.export.runtime.points import either
from numeric.export.runtime.primitives import TINY, Array, Number, choose


def sharper(long: Number, plain: Number) -> Number:
    return either(long.error < plain.error, long, Number(plain.value, 0 * plain.value, plain.error))


def small_expm1(x: Number) -> Number:
    """Taylor's series at x/16, and four doublings."""
    x = multiply(x, constant(0.0625))
    found = constant(1)
    for n in range(13):
        found = add(constant(1), divide(multiply(found, x), constant(14 - n)))
    found = multiply(found, x)
    found = Number(found.value, found.low, found.error + 1e-12 * (abs(x.value) + x.error) ** 15)
    for _doubling in range(4):
        found = multiply(found, add(found, constant(2)))
    return found


def long_exp(x: Number, less: int) -> Number:
    """exp(x) - less, where less is 0 or 1."""
    twos = choose(abs(x.value) < 700, np.round(x.value / np.log(2)), np.nan)
    rest = small_expm1(add(x, multiply(exactly(-twos), rounded_constant(0.6931471805599453, 2.3190468138462996e-17))))
    found = add(multiply(rest, exactly(2**twos)), add(exactly(2**twos), constant(-less)))
    return Number(found.value, found.low, found.error + TINY * (less == 0))


def long_log(x: Number, more: int, guess: Array) -> Number:
    """log(x + more), where more is 0 or 1, from a guess in double precision."""
    reached = long_exp(exactly(guess), more)
    d = divide(add(x, negative(reached)), add(reached, constant(more)))
    found = total([exactly(guess), d, multiply(multiply(d, d), constant(-0.5))])
    size = abs(d.value) + d.error
    return Number(found.value, found.low, found.error + choose(size < 0.5, size**3, np.inf))


def long_gamma(x: Number) -> Number:
    """By Stirling's series at x + 40."""
    rising = constant(1)
    for _step in range(40):
        rising = multiply(rising, x)
        x = add(x, constant(1))
    tops = [43867, -3617, 1, -691, 1, -1, 1, -1, 1]
    bottoms = [244188, 122400, 156, 360360, 1188, 1680, 1260, 360, 12]
    square = multiply(x, x)
    series = constant(0)
    for place in range(9):
        series = add(divide(series, square), divide(constant(tops[place]), constant(bottoms[place])))
    leading = multiply(add(x, constant(-0.5)), long_log(x, 0, np.log(abs(x.value))))
    half_log_two_pi = rounded_constant(0.9189385332046728, -3.8782941580672414e-17)
    logarithm = total([leading, negative(x), half_log_two_pi, divide(series, x)])
    return divide(long_exp(Number(logarithm.value, logarithm.low, logarithm.error + 1e-30), 0), rising)
