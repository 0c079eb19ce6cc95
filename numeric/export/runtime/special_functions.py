"""Incomplete Gamma and Beta functions and their kin. No argument is negative."""

import numpy as np
from scipy import special

from numeric.export.runtime.arithmetic import divide, larger, smaller
from numeric.export.runtime.elementary import gamma_of, tracked
from numeric.export.runtime.points import at, either, point_count, undefined, with_part
from numeric.export.runtime.primitives import (
    Array,
    Number,
    beta_above,
    beta_below,
    choose,
    gamma_above,
    gamma_below,
    spread,
)
from numeric.export.runtime.quadrature import plain_integral


def gamma_p_of(a: Number, x: Number) -> Number:
    return tracked(gamma_below, [a, x], 48 + 8 * a.value, 4, 0, np.inf)


def gamma_q_of(a: Number, x: Number) -> Number:
    return tracked(gamma_above, [a, x], 160 + 8 * a.value, 4, 0, np.inf)


def betainc_of(a: Number, b: Number, z: Number, rest: Number) -> Number:
    """I_z(a, b), from whichever of z and rest = 1 - z is the smaller."""
    near = spread(z.value <= 0.5, point_count([a, b, z, rest]))
    found = undefined()
    if np.any(near):
        found = with_part(found, near, beta_tail(False, at(a, near), at(b, near), at(z, near)))
    if not np.all(near):
        found = with_part(found, ~near, beta_tail(True, at(b, ~near), at(a, ~near), at(rest, ~near)))
    return found


def beta_tail(upper: bool, a: Number, b: Number, x: Number) -> Number:
    units = 24 + 8 * larger(a.value + b.value, 0) ** 1.5
    if upper:
        return tracked(beta_above, [a, b, x], units, 1, 0, np.inf)
    return tracked(beta_below, [a, b, x], units, 1, 0, np.inf)


def poisson_pmf_of(n: Number, mean: Number) -> Number:
    return tracked(poisson_term, [n, mean], 64 + 4 * np.sqrt(abs(n.value)), 4, 0, np.inf)


def stirling(n: Array) -> Array:
    """What Stirling's formula leaves of log(n!), from n = 15 on."""
    u = 1 / (n * n)
    return (1 / 12 - u * (1 / 360 - u * (1 / 1260 - u * (1 / 1680 - u * (1 / 1188 - u * 691 / 360360))))) / n


def gamma_ratio_of(top: Number, bottom: Number, shift: Number) -> Number:
    """Gamma(top) / Gamma(bottom), where top is bottom + shift."""
    direct = divide(gamma_of(top), gamma_of(bottom))
    large = (top.value > 20) & (bottom.value > 20)
    if not np.any(large):
        return direct
    return either(large, tracked(gamma_ratio, [bottom, shift], 8 + 4 * abs(shift.value), 0, -np.inf, np.inf), direct)


def gamma_ratio(a: Array, shift: Array) -> Array:
    a = larger(a, 15)
    shift = larger(shift, 15 - a)
    return a**shift * np.exp((a + shift - 0.5) * np.log1p(shift / a) - shift + stirling(a + shift) - stirling(a))


def poisson_term(n: Array, x: Array) -> Array:
    """x^n exp(-x) / Gamma(n + 1). For large n it is taken relative to its peak."""
    large = larger(n, 15)
    logarithm = choose(x < large / 2, np.log(x / large), np.log1p((x - large) / large))
    around_peak = np.exp(large * logarithm - (x - large) - stirling(large)) / np.sqrt(2 * np.pi * large)
    decay = np.exp(-x / 2)
    direct = smaller(x, 1e4) ** smaller(n, 15) * decay / special.gamma(smaller(n, 15) + 1) * decay
    return choose(n < 15, direct, around_peak)


def decay_mean_of(k: Number, x: Number) -> Number:
    return tracked(decay_mean, [k, x], 64 + 8 * k.value, 1, 0, np.inf)


def decay_mean(k: Array, x: Array) -> Array:
    """The integral of t^k exp(-t x) over (0, 1)."""
    near = smaller(x, 2)
    series = 1
    for n in range(24):
        series = 1 + series * near / (k + 25 - n)
    far = larger(x, 2)
    half = far ** (-(k + 1) / 2)
    return choose(x < 2, series * np.exp(-near) / (k + 1), special.gamma(k + 1) * half * gamma_below(k + 1, far) * half)


def tail_gamma_of(a: Number, x: Number) -> Number:
    return tracked(tail_gamma, [a, x], 128, 1, 0, np.inf)


def tail_gamma(a: Array, x: Array) -> Array:
    """x E_a(x), which is x exp(-x) times the integral of exp((1 - a) v - x expm1(v)) over v > 0."""
    positive = choose(x == 0, 1, x)
    knee = np.log1p(1 / (positive + larger(a - 1, 0) / 50))
    return x * plain_integral(tail_gamma_body, [a, positive, knee]) * np.exp(-x)


def tail_gamma_body(s: Array, c: Array, a: Array, x: Array, knee: Array) -> Array:
    before = knee * s
    width = smaller(knee, 1)
    after = knee + width * s / c
    beyond = np.exp((1 - a) * after - x * np.expm1(after)) / (c * c)
    return knee * np.exp((1 - a) * before - x * np.expm1(before)) + width * choose(after < 700, beyond, 0)


def stretched_mean_of(delta: Number, n: Number, x: Number) -> Number:
    return tracked(stretched_mean, [delta, n, x], 128 + 8 * n.value, 4, 0, np.inf)


def stretched_mean(delta: Array, n: Array, x: Array) -> Array:
    """The mean of exp(-x G^(1/delta)) for a Gamma variable G of shape n, cut near the peak of the integrand."""
    peak = smaller(n, (n * delta / x) ** delta)
    return plain_integral(stretched_body, [delta, n, x * peak ** (1 / delta), peak])


def stretched_body(s: Array, c: Array, delta: Array, n: Array, x: Array, peak: Array) -> Array:
    below = poisson_term(n, peak * s) * np.exp(-x * s ** (1 / delta)) / s
    above = poisson_term(n, peak / c) * np.exp(-choose(x == 0, 0, x * c ** (-1 / delta))) / c
    return n * (below + above)
