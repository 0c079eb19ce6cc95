"""The Ginibre process, exactly: thinned on rings about a centre, or whole as the eigenvalues of a random matrix."""

import math

import numpy as np

from proofs_check.simulators.ceiling import Ceiling
from proofs_check.simulators.space import Generator, at_distances, squared_norms


def modes_within(intensity: float, radius: float) -> float:
    """The later modes put a point in the disc with a chance below 1e-15."""
    mean = math.pi * intensity * radius**2
    return mean + 8.5 * math.sqrt(mean) + 25


def by_matrix(rng: Generator, intensity: float, radius: float) -> np.ndarray:
    """All the points in a disc about the origin, and some beyond it."""
    order = int(modes_within(intensity, radius))
    matrix = rng.standard_normal((order, 2 * order)).view(complex)
    values = np.linalg.eigvals(matrix) / math.sqrt(2 * math.pi * intensity)
    return np.column_stack([values.real, values.imag])


class GinibreModes:
    """Thinning on rings leaves the modes z^k orthogonal. In each, πλ|z|² is Gamma(k + 1) before the thinning."""

    dim, is_complex, cost = 2, True, 6.0

    def __init__(self, intensity: float, ceiling: Ceiling) -> None:
        from scipy.special import gammainc, gammaln

        self._ceiling, self._crowding = ceiling, math.pi * intensity
        radii = np.append(0, ceiling.around.extent + np.array(ceiling.reaches))
        orders = np.arange(1, int(modes_within(intensity, radii[-1])))
        self._within = gammainc(orders[:, None], self._crowding * radii**2)
        self._cumulative = (np.diff(self._within) * ceiling.levels).cumsum(axis=1)
        self._log_norms = (gammaln(orders) + np.log(np.maximum(self._cumulative[:, -1], 1e-300))) / 2
        self.eigenvalues = self._cumulative[:, -1]

    def retention(self, points: np.ndarray) -> np.ndarray:
        around = self._ceiling.around
        return self._ceiling.at_distance(np.sqrt(squared_norms(points - around.centre)) - around.extent)

    def propose(self, rng: Generator, modes: np.ndarray) -> np.ndarray:
        from scipy.special import gammaincinv

        rings = (self._cumulative[modes] < (rng.random(len(modes)) * self.eigenvalues[modes])[:, None]).sum(axis=1)
        low, high = self._within[modes, rings], self._within[modes, rings + 1]
        # Most modes lie mostly in the ring, and a plain draw is far cheaper than an inverse.
        squares = rng.standard_gamma(modes + 1)
        radii = np.append(0, self._ceiling.around.extent + np.array(self._ceiling.reaches))
        missed = (squares < self._crowding * radii[rings] ** 2) | (squares > self._crowding * radii[rings + 1] ** 2)
        squares[missed] = gammaincinv(modes[missed] + 1, rng.uniform(low[missed], high[missed]))
        return self._ceiling.around.centre + at_distances(rng, np.sqrt(squares / self._crowding), 2)

    def values(self, points: np.ndarray, modes: np.ndarray) -> np.ndarray:
        z = (points - self._ceiling.around.centre) @ np.array([1, 1j]) * math.sqrt(self._crowding)
        logarithms = modes * np.log(z)[:, None] - self._log_norms[modes]
        return np.exp(logarithms - abs(z[:, None]) ** 2 / 2)
