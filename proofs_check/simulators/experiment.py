"""What a simulator offers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Experiment:
    """The quantity is readout(mean of the outcomes), where `readout` is monotone."""

    draw: Callable[[np.random.Generator, int], np.ndarray]
    """That many independent outcomes: booleans, which get exact binomial bounds, or floats."""
    cost: float = 1.0
    """About how many points one outcome takes."""
    readout: Callable[[float], float] = float
    in_unit_range: bool = False
    """Every outcome lies from 0 to 1, so the interval needs no normal approximation."""
