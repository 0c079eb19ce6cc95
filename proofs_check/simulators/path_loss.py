"""The path losses, as one family, on the logarithms of distances and gains."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive import path_loss
from derive.errors import Unsupported
from proofs_check.simulators.laws import Gamma
from proofs_check.simulators.space import Generator


@dataclass(frozen=True)
class Loss:
    """(scale·r)^−exponent, or less: either r is raised to a plateau's radius, or it is shifted by 1."""

    exponent: float
    dim: float
    log_scale: float = 0.0
    log_plateau: float = -math.inf
    shifted: bool = False

    @property
    def log_top(self) -> float:
        """The gain at no distance."""
        return 0.0 if self.shifted else -self.exponent * self.log_plateau

    def log_gain(self, log_distance: Any) -> Any:
        if self.shifted:
            return -self.exponent * (np.maximum(log_distance, 0) + np.log1p(np.exp(-abs(log_distance))))
        return -self.exponent * (np.maximum(log_distance, self.log_plateau) + self.log_scale)

    def log_plain_reach(self, log_gain: Any) -> Any:
        """The distance at which the plain power law has a gain."""
        return -log_gain / self.exponent - self.log_scale

    def log_reach(self, log_gain: Any) -> Any:
        """The distance up to which the gain is at least the given one."""
        plain = self.log_plain_reach(log_gain)
        if not self.shifted:
            return np.where(plain >= self.log_plateau, plain, -np.inf)
        with np.errstate(divide="ignore"):
            return plain + np.log(-np.expm1(-np.maximum(plain, 0)))

    def log_volume(self, log_radius: Any) -> Any:
        return self.dim * (log_radius + math.log(math.pi) / 2) - math.lgamma(1 + self.dim / 2)

    def log_radius(self, log_volume: Any) -> Any:
        return (log_volume - self.log_volume(0)) / self.dim

    def log_tail(self, order: Any, log_radius: Any) -> Any:
        """The integral of gain^order over the outside of a ball."""
        excess = order * self.exponent - self.dim
        if self.shifted:
            # Integration by parts ends after `dim` positive terms, which are summed by Horner's rule.
            log_ratio, log_sum = -np.logaddexp(0, -log_radius), -np.inf
            log_term = math.log(self.dim) - np.log(excess + self.dim - 1)
            for left in range(int(self.dim) - 1, 0, -1):
                log_sum = np.logaddexp(log_sum, log_term) + log_ratio
                log_term = log_term + np.log(left / (excess + left - 1))
            return self.log_volume(0) + np.logaddexp(log_sum, log_term) - excess * np.logaddexp(0, log_radius)
        edge = np.maximum(log_radius, self.log_plateau)
        flat = -np.expm1(self.dim * (log_radius - edge))
        return self.log_volume(edge) + order * self.log_gain(edge) + np.log(flat + self.dim / excess)

    def draw_log_distance(self, rng: Generator, count: int, order: float) -> np.ndarray:
        """Of points whose density in space is proportional to gain^order. The gain must be bounded."""
        excess = order * self.exponent - self.dim
        if self.shifted:
            return Gamma(self.dim, 1).draw_log(rng, count) - Gamma(excess, 1).draw_log(rng, count)
        inside = rng.random(count) < excess / (excess + self.dim)
        return self.log_plateau + rng.standard_exponential(count) / np.where(inside, -self.dim, excess)


def loss_of(model: Any) -> Loss:
    match model.path_loss:
        case path_loss.PowerLaw(exponent=exponent, scale=scale):
            return Loss(exponent, model.dim, log_scale=math.log(scale))
        case path_loss.ShiftedPowerLaw(exponent=exponent):
            return Loss(exponent, model.dim, shifted=True)
        case path_loss.ClippedPowerLaw(exponent=exponent, radius=radius):
            return Loss(exponent, model.dim, log_plateau=math.log(radius))
    raise Unsupported(f"there is no simulator for {type(model.path_loss).__name__}")
