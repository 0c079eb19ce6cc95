"""Germ-grain formulas against routes that share no code with them, and against simulation."""

import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath.calculus.quadrature import GaussLegendre

import stochgeo as sg
from stochgeo.reading import as_formula
from tests.support import assert_encloses, assert_right, precise, relative_error, slow, slow_where

mp = precise.clone()
mp.dps = 45


def gaussian(x, y):
    return 2 * sp.exp(-sum((a - b) ** 2 for a, b in zip(x, y, strict=True)) * sp.Rational(3, 2)) / 5


def sine(x, y):
    return sp.sinc(sp.pi * (x[0] - y[0]))


def ginibre(x, y):
    z, w = x[0] + sp.I * x[1], y[0] - sp.I * y[1]
    return sp.exp(z * w - (x[0] ** 2 + x[1] ** 2 + y[0] ** 2 + y[1] ** 2) / 2) / sp.pi


@pytest.mark.parametrize(
    ("germs", "expected"),
    [
        (sg.Poisson, (0.864529476564, 0.804012587291, 0.755892691077)),
        (sg.Ginibre, (0.897080000196, 0.841817438195, 0.809508322772)),
    ],
)
def test_figure_1(germs, expected):
    formula = sg.GermGrain(germs("1/pi", window=sg.Ball(10)), sg.Exponential(1)).two_point()
    assert sg.evaluate(formula, h=[0, 1, 4]) == pytest.approx(expected, abs=5e-13, rel=0)


def ginibre_hole(mean):
    return mp.fprod(mp.gammainc(k, mean, regularized=True) for k in range(1, int(3 * mean) + 60))


@pytest.mark.parametrize("r", ["1e-9", "5", "9"])
def test_ginibre_holes_keep_their_relative_accuracy(r):
    with mp.workdps(70):
        hole = ginibre_hole(mp.mpf(r) ** 2)
        hit = 1 - hole
    formula = sg.Ginibre("1/pi").contact_cdf()
    assert_right(formula.complement(), hole, r=r)
    assert_right(formula, hit, r=r)
    assert_encloses(sg.enclose(formula.complement(), 30, r=r), hole, 30, known_digits=40)


def test_three_routes_to_a_ginibre_determinant_agree():
    """Eigenvalues; the basis, in a window that changes nothing; and Nyström's method on a user's kernel."""
    expected = ginibre_hole(mp.mpf("0.49"))
    for germs in (sg.Ginibre("1/pi", sg.Box((-3, -3), (3, 4))), sg.Determinantal(ginibre)):
        formula = sg.GermGrain(germs, 0.5).capacity(sg.Ball(0.2, (0.3, 1))).complement()
        assert_right(formula, expected, 19)


def test_a_small_hole_probability_that_is_not_radial():
    formula = sg.Ginibre("1/pi", sg.Box((-4, -4), (4, 4))).contact_cdf().complement()
    assert relative_error(float(sg.evaluate(formula, r=3)), ginibre_hole(9)) < 1e-12


def test_the_sine_kernel_against_a_fixed_rule():
    nodes = GaussLegendre(mp).get_nodes(mp.mpf(-1.5), mp.mpf(1.5), 5, 200)
    kernel = mp.matrix([[mp.sqrt(v * w) * mp.sincpi(x - y) for y, w in nodes] for x, v in nodes])
    for alpha in (-1, sp.Rational(-1, 3), 2):
        power = mp.mpf(sp.S(alpha).p) / sp.S(alpha).q
        expected = mp.det(mp.eye(len(nodes)) + power * kernel) ** (-1 / power)
        assert_right(sg.Determinantal(sine, alpha, 1).contact_cdf().complement(), expected, r=1.5)


