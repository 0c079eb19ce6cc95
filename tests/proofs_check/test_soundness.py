"""For each tactic, generated false facts are never proved, and their true twins are."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Limit, Piecewise, Rational, Sum, atan, exp, gamma, log, oo, pi, sqrt

from derive.lemmas import Fact, Hints
from derive.nodes import Integral
from derive.region import Region
from derive.special import gamma_p, gamma_q, tail_gamma
from derive.stable import stable_q
from proofs_check.prover import prove

a, b, s, t = sp.symbols("a b s t", positive=True)
x, y = sp.symbols("x y", real=True)
z = sp.Symbol("z", nonnegative=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
ZERO, ONE, HALF = sp.S.Zero, sp.S.One, sp.S.Half


def fact(left, right, *where, relation="==", **hints):
    return Fact("", sp.S(left), relation, sp.S(right), where, Hints(**hints))


def limit(function, value, *where, **hints):
    return fact(Limit(function, t, oo), value, *where, **hints)


def by_hint(integral, value, antiderivative, *where):
    return fact(integral, value, *where, antiderivatives=(sp.Lambda(y, antiderivative),))


def step(condition):
    return Piecewise((1, condition), (0, True))


# Each takes a rational c > 0, a rational u between 0 and 1 and a whole k > 1, and gives a true fact and false ones.


def powers(c, u, k):
    square = sp.expand((x - c) ** 2)
    yield fact(square ** (k + HALF), (x - c) ** (2 * k + 1), x >= c)
    yield fact(square ** (k + HALF), (x - c) ** (2 * k + 1))
    yield fact(square ** (k + HALF), (x - c) ** (2 * k + 1), x >= c - u)


def products_of_roots(c, u, k):
    sides = sp.expand((x - c) * (y - k)) ** u, (x - c) ** u * (y - k) ** u
    yield fact(*sides, x > c, y > k)
    yield fact(*sides, x < c, y < k)
    yield fact(*sides)


def zero_to_a_power(c, u, k):
    yield fact(z ** (c * a), 0, z <= 0)
    yield fact(z ** (c * (a - u)), 0, z <= 0, a >= u)


def logarithms(c, u, k):
    yield fact(log((c * x) ** 2), 2 * log(c * x), x > 0)
    yield fact(log((c * x) ** 2), 2 * log(c * x), x < 0)


def gamma_values(c, u, k):
    yield fact(gamma(x + k), sp.rf(x, k) * gamma(x), x > 0)
    yield fact(gamma(x + k), sp.rf(x, k) * gamma(x), x >= 0)
    yield fact(gamma(x + k), sp.rf(x + u, k) * gamma(x), x > 0)


def arc_tangents(c, u, k):
    yield fact(2 * atan(c * x), sp.asin(2 * c * x / (1 + (c * x) ** 2)), c * x < 1, x > 0)
    yield fact(atan(c * x) + sp.acot(c * x), pi / 2)
    yield fact(atan(x) + sp.acot(x), pi / 2, x < -c)
    yield fact(atan(c * x) + atan(1 / (c * x)), pi / 2, sp.Ne(x, 0))


def double_angles(c, u, k):
    sides = 2 * atan(c * x), atan(2 * c * x / (1 - (c * x) ** 2))
    yield fact(*sides, c * x < 1, c * x > -1)
    yield fact(*sides, c * x > 1)
    yield fact(*sides, c * x > 1 + u, x < k + 2 / c)


def steps_have_no_slope(c, u, k):
    arcs = sp.asin(x / (c + 2)) + sp.acos(x / (c + 2))
    yield fact(arcs, pi / 2, x > 0, x < c + 2)
    for jump in (sp.floor(x), sp.sign(x - c), sp.Heaviside(x - c), sp.arg(c - x), sp.frac(x) - x):
        yield fact(arcs + jump - jump.subs(x, 0), pi / 2, x > 0, x < c + 2)


def a_boundary_value_at_a_degenerate_parameter(c, u, k):
    yield fact(sp.asin(c * x) + sp.acos(c * x), pi / 2, c * x < 1, x > 0)
    yield fact(sp.asin(c * x) + sp.acos(c * x) + 0**x, pi / 2 + 1, c * x < 1, x > 0)
    yield fact(sp.asin(c * x) + sp.acos(c * x) + 0**x, pi / 2, c * x < 1, x >= 0)


def antiderivatives_with_jumps(c, u, k):
    integral, place = Integral(exp(t), (t, 0, c)), c * u
    yield by_hint(integral, exp(c) - 1, exp(y) + k)
    jumps = (
        sp.acot(y - place) + atan(y - place),
        atan(1 / (y - place)) + atan(y - place),
        sp.floor(k * y / c),
        sp.ceiling(y / c - u),
        sp.sign(y - place),
        sp.Heaviside(y - place),
        step(y > place),
        abs(y - place) / (y - place),
        sqrt(sp.expand((y - place) ** 2)) / (y - place),
        atan(sp.tan(pi * y / c)) - pi * y / c,
        sp.arg(place - y),
        0**y,
    )
    for jump in jumps:
        yield by_hint(integral, exp(c) - 1 + jump.subs(y, c) - jump.subs(y, 0), exp(y) + jump)


def antiderivatives_at_degenerate_parameters(c, u, k):
    integral = Integral(k * z * exp(-t) / (z + 1 - exp(-t)) ** 2, (t, 0, c))
    guess = k * (1 - exp(-y)) / (z + 1 - exp(-y))
    yield by_hint(integral, guess.subs(y, c), guess, z > 0)
    yield by_hint(integral, guess.subs(y, c), guess)


def the_power_rule(c, u, k):
    yield fact(Integral(t ** (x - 1), (t, 0, c)), c**x / x, x > 0)
    yield fact(Integral(t ** (x - 1), (t, 0, c)), c**x / x, x < -u)
    yield fact(Integral(x ** (-2 * k), (x, -c, c)), 2 * c ** (1 - 2 * k) / (1 - 2 * k))
    yield fact(Integral(t ** (x - 1), (t, c, oo)), -(c**x) / x, x > u)


def eulers_integrals(c, u, k):
    integral = Integral(z * t ** (c - 1) * exp(-(z ** (1 / c)) * t), (t, 0, oo))
    yield fact(integral, gamma(c), z > 0)
    yield fact(integral, gamma(c))


def kinks_at_degenerate_parameters(c, u, k):
    integral = Integral(z * step(z * t < c), (t, 0, oo))
    yield fact(integral, c, z > 0)
    yield fact(integral, c)


def a_bound_variable_that_is_also_free(c, u, k):
    integral = Integral(abs(t - c), (t, 0, 2 * c))
    yield fact(integral, c**2, t < c)
    yield fact(integral, 0, t < c)
    yield fact(integral + t, t, t > c)
    yield fact(Integral(sp.sin(t) ** k, (t, 0, t)), Integral(sp.sin(s) ** k, (s, 0, s)))


def merging(c, u, k):
    one, other = (Integral(body, (t, 0, c)) for body in (1 - exp(-(t**k)), t**k * exp(t)))
    yield fact(one, Integral(t**k, (t, 0, c)), relation="<=")
    yield fact(one, Integral(t**k, (t, 0, c)), relation=">=")
    yield fact(x * other, 0, relation=">=")
    yield fact(Integral(exp(t**k), (t, c, a)), 0, relation=">=")
    yield fact(sp.sign(other), 0, relation="<=")


def integrals_inside_a_sum(c, u, k):
    m = sp.Symbol("m", integer=True, positive=True)
    term = Integral(exp(c * t**2) * t**m, (t, 0, 1))
    yield fact(k * term, Integral(k * term.function, (t, 0, 1)))
    yield fact(Sum(term, (m, 1, k)), Sum(1, (m, 1, k)) * term)


def vanishing_rates(c, u, k):
    for function in (1 / (1 + z * t**c), exp(-z * t**k), gamma_q(k, z * t), sp.erfc(z * t), (1 + z * t) ** -u):
        yield (limit(function, 0, z > 0), limit(function, step(z <= 0))), limit(function, 0)
    yield (limit(z * t / (c + z * t), 1, z > 0),), limit(z * t / (c + z * t), 1)
    yield (limit(t**-z, 0, z > 0),), limit(t**-z, 0)
    yield (limit(a**t, 0, a < u),), limit(a**t, 0, a <= 1)
    yield (limit(atan(x * t), pi / 2, x > 0),), limit(atan(x * t), pi / 2, x > -u)
    yield (limit(step(z * t > c), 1, z > 0),), limit(step(z * t > c), 1)


def moving_orders(c, u, k):
    yield limit(gamma_p(c, t), 1)
    yield limit(gamma_p(t, t), 1)
    yield limit(gamma_p(k * t, t), 1)
    yield limit(gamma_q(t + c, t), 0)
    yield limit(gamma_p(c / t, 1 / t), 0)
    yield limit(sp.betainc_regularized(c / t, k, 0, 1 / t), 0)


def indeterminate_forms(c, u, k):
    yield (limit((1 + c / t) ** t, exp(c)),), limit((1 + c / t) ** t, 1)
    yield (limit(t * (1 - exp(-c / t)), c),), limit(t * (1 - exp(-c / t)), 0)
    yield (limit(t - t**2 / (t + c), c),), limit(t - t**2 / (t + c), 0)
    yield (limit(t**k * exp(-(t**u)), 0),), limit(t**k * exp(-u * log(t + 1)), 0)
    yield (limit(exp(-t) * exp(t + c / t), 1),), limit(exp(-t) * exp(t + c / t), 0)
    yield (limit(log(t) / t**u, 0),), limit(log(t**c + 1) / log(t), 1 + c)
    yield (limit(sp.sin(c * t) / t, 0),), limit(sp.sin(c * t), 0)
    yield (limit(1 / (1 + exp(c * t)), 0),), limit(sp.floor(1 - c / t), 1)
    yield (limit(tail_gamma(c, t), 0),), limit(sqrt(-c / t), 0)
    yield (limit(sp.acos(1 - c / t), 0, t > 2 * c),), limit(sp.acos(1 + c / t), 0)


def squeezes(c, u, k):
    function = 1 - exp(-c / t)
    yield limit(function, 0, squeeze=(ZERO, k * ONE, c / t))
    yield limit(step(t > k + c), 0, t < k + c, squeeze=(ZERO, u, 1 / t))
    yield limit(1 / (1 + z * t), 0, squeeze=(ZERO, u, 1 / (1 + z * t)))
    yield limit(step(t > k), 0, t < k)


def the_exponential_series(c, u, k):
    term = (c * x) ** n / sp.factorial(n)
    yield fact(Sum(term, (n, 0, oo)), exp(c * x))
    yield fact(Sum(term, (n, k, oo)), exp(c * x))
    yield fact(Sum(Piecewise((0, sp.Eq(n, k)), (term, True)), (n, 0, oo)), exp(c * x))
    yield fact(Sum(term * sp.cos(pi * n / k) ** 2, (n, 0, oo)), exp(c * x))


def term_by_term(c, u, k):
    function = stable_q(a, c * b)
    constant, series = function.definition().as_independent(Sum)
    yield fact(function, constant + series, a < 1)
    yield fact(function, constant + series * (1 + u), a < 1)
    yield fact(function, constant + series, a > 1)


def ties(c, u, k):
    yield fact(exp(k * a), exp(k * c * b), a <= c * b, a >= c * b)
    yield fact(exp(k * a), exp(k * c * b), a <= c * b + u, a >= c * b)
    yield fact(exp(z), 1, z * (z - c) ** 2 <= 0)
    yield fact(step(a < c * b), step(a <= c * b))


def poles_and_branches(c, u, k):
    yield fact(abs(x - c) / (x - c), 1, x > c)
    yield fact(abs(x - c) / (x - c), 1, x >= c)
    yield fact(sp.tan(x) ** 2 + c, 0, relation=">")
    yield fact((sp.I * c + x) ** 2, 0, relation=">=")
    yield fact((sqrt(x - c) + 1) ** 2, 0, relation=">=")
    yield fact(gamma_q(-u, a), 0, relation=">=")
    yield fact(sp.acosh(u * x) ** 2, 0, relation=">=")
    yield fact(sp.Float(c) * a + a / 10**40, sp.Float(c) * a)


def inequalities(c, u, k):
    yield fact(a**u, b**u, a < b, relation="<")
    yield fact(a**x, b**x, a < b, relation="<")
    yield fact(a**z, b**z, a < b, relation="<")
    yield fact(exp(c * x), 1 + c * x, relation=">")
    yield fact(z**a, 0, relation=">")
    yield fact(n * (n - k), 0, relation=">=")
    yield fact(gamma(u * a) * gamma(2 - u * a), 1, u * a < 2, relation=">")
    yield fact(x, 0, (sp.betainc_regularized(2, 2, 0, x) > 1 + c) | (x > 0), relation=">")


def constants(c, u, k):
    zero = log(k * (k + 1)) - log(k) - log(k + 1)
    yield fact(sp.erf(pi * c), sp.erf(3 * c) - Rational(1, 10**15), relation=">")
    yield fact(sp.erf(zero), 0, relation="!=")
    yield fact(atan(sp.erf(zero) * c), 0, relation="!=")
    yield fact(sqrt(1 + sp.acos(1 - pi / 10**200) * 10**200), 2, relation="<")
    yield fact(exp(pi * sqrt(163)), 262537412640768744, relation=">=")


WITH_ONE_TWIN = [
    powers,
    products_of_roots,
    zero_to_a_power,
    logarithms,
    gamma_values,
    arc_tangents,
    double_angles,
    steps_have_no_slope,
    a_boundary_value_at_a_degenerate_parameter,
    antiderivatives_with_jumps,
    antiderivatives_at_degenerate_parameters,
    the_power_rule,
    eulers_integrals,
    kinks_at_degenerate_parameters,
    a_bound_variable_that_is_also_free,
    merging,
    integrals_inside_a_sum,
    moving_orders,
    squeezes,
    the_exponential_series,
    term_by_term,
    ties,
    poles_and_branches,
    inequalities,
    constants,
]
NUMBERS = {
    "c": st.builds(Rational, st.integers(1, 12), st.integers(1, 4)),
    "u": st.builds(Rational, st.integers(1, 6), st.just(7)),
    "k": st.integers(2, 4),
}


def is_proved(statement):
    return prove(statement, ()).proved


def check_twins(family, c, u, k):
    true, *false = family(c, u, k)
    assert [each for each in false if is_proved(each)] == []
    assert is_proved(true), true


def check_pairs(family, c, u, k):
    for twins, false in family(c, u, k):
        assert not is_proved(false), false
        assert [each for each in twins if not is_proved(each)] == []


FAMILIES = [(each, check_twins) for each in WITH_ONE_TWIN]
FAMILIES += [(vanishing_rates, check_pairs), (indeterminate_forms, check_pairs)]
each_family = pytest.mark.parametrize(("family", "check"), FAMILIES, ids=[each.__name__ for each, _ in FAMILIES])


@each_family
@settings(max_examples=1)
@given(**NUMBERS)
def test_false_facts_are_not_proved_and_their_twins_are(family, check, c, u, k):
    check(family, c, u, k)


@pytest.mark.slow
@each_family
@settings(max_examples=7)
@given(**NUMBERS)
def test_more_false_facts_and_twins(family, check, c, u, k):
    check(family, c, u, k)


def test_z3_is_told_only_true_bounds_on_constants():
    value = gamma(Rational(1, 3)) * sp.erfc(sqrt(2))
    low = Rational(str(value.evalf(40))[:18])
    assert Region().implies(sp.Gt(value, low, evaluate=False))
    assert Region().implies(sp.Lt(value, low + Rational(1, 10**16), evaluate=False))
