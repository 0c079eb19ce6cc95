"""The planar contact distribution in float64, against a loop of scipy.integrate.quad."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
from scipy.integrate import IntegrationWarning, quad

import stochgeo as sg
from benchmarks.harness import Result, best_times, peak_megabytes

INTENSITY, MEAN, RADIUS = 2e-5, 30.0, 40.0


def lens_area(r: float, x: float) -> float:
    if x <= abs(RADIUS - r):
        return math.pi * min(r, RADIUS) ** 2
    kite = math.sqrt((r + RADIUS - x) * (x + r - RADIUS) * (x - r + RADIUS) * (x + r + RADIUS))
    own = r * r * math.acos((x * x + r * r - RADIUS**2) / (2 * x * r))
    return own + RADIUS**2 * math.acos((x * x + RADIUS**2 - r * r) / (2 * x * RADIUS)) - kite / 2


def by_quad(r: float) -> float:
    def integrand(x: float) -> float:
        return -math.expm1(-MEAN * lens_area(r, x) / (math.pi * RADIUS**2)) * x

    ranges = ((0, abs(RADIUS - r)), (abs(RADIUS - r), RADIUS + r))
    mass = sum(quad(integrand, low, high, epsabs=0, epsrel=1e-12)[0] for low, high in ranges if low < high)
    return -math.expm1(-2 * math.pi * INTENSITY * mass)


def run() -> Iterator[Result]:
    warnings.simplefilter("ignore", IntegrationWarning)  # quad cannot always reach 1e-12.
    formula, radii = sg.MaternCluster(INTENSITY, MEAN, RADIUS).contact_cdf(), np.linspace(0, 200, 1000)
    np.testing.assert_allclose(sg.evaluate(formula, r=radii), [by_quad(r) for r in radii.tolist()], rtol=1e-11)
    ours, theirs = best_times(lambda: sg.evaluate(formula, r=radii), lambda: [by_quad(r) for r in radii.tolist()])
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms"
    yield Result("contact curve, 1,000 radii", theirs / ours, "times faster than quad", detail, at_least=60)
    code = (
        "import numpy, stochgeo as sg\n"
        "sg.evaluate(sg.MaternCluster(2e-5, 30, 40).contact_cdf(), r=numpy.linspace(0, 200, 10**6))"
    )
    yield Result("contact curve, a million radii", peak_megabytes(code), "MB", at_most=1000)