def test_a_kernel_with_a_kink_is_a_renewal_process():
    formula = sg.Determinantal(lambda x, y: sp.exp(-abs(x[0] - y[0])) / 2, dim=1).contact_cdf().complement()
    assert sg.evaluate(formula, r=1) == pytest.approx(2 * np.exp(-2), rel=1e-12)
    with pytest.raises(sg.AccuracyError) as caught:
        sg.evaluate(formula, r=1, digits=30)
    assert abs(caught.value.value - 2 * mp.exp(-2)) < caught.value.error < 1e-11


def test_eigenvalues_that_fall_like_a_power():
    """The k-th is the mean of 1/(1 + u)² for a Gamma(k) variable u, which is Tricomi's function."""
    with mp.workdps(20):
        expected = mp.exp(mp.nsum(lambda k: mp.log1p(-mp.hyperu(k, k - 1, 1)), [1, mp.inf], method="richardson"))
    formula = sg.Ginibre("1/pi").pgfl(lambda t: 1 - 1 / (1 + t**2) ** 2)
    assert relative_error(float(sg.evaluate(formula)), expected) < 1e-12


coordinates = st.integers(-4, 4).map(lambda n: n / 4)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.lists(st.tuples(coordinates, coordinates), min_size=3, max_size=8, unique=True), st.integers(1, 9))
def test_a_union_of_discs_by_two_routes(points, size):
    """On a coarse lattice, so that points in a line or on a circle are common. A window takes the other route."""
    closed, swept = (
        sg.evaluate(sg.GermGrain(sg.Poisson(0.3, window=window), size / 8).capacity(sg.Points(points)))
        for window in (None, sg.Box((-9, -9), (9, 9)))
    )
    assert closed == pytest.approx(swept, rel=2e-12)


@pytest.mark.parametrize(
    "law", [sg.Uniform(0.2, 1), slow(sg.Gamma(0.5, 1)), sg.LogNormal(0, 0.01), sg.Pareto(0.3, 2.5)], ids=str
)
@pytest.mark.parametrize(
    "shape",
    [sg.Box((0, 1), (2, 1.5)), sg.Segment((0, 0), (1, 2)), sg.Ball(0.5, dim=1), sg.Points([(0, 0), (1, 0), (0, 1)])],
    ids=str,
)
def test_a_constant_function_is_a_constant_intensity(law, shape):
    closed, swept = (sg.GermGrain(sg.Poisson(each), law).capacity(shape) for each in (0.1, lambda x: 0.1))
    assert_right(swept, sg.evaluate(closed, digits=22), 18)


def test_a_density_by_its_double_integral():
    def inside(x):
        half = mp.sqrt(1 - x * x)
        return mp.exp(x) * (min(half, mp.mpf(1) / 2) + half)

    share = mp.quad(inside, [0, mp.sqrt(3) / 2, 1]) / (mp.expm1(2) * mp.mpf(5) / 2)
    germs = sg.Binomial([1, 0.25, 0.25], sg.Box((0, -2), (2, 0.5)), density=lambda x: sp.exp(x[0]))
    assert_right(sg.GermGrain(germs, 1).coverage(), 1 - (1 - share) * (1 - share / 4) ** 2)


@pytest.mark.slow
def test_a_kinked_intensity_in_space():
    germs = sg.Poisson(lambda x: sp.Max(0, 1 - sp.sqrt(sum(each**2 for each in x))), 3)
    assert_right(sg.GermGrain(germs, 1).capacity(sg.Ball(2, (0, 1, 1))).complement(), mp.exp(-mp.pi / 3), 12)


