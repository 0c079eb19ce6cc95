"""Balls are covered whole, typed decimals are kept, and a folded float is trusted only as far as it goes."""

import math
import pickle
import threading
from decimal import Decimal

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import stochgeo as sg
from derive.exact import read_floats
from derive.uncertain import at_midpoints, radius_of
from tests.support import assert_encloses, assert_right, precise, relative_error

mp = precise
r, a = sp.symbols("r a", positive=True)
CONTACT = sg.Poisson(1).contact_cdf()
STEP = 2.0**-12


def contact(radius, intensity=1):
    return 1 - mp.exp(-mp.pi * mp.mpf(intensity) * radius**2)


# Each case maps a value to a formula with its arguments, and to the true result.
PLACES = {
    "value": (lambda v: (CONTACT, {"r": v}), contact),
    "list": (lambda v: (CONTACT, {"r": [v, 2]}), contact),
    "nested list": (lambda v: (CONTACT, {"r": [[v], [2]]}), contact),
    "array": (lambda v: (CONTACT, {"r": np.array([v, 2], dtype=object)}), contact),
    "model": (lambda v: (sg.Poisson(v).contact_cdf(), {"r": 1}), lambda v: contact(1, v)),
    "complement": (lambda v: (sg.Poisson(v).contact_cdf().complement(), {"r": 1}), lambda v: 1 - contact(1, v)),
    "law": (lambda v: (sg.GermGrain(sg.Poisson(1), sg.Exponential(v)).coverage(), {}), lambda v: contact(1 / v, 2)),
    "window": (lambda v: (sg.Poisson(1, window=sg.Ball(v)).contact_cdf(), {"r": 3}), contact),
    "shape": (lambda v: (sg.GermGrain(sg.Poisson(0.1), 1).capacity(sg.Ball(v)), {}), lambda v: contact(1 + v, "0.1")),
    "coordinate": (
        lambda v: (sg.GermGrain(sg.Poisson(1, dim=1), 1).capacity(sg.Segment(0, v)), {}),
        lambda v: 1 - mp.exp(-2 - v),
    ),
    "probabilities": (
        lambda v: (sg.Binomial([0.5, 0.5], sg.Ball(v)).contact_cdf(), {"r": 0.5}),
        lambda v: 1 - (1 - 1 / (8 * v**2)) ** 2,
    ),
    "path loss": (
        lambda v: (sg.ShotNoise(1, 1, sg.PowerLaw(4, v)).laplace(), {"s": 1}),
        lambda v: mp.exp(-(mp.pi**1.5) / v**2),
    ),
    "function": (lambda v: (sg.Poisson(1).pgfl(lambda t: 1 - sp.exp(-(t**2) * v)), {}), lambda v: mp.exp(-mp.pi / v)),
}


def first(result):
    return np.asarray(result, dtype=object).flat[0]


@pytest.mark.parametrize("ball", [arb(1, STEP), mpmath.iv.mpf([1 - STEP, 1 + STEP])], ids=["arb", "interval"])
@pytest.mark.parametrize("place", PLACES)
def test_a_ball_is_covered_wherever_it_is_given(place, ball):
    build, truth = PLACES[place]
    formula, values = build(ball)
    found = first(sg.enclose(formula, 1, **values))
    for end in (1 - STEP, 1 + STEP):
        assert_encloses(found, truth(mp.mpf(end)), 1)
    with pytest.raises(sg.NotCertifiable, match="radius of the ball"):
        sg.enclose(formula, **values)
    with pytest.raises(sg.AccuracyError, match="radius of the ball"):
        sg.evaluate(formula, **values)
    assert relative_error(float(first(sg.evaluate(formula, rtol=0.05, **values))), truth(mp.mpf(1))) < 0.05


