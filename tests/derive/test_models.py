"""The models against routes that share no code with them."""

import pickle

import pytest
import sympy as sp

import stochgeo as sg
from benchmarks.formulas import DIM
from tests.support import assert_right, precise

mp = precise.clone()
mp.dps = 70


def planar_lens(r, radius, x):
    if x >= r + radius or x <= abs(r - radius):
        return 0 if x >= r + radius else mp.pi * min(r, radius) ** 2
    kite = mp.sqrt((r + radius - x) * (x + r - radius) * (x - r + radius) * (x + r + radius))
    angles = [mp.atan2(kite, x * x + a * a - b * b) * a * a for a, b in ((r, radius), (radius, r))]
    return sum(angles) - kite / 2


@pytest.mark.parametrize(
    ("intensity", "mean", "radius", "r"),
    [
        ("2e-5", "30", "40", "25"),
        ("1e-14", "1e8", "3", "1e3"),
        ("1e8", "1e-14", "1e-3", "1e-3"),
        ("0.1", "1e8", "1", "0.999999"),
    ],
)
def test_planar_contact_against_the_closed_form_lens(intensity, mean, radius, r):
    lam, m, big, small = map(mp.mpf, (intensity, mean, radius, r))
    low, high = abs(big - small), big + small

    def hits(x):
        return -mp.expm1(-m * planar_lens(small, big, x) / (mp.pi * big**2))

    cuts = [low + (high - low) * t for t in (0, 1e-6, 1e-4, 0.01, 0.5, 0.99, 0.9999, 0.99999, 0.999999, 0.9999999)]
    mass = low**2 / 2 * hits(0) + mp.quad(lambda x: hits(x) * x, [*cuts, high], maxdegree=6)
    formula = sg.MaternCluster(intensity, mean, radius).contact_cdf()
    assert_right(formula, -mp.expm1(-2 * mp.pi * lam * mass), r=r)
    assert_right(formula.complement(), mp.exp(-2 * mp.pi * lam * mass), r=r)


def test_two_point_with_exponential_radii_on_the_line():
    one, both = mp.mpf("0.6") / 2, mp.mpf("0.6") / 2 * mp.exp(-mp.mpf("1.5"))
    expected = 1 - 2 * mp.exp(-one) + mp.exp(both - 2 * one)
    for dim, given in ((1, {}), (DIM, {"dim": 1})):
        assert_right(sg.GermGrain(sg.Poisson(0.3, dim), sg.Exponential(2)).two_point(), expected, h=1.5, **given)


def test_sparse_grains_far_apart_lose_no_digits():
    expected = mp.expm1(-mp.pi * mp.mpf("1e-42")) ** 2
    assert_right(sg.GermGrain(sg.Poisson(1e-14), 1e-14).two_point(), expected, h=1)


@pytest.mark.parametrize(
    "threshold",
    [
        {"max_threshold": 2},
        {"max_threshold": sg.Exponential(3)},
        {"sum_threshold": 2},
        {"sum_threshold": sg.Exponential(3)},
    ],
)
def test_retained_intensity_tends_to_saturation(threshold):
    model = sg.MaternThinning(1e12, sg.Exponential(1.5), sg.PowerLaw(4, 0.7), **threshold)
    assert sg.evaluate(model.retained_intensity()) == pytest.approx(
        sg.evaluate(model.saturation_intensity()), rel=1e-11
    )


def test_constant_fading_is_materns_second_model():
    model = sg.MaternThinning(0.5, 1, sg.PowerLaw(3), max_threshold=8)
    assert_right(model.retention(), -mp.expm1(-mp.pi / 8) / (mp.pi / 8))


def test_an_exponent_with_many_decimals_does_not_stall_sympy():
    formula = sg.MaternThinning(1, sg.Exponential(12), sg.PowerLaw(3.141592653589793), max_threshold=0.18).retention()
    assert float(formula.expr.evalf(20)) == pytest.approx(sg.evaluate(formula), rel=1e-12)


def test_a_parameter_left_out_is_a_symbol_of_its_name():
    formula = sg.MaternCluster(dim=3).contact_cdf()
    assert set(formula.symbols) == {"parent_intensity", "mean_points", "radius", "r"}
    assert formula.expr.free_symbols == set(formula.symbols.values())
    assert not formula.expr.atoms(sp.Float)
    assert r"\lambda_p" in formula.latex()
    assert formula.exactness == "exact"
    assert formula.steps[-1].result == formula.expr


def test_a_parameter_may_be_an_expression():
    a = sp.Symbol("a")
    formula = sg.MaternCluster(1 / (sp.pi * a**2), 5, 2 * a).contact_cdf()
    expected = sg.evaluate(sg.MaternCluster("4/pi", 5, 1).contact_cdf(), r=0.3, digits=30)
    assert_right(formula, expected, a=0.5, r=0.3)
    assert sg.evaluate(formula, a=[0.5, 1], r=0.3)[0] == pytest.approx(float(expected), rel=1e-12)


def test_a_formula_needs_only_the_symbols_that_it_depends_on():
    formula = sg.MaternCluster(dim=3).offspring_distance_cdf()
    assert sg.evaluate(formula, radius=2, r=1, x=0) == sg.evaluate(formula, radius=2, r=1, x=0, mean_points=3) == 0.125


def test_models_are_immutable_and_formulas_travel():
    model = sg.MaternCluster(1, 2, 3)
    with pytest.raises(AttributeError):
        model.radius = 4
    formula = model.contact_cdf()
    assert pickle.loads(pickle.dumps(formula)).expr == formula.expr
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
def test_a_symbolic_dimension_gives_the_same_density(dim):
    general, particular = (sg.MaternCluster(radius=1, dim=d).offspring_distance_pdf() for d in (DIM, dim))
    assert_right(general, sg.evaluate(particular, r=2.1, x=1.9, digits=35), r=2.1, x=1.9, dim=dim)
