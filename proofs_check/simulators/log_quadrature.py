"""Integrals and roots on a logarithmic scale, for the moments of what a simulator does not draw."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
# A tail that falls as slowly as exp(−1e-9·y) has ended here.
_FARTHEST = 1e11


def log_integral(
    log_function: Callable[[np.ndarray], np.ndarray],
    low: float,
    high: float,
    peak: float,
    width: float,
    kinks: Iterable[float],
) -> Any:
    """log ∫ f, along the last axis. Gauss panels grow geometrically away from the peak and from each kink."""
    first = min(width, 1) / 16
    steps = first * 1.5 ** np.arange(math.log(_FARTHEST / first, 1.5))
    anchors = np.clip([peak, *filter(math.isfinite, kinks)], low, high)
    knots = np.unique(np.add.outer(anchors, np.concatenate([-steps, [0], steps])).clip(low, high))
    halves = np.diff(knots)[:, None] / 2
    with np.errstate(over="ignore", divide="ignore"):
        terms = log_function((knots[:-1, None] + halves * (1 + _NODES)).ravel()) + np.log(halves * _WEIGHTS).ravel()
        largest = terms.max(axis=-1).clip(-1e300)
        return largest + np.log(np.exp(terms - largest[..., None]).sum(axis=-1))


def log_crossing(holds: Callable[[float], bool]) -> float:
    """The logarithm, to 1e-3 and from above, of the size at which a condition on logarithms starts to hold."""
    low, high = -700.0, 700.0
    while high - low > 1e-3:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