@pytest.mark.parametrize(
    ("germs", "expected"),
    [
        ("Bernoulli(0, density=lambda x: exp(-x[0]**2 - x[1]**2) + exp(-(x[0] - 50)**2 - x[1]**2))", -mp.expm1(-1) / 2),
        ("Bernoulli(0, density=lambda x: exp(-x[0]**2) + exp(-(x[0] - 200)**2), dim=1)", mp.erf(1) / 2),
        (
            "Poisson(lambda x: 0.1 + 1e3**2*exp(-(1e3*(x[0] - 0.37))**2 - (1e3*(x[1] - 0.21))**2))",
            -mp.expm1(-1.1 * mp.pi),
        ),
        ("Poisson(lambda x: 1 + 1e3**2*exp(-2e3*1e3*abs(x[0] - 0.37)), 1)", -mp.expm1(-3)),
        ("Poisson(lambda x: 1 + sqrt(x[0]**2 - 1.9998*x[0] + 0.99980001), 1)", -mp.expm1(-2 - (1.9999**2 + 1e-8) / 2)),
    ],
)
def test_a_narrow_or_distant_feature_is_found(germs, expected):
    assert relative_error(float(sg.evaluate(f"GermGrain({germs}, 1).coverage()")), expected) < 1e-12


def test_a_kernel_far_from_the_origin():
    near, far = (sg.GermGrain(sg.Determinantal(sine, dim=1), 0.3).capacity(sg.Points([x])) for x in (0, 1e12))
    assert sg.evaluate(far) == pytest.approx(sg.evaluate(near), rel=2e-12)


def test_a_cluster_and_its_grains_have_radii_of_their_own():
    assert {"radius", "grain_radius"} < set(sg.GermGrain(sg.MaternCluster()).coverage().symbols)


def test_a_window_that_the_grains_barely_reach():
    def coverage(gap):
        return sg.GermGrain(sg.Poisson(1, window=sg.Box((gap, -1), (3, 1))), 1).coverage()

    assert sg.evaluate(coverage(1)) == sg.evaluate(coverage(2), digits=20) == 0
    with mp.workdps(120):
        angle = mp.acos(1 - mp.mpf("1e-20"))
        expected = -mp.expm1(mp.sin(2 * angle) / 2 - angle)
    assert_right(coverage("1 - 1e-20"), expected, 15)


def test_the_two_conventions_of_contact():
    model, mean = sg.GermGrain(sg.Poisson(0.2), sg.Exponential(2)), mp.mpf("0.2")
    assert_right(model.linear_contact(), -mp.expm1(-mean * (mp.pi / 2 + 6)), r=3)
    assert_right(model.linear_contact(conditional=True), -mp.expm1(-mean * 3), r=3)
    assert_right(model.spherical_contact(conditional=True), -mp.expm1(-mean * mp.pi * 12), r=3)


def test_constant_grains_on_clusters_are_a_contact_distribution():
    germs = sg.MaternCluster(0.1, 5, 1, 0.3)
    assert_right(sg.GermGrain(germs, 0.5).spherical_contact(), sg.evaluate(germs.contact_cdf(), r=1.5, digits=35), r=1)
    assert sg.GermGrain(sg.MaternCluster(0.1, 5, 1, 0.3, holes="thinned"), 0.5).coverage().exactness == "upper bound"


def test_the_patterns_of_coverage_add_up():
    model, (first, *rest) = sg.GermGrain(sg.Poisson(0.5), sg.Exponential(2)), [(0, 0), (1, 0), (0.5, 0.7), (1, 1)]
    parts = sg.evaluate(model.multipoint([first, *rest])) + sg.evaluate(model.multipoint(rest, [first]))
    assert parts == pytest.approx(sg.evaluate(model.multipoint(rest)), rel=2e-12)
    assert sg.evaluate(model.multipoint([first], [first])) == 0


