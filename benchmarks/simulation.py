"""The simulated contact distribution, against a plain NumPy script that draws all the points in range."""

import math
from collections.abc import Iterator

import numpy as np

import stochgeo as sg
from benchmarks.contact_curve import INTENSITY, MEAN, RADIUS
from benchmarks.harness import Result, best_times, peak_megabytes

R, SAMPLES = 50.0, 235_000


def plain_script(seed: int) -> float:
    rng, reach = np.random.default_rng(seed), R + RADIUS
    owners = np.arange(SAMPLES).repeat(rng.poisson(INTENSITY * math.pi * reach**2, SAMPLES))
    distance, angle = reach * np.sqrt(rng.random(len(owners))), 2 * math.pi * rng.random(len(owners))
    sizes = rng.poisson(MEAN, len(owners))
    length, turn = RADIUS * np.sqrt(rng.random(sizes.sum())), 2 * math.pi * rng.random(sizes.sum())
    x = (distance * np.cos(angle)).repeat(sizes) + length * np.cos(turn)
    y = (distance * np.sin(angle)).repeat(sizes) + length * np.sin(turn)
    hit = np.zeros(SAMPLES, dtype=bool)
    hit[owners.repeat(sizes)[x * x + y * y <= R * R]] = True
    return hit.mean()


def run() -> Iterator[Result]:
    formula = sg.MaternCluster(INTENSITY, MEAN, RADIUS).contact_cdf()
    found = sg.simulate(formula, SAMPLES, 1, r=R)
    assert found.stderr <= 1e-3
    assert abs(plain_script(1) - found.mean) < 7e-3
    ours, theirs = best_times(lambda: sg.simulate(formula, SAMPLES, 1, r=R), lambda: plain_script(1))
    detail = f"{ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms"
    yield Result("simulation to a standard error of 1e-3", theirs / ours, "times faster than NumPy", detail, at_least=1)
    code = "import stochgeo as sg\nsg.simulate(sg.MaternCluster(2e-5, 30, 40).contact_cdf(), {}, 1, r=50)"
    few, many = (peak_megabytes(code.format(samples)) for samples in (10**5, 10**7))
    yield Result("memory at 1e7 samples", many / few, "times that at 1e5", f"{many:.0f} MB", at_most=1.1)

    crowded, sparse = sg.MaternCluster(10, 5, 1000), sg.MaternCluster(10, 5, 10)
    square = sg.Box((0, 0), (1, 1))
    wide, narrow = best_times(lambda: sg.sample(crowded, square, 1), lambda: sg.sample(sparse, square, 1), rounds=3)
    yield Result(
        "a sample with 3e7 parents in range", wide / narrow, "times one with 4e3", f"{wide * 1e3:.2f} ms", at_most=1.5
    )
