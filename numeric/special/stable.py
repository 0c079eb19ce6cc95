"""The functions of derive.stable, each to full relative accuracy in both tails.

Small z takes Wright's series. Otherwise Y is (E/a(θ))^(1−δ) for an exponential E and a uniform angle θ (M. Kanter,
Ann. Probab. 3, 1975), and the mean over θ takes the trapezoidal rule in v, where a(θ)/a(0) = 1 + sinh²(v)/K.
In v every integrand has the same shape, whatever δ and z are, so the nodes are shared and their step is known.
"""

import math
from functools import lru_cache
from typing import Any

import gmpy2
import mpmath
import numpy as np
from gmpy2 import mpfr, mpq

from numeric.backends.base import Array, Backend

NAMES = ("stable_q", "stable_p", "stable_density")
CLOSEST_TO_ONE = 1e-6
_FLOAT_UNDERFLOW = 780.0
_BLOCK = 1 << 16


def series_reach(delta: Any) -> Any:
    """Up to this z the series is short and hardly cancels."""
    return np.maximum(0.6, 1 - np.sqrt(1 - delta))


def stable(backend: Backend, name: str, delta: Array, *rest: Array) -> Array:
    """`rest` is z, or m and z."""
    order = int(backend.to_floats(rest[0]).flat[0]) if name == "stable_p" else 0
    if delta.size > 1:
        delta, z = np.broadcast_arrays(delta, rest[-1])
        keys = delta if delta.dtype == float else np.frompyfunc(backend.to_mpf, 1, 1)(delta)
        groups = [keys == key for key in set(keys[backend.is_known(delta)].tolist())]
    else:
        z, groups = rest[-1], [np.ones(rest[-1].shape, dtype=bool)]
    result = np.full(z.shape, backend.nan)
    for here in groups:
        index = (delta[here] if delta.size > 1 else delta.ravel())[:1]
        if not 0 < (rough := backend.to_floats(index).item()) <= 1 - CLOSEST_TO_ONE:
            continue
        exact, known = _exact(backend.to_mpf(index.item())), here & backend.is_known(z)
        small = backend.to_floats(z) <= series_reach(rough)
        if (mask := known & small).any():
            result[mask] = _by_series(backend, name, exact, order, z[mask])
        if (mask := known & ~small).any():
            result[mask] = _by_angle(backend, name, index, exact, order, z[mask])
    return result


def _exact(value: mpmath.mpf) -> Any:
    return mpq(*map(int, mpmath.libmp.to_rational(value._mpf_)))


def _lifted(backend: Backend, values: list[Any]) -> Array:
    return backend.lift(np.array([mpq(value) for value in values], dtype=object))


def _source(backend: Backend) -> Any:
    """Every float64 back end has the same tables, so they share them."""
    return backend if backend.bits > 53 else type(backend)


def _by_series(backend: Backend, name: str, delta: Any, order: int, z: Array) -> Array:
    coefficients, total = _coefficients(_source(backend), name, delta, order), z * 0
    # They are at most 1, so a smaller z needs fewer.
    needed = 2 - _nats(backend.bits + 32) / np.log(np.maximum(backend.to_floats(z), 1e-300))
    lengths = 2 ** np.ceil(np.log2(needed)).astype(int) if backend.bits > 53 else np.full(len(z), int(needed.max()))
    for length in np.unique(lengths):
        some, partial = z[lengths == length], 0
        for coefficient in coefficients[:length][::-1]:
            partial = partial * some + coefficient
        total[lengths == length] = partial
    return total if name == "stable_density" else total * z + (name == "stable_q")


@lru_cache(maxsize=256)
def _coefficients(source: Any, name: str, delta: Any, order: int) -> Array:
    """From that of z, or of z⁰ in the density."""
    backend, reach, found = source() if isinstance(source, type) else source, float(series_reach(float(delta))), []
    with gmpy2.context(precision=backend.bits + 64):
        pi, n = gmpy2.const_pi(), 0
        size, least = mpfr(1), (1 - delta) * gmpy2.exp2(-backend.bits - 4) * (1 - reach)
        while size * (n + 1) * mpfr(reach) ** n > least:
            n += 1
            size = gmpy2.gamma(mpfr(n * delta)) / gmpy2.factorial(n)
            term = (-1) ** n * size * (gmpy2.sin(pi * n * delta) if (n * delta).denominator > 1 else 0) / pi
            found.append(term if name == "stable_q" else -term * n / (n + order if name == "stable_p" else 1))
    return _lifted(backend, found)


