"""E ∏ f(|y|) over a whole cluster process, for an f that may approach 1 only slowly.

The product is the chance that no point is struck, if each is struck with chance 1 − f. Each struck point
proposes its cluster, as in cluster_points, so only finitely many clusters are ever drawn.
"""

import numpy as np

from derive.errors import DomainError
from derive.measures import MeanProduct
from proofs_check.simulators.all_holes import has_all_holes
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.offsets import offsets_of
from proofs_check.simulators.patterns import pattern_in
from proofs_check.simulators.space import (
    BallWindow,
    Generator,
    ball_volume,
    poisson_owners,
    squared_distances,
    squared_norms,
)

_RINGS_PER_DECADE = 40
_LEFT_OUT = 1e-4


def mean_product(measure: MeanProduct) -> Experiment:
    model, offsets, struck = measure.model, offsets_of(measure.model), measure.f
    span = 240 / model.dim / 2
    edges = offsets.reach * 10 ** np.arange(-min(span, 30), span, 1 / _RINGS_PER_DECADE / model.dim * 2)
    # Any positive ceiling gives an unbiased estimate. One that lies above 1 − f keeps each factor from 0 to 1.
    ceilings = np.minimum(1, struck.envelope(edges))
    powers = edges**model.dim
    masses = model.parent_intensity * model.mean_points * ball_volume(1, model.dim) * np.diff(powers) * ceilings
    if not masses[-_RINGS_PER_DECADE:].sum() <= 1e-9:
        raise DomainError("f approaches 1 too slowly for a simulation to reach the end of its range")
    if has_all_holes(model):
        return _in_a_window(measure, edges[np.argmax(masses[::-1].cumsum()[::-1] <= _LEFT_OUT)])
    cumulative = masses.cumsum()

    def draw(rng: Generator, samples: int) -> np.ndarray:
        owners = poisson_owners(rng, samples, cumulative[-1])
        ring = cumulative.searchsorted(rng.random(len(owners)) * cumulative[-1], side="right")
        first = rng.uniform(powers[ring], powers[ring + 1]) ** (1 / model.dim)
        parents = np.sqrt(squared_distances(rng, first, offsets.lengths(rng, len(first)), model.dim))
        rows = np.arange(len(first)).repeat(rng.poisson(model.mean_points, len(first)))
        siblings = np.sqrt(squared_distances(rng, parents[rows], offsets.lengths(rng, len(rows)), model.dim))
        also_struck = np.bincount(rows, rng.random(len(rows)) < struck(siblings), len(first))
        product = np.ones(samples)
        np.multiply.at(product, owners, 1 - struck(first) / ceilings[ring] / (1 + also_struck))
        return product

    return Experiment(draw, 1 + 3 * cumulative[-1] * (1 + model.mean_points))


def _in_a_window(measure: MeanProduct, radius: float) -> Experiment:
    """Among all the holes the points are drawn as they are, out to where the rest changes the product by 1e-4."""
    pattern = pattern_in(measure.model, BallWindow(radius, int(measure.model.dim)))

    def draw(rng: Generator, samples: int) -> np.ndarray:
        product = np.ones(samples)
        for batch in pattern.draw(rng, samples):
            np.multiply.at(product, batch.owners, 1 - measure.f(np.sqrt(squared_norms(batch.points))))
        return product

    return Experiment(draw, 1 + pattern.cost)
