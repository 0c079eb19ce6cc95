"""Grains on any germs. A germ that a ceiling has retained draws its radius from the share of the law above it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from derive.errors import DomainError
from derive.shapes import Points
from proofs_check.simulators.ceiling import Ceiling, Placed
from proofs_check.simulators.cluster_points import Batch
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.germs import germs_under
from proofs_check.simulators.laws import sampler
from proofs_check.simulators.space import Generator, marked

_LARGEST_FACTOR = 1e3


@dataclass(frozen=True)
class Grains:
    """All that hit a shape, and some more."""

    draw: Callable[[Generator, int], tuple[Batch, np.ndarray]]
    cost: float


@lru_cache(maxsize=16)
def grains_near(model: Any, shape: Any) -> Grains:
    radii = sampler(model.radius)
    ceiling = Ceiling.for_grains(Placed(shape, int(model.dim)), radii, model.germs)
    germs = germs_under(model.germs, ceiling)

    def draw(rng: Generator, samples: int) -> tuple[Batch, np.ndarray]:
        batch = germs.draw(rng, samples)
        return batch, radii.exceeded_with(ceiling.at(batch.points) * (1 - rng.random(len(batch))))

    return Grains(draw, germs.cost)


def hits_and_misses(model: Any, whole: Any, hit: Sequence[Any], missed: Sequence[Any]) -> Experiment:
    """Whether the grains hit each of some shapes and none of some others, all of which lie in `whole`."""
    grains = grains_near(model, whole)
    wanted = [
        (Placed(shape, int(model.dim)), is_hit) for is_hit in (True, False) for shape in (hit if is_hit else missed)
    ]

    def draw(rng: Generator, samples: int) -> np.ndarray:
        germs, radii = grains.draw(rng, samples)
        found = (
            marked(samples, germs.owners[shape.distances(germs.points) < radii]) == is_hit for shape, is_hit in wanted
        )
        return np.all(list(found), axis=0)

    return Experiment(draw, len(wanted) + grains.cost)


def covers(model: Any, covered: Points, uncovered: Points) -> Experiment:
    singly = ([Points.of(point) for point in each.points] for each in (covered, uncovered))
    return hits_and_misses(model, Points.of(*covered.points, *uncovered.points), *singly)


@lru_cache(maxsize=16)
def none_struck(germs: Any, chance: Any) -> Experiment:
    """Where each point is struck with a chance that depends on its distance from the origin."""
    origin = Placed(Points.of(()), int(germs.dim))
    ceiling = Ceiling.for_chance(origin, chance, germs)
    source = germs_under(germs, ceiling)

    def draw(rng: Generator, samples: int) -> np.ndarray:
        if not len(batch := source.draw(rng, samples)):
            return np.ones(samples, dtype=bool)
        struck = rng.random(len(batch)) * ceiling.at(batch.points) < chance(origin.distances(batch.points))
        return ~marked(samples, batch.owners[struck])

    return Experiment(draw, 1 + 2 * source.cost)


@lru_cache(maxsize=16)
def weighted_product(germs: Any, one_minus_f: Any) -> Experiment:
    """E ∏ f for an f above 1, by importance sampling: a point retained with probability p counts 1 − (1 − f)/p."""
    origin = Placed(Points.of(()), int(germs.dim))
    ceiling = Ceiling.for_chance(origin, one_minus_f, germs)
    if abs(one_minus_f(np.geomspace(1e-30, ceiling.reaches[0] + 1e-30, 2_000))).max() > _LARGEST_FACTOR:
        raise DomainError(f"f exceeds {_LARGEST_FACTOR:,.0f}, so its products have too heavy a tail to be simulated")
    source = germs_under(germs, ceiling)

    def draw(rng: Generator, samples: int) -> np.ndarray:
        product = np.ones(samples)
        if len(batch := source.draw(rng, samples)):
            factors = 1 - one_minus_f(origin.distances(batch.points)) / ceiling.at(batch.points)
            np.multiply.at(product, batch.owners, factors)
        return product

    return Experiment(draw, 1 + 2 * source.cost)
