"""The functions of derive.stable. Their index comes as the odds delta/(1 - delta), which keep both ends exact."""

import numpy as np
from scipy import special

from numeric.export.runtime.arithmetic import add, constant, divide, larger, negative, smaller
from numeric.export.runtime.elementary import tracked
from numeric.export.runtime.primitives import Array, Number, choose, gamma_below, pick, put
from numeric.export.runtime.quadrature import plain_integral


def stable_q_of(delta: Number, z: Number) -> Number:
    return stable_of("above", delta, constant(0), z)


def stable_p_of(delta: Number, m: Number, z: Number) -> Number:
    return stable_of("below", delta, m, z)


def stable_density_of(delta: Number, z: Number) -> Number:
    return stable_of("density", delta, constant(0), z)


def stable_of(kind: str, delta: Number, m: Number, z: Number) -> Number:
    odds = divide(delta, add(constant(1), negative(delta)))
    return tracked(lambda o, k, x: stable_law(kind, o, k, x), [odds, m, z], 256, 16, 0, np.inf)


def stable_law(kind: str, odds: Array, m: Array, z: Array) -> Array:
    """Of Y = S^-delta, where S has the transform exp(-s^delta): P(Y > z), E[(Y/z)^m; Y <= z], or the density."""
    value = np.nan * z
    here = z <= 0.5
    if np.any(here):
        value = put(value, here, stable_series(kind, pick(odds, here), pick(m, here), pick(z, here)))
    here = z > 0.5
    if np.any(here):
        value = put(value, here, stable_by_angle(kind, pick(odds, here), pick(m, here), pick(z, here)))
    return value


def stable_series(kind: str, odds: Array, m: Array, z: Array) -> Array:
    """Pollard's series."""
    delta = odds / (1 + odds)
    series = 0
    for n in range(1, 72):
        sine = choose(odds > 1, np.sin(np.pi * n / (1 + odds)), (-1) ** (n - 1) * np.sin(np.pi * n * delta))
        term = z ** (n - 1) * special.gamma(n * delta) * sine / (np.pi * special.gamma(n))
        if kind != "density":
            term = term * z / (n + m)
        series = series + term
    if kind == "above":
        return 1 - series
    return series


def kanter_growth(odds: Array, angle: Array, rest: Array) -> Array:
    """log(a(angle)/a(0)) for Kanter's function a, where rest is pi - angle."""
    gap = 1 / (1 + odds)
    delta = odds * gap
    sine = np.sin(smaller(angle, rest))
    other = np.sin(smaller(gap * angle, rest + delta * angle))
    excess = larger(-2 * np.sin(gap * angle / 2) ** 2 - np.cos(angle) * other / sine, -1)
    first = choose(odds > 1, np.log1p(excess) - np.log1p(-gap), np.log(abs(np.sin(delta * angle)) / (delta * sine)))
    return larger(odds * first + np.log(other / (gap * sine)), 0)


def stable_by_angle(kind: str, odds: Array, m: Array, z: Array) -> Array:
    """Kanter's mean over an angle, cut where its exponent has risen by 1 from its least value."""
    start = smaller((1 + odds) * (np.log(z) - np.log1p(1 / odds)) - np.log(odds), choose(m > 0, np.inf, 7))
    goal = larger(-start, 0) + np.log1p(np.exp(-abs(smaller(start, 7))))
    cut = 0 * z
    for halving in range(44):
        beyond = kanter_growth(odds, np.pi / (1 + np.exp(-cut)), np.pi / (1 + np.exp(cut))) > goal
        cut = cut + choose(beyond, -32, 32) / 2**halving
    value = plain_integral(lambda s, c, o, k, u, t: stable_body(kind, s, c, o, k, u, t), [odds, m, start, cut])
    if kind == "below":
        return value
    if kind == "density":
        value = value * (1 + odds) / z
    return value * np.exp(-np.exp(start))


def stable_body(kind: str, s: Array, c: Array, odds: Array, m: Array, start: Array, cut: Array) -> Array:
    left = 1 / (1 + np.exp(-cut))
    right = 1 / (1 + np.exp(cut))
    before = kanter_growth(odds, np.pi * left * s, np.pi * (right + left * c))
    after = kanter_growth(odds, np.pi * (left + right * s), np.pi * right * c)
    index = m / (1 + odds)
    return left * stable_given(kind, index, start, before) + right * stable_given(kind, index, start, after)


def stable_given(kind: str, index: Array, start: Array, growth: Array) -> Array:
    """The value at one angle, where the exponent is exp(start + growth)."""
    logarithm = start + growth
    u = np.exp(smaller(logarithm, 100))
    if kind == "below":
        share = special.gamma(1 + index) * np.exp(-index * logarithm) * gamma_below(1 + index, u)
        return choose(logarithm < -40, u / (1 + index), share)
    decay = np.exp(u * np.expm1(-growth))
    if kind == "above":
        return decay
    return u * decay
