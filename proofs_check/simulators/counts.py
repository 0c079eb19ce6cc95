"""Counts of points in a ball around the origin, or around the typical point."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.models.matern_cluster import MaternCluster
from proofs_check.simulators.all_holes import SeenFromParent, has_all_holes, tries_per_point
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.offsets import offsets_of
from proofs_check.simulators.patterns import pattern_in
from proofs_check.simulators.space import (
    BallWindow,
    Generator,
    ball_volume,
    distances_in_shell,
    poisson_owners,
    squared_distances,
    squared_norms,
)


@dataclass(frozen=True)
class Counts:
    draw: Callable[[Generator, int], np.ndarray]
    cost: float

    def experiment(self, outcome: Callable[[np.ndarray], np.ndarray]) -> Experiment:
        return Experiment(lambda rng, samples: outcome(self.draw(rng, samples)), 1 + self.cost)


def around_origin(model: Any, r: float) -> Counts:
    pattern = pattern_in(model, BallWindow(r, int(model.dim)))

    def draw(rng: Generator, samples: int) -> np.ndarray:
        blocks = (np.bincount(batch.owners, minlength=samples) for batch in pattern.draw(rng, samples))
        return sum(blocks, np.zeros(samples, dtype=int))

    general = Counts(draw, pattern.cost * (1 if has_all_holes(model) else 1 + model.dim / 2))
    if isinstance(model, MaternCluster) and not has_all_holes(model):
        return min(general, _by_distances(model, r), key=lambda counts: counts.cost)
    return general


def _by_distances(model: Any, r: float) -> Counts:
    """Every parent that can reach the ball is drawn, with all its points, but only as distances."""
    reach = r + model.radius
    parents = model.parent_intensity * ball_volume(reach, model.dim)

    def draw(rng: Generator, samples: int) -> np.ndarray:
        owners = poisson_owners(rng, samples, parents)
        hits = cluster_hits(model, rng, distances_in_shell(rng, len(owners), 0, reach, model.dim), r)
        return np.bincount(owners, hits, samples)

    return Counts(draw, parents * (1 + model.mean_points))


def cluster_hits(model: Any, rng: Generator, parents: np.ndarray, r: float) -> np.ndarray:
    """For parents at these distances from the origin, how many of their points lie within r of it."""
    rows = np.arange(len(parents)).repeat(rng.poisson(model.mean_points, len(parents)))
    inside = squared_distances(rng, parents[rows], offsets_of(model).lengths(rng, len(rows)), model.dim) <= r * r
    return np.bincount(rows[inside], minlength=len(parents))


def around_typical_point(model: Any, r: float) -> Counts:
    """Beside the typical point lie an independent copy of the process and the rest of the point's own cluster."""
    if has_all_holes(model):
        return _among_all_holes(model, r)
    others = around_origin(model, r)

    def draw(rng: Generator, samples: int) -> np.ndarray:
        return others.draw(rng, samples) + cluster_hits(model, rng, offsets_of(model).lengths(rng, samples), r)

    return Counts(draw, others.cost + model.mean_points)


def _among_all_holes(model: Any, r: float) -> Counts:
    scene = SeenFromParent(model, r + 3 * model.radius + model.hole_radius)

    def draw(rng: Generator, samples: int) -> np.ndarray:
        typical, parents, holes = scene.with_typical_point(rng, samples)
        reaching = parents[squared_norms(parents.points - typical[parents.owners]) <= (r + model.radius) ** 2]
        counts = np.zeros(samples, dtype=int)
        for batch in holes.offspring(rng, reaching):
            near = squared_norms(batch.points - typical[batch.owners]) <= r * r
            counts += np.bincount(batch.owners[near], minlength=samples)
        return counts

    clusters = 1 + model.parent_intensity * ball_volume(r + model.radius, model.dim)
    return Counts(draw, 10 * (scene.parents_per_sample + clusters * model.mean_points * tries_per_point(model)))
