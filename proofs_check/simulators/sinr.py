"""SINR cells at one point. A station covers it if a times its power is at least b times the total power, plus c."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from proofs_check.simulators.counts import Counts
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.interference import Interference
from proofs_check.simulators.laws import Sampler, sampler
from proofs_check.simulators.log_quadrature import log_crossing
from proofs_check.simulators.path_loss import Loss
from proofs_check.simulators.receivers import TIE, Receivers, Work, metered
from proofs_check.simulators.shot_noise import field_of
from proofs_check.simulators.space import BallWindow, Generator, poisson_owners

_STRATA = 40


def draw_marks(model: Any, rng: Generator, count: int) -> list[np.ndarray]:
    return [sampler(law).draw(rng, count) for law in (model.a, model.b, model.c)]


@np.errstate(over="ignore", divide="ignore", invalid="ignore")
def _is_covered(a: Any, b: Any, c: Any, own: Any, others: Any) -> np.ndarray:
    return (a > b) & ((a - b) * own * (1 + TIE) >= np.where(b > 0, b * others, 0) + c)


def _totals(field: Interference, intensity: float, rng: Generator, samples: int, work: Work) -> np.ndarray:
    field.send(rng, np.full(samples, intensity), origin := Receivers(samples, wants_total=True), work)
    return origin.total


@lru_cache(maxsize=64)
def cell_covers(model: Any, r: float) -> Experiment:
    field = field_of(model)

    @np.errstate(over="ignore", divide="ignore")
    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        own, (a, b, c) = field.channel.draw_powers(rng, np.full(samples, np.log(r))), draw_marks(model, rng, samples)
        return _is_covered(a, b, c, own, _totals(field, model.intensity, rng, samples, work))

    return metered(draw)


@lru_cache(maxsize=64)
def cell_covers_both(model: Any, near: float, far: float, separation: float) -> Experiment:
    """The stations in a ball about the midpoint send to each place. Those beyond send both what they send it."""
    field = field_of(model)
    loss, fading = field.channel.loss, field.channel.fading
    ball = BallWindow(_radius_for_two(loss, model.intensity, separation), int(model.dim))
    outside = replace(field, log_radius=math.log(ball.radius))

    @np.errstate(over="ignore", divide="ignore")
    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        work.spend(np.full(samples, model.intensity * ball.volume))
        outside.send_from_outside(
            rng, np.full(samples, model.intensity), middle := Receivers(samples, wants_total=True), work
        )
        owners = poisson_owners(rng, samples, model.intensity * ball.volume)
        stations, powers = ball.draw(rng, len(owners)), fading.draw(rng, len(owners))
        own, (a, b, c), covered = fading.draw(rng, samples), draw_marks(model, rng, samples), np.ones(samples, bool)
        across = np.square(stations[:, 1:]).sum(axis=1)
        for away, shift in ((near, separation / 2), (far, -separation / 2)):
            gains = np.exp(loss.log_gain(np.log(across + (stations[:, 0] - shift) ** 2) / 2))
            others = middle.total + np.bincount(owners, powers * gains, samples)
            covered &= _is_covered(a, b, c, own * np.exp(loss.log_gain(np.log(away))), others)
        return covered

    return metered(draw)


def _radius_for_two(loss: Loss, intensity: float, separation: float) -> float:
    """The mean from beyond it differs between a place and the midpoint by under 3e-5 of a neighbour's power."""
    neighbour = loss.log_gain(loss.log_radius(-math.log(intensity)))
    radius = max(3 * separation + math.exp(loss.log_plateau), math.exp(loss.log_radius(math.log(20 / intensity))))

    def log_shift(log_radius: float) -> float:
        return loss.log_volume(log_radius) + loss.log_gain(log_radius) - neighbour - 2 * log_radius

    while intensity * loss.exponent * separation**2 / 8 * math.exp(log_shift(math.log(radius))) > 3e-5:
        radius *= 1.1
    return radius


