"""SINR coverage against routes that share no code with it, and against simulation."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import stochgeo as sg
from derive.arrivals import Arrivals
from derive.formula import defined_as
from derive.laws import Constant
from derive.parameters import Parameter
from numeric.precise import mpmath_engine
from stochgeo.evaluation import evaluator_for
from tests.support import assert_right, precise, relative_error, slow, slow_where

mp = precise.clone()
mp.dps = 45

RAYLEIGH, CLIPPED, SHIFTED = sg.Exponential(1), sg.ClippedPowerLaw(4, 1), sg.ShiftedPowerLaw(3)


def cells(power=RAYLEIGH, loss=CLIPPED, a=1, b=0.2, c=0.05, intensity=0.2, dim=2):
    return sg.SinrCoverage(intensity, power, loss, a, b, c, dim)


@pytest.mark.parametrize("intensity", ["1e-10", "1", "1e8"])
def test_the_mean_number_with_noise_is_an_error_function(intensity):
    slope, noise = mp.mpf(intensity) * mp.pi**2 / 2 * mp.sqrt(2), mp.mpf("0.2")
    z = slope / (2 * mp.sqrt(noise))
    with mp.workdps(80):
        expected = mp.mpf(intensity) * mp.pi * mp.sqrt(mp.pi / noise) / 2 * mp.exp(z * z) * mp.erfc(z)
    model = sg.SinrCoverage.from_threshold(2, 0.1, intensity=intensity, power=RAYLEIGH, path_loss=sg.PowerLaw(4))
    assert_right(model.volume_fraction(), expected)
    assert_right(model.mean_cell_volume(), expected / mp.mpf(intensity))


@pytest.mark.parametrize("intensity", ["1e-10", "1e8"])
@pytest.mark.parametrize("loss", [sg.PowerLaw(3.5), slow(CLIPPED)], ids=str)
def test_the_law_of_the_count_adds_up_at_any_intensity(intensity, loss):
    model = cells(loss=loss, b=0.35, intensity=intensity)
    one, two = (sg.evaluate(model.count_pmf(n)) for n in (1, 2))
    assert sg.evaluate(model.volume_fraction()) == pytest.approx(float(one + two), rel=2e-12, abs=0)
    assert sg.evaluate(model.factorial_moment(1)) == pytest.approx(float(one + 2 * two), rel=2e-12, abs=0)


def test_far_below_zero_decibels():
    model = sg.SinrCoverage.from_threshold("-20dB", 0.1, intensity=0.3, power=1, path_loss=sg.PowerLaw(3.8))
    for k in (1, 12):
        found = sg.simulate(model.k_coverage(k), samples=20_000, seed=1)
        assert found.low <= sg.evaluate(model.k_coverage(k)) <= found.high


def test_the_share_functions_in_mpmath():
    formula = cells(2, sg.PowerLaw(2.3), b=0.15).factorial_moment(4)
    assert_right(formula, evaluator_for(formula).digits({}, 24, mpmath_engine)[()], 22)


def test_the_two_routes_to_a_second_moment():
    """With a plateau too small to matter, exponential powers give the power law's value by a double integral."""
    assert sg.evaluate(cells(loss=sg.ClippedPowerLaw(4, 1e-7)).factorial_moment(2)) == pytest.approx(
        sg.evaluate(cells(loss=sg.PowerLaw(4)).factorial_moment(2)), rel=3e-12
    )


@pytest.mark.parametrize(
    ("power", "loss"),
    [(RAYLEIGH, sg.PowerLaw(3)), (sg.Gamma(3, 2), sg.PowerLaw(5)), slow(sg.Gamma(2, 2), SHIFTED)],
    ids=str,
)
def test_the_transform_and_the_inversion_agree(power, loss):
    direct, inverted = (
        sg.evaluate(cells(power, loss).cell_coverage(route), r=0.7, rtol=1e-9) for route in (None, "inversion")
    )
    assert direct == pytest.approx(inverted, rel=2e-9)


