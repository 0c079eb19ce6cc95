"""The functions that `pgfl` takes: those whose distance from 1 cancels, those above 1, and steps."""

import math
import warnings

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import stochgeo as sg
from derive.region import Region
from numeric.evaluator import Evaluator
from numeric.lowering.avoid_overflow import avoid_overflow
from numeric.lowering.subtract_limits import subtract_limits
from tests.support import assert_right

mp = mpmath.mp.clone()
mp.dps = 30
r = sp.Symbol("r", positive=True)

LINE_OF_SIGHT = "(Min(18/r, 1)*(1 - exp(-r/63)) + exp(-r/63))"
ORDINARY = {
    "two tiers": "1/(1 + 2/r**4)/(1 + 3/r**3)",
    "Nakagami": "(r**4/(2 + r**4))**2.5",
    "Rician": "3/(3 + r**-4)*exp(-2*r**-4/(3 + r**-4))",
    "ALOHA": "0.3/(1 + 2/r**4) + 0.7",
    "local delay": "1/(0.3/(1 + 2/r**4) + 0.7)",
    "line of sight": f"{LINE_OF_SIGHT}/(1 + r**-2.5) + (1 - {LINE_OF_SIGHT})/(1 + r**-4)",
    "height": "(1 + 5/(r**2 + 4)**2)**-3",
    "arctangent": "2/pi*atan(r**3)",
    "cosine": "cos(1/(1 + r**2))",
    "tanh": "tanh(r**2)**3",
    "logistic": "exp(r)/(1 + exp(r))",
    "erf": "erf(r)",
    "step": "1 - Heaviside(18 - r)/200",
}


def by_mpmath(f):
    """In log r, with enough digits for 1 − f."""
    function = sp.lambdify(r, sp.sympify(f, {"r": r}, rational=True), "mpmath")

    def integrand(u):
        with mpmath.workdps(35 + 2 * max(0, int(u))):
            return (1 - function(mpmath.exp(u))) * mpmath.exp(2 * u)

    edges = [-30, -10, -4, -2, -1, 0, 1, 2, mp.log(18), 4, 6, 8, *([] if "tanh" in f or "exp(r)" in f else [16, 40])]
    return mp.exp(-mp.pi / 5 * mp.quad(integrand, edges + [60, 120] * ("3" in f and "tanh" not in f), maxdegree=5))


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_function_needs_no_more_than_float64(name):
    formula = sg.Poisson(0.1).pgfl(ORDINARY[name])
    evaluator = Evaluator(formula)
    assert not evaluator.in_float64(evaluator.grid({}), 1e-12)[1].size
    assert_right(formula, by_mpmath(ORDINARY[name]), 16)


def test_cancellation_of_second_order_is_met_by_precision():
    """Fading that is uniform on (0, 1) has the moment 2/3 of order 1/2."""
    assert_right(sg.Poisson(0.1).pgfl("(1 - exp(-r**-4))*r**4"), mp.exp(-(mp.pi**1.5) / 15), 25)


def test_symbols_in_a_function_that_cancels():
    formula = sg.Poisson(0.1).pgfl("(s*r**a/(1 + s*r**a))**m")
    s, a, m = 2, mp.mpf("3.5"), mp.mpf("1.5")
    exponent = mp.pi / 10 * s ** (-2 / a) * mp.gamma(m + 2 / a) * mp.gamma(1 - 2 / a) / mp.gamma(m)
    assert_right(formula, mp.exp(-exponent), 25, s=2, a=3.5, m=1.5)


def test_a_function_may_hold_an_integral():
    h = sp.Symbol("h")
    formula = sg.Poisson(0.1).pgfl(lambda t: 1 - sp.Integral(sp.exp(-h) / (1 + t**4 / h), (h, 0, sp.oo)))
    assert sg.evaluate(formula) == pytest.approx(math.exp(-(math.pi**2.5) / 40), rel=1e-12)
    with pytest.raises(sg.Unsupported, match="for a density p"):
        sg.evaluate(sg.Poisson(0.1).pgfl(lambda t: sp.Integral(sp.exp(-h) / (1 + h / t**4), (h, 0, sp.oo))))