def _by_angle(backend: Backend, name: str, delta: Array, exact: Any, order: int, z: Array) -> Array:
    kernel, nats, gap = backend.kernel, _nats(backend.bits), 1 - delta
    # The least of a(θ)·z^(1/(1−δ)), which is about −log P(Y > z).
    least = gap / delta * kernel("power")(1 / gap, delta * z)
    if backend.bits == 53:
        least = np.minimum(least, _FLOAT_UNDERFLOW)
        sizes = np.log2(least)
    else:
        sizes = np.array(
            [float(mpmath.mag(backend.to_mpf(each.mid() if hasattr(each, "mid") else each))) for each in least]
        )
    # K = 64·256^width keeps the peak at θ = 0 several steps wide, and K·δ above 6, since a(θ) rises like δ·θ².
    flatness = -math.log2(exact)
    widths = np.ceil(np.maximum(max(0, flatness - 3.4), sizes - math.log2(0.4 * nats) - 6) / 8)
    beyond = np.full(len(z), backend.nan)
    # The peak is normal to within 1/(δ·least). That is less than rounding `least` costs, or than a complement can see.
    normal = sizes > (math.log2(nats) + 1 if name == "stable_p" else backend.bits / 2 + 4 + flatness)
    if normal.any():
        far = least[normal]
        beyond[normal] = (
            kernel("exp")(-far)
            / kernel("sqrt")(2 * delta * far * backend.pi)
            * (far if name == "stable_density" else 1)
        )
    widths[normal] = np.nan
    for width in np.unique(widths[np.isfinite(widths)]):
        places = np.flatnonzero(widths == width)
        longest = (math.log(4 * (nats + 12)) + (7 + 8 * width - sizes[places].min()) * math.log(2)) / 2
        excess, weights = _nodes(_source(backend), exact, int(width), 16 * math.ceil(longest / _step(nats) / 16))
        for some in np.array_split(places, -(-len(places) * len(weights) // _BLOCK)):
            if some.size:
                beyond[some] = _mean(
                    backend, name, least[some], excess[:, None], weights, order * gap if order else None
                )
    if name != "stable_p":
        return beyond if name == "stable_q" else beyond / gap / z
    return (math.factorial(order) / kernel("gamma")(1 + order * delta) / z**order if order else 1) - beyond


def _mean(backend: Backend, name: str, least: Array, excess: Array, weights: Array, power: Array | None) -> Array:
    kernel, above = backend.kernel, least * excess
    if power is not None:
        values = kernel("power")(-power, least + above) * kernel("gamma_q")(1 + power, least + above)
        return weights @ values * kernel("gamma")(1 + power)
    values = kernel("exp")(-np.minimum(above, 200.0) if backend.bits == 53 else -above)
    return weights @ (values * (least + above) if name == "stable_density" else values) * kernel("exp")(-least)


def _nats(bits: int) -> float:
    return bits * math.log(2) + 4


def _step(nats: float) -> float:
    """The integrand falls like exp(−e^(2v)), so it is analytic and small within π/4 of the real line."""
    return 4.2 / nats


@lru_cache(maxsize=256)
def _nodes(source: Any, delta: Any, width: int, count: int) -> tuple[Array, Array]:
    """a(θ)/a(0) − 1 at the nodes, and their weights."""
    backend = source() if isinstance(source, type) else source
    excesses, weights = [], []
    with gmpy2.context(precision=backend.bits + 8 * width + 80):
        pi, step, scale = gmpy2.const_pi(), mpfr(_step(_nats(backend.bits))), gmpy2.exp2(6 + 8 * width)
        parts = [(mpfr(delta), delta / (1 - delta)), (mpfr(1 - delta), 1), (mpfr(1), -1 / (1 - delta))]
        angle = min(step / gmpy2.sqrt(2 * scale * delta), mpfr(1))
        for node in range(count):
            sinh, cosh = gmpy2.sinh_cosh(step * (node + 0.5))
            goal, change = gmpy2.log1p(sinh * sinh / scale), pi
            while abs(change) > angle * (pi - angle) * gmpy2.exp2(-backend.bits - 16):
                value = sum(power * gmpy2.log(gmpy2.sin(c * angle) / (c * angle)) for c, power in parts)
                slope = sum(power * c * gmpy2.cot(c * angle) for c, power in parts)
                change = min((goal - value) / slope, (pi - angle) / 2)
                angle += change
            speed = 2 * sinh * cosh / (scale + sinh * sinh) / slope
            excesses.append(sinh * sinh / scale)
            weights.append(step * speed / pi)
            angle += min(step * speed, (pi - angle) / 2)
    return _lifted(backend, excesses), _lifted(backend, weights)


def least_exponent(delta: Any, z: Any) -> Any:
    """About −log P(Y > z) in float64, for the bounds on the error."""
    with np.errstate(all="ignore"):
        return np.clip((1 - delta) / delta * (delta * z) ** (1 / (1 - delta)), 1e-300, 1e300)
