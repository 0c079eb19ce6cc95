"""α-determinantal processes from the eigenvalues and eigenfunctions of their kernel, for many samples at once."""

import math
from typing import Any, Protocol

import numpy as np

from derive.errors import DomainError
from proofs_check.simulators.cluster_points import Batch, joined
from proofs_check.simulators.space import Generator

_NUMBERS_AT_ONCE = 1 << 22


class Modes(Protocol):
    eigenvalues: np.ndarray
    dim: int
    is_complex: bool
    cost: float
    """Of evaluating them at one point."""

    def propose(self, rng: Generator, modes: np.ndarray) -> np.ndarray:
        """A point with the density |φ|² of each of these modes."""

    def values(self, points: np.ndarray, modes: np.ndarray) -> np.ndarray:
        """A row of modes for each point, up to a factor for each row."""


def copies(modes: Modes, alpha: float) -> int:
    """Of which the process is the superposition."""
    return round(2 / alpha if alpha > 0 and not modes.is_complex else 1 / abs(alpha))


def cost_of(modes: Modes, alpha: float) -> float:
    count, values = copies(modes, alpha), modes.eigenvalues
    each = float(values.sum()) / count
    if alpha > 0:
        return count * (len(values) + 10 * each * modes.cost)
    return count * (len(values) / 8 + 8 * each * math.log(2 + each) * (3 + modes.cost + (each + 3) ** 2 / 60))


def draw(modes: Modes, alpha: float, rng: Generator, samples: int) -> Batch:
    count = copies(modes, alpha)
    if alpha < 0 and (top := modes.eigenvalues.max(initial=0)) > count * (1 + 1e-3):
        raise DomainError(f"the kernel defines no process: it has an eigenvalue of {top:.4g}, above -1/alpha = {count}")
    batch = (_repulsive if alpha < 0 else _cox)(modes, modes.eigenvalues / count, rng, samples * count)
    return Batch(batch.points, batch.owners // count)


def _repulsive(modes: Modes, chances: np.ndarray, rng: Generator, samples: int) -> Batch:
    """Each mode is present by itself. The points then come one by one (Hough, Krishnapur, Peres and Virág, 2006)."""
    present = rng.random((samples, len(chances))) < chances
    counts, found = present.sum(axis=1), []
    order = np.argsort(-counts)
    while order.size and (most := int(counts[order[0]])):
        some, order = np.split(order, [max(1, _NUMBERS_AT_ONCE // most**2)])
        chosen = np.argsort(~present[some], axis=1, kind="stable")[:, :most]
        batch = _projection(modes, chosen, counts[some], rng)
        found.append(Batch(batch.points, some[batch.owners]))
    return joined(found, modes.dim)


def _projection(modes: Modes, chosen: np.ndarray, counts: np.ndarray, rng: Generator) -> Batch:
    """A proposal is kept with the share of its vector of modes that the earlier points' vectors do not span."""
    most, found = chosen.shape[1], []
    spanned = np.zeros((len(chosen), most, most), dtype=complex if modes.is_complex else float)
    for step in range(most):
        rows = np.flatnonzero(counts > step)
        while rows.size:
            tries = (
                math.ceil(np.mean(counts[rows] / (counts[rows] - step))) if rows.size > 30 or most > 60 else 2 * most
            )
            owners = rows.repeat(tries)
            points = modes.propose(rng, chosen[owners, rng.integers(counts[owners])])
            vectors = modes.values(points, chosen[owners]) * (np.arange(most) < counts[owners, None])
            vectors = (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).reshape(len(rows), tries, most)
            earlier = spanned[rows, :step]
            vectors -= (vectors.conj() @ earlier.transpose(0, 2, 1)).conj() @ earlier
            shares = np.linalg.norm(vectors, axis=2)
            kept = rng.random(shares.shape) < shares**2
            done = np.flatnonzero(kept.any(axis=1))
            first = kept[done].argmax(axis=1)
            spanned[rows[done], step] = vectors[done, first] / shares[done, first, None]
            found.append(Batch(points[done * tries + first], rows[done]))
            rows = np.delete(rows, done)
    return joined(found, modes.dim)


def _cox(modes: Any, variances: np.ndarray, rng: Generator, samples: int) -> Batch:
    """Poisson points whose intensity is |Σ a_k·φ_k|², for independent normal a_k."""
    normals = rng.standard_normal((1 + modes.is_complex, samples, len(variances)))
    return modes.poisson(
        rng, np.sqrt(variances) * ((normals[0] + 1j * normals[1]) / 2**0.5 if modes.is_complex else normals[0])
    )
