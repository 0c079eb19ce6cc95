"""The length of a shifted normal vector. The methods are those of numeric.special.marcum."""

import numpy as np
from scipy import special

from numeric.export.runtime.arithmetic import larger, smaller
from numeric.export.runtime.elementary import tracked
from numeric.export.runtime.primitives import Array, Number, choose, pick, put


def sphere_mean_of(dim: Number, x: Number) -> Number:
    return tracked(sphere_mean, [dim, x], 32 + 8 * dim.value, 0.5, 0, np.inf)


def sphere_mean(dim: Array, x: Array) -> Array:
    """exp(-x) 0F1(; dim/2; x^2/4), by its series or by Hankel's expansion."""
    order = dim / 2 - 1 + 0 * x
    small = x < 22 + order * order / 4
    value = np.nan * x
    if np.any(small):
        nu = pick(order, small)
        t = pick(x, small)
        terms = 12 + np.floor(np.max(t) / 2 + 5 * np.sqrt(np.max(t)))
        square = t * t / 4
        series = 1
        while terms > 0:
            series = 1 + series * square / (terms * (nu + terms))
            terms = terms - 1
        value = put(value, small, series * np.exp(-t))
    if not np.all(small):
        nu = pick(order, ~small)
        t = pick(x, ~small)
        term = 1 + 0 * t
        series = term
        for k in range(1, 45):
            term = term * ((2 * k - 1) ** 2 - 4 * nu * nu) / (8 * k * t)
            series = series + term
            if not np.any(abs(term) > 1e-17):
                break
        half = (2 / t) ** (nu / 2)
        value = put(value, ~small, series / np.sqrt(2 * np.pi * t) * special.gamma(nu + 1) * half * half)
    return value


def marcum_p_of(dim: Number, a: Number, b: Number) -> Number:
    return marcum_of(False, dim, a, b)


def marcum_q_of(dim: Number, a: Number, b: Number) -> Number:
    return marcum_of(True, dim, a, b)


def marcum_of(upper: bool, dim: Number, a: Number, b: Number) -> Number:
    """A tail below 1e-1000 counts as zero, since no float can bring it back into range."""
    found = tracked(lambda d, p, q: marcum(upper, d, p, q), [dim, a, b], 64 + 12 * dim.value, 4, 0, np.inf)
    remote = abs(a.value - b.value) - a.error - b.error > 70 + np.sqrt(abs(dim.value))
    return Number(found.value, found.low, choose(remote & (found.value == 0), 0, found.error))


def marcum(upper: bool, dim: Array, a: Array, b: Array) -> Array:
    """The smaller tail is a series of positive terms, or Temme's expansion. The other is its complement."""
    order = dim / 2
    closeness = smaller(a, b) / larger(a, b)
    vanishing = (b == 0) | ((a - b) ** 2 / 2 > 760 + 8 * order)
    expands = (closeness > 0.2) & ((1 - closeness) ** 2 * order**2 < 6 * closeness) & (a * b > 65 + order**2)
    sums = ~vanishing & ~expands & np.isfinite(a + b + dim)
    lower_is_small = (sums & (b * b < a * a + dim)) | (~sums & (b <= a))
    value = choose(vanishing, 0, np.nan)
    here = expands & ~vanishing
    if np.any(here):
        value = put(value, here, marcum_expansion(pick(order, here), pick(a, here), pick(b, here)))
    here = sums & lower_is_small
    if np.any(here):
        value = put(value, here, marcum_lower(pick(order, here), pick(a, here), pick(b, here)))
    here = sums & ~lower_is_small
    if np.any(here):
        value = put(value, here, marcum_upper(pick(order, here), pick(a, here), pick(b, here)))
    return choose(lower_is_small == upper, 1 - value, value)


def marcum_term(order: Array, a: Array, b: Array) -> Array:
    """(b/a)^order I_order(ab) exp(-(a^2 + b^2)/2), in a form that holds at a = 0."""
    decay = np.exp((a - b) * (b - a) / 4)
    front = (b / np.sqrt(2)) ** (2 * order) / special.gamma(order + 1)
    return front * sphere_mean(2 * order + 2, a * b) * decay * decay


def marcum_lower(order: Array, a: Array, b: Array) -> Array:
    """The sum of those terms from order up. Their ratios come from a continued fraction, backwards."""
    k = np.floor(np.max(np.sqrt(90 * (a * b + order)))) + 30
    shift = a * a
    radius = b * b
    ratio = 0
    series = 1
    while k > 0:
        ratio = radius / (shift * ratio + 2 * (order + k))
        series = series * ratio + 1
        k = k - 1
    return series * marcum_term(order, a, b)


def marcum_upper(order: Array, a: Array, b: Array) -> Array:
    odd = (special.erfc((b - a) / np.sqrt(2)) + special.erfc((b + a) / np.sqrt(2))) / 2
    value = choose(order == np.floor(order), marcum_lower(1 + 0 * order, b, a), odd)
    while np.any(order >= 1):
        value = value + choose(order >= 1, marcum_term(larger(order - 1, 0), a, b), 0)
        order = order - 1
    return value


def marcum_expansion(order: Array, a: Array, b: Array) -> Array:
    """Of A. Gil, J. Segura and N. M. Temme, ACM TOMS 40, algorithm 939."""
    size = a * b
    ratio = b / a
    gap = abs(b - a) / np.sqrt(2)
    normal = special.erfc(gap)
    power = np.exp(-gap * gap) * np.sqrt(size)
    scaled = np.sqrt(np.pi / size) * gap * normal
    series = 0
    below = 1
    own = 1
    weight = 1
    for n in range(1, 120):
        below = below * ((2 * n - 1) ** 2 - (2 * order - 2) ** 2) / (8 * n)
        own = own * ((2 * n - 1) ** 2 - (2 * order) ** 2) / (8 * n)
        power = power / size
        part = (power - scaled) / (n - 0.5)
        series = series + (below - own / ratio) * part
        scaled = gap * gap / size * part
        weight = weight * (order**2 + n * n) / (2 * n * size)
        if np.all(weight < 1e-18):
            break
    return ratio ** (order - 0.5) / 2 * (normal + choose(b > a, 1, -1) * np.sqrt(ratio / (2 * np.pi)) * series)