SQUARE = sg.Box((-1, -1), (1.5, 1))
SIMULATED = {
    "stationary": sg.GermGrain(sg.Poisson(0.4), sg.Pareto(0.3, 2.2)).multipoint([(0, 0), (1, 0.2)], [(0, 2)]),
    "flat ball": sg.GermGrain(sg.Poisson(0.05, 4), sg.Exponential(2)).capacity(sg.Ball(1, dim=2)),
    "window in space": sg.GermGrain(sg.Poisson(0.1, 3, sg.Ball(2)), sg.Exponential(1)).multipoint(
        [(0, 0, 0), (0, 1, 1)]
    ),
    "turning": sg.GermGrain(sg.Poisson(lambda x: sp.exp(x[1] / 2) / 19, 3), 1).capacity(
        sg.Segment((0, 1, 0), (1, 2, 1))
    ),
    "density": sg.GermGrain(sg.Bernoulli(0.1, density=lambda x: sp.exp(-(x[0] ** 2) - x[1] ** 2)), 1).coverage(),
    "binomial": sg.Binomial([0.5] * 20, sg.Ball(5)).pgfl("1/(1 + r**-4)"),
    "Ginibre": sg.GermGrain(sg.Ginibre(0.4), sg.Exponential(2)).capacity(sg.Segment((0, 0), (1, 0))),
    "Ginibre, heavy tail": sg.GermGrain(sg.Ginibre(0.3), sg.Pareto(0.5, 3)).coverage(),
    "Ginibre in a box": sg.GermGrain(sg.Ginibre(0.4, SQUARE), sg.LogNormal(-0.7, 0.5)).capacity(sg.Box((0, 0), (1, 1))),
    "complex kernel": sg.GermGrain(sg.Determinantal(ginibre), 1).coverage(),
    "complex Cox": sg.GermGrain(sg.Determinantal(ginibre, 1), 1).coverage(),
    "superposition": sg.GermGrain(sg.Determinantal(sine, -1 / 3, 1), sg.Uniform(0, 1)).multipoint([0, 1.5], [0.7]),
    "Cox": sg.GermGrain(sg.Determinantal(gaussian, 2 / 3, window=sg.Ball(1)), sg.Exponential(1)).coverage(),
    "kernel in space": sg.GermGrain(sg.Determinantal(lambda x, y: gaussian(x, y) / 2, dim=3), 0.8).coverage(),
    "Thomas": sg.GermGrain(sg.ThomasCluster(0.1, 5, 0.5), sg.Pareto(0.3, 3)).coverage(),
    "Matérn": sg.GermGrain(sg.MaternCluster(0.1, 5, 1), sg.Exponential(2)).capacity(sg.Ball(0.3, (5, 5))),
}


@pytest.mark.parametrize("name", slow_where(lambda name: name == "kernel in space", SIMULATED))
def test_against_simulation(name):
    found = sg.simulate(pickle.loads(pickle.dumps(SIMULATED[name])), samples=30_000, seed=3)
    assert abs(found.mean - sg.evaluate(SIMULATED[name])) < 4 * found.stderr < 0.012


@pytest.mark.parametrize(
    ("germs", "window", "mean", "variance"),
    [
        (sg.Ginibre("1/pi"), sg.Ball(2, (7, 1)), 4, 1.1103),
        slow(sg.Ginibre("1/pi", sg.Ball(9)), sg.Box((-20, -20), (20, 20)), 81, 5.074),
        (sg.Determinantal(sine, dim=1), sg.Box(3, 13), 10, 0.5793),
        (sg.Binomial([0.5] * 8, sg.Box((2, 2), (3, 3))), sg.Box((0, 0), (3, 2.5)), 2, 1.5),
        (sg.Poisson(lambda x: x[0] ** 2, 1), sg.Box(0, 3), 9, 9),
    ],
    ids=str,
)
def test_samples_have_the_right_counts(germs, window, mean, variance):
    counts = np.array([len(sg.sample(germs, window, seed).points) for seed in range(100)])
    assert abs(counts.mean() - mean) < 0.4 * variance**0.5
    assert 0.55 < counts.var() / variance < 1.6


def test_a_sample_of_grains_has_no_edge_effect():
    model, corner = sg.GermGrain(sg.Poisson(0.2), sg.Exponential(1)), np.array([4, 5])
    drawn = [sg.sample(model, sg.Box((3, 3), corner), seed) for seed in range(400)]
    covered = [(np.linalg.norm(each.grains[:, :2] - corner, axis=1) < each.grains[:, 2]).any() for each in drawn]
    assert abs(np.mean(covered) - sg.evaluate(model.coverage())) < 0.09
    assert all(((each.points >= 3) & (each.points <= corner)).all() for each in drawn)


