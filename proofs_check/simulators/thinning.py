"""Matérn thinnings. The typical point is sent the powers of its rivals, until its fate is settled.

With uniform marks, the rivals of a point whose mark is t, the points of smaller mark, have intensity t·λ.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np

from derive.errors import DomainError
from proofs_check.simulators.channel import Channel
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.interference import Interference
from proofs_check.simulators.laws import Sampler, sampler
from proofs_check.simulators.path_loss import loss_of
from proofs_check.simulators.receivers import TIE, Receivers, Work, metered
from proofs_check.simulators.space import Generator

# The mean of an exponential threshold is exceeded with this chance.
_AT_THE_MEAN = 1 / math.e
_LEFT_OUT, _WIDEST_STRATA = 1e-5, 1e7
_TOO_RARE = "rivals block too rarely for the saturation intensity to be simulated"


@dataclass(frozen=True)
class Contest:
    """What decides whether a point survives its rivals."""

    channel: Channel
    max_threshold: Sampler | None
    sum_threshold: Sampler | None

    @classmethod
    def of(cls, model: Any) -> "Contest":
        limits = (None if law is None else sampler(law) for law in (model.max_threshold, model.sum_threshold))
        return cls(Channel(sampler(model.fading), loss_of(model)), *limits)

    def receivers(self, rng: Generator, count: int) -> Receivers:
        max_limit, sum_limit = (law and law.draw(rng, count) for law in (self.max_threshold, self.sum_threshold))
        return Receivers(count, max_limit, sum_limit)

    def typical_intensity(self, chance: float = _AT_THE_MEAN) -> float:
        """Roughly where survival becomes unlikely, under the thresholds that are exceeded with a given chance.

        At c times this intensity, Chernoff's bound puts the chance of survival below exp(1 − 0.94·c).
        """
        log_volume = max(
            self.channel.log_volume_above(math.log(law.exceeded_with(chance) * (1 - TIE)), additive)
            for law, additive in ((self.max_threshold, False), (self.sum_threshold, True))
            if law
        )
        return 1.5 * math.exp(-log_volume) if log_volume > -700 else math.inf


@lru_cache(maxsize=64)
def retained(model: Any, beside: float | None = None) -> Experiment:
    """`beside` is the distance of one more point."""
    contest = Contest.of(model)
    field = Interference.suited_to(contest.channel, min(model.intensity, contest.typical_intensity()))

    @np.errstate(over="ignore", divide="ignore")
    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        marks, points = 1 - rng.random(samples), contest.receivers(rng, samples)
        if beside is not None:
            rows = np.flatnonzero(rng.random(samples) < marks)
            powers = contest.channel.draw_powers(rng, np.full(len(rows), np.log(beside)))
            points.add(rows, np.arange(len(rows)), powers)
        field.send(rng, model.intensity * marks, points, work)
        return points.clear

    return metered(draw)


def retained_intensity(model: Any) -> Experiment:
    return replace(retained(model), readout=lambda share: model.intensity * share)


def _strata(contest: Contest) -> tuple[np.ndarray, np.ndarray]:
    """The chance of each range of thresholds, and its typical intensity. Each is e times rarer than the one before.

    Under a limit on the maximum alone, a rare high threshold may be met so seldom that it carries much of the mean.
    """
    first = contest.typical_intensity()
    if first == math.inf:
        raise DomainError(_TOO_RARE)
    if contest.sum_threshold or (contest.max_threshold and contest.max_threshold.bounded):
        return np.ones(1), np.array([first])
    chances, typicals = [], []
    for rarity in count():
        chances.append(-math.expm1(-1) * math.exp(-rarity))
        typicals.append(contest.typical_intensity(math.exp(-rarity - 1)))
        if typicals[-1] > _WIDEST_STRATA * first:
            raise DomainError(_TOO_RARE)
        if chances[-1] * typicals[-1] < _LEFT_OUT * np.dot(chances, typicals):
            break
    return np.array(chances), np.array(typicals)


@lru_cache(maxsize=64)
def saturation_intensity(model: Any) -> Experiment:
    """The integral of the chance of survival over all intensities of rivals, by importance sampling."""
    contest = Contest.of(model)
    chances, typicals = _strata(contest)
    # The square root shares the burden between the variance and the number of rivals.
    shares = chances * np.sqrt(typicals) / (chances @ np.sqrt(typicals))
    weights = chances * typicals / shares / typicals[0]
    field = Interference.suited_to(contest.channel, typicals[0])

    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        strata, points = rng.choice(len(shares), samples, p=shares), contest.receivers(rng, samples)
        if len(shares) > 1:
            # An exponential law has no memory, so its fractional part, in means, is the same in every range.
            mean = 1 / model.max_threshold.rate
            points = Receivers(samples, strata * mean + points.max_limit % mean)
        odds = rng.standard_exponential((2, samples))
        ratios = odds[0] / odds[1]  # Their density is 1/(1 + ratio)².
        field.send(rng, typicals[strata] * ratios, points, work)
        return points.clear * (1 + ratios) ** 2 * weights[strata]

    return metered(draw, readout=lambda mean: typicals[0] * mean)


@lru_cache(maxsize=64)
def contention(model: Any) -> Experiment:
    """Where superposed Poisson processes add their exponents, it is measured where survival is not rare or sure."""
    contest = Contest.of(model)
    is_proportional = (contest.max_threshold is None or contest.max_threshold.bounded) and not (
        contest.sum_threshold and contest.sum_threshold.bounded
    )
    typical = contest.typical_intensity()
    intensity = typical if is_proportional and typical < math.inf else model.intensity
    field = Interference.suited_to(contest.channel, intensity)

    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        field.send(rng, np.full(samples, intensity), points := contest.receivers(rng, samples), work)
        return points.clear

    def readout(share: float) -> float:
        return abs(math.log(share)) * model.intensity / intensity if share > 0 else math.inf

    return metered(draw, readout=readout)
