"""A PairBelow, by Euler's summation of a double Bromwich integral.

The rules replace the law of the jumps by a discrete one, whose transform on a grid is one product of matrices. They
need not follow its oscillation, since the distribution function depends on the jumps smoothly.

For close places the law lies along the diagonal, where the double sum converges only like 1/count. So its bias is
estimated by itself. Single inversions take its place where they bracket the probability closely: each sum alone
gives an upper bound, and the sum of the larger of each two jumps a lower one.
"""

import math

import numpy as np

from numeric.backends.base import Array
from numeric.pairs.bodies import Bodies
from numeric.pairs.rules import Fineness, Geometry

_LAST_LEVEL, _MOST_WORK, _JUMPS_AT_ONCE = 14, 1.5e9, 1_024
# The mean over the levels costs little, and it smooths the steps that a discrete law of jumps leaves.
_OWN_REFINEMENT = 48
# Along the diagonal the double sum has a relative bias of about this over the count.
_DIAGONAL_BIAS = 0.04


def estimate(bodies: Bodies, geometry: Geometry, level: int) -> tuple[float, float] | None:
    """The value and its bias by the rules of a level, or None if they are too much work."""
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
    octaves, bound = np.floor(np.log2(tops.min(axis=0))), 1.0
    total = bias = skipped = work = 0.0
    for octave in np.unique(octaves)[::-1]:
        some = octaves == octave
        if weights[some].sum() * bound > weights.sum() * math.exp(-fineness.nats - 1):
            bodies.check_time()
            if (work := work + len(masses) * count * (1 + count / 60)) > _MOST_WORK:
                return None
            below, off = _both_below(tops[:, some], jumps, masses, count, fineness.nats)
            total, bias, bound = total + weights[some] @ below, bias + weights[some] @ off, abs(below).min()
        else:
            skipped += weights[some].sum() * bound
    return total, abs(bias) + skipped


def error(oldest: float, before: float, value: float) -> float:
    """The estimates wander as they converge, so two of them may agree by chance."""
    return 2 * max(abs(value - before), abs(value - oldest)) + 1e-10


def _both_below(levels: Array, jumps: Array, masses: Array, count: int, nats: float) -> tuple[Array, Array]:
    """The probabilities and their biases, in units of a period about twice the levels, where the terms alternate."""
    periods = (levels.min(axis=1) + levels.max(axis=1))[:, None] / 0.96
    levels, jumps = levels / periods, jumps / periods
    # A jump far beyond the levels only has to be absent.
    fatal = jumps.max(axis=0) > 1.2
    absent, jumps, masses = masses[fatal].sum(), jumps[:, ~fatal], masses[~fatal]
    s = nats + 2j * math.pi * np.arange(count)
    if masses @ abs(jumps[0] - jumps[1]) * count < 100 * _DIAGONAL_BIAS:
        lower = _one_below(levels.min(axis=0), jumps.max(axis=0), masses, s)
        upper = np.minimum(*(_one_below(*each, masses, s) for each in zip(levels, jumps, strict=True)))
        if abs(upper - lower).sum() * count <= 2 * _DIAGONAL_BIAS * upper.sum():
            return (upper + lower) * math.exp(-absent) / 2, abs(upper - lower) * math.exp(-absent) / 2
    exponents = np.zeros((2, count, count), dtype=complex)
    for start in range(0, len(masses), _JUMPS_AT_ONCE):
        some = slice(start, start + _JUMPS_AT_ONCE)
        first, second = _complements(jumps[:, some], s).transpose(1, 0, 2)
        weighted = first * masses[some]
        for exponent, other in zip(exponents, (second, second.conj()), strict=True):
            exponent += weighted.sum(axis=1)[:, None] + other @ masses[some] - weighted @ other.T
    transforms, waves = np.exp(-absent - exponents), np.exp(levels[..., None] * s) / s

    def up_to(last: int) -> Array:
        (first, second), (same, opposite) = _euler_window(last) * waves[..., :last], transforms[:, :last, :last]
        return 2 * ((first @ same) * second + (first @ opposite) * second.conj()).sum(axis=1).real

    # If the bias falls like 1/count, a fifth fewer terms add a quarter to it.
    below = up_to(count)
    return below, 5 * (below - up_to(4 * count // 5))


def _one_below(levels: Array, jumps: Array, masses: Array, s: Array) -> Array:
    blocks = (slice(start, start + _JUMPS_AT_ONCE) for start in range(0, len(masses), _JUMPS_AT_ONCE))
    exponent = sum((_complements(jumps[some], s) @ masses[some] for some in blocks), np.zeros_like(s))
    return 2 * (np.exp(levels[:, None] * s - exponent) @ (_euler_window(len(s)) / s)).real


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