@pytest.mark.parametrize(
    ("f", "kinks"),
    [
        ("1/(1 + 100*Min(1, r**-3.5))", [1]),
        ("1/(1 + 100*Min(r**-2.1, 50*r**-3.76))", [mp.mpf(50) ** (1 / mp.mpf("1.66"))]),
        ("1 - Min(1, 2*exp(-r/5))", [5 * mp.log(2)]),
        ("1 - Heaviside(30 - 35*log(r)/log(10))", [mp.mpf(10) ** (mp.mpf(6) / 7)]),
        ("Max(0, 1 - 3*exp(-r**2))", [mp.sqrt(mp.log(3))]),
        ("Min(1, r**2/4 + r/2)", [mp.sqrt(5) - 1]),
        ("Min(1, 0.5 + (r - 400)**2)", [400 - mp.sqrt(0.5), 400 + mp.sqrt(0.5)]),
        ("1 - Abs(1 - 3/(1 + r**2))*exp(-r)/2", [mp.sqrt(2)]),
    ],
)
def test_a_kink_may_lie_where_a_monotone_function_passes_a_level(f, kinks):
    lost = sp.lambdify(r, sp.together(1 - sp.sympify(f, {"r": r}, rational=True)), "mpmath")
    with mpmath.workdps(120):
        edges = sorted([-30, -8, -3, -1, 1, 2, 3, 4, 5, 10, 20, 40, *map(mp.log, kinks)])
        mass = mp.quad(lambda u: lost(mpmath.exp(u)) * mpmath.exp(2 * u), edges)
    assert_right(sg.Poisson(0.001).pgfl(f), mp.exp(-mp.pi * mass / 500), 18)
    if "**-" not in f:
        in_a_box = sg.Poisson(0.001, window=sg.Box((-500, -500), (500, 500))).pgfl(f)
        assert sg.evaluate(in_a_box) == pytest.approx(float(mp.exp(-mp.pi * mass / 500)), rel=1e-12)


def test_a_kink_may_move_with_a_symbol():
    """Under min(1, s·r^−a) the mass is π·s^(2/a)·a/(a − 2)."""
    found = sg.evaluate(sg.Poisson(0.1).pgfl("1 - Min(1, s*r**-a)"), s=[0.5, 3], a=3.5)
    assert found == pytest.approx(np.exp(-np.pi / 10 * np.array([0.5, 3]) ** (4 / 7) * 7 / 3), rel=1e-12)


def test_a_kink_may_reach_the_origin():
    found = sg.evaluate(sg.Poisson(0.1).pgfl("1 - Heaviside(r**2 - c**2)*exp(-r**2)"), c=[0, -1, 1])
    assert found == pytest.approx(np.exp(-np.pi / 10 * np.exp([0, -1, -1])), rel=1e-12)


def test_weights_that_sum_to_one_up_to_rounding():
    nakagami = sg.Poisson(0.1).pgfl(lambda t: 2.5**2.5 / (2.5 + t**-4) ** 2.5)
    moment = math.gamma(3) / math.gamma(2.5) / math.sqrt(2.5)
    assert sg.evaluate(nakagami) == pytest.approx(math.exp(-(math.pi**1.5) / 10 * moment), rel=1e-12)
    p, gains = math.exp(-0.3), (1, 4, 9)
    weights = (p * p, 2 * p * (1 - p), (1 - p) ** 2)
    sectors = sg.Poisson(0.1).pgfl(lambda t: sum(w * t**4 / (g + t**4) for w, g in zip(weights, gains, strict=True)))
    assert sg.evaluate(sectors) == pytest.approx(math.exp(-(math.pi**2) / 20 * (weights @ np.sqrt(gains))), rel=1e-12)
    with pytest.raises(sg.AccuracyError, match="rounding of the float"):
        sg.evaluate(sectors, digits=30)


def test_a_float32_on_the_left_is_its_decimal():
    assert_right(sg.Poisson(0.1).pgfl(lambda t: 1 - sp.exp(-(np.float32(0.3) * t))), mp.exp(-20 * mp.pi / 9), 20)


@pytest.mark.slow
def test_a_very_steep_power():
    order = mp.pi / 600
    formula = sg.Poisson(1e-8).pgfl("1 - 1/(1 + (r/5000)**1200)")
    assert sg.evaluate(formula) == pytest.approx(float(mp.exp(-mp.pi / 4 * order / mp.sin(order))), rel=1e-12)


