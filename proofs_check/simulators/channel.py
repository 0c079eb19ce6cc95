"""A fading with a path loss: the power that one point delivers, and volumes that say where powers matter.

A point's *bound* is the power that it would deliver under the plain power law, which is never less than
what it does deliver. However heavy the fading's tail, finitely many points have a bound above any level.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from derive.errors import DomainError
from proofs_check.simulators.laws import Sampler
from proofs_check.simulators.path_loss import Loss
from proofs_check.simulators.space import Generator


@dataclass(frozen=True)
class Channel:
    """Volumes are mean numbers of points at unit intensity."""

    fading: Sampler
    loss: Loss

    def __post_init__(self) -> None:
        if not (self.index < 1 and self.fading.log_moment(self.index) < math.inf):
            raise DomainError("the field diverges: the exponent, and its product with a Pareto index, must exceed dim")

    @property
    def index(self) -> float:
        return self.loss.dim / self.loss.exponent

    @property
    def log_strongest(self) -> float:
        return math.log(self.fading.exceeded_with(0.0)) + self.loss.log_top if self.fading.bounded else math.inf

    def draw_powers(self, rng: Generator, log_distances: np.ndarray) -> np.ndarray:
        return np.exp(self.fading.draw_log(rng, len(log_distances)) + self.loss.log_gain(log_distances))

    def log_bound_volume(self, log_bound: Any) -> Any:
        """The volume of the points whose bound is at least a level."""
        return self._log_unit_volume - self.index * log_bound

    def log_bound(self, log_volume: Any) -> Any:
        return (self._log_unit_volume - log_volume) / self.index

    def draw_with_bounds(self, rng: Generator, log_bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithms of the distances and of the powers of points that have the given bounds.

        A fading F meets a bound within a volume proportional to F^index, so its law is biased by that.
        """
        log_fading = self.fading.draw_log(rng, len(log_bounds), self.index)
        log_distances = self.loss.log_plain_reach(log_bounds - log_fading)
        return log_distances, log_fading + self.loss.log_gain(log_distances)

    def log_volume_above(self, log_level: float, with_weaker: bool = False) -> float:
        """The volume of the points that deliver at least a level. A weaker one may count as its share of the level."""

        def log_volume(log_fading: np.ndarray) -> np.ndarray:
            reach = self.loss.log_reach(log_level - log_fading)
            within = self.loss.log_volume(reach)
            if not with_weaker:
                return within
            return np.logaddexp(within, log_fading - log_level + self.loss.log_tail(1, reach))

        return float(self.fading.log_mean(log_volume, [log_level - self.loss.log_top]))

    def log_chance_above(self, log_level: float, log_distance: float, with_weaker: bool = False) -> float:
        """The same for one point at a distance."""
        needed = log_level - self.loss.log_gain(log_distance)

        def log_share(log_fading: np.ndarray) -> np.ndarray:
            return np.where(log_fading >= needed, 0.0, log_fading - needed if with_weaker else -np.inf)

        return float(self.fading.log_mean(log_share, [needed]))

    def log_cumulants(self, log_bound: float, log_radius: float) -> np.ndarray:
        """Campbell's first four, at unit intensity, of the total from points outside a ball and under a bound."""
        loss, orders = self.loss, np.arange(1, 5)[:, None]

        def log_terms(log_fading: np.ndarray) -> np.ndarray:
            nearest = np.maximum(loss.log_plain_reach(log_bound - log_fading), log_radius)
            return orders * log_fading + loss.log_tail(orders, nearest)

        bends = (log_radius, 0.0 if loss.shifted else loss.log_plateau)
        return self.fading.log_mean(log_terms, [log_bound + loss.exponent * (r + loss.log_scale) for r in bends])

    @cached_property
    def _log_unit_volume(self) -> float:
        return self.loss.log_volume(-self.loss.log_scale) + self.fading.log_moment(self.index)
