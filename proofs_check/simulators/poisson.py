"""The Poisson process."""

import numpy as np

from derive.measures import PointWithin
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.space import marked, poisson_owners


def point_within(measure: PointWithin) -> Experiment:
    """Points are drawn in the cube around the ball, so the ball's volume is measured and not assumed."""
    dim = int(measure.model.dim)
    mean = measure.model.intensity * (2 * measure.r) ** dim

    def draw(rng: np.random.Generator, samples: int) -> np.ndarray:
        owners = poisson_owners(rng, samples, mean)
        return marked(samples, owners[(rng.uniform(-1, 1, (len(owners), dim)) ** 2).sum(axis=1) <= 1])

    return Experiment(draw, 1 + mean * dim)