def test_a_function_may_oscillate_far_out():
    """The integral of sin²r·e^(−pr)/r is log(1 + 4/p²)/4."""
    formula = sg.Poisson(0.1).pgfl("1 - sinc(r)**2*exp(-r/9)")
    assert not (evaluator := Evaluator(formula)).in_float64(evaluator.grid({}), 1e-12)[1].size
    assert_right(formula, mp.exp(-mp.pi / 20 * mp.log(325)), 20)


weights, powers = (st.integers(1, 19).map(lambda n: sp.Rational(n, 20)), st.sampled_from([3, 4, sp.Rational(7, 2)]))
near_one = st.recursive(
    st.builds(
        lambda s, p, kind: kind(s / r**p),
        weights,
        powers,
        st.sampled_from([lambda x: 1 / (1 + x), lambda x: sp.exp(-x)]),
    )
    | st.builds(lambda s, p: r**p / (s + r**p), weights, powers)
    | st.builds(
        lambda s, kind: kind(s * r), weights, st.sampled_from([sp.tanh, sp.erf, lambda x: 1 / (1 + sp.exp(-x))])
    ),
    lambda inner: (
        st.builds(sp.Mul, inner, inner)
        | st.builds(sp.Pow, inner, st.sampled_from([2, 5, -1, sp.Rational(3, 2)]))
        | st.builds(lambda p, a, b: p * a + (1 - p) * b, weights | st.just(1 / (1 + r)), inner, inner)
    ),
    max_leaves=4,
)


@given(near_one)
@settings(max_examples=40)
def test_subtracting_limits_keeps_the_value_and_its_digits(f):
    modules = [{"logistic": lambda x: 1 / (1 + mpmath.exp(-x))}, "mpmath"]
    rewritten = sp.lambdify(r, subtract_limits(avoid_overflow(1 - f), r, Region()), modules)
    for distance in (0.7, 3, 1e12):
        with mpmath.workdps(150):
            exact = sp.lambdify(r, 1 - f, "mpmath")(mpmath.mpf(distance))
        with mpmath.workdps(20):
            # Only the power law counts far out, to the accuracy that its integral needs.
            assert abs(rewritten(mpmath.mpf(distance)) - exact) <= 1e-14 * (abs(exact) + distance**-3)


@pytest.mark.parametrize(
    "model",
    [
        sg.Ginibre("1/pi"),
        sg.Ginibre("1/pi", window=sg.Box((-9, -9), (9, 9))),
        sg.Determinantal(
            lambda x, y: (
                sp.exp(-((x[0] - y[0]) ** 2 + (x[1] - y[1]) ** 2) / 2 + sp.I * (x[1] * y[0] - x[0] * y[1])) / sp.pi
            )
        ),
    ],
    ids=["eigenvalues", "basis", "kernel"],
)
def test_a_determinant_takes_a_weight_of_either_sign(model):
    """Under Gamma(k + 1), e^−u has the mean 2^−(k + 1), and u·e^−u has (k + 1)/2 times that."""
    expected = math.prod(1 + ((k + 1) / 2 - 1) / 2 ** (k + 2) for k in range(80))
    assert sg.evaluate(model.pgfl("1 + exp(-r**2)*(r**2 - 1)/2")) == pytest.approx(expected, rel=1e-12)


RING, DELAY = "1 - exp(-((r - 2000)/2)**2)/2", "1/(0.3/(1 + (50/r)**4) + 0.7)"


@pytest.mark.parametrize(
    "formula",
    [
        f"Poisson(1e-5).pgfl('{RING}')",
        "Poisson(1e-4).pgfl('1 - (Heaviside(r - 300) - Heaviside(r - 303))/2')",
        "Poisson(0.1).pgfl('tanh(r)')",
        f"MaternCluster(1e-5, 3, 40).pgfl('{DELAY}')",
        "ThomasCluster(1e-5, 3, 10).pgfl('1 - 1/(1 + exp(r - 500)) + 1/(1 + exp(r - 490))')",
        "Binomial([0.5, 0.5, 0.9], Ball(3)).pgfl('1 + 1/(1 + r**4)')",
        "Ginibre(0.3).pgfl('1 + exp(-r**2)')",
        "GermGrain(Poisson(lambda x: 1e-7 + 1e5*2**(-1e6*((x[0] - 300)**2 + (x[1] + 77)**2))), 1000).coverage()",
    ],
)
def test_a_simulation_sees_the_same_function(formula):
    estimate = sg.simulate(formula, samples=8_000, seed=1)
    assert estimate.low < sg.evaluate(formula) < estimate.high < estimate.low * 1.15