@lru_cache(maxsize=64)
def cell_volume(model: Any) -> Experiment:
    """Each place has the same law of interference. Under one draw of it, the places covered would fill a ball."""
    field = field_of(model)
    loss, power = field.channel.loss, field.channel.fading

    @np.errstate(over="ignore", divide="ignore", invalid="ignore")
    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        (a, b, c), others = draw_marks(model, rng, samples), _totals(field, model.intensity, rng, samples, work)
        # The power is drawn with a bias, which takes the heavy tail out of the volumes.
        log_power = power.draw_log(rng, samples, index := field.channel.index)
        log_reach = loss.log_reach(np.log((np.where(b > 0, b * others, 0) + c) / (a - b) * (1 - TIE)) - log_power)
        return np.where(a > b, np.exp(loss.log_volume(log_reach) + power.log_moment(index) - index * log_power), 0)

    return metered(draw)


class _Recording(Receivers):
    def __init__(self, count: int, floor: float) -> None:
        super().__init__(count, wants_total=True)
        self.floor, self.owners, self.powers = np.full(count, floor), [np.empty(0, dtype=int)], [np.empty(0)]

    def add(self, rows: np.ndarray, owners: np.ndarray, powers: np.ndarray) -> None:
        super().add(rows, owners, powers)
        self.owners.append(rows[owners])
        self.powers.append(powers)


@lru_cache(maxsize=64)
def cell_counts(model: Any) -> Counts:
    if model.b == 0:
        return _without_interference(model)
    field, most = field_of(model), max(model.a / model.b, 1)
    # More than a/b stations are surely stronger than this, so no weaker one has its share.
    volume = math.log((most + 7 * math.sqrt(most) + 25) / model.intensity)
    floor = math.exp(log_crossing(lambda level: field.channel.log_volume_above(level) < volume))

    @np.errstate(over="ignore", invalid="ignore")
    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        origin = _Recording(samples, max(floor, model.c / model.a * (1 - 2 * TIE) if model.a else math.inf))
        field.send(rng, np.full(samples, model.intensity), origin, work)
        owners, powers = np.concatenate(origin.owners), np.concatenate(origin.powers)
        return np.bincount(
            owners[_is_covered(model.a, model.b, model.c, powers, origin.total[owners] - powers)], minlength=samples
        )

    experiment = metered(draw)
    return Counts(experiment.draw, experiment.cost)


def _strata(law: Sampler, upward: bool) -> tuple[np.ndarray, np.ndarray]:
    """Ranges of the chance of being exceeded, which halve towards the upper tail or the lower one."""
    ends = (
        np.array([1.0, 0.0]) if law.bounded and (upward or law.exceeded_with(1.0) > 0) else 2.0 ** -np.arange(_STRATA)
    )
    return (ends[1:], ends[:-1]) if upward else (1 - ends[:-1], 1 - ends[1:])


def _without_interference(model: Any) -> Counts:
    """The stations are drawn by ranges of a and c, each as far down in power as it could cover."""
    channel, a, c = field_of(model).channel, sampler(model.a), sampler(model.c)
    (a_low, a_high), (c_low, c_high) = _strata(a, True), _strata(c, False)
    with np.errstate(divide="ignore"):
        log_floors = np.log(c.exceeded_with(c_high)[None] / a.exceeded_with(a_low)[:, None] * (1 - 2 * TIE))
    volumes = np.exp(channel.log_bound_volume(log_floors))
    cumulative = (model.intensity * volumes * np.outer(a_high - a_low, c_high - c_low)).cumsum()

    def draw(rng: Generator, samples: int) -> np.ndarray:
        owners = poisson_owners(rng, samples, cumulative[-1])
        first, second = np.divmod(cumulative.searchsorted(rng.random(len(owners)) * cumulative[-1]), len(c_low))
        log_volumes = np.log(volumes[first, second]) - rng.standard_exponential(len(owners))
        powers = np.exp(channel.draw_with_bounds(rng, channel.log_bound(log_volumes))[1])
        marks = (
            law.exceeded_with(rng.uniform(low, high))
            for law, low, high in ((a, a_low[first], a_high[first]), (c, c_low[second], c_high[second]))
        )
        return np.bincount(owners[_is_covered(next(marks), 0, next(marks), powers, 0)], minlength=samples)

    return Counts(draw, float(cumulative[-1]) * 3)


def factorial_moment(model: Any, n: int) -> Experiment:
    if n == 1 and not all(isinstance(mark, float) for mark in (model.a, model.b, model.c)):
        return replace(cell_volume(model), readout=lambda volume: model.intensity * volume)
    return cell_counts(model).experiment(
        lambda count: np.prod(np.maximum(count - np.arange(n)[:, None], 0), axis=0, dtype=float)
    )
