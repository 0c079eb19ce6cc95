"""The points of a Poisson cluster process in a window, exactly, for many independent samples at once.

Parents near the window are drawn as they are. The others are found through their points, as Brix and
Kendall (2002) do: a uniform point of the window proposes a parent one offset away, and a cluster that has
n points in the window, being proposed n times too often, is kept with probability 1/n. So there is no edge
effect, and the cost can follow the points in the window, however many parents are in range.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from proofs_check.simulators.offsets import offsets_of
from proofs_check.simulators.space import Generator, Window, poisson_owners, squared_norms

_BLOCK = 1 << 18


@dataclass(frozen=True)
class Batch:
    """Points, and the sample that each belongs to."""

    points: np.ndarray
    owners: np.ndarray

    def __getitem__(self, rows: Any) -> "Batch":
        return Batch(self.points[rows], self.owners[rows])

    def __len__(self) -> int:
        return len(self.owners)


def joined(batches: list[Batch], dim: int) -> Batch:
    points = np.concatenate([np.empty((0, dim)), *(batch.points for batch in batches)])
    return Batch(points, np.concatenate([np.empty(0, dtype=int), *(batch.owners for batch in batches)]))


def poisson_batch(rng: Generator, samples: int, intensity: float, window: Window) -> Batch:
    owners = poisson_owners(rng, samples, intensity * window.volume)
    return Batch(window.draw(rng, len(owners)), owners)


class ClusterPoints:
    def __init__(self, model: Any, window: Window, least_margin: float | None = None) -> None:
        """All parents within `least_margin` of the window, if that is given, are drawn as they are."""
        self._model, self._window, self._offsets = model, window, offsets_of(model)
        # In a window smaller than a cluster, it is cheaper to thin uniform points of the window.
        self._from_window = window.volume * self._offsets.peak_density < 1
        self._tries = model.mean_points * min(1, window.volume * self._offsets.peak_density)
        self._mean_count = model.parent_intensity * model.mean_points * window.volume
        self._margin = min((self._offsets.reach, least_margin), key=self._cost)
        self.cost = self._cost(self._margin)

    def _cost(self, margin: float | None) -> float:
        near = 0 if margin is None else self._model.parent_intensity * self._window.widened(margin).volume
        if margin != self._offsets.reach:
            return (near + self._mean_count) * (1 + self._tries)
        return near * (1 + self._tries) + (0 if self._offsets.bounded else self._mean_count)

    def near_parents(self, rng: Generator, samples: int) -> Batch:
        if self._margin is None:
            return joined([], self._window.dim)
        return poisson_batch(rng, samples, self._model.parent_intensity, self._window.widened(self._margin))

    def draw(self, rng: Generator, samples: int, near_parents: Batch) -> Iterator[Batch]:
        """In blocks of bounded size, apart from a single cluster."""
        step = max(1, int(_BLOCK / (1 + self._tries)))
        for start in range(0, len(near_parents), step):
            parents = near_parents[start : start + step]
            offspring = self._offspring(rng, parents.points)
            yield Batch(offspring.points, parents.owners[offspring.owners])
        if self._margin == self._offsets.reach and self._offsets.bounded:
            return
        step = _BLOCK if self._margin == self._offsets.reach else step
        proposals = rng.poisson(samples * self._mean_count)
        for start in range(0, proposals, step):
            count = min(step, proposals - start)
            yield from self._far_clusters(rng, Batch(self._window.draw(rng, count), rng.integers(0, samples, count)))

    def _far_clusters(self, rng: Generator, first: Batch) -> Iterator[Batch]:
        parents = first.points - self._offsets.draw(rng, len(first))
        if self._margin is not None:
            far = ~self._window.widened(self._margin).holds(parents)
            first, parents = first[far], parents[far]
        siblings = self._offspring(rng, parents)
        kept = rng.random(len(first)) * (1 + np.bincount(siblings.owners, minlength=len(first))) < 1
        siblings = siblings[kept[siblings.owners]]
        yield first[kept]
        yield Batch(siblings.points, first.owners[siblings.owners])

    def _offspring(self, rng: Generator, parents: np.ndarray) -> Batch:
        """The parents' points in the window, each owned by its parent's row."""
        rows = np.arange(len(parents)).repeat(rng.poisson(self._tries, len(parents)))
        if self._from_window:
            points = self._window.draw(rng, len(rows))
            kept = rng.random(len(rows)) < self._offsets.relative_density(squared_norms(points - parents[rows]))
        else:
            points = parents[rows] + self._offsets.draw(rng, len(rows))
            kept = self._window.holds(points)
        return Batch(points[kept], rows[kept])

    @property
    def memory(self) -> float:
        """About how many points are held at once, beside the result."""
        near = 0 if self._margin is None else self._window.widened(self._margin).volume
        return self._model.parent_intensity * near + self._tries if math.isfinite(self.cost) else math.inf
