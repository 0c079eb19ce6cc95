"""Each closed form on a million points with its guards on, against a plain sympy.lambdify, which has none."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

import stochgeo as sg
from benchmarks.harness import Result, best_times
from derive.special import gamma_p, marcum_p, poisson_pmf, sphere_mean
from stochgeo.reading import as_formula

_THINNING = "MaternThinning(fading=Exponential(1), path_loss=PowerLaw({}), {})"
CASES = (
    ("Poisson(0.1).contact_cdf()", "r", 0.01, 5),
    ("MaternCluster(radius=50, dim=3).offspring_distance_pdf()", "r", 0.01, 80),
    ("MaternCluster(radius=50, hole_radius=15, dim=3).offspring_distance_pdf()", "r", 0.01, 80),
    ("MaternCluster(radius=50, hole_radius=15, dim=3).offspring_distance_cdf()", "r", 0.01, 80),
    ("MaternCluster(radius=50).offspring_distance_pdf()", "r", 0.01, 80),
    ("MaternCluster(radius=50).offspring_distance_cdf()", "r", 0.01, 80),
    ("MaternCluster(2e-5, 30, 40).pair_correlation()", "r", 0.01, 100),
    ("MaternCluster(2e-5, 30, 40, dim=3).pair_correlation()", "r", 0.01, 100),
    ("ThomasCluster(sigma=15).offspring_distance_pdf()", "r", 0.01, 80),
    ("ThomasCluster(sigma=15).offspring_distance_cdf()", "r", 0.01, 80),
    ("ThomasCluster(2e-5, 30, 15).pair_correlation()", "r", 0.01, 100),
    ("ThomasCluster(2e-5, 30, 15, dim=3).ripley_k()", "r", 0.01, 100),
    ("GermGrain(Poisson(), Exponential(1)).coverage()", "intensity", 0.001, 2),
    ("GermGrain(Poisson(0.0022), 10).two_point()", "h", 0.01, 30),
    ("GermGrain(Poisson(1e-4, dim=3), 10).two_point()", "h", 0.01, 30),
    (_THINNING.format(3, "max_threshold=1") + ".retention()", "intensity", 0.001, 10),
    (_THINNING.format(3, "sum_threshold=Exponential(2)") + ".retention()", "intensity", 0.001, 10),
    (_THINNING.format(4, "sum_threshold=1") + ".retention()", "intensity", 0.001, 10),
    (_THINNING.format("b", "max_threshold=0.5") + ".saturation_intensity()", "b", 2.1, 8),
)


def plain_lambdify(formula: sg.Formula) -> object:
    """With our special functions written in SciPy's, as a user would. Its values are not compared: some are wrong."""
    from scipy import special

    names = {
        gamma_p.__name__: special.gammainc,
        marcum_p.__name__: lambda d, a, b: special.chndtr(b * b, d, a * a),
        sphere_mean.__name__: lambda d, x: special.gamma(d / 2) * (2 / x) ** (d / 2 - 1) * special.ive(d / 2 - 1, x),
        poisson_pmf.__name__: lambda n, mean: np.exp(-mean) * mean**n / special.factorial(n),
    }
    return sp.lambdify(list(formula.symbols.values()), formula.expr, [names, "scipy", "numpy"])


def run() -> Iterator[Result]:
    for text, name, low, high in CASES:
        formula = as_formula(text)
        values = dict.fromkeys(formula.symbols, 23.0) | {name: np.linspace(low, high, 10**6)}
        ours, plain = sg.lambdify(formula), plain_lambdify(formula)
        with np.errstate(all="ignore"):
            times = best_times(lambda f=ours, v=values: f(**v), lambda f=plain, v=values: f(*v.values()), rounds=3)
        detail = f"{times[0] * 1e3:.0f} ms against {times[1] * 1e3:.0f} ms"
        yield Result(text, times[0] / times[1], "times a plain lambdify", detail, at_most=2)
