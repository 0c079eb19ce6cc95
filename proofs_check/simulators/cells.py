"""One realisation of SINR cells, which can be evaluated anywhere in a window."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from derive.errors import DomainError
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.laws import sampler
from proofs_check.simulators.path_loss import Loss
from proofs_check.simulators.receivers import TIE, Receivers, Work
from proofs_check.simulators.shot_noise import field_of
from proofs_check.simulators.sinr import draw_marks
from proofs_check.simulators.space import BallWindow, Generator

_PAIRS_AT_ONCE = 1 << 21
_MARGIN_IN_STATIONS = 60


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
    """A row or an entry for each station in and around the window. `background` stands for all those beyond."""

    stations: np.ndarray
    powers: np.ndarray
    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    loss: Loss
    background: float
    reach: float = math.inf
    """The radius of the ball that holds the stations."""

    def covering(self, places: Any) -> np.ndarray:
        """Whether each station covers each place. The last axis of `places` holds coordinates, and here stations."""
        return self._by_blocks(places, lambda covered: covered)

    def count(self, places: Any) -> np.ndarray:
        """The number of cells over each place."""
        return self._by_blocks(places, lambda covered: covered.sum(axis=1))

    def owner(self, places: Any) -> np.ndarray:
        """The first station that covers each place, or −1, for drawing."""
        return self._by_blocks(places, lambda covered: np.pad(covered, ((0, 0), (1, 0))).argmax(axis=1) - 1)

    def _by_blocks(self, places: Any, reduce: Any) -> np.ndarray:
        from scipy.spatial.distance import cdist

        places, dim = np.asarray(places, dtype=float), self.stations.shape[1]
        if places.shape[-1:] != (dim,) or not np.isfinite(places).all():
            raise DomainError(f"places is not allowed: its last axis must hold {dim} finite coordinates")
        flat = places.reshape(-1, dim)
        blocks = np.array_split(flat, 1 + len(flat) * len(self.stations) // _PAIRS_AT_ONCE)
        found = np.concatenate([reduce(self._covered(cdist(block, self.stations))) for block in blocks])
        return found.reshape(places.shape[:-1] + found.shape[1:])

    @np.errstate(all="ignore")
    def _covered(self, distances: np.ndarray) -> np.ndarray:
        """In units of the strongest power, since a steep loss leaves the range of floats."""
        logarithms = np.log(self.powers) + self.loss.log_gain(np.log(np.maximum(distances, 1e-300)))
        unit = logarithms.max(axis=1, keepdims=True, initial=-np.inf)
        powers = np.exp(logarithms - unit)
        total = powers.sum(axis=1, keepdims=True) + np.exp(np.log(self.background) - unit)
        signal, share = logarithms + (np.log(self.a) + TIE), np.log(self.b) + (np.log(total) + unit)
        covered = (self.a > self.b) & (signal >= share)
        # Few are left for logaddexp, which is slow.
        left = np.nonzero(covered)
        covered[left] = signal[left] >= np.logaddexp(share[left], np.log(self.c)[left[1]])
        return covered

    def __repr__(self) -> str:
        return f"<Cells of {len(self.stations):,} stations>"


def surroundings(model: Any, extent: float) -> BallWindow:
    """It reaches as far again as the window, and then holds a margin of stations, or of Boolean cells."""
    loss = field_of(model).channel.loss
    margin = math.exp(loss.log_radius(math.log(_MARGIN_IN_STATIONS / model.intensity)))
    return BallWindow(2 * extent + margin + _longest_reach(model), int(model.dim))


def _longest_reach(model: Any) -> float:
    """Where b is small the cells are large, and few reach further than this."""
    channel, (a, b, c) = field_of(model).channel, map(sampler, (model.a, model.b, model.c))
    top, floor, share = (float(law.exceeded_with(chance)) for law, chance in ((a, 1e-3), (c, 1 - 1e-3), (b, 1 - 1e-3)))
    if top <= share * _MARGIN_IN_STATIONS / 3:
        return 0.0
    by_share = channel.loss.log_radius(math.log(3 * top / share / model.intensity)) if share else math.inf
    by_noise = (
        channel.loss.log_plain_reach(math.log(floor / top / channel.fading.exceeded_with(1e-6))) if floor else math.inf
    )
    return math.exp(min(by_share, by_noise))


def draw_cells(model: Any, ball: BallWindow, rng: Generator) -> Cells:
    count = rng.poisson(model.intensity * ball.volume)
    return with_marks(model, ball.draw(rng, count), field_of(model).channel.fading.draw(rng, count), ball.radius, rng)


def with_marks(model: Any, stations: np.ndarray, powers: np.ndarray, reach: float, rng: Generator) -> Cells:
    far = replace(field_of(model), log_radius=math.log(reach))
    far.send_from_outside(rng, np.array([model.intensity]), centre := Receivers(1, wants_total=True), Work())
    a, b, c = draw_marks(model, rng, len(powers))
    return Cells(stations, powers, a, b, c, far.channel.loss, centre.total[0], reach)


def area_of_difference(model: Any, limit: str, radius: float | None) -> Experiment:
    """The share of a patch of each realisation in which the cells differ from those of the limit."""
    from scipy.spatial.distance import cdist

    patch = BallWindow(math.exp(field_of(model).channel.loss.log_radius(math.log(4 / model.intensity))), int(model.dim))
    ball = surroundings(model, patch.radius)

    def share(rng: Generator) -> float:
        cells, places = draw_cells(model, ball, rng), patch.draw(rng, 24)
        if limit == "Boolean":
            wanted = replace(cells, b=0 * cells.b).covering(places)
        else:
            distances = cdist(places, cells.stations)
            wanted = (distances == distances.min(axis=1, keepdims=True)) & (distances <= (radius or math.inf))
        return (cells.covering(places) != wanted).any(axis=1).mean()

    return Experiment(
        lambda rng, samples: np.array([share(rng) for _ in range(samples)]), 2e4 + 30 * model.intensity * ball.volume
    )