SIMULATED = {
    "constant": (cells(1, CLIPPED).cell_coverage(), {"r": 1.2}),
    "uniform": (cells(sg.Uniform(0, 2), SHIFTED).cell_coverage(), {"r": 0.7}),
    "Pareto": (cells(sg.Pareto(0.5, 0.9), sg.PowerLaw(4), dim=3).cell_coverage(), {"r": 0.4}),
    "random marks": (cells(loss=sg.PowerLaw(4), a=sg.Uniform(0.5, 2), b=sg.Uniform(0, 1)).cell_coverage(), {"r": 1}),
    "volume": (cells(sg.Gamma(2, 2), SHIFTED, b=sg.Exponential(4)).mean_cell_volume(), {}),
    "Boolean": (cells(loss=SHIFTED, a=sg.Exponential(1), b=0, c=sg.Exponential(9)).count_pmf(1), {}),
    "log-normal": (cells(sg.LogNormal(0, 1), sg.PowerLaw(2.5), b=0.05).count_pmf(2), {}),
    "third order": (cells(b=0.15).factorial_moment(3), {}),
    "second order, by inversion": (cells(sg.Gamma(2, 2)).factorial_moment(2), {}),
    "volume, by inversion": (cells(1, SHIFTED).mean_cell_volume(), {}),
    "overlaps": (cells(b=0.22).k_coverage(2), {}),
}


@pytest.mark.parametrize("name", slow_where(lambda name: name == "second order, by inversion", SIMULATED))
def test_against_simulation(name):
    formula, values = SIMULATED[name]
    found = sg.simulate(formula, samples=60_000, seed=2, **values)
    assert abs(found.mean - sg.evaluate(formula, rtol=1e-3, **values)) < 4 * found.stderr < 0.2 * found.mean


def test_quasi_monte_carlo_says_what_it_cannot_reach():
    formula = cells(b=0.3).factorial_moment(3)
    with pytest.raises(sg.AccuracyError) as caught:
        sg.evaluate(formula)
    assert abs(caught.value.value - sg.evaluate(formula, rtol=1e-5)) < 1e-4 * caught.value.value
    near = sg.evaluate(cells(loss=sg.ClippedPowerLaw(4, 1e-4), b=0.3).factorial_moment(3), rtol=1e-4)
    assert near == pytest.approx(sg.evaluate(cells(loss=sg.PowerLaw(4), b=0.3).factorial_moment(3)), rel=1e-4)


@pytest.mark.parametrize("power", [1, sg.Uniform(0, 2)], ids=str)
def test_the_measure_of_triples_against_plain_sampling(power):
    """The inner part of a third moment, whose integral over the interference would take half a minute."""
    rng, side = np.random.default_rng(1), 1.6
    powers = rng.uniform(0, 2, (400_000, 3)) if power != 1 else 1
    arrivals = powers * np.maximum(1, side * rng.random((400_000, 3)) ** 0.5) ** -4
    share = (arrivals.min(axis=1) >= 0.15 * (arrivals.sum(axis=1) + 2)).mean()
    moments = cells(power, b=0.15)._moments
    found = sg.evaluate(sg.Formula(moments._tuples(3, sp.Integer(2))), rtol=3e-3)
    assert found == pytest.approx(share * (np.pi * side**2) ** 3, rel=0.03)


def test_the_ends_of_the_marks():
    model = cells(loss=sg.PowerLaw(4), a=sp.Symbol("a"), b=sp.Symbol("b"))
    boolean = 0.2 * np.pi**1.5 / 2 / 0.05**0.5
    assert sg.evaluate(model.volume_fraction(), a=1, b=[0, 1, 2]) == pytest.approx(
        [-np.expm1(-boolean), 0, 0], rel=1e-12
    )
    assert list(sg.evaluate(model.cell_coverage(), a=[1, 0.5], b=0.5, r=0)) == [1, 0]
    assert list(sg.evaluate(model.max_count(), a=1, b=[0.2, 0.21, 1])) == [4, 4, 0]
    assert sg.evaluate(cells(b=0).cell_covariance((1, 1), (0, 2))) == pytest.approx(np.exp(-0.8), rel=1e-12)