def test_a_sample_has_the_points_of_a_narrow_peak():
    model = sg.Poisson(lambda x: 1e9 / sp.pi * sp.exp(-1e6 * ((x[0] - 0.3) ** 2 + (x[1] - 0.6) ** 2)))
    points = sg.sample(model, sg.Box((0, 0), (1, 1)), seed=1).points
    assert abs(len(points) - 1_000) < 130
    assert points.std(axis=0) == pytest.approx(1e-3 / math.sqrt(2), rel=0.1)


@pytest.mark.parametrize("f", ["1/2", "1/(1 + r**-2)", "1 + r**-3", "1 + r", "1 + 1/(1 + r)"])
@pytest.mark.parametrize("error", [sg.DomainError, sg.AccuracyError])
def test_a_divergent_integral_is_named(f, error):
    with pytest.raises(error, match="diverges"):
        sg.evaluate(sg.Poisson(0.1).pgfl(f))


@pytest.mark.parametrize("window", [None, sg.Box((-999, -999), (999, 999))])
@pytest.mark.parametrize(("f", "values"), [("1 - 2*exp(-4*(r - 777.7)**2 - 1/r)", {}), ("1 - a*exp(-r)", {"a": 2})])
def test_a_negative_function_is_refused_however_it_is_spelled(f, values, window):
    with pytest.raises(sg.DomainError, match="must not be negative"):
        sg.evaluate(sg.Poisson(0.1, window=window).pgfl(f), **values)


def test_among_all_the_holes_only_a_function_up_to_one_gives_a_bound():
    model = sg.MaternCluster(0.1, 3, 1, hole_radius=0.5, holes="thinned")
    assert model.pgfl("1 + exp(-r)").exactness == "approximation"
    bound = model.pgfl("1 - a*exp(-r)")
    assert bound.exactness == "lower bound"
    with pytest.raises(sg.DomainError, match="at most 1"):
        sg.evaluate(bound, a=-1)


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("Poisson(1e-5).pgfl('1 - 1/(1 + exp(r - 500)) + 1/(1 + exp(r - 480))')", {}),
        ("Poisson(1e-5).pgfl('(1 - exp(-((r - c)/w)**2)/2)/(1 + (100/r)**4)')", {"c": 2000, "w": 20}),
        ("Poisson(1e-5).pgfl('1 - (tanh(r - 900) - tanh(r - 903))/2')", {}),
        ("Poisson(1e-9).pgfl('1 - exp(-100*(log(r) - 10)**2)')", {}),
        ("Poisson(1e-7).pgfl('1 - exp(-1e5*log(r/5000)**2)')", {}),
        ("Poisson(1e-6).pgfl('1 - (erf(350*log(r/1000)) - erf(350*log(r/1010)))/2')", {}),
        ("Poisson(1e-6).pgfl('1 - exp(-(r/c/1.01)**n) + exp(-(r/c)**n)')", {"c": 100, "n": 100}),
        ("Poisson(0.1).pgfl('1/(1 + s/r**a)/(1 + 2/r**a)')", {"s": 0, "a": 3}),
        ("Poisson(0.1).pgfl('1/(1 + 100*Min(1, r**-3.5))')", {}),
        ("Poisson(0.1).pgfl('(1 + s/r**3)**-2')", {"s": 2}),
        ("Poisson(0.1).pgfl('exp(-2*(1 - exp(-1/r**4)))*tanh(r)')", {}),
    ],
)
def test_exported_code_sees_the_same_function(formula, values):
    names = {}
    exec(sg.export(formula, "python", name="exported"), names)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert names["exported"](**values) == pytest.approx(sg.evaluate(formula, **values), rel=1e-10)


@pytest.mark.parametrize("f", ["1 - exp(-3000*cos(r/100)**2 - r/500)", "1 - exp(-(r + sqrt(r) - 900)**2)"])
def test_a_function_whose_peaks_cannot_be_located_is_not_exported(f):
    with pytest.raises(sg.Unsupported, match="cannot be located"):
        sg.export(sg.Poisson(1e-5).pgfl(f), "python")
