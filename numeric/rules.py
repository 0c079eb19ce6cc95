"""Quadrature rules on (0, 1). Each node comes as s and as 1 − s, both to full relative accuracy."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import gmpy2
import numpy as np

from numeric.backends.base import Array, Backend
from numeric.kronrod import gauss_kronrod

_ORDER = 28
_PROBE = 1e-9
_PROBE_NEIGHBOURS = 8
FIRST_LEVEL = 3


@dataclass(frozen=True)
class Rule:
    """The first row of `weights` gives the integral. Each other row gives a part of its error."""

    s: Array
    c: Array
    weights: Array
    reaches_ends: bool = False


@cache
def kronrod_rule() -> Rule:
    """A Gauss–Kronrod pair in t, where s = t²(3 − 2t) makes half-integer powers at the ends analytic.

    Both rules would miss a layer between an end and its nearest node. So each end also has a probe, and
    its distance from what the nearby nodes predict, times the width of that gap, counts as error.
    """
    with gmpy2.context(precision=160):
        gauss, kronrod = ({(1 + x) / 2: w / 2 for x, w in rule.items()} for rule in gauss_kronrod(_ORDER))
        probe = gmpy2.mpfr(_PROBE)
        nodes = sorted([*kronrod, probe, 1 - probe])

        def mapped(t: Any) -> float:
            return float(t * t * (3 - 2 * t))

        def row(weights: dict[Any, Any]) -> Array:
            return np.array([float(6 * t * (1 - t) * weights.get(t, 0)) for t in nodes])

        near = nodes[1 : 1 + _PROBE_NEIGHBOURS]
        predict = [float(math.prod((probe - u) / (t - u) for u in near if u != t)) for t in near]
        layer = np.pad([-1, *predict], (0, len(nodes) - 1 - len(near))) * mapped(near[0])
        weights = np.array([row(kronrod), row(kronrod) - row(gauss), layer, layer[::-1]])
        return Rule(np.array([[mapped(t)] for t in nodes]), np.array([[mapped(1 - t)] for t in nodes]), weights)


def gauss_order(least: float) -> int:
    """The next of a short list of even orders, so that tables are reused."""
    step = max(2, 2 ** (int(least).bit_length() - 4))
    return max(8, math.ceil(least / step) * step)


@lru_cache(maxsize=128)
def gauss_rule(backend: Any, order: int, tolerance_bits: float) -> Rule:
    """One Gauss rule in the same t, at any precision, with the same probes.

    The polynomial through the nodes predicts a probe to only half the rule's digits, and is weighted so.
    """
    roots, weights = backend.legendre(order)
    one = weights[0] * 0 + 1
    gaps = np.concatenate([[one / 2 ** int(tolerance_bits / 2)], (1 - roots) / 2])
    t = np.concatenate([gaps, 1 - gaps[::-1]])
    half = np.concatenate([[one * 0], weights])
    integral = np.concatenate([half, half[::-1]]) * 3 * t * t[::-1]
    barycentric = backend.kernel("sqrt")(integral[1:-1]) * (-1) ** np.arange(order) / (t[0] - t[1:-1])
    layer = np.concatenate([[-one], barycentric / barycentric.sum(), [one * 0]]) / 2 ** int(0.62 * tolerance_bits)
    s = (t * t * (3 - 2 * t))[:, None]
    return Rule(s, s[::-1], np.array([integral, layer, layer[::-1]]))


def tanh_sinh_reach(depth: float) -> int:
    """The number of first-level steps after which the nodes are within 2^−depth of the ends."""
    return math.ceil(math.asinh(depth * math.log(2) / math.pi) * 2**FIRST_LEVEL)


def tanh_sinh_rule(backend: Backend, reach: int, level: int) -> Rule:
    """The nodes that are new at step 2^−level. On the first level, the error rows are the two last terms."""
    # Every float64 back end has the same rules, so they share them.
    source: Any = backend if backend.bits > 53 else type(backend)
    return _tanh_sinh_rule(source, reach, level)


@lru_cache(maxsize=256)
def _tanh_sinh_rule(source: Any, reach: int, level: int) -> Rule:
    backend: Backend = source() if isinstance(source, type) else source
    last = reach << (level - FIRST_LEVEL)
    steps = np.arange(last + 1) if level == FIRST_LEVEL else np.arange(1, last, 2)
    one, exp = backend.lift(np.array([gmpy2.mpq(1)], dtype=object)), backend.kernel("exp")
    growth = exp(one * steps / 2**level)
    decay = exp((1 / growth - growth) * backend.pi / 2)
    far, near = 1 / (1 + decay), decay / (1 + decay)
    weights = (growth + 1 / growth) * backend.pi / 2 ** (level + 1) * near * far
    mirror = slice(None, 0 if level == FIRST_LEVEL else None, -1)
    weights = np.concatenate([weights[mirror], weights])
    rows = [weights]
    if level == FIRST_LEVEL:
        # Beyond the last node s lies f·s/p of a power s^(p−1). This covers p down to about 1/1000.
        first_term = weights * (np.arange(len(weights)) == 0) * 256
        rows += [first_term, first_term[::-1]]
    s = np.concatenate([near[mirror], far])[:, None]
    return Rule(s, s[::-1], np.array(rows), reaches_ends=True)
