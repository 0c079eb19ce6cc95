"""Draw any point process in a window."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from derive.errors import Unsupported
from derive.models.poisson import Poisson
from derive.models.poisson_cluster import PoissonCluster
from derive.models.shot_noise import ShotNoise
from derive.models.thinning import MaternThinning
from proofs_check.simulators import all_holes
from proofs_check.simulators.cluster_points import Batch, ClusterPoints, poisson_batch
from proofs_check.simulators.space import Generator, Window
from proofs_check.simulators.thinned_points import ThinnedPoints


@dataclass(frozen=True)
class Pattern:
    draw: Callable[[Generator, int], Iterator[Batch]]
    """The points of that many independent samples, in blocks."""
    cost: float
    mean_count: float
    """At least the mean number of points in the window."""
    held: float = 0
    """About how many further points are in memory at once."""


def pattern_in(model: Any, window: Window) -> Pattern:
    if isinstance(model, Poisson | ShotNoise):
        mean = model.intensity * window.volume
        return Pattern(lambda rng, samples: iter([poisson_batch(rng, samples, model.intensity, window)]), mean, mean)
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
