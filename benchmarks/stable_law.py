"""The CDF of power-law shot noise against scipy.stats.levy_stable."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import levy_stable

import stochgeo as sg
from benchmarks.harness import Result, best_times

INTENSITY, FAR = 0.1, 1e12


def run() -> Iterator[Result]:
    for exponent in (2.15, 3, 5):
        index = 2 / exponent
        load = INTENSITY * math.pi**2 * index / math.sin(math.pi * index)
        rival = levy_stable(index, 1, scale=(load * math.cos(math.pi * index / 2)) ** (1 / index))
        formula = sg.ShotNoise(INTENSITY, sg.Exponential(1), sg.PowerLaw(exponent)).cdf()
        levels = np.geomspace(rival.ppf(1e-3), rival.ppf(0.99), 1000)
        ours = partial(sg.evaluate, formula, x=levels)
        assert np.allclose(ours(), rival.cdf(levels), atol=5e-3)
        fast, slow = best_times(ours, partial(rival.cdf, levels), rounds=3)
        name = f"shot-noise CDF at exponent {exponent}"
        yield Result(name, slow / fast, "times faster", f"{1e3 * fast:.1f} against {1e3 * slow:.0f} ms", at_least=20)
        balls = sg.enclose(formula, 18, x=levels[::25])
        tail = float(sg.enclose(formula.complement(), 18, x=FAR))
        errors = [abs(value / float(ball) - 1) for value, ball in zip(ours()[::25], balls, strict=True)]
        errors.append(abs(sg.evaluate(formula.complement(), x=FAR) / tail - 1))
        detail = f"the tail at {FAR:g} is {tail:.3g}, and SciPy's {rival.sf(FAR):.3g}"
        yield Result(f"{name}: error", max(errors), "of the enclosure", detail, at_most=1e-12)
