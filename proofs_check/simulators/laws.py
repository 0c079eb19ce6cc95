"""Draws from the laws, and the few facts about them that bound what a simulator leaves out.

Much is done on the logarithm, because a Pareto law with a small index leaves the range of floats.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive import laws
from derive.errors import Unsupported
from proofs_check.simulators.log_quadrature import log_integral
from proofs_check.simulators.space import Generator


class Sampler:
    """The law of a positive X."""

    bounded = False

    def exceeded_with(self, chance: Any) -> Any:
        """The level that is exceeded with a given probability."""
        raise NotImplementedError

    def draw(self, rng: Generator, count: int) -> np.ndarray:
        return self.exceeded_with(1 - rng.random(count))

    def draw_log(self, rng: Generator, count: int, bias: float = 0) -> np.ndarray:
        """log X, under the law whose density is proportional to x^bias times that of X."""
        raise NotImplementedError

    def log_moment(self, order: float) -> float:
        raise NotImplementedError

    def log_mean(self, log_function: Callable[[np.ndarray], np.ndarray], kinks: Iterable[float]) -> Any:
        """log E f(X), for log f and its kinks given in terms of log X. f may have one row for each of several means."""
        return log_integral(lambda y: log_function(y) + self._log_density(y), *self._layout(), kinks)

    @np.errstate(over="ignore")
    def log_density(self, y: np.ndarray) -> np.ndarray:
        """That of log X, at y."""
        low, high, _, _ = self._layout()
        return np.where((low <= y) & (y <= high), self._log_density(y), -np.inf)

    def _log_density(self, y: np.ndarray) -> np.ndarray:
        """Inside the range."""
        raise NotImplementedError

    def _layout(self) -> tuple[float, float, float, float]:
        """The ends of the range of log X, the place of its peak, and the peak's width."""
        raise NotImplementedError


@dataclass(frozen=True)
class Constant(Sampler):
    value: float
    bounded = True

    def exceeded_with(self, chance: Any) -> Any:
        return self.value + 0 * chance

    def draw(self, rng: Generator, count: int) -> np.ndarray:
        return np.full(count, self.value)

    def draw_log(self, rng: Generator, count: int, bias: float = 0) -> np.ndarray:
        return np.full(count, math.log(self.value))

    def log_moment(self, order: float) -> float:
        return order * math.log(self.value)

    def log_mean(self, log_function: Callable[[np.ndarray], np.ndarray], kinks: Iterable[float]) -> Any:
        return log_function(np.array([math.log(self.value)]))[..., 0]


@dataclass(frozen=True)
class Uniform(Sampler):
    low: float
    high: float
    bounded = True

    def exceeded_with(self, chance: Any) -> Any:
        return self.high - chance * (self.high - self.low)

    def draw_log(self, rng: Generator, count: int, bias: float = 0) -> np.ndarray:
        return math.log(self.high) + np.log1p(-self._filled(bias + 1) * rng.random(count)) / (bias + 1)

    def log_moment(self, order: float) -> float:
        return order * math.log(self.high) + math.log(self._filled(order + 1) / self._filled(1) / (order + 1))

    def _filled(self, power: float) -> float:
        """1 − (low/high)^power."""
        return -math.expm1(power * math.log(self.low / self.high)) if self.low else 1.0

    def _log_density(self, y: np.ndarray) -> np.ndarray:
        return y - math.log(self.high - self.low)

    def _layout(self) -> tuple[float, float, float, float]:
        return math.log(self.low) if self.low else -math.inf, math.log(self.high), math.log(self.high), 1


@dataclass(frozen=True)
class Gamma(Sampler):
    shape: float
    rate: float

    def exceeded_with(self, chance: Any) -> Any:
        if self.shape == 1:
            return -np.log(chance) / self.rate
        from scipy.special import gammainccinv

        return gammainccinv(self.shape, chance) / self.rate

    def draw(self, rng: Generator, count: int) -> np.ndarray:
        return rng.standard_gamma(self.shape, count) / self.rate

    def draw_log(self, rng: Generator, count: int, bias: float = 0) -> np.ndarray:
        shape = self.shape + bias
        if shape >= 1:
            return np.log(rng.standard_gamma(shape, count)) - math.log(self.rate)
        # A direct draw of a small shape underflows.
        return Gamma(shape + 1, self.rate).draw_log(rng, count) - rng.standard_exponential(count) / shape

    def log_moment(self, order: float) -> float:
        return math.lgamma(self.shape + order) - math.lgamma(self.shape) - order * math.log(self.rate)

    def _log_density(self, y: np.ndarray) -> np.ndarray:
        unit = y + math.log(self.rate)
        return self.shape * unit - np.exp(unit) - math.lgamma(self.shape)

    def _layout(self) -> tuple[float, float, float, float]:
        shape = max(self.shape, 1)
        return -math.inf, math.log((2 * shape + 1000) / self.rate), math.log(shape / self.rate), shape**-0.5


@dataclass(frozen=True)
class LogNormal(Sampler):
    mu: float
    sigma: float

    def exceeded_with(self, chance: Any) -> Any:
        from scipy.special import ndtri

        return np.exp(self.mu - self.sigma * ndtri(chance))

    def draw_log(self, rng: Generator, count: int, bias: float = 0) -> np.ndarray:
        return rng.normal(self.mu + bias * self.sigma**2, self.sigma, count)

    def log_moment(self, order: float) -> float:
        return order * self.mu + (order * self.sigma) ** 2 / 2

    def _log_density(self, y: np.ndarray) -> np.ndarray:
        return -(((y - self.mu) / self.sigma) ** 2) / 2 - math.log(self.sigma * math.sqrt(2 * math.pi))

    def _layout(self) -> tuple[float, float, float, float]:
        extent = self.sigma * (40 + 4 * self.sigma)
        return self.mu - extent, self.mu + extent, self.mu, self.sigma


@dataclass(frozen=True)
class Pareto(Sampler):
    minimum: float
    index: float

    def exceeded_with(self, chance: Any) -> Any:
        return self.minimum * np.power(chance, -1 / self.index)

    def draw_log(self, rng: Generator, count: int, bias: float = 0) -> np.ndarray:
        return math.log(self.minimum) + rng.standard_exponential(count) / (self.index - bias)

    def log_moment(self, order: float) -> float:
        return order * math.log(self.minimum) - math.log1p(-order / self.index) if order < self.index else math.inf

    def _log_density(self, y: np.ndarray) -> np.ndarray:
        return math.log(self.index) - self.index * (y - math.log(self.minimum))

    def _layout(self) -> tuple[float, float, float, float]:
        return math.log(self.minimum), math.inf, math.log(self.minimum), 1 / self.index


def sampler(law: Any) -> Sampler:
    match law:
        case float():
            return Constant(law)
        case laws.Exponential(rate=rate):
            return Gamma(1.0, rate)
        case laws.Gamma(shape=shape, rate=rate):
            return Gamma(shape, rate)
        case laws.Uniform(low=low, high=high):
            return Uniform(low, high)
        case laws.LogNormal(mu=mu, sigma=sigma):
            return LogNormal(mu, sigma)
        case laws.Pareto(minimum=minimum, index=index):
            return Pareto(minimum, index)
    raise Unsupported(f"there is no sampler for {type(law).__name__}")
