"""Matérn thinnings. The rivals of the typical point are drawn outwards, until its fate is settled."""

import math
from typing import Any

import numpy as np

from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.laws import Sampler, sampler
from proofs_check.simulators.space import ball_volume

# A fate counts as settled when the rivals not yet drawn change it with a chance below e^−23, or 1e-10.
_SETTLED = 23.0
_RIVALS_PER_ROUND = (6, 18, 72, 288, 1152)
_MAX_BLOCK = 1 << 20


def retained(model: Any) -> Experiment:
    """With uniform marks, those below the point's own mark t have intensity t·λ."""
    return Experiment(
        lambda rng, samples: _survives(model, rng, model.intensity * (1 - rng.random(samples))), _cost(model)
    )


def retained_intensity(model: Any) -> Experiment:
    survival = retained(model)
    return Experiment(survival.draw, survival.cost, lambda share: model.intensity * share)


def saturation_intensity(model: Any) -> Experiment:
    """The integral of the chance of survival over all intensities of rivals, by importance sampling."""
    typical = _typical_intensity(model)

    def draw(rng: np.random.Generator, samples: int) -> np.ndarray:
        chance = 1 - rng.random(samples)
        return _survives(model, rng, typical * (1 / chance - 1)) * typical / chance**2

    return Experiment(draw, _cost(model))


def contention(model: Any) -> Experiment:
    """Measured where survival is neither rare nor sure. Superposed Poisson processes add their exponents."""
    typical = _typical_intensity(model)

    def readout(share: float) -> float:
        return -math.log(share) * model.intensity / typical if share > 0 else math.inf

    return Experiment(lambda rng, samples: _survives(model, rng, np.full(samples, typical)), _cost(model), readout)


def _cost(model: Any) -> float:
    return 12.0 if model.sum_threshold is None else 12 + 200 * (model.dim / model.path_loss.exponent) ** 4


def _threshold(model: Any) -> Sampler:
    return sampler(model.max_threshold if model.sum_threshold is None else model.sum_threshold)


def _typical_intensity(model: Any) -> float:
    """Roughly where survival becomes unlikely. It affects the variance, and not the mean."""
    loss = model.path_loss
    reach = (sampler(model.fading).mean / _threshold(model).mean) ** (1 / loss.exponent) / loss.scale
    crowding = 1 if model.sum_threshold is None else 1 - model.dim / loss.exponent
    return 1.5 * crowding / ball_volume(reach, model.dim)


def _survives(model: Any, rng: np.random.Generator, intensities: np.ndarray) -> np.ndarray:
    fading, additive = sampler(model.fading), model.sum_threshold is not None
    decay = model.path_loss.exponent / model.dim
    # The mean count of rivals within a distance is this times (scale·distance)^dim.
    per_unit_gain = intensities * ball_volume(1 / model.path_loss.scale, model.dim)
    slack = _threshold(model).draw(rng, len(intensities))
    count, survives = np.zeros(len(slack)), np.zeros(len(slack), dtype=bool)
    open_, rounds = np.arange(len(slack)), 0
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        while open_.size:
            rivals = _RIVALS_PER_ROUND[min(rounds, len(_RIVALS_PER_ROUND) - 1)]
            rounds += 1
            still_open = []
            for some in np.array_split(open_, -(-open_.size * rivals // _MAX_BLOCK)):
                counts = count[some] + rng.standard_exponential((rivals, len(some))).cumsum(axis=0)
                gains = (per_unit_gain[some] / counts) ** decay
                powers = gains * fading.draw(rng, gains.shape)
                count[some], gain = counts[-1], gains[-1]
                if additive:
                    slack[some] -= powers.sum(axis=0)
                    last = rounds >= len(_RIVALS_PER_ROUND)
                    least, most = _far_field(rng if last else None, fading, count[some], gain, decay)
                    lost, safe = ~(slack[some] > least), slack[some] > most
                else:
                    lost = ~(powers.max(axis=0) < slack[some])
                    safe = ~lost & (
                        gain * fading.exceeded_with(math.exp(-_SETTLED) / count[some].clip(1)) < slack[some]
                    )
                survives[some[safe]] = True
                still_open.append(some[~(lost | safe)])
            open_ = np.concatenate(still_open)
    return survives


def _far_field(
    rng: np.random.Generator | None, fading: Sampler, count: np.ndarray, gain: np.ndarray, decay: float
) -> tuple[np.ndarray, np.ndarray]:
    """Bernstein's bounds on the power from beyond the last rival, whose moments are Campbell's.

    Given `rng`, both bounds are one draw from the Gamma law with that mean and variance. That is for the
    few points still open after 1,536 rivals, where the skewness that it misses is below 0.1.
    """
    mean, variance = fading.mean * count / (decay - 1), fading.mean_square * count / (2 * decay - 1)
    if rng is not None:
        power = gain * rng.gamma(mean**2 / variance, variance / mean)
        return power, power
    spread = np.sqrt(2 * _SETTLED * variance)
    return gain * np.maximum(mean - spread, 0), gain * (mean + spread + _SETTLED * fading.bernstein_scale)
