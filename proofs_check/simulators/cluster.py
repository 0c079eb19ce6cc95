"""The Matérn cluster process."""

import numpy as np

from derive.measures import OffspringDensity, OffspringWithin, PointWithin
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.space import ball_volume, distances_in_shell, marked, poisson_owners, squared_distances


def offspring_within(measure: OffspringWithin) -> Experiment:
    model = measure.model

    def draw(rng: np.random.Generator, samples: int) -> np.ndarray:
        offsets = distances_in_shell(rng, samples, model.hole_radius, model.radius, model.dim)
        return squared_distances(rng, measure.x, offsets, model.dim) <= measure.r**2

    return Experiment(draw)


def offspring_density(measure: OffspringDensity) -> Experiment:
    """The offspring's density in space, averaged over random points of the sphere of radius r: no bin, no bias."""
    model, dim = measure.model, measure.model.dim
    sphere_over_shell = dim * (measure.r / model.radius) ** (dim - 1) / model.radius
    sphere_over_shell /= 1 - (model.hole_radius / model.radius) ** dim

    def draw(rng: np.random.Generator, samples: int) -> np.ndarray:
        squared = squared_distances(rng, measure.x, np.full(samples, measure.r), dim)
        return (model.hole_radius**2 <= squared) & (squared < model.radius**2)

    return Experiment(draw, readout=lambda share: share * sphere_over_shell)


def point_within(measure: PointWithin) -> Experiment:
    """Every parent that can reach the ball is drawn, with all its points."""
    model, reach = measure.model, measure.r + measure.model.radius
    parents = model.parent_intensity * ball_volume(reach, model.dim)

    def draw(rng: np.random.Generator, samples: int) -> np.ndarray:
        owners = poisson_owners(rng, samples, parents)
        distances = distances_in_shell(rng, len(owners), 0, reach, model.dim)
        sizes = rng.poisson(model.mean_points, len(owners))
        offsets = distances_in_shell(rng, sizes.sum(), model.hole_radius, model.radius, model.dim)
        inside = squared_distances(rng, distances.repeat(sizes), offsets, model.dim) <= measure.r**2
        return marked(samples, owners.repeat(sizes)[inside])

    return Experiment(draw, 1 + parents * (1 + model.mean_points))
