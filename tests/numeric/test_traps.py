"""Inputs on which SymPy, SciPy or mpmath alone return a wrong number in silence."""

import threading

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Integral, Rational, betainc_regularized, exp, oo

import stochgeo as sg
from derive import limits
from tests.support import assert_right, relative_error
from tests.support import precise as mp

x, s = sp.symbols("x s", real=True)
t, u = sp.symbols("t u", positive=True)
half = sp.S.Half


def beta(a, b, low, high):
    return mp.betainc(a, b, mp.mpf(low), mp.mpf(high), regularized=True)


CASES = {
    "regularised beta": (betainc_regularized(2, half, 0, x), 0.3, beta(2, 0.5, 0, "0.3")),
    "reciprocal of beta": (1 / betainc_regularized(2, half, 0, x) ** 2, 0.3, beta(2, 0.5, 0, "0.3") ** -2),
    "upper tail of beta": (1 - betainc_regularized(2, 50, 0, x), 0.9, beta(50, 2, 0, "0.1")),
    "gamma at an int": (sp.gamma(2 / x), 3, mp.gamma(mp.mpf(2) / 3)),
    "total cancellation": (exp(x) - 1 - x, 1e-40, mp.expm1(mp.mpf("1e-40")) - mp.mpf("1e-40")),
    "underflow on the way": (exp(-x) * x**150, 800, mp.exp(-800) * mp.mpf(800) ** 150),
    "overflow on the way": (sp.gamma(x + 1) / sp.gamma(x + half), 400, mp.gamma(401) / mp.gamma(400.5)),
    "the decimal, not the float": (x - Rational(3, 10), 0.30000000000000004, mp.mpf("4e-17")),
    "an exact zero": (3 * x - Rational(3, 10), 0.1, 0),
    "a kink": (Integral(abs(t - x), (t, 0, 1)), 0.3, mp.mpf("0.29")),
    "a tiny integrand": (Integral(x * exp(-t), (t, 0, oo)), 1e-40, mp.mpf("1e-40")),
    "mass near zero": (Integral(t * exp(-x * t**2), (t, 0, oo)), 1e10, mp.mpf("5e-11")),
    "a layer at an end": (Integral(1 - exp(-x * t), (t, 0, 1)), 1e10, 1 - mp.mpf("1e-10")),
    "all the mass in a layer": (Integral(exp(-x * t), (t, 0, 1)), 1e40, mp.mpf("1e-40")),
    "a slow tail": (
        Integral(t / (1 + t**x), (t, 0, oo)),
        2.01,
        mp.pi / mp.mpf("2.01") / mp.sin(2 * mp.pi / mp.mpf("2.01")),
    ),
    "cancellation in a tail": (Integral(t * (1 - 1 / (1 + x / t**3)), (t, 0, oo)), 8, 8 * mp.sqrt(3) * mp.pi / 9),
    "a singular end": (Integral(t**-x * exp(-t), (t, 0, oo)), 0.9, mp.gamma(mp.mpf("0.1"))),
    "dependent limits": (Integral(sp.Min(u, x), (u, 0, t), (t, 0, 1)), 0.5, mp.mpf(7) / 48),
    "reversed limits": (Integral(exp(t), (t, 1, x)), 0.5, mp.exp(0.5) - mp.e),
    "the whole line": (Integral(exp(-x * s**2), (s, -oo, oo)), 2, mp.sqrt(mp.pi / 2)),
}


@pytest.mark.parametrize("name", CASES)
def test_trap(name):
    expr, at, expected = CASES[name]
    assert_right(sg.Formula(expr), expected, x=at)
    assert sg.evaluate(sg.Formula(expr), x=[at, at])[1] == pytest.approx(float(expected), rel=1e-12, abs=0)


def test_each_branch_runs_only_on_its_own_points():
    formula = sg.Formula(sp.Piecewise((sp.log(x), x > 0), (1 / x, x < 0), (7, True)))
    assert sg.evaluate(formula, x=[-2, 0, 1]).tolist() == [-0.5, 7, 0]


def test_a_constant_takes_the_shape_of_the_grid():
    assert sg.evaluate(sg.MaternCluster(radius=1).offspring_distance_cdf(), r=np.full((2, 3), 9.0), x=1).shape == (2, 3)


def test_symbols_named_like_functions():
    e, gamma = sp.symbols("e gamma")
    assert sg.evaluate(sg.Formula(exp(e) * sp.gamma(gamma)), e=0, gamma=4) == pytest.approx(6, rel=1e-12)


def test_irrational_inputs_can_tie():
    formula = sg.GermGrain(sg.Poisson(1), "1/pi").two_point()
    assert_right(formula, mp.expm1(-1 / mp.pi) ** 2, h="2/pi")
    assert sg.evaluate(formula, h=["2/pi", 1]) == pytest.approx(float(mp.expm1(-1 / mp.pi) ** 2), rel=1e-12)


def test_a_node_without_a_rule_raises():
    with pytest.raises(sg.Unsupported, match="zeta"):
        sg.evaluate(sg.Formula(sp.zeta(x)), x=2)


@pytest.mark.parametrize("expr", [sp.log(x - 2), 1 / (x - 1), sp.sqrt(x - 2), Integral(x / t, (t, 0, 1))])
def test_no_nan_is_returned(expr):
    with pytest.raises(sg.AccuracyError, match="x = 1"):
        sg.evaluate(sg.Formula(expr), x=1)


def test_an_accuracy_error_carries_the_best_value(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXTRA_BITS", 40)
    with pytest.raises(sg.AccuracyError) as raised:
        sg.evaluate(sg.Formula(exp(x) - 1 - x), x=1e-30, digits=30)
    assert abs(raised.value.value - mp.mpf("5e-61")) <= raised.value.error + 1e-90 < 1e-64


def test_overflow_is_reported_with_the_value():
    with pytest.raises(sg.AccuracyError, match="overflows") as raised:
        sg.evaluate(sg.Formula(exp(x)), x=1000)
    assert abs(raised.value.value / mp.exp(1000) - 1) < 1e-12


def test_threads_and_the_global_precision_do_not_meet():
    formula, found = sg.GermGrain(sg.Poisson(0.3), 1).two_point(), {}
    expected = {digits: sg.evaluate(formula, h=0.7, digits=digits) for digits in (10, 40, 90, 200)}

    def work(digits):
        found[digits] = {sg.evaluate(formula, h=0.7, digits=digits) for _ in range(20)}

    threads = [threading.Thread(target=work, args=(digits,)) for digits in expected]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == {digits: {value} for digits, value in expected.items()}
    assert mpmath.mp.dps == 15
    assert all(type(value) is mpmath.mpf for value in expected.values())


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("rate", [2 * 10**7, 2 * 10**9, 10**12])
def test_a_layer_counts_where_the_integrand_vanishes(power, rate):
    t, s = sp.symbols("t s", positive=True)
    found = sg.evaluate(sg.Formula(Integral(t**power * (1 - sp.exp(-s * t) / 100), (t, 0, 1))), digits=45, s=rate)
    exact = sp.Rational(1, power + 1) - sp.factorial(power) / sp.Integer(rate) ** (power + 1) / 100
    assert relative_error(found, str(exact.evalf(60))) < 1e-45
