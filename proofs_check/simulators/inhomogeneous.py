"""Points with a given intensity in a box, by thinning under a bound that is constant on the cells of a grid."""

from collections.abc import Callable, Sequence

import numpy as np

from derive.errors import DomainError
from proofs_check.simulators.cluster_points import Batch
from proofs_check.simulators.space import Generator, poisson_owners

_CELLS, _PROBES, _MARGIN = 40_000, 6, 1.3


class Inhomogeneous:
    """The cells shrink towards each focus. Their bounds come from probes, and a point above its bound is an error."""

    def __init__(
        self,
        intensity: Callable[[np.ndarray], np.ndarray],
        lower: np.ndarray,
        upper: np.ndarray,
        foci: Sequence[np.ndarray],
    ) -> None:
        from scipy.ndimage import maximum_filter

        if len(lower) > 6:
            raise DomainError("a function of position is simulated in at most six dimensions")
        self._intensity, count = intensity, max(1, int(min(_CELLS ** (1 / len(lower)), 2_000) / (1 + len(foci))))
        self._edges = []
        for axis, (low, high) in enumerate(zip(lower, upper, strict=True)):
            ladder = np.geomspace(min(1e-3, (high - low) * 1e-3) or 1e-3, high - low or 1, count // 2)
            near = [focus[axis] + side * ladder for focus in foci for side in (-1, 1)]
            self._edges.append(
                np.unique(np.clip(np.concatenate([np.linspace(low, high, count + 1), *near]), low, high))
            )
        self._shape = tuple(len(edges) - 1 for edges in self._edges)
        cells, rng = np.arange(np.prod(self._shape)), np.random.default_rng(0)
        probes = np.array([self._checked(self._within(rng, cells)) for _ in range(_PROBES if cells.size else 0)])
        self._bounds = (
            _MARGIN * maximum_filter(probes.max(axis=0).reshape(self._shape), 3).ravel() if cells.size else cells
        )
        volumes = np.prod(np.meshgrid(*map(np.diff, self._edges), indexing="ij"), axis=0).ravel()
        self._cumulative = np.append(0.0, (self._bounds * volumes).cumsum())
        self.cost = float(self._cumulative[-1])
        self.mean = float(probes.mean(axis=0) @ volumes) if cells.size else 0.0
        """Roughly."""

    def _within(self, rng: Generator, cells: np.ndarray) -> np.ndarray:
        places = zip(self._edges, np.unravel_index(cells, self._shape), strict=True)
        return np.column_stack([rng.uniform(edges[index], edges[index + 1]) for edges, index in places])

    def _checked(self, points: np.ndarray) -> np.ndarray:
        values = self._intensity(points)
        if not ((values >= 0) & (values < np.inf)).all():
            raise DomainError("a function of position is not allowed: an intensity must be finite and not negative")
        return values

    def _proposed(self, rng: Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        if not count:
            return np.empty((0, len(self._shape))), np.empty(0, dtype=bool)
        cells = self._cumulative.searchsorted(rng.random(count) * self.cost, side="right") - 1
        shares = self._checked(points := self._within(rng, cells)) / self._bounds[cells]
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
        found = [np.empty((0, len(self._shape)))]
        while (missing := count - sum(map(len, found))) > 0:
            points, kept = self._proposed(rng, min(int(missing * self.cost / self.mean) + 8, 1 << 20))
            found.append(points[kept])
        return np.concatenate(found)[:count]
