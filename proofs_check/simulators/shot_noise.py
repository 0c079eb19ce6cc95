"""Shot noise: the laws of the total power S and of the strongest power M."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from proofs_check.simulators.channel import Channel
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.interference import Interference, Remainder
from proofs_check.simulators.laws import Constant, sampler
from proofs_check.simulators.log_quadrature import log_crossing
from proofs_check.simulators.path_loss import loss_of
from proofs_check.simulators.receivers import TIE, Receivers, Work, metered
from proofs_check.simulators.space import Generator

# That none of so many points on average is there has a chance of 1e-11.
_SURELY_SOME = 25.0
# From this ratio of the remainder's deviation to the typical maximum on, the remainder's density is the less noisy.
_WIDE_REMAINDER = 0.3


def field_of(model: Any) -> Interference:
    return Interference.suited_to(Channel(sampler(model.power), loss_of(model)), model.intensity)


@lru_cache(maxsize=64)
def transform(model: Any, s: float, x: float | None) -> Experiment:
    """E[exp(−sS); M ≤ x]."""
    field, limit = field_of(model), None if x is None else x * (1 + 2 * TIE)

    @np.errstate(over="ignore")
    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        origin = Receivers(samples, max_limit=limit, wants_total=s > 0)
        field.send(rng, np.full(samples, model.intensity), origin, work)
        return origin.clear * np.exp(-s * origin.total) if s > 0 else origin.clear

    return metered(draw, in_unit_range=True)


@lru_cache(maxsize=64)
def total_at_most(model: Any, x: float) -> Experiment:
    """The far points always add something, so a total of the near ones that ties with x is too much."""
    field = field_of(model)

    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        field.send(rng, np.full(samples, model.intensity), origin := Receivers(samples, sum_limit=x), work)
        return origin.clear

    return metered(draw)


@lru_cache(maxsize=64)
def total_density(model: Any, x: float) -> Experiment:
    """One part of the total is not drawn. The outcome is its density at what the others leave to x: no kernel."""
    field = field_of(model)
    volume, rest = field.last_rung(model.intensity)
    log_maximum = _log_level(field.channel, 1 / model.intensity)
    if math.sqrt(model.intensity) * rest.deviation > _WIDE_REMAINDER * math.exp(log_maximum):
        return _density_by_remainder(field, model.intensity, x, volume, rest)
    return _density_by_strongest(field, model.intensity, x)


def _log_level(channel: Channel, volume: float) -> float:
    """The power that points in so much volume exceed."""
    return log_crossing(lambda log_level: channel.log_volume_above(log_level) < math.log(volume))


def _density_by_remainder(
    field: Interference, intensity: float, x: float, volume: float, rest: Remainder
) -> Experiment:
    shift, shape, scale = map(float, rest.gamma(intensity))
    # Stirling's series, for the logarithms themselves cancel when the shape is large.
    log_front = -math.log(2 * math.pi * shape) / 2 - 1 / (12 * shape) + 1 / (360 * shape**3)

    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        origin, intensities = Receivers(samples, wants_total=True), np.full(samples, intensity)
        field.send_from_inside(rng, intensities, origin, work)
        ends = np.zeros(samples), np.full(samples, volume)
        field.send_between(rng, intensities, np.arange(samples), *ends, origin, work)
        excess = np.maximum((x - shift - origin.total) / (shape * scale) - 1, 1e-15 - 1)
        return np.exp(log_front + (shape - 1) * np.log1p(excess) - shape * excess) * (x - shift > origin.total)

    return metered(draw, readout=lambda mean: mean / scale)


class _Strongest(Receivers):
    """Also keeps the strongest power below a ceiling."""

    def __init__(self, count: int, sum_limit: float, floor: float, ceiling: float) -> None:
        super().__init__(count, sum_limit=sum_limit, wants_total=True)
        self.floor, self.strongest, self._ceiling = np.full(count, floor), np.full(count, floor), ceiling

    def add(self, rows: np.ndarray, owners: np.ndarray, powers: np.ndarray) -> None:
        super().add(rows, owners, powers)
        np.maximum.at(self.strongest, rows[owners], np.where(powers < self._ceiling, powers, 0))


def _density_by_strongest(field: Interference, intensity: float, x: float) -> Experiment:
    """By Mecke's formula: the intensity of points that send what is left, if that would make them the strongest.

    Under a constant power the points on a plateau all send the same, which has no density, so they do not compete.
    """
    channel, loss = field.channel, field.channel.loss
    has_atom = isinstance(channel.fading, Constant)
    ceiling = math.exp(channel.log_strongest) * (1 - TIE) if has_atom else math.inf
    plateau = math.exp(loss.log_volume(loss.log_plateau))
    floor = math.exp(_log_level(channel, _SURELY_SOME / intensity + (plateau if has_atom else 0)))

    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        field.send(rng, np.full(samples, intensity), origin := _Strongest(samples, x, floor, ceiling), work)
        rows = np.flatnonzero(origin.clear & (x - origin.total > origin.strongest))
        log_left, outcomes = np.log(x - origin.total[rows]), np.zeros(samples)
        # The volume that sends more than a level shrinks at this rate under the plain power law.
        rate = channel.index * np.exp(channel.log_bound_volume(log_left) - log_left)
        log_distances, _ = channel.draw_with_bounds(rng, log_left)
        if loss.shifted:
            rate *= (log_distances > 0) * (-np.expm1(-np.maximum(log_distances, 0))) ** (loss.dim - 1)
        else:
            rate *= log_distances > loss.log_plateau
        if plateau and not has_atom:
            rate += plateau * np.exp(channel.fading.log_density(log_left - loss.log_top) - log_left)
        outcomes[rows] = intensity * x * rate
        return outcomes

    return metered(draw, readout=lambda mean: mean / x if x else 0.0)
