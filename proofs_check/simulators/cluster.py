"""One cluster and its surroundings: an offspring's distance, the cluster's size, and intensities."""

import math
from typing import Any

import numpy as np

from derive import measures
from proofs_check.simulators.all_holes import SeenFromParent, has_all_holes, tries_per_point
from proofs_check.simulators.cluster_points import Batch
from proofs_check.simulators.counts import cluster_hits
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.offsets import offsets_of
from proofs_check.simulators.space import Generator, ball_volume, squared_distances, squared_norms

_DIRECTIONS = 512


def _own_surroundings(model: Any) -> tuple[SeenFromParent, float]:
    """The parents whose holes touch a cluster at the origin, and the cost of drawing a point among them."""
    scene = SeenFromParent(model, model.radius + model.hole_radius)
    return scene, 10 * (scene.parents_per_sample + tries_per_point(model.unchecked_copy(holes="displaced")))


def offspring_within(measure: measures.OffspringWithin) -> Experiment:
    """Among all the holes, the offspring is uniform on what they leave of its cluster, given that they leave some."""
    model = measure.model

    def within(rng: Generator, lengths: np.ndarray) -> np.ndarray:
        return squared_distances(rng, measure.x, lengths, model.dim) <= measure.r**2

    if not has_all_holes(model):
        return Experiment(lambda rng, samples: within(rng, offsets_of(model).lengths(rng, samples)), model.dim)
    scene, cost = _own_surroundings(model.unchecked_copy(holes="displaced"))

    def draw(rng: Generator, samples: int) -> np.ndarray:
        # An offspring among holes is dear and a direction is cheap, so each is turned many ways.
        lengths = np.sqrt(squared_norms(scene.with_typical_point(rng, samples)[0]))
        return within(rng, lengths.repeat(_DIRECTIONS)).reshape(samples, _DIRECTIONS).mean(axis=1)

    return Experiment(draw, cost + _DIRECTIONS / 2)


def offspring_density(measure: measures.OffspringDensity) -> Experiment:
    """The offspring's density in space, averaged over random points of the sphere of radius r: no bin, no bias."""
    model, offsets = measure.model, offsets_of(measure.model)
    sphere = model.dim * ball_volume(1, model.dim) * measure.r ** (model.dim - 1)

    def squared_lengths(rng: Generator, samples: int) -> np.ndarray:
        return squared_distances(rng, measure.x, np.full(samples, measure.r), model.dim)

    def readout(share: float) -> float:
        return share * sphere * offsets.peak_density

    if not has_all_holes(model):
        return Experiment(lambda rng, samples: offsets.relative_density(squared_lengths(rng, samples)), 1, readout)
    scene, cost = _own_surroundings(model.unchecked_copy(holes="displaced"))

    def draw(rng: Generator, samples: int) -> np.ndarray:
        typical, _, holes = scene.with_typical_point(rng, samples)
        own, squared = Batch(typical * 0, np.arange(samples)), squared_lengths(rng, samples)
        places = Batch(scene.away(rng, own.points, 1.0) * np.sqrt(squared)[:, None], own.owners)
        return (offsets.relative_density(squared) & holes.free(places)) * holes.place(rng, own)[1].astype(float)

    return Experiment(draw, 2 * cost, readout)


def cluster_count_pgf(measure: measures.ClusterCountPgf) -> Experiment:
    model = measure.model
    if not has_all_holes(model):
        return Experiment(
            lambda rng, samples: measure.theta ** cluster_hits(model, rng, np.full(samples, measure.x), measure.r),
            1 + model.mean_points,
        )
    scene, cost = _own_surroundings(model)

    def draw(rng: Generator, samples: int) -> np.ndarray:
        own, _, holes = scene.draw(rng, samples)
        centres, counts = scene.away(rng, own.points, measure.x), np.zeros(samples)
        for batch in holes.offspring(rng, own):
            counts += np.bincount(
                batch.owners, squared_norms(batch.points - centres[batch.owners]) <= measure.r**2, samples
            )
        return measure.theta**counts

    return Experiment(draw, cost * (1 + model.mean_points))


def _cluster_sizes(model: Any, rng: Generator, samples: int) -> np.ndarray:
    if not has_all_holes(model):
        return rng.poisson(model.mean_points, samples)
    own, _, holes = _own_surroundings(model)[0].draw(rng, samples)
    return sum((np.bincount(batch.owners, minlength=samples) for batch in holes.offspring(rng, own)), np.zeros(samples))


def _size_cost(model: Any) -> float:
    return _own_surroundings(model)[1] * (1 + model.mean_points) if has_all_holes(model) else 1


def own_cluster_size(measure: measures.OwnClusterSize) -> Experiment:
    """Clusters are drawn, and each is taken with a chance proportional to its size."""
    model = measure.model
    largest = model.mean_points + 10 * math.sqrt(model.mean_points) + 20

    def draw(rng: Generator, samples: int) -> np.ndarray:
        taken = np.empty(0)
        while len(taken) < samples:
            sizes = _cluster_sizes(model, rng, samples + 100)
            taken = np.concatenate([taken, sizes[rng.random(len(sizes)) * largest < sizes]])
        return taken[:samples] == measure.n

    return Experiment(draw, 2 * _size_cost(model) * largest / (model.mean_points * _survival(model)))


def _survival(model: Any) -> float:
    """For estimates of cost only."""
    return 1 / tries_per_point(model.unchecked_copy(holes="displaced")) if has_all_holes(model) else 1


def intensity(measure: measures.Intensity) -> Experiment:
    model = measure.model
    return Experiment(
        lambda rng, samples: _cluster_sizes(model, rng, samples).astype(float),
        _size_cost(model),
        lambda size: size * model.parent_intensity,
    )


def intensity_nearby(measure: measures.IntensityNearby) -> Experiment:
    """The intensity, given the parents, at a random place at distance r from the typical point."""
    model, offsets = measure.model, offsets_of(measure.model)
    if has_all_holes(model):
        scene = SeenFromParent(model, measure.r + 3 * model.radius + model.hole_radius)

        def among_holes(rng: Generator, samples: int) -> np.ndarray:
            typical, parents, holes = scene.with_typical_point(rng, samples)
            return holes.intensity_at(rng, parents, scene.away(rng, typical, measure.r))

        return Experiment(among_holes, 20 * scene.parents_per_sample * tries_per_point(model))

    def draw(rng: Generator, samples: int) -> np.ndarray:
        return offsets.relative_density(squared_distances(rng, measure.r, offsets.lengths(rng, samples), model.dim))

    return Experiment(
        draw, model.dim, lambda share: model.mean_points * (model.parent_intensity + share * offsets.peak_density)
    )
