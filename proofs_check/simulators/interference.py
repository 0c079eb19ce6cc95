"""The powers that a Poisson process sends to a point, for many independent samples at once.

Inside a ball the points are drawn as the definition has them, each with a place and a fading. Outside it
they are drawn in order of their bounds, in rungs that each hold four times as many, so no strong point is
missed, however far away. The maximum is therefore exact. A total ends with one draw for all the weak
points that remain, from the shifted Gamma law that has their mean, variance and skewness.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from proofs_check.simulators.channel import Channel
from proofs_check.simulators.receivers import Receivers, Work
from proofs_check.simulators.space import Generator

_GROWTH = 4.0
_LOG_GROWTH = math.log(_GROWTH)
_POINTS_IN_BALL = 3.0
_BLOCK = 1 << 16
# A fate counts as settled when the points not yet drawn change it with a chance below e^−23, or 1e-10.
_SETTLED = 23.0
# The Gamma law stands in after at least so many points, when the excess kurtosis of the rest is small, and when
# the part of it that is missed would shift a probability by under 5e-6, which by Edgeworth's series is 0.023·that.
_FEWEST_POINTS = 16.0
_MAX_KURTOSIS = 1 / 8
_MAX_MISSED_KURTOSIS = 2e-4


class Remainder(NamedTuple):
    """The total from beyond a rung, at unit intensity. Each field is a float, or an array with one for each sample."""

    bound: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    skewness: np.ndarray
    least_intensity: np.ndarray
    """From which on the Gamma law may stand in for it."""

    def spread(self, intensity: np.ndarray) -> np.ndarray:
        """It surely falls short of its mean by less than this."""
        return np.sqrt(2 * _SETTLED * intensity) * self.deviation

    def gamma(self, intensity: np.ndarray | float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Shift, shape and scale."""
        shape, scale = 4 * intensity / self.skewness**2, self.deviation * self.skewness / 2
        return intensity * self.mean - shape * scale, shape, scale


