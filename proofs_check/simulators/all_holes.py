"""The Matérn cluster process in which every parent's hole applies to every point, under both readings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from proofs_check.simulators.cluster_points import Batch, ClusterPoints, joined, poisson_batch
from proofs_check.simulators.offsets import offsets_of
from proofs_check.simulators.space import BallWindow, Generator, Window, at_distances, squared_norms

MAX_TRIES = 1 << 16
"""A cluster counts as wholly covered if this many uniform points of it all fall in holes."""
_BLOCK = 1 << 18


def has_all_holes(model: Any) -> bool:
    return getattr(model, "holes", "own") != "own" and model.hole_radius > 0


class Holes:
    """The holes of many independent samples, kept apart in one tree by an extra coordinate."""

    def __init__(self, model: Any, parents: Batch) -> None:
        from scipy.spatial import KDTree

        self._model, self._offsets = model, offsets_of(model)
        self._gap = 2 * (model.hole_radius + abs(parents.points).max(initial=0))
        self._tree = KDTree(self._lifted(parents), balanced_tree=False, compact_nodes=False)

    def _lifted(self, batch: Batch) -> np.ndarray:
        return np.column_stack([batch.owners * self._gap, batch.points])

    def free(self, batch: Batch) -> np.ndarray:
        return np.isinf(self._tree.query(self._lifted(batch), distance_upper_bound=self._model.hole_radius)[0])

    def place(self, rng: Generator, parents: Batch) -> tuple[Batch, np.ndarray]:
        """For each parent a point that is uniform on what the holes leave of its cluster, and the tries it took.

        Where nothing is left, the tries are 0.
        """
        points, tries = parents.points.copy(), np.zeros(len(parents), dtype=int)
        waiting, made = np.arange(len(parents)), 0
        while waiting.size and made < MAX_TRIES:
            width = max(1, min(made // 2, _BLOCK // waiting.size))
            rows = waiting.repeat(width)
            proposals = parents.points[rows] + self._offsets.draw(rng, len(rows))
            free = self.free(Batch(proposals, parents.owners[rows])).reshape(-1, width)
            first, found = free.argmax(axis=1), free.any(axis=1)
            points[waiting[found]] = proposals[(np.arange(waiting.size) * width + first)[found]]
            tries[waiting[found]] = made + first[found] + 1
            waiting, made = waiting[~found], made + width
        return Batch(points, parents.owners), tries

    def offspring(self, rng: Generator, parents: Batch) -> Iterator[Batch]:
        """All the points of these parents, under the model's reading."""
        model = self._model
        if model.holes == "displaced":
            parents = parents[self.place(rng, parents)[1] > 0]
        step = max(1, int(_BLOCK / (1 + model.mean_points)))
        for start in range(0, len(parents), step):
            some = parents[start : start + step]
            each = some[np.arange(len(some)).repeat(rng.poisson(model.mean_points, len(some)))]
            if model.holes == "displaced":
                placed, tries = self.place(rng, each)
                yield placed[tries > 0]
            else:
                drawn = Batch(each.points + self._offsets.draw(rng, len(each)), each.owners)
                yield drawn[self.free(drawn)]

    def intensity_at(self, rng: Generator, parents: Batch, places: np.ndarray) -> np.ndarray:
        """For each sample, an unbiased estimate of the intensity at its place, given the parents."""
        samples = len(places)
        parents = parents[self._offsets.relative_density(squared_norms(parents.points - places[parents.owners]))]
        # The tries until a free point estimate the whole cluster's volume over that of its free part.
        weights = self.place(rng, parents)[1] if self._model.holes == "displaced" else None
        clusters = np.bincount(parents.owners, weights, samples) * self.free(Batch(places, np.arange(samples)))
        return clusters * self._model.mean_points * self._offsets.peak_density


def tries_per_point(model: Any) -> float:
    holes = model.parent_intensity * BallWindow(model.hole_radius, int(model.dim)).volume
    return min(float(np.exp(min(holes, 20))), MAX_TRIES) if model.holes == "displaced" else 1.0


def points_in(model: Any, window: Window) -> tuple[float, float, Any]:
    """The cost of a sample, the points held at once, and draw(rng, samples), which yields the points in blocks."""
    if model.holes == "thinned":
        own = ClusterPoints(model, window, least_margin=model.hole_radius)

        def thinned(rng: Generator, samples: int) -> Iterator[Batch]:
            parents = own.near_parents(rng, samples)
            holes = Holes(model, parents)
            return (batch[holes.free(batch)] for batch in own.draw(rng, samples, parents))

        return 4 * own.cost, own.memory, thinned

    reaching, mattering = window.widened(model.radius), window.widened(2 * model.radius + model.hole_radius)

    def displaced(rng: Generator, samples: int) -> Iterator[Batch]:
        parents = poisson_batch(rng, samples, model.parent_intensity, mattering)
        blocks = Holes(model, parents).offspring(rng, parents[reaching.holds(parents.points)])
        return (batch[window.holds(batch.points)] for batch in blocks)

    held = model.parent_intensity * mattering.volume
    tries = model.parent_intensity * reaching.volume * (1 + model.mean_points) * tries_per_point(model)
    return 10 * (held + tries), 3 * held + model.mean_points, displaced


class SeenFromParent:
    """Samples with one more parent at the origin, and all the other parents within `reach` of it."""

    def __init__(self, model: Any, reach: float) -> None:
        self._model, self._window = model, BallWindow(reach, int(model.dim))
        self.parents_per_sample = 1 + model.parent_intensity * self._window.volume

    def draw(self, rng: Generator, samples: int) -> tuple[Batch, Batch, Holes]:
        """The parent at the origin, all the parents, and their holes."""
        own = self._own(samples)
        parents = joined(
            [own, poisson_batch(rng, samples, self._model.parent_intensity, self._window)], self._window.dim
        )
        return own, parents, Holes(self._model, parents)

    def with_typical_point(self, rng: Generator, samples: int) -> tuple[np.ndarray, Batch, Holes]:
        """The same, given a further point of that parent, which is then the typical point of the process."""
        model, dim = self._model, self._window.dim
        points, waiting, found = np.empty((samples, dim)), np.arange(samples), []
        while waiting.size:
            own, parents, holes = self.draw(rng, waiting.size)
            if model.holes == "thinned":
                # Given that the point survives, the other parents are Poisson away from it.
                typical, fits = Batch(offsets_of(model).draw(rng, len(own)), own.owners), np.ones(len(own), dtype=bool)
                parents = parents[
                    squared_norms(parents.points - typical.points[parents.owners]) >= model.hole_radius**2
                ]
            else:
                typical, tries = holes.place(rng, own)
                fits = tries > 0
            parents = parents[fits[parents.owners]]
            found.append(Batch(parents.points, waiting[parents.owners]))
            points[waiting[fits]], waiting = typical.points[fits], waiting[~fits]
        parents = joined(found, dim)
        return points, parents, Holes(model, parents)

    def _own(self, samples: int) -> Batch:
        return Batch(np.zeros((samples, self._window.dim)), np.arange(samples))

    def away(self, rng: Generator, points: np.ndarray, distance: float) -> np.ndarray:
        return points + at_distances(rng, np.full(len(points), distance), self._window.dim)
