"""The prover proves what is true, and nothing that is nearly true."""

import pytest
import sympy as sp
from sympy import Integral, Piecewise, betainc_regularized, exp, gamma, oo, pi, sqrt

from derive.lemmas import Fact
from proofs_check.prover import prove
from proofs_check.time_limit import within

a, b, t = sp.symbols("a b t", positive=True)
x = sp.Symbol("x", real=True)
z = sp.Symbol("z", nonnegative=True)
tiny = sp.Rational(1, 10**40)

TRUE = {
    "radicands": (sqrt(a**2 - b**2), sqrt(a - b) * sqrt(a + b), (a > b,)),
    "duplication": (gamma(2 * a) * sqrt(pi), 2 ** (2 * a - 1) * gamma(a) * gamma(a + sp.S.Half), ()),
    "exponentials": (exp(a / (1 + b)) * exp(a * b / (1 + b)), exp(a), ()),
    "Euler's Gamma integral": (Integral(t * exp(-a * t**b), (t, 0, oo)), gamma(2 / b) / (b * a ** (2 / b)), ()),
    "Euler's Beta integral": (
        Integral(t * (1 - 1 / (1 + a / t**3)), (t, 0, oo)),
        gamma(sp.S(1) / 3) * gamma(sp.S(2) / 3) * a ** (sp.S(2) / 3) / 3,
        (),
    ),
    "a kink": (Integral(abs(t - a), (t, 0, 2 * a)), a**2, ()),
    "two betas": (
        2 * betainc_regularized(a, a, 0, z),
        betainc_regularized(a, sp.S.Half, 0, 4 * z * (1 - z)),
        (2 * z < 1,),
    ),
    "arc cosine": (pi * betainc_regularized(sp.S.Half, sp.S.Half, 0, z), sp.acos(1 - 2 * z), (z < 1,)),
    "a tie": (Piecewise((a, a < b), (b, True)), Piecewise((a, a <= b), (b, True)), ()),
}
FALSE = {
    "a root of a square": (sqrt(x**2 - 2 * x + 1), x - 1, ()),
    "wrong at one point": (Piecewise((1, z > 0), (0, True)), sp.S.One, ()),
    "wrong on a tie": (Piecewise((1, a < b), (2, True)), Piecewise((1, a <= b), (2, True)), ()),
    "a gap between cases": (Piecewise((1, a < b), (1, a > b)), sp.S.One, ()),
    "a division by zero": ((z**2 + z) / z, z + 1, ()),
    "a divergent integral": (Integral(t / (1 + t**b), (t, 0, oo)), gamma(2 / b) * gamma(1 - 2 / b) / b, ()),
    "beyond a fold": (
        2 * betainc_regularized(a, a, 0, z),
        betainc_regularized(a, sp.S.Half, 0, 4 * z * (1 - z)),
        (z < 1,),
    ),
    "an empty region": (a, b, (a < b, b < a)),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_identity_is_proved_and_its_neighbours_are_not(name):
    left, right, where = TRUE[name]
    assert prove(Fact(name, left, "==", right, where), ()).proved
    assert not prove(Fact(name, left, "==", right + tiny, where), ()).proved
    assert not prove(Fact(name, left, "==", right * (1 + tiny), where), ()).proved


@pytest.mark.parametrize("name", FALSE)
def test_a_false_identity_is_not_proved(name):
    left, right, where = FALSE[name]
    assert not prove(Fact(name, left, "==", right, where), ()).proved


def test_inequalities():
    assert prove(Fact("", a**2 + b**2, ">=", 2 * a * b), ()).proved
    assert not prove(Fact("", a**2 + b**2, ">", 2 * a * b), ()).proved
    assert prove(Fact("", 1 - exp(-a), "<=", a), ()).proved
    assert not prove(Fact("", gamma(a), ">", sp.S.One), ()).proved


def test_a_time_limit_ends_endless_work():
    def endless():
        while True:
            sum(range(100))

    assert within(0.05, endless) is None
    assert within(60, lambda: 7) == 7