@settings(max_examples=25)
@given(st.sampled_from(sorted(PLACES)), st.integers(8, 120), st.integers(2, 40))
def test_digits_are_given_only_as_far_as_a_ball_allows(place, bits, digits):
    build, truth = PLACES[place]
    formula, values = build(arb(1, 2.0**-bits))
    end = truth(1 + mp.mpf(2) ** -bits)
    try:
        found = first(sg.evaluate(formula, digits=digits, **values))
    except sg.AccuracyError:
        assert relative_error(end, truth(mp.mpf(1))) > mp.mpf(10) ** -(digits + 2)
    else:
        assert relative_error(found, end) < mp.mpf(10) ** -digits


def test_a_wide_ball_is_not_judged_by_its_ends():
    pdf = sg.MaternCluster(1, 1, radius=1).offspring_distance_pdf()
    assert not sg.evaluate(pdf, r=[1, 11, 21], x=5).any()
    with pytest.raises(sg.AccuracyError):
        sg.evaluate(pdf, r=arb(11, 9.5), x=5)


def test_a_determinant_feels_the_radius_too():
    def covered(intensity):
        return sg.GermGrain(sg.Ginibre(intensity), 0.5).capacity(sg.Points([(0, 0), (0.5, 0)]))

    assert sg.evaluate(covered(arb(1, 1e-20))) == sg.evaluate(covered(1))
    with pytest.raises(sg.AccuracyError, match="radius of the ball"):
        sg.evaluate(covered(arb(1, 1e-10)))


def test_two_balls_that_look_alike_are_two_numbers():
    model = sg.GermGrain(sg.Poisson(1, dim=1), 1)
    found = sg.enclose(model.capacity(sg.Points([arb(1, STEP), arb(1, STEP)])), 2)
    assert_encloses(found, 1 - mp.exp(-2 - 2 * mp.mpf(STEP)), 2)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda ball: sg.simulate(CONTACT, r=ball), "cannot cover the ball"),
        (lambda ball: sg.simulate(sg.Poisson(ball).contact_cdf(), r=1), "cannot cover the ball"),
        (lambda ball: sg.sample(sg.Poisson(ball), sg.Ball(1)), "cannot cover the ball"),
        (lambda ball: sg.sample(sg.Poisson(1), sg.Ball(ball)), "cannot cover the ball"),
        (lambda ball: sg.export(sg.Poisson(ball).contact_cdf(), "python"), "cannot cover the ball"),
        (lambda ball: sg.verify(sg.Poisson(ball).contact_cdf()), "cannot cover the ball"),
        (lambda ball: sg.ShotNoise(1, 1, sg.ShiftedPowerLaw(4)).moment(ball), "not a ball"),
        (lambda ball: sg.enclose(CONTACT, 1, r=[ball - 1]), "outside the assumptions"),
        (lambda ball: sg.enclose(sg.Bernoulli(ball, sg.Ball(1)).contact_cdf(), 1, r=1), "outside the assumptions"),
        (lambda ball: sg.evaluate(CONTACT, r=acb(ball, ball)), "finite real"),
        (lambda ball: sg.evaluate(CONTACT, r=[ball / 0]), "finite real"),
    ],
)
def test_what_cannot_cover_a_ball_refuses_it(action, message):
    with pytest.raises(sg.DomainError, match=message):
        action(arb(1, STEP))


@pytest.mark.parametrize(
    "value", [arb(0.25), acb(0.25), fmpq(1, 4), mpmath.iv.mpf(0.25), np.longdouble(0.25)], ids=repr
)
def test_an_exact_number_of_any_type_is_taken(value):
    assert_right(CONTACT, contact(mp.mpf(0.25)), r=value)
    assert_right(sg.Poisson(value).contact_cdf(), contact(1, 0.25), r=1)


