"""Fixed tanh-sinh rules: on an interval, and over space in the distances from two places."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from numeric.backends.base import Array

_COINCIDENT = 1e-30
# A rule on one piece resolves a change of the integrand up to this factor away from the piece's end.
_WITHIN_REACH = 3


@dataclass(frozen=True)
class Fineness:
    step: float
    nats: float
    """The rule stops e^−nats short of each end."""

    def unit_rule(self) -> tuple[Array, Array, Array]:
        """s, 1 − s and the weights."""
        count = math.ceil(math.asinh(self.nats / math.pi) / self.step)
        x = self.step * np.arange(-count, count + 1)
        s = 1 / (1 + np.exp(-math.pi * np.sinh(x)))
        return s, s[::-1], self.step * math.pi * np.cosh(x) * s * s[::-1]

    def on_pieces(self, ends: list[float], scale: float) -> tuple[Array, Array]:
        """Nodes and weights. The last end may be infinite."""
        s, c, weights = self.unit_rule()
        pieces = [
            (low + scale * s / c, scale * weights / c**2)
            if high == math.inf
            else (low * c + high * s, (high - low) * weights)
            for low, high in pairwise(ends)
            if low < high
        ]
        return np.concatenate([[], *(each[0] for each in pieces)]), np.concatenate([[], *(each[1] for each in pieces)])


@dataclass(frozen=True)
class Geometry:
    separation: float
    dim: float
    decay: float
    scales: tuple[float, float]
    """The distances from the two places at which the integrands turn into their tails, the smaller first."""
    kinks: tuple[float, ...]

    def __post_init__(self) -> None:
        # No float can tell closer places apart, and products with their distance would underflow.
        object.__setattr__(self, "separation", max(self.separation, self.scales[1] * _COINCIDENT))

    def half_space(self, fineness: Fineness, ridge: Callable[[Array], Array] | None = None) -> Array:
        """Rows for the distance from the nearer place, that from the other, and the weight."""
        h, dim = self.separation, self.dim
        near, weights = self._radii(fineness, ridge)
        if dim == 1:
            return np.hstack([[near, near + h, weights], np.array([near, h - near, weights])[:, near <= h / 2]])
        # The angle from the line to the other place, cut where the other distance has a kink or a ridge.
        cuts = [
            near,
            *(np.full_like(near, kink) for kink in self.kinks),
            np.fmin(ridge(near), near + 2 * h) if ridge else near,
        ]
        angles = np.sort([self._angle(near, np.maximum(far, near)) for far in cuts] + [np.full_like(near, math.pi)], 0)
        s, c, unit = fineness.unit_rule()
        piece, row = np.nonzero(angles[1:] > angles[:-1])
        low, high, near = angles[piece, row, None], angles[piece + 1, row, None], near[row, None]
        angle = low * c + high * s
        far = np.hypot(near - h, 2 * np.sqrt(near * h) * np.sin(angle / 2))
        sphere = 2 * math.pi ** ((dim - 1) / 2) / math.gamma((dim - 1) / 2)
        weights = sphere * weights[row, None] * (high - low) * unit * np.sin(angle) ** (dim - 2)
        return np.reshape(np.broadcast_arrays(near, far, weights), (3, -1))

    def _angle(self, near: Array, far: Array) -> Array:
        h = self.separation
        least, most = (far - near + h) * (far + near - h), (near - far + h) * (near + h + far)
        return 2 * np.arctan2(np.sqrt(np.maximum(least, 0)), np.sqrt(np.maximum(most, 0)))

    def _radii(self, fineness: Fineness, ridge: Callable[[Array], Array] | None) -> tuple[Array, Array]:
        """The weights include r^(dim − 1)."""
        h, dim = self.separation, self.dim
        cuts = {h / 2, *self.kinks, *(abs(kink - h) for kink in self.kinks if kink > h / 2), *self._ridge_ends(ridge)}
        # A ball of this radius has a negligible volume.
        least = self.scales[1] * math.exp(-(fineness.nats + 4) / dim)
        ends = sorted(cut for cut in cuts if cut > least)
        for scale in self.scales:
            if scale > least and all(abs(math.log(scale / end)) > math.log(_WITHIN_REACH) for end in ends):
                ends = sorted([*ends, scale])
        s, c, unit = fineness.unit_rule()
        kept = ends[0] * s > least
        pieces = [(ends[0] * s[kept], (unit / s)[kept])]
        for low, high in pairwise(ends):
            if high <= self.scales[0] * _WITHIN_REACH and high > low * math.exp(3):
                # Within both scales the integrands are nearly constant.
                radii = low * c + high * s
                pieces.append((radii, unit * (high - low) / radii))
                continue
            # In the logarithm, and in stretches, since the integrands change at scales of their own.
            count = math.ceil(math.log(high / low) / 3)
            for start in np.geomspace(low, high, count, endpoint=False):
                pieces.append((start * (high / low) ** (s / count), unit * math.log(high / low) / count))
        # In (end/r)^decay the integrand tends to a constant, so the farthest nodes may be drawn in.
        logarithms = np.minimum(-np.log(s) / self.decay, fineness.nats + math.log(1 + 1 / ends[-1]))
        pieces.append((ends[-1] * np.exp(logarithms), unit * np.exp(self.decay * logarithms) / self.decay))
        radii, weights = map(np.concatenate, zip(*pieces, strict=True))
        return radii, weights * radii**dim

    def _ridge_ends(self, ridge: Callable[[Array], Array] | None) -> list[float]:
        """Where the ridge meets the line through the places."""
        if ridge is None:
            return []
        from scipy.optimize import brentq

        def gap(near: Array, side: int) -> Array:
            return ridge(np.atleast_1d(near)) - abs(near + side * self.separation)

        # Further out, rounding hides the distance between the places, and the ridge has no weight.
        h = self.separation
        grid = np.geomspace(1e-8 * h, min(1e7 * max(h, self.scales[1]), 1e13 * h), 500)
        return [
            brentq(lambda near, side: gap(near, side)[0], grid[place], grid[place + 1], (side,), 1e-300, 1e-14)
            for side in (-1, 1)
            for place in np.flatnonzero(np.diff(gap(grid, side) > 0))
        ]
