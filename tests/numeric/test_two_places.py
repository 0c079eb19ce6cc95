"""One cell over two places that are very close, very far, or very unequal."""

import math

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import stochgeo as sg

LOSSES = [sg.PowerLaw(4), sg.PowerLaw(2.7), sg.ShiftedPowerLaw(3), sg.ClippedPowerLaw(4, 2)]
RAYLEIGH = sg.Exponential(1)
RAYLEIGH_AT_100 = math.exp(-1e-5 * math.pi**2 / 2 * 100**2)
x, y = sp.symbols("x y", real=True)


def network(intensity=1e-5, power=RAYLEIGH, loss=LOSSES[0], threshold=1, noise=0, factor=1):
    return sg.SinrCoverage.from_threshold(threshold, noise, factor, intensity, power, loss)


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("other", [(100, -2.4e-14), (100, 1e-300), ("100.0000000000000000001", 0), (1e-100, 0)])
def test_a_place_that_adds_nothing(other):
    assert sg.evaluate(network().cell_covariance((100, 0), other)) == close(RAYLEIGH_AT_100)


def test_the_loss_is_linear_in_a_small_separation():
    formula = network().cell_covariance((100, 0), (100, y))
    first, second = RAYLEIGH_AT_100 - sg.evaluate(formula, y=[1e-3, 1e-6])
    assert first == close(1000 * second, 1e-4)
    assert first > 1e-7


@pytest.mark.parametrize("unit", [1e-120, 1e120])
def test_the_unit_of_length_does_not_matter(unit):
    def both(unit):
        return sg.evaluate(network(0.1 / unit**2).cell_covariance((unit, 0), (0, unit / 2)))

    assert both(unit) == close(both(1.0))


@pytest.mark.slow
def test_small_neighbourhoods_of_distant_places_are_independent():
    model = network(intensity=1e19, threshold=1e-40)
    first = sg.evaluate(model.cell_coverage(), r=1)
    # The two interferences are then independent stable variables, and E exp(−max) is an integral of erfc².
    load = -math.log(first)
    t = sp.Symbol("t", positive=True)
    expected = sp.Integral(sp.exp(-t) * sp.erfc(load / (2 * sp.sqrt(t))) ** 2, (t, 0, 1))
    rest = sp.Integral(expected.function, (t, 1, sp.oo))
    assert sg.evaluate(model.cell_covariance((1, 0), (-1, 0))) == close(float(expected.evalf(20) + rest.evalf(20)))


def test_a_huge_threshold_does_not_cancel():
    model = network(intensity=1e-10, threshold=1e10 + 0.1)
    assert sg.evaluate(model.cell_covariance((100, 0), (1e-9, 0))) == close(sg.evaluate(model.cell_coverage(), r=100))


@pytest.mark.slow
@settings(max_examples=4)
@given(st.sampled_from(LOSSES), st.floats(-1, 4), st.floats(-22, -7), st.floats(0, 6.3), st.booleans())
def test_nearly_coincident_places(loss, size, gap, angle, boolean):
    r, h = 10**size, 10 ** (size + gap)
    model = network(0.02 / (2 + r) ** 2, loss=loss, noise=(2 + r) ** -4 / 10, factor=0 if boolean else 1)
    formula = model.cell_covariance((sp.Symbol("r", positive=True), 0), (sp.Symbol("r", positive=True) + x, y))
    both, one = sg.evaluate(formula, r=r, x=h * math.cos(angle), y=h * math.sin(angle)), model.cell_coverage()
    upper = sg.evaluate(one, r=r)
    assert upper * (1 - 2e-12 - 20 * h / r) <= both <= upper * (1 + 2e-12)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.sampled_from(LOSSES), st.floats(0, 4), st.floats(-14, 0), st.floats(0, 6.3), st.integers(-8, 8))
def test_unequal_places_keep_their_bounds(loss, size, ratio, angle, decades):
    far, near, threshold = 10**size, 10 ** (size + ratio), 10.0**decades
    model = network(0.02 / (2 + far * threshold**0.3) ** 2, loss=loss, threshold=threshold)
    both = sg.evaluate(model.cell_covariance((far, 0), (x, y)), x=near * math.cos(angle), y=near * math.sin(angle))
    first, second = sg.evaluate(model.cell_coverage(), r=[far, near])
    # Both events fall with the interference and grow with the power, so Harris's inequality holds.
    assert first * second * (1 - 4e-12) <= both <= first * (1 + 2e-12)


@pytest.mark.parametrize("other", [(100, 1e-13), (100, 0.05), (1e-100, 0)])
def test_a_constant_power(other):
    found = sg.evaluate(network(power=1).cell_covariance((100, 0), other), rtol=1e-3)
    assert found == close(math.erfc(1e-5 * math.pi**1.5 * 100**2 / 2), 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("gap", [1e-13, 0.1, 0.5, 2])
def test_the_double_inversion_owns_up_to_its_bias_on_the_diagonal(gap):
    exact, inverted = (network().cell_covariance((100, 0), (100, gap), route) for route in (None, "inversion"))
    assert sg.evaluate(inverted, rtol=4e-3) == close(sg.evaluate(exact), 1e-3)


GRAINS = [
    sg.GermGrain(sg.Poisson(0.3), sg.Exponential(1)),
    sg.GermGrain(sg.Poisson(0.3, window=sg.Box((0, 0), (2, 2))), 1),
    sg.GermGrain(sg.Poisson(0.3, window=sg.Ball(2, (2, 0))), sg.Uniform(0, 2)),
    sg.GermGrain(sg.Ginibre(0.3), 1),
]


@settings(max_examples=12)
@given(st.sampled_from(GRAINS), st.floats(-40, -7), st.floats(0, 6.3))
def test_grains_cover_nearly_coincident_places_together(model, gap, angle):
    """The origin is on the edge of each window. Grains' boundaries have a length below 3 per unit area."""
    h, one = 10**gap, sg.evaluate(model.coverage())
    other = h * math.cos(angle), h * math.sin(angle)
    slack = 3 * h + 2e-12
    assert one - slack <= sg.evaluate(model.two_point(), h=h) <= one + 2e-12
    for shape in (sg.Segment((0, 0), other), sg.Points([(0, 0), other, (2 * other[0], 2.001 * other[1])])):
        assert one - 2e-12 <= sg.evaluate(model.capacity(shape)) <= one + slack
