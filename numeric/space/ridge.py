"""A determinant on the line, for a kernel with a kink along x = y.

No cut can follow that kink, so Nyström's error falls only in powers of the cells' width, which Richardson removes.
"""

import math
from typing import Any

import numpy as np

from numeric.space.determinant import Determinant, spectrum_of
from numeric.space.factors import Sample, TooLarge, by_cholesky
from numeric.space.mass import mass_of
from numeric.space.panels import Panel
from numeric.space.problem import Problem

_NODES_IN_A_CELL, _MOST_NODES = 3, 2_400


def across_ridge(problem: Problem, alpha: Any, length: float, bits: float) -> Determinant:
    """In floats."""
    mass = mass_of(problem, bits + 4)
    tolerance, best = 2.0**-bits * min(1, mass.size), Determinant(math.nan, math.nan, True)
    panels = [panel for panel in mass.panels if panel.size > tolerance / 100]
    row: list[Any] = []
    for level in range(16 if mass.converged and panels else 0):
        try:
            found = spectrum_of(by_cholesky(_sample(problem, panels, length, 2**level), 40)[0], alpha)
        except TooLarge:
            break
        before, row = row, [found.excess]
        for power, earlier in enumerate(before, start=2):
            row.append(row[-1] + (row[-1] - earlier) / (2**power - 1))
        if len(before) > 1:
            # The last step of the table measures the error of the entry before it, which is the larger.
            gap = max(abs(row[-1] - row[-2]) * 16, abs(row[-1] - before[-1]) / 8)
            noise = (1 + 4 * found.amplification) * (mass.error + 24 * problem.reals.unit * mass.size)
            best = Determinant(alpha * mass.value + row[-1], gap + abs(alpha) * noise, True)
            if gap <= tolerance / 2 + noise:
                break
    return best


def _sample(problem: Problem, panels: list[Panel], length: float, fineness: int) -> Sample:
    nodes, shares = problem.reals.gauss(_NODES_IN_A_CELL)
    places, weights = [], []
    volumes: list[np.ndarray] = []
    for panel in panels:
        width = panel.stop - panel.start
        ends = panel.piece.distances(problem.reals, panel.start + width * nodes)[0]
        cells = fineness * math.ceil(min(abs(ends[-1] - ends[0]) / length / 2, _MOST_NODES) + 1e-9)
        if sum(map(len, volumes)) + cells * len(nodes) > _MOST_NODES:
            raise TooLarge
        s = panel.start + width * (np.arange(cells)[:, None] + nodes).ravel() / cells
        t, slope = panel.piece.distances(problem.reals, s)
        places.append(problem.on_levels(panel.piece, t, lambda *_: 1).places)
        volumes.append(np.tile(shares, cells) * slope * width / cells)
        weights.append(problem.weight(panel.piece, t)[0])
    volume, weight = np.concatenate(volumes), np.concatenate(weights)
    return Sample(problem, np.concatenate(places, axis=1), np.sqrt(volume * abs(weight)), volume, negative=weight < 0)
