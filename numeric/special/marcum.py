"""Both tails of the noncentral chi law, each to full relative accuracy.

The smaller tail is a series of positive Bessel terms or, where that would be long, Temme's expansion in
erfc (A. Gil, J. Segura, N. M. Temme, ACM TOMS 40, algorithm 939). The other tail is its complement.
"""

import math
from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from numeric.backends.base import Array, Backend

_NEAR = 0.2
_FLOAT_UNDERFLOW = 760


def marcum(backend: Backend, dims: Array, a: Array, b: Array, upper: bool) -> Array:
    dims, a, b = np.broadcast_arrays(backend.to_floats(dims), a, b)
    shift, radius = _sizes(backend, a, b)
    result, nats = np.full(a.shape, backend.nan), backend.bits * math.log(2) + 8
    empty = b == 0
    result[empty] = _number(backend, upper)
    for dim in np.unique(dims[dims == dims]):
        order, here = dim / 2, (dims == dim) & np.isfinite(shift + radius) & ~empty
        closeness = np.minimum(shift, radius) / np.maximum(np.maximum(shift, radius), 1e-300)
        vanishing = here & (backend.bits == 53) & ((shift - radius) ** 2 / 2 > _FLOAT_UNDERFLOW + 8 * order)
        # The expansion's recurrence is stable only near the diagonal, and the nearer the higher the order.
        stable = (closeness > _NEAR) & ((1 - closeness) ** 2 * order**2 < 6 * closeness)
        large = here & ~vanishing & stable & (shift * radius > nats + order**2 + 20)
        series = here & ~vanishing & ~large
        above = backend.to_floats(b - a) > 0
        lower_is_small = np.where(series, radius**2 < shift**2 + dim, ~above)
        result[vanishing] = backend.underflowed_zero() if vanishing.any() else 0
        for mask, method in (
            (large & above, _expansion(1)),
            (large & ~above, _expansion(-1)),
            (series & lower_is_small, _lower_series),
            (series & ~lower_is_small, _upper_series),
        ):
            if mask.any():
                result[mask] = method(backend, float(order), a[mask], b[mask])
        other = here & (lower_is_small == upper)
        result[other] = 1 - result[other]
    return result


def _sizes(backend: Backend, a: Array, b: Array) -> tuple[Array, Array]:
    """As floats whose squares do not overflow, for choosing a method and a length."""
    shift, radius = backend.to_floats(a), backend.to_floats(b)
    if backend.bits == 53:
        return shift, radius
    return np.minimum(shift, 1e150), np.minimum(radius, 1e149)


def _number(backend: Backend, value: float | mpq) -> Array:
    return backend.lift(np.array([mpq(value + 0)], dtype=object))


def _term(backend: Backend, order: float, a: Array, b: Array) -> Array:
    """(b/a)^order·I_order(ab)·exp(−(a² + b²)/2), in a form that holds at a = 0 and does not overflow."""
    kernel, index = backend.kernel, _number(backend, order)
    half_decay = kernel("exp")((a - b) * (b - a) / 4)
    front = kernel("power")(index, b * b / 2) / kernel("gamma")(index + 1) if order else 1
    return front * kernel("sphere_mean")(2 * index + 2, a * b) * half_decay * half_decay


def _lower_series(backend: Backend, order: float, a: Array, b: Array) -> Array:
    """The sum of `_term` from `order` up. The ratios of its terms come from a continued fraction, backwards."""
    (shift, radius), nats = _sizes(backend, a, b), backend.bits * math.log(2) + 8
    lengths = np.sqrt(2 * nats * (shift * radius + order)) + 2 * nats
    lengths = np.minimum(
        lengths, np.maximum(_terms_needed(radius**2 / 2, nats), _terms_needed(shift * radius / 2, nats / 2))
    )
    # Far from the diagonal the sum is geometric and short, but the fraction then needs a true start.
    geometric = nats / np.log(np.maximum(shift / np.maximum(radius, 1e-300), 1 + 1e-9))
    needs_start = (backend.bits > 53) & (4 * geometric < lengths)
    lengths = 2 ** (np.ceil(2 * np.log2(np.where(needs_start, geometric + 2, lengths))) / 2) * np.where(
        needs_start, -1, 1
    )
    total = a * 0
    for length in np.unique(lengths):
        here, last = lengths == length, math.ceil(abs(length))
        a2, b2, ratio, partial = a[here] * a[here], b[here] * b[here], 0, 1
        if length < 0:
            mean, dim = backend.kernel("sphere_mean"), _number(backend, 2 * (order + last) + 2)
            ratio = b2 / dim * mean(dim + 2, a[here] * b[here]) / mean(dim, a[here] * b[here])
        for k in range(last, 0, -1):
            ratio = b2 / (a2 * ratio + 2 * (order + k))
            partial = partial * ratio + 1
        total[here] = partial
    return total * _term(backend, order, a, b)


def _terms_needed(x: Array, nats: float) -> Array:
    """An n at which x^n/n! is below e^−nats, by an approximation of Lambert's function."""
    log = np.log1p(nats / math.e / np.maximum(x, 1e-100))
    return 2 + 1.05 * nats / (log * (1 - np.log1p(log) / (2 + log)))


def _upper_series(backend: Backend, order: float, a: Array, b: Array) -> Array:
    if order.is_integer():
        total = _lower_series(backend, 1.0, b, a)
    else:
        erfc, root = backend.kernel("erfc"), backend.kernel("sqrt")(_number(backend, 2))
        total = (erfc((b - a) / root) + erfc((b + a) / root)) / 2
    for step in range(1, int(order) + 1):
        total = total + _term(backend, order - step, a, b)
    return total


def _expansion(side: int) -> Callable[[Backend, float, Array, Array], Array]:
    def tail(backend: Backend, order: float, a: Array, b: Array) -> Array:
        kernel, pi = backend.kernel, _number(backend, 1) * backend.pi
        sqrt, product, ratio = kernel("sqrt"), a * b, b / a
        gap = (b - a) * side / sqrt(_number(backend, 2))
        erfc, power, rate = kernel("erfc")(gap), kernel("exp")(-gap * gap) * sqrt(product), gap * gap / product
        scaled = sqrt(pi / product) * gap * erfc
        total, below, own, log_size = 0, mpq(1), mpq(1), 0.0
        smallest = float(backend.to_floats(product).min())
        for n in range(1, int(2 * min(smallest, 1e6))):
            below *= ((2 * n - 1) ** 2 - mpq(2 * order - 2) ** 2) / (8 * n)
            own *= ((2 * n - 1) ** 2 - mpq(2 * order) ** 2) / (8 * n)
            power = power / product
            integral = (power - scaled) / (n - 0.5)
            total, scaled = (
                total + (_number(backend, below) - _number(backend, own) / ratio) * integral,
                rate * integral,
            )
            log_size += math.log2((order**2 + n * n) / (2 * n)) - math.log2(min(smallest, 1e300))
            if log_size < -backend.bits - 4 or not (below or own):
                break
        front = kernel("power")(_number(backend, order - 0.5), ratio) / 2
        return front * (erfc + side * sqrt(ratio / (2 * pi)) * total)

    return tail
