"""The mean over a unit cube, on scrambled Sobol points. Its error is five standard errors of the scramblings."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from numeric.backends.base import Tracked
from numeric.graph import Node
from numeric.in_floats import Inputs, as_tracked, float_frame, float_inputs, float_tolerance, leaves_it_to_arb

_SCRAMBLINGS, _STANDARD_ERRORS = 12, 5
_FIRST_POWER, _LAST_POWER, _BLOCK_POWER = 8, 17, 13


def cube_mean(frame: Any, node: Node) -> Tracked:
    """The interpreter's operation, at one point. It runs in float64 whatever the frame's arithmetic."""
    if leaves_it_to_arb(frame, "a quasi-Monte Carlo mean"):
        return frame.arithmetic.unknown()
    quadrature, given, tolerance = frame.quadrature, float_inputs(frame, node), float_tolerance(frame)
    # Under an integral, a mean far below one already seen needs no digits of its own.
    largest = quadrature.largest.get(node, 0.0) if frame.is_in_integral else 0.0
    for power in range(_FIRST_POWER, _LAST_POWER + 1):
        quadrature.check_time()
        means = _sums(frame.__class__, node, given, power) / 2**power
        mean, error = float(means.mean()), float(_STANDARD_ERRORS * means.std(ddof=1) / math.sqrt(_SCRAMBLINGS))
        error += abs(mean) * 1e-11
        if not math.isfinite(mean + error):
            return frame.arithmetic.unknown()
        # Nothing but zeros may mean that the points have missed all there is. No rule reaches below 1e-9.
        settled = error <= tolerance * max(abs(mean), largest / 8) and (mean or largest or power > _BLOCK_POWER)
        if settled or (tolerance < 1e-9 and power > _BLOCK_POWER):
            break
    quadrature.largest[node] = max(largest, abs(mean))
    quadrature.stalled |= error > tolerance * abs(mean) and not frame.is_in_integral
    return as_tracked(frame, mean, error)


@lru_cache(maxsize=4096)
def _sums(new_frame: Callable, node: Node, given: Inputs, power: int) -> np.ndarray:
    """For each scrambling, over the first 2^power points."""
    start, root = 2 ** (power - 1) * (power > _FIRST_POWER), float_frame(new_frame, given)
    sums = _sums(new_frame, node, given, power - 1).copy() if start else np.zeros(_SCRAMBLINGS)
    step = min(2**power - start, 2**_BLOCK_POWER)
    with root.arithmetic.backend.watching():
        for first in range(start, 2**power, step):
            points = _points(len(node.detail), first, step)
            inner = root.inner(points.shape[1:], frozenset(node.detail))
            inner.inputs.update({name: Tracked(row, 0) for name, row in zip(node.detail, points, strict=True)})
            sums += np.broadcast_to(inner.tracked(node.inputs[0]).value, points.shape[1:]).reshape(-1, step).sum(axis=1)
    return sums


@lru_cache(maxsize=48)
def _points(dim: int, first: int, count: int) -> np.ndarray:
    """A row for each coordinate, with the scramblings one after another."""
    from scipy.stats import qmc

    engines = [qmc.Sobol(dim, seed=seed) for seed in range(_SCRAMBLINGS)]
    blocks = [(engine.fast_forward(first) if first else engine).random(count) for engine in engines]
    return np.ascontiguousarray(np.concatenate(blocks).T) + 2.0**-31
