"""The law of an offspring's offset from its parent."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.models.thomas_cluster import ThomasCluster
from proofs_check.simulators.space import Generator, at_distances, ball_volume, distances_in_shell, squared_norms


@dataclass(frozen=True)
class ShellOffsets:
    inner: float
    reach: float
    """No offset is longer."""
    dim: int
    bounded = True

    @property
    def peak_density(self) -> float:
        return 1 / (ball_volume(self.reach, self.dim) * (1 - (self.inner / self.reach) ** self.dim))

    def lengths(self, rng: Generator, count: int) -> np.ndarray:
        return distances_in_shell(rng, count, self.inner, self.reach, self.dim)

    def draw(self, rng: Generator, count: int) -> np.ndarray:
        return at_distances(rng, self.lengths(rng, count), self.dim)

    def relative_density(self, squared: np.ndarray) -> np.ndarray:
        """At these squared lengths, as a share of the peak: booleans, since it is 0 or 1."""
        return (self.inner**2 <= squared) & (squared < self.reach**2)


@dataclass(frozen=True)
class NormalOffsets:
    sigma: float
    dim: int
    inner = 0.0
    bounded = False

    @property
    def reach(self) -> float:
        """Few offsets are longer along any one axis."""
        return 4 * self.sigma

    @property
    def peak_density(self) -> float:
        return (2 * math.pi * self.sigma**2) ** (-self.dim / 2)

    def lengths(self, rng: Generator, count: int) -> np.ndarray:
        return np.sqrt(squared_norms(self.draw(rng, count)))

    def draw(self, rng: Generator, count: int) -> np.ndarray:
        return self.sigma * rng.standard_normal((count, self.dim))

    def relative_density(self, squared: np.ndarray) -> np.ndarray:
        return np.exp(-squared / (2 * self.sigma**2))


Offsets = ShellOffsets | NormalOffsets


def offsets_of(model: Any) -> Offsets:
    if isinstance(model, ThomasCluster):
        return NormalOffsets(model.sigma, int(model.dim))
    return ShellOffsets(model.hole_radius, model.radius, int(model.dim))
