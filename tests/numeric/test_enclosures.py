"""Balls hold the true value, and what cannot be proved is refused."""

from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
import sympy as sp
from flint import acb, arb
from sympy import Integral, Rational, Sum, exp, oo, sqrt

import stochgeo as sg
from numeric.certified.analytic import guarded
from numeric.functions import FUNCTIONS
from tests.support import assert_encloses, assert_right
from tests.support import precise as mp

t = sp.Symbol("t", positive=True)
x = sp.Symbol("x", real=True)
n = sp.Symbol("n", integer=True, nonnegative=True)

CASES = {
    "a branch point at an end": (Integral((1 - t) ** Rational(3, 2), (t, 0, 1)), mp.mpf("0.4")),
    "a cut near the range": (Integral(sqrt(t), (t, Rational(1, 100), 4)), (8 - mp.mpf("0.001")) * 2 / 3),
    "an arc cosine": (Integral(sp.acos(t), (t, 0, 1)), 1),
    "an arc tangent": (Integral(sp.atan(20 * t), (t, 0, 1)), mp.atan(20) - mp.log(401) / 40),
    "an incomplete beta": (Integral(sp.betainc_regularized(Rational(1, 3), 2, 0, t), (t, 0, 1)), mp.mpf(6) / 7),
    "an irrational power": (Integral(t**sp.pi, (t, 1, 2)), (2 ** (mp.pi + 1) - 1) / (mp.pi + 1)),
    "a kink": (Integral(abs(t - Rational(1, 3)), (t, 0, 1)), mp.mpf(5) / 18),
    "a narrow peak": (Integral(exp(-(10**6) * (t - Rational(3, 7)) ** 2), (t, 0, 1)), mp.sqrt(mp.pi) / 1000),
    "a singular end": (Integral(exp(-t) / t ** Rational(2, 3), (t, 0, oo)), mp.gamma(mp.one / 3)),
    "a logarithm": (Integral(sp.log(t), (t, 0, 1)), -1),
    "an algebraic tail": (Integral(t / (1 + t**3), (t, 0, oo)), 2 * mp.pi / mp.sqrt(27)),
    "a Gaussian tail": (Integral(sp.erfc(t), (t, 0, oo)), 1 / mp.sqrt(mp.pi)),
    "a removable singularity": (Integral((1 - exp(-t)) / t, (t, 0, 1)), mp.euler + mp.e1(1)),
    "a series that cancels": (Sum((-30) ** n / sp.factorial(n), (n, 0, oo)), mp.exp(-30)),
    "a series that first grows": (Sum(n * Rational(99, 100) ** n, (n, 1, oo)), 9900),
    "a finite sum": (Sum(sqrt(n), (n, 0, 4)), 3 + mp.sqrt(2) + mp.sqrt(3)),
}


@pytest.mark.parametrize("name", CASES)
def test_enclosure(name):
    expr, expected = CASES[name]
    assert_encloses(sg.enclose(sg.Formula(expr), 40), expected, 40)


@pytest.mark.parametrize("name", [name for name in CASES if "series" in name or "singular" in name])
def test_series_and_singular_ends_in_the_other_back_ends(name):
    assert_right(sg.Formula(CASES[name][0]), CASES[name][1])


@pytest.mark.parametrize(
    ("expr", "reason"),
    [
        (Integral(1 / (1 + t), (t, 0, oo)), "no bound was found"),
        (Integral(sp.floor(t), (t, 0, 3)), "no analytic continuation"),
        (Integral(exp(-Integral(exp(x**2), (x, 0, t))), (t, 0, 1)), "inside an integral"),
        (Sum(1 / n**2, (n, 1, oo)), "does not converge"),
        (sp.zeta(3), "no numerical rule"),
    ],
)
def test_what_cannot_be_proved_is_refused(expr, reason):
    with pytest.raises(sg.NotCertifiable, match=reason):
        sg.enclose(sg.Formula(expr), 10)


@pytest.mark.parametrize("name", ["sqrt", "log", "log1p", "asin", "acos", "betainc", "gamma_p", "gamma_q", "power"])
def test_a_box_on_a_branch_cut_is_guarded(name):
    function, leading = guarded(name), [arb(0.25)] * (len(FUNCTIONS[name].conditions) - 1)
    assert not function(*leading, acb(arb(-2, 0.01), arb(0, 0.01))).is_finite()
    assert function(*leading, acb(arb(0.5, 0.01), arb(0, 0.01))).is_finite()


def test_a_ball_may_straddle_a_breakpoint():
    formula = sg.MaternCluster(radius=2, dim=3).offspring_distance_cdf()
    assert_encloses(sg.enclose(formula, 20, r=arb(1, 2.0**-90), x=1), mp.mpf(1) / 8, 20)
    jump = sg.Formula(sp.Piecewise((1, x < 1), (2, True)))
    with pytest.raises(sg.NotCertifiable, match="too wide"):
        sg.enclose(jump, 5, x=arb(1, 2.0**-90))


def test_a_tie_that_sympy_cannot_see_is_straddled():
    formula = sg.Formula(sp.Piecewise((x**2, x < 1), (x, True)))
    assert_encloses(sg.enclose(formula, 30, x=sp.sin(1) ** 2 + sp.cos(1) ** 2), 1, 30)


def test_an_exact_value_has_no_radius():
    balls = sg.enclose(sg.MaternCluster(2e-5, 30, 40).contact_cdf(), 30, r=[0, 25])
    assert balls[0].is_zero()
    assert not balls[1].is_exact()


def test_threads_give_the_same_balls_and_leave_the_precision_alone():
    formula, precisions = sg.MaternCluster(2e-5, 30, 40).contact_cdf(), (5, 60, 20, 90, 33) * 2

    def work(digits):
        ball = sg.enclose(formula, digits, r=25)
        return ball.mid().man_exp(), ball.rad().man_exp(), sg.evaluate(formula, digits, r=25)

    in_turn = list(map(work, precisions))
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(work, precisions)) == in_turn
    assert flint.ctx.prec == 53
