"""The points that a Matérn thinning retains in a window.

Parents are drawn in the window and a margin around it. Within that margin of a point, its rivals are those
parents, with a fading for each ordered pair. Beyond it each point has a Poisson process of rivals of its own.
So every point survives with the right chance, at the edge as in the middle, and all that is lost is the
dependence that passes through rivals too remote to matter singly.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from proofs_check.simulators.cluster_points import Batch
from proofs_check.simulators.interference import Interference
from proofs_check.simulators.log_quadrature import log_crossing
from proofs_check.simulators.receivers import TIE, Receivers, Work, metered
from proofs_check.simulators.space import Generator, Window
from proofs_check.simulators.thinning import Contest

_NEGLIGIBLE = 1e-12
# The chance that a rival just beyond the margin decides a point's fate, and the most rivals within the margin
# for which it is afforded. The last is always afforded.
_TOLERANCES = ((_NEGLIGIBLE, 48), (1e-4, 512), (1e-3, math.inf))
_FEW_PARENTS = 1e5
_PAIRS_AT_ONCE = 1 << 18
_POINTS_AT_ONCE = 1 << 16
_FIRST_NEIGHBOURS = 4
_LEAF_SIZE = 16
# Finding a neighbour takes as long as this many draws.
_DRAWS_PER_NEIGHBOUR = 4


class ThinnedPoints:
    """Marks are scaled to be the intensity of a point's rivals."""

    def __init__(self, model: Any, window: Window) -> None:
        self._contest, self._window = Contest.of(model), window
        # Parents with greater marks are not drawn: that any of them would be retained is negligible.
        chance = _NEGLIGIBLE / 3 / max(1, model.intensity * window.volume)
        self._last_mark = min(model.intensity, self._contest.typical_intensity(chance) * (1 - math.log(chance)) / 0.94)
        log_margin, self._is_cut_off = self._choose_margin()
        self._far = Interference(self._contest.channel, log_margin)
        self._margin, self._margin_volume = math.exp(log_margin), self._volume(log_margin)
        self.mean_parents = self._parents_within(log_margin)

    @property
    def cost(self) -> float:
        """Most parents lose to one of their nearest rivals. Those that come near to surviving meet them all."""
        marks = {chance: self._contending_mark(chance) for chance in (0.5, 1e-2, 1e-4, 1e-8)}
        pairs = max(chance * mark * mark for chance, mark in marks.items()) * self._margin_volume * 2
        # In many dimensions a search looks into many leaves of the tree, unless the margin is narrower than they are.
        dim = self._window.dim
        leaves = (1 + min(1, 2 * self._margin * (self._last_mark / _LEAF_SIZE) ** (1 / dim))) ** dim
        search = _FIRST_NEIGHBOURS + min(self.mean_parents, leaves) / _DRAWS_PER_NEIGHBOUR
        per_volume = _DRAWS_PER_NEIGHBOUR * (self._last_mark * search + pairs)
        if not self._is_cut_off:
            per_volume += marks[0.5] * _far_cost(self._contest, self._far, marks[0.5])
        return self._window.volume * per_volume + self.mean_parents * _DRAWS_PER_NEIGHBOUR

    def draw(self, rng: Generator, samples: int) -> Iterator[Batch]:
        for sample in range(samples):
            for points in self._draw_one(rng):
                yield Batch(points, np.full(len(points), sample))

    def _draw_one(self, rng: Generator) -> Iterator[np.ndarray]:
        """Parents are judged in generations that double, against a tree of those so far.

        So half of a point's neighbours or more are its rivals, however many parents come later.
        """
        from scipy.spatial import cKDTree

        count = rng.poisson(self.mean_parents) if self._window.volume else 0
        parents = self._window.widened(self._margin).draw(rng, count)
        marks = np.sort(1 - rng.random(count)) * self._last_mark
        start, crowd = 0, self._last_mark * self._margin_volume
        for halvings in range(int(math.log2(max(1, crowd / 2))), -1, -1):
            stop = count >> halvings
            tree = cKDTree(parents[:stop], _LEAF_SIZE, balanced_tree=False, compact_nodes=False)
            # In the tree's order, successive searches meet the same memory.
            judged = tree.indices[tree.indices >= start]
            for first in range(0, len(judged), _POINTS_AT_ONCE):
                ranks = judged[first : first + _POINTS_AT_ONCE]
                ranks = ranks[self._window.holds(parents[ranks])]
                places, points = parents[ranks], self._contest.receivers(rng, len(ranks))
                self._send_from_parents(rng, tree, places, ranks, points, crowd / 2**halvings)
                if not self._is_cut_off:
                    self._far.send_from_outside(rng, marks[ranks], points, Work())
                yield places[points.clear]
            start = stop

    @np.errstate(over="ignore", divide="ignore")
    def _send_from_parents(
        self, rng: Generator, tree: Any, places: np.ndarray, ranks: np.ndarray, points: Receivers, crowd: float
    ) -> None:
        """Nearest first, in growing numbers, for as long as a point is clear. `crowd` is their mean number."""
        open_, met, wanted = np.arange(len(ranks)), 0, _FIRST_NEIGHBOURS
        nearly_all = int(crowd + 3 * math.sqrt(crowd)) + 3
        while open_.size and self._margin:
            unfinished = []
            for rows in np.array_split(open_, min(open_.size, -(-open_.size * wanted // _PAIRS_AT_ONCE))):
                found = tree.query(places[rows], wanted, distance_upper_bound=self._margin)
                distances, others = (columns[:, met:] for columns in found)
                is_rival = others < ranks[rows, None]
                powers = self._contest.channel.draw_powers(rng, np.log(distances[is_rival]))
                points.add(rows, np.nonzero(is_rival)[0], powers)
                unfinished.append(rows[points.clear[rows] & (others[:, -1] < tree.n)])
            open_, met = np.concatenate(unfinished), wanted
            wanted = min(6 * met, nearly_all) if met < nearly_all else 2 * met

    def _choose_margin(self) -> tuple[float, bool]:
        """Its logarithm, and whether nothing beyond it can matter at all."""
        contest = self._contest
        fading, limit = contest.channel.fading, contest.max_threshold
        if contest.sum_threshold is None and limit and limit.bounded and fading.bounded:
            least_gain = limit.exceeded_with(0.0) * (1 - TIE) / fading.exceeded_with(0.0)
            return float(contest.channel.loss.log_reach(math.log(least_gain))), True
        mark = self._contending_mark(0.5)
        most_parents = max(_FEW_PARENTS, 4 * self._last_mark * self._window.volume)
        for tolerance, most_rivals in _TOLERANCES:
            log_margin = _log_margin(contest, tolerance)
            if mark * self._volume(log_margin) <= most_rivals and self._parents_within(log_margin) <= most_parents:
                break
        return log_margin, False

    def _contending_mark(self, chance: float) -> float:
        return min(self._last_mark, self._contest.typical_intensity(chance))

    def _volume(self, log_radius: float) -> float:
        return math.exp(min(self._contest.channel.loss.log_volume(log_radius), 700))

    def _parents_within(self, log_margin: float) -> float:
        return self._last_mark * self._window.widened(math.exp(log_margin)).volume


@lru_cache(maxsize=64)
def _log_margin(contest: Contest, tolerance: float) -> float:
    """A power decides with about its share of the threshold as the chance, unless it must pass a fixed maximum."""
    limits = [
        (law.log_moment(1), additive or not law.bounded)
        for law, additive in ((contest.max_threshold, False), (contest.sum_threshold, True))
        if law
    ]

    def is_remote(log_distance: float) -> bool:
        chances = (contest.channel.log_chance_above(level - TIE, log_distance, shares) for level, shares in limits)
        return sum(map(math.exp, chances)) <= tolerance

    return -math.inf if is_remote(-700) else log_crossing(is_remote)


@lru_cache(maxsize=64)
def _far_cost(contest: Contest, far: Interference, mark: float) -> float:
    def draw(rng: Generator, samples: int, work: Work) -> np.ndarray:
        far.send_from_outside(rng, np.full(samples, mark), points := contest.receivers(rng, samples), work)
        return points.clear

    return metered(draw).cost
