"""Random points in balls. By symmetry a point is mostly just a distance and the cosine of an angle."""

import math

import numpy as np


def ball_volume(radius: float, dim: float) -> float:
    with np.errstate(over="ignore", divide="ignore"):
        return float(np.exp(dim * np.log(radius * math.sqrt(math.pi)) - math.lgamma(1 + dim / 2)))


def distances_in_shell(rng: np.random.Generator, count: int, inner: float, outer: float, dim: float) -> np.ndarray:
    """Distances from the centre of points that are uniform between two spheres."""
    hollow = (inner / outer) ** dim if inner else 0.0
    return outer * rng.uniform(hollow, 1, count) ** (1 / dim)


def direction_cosines(rng: np.random.Generator, count: int, dim: float) -> np.ndarray:
    """First coordinates of uniform unit vectors."""
    if dim == 1:
        return rng.integers(0, 2, count) * 2.0 - 1
    if dim == 2:
        return np.cos(rng.uniform(0, math.pi, count))
    if dim == 3:
        return rng.uniform(-1, 1, count)
    return 2 * rng.beta((dim - 1) / 2, (dim - 1) / 2, count) - 1


def squared_distances(rng: np.random.Generator, start: float | np.ndarray, steps: np.ndarray, dim: float) -> np.ndarray:
    """From the origin, after going from distance `start` by each of `steps` in a uniform direction."""
    return (start - steps) ** 2 + 2 * start * steps * (1 + direction_cosines(rng, len(steps), dim))


def poisson_owners(rng: np.random.Generator, samples: int, mean: float) -> np.ndarray:
    """For a Poisson number of points in each sample, the sample that each point belongs to."""
    return rng.integers(0, samples, rng.poisson(samples * mean))


def marked(samples: int, owners: np.ndarray) -> np.ndarray:
    """Whether each sample is among the owners."""
    found = np.zeros(samples, dtype=bool)
    found[owners] = True
    return found