@pytest.mark.parametrize(
    ("f", "mass"),
    [
        (lambda t: 1 - sp.exp(-t / 0.03), lambda: 2 * mp.mpf("0.03") ** 2),
        (lambda t: 1 - sp.exp(-t / np.float64(0.03)), lambda: 2 * mp.mpf("0.03") ** 2),
        (lambda t: 1 - sp.exp(-t / Decimal("0.03")), lambda: 2 * mp.mpf("0.03") ** 2),
        (lambda t: 1 - sp.exp(-sp.exp(0.5) * t), lambda: 2 / mp.e),
        (lambda t: 1 - sp.exp(-((t / 0.3) ** 2)), lambda: mp.mpf("0.09")),
        (lambda t: 1 - sp.exp(-0.1 * t * 3) / 100, lambda: 2 / mp.mpf(9)),
        (lambda t: 1 - sp.exp(-sp.sqrt(0.2 * t)) / 1e4, lambda: mp.mpf("0.06")),
        (lambda t: sp.Piecewise((0.3, t / 0.7 < 0.3), (1, True)), lambda: mp.mpf("0.7") * mp.mpf("0.21") ** 2),
        (
            lambda t: 1 - sp.exp(-((t / 0.12) ** 3.14159265)),
            lambda: mp.mpf("0.0144") * mp.gamma(1 + 2 / mp.mpf("3.14159265")),
        ),
    ],
)
def test_a_decimal_in_a_function_is_the_one_typed(f, mass):
    sp.exp(0.5)  # SymPy now remembers a rounded result.
    formula, truth = sg.Poisson(100).pgfl(f), mp.exp(-100 * mp.pi * mass())
    assert_right(formula, truth, 40)
    assert isinstance(sp.exp(0.5), sp.Float)


def test_an_enclosure_holds_the_typed_decimal():
    formula = sg.Poisson(100).pgfl(lambda t: 1 - sp.exp(-t / 0.03))
    assert_encloses(sg.enclose(formula, 50), mp.exp(-mp.mpf("0.18") * mp.pi), 50)


def test_a_decimal_in_an_intensity_is_the_one_typed():
    formula = sg.Poisson(lambda x: sp.exp(-abs(x[0]) / 0.3) / 0.7, dim=1).mean_count()
    assert_right(formula, 6 * (1 - mp.exp(-10 / mp.mpf(3))) / 7, 25, r=1)


def test_sympy_is_left_as_it_was():
    seen = []

    def f(t):
        thread = threading.Thread(target=lambda: seen.append(a / 0.5))
        thread.start()
        thread.join()
        raise TypeError

    with pytest.raises(sg.DomainError):
        sg.Poisson(1).pgfl(f)
    assert seen[0].has(sp.Float) and (a / 0.25).has(sp.Float)


FOLDED = {
    "expression": (lambda: sg.Poisson(100).pgfl(1 - sp.exp(-r / 0.03)), {}, lambda: mp.exp(-mp.pi * 18 / 100)),
    "by Python": (lambda: sg.Poisson(1).pgfl(lambda t: 1 - sp.exp(-math.pi * t**2)), {}, lambda: 1 / mp.e),
    "parameter": (lambda: sg.Poisson(a / 0.7).contact_cdf(), {"a": 1, "r": 0.5}, lambda: contact(0.5, 10 / mp.mpf(7))),
    "value": (lambda: CONTACT, {"r": sp.pi / 7.3}, lambda: contact(mp.pi / mp.mpf("7.3"))),
}


@pytest.mark.parametrize("name", FOLDED)
def test_a_folded_float_serves_as_far_as_it_goes(name):
    build, values, truth = FOLDED[name]
    formula = pickle.loads(pickle.dumps(build()))
    assert_right(formula, truth(), 13, **values)
    assert_encloses(sg.enclose(formula, 12, **values), truth(), 12)
    for request in (sg.evaluate, sg.enclose):
        with pytest.raises(sg.AccuracyError, match=r"rounding of the float .* sympy\.Rational"):
            request(formula.complement(), digits=25, **values)
    estimate = sg.simulate(formula, samples=20_000, seed=1, **values)
    assert estimate.low < truth() < estimate.high


