"""A step function of the distance from a shape, above the chance that a germ there matters.

Germs that are thinned by it are finitely many, and still hold every germ that does matter, however far away.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from derive.errors import DomainError
from derive.shapes import Ball, Box, Points, Segment
from proofs_check.simulators.laws import Sampler
from proofs_check.simulators.space import squared_norms

_NEGLIGIBLE, _FARTHEST = 1e-15, 1e100


@dataclass(frozen=True)
class Placed:
    """A shape in floats, in a space of `dim` dimensions."""

    shape: Any
    dim: int

    @cached_property
    def anchors(self) -> np.ndarray:
        return np.array([np.pad(np.array(point, float), (0, self.dim - len(point))) for point in self.shape.anchors])

    @cached_property
    def half_sides(self) -> np.ndarray:
        if isinstance(self.shape, Ball):
            return self.shape.radius * (np.arange(self.dim) < (self.shape.dim or self.dim))
        return np.ptp(self.anchors, axis=0) / 2

    @property
    def centre(self) -> np.ndarray:
        return (self.anchors.min(axis=0) + self.anchors.max(axis=0)) / 2

    @property
    def extent(self) -> float:
        """The radius of a ball about the centre that holds it."""
        is_ball = isinstance(self.shape, Ball)
        return self.shape.radius if is_ball else math.sqrt(squared_norms(self.anchors - self.centre).max())

    def distances(self, points: np.ndarray) -> np.ndarray:
        shape, offsets = self.shape, points - self.anchors[0]
        if isinstance(shape, Ball):
            own = shape.dim or self.dim
            along = np.maximum(np.sqrt(squared_norms(offsets[:, :own])) - shape.radius, 0)
            return np.sqrt(along**2 + squared_norms(offsets[:, own:]))
        if isinstance(shape, Segment):
            step = self.anchors[1] - self.anchors[0]
            share = np.clip(offsets @ step / max(step @ step, 1e-300), 0, 1)
            return np.sqrt(squared_norms(offsets - share[:, None] * step))
        if isinstance(shape, Box):
            return np.sqrt(squared_norms(points - np.clip(points, *self.anchors)))
        assert isinstance(shape, Points)
        return np.sqrt(np.min([squared_norms(points - each) for each in self.anchors], axis=0))


def window_of(model: Any) -> Placed | None:
    window = getattr(model, "window", None)
    return None if window is None else Placed(window, int(model.dim))


@dataclass(frozen=True)
class Ceiling:
    """levels[j] holds out to reaches[j]."""

    around: Placed
    reaches: tuple[float, ...] = (0.0,)
    levels: tuple[float, ...] = (1.0,)

    def at_distance(self, distances: np.ndarray) -> np.ndarray:
        return np.append(self.levels, 0)[np.searchsorted(self.reaches, distances)]

    def at(self, points: np.ndarray) -> np.ndarray:
        return self.at_distance(self.around.distances(points))

    def first(self, count: int) -> "Ceiling":
        return Ceiling(self.around, self.reaches[:count], self.levels[:count])

    @classmethod
    def for_grains(cls, around: Placed, radii: Sampler, germs: Any) -> "Ceiling":
        return cls._halving(
            around, germs, lambda level: float(radii.exceeded_with(0.0 if radii.bounded else level / 2)), radii.bounded
        )

    @classmethod
    def for_chance(cls, around: Placed, chance: Any, germs: Any) -> "Ceiling":
        """From the chance's envelope, in 40 steps a decade."""
        distances = 10 ** np.arange(-30, 100, 1 / 40)
        envelope = np.maximum.accumulate(chance.envelope(distances)[::-1])[::-1]
        # A faint feature far out may hold much of the mass.
        with np.errstate(divide="ignore"):
            masses = np.log(envelope) + around.dim * np.log(distances[1:])
        faintest = envelope[np.flatnonzero(masses >= masses.max() + math.log(_NEGLIGIBLE))[-1]]

        def reach(level: float) -> float:
            beyond = np.flatnonzero(envelope <= level / 2)
            return float(distances[beyond[0]]) if beyond.size else math.inf

        return cls._halving(around, germs, reach, False, faintest or 1)

    @classmethod
    def _halving(
        cls, around: Placed, germs: Any, reach: Callable[[float], float], bounded: bool, faintest: float = 1
    ) -> "Ceiling":
        window, levels, reaches, masses = window_of(germs), [], [], []
        farthest = (
            _FARTHEST if window is None else math.dist(window.centre, around.centre) + window.extent + around.extent
        )
        for level in (2.0**-step for step in range(1000)):
            levels.append(level)
            reaches.append(min(reach(level), farthest))
            masses.append(math.log(level) + around.dim * math.log(max(around.extent + reaches[-1], 1e-300)))
            is_negligible = level <= faintest and masses[-1] < max(masses) + math.log(_NEGLIGIBLE)
            if bounded or reaches[-1] == farthest or is_negligible:
                break
        if germs.is_stationary and not bounded and masses[-1] > max(masses) + math.log(1e-7):
            raise DomainError("the germs matter from too far away for a simulation to reach the end of their range")
        return cls(around, tuple(reaches), tuple(levels))
