"""Draws from the laws, and the few facts about them that bound what a simulator leaves out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.errors import Unsupported
from derive.laws import Exponential, Uniform


@dataclass(frozen=True)
class Sampler:
    exceeded_with: Callable[[Any], Any]
    """The level that is exceeded with a given probability."""
    mean: float
    mean_square: float
    bernstein_scale: float
    """A c with E X^k ≤ ½·k!·c^(k−2)·E X² for all k ≥ 2."""
    bounded: bool = True

    def draw(self, rng: np.random.Generator, shape: int | tuple[int, ...]) -> np.ndarray:
        return self.exceeded_with(1 - rng.random(shape))


def sampler(law: Any) -> Sampler:
    match law:
        case float():
            return Sampler(lambda chance: law + 0 * chance, law, law * law, law)
        case Exponential(rate=rate):
            return Sampler(lambda chance: -np.log(chance) / rate, 1 / rate, 2 / rate / rate, 1 / rate, False)
        case Uniform(low=low, high=high):
            mean_square = (low * low + low * high + high * high) / 3
            return Sampler(lambda chance: high - chance * (high - low), (low + high) / 2, mean_square, high)
    raise Unsupported(f"there is no sampler for {type(law).__name__}")
