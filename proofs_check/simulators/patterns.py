"""Draw any point process in a window."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.errors import Unsupported
from derive.models.determinantal import Ginibre
from derive.models.germs import WindowedGerms
from derive.models.poisson import Poisson
from derive.models.poisson_cluster import PoissonCluster
from derive.models.shot_noise import ShotNoise
from derive.models.thinning import MaternThinning
from derive.shapes import Ball, Box
from proofs_check.simulators import all_holes
from proofs_check.simulators.ceiling import Ceiling, Placed, window_of
from proofs_check.simulators.cluster_points import Batch, ClusterPoints, poisson_batch
from proofs_check.simulators.germs import germs_under
from proofs_check.simulators.ginibre import by_matrix, modes_within
from proofs_check.simulators.space import BallWindow, Generator, Window
from proofs_check.simulators.thinned_points import ThinnedPoints

_LARGEST_BY_MODES = 150


@dataclass(frozen=True)
class Pattern:
    draw: Callable[[Generator, int], Iterator[Batch]]
    """The points of that many independent samples, in blocks."""
    cost: float
    mean_count: float
    """At least the mean number of points in the window."""
    held: float = 0
    """About how many further points are in memory at once."""


def pattern_in(model: Any, window: Window, centre: Any = 0) -> Pattern:
    """The points are given from the window's centre, which matters only to a process that is not stationary."""
    if isinstance(model, WindowedGerms) and not (isinstance(model, Poisson) and model.is_stationary):
        return _germs_in(model, window, np.zeros(window.dim) + centre)
    if isinstance(model, Poisson | ShotNoise):
        intensity: Any = model.intensity
        mean = intensity * window.volume
        return Pattern(lambda rng, samples: iter([poisson_batch(rng, samples, intensity, window)]), mean, mean)
    if isinstance(model, MaternThinning):
        thinned = ThinnedPoints(model, window)
        return Pattern(thinned.draw, thinned.cost, thinned.mean_parents, held=thinned.mean_parents)
    if not isinstance(model, PoissonCluster):
        raise Unsupported(f"there is no sampler for {type(model).__name__}")
    mean = model.parent_intensity * model.mean_points * window.volume
    if all_holes.has_all_holes(model):
        cost, held, draw = all_holes.points_in(model, window)
        return Pattern(draw, cost, mean, held)
    points = ClusterPoints(model, window)
    return Pattern(
        lambda rng, samples: points.draw(rng, samples, points.near_parents(rng, samples)),
        points.cost,
        mean,
        points.memory,
    )


def shape_of(window: Window, centre: np.ndarray) -> Ball | Box:
    if isinstance(window, BallWindow):
        return Ball(0).unchecked_copy(radius=window.radius, center=tuple(centre))
    return Box(0, 0).unchecked_copy(lower=tuple(centre - window.half_sides), upper=tuple(centre + window.half_sides))


def _germs_in(model: Any, window: Window, centre: np.ndarray) -> Pattern:
    around, own = Placed(shape_of(window, centre), window.dim), window_of(model)
    if isinstance(model, Ginibre):
        disc = min((around, own or around), key=lambda each: each.extent)
        if (order := modes_within(model.intensity, disc.extent)) > _LARGEST_BY_MODES:

            def by_matrices(rng: Generator, samples: int) -> Iterator[Batch]:
                for sample in range(samples):
                    points = by_matrix(rng, model.intensity, disc.extent) + disc.centre
                    points = points[(around.distances(points) == 0) & ((own or around).distances(points) == 0)]
                    yield Batch(points - centre, np.full(len(points), sample))

            return Pattern(by_matrices, order**3 / 20, order, order**2)
    source = germs_under(model, Ceiling(around))

    def draw(rng: Generator, samples: int) -> Iterator[Batch]:
        batch = source.draw(rng, samples)
        yield Batch(batch.points - centre, batch.owners)

    return Pattern(draw, source.cost, source.cost / 4)
