"""A PairContour, by the trapezoidal rule on a hyperbola through the saddle point."""

import cmath
import math

import numpy as np

from numeric.backends.base import Array
from numeric.pairs.bodies import Bodies
from numeric.pairs.rules import Fineness, Geometry

ROUNDING = 2e-14
# The asymptotes lean left by this angle. More would damp the body sooner, and come closer to the integrands' poles.
_LEAN = math.pi / 6
_STEPS = (1 / 3, 1 / 5, 1 / 7, 1 / 10, 1 / 14, 1 / 19, 1 / 26, 1 / 36, 1 / 50)
_NATS, _PAIRS_AT_ONCE, _NODES_AT_ONCE = 36, 20_000, 8


def estimate(bodies: Bodies, geometry: Geometry, level: int) -> tuple[float, float] | None:
    """The value by the rules of a level, and no bias; or None beyond the last."""
    if level >= len(_STEPS):
        return None
    first, second, variable, *parts = bodies.variables

    def ridge(near: Array) -> Array:
        return bodies.at(bodies.groups[3][0], {first: near})

    def body(z: Array, space: Array) -> Array:
        totals = np.zeros((len(parts), len(z)), dtype=z.dtype)
        for one, other, weights in np.array_split(space, 1 + space.shape[1] * len(z) // _PAIRS_AT_ONCE, axis=1):
            frame = bodies.frame({variable: z[:, None]}, bodies.frame({first: one, second: other}))
            totals += [
                np.broadcast_to(frame.tracked(integrand).value, frame.shape) @ weights for integrand in bodies.groups[2]
            ]
        return bodies.at(bodies.groups[1][0], {variable: z, **dict(zip(parts, totals, strict=True))})

    def space(step: float) -> Array:
        fineness = Fineness(step, _NATS)
        return np.hstack([geometry.half_space(fineness, ridge), geometry.half_space(fineness)[[1, 0, 2]]])

    step, places = _STEPS[level], 1 / (1 + np.exp(-np.arange(-20, 6, 0.25)))
    saddle, nodes = places[body(places, space(_STEPS[0])).argmin()], space(step)
    size, total, stride = min(saddle, 1 - saddle), 0.0, 1.6 * step
    for start in range(0, int(2 * _NATS / stride), _NODES_AT_ONCE):
        u = stride * (start + 0.5 + np.arange(_NODES_AT_ONCE)) + 1j * _LEAN
        terms = body(saddle + 1j * size * (np.sinh(u) - cmath.sinh(1j * _LEAN)), nodes) * size * np.cosh(u)
        total += terms.real.sum()
        if not abs(terms[-2:]).max() > abs(total) * math.exp(-min(_NATS, 3 / step + 4)):
            break
    return total * stride / math.pi, 0.0


def error(oldest: float, before: float, value: float) -> float:
    """Two rules may agree by chance, so the difference before theirs counts too, and less the smaller it is."""
    if not value:
        return abs(oldest) + abs(before) + 1e-309
    earlier = abs(before - oldest)
    expected = earlier * min(0.25, (earlier / abs(value)) ** 0.3)
    return max(2 * abs(value - before), expected) + ROUNDING * abs(value) * max(1, -math.log(abs(value)) / 16)
