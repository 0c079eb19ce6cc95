"""Strategies made from the parameters' declarations, and comparisons at any precision."""

import math

import mpmath
import sympy as sp
from hypothesis import assume
from hypothesis import strategies as st

import stochgeo as sg

precise = mpmath.mp.clone()
precise.dps = 120

DIM = sp.Symbol("dim", positive=True, integer=True)
HOLE = sp.Symbol("hole_radius", nonnegative=True)


def relative_error(value, reference):
    value, reference = precise.mpf(value), precise.mpf(reference)
    return abs(value / reference - 1) if reference else abs(value) * precise.inf if value else 0


def assert_right(formula, reference, digits=30, **values):
    """Right in float64, where that can hold the value, and at `digits`."""
    assert relative_error(sg.evaluate(formula, digits=digits, **values), reference) < precise.mpf(10) ** -digits
    if reference == 0 or 1e-307 < abs(precise.mpf(reference)) < 1e308:
        assert relative_error(float(sg.evaluate(formula, **values)), reference) < 1e-12


def _typical(parameter):
    low, high = map(float, parameter.typical)
    if parameter.integer:
        return st.integers(int(low), int(high))
    return st.integers(math.ceil(100 * low), int(100 * high)).map(lambda n: n / 100)


def _extreme(parameter):
    if parameter.integer or parameter.maximum is not None:
        return _typical(parameter)
    sizes = st.builds(lambda m, e: float(f"{m}e{e}"), st.integers(1, 9), st.integers(-14, 7))
    return st.one_of(sizes, _typical(parameter))


def is_legal(formula, point):
    exact = {symbol: sp.Rational(str(point[name])) for name, symbol in formula.symbols.items()}
    return all(condition.subs(exact) for condition in formula.assumptions)


@st.composite
def points(draw, formula, extreme=False):
    """Values for every symbol, from the declared typical ranges or from 1e-14 to 1e8."""
    point = {name: draw((_extreme if extreme else _typical)(formula.parameters[name])) for name in formula.symbols}
    assume(is_legal(formula, point))
    return point


def thinning(**threshold):
    return sg.MaternThinning(fading=sg.Exponential(), path_loss=sg.PowerLaw(scale=sp.Symbol("scale")), **threshold)


def general_formulas():
    """A function for each kind of formula, with its parameters left as symbols."""
    random_threshold, fixed_threshold = sg.Exponential(sp.Symbol("threshold_rate")), sp.Symbol("threshold")
    return {
        "poisson contact": sg.Poisson(dim=DIM).contact_cdf,
        "offspring cdf": sg.MaternCluster(hole_radius=HOLE, dim=DIM).offspring_distance_cdf,
        "offspring pdf": sg.MaternCluster(hole_radius=HOLE, dim=3).offspring_distance_pdf,
        "planar offspring pdf": sg.MaternCluster().offspring_distance_pdf,
        "planar contact": sg.MaternCluster().contact_cdf,
        "contact with a hole": sg.MaternCluster(hole_radius=HOLE, dim=3).contact_cdf,
        "constant grains": sg.GermGrain(sg.Poisson(dim=DIM)).two_point,
        "exponential grains": sg.GermGrain(sg.Poisson(dim=DIM), sg.Exponential()).two_point,
        "uniform grains": sg.GermGrain(sg.Poisson(), sg.Uniform()).two_point,
        "coverage": sg.GermGrain(sg.Poisson(dim=DIM), sg.Uniform()).coverage,
        "extremal": thinning(max_threshold=fixed_threshold, dim=DIM).retention,
        "extremal, random": thinning(max_threshold=random_threshold).retention,
        "additive, random": thinning(sum_threshold=random_threshold).retention,
        "additive, Levy": sg.MaternThinning(
            fading=sg.Uniform(), path_loss=sg.PowerLaw(4), sum_threshold=fixed_threshold
        ).retention,
        "retained intensity": thinning(sum_threshold=random_threshold).retained_intensity,
        "extremal saturation": thinning(max_threshold=random_threshold).saturation_intensity,
        "additive saturation": thinning(sum_threshold=random_threshold).saturation_intensity,
    }
