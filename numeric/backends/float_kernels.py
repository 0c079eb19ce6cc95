"""The float64 functions for which SciPy's own are too slow, or lose digits."""

import math
from functools import cache, lru_cache

import gmpy2
import mpmath
import numpy as np
from numpy.lib.introspect import opt_func_info

from numeric.backends.base import Array

_TERMS = 24


def has_fit(a: float) -> bool:
    return 0.5 <= a <= 6 and (2 * a).is_integer()


def symmetric_beta(a: float, z: Array) -> Array:
    """I_z(a, a) for small half-integers a: the share of a ball in a cap, 30 times faster than SciPy."""
    far = z > 0.5
    near = np.minimum(z, 1 - z) if (reflect := far.any()) else z
    centred = near - 0.25
    highest, *rest, lowest = _coefficients(a)
    value = centred * highest
    for coefficient in rest:
        value += coefficient
        value *= centred
    value += lowest
    for _ in range(int(a)):
        value *= near
    if not a.is_integer():
        value *= np.sqrt(near, out=centred)
    return np.subtract(1, value, out=value, where=far) if reflect else value


@cache
def _coefficients(a: float) -> list[float]:
    """A polynomial in z − ¼ for I_z(a, a)/z^a on (0, ½): its Chebyshev series, cut below float64's rounding."""
    context = mpmath.MPContext()
    context.dps = 30
    angles = [context.pi * (k + 0.5) / _TERMS for k in range(_TERMS)]
    norm = a * context.beta(a, a)
    values = [context.hyp2f1(a, 1 - a, a + 1, (1 + context.cos(angle)) / 4) / norm for angle in angles]
    series = [2 * context.fdot(values, [context.cos(n * t) for t in angles]) / _TERMS for n in range(_TERMS)]
    series[0] /= 2
    while len(series) > 2 and abs(series[-1]) < min(values) * 2**-50:
        series.pop()
    powers = [*np.polynomial.chebyshev.cheb2poly(np.array(series, dtype=object)), 0][: len(series)]
    return [float(coefficient * 4**n) for n, coefficient in enumerate(powers)][::-1]


def poisson_pmf(n: Array, mean: Array) -> Array:
    """Relative to the mode, so that the exponent is small where the value is not (C. Loader, 2000)."""
    peaks = np.array([_poisson_peak(value) for value in n.ravel().tolist()]).reshape(n.shape)
    divisor, excess = np.maximum(n, 1), mean - n
    ratio = mean / divisor
    with np.errstate(divide="ignore"):
        logarithm = np.where(ratio < 0.5, np.log(ratio), np.log1p(np.maximum(excess / divisor, -0.75)))
    return peaks * np.exp(np.where(n == 0, 0, n * logarithm) - excess)


@lru_cache(maxsize=1 << 16)
def _poisson_peak(n: float) -> float:
    if not (n >= 0 and n.is_integer()):
        return math.nan
    with gmpy2.context(precision=100 + int(n).bit_length()):
        count = gmpy2.mpfr(n)
        return float(gmpy2.exp(count * gmpy2.log(max(count, 1)) - count - gmpy2.lngamma(count + 1)))


def sphere_mean(dim: Array, x: Array) -> Array:
    from scipy import special

    order, x = np.broadcast_arrays(dim / 2 - 1, x)
    result = np.empty(x.shape)
    small, large = x < 25 + order / 2, x > 1e6
    nu, t, total = order[small], x[small], 1.0
    for k in range(int(12 + 1.5 * t.max(initial=0)), 0, -1):
        total = 1 + total * t * t / (4 * k * (nu + k))
    result[small] = total * np.exp(-t)
    nu, t = order[~small], x[~small]
    scaled = special.ive(nu, np.minimum(t, 1e6))
    if large.any():  # SciPy gives nan beyond 1e9, where Hankel's expansion needs only a few terms.
        total = 1.0
        for k in range(8, 0, -1):
            total = 1 - total * (4 * nu * nu - (2 * k - 1) ** 2) / (8 * k * t)
        scaled = np.where(large[~small], total / np.sqrt(2 * math.pi * t), scaled)
    half = (2 / t) ** (nu / 2)  # In two steps, or it would underflow before the value does.
    result[~small] = scaled * special.gamma(nu + 1) * half * half
    return result


def tail_gamma(a: Array, x: Array) -> Array:
    """The mean of (1 + E/x)^−a over an exponential E, times e^−x, by the trapezoidal rule in log E."""
    a, x = np.broadcast_arrays(a, x)
    result, positive = np.where(x == 0, 0.0, math.nan), np.flatnonzero((x > 0) & (a > 0))
    for some in np.array_split(positive, 1 + len(positive) // 256) if len(positive) else ():
        index, rate = a.flat[some], x.flat[some]
        start = max(math.log((rate / (rate + index)).min()) - 40, -740)
        levels = np.exp(np.arange(4, start, -0.1875))[:, None]
        terms = levels * np.exp(-levels - index * np.log1p(levels / rate))
        result.flat[some] = np.where(start > -740, terms.T.sum(axis=1) * 0.1875 * np.exp(-rate), math.nan)
    return result


def decay_mean(k: Array, x: Array) -> Array:
    from scipy import special

    near, total = np.minimum(x, 2), 1.0
    for n in range(24, 0, -1):
        total = 1 + total * near / (k + 1 + n)
    far = np.maximum(x, 2)
    return np.where(
        x < 2, total * np.exp(-near) / (k + 1), special.gamma(k + 1) * special.gammainc(k + 1, far) / far ** (k + 1)
    )


def expm1(x: Array) -> Array:
    """Away from zero nothing cancels, and the C library's exp is twice as fast as its expm1."""
    if x.size < 1024 or _has_vector_expm1() or (count := np.count_nonzero(near := x > -0.6)) * 3 > x.size:
        return np.expm1(x)
    with np.errstate(under="ignore"):
        result = np.exp(x)
    result -= 1
    if count:
        result[near] = np.expm1(x[near])
    return result


@cache
def _has_vector_expm1() -> bool:
    loops = opt_func_info("^expm1$", "float64").get("expm1", {})
    return any("baseline" not in loop["current"] for loop in loops.values())
