"""A stationary kernel that falls too slowly has a pole in its spectrum, which may be too narrow for a transform.

In d dimensions cos(kr)/rᵖ has a pole on the sphere of radius k if p < (d + 1)/2, and 1/rᵖ has one at zero if p ≤ d.
"""

import math
from functools import lru_cache

import numpy as np

from numeric.backends.base import Array
from numeric.spectrum.kernel import OfPositions

_OCTAVES, _SAMPLES = np.arange(64), 128
# Further below the kernel's peak, a value may be mere rounding.
_RESOLVED = 1e-11
# The tail must show its power over so many octaves in which it is resolved.
_SPAN = 6
# In nats: the growth that tells a slower power from the limiting one, and the noise of a sampled oscillation.
_GROWTH, _NOISE = 0.5, 0.25
_STEADY = 1e-3


def falls_too_slowly(kernel: OfPositions, axes: Array, is_isotropic: bool) -> bool:
    """By its root mean square on shells an octave wide, out to 2⁶⁴ of its lengths, which are the rows of `axes`."""
    origin = np.zeros((1, 1, kernel.dim))
    gaps = (_shell(kernel.dim) @ axes) * 2.0 ** _OCTAVES[:, None, None]
    values = kernel(gaps, origin) / kernel.diagonal(origin).real
    logs = np.log((abs(values) ** 2).mean(axis=1)) / 2
    last = np.flatnonzero(logs > math.log(_RESOLVED)).max(initial=0)
    if last < _SPAN:
        return False
    tail = slice(last - _SPAN, None)

    def levels(power: float) -> Array:
        return (logs + power * math.log(2) * _OCTAVES)[tail]

    waves, mean = levels((kernel.dim + 1) / 2), levels(kernel.dim)
    if waves[_SPAN] > waves[0] + _GROWTH and waves[_SPAN:].min() > waves[_SPAN] - _NOISE:
        return True
    # Unless it is isotropic, a narrow cone of the other sign could cancel the rest.
    return bool(is_isotropic and (values[tail].real > 0).all() and mean.min() > mean[0] - _STEADY)


@lru_cache(maxsize=8)
def _shell(dim: int) -> Array:
    generator = np.random.default_rng(0)
    directions = generator.normal(size=(_SAMPLES, dim))
    return directions * (2 ** generator.random(_SAMPLES) / np.linalg.norm(directions, axis=1))[:, None]
