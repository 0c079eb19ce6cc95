"""Points with a given intensity in a box, by thinning under a bound that is constant on each of many cells."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from derive.errors import DomainError
from proofs_check.simulators.cluster_points import Batch
from proofs_check.simulators.space import Generator, poisson_owners

_CELLS, _PROBES, _MARGIN = 40_000, 6, 1.3
_MOST_CELLS, _MOST_ROUNDS, _MOST_UNBOUNDED = 400_000, 400, 4_000


class Inhomogeneous:
    """The intensity is a function, which interval arithmetic bounds, times a retention probability of plain shape.

    The cells start as a grid that shrinks towards each focus. Those whose bounds waste most proposals are then halved.
    """

    def __init__(
        self,
        function: Any,
        retention: Callable[[np.ndarray], Any],
        lower: np.ndarray,
        upper: np.ndarray,
        foci: Sequence[np.ndarray],
    ) -> None:
        from scipy.ndimage import maximum_filter

        if len(lower) > 6:
            raise DomainError("a function of position is simulated in at most six dimensions")
        self._function, self._retention, self._dim = function, retention, len(lower)
        edges, rng = _graded_edges(lower, upper, foci), np.random.default_rng(0)
        self._lower, self._upper = (
            np.stack(np.meshgrid(*(each[ends] for each in edges), indexing="ij"), -1).reshape(-1, self._dim)
            for ends in (slice(-1), slice(1, None))
        )
        self._bounds, self.cost, self.mean = np.empty(0), 0.0, 0.0
        """The mean is rough."""
        if not len(cells := np.arange(len(self._lower))):
            return
        probes = np.array([self._retained(self._within(rng, cells)) for _ in range(_PROBES)])
        most = maximum_filter(probes.max(axis=0).reshape([len(each) - 1 for each in edges]), 3).ravel()
        bounds = self._refine(np.minimum(1, _MARGIN * most))
        volumes, cells = (self._upper - self._lower).prod(axis=1), np.arange(len(bounds))
        probes = np.array([self._intensity(self._within(rng, cells)) for _ in range(_PROBES)])
        # At a pole only probes can stand for a bound, and a point above it is an error.
        self._bounds = np.where(np.isfinite(bounds), bounds, 4 * probes.max(axis=0))
        self._cumulative = np.append(0.0, (self._bounds * volumes).cumsum())
        self.cost, self.mean = float(self._cumulative[-1]), float(probes.mean(axis=0) @ volumes)

    def _refine(self, retentions: np.ndarray) -> np.ndarray:
        """Gives the bound on each cell."""

        def table(lower: np.ndarray, upper: np.ndarray, retention: np.ndarray) -> np.ndarray:
            least, most, _ = self._function.on_boxes(lower, upper)
            bounds = (np.maximum(each, 0) * retention for each in (least, most * (1 + 1e-9)))
            return np.column_stack([lower, upper, retention, *bounds, (upper - lower).prod(axis=1)])

        used, dim = retentions > 0, self._dim
        cells = table(self._lower[used], self._upper[used], retentions[used])
        for turn in range(_MOST_ROUNDS):
            least, most = cells[:, -3] * cells[:, -1], cells[:, -2] * cells[:, -1]
            bounded = np.isfinite(most)
            waste = np.where(bounded, most, 0) - np.where(bounded, least, 0)
            split = ~bounded & (turn < 20 * dim and (~bounded).sum() < _MOST_UNBOUNDED)
            if waste.sum() > least[bounded].sum():
                split |= waste * 16 >= waste.max()
            if not split.any() or len(cells) > _MOST_CELLS:
                break
            lower, upper, retention = np.split(cells[split, : 2 * dim + 1], [dim, 2 * dim], axis=1)
            longest, middle = np.eye(dim, dtype=bool)[(upper - lower).argmax(axis=1)], (lower + upper) / 2
            halves = (lower, np.where(longest, middle, upper)), (np.where(longest, middle, lower), upper)
            cells = np.concatenate([cells[~split], *(table(*half, retention[:, 0]) for half in halves)])
        self._lower, self._upper = cells[:, :dim], cells[:, dim : 2 * dim]
        return cells[:, -2]

    def _within(self, rng: Generator, cells: np.ndarray) -> np.ndarray:
        return rng.uniform(self._lower[cells], self._upper[cells])

    def _retained(self, points: np.ndarray) -> np.ndarray:
        return np.array(np.broadcast_to(self._retention(points), len(points)), dtype=float)

    def _intensity(self, points: np.ndarray) -> np.ndarray:
        """The function is evaluated only where it counts, since it may have no value elsewhere."""
        values = self._retained(points)
        if (here := values > 0).any():
            values[here] *= self._function(points[here])
        if not ((values >= 0) & (values < np.inf)).all():
            raise DomainError("a function of position is not allowed: an intensity must be finite and not negative")
        return values

    def _proposed(self, rng: Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        if not count:
            return np.empty((0, self._dim)), np.empty(0, dtype=bool)
        cells = self._cumulative.searchsorted(rng.random(count) * self.cost, side="right") - 1
        shares = self._intensity(points := self._within(rng, cells)) / self._bounds[cells]
        if shares.max() > 1:
            raise DomainError("the function of position has a peak that is too sharp to simulate")
        return points, rng.random(count) < shares

    def poisson(self, rng: Generator, samples: int) -> Batch:
        owners = poisson_owners(rng, samples, self.cost)
        points, kept = self._proposed(rng, len(owners))
        return Batch(points[kept], owners[kept])

    def independent(self, rng: Generator, count: int) -> np.ndarray:
        """With a density in proportion to the intensity."""
        if not 0 < self.cost < 1e4 * self.mean:
            raise DomainError("the density is zero, or too sharply peaked to simulate")
        found = [np.empty((0, self._dim))]
        while (missing := count - sum(map(len, found))) > 0:
            points, kept = self._proposed(rng, min(int(missing * self.cost / self.mean) + 8, 1 << 20))
            found.append(points[kept])
        return np.concatenate(found)[:count]


def _graded_edges(lower: np.ndarray, upper: np.ndarray, foci: Sequence[np.ndarray]) -> list[np.ndarray]:
    count, edges = max(1, int(min(_CELLS ** (1 / len(lower)), 2_000) / (1 + len(foci)))), []
    for axis, (low, high) in enumerate(zip(lower, upper, strict=True)):
        ladder = np.geomspace(min(1e-3, (high - low) * 1e-3) or 1e-3, high - low or 1, count // 2)
        near = [focus[axis] + side * ladder for focus in foci for side in (-1, 1)]
        edges.append(np.unique(np.clip(np.concatenate([np.linspace(low, high, count + 1), *near]), low, high)))
    return edges
