"""What many independent receivers have been sent so far, and the work that it took."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.errors import DomainError
from derive.limits import MAX_POINTS_PER_SAMPLE
from proofs_check.simulators.experiment import Experiment
from proofs_check.simulators.space import Generator

TIE = 1e-12
"""A power this close to a limit, relatively, is equal to it: in floats 0.1^−4 falls short of 10,000."""
_MOST_AT_ONCE = MAX_POINTS_PER_SAMPLE / 4
_PILOT_SAMPLES = (4, 512)
_PILOT_POINTS = 2e5
# A sample's own bookkeeping takes as long as this many points.
_OVERHEAD = 4.0


@dataclass
class Work:
    points: float = 0.0
    budget: float = math.inf

    def spend(self, means: np.ndarray) -> None:
        """Account for points before they are drawn."""
        self.points += float(means.sum())
        if not (means.max(initial=0) <= _MOST_AT_ONCE and self.points <= self.budget):
            raise DomainError(f"one sample would need over {_MOST_AT_ONCE:.0e} points, which is beyond the simulator")


def metered(draw: Callable[[Generator, int, Work], np.ndarray], **rest: Any) -> Experiment:
    """The experiment, with the cost that a pilot run shows, for it depends on how soon the outcomes are settled."""
    cost, (fewest, most) = 0.0, _PILOT_SAMPLES
    for pilot in range(2):
        samples = min(most, int(_PILOT_POINTS / cost)) if pilot else fewest
        if samples >= fewest:
            draw(np.random.default_rng(0), samples, work := Work(budget=2 * _MOST_AT_ONCE))
            cost = _OVERHEAD + work.points / samples
    return Experiment(lambda rng, samples: draw(rng, samples, Work()), cost, **rest)


class Receivers:
    """Each is clear while every power, and their total, is strictly below its limit. Only then is it followed."""

    def __init__(self, count: int, max_limit: Any = None, sum_limit: Any = None, wants_total: bool = False) -> None:
        self.total, self.clear = np.zeros(count), np.ones(count, dtype=bool)
        self.wants_total, self.additive = wants_total, wants_total or sum_limit is not None
        self.max_limit, self.sum_limit = (
            np.broadcast_to(math.inf if limit is None else limit * (1 - TIE), count) for limit in (max_limit, sum_limit)
        )
        self.floor = self.max_limit
        """Every power from this level up must be drawn singly."""
        self._capped = max_limit is not None

    def add(self, rows: np.ndarray, owners: np.ndarray, powers: np.ndarray) -> None:
        """Single powers. `owners` indexes `rows`."""
        if self._capped:
            self.clear[rows[owners[powers >= self.max_limit[rows][owners]]]] = False
        if self.additive:
            self.add_to_total(rows, np.bincount(owners, powers, len(rows)))

    def add_to_total(self, rows: np.ndarray, sums: np.ndarray) -> None:
        self.total[rows] = total = self.total[rows] + sums
        self.clear[rows[total >= self.sum_limit[rows]]] = False