@dataclass(frozen=True)
class Interference:
    channel: Channel
    log_radius: float = -math.inf
    """Of the ball."""

    @classmethod
    def suited_to(cls, channel: Channel, intensity: float) -> "Interference":
        """The ball's size affects the speed, and not the law."""
        return cls(channel, channel.loss.log_radius(math.log(_POINTS_IN_BALL / intensity)))

    def send(self, rng: Generator, intensities: np.ndarray, receivers: Receivers, work: Work) -> None:
        if receivers.additive:
            # With an exponent near the dimension, the weak points alone are mostly too much.
            rest = _remainder(self, round(self.channel.loss.log_volume(self.log_radius) / _LOG_GROWTH))
            with np.errstate(over="ignore", invalid="ignore"):  # A total beyond the floats is too much as well.
                receivers.clear &= intensities * rest.mean - rest.spread(intensities) < receivers.sum_limit
        self.send_from_inside(rng, intensities, receivers, work)
        self.send_from_outside(rng, intensities, receivers, work)

    @np.errstate(over="ignore", divide="ignore")
    def send_from_inside(self, rng: Generator, intensities: np.ndarray, receivers: Receivers, work: Work) -> None:
        """In growing instalments, since a crowded ball mostly settles the matter with its first few points."""
        loss = self.channel.loss
        due = intensities * math.exp(loss.log_volume(self.log_radius))
        rows, instalment = np.flatnonzero(receivers.clear), _GROWTH
        while rows.size:
            means = np.minimum(due[rows], instalment)
            for part, owners in _scatter(rng, means, work):
                log_distances = self.log_radius - rng.standard_exponential(len(owners)) / loss.dim
                receivers.add(rows[part], owners, self.channel.draw_powers(rng, log_distances))
            due[rows] -= means
            rows, instalment = rows[receivers.clear[rows] & (due[rows] > 0)], instalment * _GROWTH

    @np.errstate(over="ignore", divide="ignore")
    def send_from_outside(self, rng: Generator, intensities: np.ndarray, receivers: Receivers, work: Work) -> None:
        rows = np.flatnonzero(receivers.clear)
        log_floor = np.log(receivers.floor[rows])
        needed = np.where(log_floor > self.channel.log_strongest, 0, np.exp(self.channel.log_bound_volume(log_floor)))
        rungs, reached = first_rung(intensities[rows]), np.zeros(len(rows))
        while rows.size:
            target = np.ldexp(1.0, 2 * rungs)
            if not receivers.additive:
                target = np.minimum(target, needed)
            self.send_between(rng, intensities[rows], rows, reached, target, receivers, work)
            go_on = receivers.clear[rows]
            if receivers.additive:
                ready = np.flatnonzero(go_on & (target >= needed))
                go_on[ready] = ~self._finish(rng, intensities[rows[ready]], rows[ready], rungs[ready], receivers)
            else:
                go_on &= target < needed
            rows, rungs, reached, needed = rows[go_on], rungs[go_on] + 1, target[go_on], needed[go_on]

    @np.errstate(over="ignore", divide="ignore")
    def send_between(
        self,
        rng: Generator,
        intensities: np.ndarray,
        rows: np.ndarray,
        start: np.ndarray,
        end: np.ndarray,
        receivers: Receivers,
        work: Work,
    ) -> None:
        """The points outside the ball whose bounds lie between those of two volumes."""
        widths = end - start
        for part, owners in _scatter(rng, intensities * widths, work):
            volumes = end[part][owners] - widths[part][owners] * rng.random(len(owners))
            log_distances, log_powers = self.channel.draw_with_bounds(rng, self.channel.log_bound(np.log(volumes)))
            receivers.add(rows[part], owners, np.where(log_distances > self.log_radius, np.exp(log_powers), 0))

    def last_rung(self, intensity: float, log_least_volume: float = -math.inf) -> tuple[float, Remainder]:
        """The volume at which the Gamma law may take over, and what it then stands for."""
        rung = int(first_rung(np.array(intensity)))
        while rung * _LOG_GROWTH < log_least_volume or intensity < _remainder(self, rung).least_intensity:
            rung += 1
        return _GROWTH**rung, _remainder(self, rung)

    def _finish(
        self, rng: Generator, intensities: np.ndarray, rows: np.ndarray, rungs: np.ndarray, receivers: Receivers
    ) -> np.ndarray:
        """Which are done with: by Bernstein's bounds on the remainder, or else by a draw for it."""
        if not rows.size:
            return np.zeros(0, dtype=bool)
        lowest = rungs.min()
        table = np.zeros((len(Remainder._fields), rungs.max() - lowest + 1))
        for step in np.flatnonzero(np.bincount(rungs - lowest)):
            table[:, step] = _remainder(self, int(lowest + step))
        rest = Remainder(*table[:, rungs - lowest])
        done = intensities >= rest.least_intensity
        shift, shape, scale = Remainder(*(column[done] for column in rest)).gamma(intensities[done])
        receivers.add_to_total(rows[done], np.maximum(shift + scale * rng.standard_gamma(shape), 0))
        if receivers.wants_total:
            return done
        slack = receivers.sum_limit[rows] - receivers.total[rows] - intensities * rest.mean
        spread = rest.spread(intensities)
        lost = ~done & (slack <= -spread)
        receivers.clear[rows[lost]] = False
        return done | lost | (slack > spread + 2 / 3 * _SETTLED * rest.bound)


def first_rung(intensities: np.ndarray) -> np.ndarray:
    """The one that holds from 2 to 8 points."""
    return np.ceil(np.log(2 / intensities) / _LOG_GROWTH).astype(np.int32)


def _scatter(rng: Generator, means: np.ndarray, work: Work) -> Iterator[tuple[slice, np.ndarray]]:
    """Poisson numbers of points in blocks: the samples of a block, and the one among them that owns each point."""
    work.spend(means)
    counts = rng.poisson(means)
    ends, start = counts.cumsum(), 0
    while start < len(counts):
        stop = int(np.searchsorted(ends, ends[start] + _BLOCK, side="right"))
        yield slice(start, stop), np.arange(stop - start).repeat(counts[start:stop])
        start = stop


@lru_cache(maxsize=4096)
def _log_cumulants(field: Interference, rung: int) -> np.ndarray:
    return field.channel.log_cumulants(field.channel.log_bound(rung * _LOG_GROWTH), field.log_radius)


@lru_cache(maxsize=4096)
@np.errstate(over="ignore")
def _remainder(field: Interference, rung: int) -> Remainder:
    first, second, third, fourth = _log_cumulants(field, rung)
    skewness, kurtosis = np.exp(third - 1.5 * second), np.exp(fourth - 2 * second)
    # A chance agreement of the fourth cumulants says nothing of the higher ones.
    missed = max(abs(kurtosis - 1.5 * skewness**2), kurtosis / 20)
    # The points of the last rung blur the difference.
    missed *= np.exp(2 * (second - _log_cumulants(field, rung - 1)[1]))
    least = np.max([_FEWEST_POINTS / _GROWTH**rung, kurtosis / _MAX_KURTOSIS, missed / _MAX_MISSED_KURTOSIS])
    return Remainder(
        np.exp(field.channel.log_bound(rung * _LOG_GROWTH)), np.exp(first), np.exp(second / 2), skewness, least
    )
