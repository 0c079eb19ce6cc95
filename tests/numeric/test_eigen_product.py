"""Products of eigenvalues whose last scale is far out, against sums of every term."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import stochgeo as sg
from numeric.eigen_blocks import summation_rules
from numeric.eigen_product import extrapolated_rest

FIRST = 40


def higher_order(values):
    """λ + log(1 − λ), by its series where that would cancel."""
    return np.where(abs(values) < 1e-3, -sum(values**n / n for n in range(2, 7)), values + np.log1p(-values))


def void_probability(intensity, window, minimum, index):
    """Under Pareto radii a mode's eigenvalue is a sum of incomplete Gamma functions."""
    low, high, p = math.pi * intensity * minimum**2, math.pi * intensity * window**2, index / 2
    count = min(int(high + 12 * math.sqrt(high)) + 60, 3_000_000)
    with mpmath.workdps(30):
        first = [
            mpmath.gammainc(k + 1, 0, low, regularized=True)
            + low**p * mpmath.gammainc(k + 1 - mpmath.mpf(p), low, high) / mpmath.factorial(k)
            for k in range(FIRST)
        ]
    k = np.arange(FIRST, max(count, FIRST))
    values = np.concatenate(
        [np.array(first, float), low**p * special.poch(k + 1, -p) * special.gammainc(k + 1 - p, high)]
    )
    trace = low + low * -math.expm1((1 - p) * math.log(high / low)) / (p - 1)
    return math.exp(math.fsum(higher_order(values)) - trace)


def with_a_ring(height, inner, width, tail):
    """For 1 − f = tail/(1 + r²)² + height on the ring, at unit crowding."""
    with mpmath.workdps(40):
        first = [float(mpmath.hyperu(2, 2 - k, 1)) for k in range(FIRST)]
    k = np.arange(FIRST, max(200_000, int((inner + width + 10) ** 2)), dtype=float)
    # The mean of (1 + G)^−2 for a Gamma variable G, by the binomial series in 1/G.
    term = 1 / (k * (k - 1))
    means = term.copy()
    for n in range(1, 20):
        term = -term * (n + 1) / n / (k - 1 - n)
        means += term
    values = tail * np.concatenate([first, means])
    orders, ends = np.arange(len(values)) + 1, (inner**2, (inner + width) ** 2)
    values += height * (special.gammainc(orders, ends[1]) - special.gammainc(orders, ends[0]))
    return math.exp(math.fsum(higher_order(values)) - tail - height * (ends[1] - ends[0]))


def ring_pgfl(height, inner, width, tail):
    height, inner, width, tail = (sp.Rational(repr(each)) for each in (height, inner, width, tail))

    def f(r):
        return 1 - tail / (1 + r**2) ** 2 - sp.Piecewise((height, (r > inner) & (r < inner + width)), (0, True))

    return sg.evaluate(sg.Ginibre("1/pi").pgfl(f))


def uncovered(intensity, window, minimum, index):
    germs = sg.Ginibre(intensity, window=window and sg.Ball(window))
    return sg.evaluate(sg.GermGrain(germs, sg.Pareto(minimum, index)).coverage().complement())


def test_a_window_ends_a_slow_tail():
    assert uncovered(0.3, 150, 0.5, 2.1) == pytest.approx(0.0842852414967796821644708670500, rel=1e-12, abs=0)


@settings(max_examples=8)
@given(st.floats(-1.5, 0), st.floats(0, 2.6), st.floats(0.1, 0.7), st.floats(1.2, 3.5).filter(lambda x: x != 2))
def test_windows_of_every_size(intensity, window, minimum, index):
    model = 10**intensity, 10**window, minimum, index
    assert uncovered(*model) == pytest.approx(void_probability(*model), rel=2e-12, abs=0)


