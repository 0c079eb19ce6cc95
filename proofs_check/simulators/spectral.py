"""The modes of a user's kernel, thinned on the cells of a grid. They are interpolated through the kernel itself."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from derive.errors import DomainError
from derive.shapes import Ball
from proofs_check.simulators.ceiling import Ceiling, Placed
from proofs_check.simulators.cluster_points import Batch, joined
from proofs_check.simulators.space import Generator, poisson_owners

_LEFT_OUT, _MOST_MISSED = 1e-6, 1e-2
_FEWEST_NODES = {1: 64, 2: 28, 3: 12}
_MOST_NODES, _MOST_MODES = 60_000, 1_500
_NUMBERS_AT_ONCE = 1 << 20
_NODES_PER_LENGTH, _MARGIN = 2.6, 1.6


class SpectralModes:
    """The grid is polar where a Ball window cuts the region, since a kernel need have no meaning beyond its window."""

    def __init__(self, kernel: Any, ceiling: Ceiling, window: Placed | None) -> None:
        self._kernel, self.dim, self.is_complex = kernel, ceiling.around.dim, kernel.is_complex
        self._lay_out(ceiling, window)
        length = self._length()
        for fineness in (1, 2, 4, 8, 16):
            self._missed = self._decompose(length, fineness)
            if self._missed <= _MOST_MISSED:
                self.cost = len(self._pivots) * (1 + len(self.eigenvalues) / 400)
                return
        raise DomainError("the kernel is too rough to be simulated")

    def _lay_out(self, ceiling: Ceiling, window: Placed | None) -> None:
        around = ceiling.around
        # Every second step is enough, and halves the cells on each axis.
        self._steps = Ceiling(around, (*ceiling.reaches[1:-1:2], ceiling.reaches[-1]), ceiling.levels[::2])
        offsets = around.half_sides[:, None] + self._steps.reaches
        cuts = around.centre[:, None] + np.hstack([-offsets, offsets])
        self._ball = None
        if window is not None and isinstance(window.shape, Ball) and self.dim > 1:
            if np.linalg.norm(abs(around.centre - window.centre) + offsets[:, -1]) > window.extent:
                self._ball = window
                self._cuts = [np.array([0, end]) for end in (window.extent, 2 * math.pi, math.pi)[: self.dim]]
                return
        if window is not None:
            cuts = np.clip(cuts, *((window.centre + side * window.half_sides)[:, None] for side in (-1, 1)))
        self._cuts = [np.unique(axis) for axis in cuts]

    def _placed(self, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points of space, and the Jacobian times the retention."""
        if self._ball is None:
            return grid, self.retention(grid)
        radius, turn = grid[:, 0], grid[:, 1]
        flat = radius if self.dim == 2 else radius * np.sin(grid[:, 2])
        rows = [flat * np.cos(turn), flat * np.sin(turn), *([radius * np.cos(grid[:, 2])] if self.dim == 3 else [])]
        return self._ball.centre + np.column_stack(rows), flat * radius ** (self.dim - 2)

    def retention(self, points: np.ndarray) -> np.ndarray:
        around = self._steps.around
        gaps = (abs(points - around.centre) - around.half_sides).max(axis=1)
        return self._steps.at_distance(gaps) if self._ball is None else np.ones(len(points))

    def _anywhere(self, count: int) -> np.ndarray:
        lower, upper = np.array([(cuts[0], cuts[-1]) for cuts in self._cuts]).T
        return np.random.default_rng(0).uniform(lower, upper, (count, self.dim))

    def _length(self) -> float:
        """The least distance, among some pairs, at which the squared correlation is below 1/e."""
        points = self._placed(self._anywhere(64))[0]
        shares = 2.0 ** -np.arange(0, 24, 0.25)[:, None, None]
        first = np.broadcast_to(points, (len(shares), *points.shape)).reshape(-1, self.dim)
        second = (points + shares * (np.roll(points, 1, axis=0) - points)).reshape(-1, self.dim)
        fallen = math.e * abs(self._kernel(first, second)) ** 2 < self._kernel.diagonal(first) * self._kernel.diagonal(
            second
        )
        return float(np.linalg.norm(second - first, axis=1)[fallen].min(initial=math.inf))

    def _decompose(self, length: float, fineness: int) -> float:
        """Gives the share of the intensity that the modes miss between the nodes."""
        from scipy.linalg import solve_triangular
        from scipy.ndimage import maximum_filter

        scales = [1.0, *[self._ball.extent if self._ball else 1.0] * (self.dim - 1)]
        axes = [self._axis(cuts, scale / length, fineness) for cuts, scale in zip(self._cuts, scales, strict=True)]
        self._edges, self._shape = [edges for _, edges in axes], tuple(len(nodes) for nodes, _ in axes)
        if math.prod(self._shape) > _MOST_NODES:
            raise DomainError("the region holds too many of the kernel's lengths to be simulated")
        points, density = self._placed(
            np.stack(np.meshgrid(*(n for n, _ in axes), indexing="ij"), -1).reshape(-1, self.dim)
        )
        volumes = np.prod(np.meshgrid(*map(np.diff, self._edges), indexing="ij"), axis=0).ravel()
        if self._hidden(points, volumes * density) > _MOST_MISSED / 10:
            return math.inf
        factor, pivots = self._cholesky(points, volumes * density)
        values, vectors = np.linalg.eigh((factor.conj() * (volumes * density)) @ factor.T)
        kept = values > _LEFT_OUT * values.sum() / 10
        self.eigenvalues, vectors = values[kept], vectors[:, kept] / np.sqrt(values[kept])
        self._pivots, self._mixing = (
            points[pivots],
            solve_triangular(factor[:, pivots].conj(), vectors) if pivots else vectors,
        )
        self._at_nodes, self._brightest = vectors.T @ factor, self._kernel.diagonal(points).max()
        self._densest = 1.3 * maximum_filter(density.reshape(self._shape), 3).ravel()
        self._reference = (self._densest * volumes).cumsum()
        heights = (abs(self._at_nodes) ** 2 * density).reshape(-1, *self._shape)
        self._bounds = _MARGIN * maximum_filter(heights, (1, *[3] * self.dim)).reshape(len(heights), len(points))
        cumulative = (self._bounds * volumes).cumsum(axis=1)
        self._cumulative = (cumulative / cumulative[:, -1:] + np.arange(len(heights))[:, None]).ravel()
        probes, density = self._placed(self._anywhere(2_000))
        whole = self._kernel.diagonal(probes) @ density
        return abs(1 - abs(self._all_values(probes)) ** 2 @ self.eigenvalues @ density / whole) if whole else 0.0

    def _hidden(self, points: np.ndarray, weights: np.ndarray) -> float:
        """A bound on the fraction of the intensity that lies in peaks between the nodes."""
        sides = np.stack(np.meshgrid(*map(np.diff, self._edges), indexing="ij"), -1).reshape(-1, self.dim)
        if self._ball is not None:
            radii = np.linalg.norm(points - self._ball.centre, axis=1, keepdims=True)
            sides = sides[:, :1] + radii * sides[:, 1:].sum(axis=1, keepdims=True)
        remainders = self._kernel.diagonal.on_boxes(points - 0.6 * sides, points + 0.6 * sides)[2]
        # A pole is in plain sight of the probes.
        hidden = np.where(np.isfinite(remainders), remainders, 0) @ weights
        return float(hidden / (self._kernel.diagonal(points) @ weights + hidden or 1))

    def _axis(self, cuts: np.ndarray, per_unit: float, fineness: int) -> tuple[np.ndarray, np.ndarray]:
        """Gauss's nodes, and the edges of cells about them that are as wide as their weights."""
        from scipy.special import roots_legendre

        per_unit = max(_NODES_PER_LENGTH * per_unit, _FEWEST_NODES[self.dim] / (cuts[-1] - cuts[0]))
        nodes, edges = [], [cuts[:1]]
        for low, high in pairwise(cuts):
            roots, weights = roots_legendre(min(math.ceil(fineness * (3 + per_unit * (high - low))), _MOST_NODES // 8))
            nodes.append(low + (high - low) * (roots + 1) / 2)
            edges.append(low + (high - low) * weights.cumsum() / 2)
        return np.concatenate(nodes), np.concatenate(edges)

    def _cholesky(self, points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, list[int]]:
        rest = whole = self._kernel.diagonal(points)
        factor = np.empty(
            (min(_MOST_MODES, int(4e7 / len(points))), len(points)), complex if self.is_complex else float
        )
        pivots: list[int] = []
        while True:
            if not rest.min() >= -1e-6 * whole.max():
                raise DomainError("the kernel defines no process: it is not positive semidefinite")
            if rest @ weights <= _LEFT_OUT * (whole @ weights):
                return factor[: len(pivots)], pivots
            if (rank := len(pivots)) == len(factor):
                raise DomainError("the kernel has too many modes in the region to be simulated")
            pivots.append(pivot := int((rest * weights).argmax()))
            column = self._kernel(points, points[pivot : pivot + 1]) - factor[:rank, pivot].conj() @ factor[:rank]
            factor[rank] = column / math.sqrt(rest[pivot])
            rest = rest - abs(factor[rank]) ** 2

    def _across(self, points: np.ndarray) -> np.ndarray:
        return self._kernel(points[:, None], self._pivots[None])

    def _all_values(self, points: np.ndarray) -> np.ndarray:
        return self._across(points) @ self._mixing

    def values(self, points: np.ndarray, modes: np.ndarray) -> np.ndarray:
        return np.take_along_axis(self._all_values(points), modes, axis=1)

    def propose(self, rng: Generator, modes: np.ndarray) -> np.ndarray:
        found, rows = np.empty((len(modes), self.dim)), np.arange(len(modes))
        while rows.size:
            rows = rows.repeat(1 if rows.size > 200 else 8)
            own = modes[rows]
            cells = self._cumulative.searchsorted(own + rng.random(len(rows)), side="right") % self._bounds.shape[1]
            points, density = self._in_cells(rng, cells)
            heights = abs(np.einsum("ij,ji->i", self._across(points), self._mixing[:, own])) ** 2 * density
            kept = rng.random(len(rows)) * self._bounds[own, cells] < heights
            found[rows[kept]] = points[kept]
            rows = np.setdiff1d(rows, rows[kept])
        return found

    def _in_cells(self, rng: Generator, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = zip(self._edges, np.unravel_index(cells, self._shape), strict=True)
        return self._placed(np.column_stack([rng.uniform(edges[at], edges[at + 1]) for edges, at in places]))

    def remainder(self, rng: Generator, samples: int) -> Batch:
        """What the modes miss of a rough kernel lies in many faint modes, which make a Poisson process."""
        if self._missed < 10 * _LEFT_OUT:
            return joined([], self.dim)
        owners = poisson_owners(rng, samples, self._brightest * self._reference[-1])
        cells = self._reference.searchsorted(rng.random(len(owners)) * self._reference[-1])
        points, density = self._in_cells(rng, cells)
        missed = self._kernel.diagonal(points) - abs(self._all_values(points)) ** 2 @ self.eigenvalues
        return Batch(points, owners)[
            rng.random(len(owners)) * self._brightest * self._densest[cells] < missed * density
        ]

    def poisson(self, rng: Generator, amplitudes: np.ndarray) -> Batch:
        """For each row of amplitudes, points whose intensity is the squared size of that sum of modes."""
        blocks = np.array_split(amplitudes, 1 + len(amplitudes) * len(self._densest) // _NUMBERS_AT_ONCE)
        tops = _MARGIN * np.concatenate([abs(block @ self._at_nodes).max(axis=1, initial=0) for block in blocks]) ** 2
        proposals, found = np.arange(len(tops)).repeat(rng.poisson(tops * self._reference[-1])), []
        for owners in np.array_split(proposals, 1 + len(proposals) * len(self._pivots) // _NUMBERS_AT_ONCE):
            cells = self._reference.searchsorted(rng.random(len(owners)) * self._reference[-1])
            points, density = self._in_cells(rng, cells)
            batch = Batch(points, owners)[rng.random(len(owners)) * self._densest[cells] < density]
            heights = abs((self._all_values(batch.points) * amplitudes[batch.owners]).sum(axis=1)) ** 2
            found.append(batch[rng.random(len(batch)) * tops[batch.owners] < heights])
        return joined(found, self.dim)
