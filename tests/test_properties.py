"""The formulas against Monte Carlo, and the back ends against each other, over the declared ranges."""

import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import stochgeo as sg
from benchmarks.formulas import FORMULAS, HOLE
from derive.exact import exact
from numeric.precise import mpmath_engine
from proofs_check.concrete import concrete_measure
from proofs_check.monte_carlo import cost_per_sample, estimate
from stochgeo.evaluation import evaluator_for
from tests.support import assert_encloses, points, relative_error, slow_where

COSTLY = re.compile(r"any dim: (?!offspring|ripley|pair)|k=2|mean_cell_volume|Gamma grains")
SAMPLE = [name for name in list(FORMULAS)[::2] if not COSTLY.search(name)]


def sweep(names):
    return slow_where(lambda name: name not in SAMPLE, names)


def assert_matches_simulation(formula, point):
    measure = concrete_measure(formula, {formula.symbols[name]: exact(value, name) for name, value in point.items()})
    assume(cost_per_sample(measure) < 300)
    found = estimate(measure, 20_000, np.random.SeedSequence(1), risk=1e-9)
    value = sg.evaluate(formula, **point)
    assert found.low - 1e-12 * value <= value <= found.high + 1e-12 * value


@pytest.mark.parametrize("name", sweep(FORMULAS))
@settings(max_examples=8)
@given(data=st.data())
def test_formula_matches_simulation(name, data):
    formula = FORMULAS[name]()
    assert_matches_simulation(formula, data.draw(points(formula)))


@pytest.mark.parametrize("name", sweep(name for name in FORMULAS if "pgfl" not in name))
@settings(max_examples=6)
@given(data=st.data(), complement=st.booleans())
def test_back_ends_agree_from_1e_minus_14_to_1e8(name, data, complement):
    formula = FORMULAS[name]().complement() if complement else FORMULAS[name]()
    point = data.draw(points(formula, extreme=True))
    precise = sg.evaluate(formula, digits=16, **point)
    if abs(precise) > np.finfo(float).max:
        with pytest.raises(sg.AccuracyError, match="overflows"):
            sg.evaluate(formula, **point)
        return
    rounded = sg.evaluate(formula, **point)
    assert relative_error(float(rounded), precise) < 1e-12 if abs(precise) > 3e-308 else abs(rounded) < 3e-308


@pytest.mark.parametrize("method", ["offspring_distance_cdf", "offspring_distance_pdf"])
@pytest.mark.parametrize("dim", [2, 3])
@settings(max_examples=25)
@given(
    radius=st.integers(2, 20),
    hole=st.just(0) | st.integers(1, 19),
    x=st.just(0) | st.integers(1, 30),
    breakpoint=st.integers(0, 4),
)
def test_offspring_distance_on_its_breakpoints(method, dim, radius, hole, x, breakpoint):
    assume(hole < radius)
    r = (0, abs(radius - x), radius + x, abs(hole - x), hole + x)[breakpoint]
    formula = getattr(sg.MaternCluster(hole_radius=HOLE, dim=dim), method)()
    point = {"r": r / 10, "x": x / 10, "radius": radius / 10, "hole_radius": hole / 10}
    precise = sg.evaluate(formula, digits=20, **point)
    assert relative_error(float(sg.evaluate(formula, **point)), precise) < 1e-12
    as_arrays = sg.evaluate(formula, **{name: [value] * 2 for name, value in point.items()})
    assert relative_error(as_arrays[1], precise) < 1e-12
    assert_matches_simulation(formula, point)


@pytest.mark.parametrize("radius", [0.7, sg.Exponential(2), sg.Uniform(0, 0.7), sg.Uniform(0.3, 0.7)])
@settings(max_examples=5)
@given(dim=st.integers(1, 4), intensity=st.integers(1, 20))
def test_two_points_at_no_distance_and_at_a_diameter(radius, dim, intensity):
    model = sg.GermGrain(sg.Poisson(intensity / 10, dim), radius)
    coverage = sg.evaluate(model.coverage())
    assert sg.evaluate(model.two_point(), h=0) == pytest.approx(coverage, rel=2e-12)
    if not isinstance(radius, sg.Exponential):
        assert sg.evaluate(model.two_point(), h=1.4) == pytest.approx(coverage**2, rel=3e-12)
    for h in (0, 1.4):
        assert_matches_simulation(model.two_point(), {"h": h})


@settings(max_examples=10)
@given(data=st.data())
def test_a_hole_of_no_size_is_no_hole(data):
    plain = sg.MaternCluster(dim=3).contact_cdf()
    point = data.draw(points(plain))
    with_hole = sg.evaluate(sg.MaternCluster(hole_radius=HOLE, dim=3).contact_cdf(), hole_radius=0, **point)
    assert with_hole == pytest.approx(sg.evaluate(plain, **point), rel=2e-12)


@pytest.mark.parametrize("name", sweep(name for name in FORMULAS if "pgfl" not in name))
@settings(max_examples=3)
@given(data=st.data(), digits=st.integers(3, 25), more=st.integers(1, 20))
def test_enclosures_overlap_are_narrow_and_hold_the_mpmath_value(name, data, digits, more):
    formula = FORMULAS[name]()
    point = data.draw(points(formula))
    coarse, fine = (sg.enclose(formula, count, **point) for count in (digits, digits + more))
    assert coarse.overlaps(fine)
    value = evaluator_for(formula).digits(point, digits + 3, mpmath_engine)[()]
    assert_encloses(coarse, value, digits, known_digits=digits + 3)
    assert_encloses(fine, value, digits + more, known_digits=digits + 3)