def test_a_folded_float_is_verified_and_exported():
    build, _, truth = FOLDED["expression"]
    assert sg.verify(build()).status == "proved"
    names = {}
    exec(sg.export(build(), "python", "void"), names)
    assert relative_error(float(names["void"]()), truth()) < 1e-11


@pytest.mark.parametrize(("p", "digits"), [(0.7, 30), (2 / 3, 12), (math.exp(-1.3), 12)])
def test_the_weights_of_a_mixture_sum_to_one(p, digits):
    formula = sg.Poisson(0.1).pgfl(lambda t: p / (1 + t**-4) + (1 - p) / (1 + 4 * t**-4))
    assert_right(formula, mp.exp(-(mp.pi**2) / 20 * (2 - mp.mpf(repr(p)))), digits)


def test_a_plain_float_is_its_shortest_decimal():
    assert_right(sg.Poisson(1 / 3).contact_cdf(), contact(mp.mpf(repr(math.pi)), mp.mpf(repr(1 / 3))), r=math.pi)


def test_float64_refuses_what_cancellation_has_made_of_a_rounding():
    pdf = sg.MaternCluster(1, 1, radius=a / 0.7).offspring_distance_pdf()
    with pytest.raises(sg.AccuracyError, match="rounding of the float"):
        sg.evaluate(pdf, a=7, x=20, r=10 + 1e-9)


FOLDS = {
    "quotient": lambda x, y: x / y,
    "square": lambda x, y: (1 / x) ** 2 * y,
    "root": lambda x, y: (x * y) ** 0.5,
    "decibels": lambda x, y: 10 ** (-x / 10) / y,
    "complement": lambda x, y: 1 - (1 - x / 1000),
}


@settings(max_examples=300)
@given(st.sampled_from(sorted(FOLDS)), st.integers(1, 999), st.integers(1, 999))
def test_the_ball_of_a_folded_float_holds_what_was_meant(name, x, y):
    number = read_floats(sp.Float(FOLDS[name](x / 10, y / 100)))
    middle, radius = (mp.mpf(each.p) / each.q for each in (at_midpoints(number), radius_of(number)))
    assert abs(FOLDS[name](mp.mpf(x) / 10, mp.mpf(y) / 100) - middle) <= radius + middle * mp.mpf(10) ** -100


@pytest.mark.parametrize(
    ("candidate", "against", "status"),
    [
        (1 - sp.exp(-math.pi * r**2), CONTACT, "confirmed"),
        (1 - sp.exp(-math.pi * 1.000001 * r**2), CONTACT, "refuted"),
        (1 - sp.exp(-sp.pi * r**2 / 0.7), sg.Poisson("1/0.7").contact_cdf(), "confirmed"),
        (sg.Poisson(sp.sqrt(2.0) * a).contact_cdf(), sg.Poisson(sp.sqrt(2) * a).contact_cdf(), "confirmed"),
        (1 - math.exp(-math.pi), sg.GermGrain(sg.Poisson(1), 1).coverage(), "confirmed"),
        ("exp(-1)", FOLDED["by Python"][0](), "confirmed"),
        ("exp(-1.000001)", FOLDED["by Python"][0](), "refuted"),
    ],
)
def test_a_rounding_neither_refutes_a_candidate_nor_proves_it(candidate, against, status):
    assert sg.check(candidate, against=against).status == status


def test_a_threshold_may_be_a_ball():
    def covered(threshold):
        return sg.SinrCoverage.from_threshold(threshold, 0, 1, 0.1, sg.Exponential(1), sg.PowerLaw(4)).cell_coverage()

    found = sg.enclose(covered(arb(1, STEP)), 2, r=1)
    assert_encloses(found, mp.exp(-(mp.pi**2) / 20 * mp.sqrt(1 + mp.mpf(STEP))), 2)
