"""A PairBelow, by Euler's summation of a double Bromwich integral.

The rules replace the law of the jumps by a discrete one, whose transform on a grid is one product of matrices. They
need not follow its oscillation, since the distribution function depends on the jumps smoothly.
"""

import math

import numpy as np

from numeric.backends.base import Array
from numeric.pairs.bodies import Bodies
from numeric.pairs.rules import Fineness, Geometry

_LAST_LEVEL, _MOST_WORK, _JUMPS_AT_ONCE = 14, 1.5e9, 1_024
# The mean over the levels costs little, and it smooths the steps that a discrete law of jumps leaves.
_OWN_REFINEMENT = 48


def estimate(bodies: Bodies, geometry: Geometry, level: int) -> float | None:
    """By the rules of a level, or None if they are too much work."""
    if level > _LAST_LEVEL:
        return None
    distance, mark = bodies.variables
    (*relative_gains, density, intensity, scale), ends, levels, own_ends = bodies.groups[1:]

    def marks(fineness: Fineness, nodes: tuple) -> tuple[Array, Array]:
        cuts = [bodies.number(node) for node in nodes]
        if len(cuts) == 1:
            return np.array(cuts), np.ones(1)
        values, weights = fineness.on_pieces([math.inf if cut < 0 else cut for cut in cuts], bodies.number(scale))
        return values, weights * bodies.at(density, {mark: values})

    fineness, count = Fineness(0.36 / 1.35**level, min(10 + 1.5 * level, 20)), round(20 * 1.2**level)
    near, far, volumes = geometry.half_space(fineness)
    distances = np.concatenate([near, far]), np.concatenate([far, near])
    gains = np.array([bodies.at(gain, {distance: each}) for gain, each in zip(relative_gains, distances, strict=True)])
    values, chances = marks(fineness, ends)
    own, weights = marks(Fineness(fineness.step / _OWN_REFINEMENT, fineness.nats), own_ends)
    tops = np.array([bodies.at(each, {mark: own}) for each in levels])
    tops, weights = tops[:, tops.min(axis=0) > 0], weights[tops.min(axis=0) > 0]
    jumps = (gains[:, None] * values[:, None]).reshape(2, -1)
    masses = bodies.number(intensity) * np.outer(chances, np.tile(volumes, 2)).ravel()
    # The levels of an octave share a transform. From the top down, each octave's chance bounds the next one's.
    octaves, total, bound, work = np.floor(np.log2(tops.min(axis=0))), 0.0, 1.0, 0.0
    for octave in np.unique(octaves)[::-1]:
        some = octaves == octave
        if weights[some].sum() * bound > weights.sum() * math.exp(-fineness.nats - 1):
            bodies.check_time()
            if (work := work + len(masses) * count * (1 + count / 60)) > _MOST_WORK:
                return None
            below = _both_below(tops[:, some], jumps, masses, count, fineness.nats)
            total, bound = total + weights[some] @ below, abs(below).min()
    return total


def error(oldest: float, before: float, value: float) -> float:
    """The estimates wander as they converge, so two of them may agree by chance."""
    return 2 * max(abs(value - before), abs(value - oldest)) + 1e-10


def _both_below(levels: Array, jumps: Array, masses: Array, count: int, nats: float) -> Array:
    """In units of a period about twice as long as the levels, where the terms nearly alternate."""
    periods = (levels.min(axis=1) + levels.max(axis=1))[:, None] / 0.96
    levels, jumps = levels / periods, jumps / periods
    # A jump far beyond the levels only has to be absent.
    fatal = jumps.max(axis=0) > 1.2
    absent, jumps, masses = masses[fatal].sum(), jumps[:, ~fatal], masses[~fatal]
    s = nats + 2j * math.pi * np.arange(count)
    exponents = np.zeros((2, count, count), dtype=complex)
    for start in range(0, len(masses), _JUMPS_AT_ONCE):
        some = slice(start, start + _JUMPS_AT_ONCE)
        first, second = _complements(jumps[:, some], s).transpose(1, 0, 2)
        weighted = first * masses[some]
        for exponent, other in zip(exponents, (second, second.conj()), strict=True):
            exponent += weighted.sum(axis=1)[:, None] + other @ masses[some] - weighted @ other.T
    first, second = _euler_window(count) * np.exp(levels[..., None] * s) / s
    same, opposite = np.exp(-absent - exponents)
    return 2 * ((first @ same) * second + (first @ opposite) * second.conj()).sum(axis=1).real


def _complements(jumps: Array, s: Array) -> Array:
    """1 − e^(−s·jump) for evenly spaced s, by a recurrence that keeps small values right."""
    found = np.empty((len(s), *jumps.shape), dtype=complex)
    found[0], half = -np.expm1(-s[0].real * jumps), np.sin(s[1].imag * jumps / 2)
    step = 2 * half**2 + 1j * np.sin(s[1].imag * jumps)
    turn = 1 - step
    for k in range(1, len(s)):
        np.add(found[k - 1] * turn, step, out=found[k])
    return found


def _euler_window(count: int) -> Array:
    order = 3 * count // 4
    falling = np.cumsum([math.comb(order, k) / 2**order for k in range(order)])[::-1]
    return np.concatenate([[0.5], np.ones(count - order - 1), falling])
