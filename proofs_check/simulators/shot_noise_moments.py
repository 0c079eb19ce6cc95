"""Moments of the total power. The rare strong points that dominate them are drawn more often, and weighted."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from derive.errors import DomainError
from proofs_check.simulators.channel import Channel
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.interference import Interference
from proofs_check.simulators.laws import Gamma
from proofs_check.simulators.receivers import Receivers, Work, metered
from proofs_check.simulators.shot_noise import field_of
from proofs_check.simulators.space import Generator

# S^n is averaged as it is while single points give it a kurtosis below about this.
_TAME_KURTOSIS = 1000.0
# Weights that cancel S^n fully leave outcomes that differ only in rare samples, and then the standard error
# that a run shows is too small. So the laws drawn from fall off only this share as fast as the ideal ones.
_BLUNTING = 0.75


@lru_cache(maxsize=64)
def total_moment(model: Any, n: float) -> Experiment:
    field = field_of(model)
    if n == 0:
        return Experiment(lambda rng, samples: np.ones(samples, dtype=bool))
    if field.channel.loss.log_top == math.inf:
        return _under_power_law(field.channel, model.intensity, n)
    return _under_bounded_loss(field, model.intensity, n)


def _under_power_law(channel: Channel, intensity: float, n: float) -> Experiment:
    """The mean number of points above the strongest is exponential. It is drawn from a Gamma law instead.

    The weight cancels the growth of S^n, so the variance is finite for every n below the index.
    """
    if not n < channel.index:
        raise DomainError(f"n = {n:g} is not allowed: the moment is infinite from dim/exponent = {channel.index:g} on")
    shape = _BLUNTING * (1 - n / channel.index) if n > 0 else 1 - n * (1 / channel.index - 1)
    field = Interference(channel)
    # The last rung lies well beyond the strongest point.
    volume, rest = field.last_rung(intensity, math.log((2 * shape + 30) / intensity))
    shift, rest_shape, scale = rest.gamma(intensity)
    log_unit = channel.log_bound(-math.log(intensity))

    @np.errstate(divide="ignore")
    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        log_count = np.minimum(Gamma(shape, 1).draw_log(rng, samples), math.log(intensity * volume))
        origin, ends = Receivers(samples, wants_total=True), (np.exp(log_count) / intensity, np.full(samples, volume))
        intensities = np.full(samples, intensity)
        field.send_between(rng, intensities, np.arange(samples), np.minimum(*ends), ends[1], origin, work)
        others = origin.total + np.maximum(shift + scale * rng.standard_gamma(rest_shape, samples), 0)
        log_total = np.logaddexp(-log_count / channel.index, np.log(others) - log_unit)
        return np.exp(n * log_total + (1 - shape) * log_count + math.lgamma(shape))

    unit = math.exp(n * log_unit)
    return metered(draw, readout=lambda mean: mean * unit)


class _Peaks(Receivers):
    """Also sums (power/level)^n over the powers from a level up."""

    def __init__(self, count: int, level: float, n: float) -> None:
        super().__init__(count, wants_total=True)
        self.floor, self.peaks, self._level, self._n = np.full(count, level), np.zeros(count), level, n

    def add(self, rows: np.ndarray, owners: np.ndarray, powers: np.ndarray) -> None:
        super().add(rows, owners, powers)
        high = powers >= self._level
        self.peaks[rows] += np.bincount(owners[high], (powers[high] / self._level) ** self._n, len(rows))


def _under_bounded_loss(field: Interference, intensity: float, n: float) -> Experiment:
    """Samples without a peak count as they are. The others are made by Mecke's formula, by adding a peak.

    That point is drawn nearly in proportion to its power^n, so the variance is finite whenever the moment is.
    """
    fading, loss = field.channel.fading, field.channel.loss

    def log_campbell(order: float) -> float:
        return math.log(intensity) + fading.log_moment(order) + float(loss.log_tail(order, -math.inf))

    if n < 1 or (log_peaks := log_campbell(n)) == math.inf:
        raise DomainError(f"n = {n:g} is not allowed: it must be a whole number, and below a Pareto index")
    log_level = max(log_campbell(1), log_peaks / n)
    level, unit = math.exp(log_level), math.exp(n * log_level)
    order = field.channel.index + _BLUNTING * (n - field.channel.index)
    log_mass = math.log(intensity) + fading.log_moment(n) + loss.log_tail(order, -math.inf)

    def draw_plainly(rng: Generator, samples: int, work: Work) -> np.ndarray:
        field.send(rng, np.full(samples, intensity), origin := Receivers(samples, wants_total=True), work)
        return (origin.total / level) ** n

    def draw_with_peak(rng: Generator, samples: int, work: Work) -> np.ndarray:
        field.send(rng, np.full(samples, intensity), origin := _Peaks(samples, level, n), work)
        total = origin.total / level
        log_gain = loss.log_gain(loss.draw_log_distance(rng, samples, order))
        log_added = fading.draw_log(rng, samples, n) + log_gain
        weight = np.exp(log_mass + (n - order) * log_gain - n * log_level)
        inverse = np.exp(np.minimum(log_level - log_added, 0))
        with_peak = (log_added >= log_level) * (1 + total * inverse) ** n / (1 + origin.peaks * inverse**n)
        return np.where(origin.peaks > 0, 0, total) ** n + weight * with_peak

    is_tame = log_campbell(4 * n) - 4 * n * log_level < math.log(_TAME_KURTOSIS)
    return metered(draw_plainly if is_tame else draw_with_peak, readout=lambda mean: mean * unit)