@pytest.mark.parametrize("window", [1e4, 1e7, 1e12])
def test_a_huge_window_takes_away_little_more_than_its_share_of_the_trace(window):
    low, high, p = math.pi * 0.3 * 0.25, math.pi * 0.3 * window**2, 1.05
    trace, squares = (low ** (n * p) * high ** (1 - n * p) / (n * p - 1) for n in (1, 2))
    ratio = uncovered(0.3, window, 0.5, 2.1) / uncovered(0.3, None, 0.5, 2.1)
    assert math.log(ratio) == pytest.approx(trace + squares / 2, abs=2e-12 + squares / window)


def test_a_hole_and_a_power_tail():
    formula = sg.Ginibre("1/pi").pgfl(lambda r: sp.Piecewise((0, r < 1.5), (1 / (1 + (1.5 / r) ** 4), True)))
    with mpmath.workdps(25):
        edge = mpmath.mpf(9) / 4

        def value(k):
            def term(x):
                return mpmath.exp(k * mpmath.log(x) - x - mpmath.loggamma(k + 1)) / (1 + (x / edge) ** 2)

            return mpmath.gammainc(k + 1, 0, edge, regularized=True) + mpmath.quad(term, [edge, k + 3, 3 * k + 90])

        first = [float(value(k)) for k in range(FIRST)]
    k = np.arange(FIRST, 300_000, dtype=float)
    far = sum(-((-(2.25**2)) ** n) * special.poch(k + 1, -2 * n) for n in range(1, 12))
    exponent = math.fsum(higher_order(np.concatenate([first, far]))) - 2.25 * (1 + math.pi / 4)
    assert sg.evaluate(formula) == pytest.approx(math.exp(exponent), rel=2e-12, abs=0)


@pytest.mark.parametrize("ring", [(1e-4, 400, 0.5, 0.5), pytest.param((-0.01, 70, 1, 0.9), marks=pytest.mark.slow)])
def test_a_far_ring_on_a_slow_tail(ring):
    assert ring_pgfl(*ring) == pytest.approx(with_a_ring(*ring), rel=2e-12, abs=0)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.integers(1, 6), st.integers(5, 300), st.sampled_from([0.01, 0.5, 3]), st.sampled_from([0, -2, 0.9]))
def test_generated_rings(faintness, inner, width, tail):
    ring = float(f"3e-{faintness + 1}"), inner, width, tail
    assert ring_pgfl(*ring) == pytest.approx(with_a_ring(*ring), rel=2e-12, abs=0)


@pytest.mark.slow
def test_a_far_ring_that_adds_nothing_to_the_trace():
    """Its halves have equal areas and opposite signs."""
    inner, middle, outer, height = 40_000, 40_400, 40_800, 0.001

    def f(r):
        cases = ((0, inner), (sp.Rational(1, 1000), middle), (-sp.Rational(1, 1000), outer))
        return 1 - sp.Piecewise(*((value, r < sp.sqrt(end)) for value, end in cases), (0, True))

    below = [special.gammainc(np.arange(1, 50_000), end) for end in (inner, middle, outer)]
    expected = math.exp(math.fsum(higher_order(height * (2 * below[1] - below[0] - below[2]))))
    assert sg.evaluate(sg.Ginibre("1/pi").pgfl(f)) == pytest.approx(expected, rel=2e-12, abs=0)


@pytest.mark.parametrize(("length", "order"), [(64, 8), (256, 16), (1 << 40, 16)])
def test_a_summation_rule_is_exact_for_polynomials(length, order):
    offsets, fine, surplus = summation_rules(length, order)
    cubes = np.array([int(each) ** 3 for each in offsets], dtype=object)
    assert cubes @ fine[:, 0] == (length * (length - 1) // 2) ** 2
    assert cubes @ surplus[:, 0] == 0


def test_extrapolation_ignores_the_octaves_before_a_step():
    terms = [mpq(5), mpq(-3), *(mpq(9, 10) ** n + mpq(1, 3) ** n for n in range(8))]
    limit, gap = extrapolated_rest(terms, 53)
    assert abs(limit - 10 * mpq(9, 10) ** 8 - mpq(3, 2) / 3**8) + gap < 1e-25
