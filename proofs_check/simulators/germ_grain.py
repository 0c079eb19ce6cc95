"""The Boolean model with balls as grains."""

import numpy as np

from derive.measures import BothCovered
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.laws import Sampler, sampler
from proofs_check.simulators.space import ball_volume, distances_in_shell, poisson_owners, squared_distances

_NEGLIGIBLE = 1e-15


def both_covered(measure: BothCovered) -> Experiment:
    """Grains are drawn in bands of size, each band as far out as its largest grain reaches."""
    germs, radii = measure.model.germs, sampler(measure.model.radius)
    bands = _bands(radii, germs.intensity, germs.dim)

    def draw(rng: np.random.Generator, samples: int) -> np.ndarray:
        covered = np.zeros((2, samples), dtype=bool)
        for rarest, commonest, reach, mean in bands:
            for point in (0, 1):
                owners = poisson_owners(rng, samples, mean)
                own = distances_in_shell(rng, len(owners), 0, reach, germs.dim)
                other = squared_distances(rng, measure.h, own, germs.dim)
                radius = radii.exceeded_with(rng.uniform(rarest, commonest, len(owners)))
                if point == 1:  # The germs near both points were drawn around the first.
                    radius[other < reach**2] = 0
                covered[point, owners[own < radius]] = True
                covered[1 - point, owners[other < radius**2]] = True
        return covered[0] & covered[1]

    return Experiment(draw, 1 + 2 * sum(band[3] for band in bands))


def _bands(radii: Sampler, intensity: float, dim: float) -> list[tuple[float, float, float, float]]:
    """Each band's range of tail probabilities, its largest radius, and its mean number of germs in reach."""
    bands: list[tuple[float, float, float, float]] = []
    commonest = 1.0
    while commonest > 1e-300:
        rarest = 0.0 if radii.bounded else commonest / 2
        reach = float(radii.exceeded_with(rarest))
        mean = intensity * (commonest - rarest) * ball_volume(reach, dim)
        if bands and mean < _NEGLIGIBLE * min(1, max(band[3] for band in bands)):
            break
        bands.append((rarest, commonest, reach, mean))
        commonest = rarest
    return bands
