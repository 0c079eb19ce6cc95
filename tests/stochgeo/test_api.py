from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import stochgeo as sg

CONTACT = sg.MaternCluster(2e-5, 30, 40).contact_cdf()
GENERAL = sg.MaternCluster(hole_radius=sp.Symbol("hole"), dim=3).offspring_distance_cdf()


def test_arrays_broadcast_over_any_symbol():
    values = sg.evaluate(GENERAL, r=np.array([[1.0], [2.0]]), x=[0, 1, 2], radius=2, hole=0.5)
    assert values.shape == (2, 3)
    assert values.dtype == np.float64
    assert values[1, 2] == pytest.approx(sg.evaluate(GENERAL, r=2, x=2, radius=2, hole=0.5), rel=1e-12)
    assert sg.evaluate(CONTACT, r=[]).shape == (0,)
    assert isinstance(sg.evaluate(CONTACT, r=1), float)


def test_digits_give_mpf_and_every_spelling_agrees():
    values = [
        sg.evaluate(GENERAL, digits=60, r=tenth, x=0, radius=1, hole=0) for tenth in (0.1, "0.1", Fraction(1, 10))
    ]
    values += list(sg.evaluate(GENERAL, digits=60, r=np.array([0.1], dtype=np.float32), x=0, radius=1, hole=0))
    assert {mpmath.nstr(value, 60) for value in values} == {"0.001"}
    assert all(type(value) is mpmath.mpf for value in values)


def test_lambdify_is_the_same_evaluator():
    assert sg.lambdify(CONTACT)(r=25) == sg.evaluate(CONTACT, r=25)
    assert sg.lambdify(CONTACT, digits=20)(r=25) == sg.evaluate(CONTACT, digits=20, r=25)


@pytest.mark.parametrize("rtol", [1e-4, 1e-15])
def test_rtol(rtol):
    assert abs(sg.evaluate(CONTACT, rtol=rtol, r=25) / mpmath.mpf("0.1895566468543639988") - 1) <= rtol


def test_a_curve_through_its_kink_rises_from_zero():
    values = sg.evaluate(CONTACT, r=np.linspace(0, 80, 20_001))
    assert values[0] == 0
    assert (np.diff(values) > 0).all()


def test_claims_by_pattern():
    assert [claim.id for claim in sg.claims("additive-matern/proposition-1")] == ["additive-matern/proposition-1"]
    assert len(sg.claims("*/theorem-2-case-?")) == 6
    assert sg.claims("germ-grain") == sg.claims("germ-*") != []
    assert sg.claims("nothing") == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sg.MaternCluster(-1, 30, 40), "parent_intensity = -1 is not allowed: it must be positive"),
        (lambda: sg.MaternCluster(1, 30, 40, 40), "hole_radius = 40 is not allowed: it must be less than radius = 40"),
        (lambda: sg.MaternCluster(radius=float("nan")), "radius = nan"),
        (lambda: sg.MaternCluster(dim=2.5), "dim = 2.5 .* whole number"),
        (lambda: sg.MaternCluster(dim=10**9), "from 1 to 100"),
        (lambda: sg.MaternCluster(raduis=1), "Did you mean 'radius'"),
        (lambda: sg.MaternCluster(radius=[1, 2]), "radius .* real number"),
        (lambda: sg.MaternCluster(radius=sg.Exponential(1)), "radius .* a number"),
        (lambda: sg.Uniform(2, 1), "high = 1 .* exceed low = 2"),
        (lambda: sg.GermGrain(radius=1), "germs is missing"),
        (lambda: sg.MaternThinning(1, 1, sg.PowerLaw(2), 1), "exponent = 2 .* exceed the dimension"),
        (lambda: sg.MaternThinning(1, 1, sg.PowerLaw(4)), "needs max_threshold or sum_threshold"),
        (lambda: sg.evaluate(CONTACT), "no value was given for r"),
        (lambda: sg.evaluate(CONTACT, R=1), "Did you mean 'r'"),
        (lambda: sg.evaluate(CONTACT, r=[1, -2.5]), "r = -2.5 is not allowed"),
        (lambda: sg.evaluate(CONTACT, r=np.array([1, np.nan])), "r = nan"),
        (lambda: sg.evaluate(CONTACT, r=np.inf), "r = inf"),
        (lambda: sg.evaluate(CONTACT, r=1j), "real number"),
        (lambda: sg.evaluate(CONTACT, r=None), "real number"),
        (lambda: sg.evaluate(CONTACT, r="a"), "must be a number"),
        (lambda: sg.evaluate(CONTACT, r=[[1], [1, 2]]), "r "),
        (lambda: sg.evaluate(CONTACT, r=np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (lambda: sg.evaluate(CONTACT, r=10**5000), "limit"),
        (lambda: sg.evaluate(CONTACT, r=1, digits=10**9), "digits = 1000000000 .* to 5,000"),
        (lambda: sg.evaluate(CONTACT, r=1, digits=0), "digits = 0"),
        (lambda: sg.evaluate(CONTACT, r=1, rtol=0), "rtol = 0"),
        (lambda: sg.evaluate(GENERAL, r=1, x=0, radius=[2, 0.3], hole=0.3), "hole_radius = 0.3 .* radius = 0.3"),
        (lambda: sg.evaluate(GENERAL, r=[1, 2], x=[1, 2, 3], radius=1, hole=0), "do not broadcast"),
        (lambda: sg.evaluate(GENERAL, r=np.ones((10**5, 1)), x=np.ones(10**5), radius=1, hole=0), "the limit is"),
        (lambda: sg.evaluate(sg.Poisson(1, sp.Symbol("d")).contact_cdf(), r=1, d=[2, 2.5]), "dim = 2.5"),
        (lambda: sg.evaluate(sg.Poisson(sp.sqrt(sp.Symbol("a"))).contact_cdf(), r=1, a=-1), "intensity"),
        (lambda: sg.evaluate(sg.MaternCluster(), r=1), "call one of its methods"),
        (lambda: sg.simulate(CONTACT, 0, 1, r=1), "samples = 0"),
        (lambda: sg.simulate(CONTACT, 10, -1, r=1), "seed = -1"),
        (lambda: sg.verify("cluster-holes/theorm-1"), "Did you mean 'cluster-holes/theorem-1'"),
        (lambda: sg.verify("germ-grain/*"), "one is needed"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(sg.DomainError, match=message):
        call()