def covered_by(germs, radius=0.05):
    return sg.evaluate(sg.GermGrain(germs, radius).coverage())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sg.Determinantal(sine, -0.4, 1), "-1/m or 2/m"),
        (lambda: sg.Determinantal(sine, 3, 1), "-1/m or 2/m"),
        (lambda: sg.Determinantal(sine, 0, 1), "-1/m or 2/m"),
        (lambda: sg.Determinantal(ginibre, 2), "must be real"),
        (lambda: sg.Determinantal(lambda x, y: sp.exp(x[0] - y[0])), "complex conjugate"),
        (lambda: sg.Determinantal(lambda x, y: -sine(x, y)), "must not be negative"),
        (lambda: sg.Determinantal(lambda x, y: 1 / (x[0] - y[0]) ** 2), "must be finite"),
        (lambda: sg.Determinantal(lambda x, y: np.exp(x[0] - y[0])), "build a SymPy expression"),
        (lambda: sg.Determinantal(3), "function of two positions"),
        (lambda: covered_by(sg.Determinantal(lambda x, y: 1.1 * sine(x, y), dim=1)), "eigenvalue of about 1.1"),
        (lambda: covered_by(sg.Determinantal(lambda x, y: 2 * gaussian(x, y))), "defines no process"),
        (lambda: covered_by(sg.Determinantal(lambda x, y: sp.exp(-((x[0] - y[0]) ** 4)) / 9, dim=1)), "semidefinite"),
        (lambda: covered_by(sg.Poisson(lambda x: x[0])), "cannot be negative"),
        (lambda: covered_by(sg.Poisson(1), sg.Pareto(1, 2)), "cover all of space"),
        (lambda: covered_by(sg.Ginibre(1), sg.Pareto(1, 1.5)), "cover all of space"),
        (
            lambda: covered_by(sg.Poisson(lambda x: sp.exp(-(x[0] ** 2)) + 1e-20, 1), sg.Pareto(1, 0.5)),
            "cover all of space",
        ),
        (lambda: covered_by(sg.Bernoulli(0, density=lambda x: 1)), "cannot be normalised"),
        (lambda: sg.Poisson(lambda x: sp.floor(x[0])), "write them with Piecewise"),
        (lambda: sg.Poisson(1, window=sg.Box(0, 1)), "number of coordinates"),
        (lambda: sg.Bernoulli(1.5, sg.Ball(1)), "at most 1"),
        (lambda: sg.Bernoulli(0.5), "window is missing"),
        (lambda: sg.Bernoulli(0.5, sg.Ball(0)), "size of the window"),
        (lambda: sg.Binomial(0.5, sg.Ball(1)), "list of 1 to"),
        (lambda: sg.GermGrain(sg.Poisson(1), 1).capacity(sg.Ball(1, dim=3)), "at least 3"),
        (lambda: sg.GermGrain(sg.Poisson(1), 1).capacity((0, 1)), "Ball, Segment, Box or Points"),
        (lambda: sg.GermGrain(sg.Poisson(1), 1).multipoint([(n, 0) for n in range(9)]), "at most 8 points"),
        (lambda: sg.GermGrain(sg.Poisson(1), 1).multipoint([(0, 0)], [(1, 2, 3)]), "differ in their dimensions"),
        (lambda: sg.GermGrain(sg.ThomasCluster(1, 1, 1), 1).two_point(), "clusters as germs"),
        (lambda: as_formula("Poisson(lambda x: x[2]).contact_cdf()"), "no coordinate"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(sg.DomainError, match=message):
        call()


@pytest.mark.parametrize("name", ["stationary", "density", "Ginibre in a box", "Ginibre, heavy tail", "superposition"])
def test_a_formula_can_be_shown(name):
    formula = SIMULATED[name]
    assert not formula.expr.free_symbols
    assert all(formula.typeset(step.result) for step in formula.steps)
    assert "Str" not in formula.latex()