@pytest.mark.parametrize("power", [RAYLEIGH, slow(sg.Gamma(2, 3))], ids=str)
@pytest.mark.parametrize("loss", [CLIPPED, SHIFTED], ids=str)
def test_an_expansion_has_its_order(power, loss):
    base, errors = cells(power, loss, b=1, c=0.5), []
    for epsilon in (sp.Rational(1, 10**4), sp.Rational(1, 10**5)):
        exact = cells(power, loss, 1 + epsilon, epsilon, 0.5)
        chance = sg.evaluate(base.cell_coverage_expansion(3), digits=30, r=1.1, epsilon=epsilon)
        volume = sg.evaluate(base.mean_cell_volume_expansion(3), digits=30, epsilon=epsilon)
        pairs = (chance, exact.cell_coverage(), {"r": 1.1}), (volume, exact.mean_cell_volume(), {})
        errors.append([relative_error(value, sg.evaluate(formula, digits=26, **at)) for value, formula, at in pairs])
    assert [float(coarse / fine) for coarse, fine in zip(*errors, strict=True)] == pytest.approx([1e4, 1e4], rel=0.02)
    assert base.cell_coverage_expansion(15).exactness == "asymptotic"


@pytest.mark.parametrize(
    ("power", "a", "c"),
    [
        (1, 1, sg.Exponential(2)),
        (sg.Uniform(0, 2), 1, RAYLEIGH),
        (1, sg.Gamma(3, 2), 0.5),
        (1, 1, sg.Uniform(0.1, 1.5)),
    ],
    ids=str,
)
def test_an_expansion_counts_the_marks_that_cross_an_edge_of_the_power(power, a, c):
    """The first terms are derivatives of the Boolean model in a shift of the noise, times the moments."""
    shift, step = sp.Symbol("shift", nonnegative=True), sp.Rational(1, 10**8)
    moments = [sg.evaluate(sg.ShotNoise(0.2, power, CLIPPED).moment(k), digits=20) for k in (1, 2)]
    laws = [mark if hasattr(mark, "expect") else Constant(mark) for mark in (power, a, c)]
    arrivals, model = Arrivals(laws[0], CLIPPED, sp.Integer(2)), cells(power, a=a, b=1, c=c)
    for expansion, chance, at in (
        (model.cell_coverage_expansion, laws[0].survival, {"r": 0.5}),
        (model.mean_cell_volume_expansion, arrivals.stronger_than, {}),
    ):
        mean = laws[1].expect(lambda a, chance=chance: laws[2].expect(lambda c: chance((c + shift) / a)))
        if isinstance(c, sg.Exponential) and not at:
            continue  # The volume grows without bound as the noise falls, so it has no such derivatives.
        boolean = defined_as(mean, "", {shift: Parameter("", "", ("0", "1"), zero_allowed=True)})
        v0, v1, v2 = (precise.mpf(sg.evaluate(boolean, digits=25, shift=k * step)) for k in range(3))
        terms = np.diff([sg.evaluate(expansion(order), epsilon=1, **at) for order in range(3)])
        expected = (v1 - v0) * 1e8 * moments[0], (v2 - 2 * v1 + v0) * 1e16 * moments[1] / 2
        assert terms == pytest.approx([float(each) for each in expected], rel=1e-5, abs=1e-7)


