"""The referee's search: narrow features, whole numbers, and indicators."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import stochgeo as sg
from derive import intervals
from proofs_check.referee.search import search
from stochgeo.refereeing import read_comparison

VOID = sg.Poisson().contact_cdf()
RIGHT = "(1 - exp(-pi*intensity*r**2))"
DIM, R = sp.Symbol("d", positive=True, integer=True), sp.Symbol("R", positive=True)
IN_ANY_DIMENSION = sg.Poisson(dim=DIM).contact_cdf()
MEAN = "intensity*pi**(d/2)*r**d/gamma(1 + d/2)"
TWO_POINT = sg.GermGrain(sg.Poisson(), R).two_point()

# Each is close to 0 except near x = a, within a relative width of about 1/k.
SHAPES = [
    "exp(-{k}**2*log({x}/{a})**2)",
    "2**(-{k}**2*(sqrt({x}/{a}) - 1)**2)",
    "exp({k}**2*(2*{x}/{a} - {x}**2/{a}**2 - 1))",
    "exp({k}**2*(cos(atan({x}/{a}) - pi/4) - 1))",
    "1/(1 + exp({k}*(sqrt({x}/{a}) - 1) - 9)) - 1/(1 + exp({k}*(sqrt({x}/{a}) - 1)))",
    "erf({k}*(({x}/{a})**(1/3) - 1)) - erf({k}*(({x}/{a})**(1/3) - 1) - 5)",
    "erfc({k}**2*(atan({x}/{a}) - pi/4)**2 + 3)",
    "1/cosh({k}*({x}/{a} - {a}/{x}))",
    "Max(0, 1 - {k}*Abs(log({x}/{a})))",
    "floor(exp(-log({x}/{a})**2) + 1/{k}**2)",
]


def numbers(candidate, against=VOID, **options):
    """The evidence of the search alone."""
    read = read_comparison(candidate, against, "==", None, options.get("assume"))
    return search(against.restated(read.printed, read.where), against, "==", 0, explain=False)[0]


def test_narrow_dips_are_found():
    verdict = sg.check(f"{RIGHT}*(1 - exp(-3000*cos(intensity*r**2)**2)/2)", VOID)
    assert (verdict.status, verdict.evidence[0].details["certified"]) == ("refuted", True)


def assert_found(shape, symbol, place, steepness, height):
    feature = shape.format(x=symbol, a=f"({place})", k=steepness)
    found = numbers(f"{RIGHT}*(1 + {height}*({feature}))").counterexample
    assert found is not None
    assert abs(found.point[symbol] / sp.Rational(place) - 1) < 0.2


FEATURES = {
    "symbol": st.sampled_from(["r", "intensity"]),
    "place": st.builds("{}e{}".format, st.integers(111, 999), st.integers(-8, 3)),
    "steepness": st.sampled_from([1000, 30_000, 1_000_000]),
    "height": st.sampled_from(["0.5", "-1e-6", "1e-15"]),
}


@settings(max_examples=4)
@given(shape=st.sampled_from(SHAPES), **FEATURES)
def test_a_generated_feature_is_found(shape, symbol, place, steepness, height):
    assert_found(shape, symbol, place, steepness, height)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=4)
@given(**FEATURES)
def test_every_shape_of_feature_is_found(shape, symbol, place, steepness, height):
    assert_found(shape, symbol, place, steepness, height)


@pytest.mark.parametrize(
    "wrong",
    [
        f"{RIGHT} + exp(-1e7*((log(r*intensity) - 2)**2 + (log(r) - 4)**2))",
        f"{RIGHT} + exp(-1e6*log(r/7.3)**2)*exp(-2e6*log(intensity/0.003)**2)",
        "1 - exp(-pi*intensity*r**2*(1 + exp(-1e6*log(r/733)**2)))",
        f"{RIGHT} + Piecewise((exp(-1e6*log(r/7.3)**2), intensity > 50), (0, True))",
    ],
    ids=["two symbols", "two factors", "where the formula is 1", "in one case"],
)
def test_a_feature_that_needs_a_second_symbol_to_move(wrong):
    assert numbers(wrong).counterexample is not None


@pytest.mark.slow
def test_a_ring_in_an_integrand():
    ring = "1/(1 + exp(1e3*(t - 50))) - 1/(1 + exp(1e3*(t - 49.9)))"
    found = numbers(f"{RIGHT} + Integral({ring}, (t, 0, r))").counterexample
    assert found.point["r"] > 49.9


def test_a_feature_outside_the_domain_refutes_nothing():
    assert numbers(f"{RIGHT}*(1 + exp(-1e6*log(r/7.3)**2))", assume="r < 7").outcome == "passed"


def test_the_evidence_names_what_was_not_searched():
    assert numbers("tanh(intensity*pi*r^2/2)*(1 + exp(-intensity*pi*r^2))").details["not_covered"] == []
    evidence = numbers("1 - exp(-2*pi*intensity*Integral(t, (t, 0, r)))")
    assert evidence.outcome == "passed"
    assert "did not cover narrow features of" in evidence.text
    assert "Integral" in evidence.details["not_covered"][0]


@pytest.mark.parametrize("dim", [37, 100])
def test_a_formula_that_is_wrong_in_one_dimension(dim):
    only_there = f"floor(d/{dim})*floor({dim}/d)"
    assert numbers(f"1 - exp(-{MEAN}*(1 + 1e-9*{only_there}))", IN_ANY_DIMENSION).counterexample.point["d"] == dim


def test_a_dimension_that_needs_another_exponent():
    laplace = sg.ShotNoise(1, 1, sg.PowerLaw(), dim=DIM).laplace()
    wrong = laplace.expr ** (1 + sp.floor(DIM / 37) * sp.floor(37 / DIM))
    point = numbers(wrong, laplace).counterexample.point
    assert point["d"] == 37 < point["exponent"]


LENS = "(2*R**2*acos(h/(2*R)) - h/2*sqrt(4*R**2 - h**2))"


def two_point(lens):
    return f"1 - 2*exp(-intensity*pi*R**2) + exp(-intensity*(2*pi*R**2 - {lens}))"


def test_an_indicator_that_is_zero_annihilates_what_has_no_value():
    assert sg.check(two_point(f"(h < 2*R)*{LENS}"), TWO_POINT).status == "proved"
    assert numbers(two_point(f"(h < 3*R)*{LENS}"), TWO_POINT).counterexample.stated is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "lens",
    [
        f"Heaviside(2*R - h)*{LENS}",
        f"(1 - (h >= 2*R))*{LENS}",
        f"(h < 2*R)*(acos(h/(2*R)) < 2)*{LENS}",
        f"(h < 2*R)*(h < 5*R)*Piecewise(({LENS}, h < 2*R))",
        f"(h < 2*R)*(2*R - h)*{LENS}/Max(2*R - h, 0)",
        "Integral((t < 2*R)*sqrt(4*R**2 - t**2), (t, h, h + 3*R))",
    ],
)
def test_an_indicator_in_any_spelling(lens):
    assert numbers(two_point(lens), TWO_POINT).outcome == "passed"


def test_an_indicator_in_sympy_input():
    h, intensity = sp.symbols("h intensity")
    lens = sp.Piecewise((1, h < 2 * R), (0, True)) * (2 * R**2 * sp.acos(h / (2 * R)) - h * sp.sqrt(R**2 - h**2 / 4))
    void = sp.exp(-intensity * sp.pi * R**2)
    assert numbers(1 - 2 * void + void**2 * sp.exp(intensity * lens), TWO_POINT).outcome == "passed"


X = sp.Symbol("x", real=True)
BOUNDED = [
    sp.exp(-(X**2)) * sp.cos(3 * X) - X**3,
    sp.atan(1 / (X**2 + 1)) + sp.gamma(abs(X) + 1) ** sp.Rational(-1, 3),
    sp.Piecewise((sp.log(X), X > 1), (sp.floor(X) ** 2, sp.Ne(X, 0) & (X < 2)), (sp.Max(X, sp.pi), True)),
    (X**2 + 2) ** X / sp.Min(X - 9, sp.sin(X) - 9),
]


@settings(max_examples=40)
@given(st.sampled_from(BOUNDED), st.lists(st.integers(-60, 60), min_size=3, max_size=3))
def test_an_interval_holds_the_values_inside_it(expr, tenths):
    low, inside, high = (sp.Rational(each, 10) for each in sorted(tenths))
    box = {X: intervals.hull(intervals.interval(low), intervals.interval(high))}
    least, greatest = map(mp.make_mpf, intervals.bounds_of(expr, lambda *_: intervals.WHOLE_LINE)(box))
    value = mp.make_mpf(sp.Float(expr.subs(X, inside).evalf(60), 60)._mpf_)
    assert least <= value <= greatest
    assert mp.isfinite(greatest - least) or low < high


@pytest.mark.parametrize(("factor", "holds"), [(4, True), (3, False)])
def test_a_pole_at_a_boundary_that_is_a_case_of_its_own_is_only_reported(factor, holds):
    levy = "ShotNoise(power=Exponential(1), path_loss=PowerLaw(4)).cdf()"
    verdict = sg.check(f"erfc(pi^2*intensity/({factor}*sqrt(x)))", levy)
    assert verdict.succeeded == holds
    assert holds or verdict.counterexample["x"] > 0
