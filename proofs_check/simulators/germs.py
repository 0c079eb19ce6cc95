"""The germs of any process, each retained with the chance that a ceiling gives its place."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from derive.errors import DomainError
from derive.models.binomial import IndependentPoints
from derive.models.determinantal import Determinantal, Ginibre
from derive.models.poisson import Poisson
from derive.shapes import Ball, Points
from proofs_check.simulators import all_holes, from_modes
from proofs_check.simulators.ceiling import Ceiling, Placed, window_of
from proofs_check.simulators.cluster_points import Batch, joined, poisson_batch
from proofs_check.simulators.ginibre import GinibreModes, modes_within
from proofs_check.simulators.inhomogeneous import Inhomogeneous
from proofs_check.simulators.offsets import offsets_of
from proofs_check.simulators.space import (
    BallWindow,
    BoxWindow,
    Generator,
    Window,
    at_distances,
    ball_volume,
    poisson_owners,
    squared_norms,
)
from proofs_check.simulators.spectral import SpectralModes

# Where the retention times the mean number of germs beyond is this small, their interaction is left out.
_FAINT = 1e-6
_MOST_MODES, _WHOLE_SPACE = 200_000, 1e9


@dataclass(frozen=True)
class Source:
    draw: Callable[[Generator, int], Batch]
    cost: float

    def thinned(self, chance: Callable[[np.ndarray], np.ndarray]) -> "Source":
        def draw(rng: Generator, samples: int) -> Batch:
            batch = self.draw(rng, samples)
            return batch[rng.random(len(batch)) < chance(batch.points)]

        return Source(draw, self.cost)


@lru_cache(maxsize=16)
def germs_under(model: Any, ceiling: Ceiling) -> Source:
    window = window_of(model)
    if isinstance(model, Poisson):
        return _poisson(model.intensity, ceiling, window)
    if isinstance(model, IndependentPoints):
        return _independent(model, window).thinned(ceiling.at)
    if isinstance(model, Ginibre | Determinantal):
        return _determinantal(model, ceiling, window)
    return _among_holes(model, ceiling) if all_holes.has_all_holes(model) else _clusters(model, ceiling)


def _inside(window: Placed | None, points: np.ndarray) -> Any:
    return 1 if window is None else window.distances(points) == 0


def _centred(window: Placed) -> Window:
    return (
        BallWindow(window.extent, window.dim) if isinstance(window.shape, Ball) else BoxWindow(tuple(window.half_sides))
    )


def _poisson(intensity: Any, ceiling: Ceiling, window: Placed | None) -> Source:
    around = ceiling.around
    if callable(intensity):
        lower, upper = (around.centre + side * (around.half_sides + ceiling.reaches[-1]) for side in (-1, 1))
        if window is not None:
            lower, upper = np.clip([lower, upper], window.centre - window.half_sides, window.centre + window.half_sides)
        foci = [around.centre, 0 * around.centre]
        cells = Inhomogeneous(intensity, lambda x: ceiling.at(x) * _inside(window, x), lower, upper, foci)
        return Source(cells.poisson, 5 * cells.cost)
    rings = _in_rings(intensity, ceiling)
    if window is None:
        return rings
    centred, centre = _centred(window), window.centre

    def draw(rng: Generator, samples: int) -> Batch:
        batch = poisson_batch(rng, samples, intensity, centred)
        return Batch(batch.points + centre, batch.owners)

    whole = Source(draw, intensity * centred.volume * around.dim).thinned(ceiling.at)
    return min(whole, rings.thinned(lambda points: _inside(window, points)), key=lambda source: source.cost)


def _in_rings(intensity: float, ceiling: Ceiling) -> Source:
    """About the shape, or about each of its points, which then keeps the germs that are nearest to it."""
    around, dim = ceiling.around, ceiling.around.dim
    centres, extent = (
        (around.anchors, 0.0) if isinstance(around.shape, Points) else (around.centre[None], around.extent)
    )
    radii, levels = np.append(0, extent + np.array(ceiling.reaches)), np.array(ceiling.levels)
    hollow = np.divide(radii[:-1], radii[1:], out=np.ones(len(levels)), where=radii[1:] > 0) ** dim
    masses = intensity * np.array(
        [ball_volume(r * level ** (1 / dim), dim) for r, level in zip(radii[1:], levels, strict=True)]
    )
    cumulative = (masses * (1 - hollow)).cumsum()

    def draw(rng: Generator, samples: int) -> Batch:
        owners = poisson_owners(rng, samples, cumulative[-1] * len(centres))
        rings = cumulative.searchsorted(rng.random(len(owners)) * cumulative[-1], side="right")
        own = rng.integers(len(centres), size=len(owners))
        points = centres[own] + at_distances(rng, radii[rings + 1] * rng.uniform(hollow[rings], 1) ** (1 / dim), dim)
        kept = rng.random(len(owners)) * levels[rings] < ceiling.at(points)
        if len(centres) > 1:
            # The squared distances differ by terms that a far point does not round away.
            kept &= (squared_norms(centres) - 2 * points @ centres.T).argmin(axis=1) == own
        return Batch(points[kept], owners[kept])

    return Source(draw, float(cumulative[-1]) * len(centres) * (1 + dim * len(centres) / 2))


def _independent(model: Any, window: Placed | None) -> Source:
    dim, (chances, counts) = int(model.dim), np.unique(model.chances, return_counts=True)
    centre, half = (np.zeros(dim), np.full(dim, _WHOLE_SPACE)) if window is None else (window.centre, window.half_sides)
    cells = None
    if model.density is not None:
        cells = Inhomogeneous(model.density, lambda x: _inside(window, x), centre - half, centre + half, [0 * centre])

    def draw(rng: Generator, samples: int) -> Batch:
        owners = np.arange(samples).repeat(rng.binomial(counts, chances, (samples, len(chances))).sum(axis=1))
        if cells is not None:
            return Batch(cells.independent(rng, len(owners)), owners)
        assert window is not None
        return Batch(centre + _centred(window).draw(rng, len(owners)), owners)

    return Source(draw, len(chances) + float(chances @ counts) * (10 if cells else dim))


def _determinantal(model: Any, ceiling: Ceiling, window: Placed | None) -> Source:
    around, is_ginibre = ceiling.around, isinstance(model, Ginibre)
    intensity = model.intensity if is_ginibre else model.kernel.diagonal
    alpha, whole = -1.0 if is_ginibre else model.alpha, _poisson(intensity, ceiling, window)
    volumes = np.array([ball_volume(around.extent + reach, around.dim) for reach in ceiling.reaches])
    masses = np.diff(volumes, prepend=0) * ceiling.levels
    beyond = masses[::-1].cumsum()[::-1] * (intensity if is_ginibre else whole.cost / 5 / max(masses.sum(), 1e-300))
    near = ceiling.first(max(1, int((beyond * ceiling.levels * abs(alpha) > _FAINT).sum())))
    if not whole.cost > 0:
        return whole
    if is_ginibre and not modes_within(intensity, around.extent + near.reaches[-1]) < _MOST_MODES:
        raise DomainError(f"the region holds over {_MOST_MODES:,} points of the Ginibre process, which is too many")
    modes: Any = GinibreModes(intensity, near) if is_ginibre else SpectralModes(model.kernel, near, window)

    def draw(rng: Generator, samples: int) -> Batch:
        batch = from_modes.draw(modes, alpha, rng, samples)
        return batch if is_ginibre else joined([batch, modes.remainder(rng, samples)], around.dim)

    close = Source(draw, from_modes.cost_of(modes, alpha))
    close = close.thinned(lambda x: near.at(x) * _inside(window, x) / np.maximum(modes.retention(x), 1e-300))
    if near == ceiling:
        return close
    far = whole.thinned(lambda points: near.at(points) == 0)
    return Source(lambda *given: joined([close.draw(*given), far.draw(*given)], around.dim), close.cost + far.cost)


def _clusters(model: Any, ceiling: Ceiling) -> Source:
    """Each retained point proposes its cluster, as in cluster_points."""
    offsets, proposals = offsets_of(model), _in_rings(model.parent_intensity * model.mean_points, ceiling)

    def draw(rng: Generator, samples: int) -> Batch:
        first = proposals.draw(rng, samples)
        rows = np.arange(len(first)).repeat(rng.poisson(model.mean_points, len(first)))
        points = (first.points - offsets.draw(rng, len(first)))[rows] + offsets.draw(rng, len(rows))
        siblings = Batch(points, rows)[rng.random(len(rows)) < ceiling.at(points)]
        kept = rng.random(len(first)) * (1 + np.bincount(siblings.owners, minlength=len(first))) < 1
        siblings = siblings[kept[siblings.owners]]
        return joined([first[kept], Batch(siblings.points, first.owners[siblings.owners])], ceiling.around.dim)

    return Source(draw, proposals.cost * (1 + model.mean_points))


def _among_holes(model: Any, ceiling: Ceiling) -> Source:
    """The points are drawn as they are, out to where fewer than 1e-6 of those beyond would be retained."""
    around, intensity = ceiling.around, model.parent_intensity * model.mean_points
    means = [
        intensity * level * ball_volume(around.extent + reach, around.dim)
        for reach, level in zip(ceiling.reaches, ceiling.levels, strict=True)
    ]
    count = max(1, sum(math.fsum(means[place:]) > _FAINT for place in range(len(means))))
    cost, _, blocks = all_holes.points_in(model, BallWindow(around.extent + ceiling.reaches[count - 1], around.dim))

    def draw(rng: Generator, samples: int) -> Batch:
        batch = joined(list(blocks(rng, samples)), around.dim)
        return Batch(batch.points + around.centre, batch.owners)

    return Source(draw, cost).thinned(ceiling.at)