@pytest.mark.slow
def test_an_expansion_at_a_tie_and_without_noise():
    just_enough = cells(1, b=1, c=1)
    assert list(sg.evaluate(just_enough.cell_coverage_expansion(1), r=0.5, epsilon=[0, 0.01])) == [1, 0]
    assert sg.evaluate(just_enough.mean_cell_volume_expansion(1), epsilon=0.01) <= 0
    flat = cells(sg.LogNormal(0, 1), c=sp.Symbol("c")).cell_coverage_expansion(2)
    assert sg.evaluate(flat, r=1, epsilon=0.01, c=0) == 1
    for shape in (0.5, 1.5):
        power, noise = sg.Gamma(shape, 2), sp.Symbol("c")
        exact = sg.evaluate(cells(power, a=1.001, b=0.001, c=0).cell_coverage().complement(), r=0.5, rtol=1e-6)
        series = sg.evaluate(cells(power, b=1, c=noise).cell_coverage_expansion(2), r=0.5, epsilon=0.001, c=0)
        assert 1 - series == pytest.approx(exact, rel=3e-3 if shape > 1 else 1e-5)


def test_the_covariance_on_the_line_is_right_to_its_last_digits():
    found = sg.evaluate(cells(loss=sg.PowerLaw(2), a=1.5, b=0.5, c=0, dim=1).cell_covariance((1,), (-1,)))
    low = mp.clone()
    low.dps = 16

    def body(xi):
        # z/(x − 1)² + (1 − z)/(x + 1)² is a ratio of polynomials, so residues give the integral over x.
        z = low.mpc(0.5, xi)
        top = [0.5, 2 * z - 1, 0.5]
        bottom = [1, 0, -2 + top[0], top[1], 1 + top[2]]
        poles = [root for root in low.polyroots(bottom, maxsteps=200, extraprec=60) if root.imag > 0]
        total = sum(low.polyval(top, root) / low.polyval(bottom, root, derivative=True)[1] for root in poles)
        return (low.exp(-0.2 * 2j * low.pi * total) / (z * (1 - z))).real

    assert found == pytest.approx(float(low.quad(body, [0, 1, 10, 100, 1e4, 1e6, 1e8]) / low.pi), rel=1e-12)


@pytest.mark.parametrize(
    ("model", "rtol"),
    [
        (cells(b=0.4), 1e-12),
        slow(cells(sg.Gamma(2, 1), sg.PowerLaw(5), b=0.4, dim=3), 1e-9),
        (cells(sg.Uniform(0, 2), sg.ShiftedPowerLaw(5), c=0.001), 3e-3),
        (cells(1, sg.PowerLaw(4), b=0.3), 1e-3),
    ],
    ids=["Rayleigh", "Gamma", "uniform", "constant"],
)
def test_the_covariance_agrees_with_simulation(model, rtol):
    zeros = (0,) * (model.dim - 2)
    formula = model.cell_covariance((0.8, 0, *zeros), (0, 0.9, *zeros))
    value, estimate = sg.evaluate(formula, rtol=rtol), sg.simulate(formula, 40_000, seed=1)
    assert estimate.low < value < estimate.high < sg.evaluate(model.cell_coverage(), r=0.9, rtol=1e-4)


@pytest.mark.slow
def test_the_two_routes_to_the_covariance_agree():
    model, x = cells(sg.Gamma(2, 1)), sp.Symbol("x", real=True)
    by_transform = sg.evaluate(model.cell_covariance((1.2, 0), (x, 0)), x=[-1.2, 1.2, 1.2001], rtol=1e-9)
    assert by_transform[1:] == pytest.approx(sg.evaluate(model.cell_coverage(), r=[1.2, 1.2001]), rel=1e-4)
    by_inversion = model.cell_covariance((1.2, 0), (-1.2, 0), "inversion")
    with pytest.raises(sg.AccuracyError) as refusal:
        sg.evaluate(by_inversion)
    assert abs(refusal.value.value - by_transform[0]) < refusal.value.error < 1e-3


