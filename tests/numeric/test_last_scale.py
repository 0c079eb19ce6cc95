"""Series and inversions whose last scale is far from their first."""

import math

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import stochgeo as sg
from derive.formula import Formula
from derive.special import gamma_p, poisson_pmf

k, m = sp.Symbol("k", integer=True, nonnegative=True), sp.Symbol("m", positive=True)
HALVES = sp.S.Half**k
THETA = float(mpmath.jtheta(3, 0, mpmath.exp(-1)))


def summed(term, **values):
    return sg.evaluate(Formula(sp.Sum(term, (k, 0, sp.oo))), **values)


def close(value):
    return pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (HALVES + sp.exp(-((k - m) ** 2)), 2 + THETA),
        (HALVES + poisson_pmf(k, m), 3),
        (HALVES + sp.exp(-m) * m**k / sp.factorial(k), 3),
        (sp.Piecewise((0, k < m), (2 ** (m - k), True)), 2),
        (HALVES + sp.Piecewise((1, (k > m) & (k < m + 4)), (0, True)), 5),
        ((HALVES + sp.exp(-((k - m) ** 2))) * sp.Integral((k + 1) * sp.Symbol("t") ** k, ("t", 0, 1)), 2 + THETA),
        (gamma_p(k + 1, m), 700),
        (
            poisson_pmf(k, m) * sp.cos(k / m),
            math.exp(-1400 * math.sin(1 / 1400) ** 2) * math.cos(700 * math.sin(1 / 700)),
        ),
    ],
    ids=range(8),
)
def test_a_series_goes_on_to_its_last_feature(term, expected):
    assert summed(term, m=700) == close(expected)


@pytest.mark.slow
def test_a_feature_beyond_the_last_term_is_an_error():
    with pytest.raises(sg.AccuracyError):
        summed(sp.exp(-(k**2)) + sp.exp(-((k - m) ** 2)), m=10**9)


@settings(max_examples=10)
@given(st.integers(40, 20_000), st.floats(0.05, 3), st.integers(0, 10))
def test_generated_bumps_in_a_series(centre, width, decades):
    w, c = sp.symbols("w c", positive=True)
    bump = math.fsum(math.exp(-((n / width) ** 2)) for n in range(-40, 41))
    found = summed(HALVES + c * sp.exp(-(((k - m) / w) ** 2)), m=centre, w=width, c=10.0**-decades)
    assert found == close(2 + bump * 10.0**-decades)


FIELDS = [
    sg.ShotNoise(0.5, sg.Exponential(1), sg.ShiftedPowerLaw(4)),
    sg.ShotNoise(0.5, 1, sg.ClippedPowerLaw(3, 1)),
    sg.ShotNoise(0.5, sg.Uniform(0, 2), sg.ShiftedPowerLaw(2.05)),
    sg.ShotNoise(0.5, sg.LogNormal(0, 1), sg.ShiftedPowerLaw(4)),
]


@pytest.mark.parametrize("field", FIELDS, ids=repr)
def test_tails_that_underflow_are_bounded(field):
    assert list(sg.evaluate(field.cdf(), x=[1e-200, 1e200])) == [0, 1]
    assert list(sg.evaluate(field.cdf().complement(), x=[1e-200, 1e200])) == [1, 0]
    assert list(sg.evaluate(field.pdf(), x=[1e-200, 1e200])) == [0, 0]


def test_a_heavy_tail_is_that_of_one_arrival():
    field = sg.ShotNoise(0.5, sg.Pareto(1, 1.5), sg.ShiftedPowerLaw(4))
    assert sg.evaluate(field.cdf().complement(), x=1e30) == close(math.pi / 20 * 1e-45)
    assert sg.evaluate(field.cdf().complement(), x=1e300) == 0


def test_a_sparse_field_has_mass_at_a_tiny_level():
    """The arrivals that matter are so far away that the shift of the path loss is lost."""
    field = sg.ShotNoise(1e-100, sg.Exponential(1), sg.ShiftedPowerLaw(4))
    assert sg.evaluate(field.cdf(), x=1e-200) == close(math.erfc(math.pi**2 / 4))


def test_the_lower_tail_of_a_huge_gamma_shape():
    a, x = 10**7, 10**7 - 15_000
    with mpmath.workdps(30):
        expected = mpmath.hyp1f1(1, a + 1, x, maxterms=10**6) * mpmath.exp(
            a * mpmath.log(x) - x - mpmath.loggamma(a + 1)
        )
    assert sg.evaluate(Formula(gamma_p(sp.Symbol("a", positive=True), m)), a=a, m=x, rtol=1e-3) == pytest.approx(
        float(expected), rel=1e-3
    )


@pytest.mark.parametrize("intensity", [1e-9, 1e-14])
def test_sampling_finds_the_cells_of_sparse_stations(intensity):
    """Without interference, the moment is an integral over the sum and the shares of three reciprocal gains."""
    model = sg.SinrCoverage(intensity, sg.Exponential(1), sg.ClippedPowerLaw(4, 1e-4), a=1, b=0.2, c=0.01)
    ratio, noise = 1 / 2, 0.05
    radial = (math.pi / 2) ** 3 * math.gamma(1.5) / (ratio * noise) ** 1.5
    # The first share is sin²θ, and the others divide the rest by sin²φ.
    shares = mpmath.quad(
        lambda theta, phi: 4 * mpmath.cos(theta) * math.prod(each / (each + ratio) for each in _shares(theta, phi)),
        *[[0, mpmath.pi / 2]] * 2,
        maxdegree=4,
    )
    found = sg.evaluate(model.factorial_moment(3), rtol=1e-3) / intensity**3
    assert found == pytest.approx(5 * ratio * radial * float(shares), rel=1e-3)


def _shares(theta, phi):
    return math.sin(theta) ** 2, (math.cos(theta) * math.sin(phi)) ** 2, (math.cos(theta) * math.cos(phi)) ** 2
