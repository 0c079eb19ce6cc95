"""Programs that the first release ran correctly still run."""

import importlib
import math
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import special

import stochgeo as sg
from stochgeo import checking, evaluation
from tests.support import precise, relative_error

HOMES = {
    "evaluation": ("evaluate", "enclose", "lambdify"),
    "refereeing": ("check",),
    "checking": ("simulate", "verify", "verify_all"),
    "sampling": ("sample",),
    "plotting": ("plot",),
    "exporting": ("export",),
    "tables.evaluate": ("evaluate_table",),
}


@pytest.mark.parametrize(("home", "name"), [(home, name) for home, names in HOMES.items() for name in names])
def test_a_function_is_the_same_under_its_import_path(home, name):
    function = getattr(importlib.import_module(f"stochgeo.{home}"), name)
    assert function is getattr(sg, name) is pickle.loads(pickle.dumps(function))


def test_strict_settings_do_no_harm_under_the_import_paths():
    noise = sg.ShotNoise(0.5, sg.Exponential(1), sg.PowerLaw(4))
    with np.errstate(all="raise"), special.errstate(all="raise"):
        estimate = checking.simulate(noise.laplace(), s=1000, samples=1000, seed=1)
        values = evaluation.lambdify(noise.cdf())(x=[1e-5, 1])
    assert estimate.low <= math.exp(-(math.pi**2) / 4 * math.sqrt(1000)) <= estimate.high
    assert values == pytest.approx([0, math.erfc(math.pi**2 / 8)], rel=1e-12)


def decay(constant):
    """Its value is exp(−2π/constant²)."""
    return sg.Poisson(1).pgfl(lambda r: 1 - sp.exp(-r * constant()))


@pytest.mark.parametrize(
    ("constant", "expected"),
    [
        (lambda: sp.tan(0.7), math.tan(0.7)),
        (lambda: sp.tan(0.5), math.tan(0.5)),
        (lambda: sp.asinh(sp.tan(1.3)), math.asinh(math.tan(1.3))),
        (lambda: sp.sqrt(2) * sp.erfinv(0.9), special.ndtri(0.95)),
        (lambda: sp.besselk(1.3, 0.3), special.kv(1.3, 0.3)),
        (lambda: sp.zeta(2.3), special.zeta(2.3)),
    ],
)
def test_a_special_function_of_a_typed_decimal_is_a_float(constant, expected):
    assert sg.evaluate(decay(constant)) == pytest.approx(math.exp(-2 * math.pi / expected**2), rel=1e-12)
    with pytest.raises(sg.AccuracyError, match="rounding"):
        sg.evaluate(decay(constant), digits=30)


@pytest.mark.parametrize("name", ["gamma", "factorial", "asin", "acos", "erfc", "coth", "csch", "sech", "sinc"])
def test_a_function_that_has_a_rule_stays_exact(name):
    expected = precise.exp(-2 * precise.pi / getattr(precise, name)(precise.mpf("0.7")) ** 2)
    assert relative_error(sg.evaluate(decay(lambda: getattr(sp, name)(0.7)), digits=30), expected) < 1e-30


def test_an_undefined_function_stays_as_it_is():
    unknown = sp.Function("g")
    assert sg.Poisson(1).pgfl(lambda r: 1 - unknown(0.3) * unknown(r)).expr.has(unknown(sp.Rational(3, 10)))


def test_a_path_loss_that_only_adds_a_case_for_arrays_is_its_parent():
    class Plottable(sg.PowerLaw):
        def __call__(self, distance):
            return distance ** -float(self.exponent) if isinstance(distance, np.ndarray) else super().__call__(distance)

    class Bounded(Plottable):
        def __call__(self, distance):
            return super().__call__(distance) if distance > 1 else 1

    laplace = sg.ShotNoise(0.5, sg.Exponential(1), Plottable(4)).laplace()
    expected = math.exp(-(math.pi**2) / 4)
    assert sg.evaluate(laplace, s=1) == pytest.approx(expected, rel=1e-12)
    estimate = sg.simulate(laplace, s=1, samples=2000, seed=1)
    assert estimate.low <= expected <= estimate.high
    with pytest.raises(sg.Unsupported, match="overrides __call__"):
        sg.ShotNoise(0.5, sg.Exponential(1), Bounded(4))


def test_a_probability_beside_one_does_not_pass_it():
    fewer = sg.ThomasCluster(0.174, 0.00156, 1).contact_cdf(20).complement()
    assert sg.evaluate(fewer, r=0.0123) == 1
    assert sg.evaluate(fewer, r=np.geomspace(1e-3, 0.1, 30)).max() == 1
