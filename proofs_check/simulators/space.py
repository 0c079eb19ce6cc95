"""Random points in balls and boxes. Where symmetry allows, a point is just a distance and a cosine."""

import math
from dataclasses import dataclass

import numpy as np

Generator = np.random.Generator


def ball_volume(radius: float, dim: float) -> float:
    with np.errstate(over="ignore", divide="ignore"):
        return float(np.exp(dim * np.log(radius * math.sqrt(math.pi)) - math.lgamma(1 + dim / 2)))


def distances_in_shell(rng: Generator, count: int, inner: float, outer: float, dim: float) -> np.ndarray:
    """Distances from the centre of points that are uniform between two spheres."""
    hollow = (inner / outer) ** dim if inner else 0.0
    return outer * rng.uniform(hollow, 1, count) ** (1 / dim)


def direction_cosines(rng: Generator, count: int, dim: float) -> np.ndarray:
    """First coordinates of uniform unit vectors."""
    if dim == 1:
        return rng.integers(0, 2, count) * 2.0 - 1
    if dim == 2:
        return np.cos(rng.uniform(0, math.pi, count))
    if dim == 3:
        return rng.uniform(-1, 1, count)
    return 2 * rng.beta((dim - 1) / 2, (dim - 1) / 2, count) - 1


def squared_distances(rng: Generator, start: float | np.ndarray, steps: np.ndarray, dim: float) -> np.ndarray:
    """From the origin, after going from distance `start` by each of `steps` in a uniform direction."""
    return (start - steps) ** 2 + 2 * start * steps * (1 + direction_cosines(rng, len(steps), dim))


def squared_norms(points: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", points, points)


def at_distances(rng: Generator, distances: np.ndarray, dim: int) -> np.ndarray:
    """Points at the given distances from the origin, in uniform directions."""
    points = rng.standard_normal((len(distances), dim))
    points *= (distances / np.sqrt(squared_norms(points)))[:, None]
    return points


def poisson_owners(rng: Generator, samples: int, mean: float) -> np.ndarray:
    """For a Poisson number of points in each sample, the sample that each point belongs to."""
    return rng.integers(0, samples, rng.poisson(samples * mean))


def marked(samples: int, owners: np.ndarray) -> np.ndarray:
    """Whether each sample is among the owners."""
    found = np.zeros(samples, dtype=bool)
    found[owners] = True
    return found


@dataclass(frozen=True)
class BallWindow:
    """Centred at the origin."""

    radius: float
    dim: int

    @property
    def volume(self) -> float:
        return ball_volume(self.radius, self.dim)

    def draw(self, rng: Generator, count: int) -> np.ndarray:
        return at_distances(rng, distances_in_shell(rng, count, 0, self.radius, self.dim), self.dim)

    def holds(self, points: np.ndarray) -> np.ndarray:
        return squared_norms(points) <= self.radius**2

    def widened(self, margin: float) -> "BallWindow":
        return BallWindow(self.radius + margin, self.dim)


@dataclass(frozen=True)
class BoxWindow:
    """Centred at the origin."""

    half_sides: tuple[float, ...]

    @property
    def dim(self) -> int:
        return len(self.half_sides)

    @property
    def volume(self) -> float:
        return math.prod(2 * half for half in self.half_sides)

    def draw(self, rng: Generator, count: int) -> np.ndarray:
        return rng.uniform(-1, 1, (count, self.dim)) * self.half_sides

    def holds(self, points: np.ndarray) -> np.ndarray:
        return np.all(abs(points) <= self.half_sides, axis=1)

    def widened(self, margin: float) -> "BoxWindow":
        return BoxWindow(tuple(half + margin for half in self.half_sides))


Window = BallWindow | BoxWindow
