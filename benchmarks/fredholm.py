"""The Ginibre curve in Figure 1 of Flint and Privault, against the random matrices that a simulation of it needs."""

import time
from collections.abc import Iterator

import numpy as np

import stochgeo as sg
from benchmarks.harness import Result

DISTANCES, MATRICES, ORDER = 50, 1_000, 150


def run() -> Iterator[Result]:
    start = time.perf_counter()
    formula = sg.GermGrain(sg.Ginibre("1/pi", sg.Ball(10)), sg.Exponential(1)).two_point()
    curve = sg.evaluate(formula, h=np.linspace(0, 10, DISTANCES), rtol=1e-10)
    ours, rng = time.perf_counter() - start, np.random.default_rng(0)
    start = time.perf_counter()
    for _ in range(MATRICES):
        np.linalg.eigvals(rng.standard_normal((ORDER, 2 * ORDER)).view(complex))
    theirs = time.perf_counter() - start
    yield Result(
        "Figure 1's Ginibre curve", theirs / ours, "times faster", f"{ours:.1f} against {theirs:.1f} s", at_least=1
    )
    finer = sg.evaluate(formula, h=np.linspace(0, 10, DISTANCES)[::7])
    yield Result("its error", float(abs(curve[::7] / finer - 1).max()), "of the value at 1e-12", at_most=1e-10)