def test_conditions():
    def holds(model, order=2):
        return [condition.holds for condition in model.conditions(order).values()]

    assert holds(cells()) == [True, True, True, True]
    assert holds(cells(1)) == [True, True, True, False]
    assert holds(cells(loss=sg.PowerLaw(4), b=0, c=0)) == [False, False, False, True]
    assert holds(cells(b=RAYLEIGH, c=0), 2) == [True, True, False, True]
    index = sp.Symbol("index", positive=True)
    assert holds(cells(sg.Pareto(1, index)))[0].canonical == (index > 1)


def test_realisations_tend_to_their_limits():
    model, side = cells(sg.Uniform(0, 2), SHIFTED, c=0.1, intensity=0.15), np.linspace(0, 10, 60)
    drawn, grid = sg.sample(model, sg.Box((0, 0), (10, 10)), 4), np.stack(np.meshgrid(side, side), axis=-1)
    found, distances = drawn.cells, np.linalg.norm(grid[..., None, :] - drawn.cells.stations, axis=-1)
    assert np.array_equal(drawn.points, found.stations[: len(drawn.points)])
    assert np.array_equal(found.owner(grid) >= 0, found.count(grid) > 0)

    def area(changed, wanted):
        return (changed.covering(grid) != wanted).any(axis=-1).mean()

    def steep(exponent, radius):
        loss, noise = replace(found.loss, exponent=exponent), 0 * found.c + 0.5 * (1 + radius) ** -exponent
        return replace(found, loss=loss, b=0 * found.b + 0.5, c=noise, background=0)

    nearest, discs = distances == distances.min(axis=-1, keepdims=True), distances <= (10 * found.powers) ** (1 / 3) - 1
    for areas in (
        [area(replace(found, b=found.b * factor), discs) for factor in (1, 0.1, 1e-4)],
        [area(steep(exponent, np.inf), nearest) for exponent in (5.0, 30.0, 800.0)],
        [area(steep(exponent, 1.2), nearest & (distances <= 1.2)) for exponent in (5.0, 30.0, 800.0)],
    ):
        assert areas[0] > areas[1] > areas[2] < 0.01


def test_a_realisation_covers_the_volume_fraction():
    model, places = cells(loss=sg.PowerLaw(2.5), b=0.3), [(3, 3), (5, 3), (4, 5), (5, 5)]
    share = np.mean([sg.sample(model, sg.Box((3, 3), (5, 5)), seed).cells.count(places) > 0 for seed in range(600)])
    assert abs(share - sg.evaluate(model.volume_fraction())) < 0.05


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cells(b=-1), "zero or positive"),
        (lambda: cells(a=0, c=0), "a \\+ c"),
        (lambda: cells(b=0, c=0).volume_fraction(), "volume is infinite"),
        (lambda: cells(b=0, c=sg.Gamma(0.4, 1)).mean_cell_volume(), "volume is infinite"),
        (lambda: cells(loss=sg.PowerLaw(2)), "field diverges"),
        (lambda: cells(loss=sg.PowerLaw(4), b=1e-5).volume_fraction(), "at most 1001"),
        (lambda: cells(b=0.01).volume_fraction(), "at most 11"),
        (lambda: cells(b=RAYLEIGH).volume_fraction(), "not laws"),
        (lambda: cells(loss=sg.PowerLaw(4)).cell_coverage_expansion(), "infinite under a PowerLaw"),
        (lambda: cells(sg.Pareto(1, 2)).cell_coverage_expansion(2), "moment is infinite"),
        (lambda: cells().cell_covariance((1, 0, 0), (1, 0, 0)), "number of coordinates"),
        (lambda: cells(b=0).max_count(), "no such bound"),
        (lambda: sg.SinrCoverage.from_threshold(-1), "threshold = -1"),
        (lambda: sg.evaluate("sinr-coverage/corollary-6.9"), "has no formula"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(sg.DomainError, match=message):
        call()
