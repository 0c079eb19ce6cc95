"""The cluster formulas against each other, against their limits, and at extremes."""

import numpy as np
import pytest
import sympy as sp

import stochgeo as sg
from derive.counts import BatchCoefficient, BatchExcess
from derive.nodes import Integral, Terms
from derive.special import gamma_p, poisson_pmf
from tests.support import assert_right, precise, relative_error, slow_where

mp = precise.clone()
mp.dps = 60


def model(kind, dim):
    """About four points in the ball of radius 1."""
    intensity = 0.8 / float(sp.pi ** sp.Rational(dim, 2) / sp.gamma(1 + sp.Rational(dim, 2)))
    if kind == "Thomas":
        return sg.ThomasCluster(intensity, 5, 0.6 / dim**0.5, dim)
    return sg.MaternCluster(intensity, 5, 0.9, 0.4 * (kind == "hole"), dim)


@pytest.mark.parametrize("dim", slow_where(lambda dim: dim not in (2, 3, 6), range(1, 11)))
@pytest.mark.parametrize("kind", ["Matérn", "hole", "Thomas"])
def test_the_formulas_fit_together_in_every_dimension(kind, dim):
    process, r = model(kind, dim), 0.83

    def value(formula, **others):
        return sg.evaluate(formula, r=r, **others)

    contact, nearest = process.contact_cdf(), process.nearest_neighbor_cdf()
    assert value(process.count_pgf(), theta=0) == pytest.approx(1 - value(contact), rel=1e-11)
    assert value(process.j_function()) == pytest.approx(value(nearest.complement()) / (1 - value(contact)), rel=1e-10)
    step = r * 1e-5
    slope = np.diff(sg.evaluate(process.ripley_k(), r=[r - step, r + step]))[0] / (2 * step)
    sphere = dim * sg.evaluate(sg.Poisson(1, dim).mean_count(), r=r) / r
    assert slope == pytest.approx(sphere * value(process.pair_correlation()), rel=1e-6)
    found = sg.simulate(nearest, 4000, dim, r=r)
    assert abs(found.mean - value(nearest)) < 5 * found.stderr + 2e-3


@pytest.mark.parametrize("kind", ["Matérn", "Thomas"])
def test_counts_are_one_law(kind):
    process = model(kind, 2)
    pmf = np.array([sg.evaluate(process.count_pmf(n), r=0.3) for n in range(41)])
    assert pmf.sum() == pytest.approx(1, rel=1e-12)
    assert pmf @ np.arange(41) == pytest.approx(4 * 0.3**2, rel=1e-11)
    assert pmf @ 0.4 ** np.arange(41) == pytest.approx(sg.evaluate(process.count_pgf(), r=0.3, theta=0.4), rel=1e-12)
    assert pmf[7:].sum() == pytest.approx(sg.evaluate(process.contact_cdf(7), r=0.3), rel=1e-11)
    in_ball = process.pgfl(lambda t: sp.Piecewise((0.4, t < 0.3), (1, True)))
    assert sg.evaluate(in_ball) == pytest.approx(sg.evaluate(process.count_pgf(), r=0.3, theta=0.4), rel=2e-12)


def batch_rate_on_the_line(j, intensity, mean, r):
    """For radius 1 and r below it, a cluster's share of the ball is a trapezium in the parent's place."""
    top = mean * r
    flat, ramp = mp.exp(-top) * top**j / mp.factorial(j), mp.gammainc(j + 1, 0, top, regularized=True) / top
    return 2 * intensity * ((1 - r) * flat + 2 * r * ramp)


def test_the_50th_distance_at_a_billionth_of_the_radius():
    """The chance is about 1e-241, so the plain 1 − Σ pmf would need 270 digits."""
    lam, m, r = mp.mpf("0.7"), mp.mpf(30_000), mp.mpf("1e-9")
    rates = [batch_rate_on_the_line(j, lam, m, r) for j in range(1, 66)]
    series = [mp.one]
    for n in range(1, 66):
        series.append(sum(j * rates[j - 1] * series[n - j] for j in range(1, n + 1)) / n)
    expected = mp.exp(-sum(rates)) * sum(series[50:])
    assert_right(sg.MaternCluster(0.7, 30_000, 1, dim=1).contact_cdf(50), expected, r=1e-9)


def test_thousands_of_points_and_a_complement_below_1e_minus_150():
    lam, m, r = mp.mpf(100), mp.mpf(4000), mp.mpf("0.999999999")
    hitting = 2 * lam * ((1 - r) * -mp.expm1(-m * r) + 2 * r * (1 + mp.expm1(-m * r) / (m * r)))
    process = sg.MaternCluster(100, 4000, 1, dim=1)
    assert mp.exp(-hitting) < 1e-150
    assert_right(process.contact_cdf().complement(), mp.exp(-hitting), r=0.999999999)
    own = (1 - r) * mp.exp(-m * r) + 2 / m * (mp.exp(-m * r / 2) - mp.exp(-m * r))
    assert_right(process.nearest_neighbor_cdf().complement(), mp.exp(-hitting) * own, r=0.999999999)


@pytest.mark.parametrize("r", ["4e-8", "39.99999996", "40", "40.00000004", "2500"])
@pytest.mark.parametrize("method", ["contact_cdf", "nearest_neighbor_cdf"])
def test_both_tails_of_a_high_order_sum_to_one(method, r):
    formula = getattr(sg.MaternCluster(2e-5, 3000, 40), method)(12)
    tails = [sg.evaluate(side, 30, r=r) for side in (formula, formula.complement())]
    assert relative_error(precise.fadd(*tails), 1) < 1e-30
    for side, tail in zip((formula, formula.complement()), tails, strict=True):
        assert tail < 1e-300 or relative_error(float(sg.evaluate(side, r=r)), tail) < 1e-12


@pytest.mark.parametrize(("r", "x"), [("1e-9", "3"), ("2", "30"), ("30", "2"), ("1e6", "1000003"), ("1000004", "1e6")])
def test_thomas_offspring_in_space_against_the_error_function(r, x):
    a, b = mp.mpf(x), mp.mpf(r)
    with mp.workdps(400):
        beyond = (mp.erfc((b - a) / mp.sqrt(2)) + mp.erfc((b + a) / mp.sqrt(2))) / 2
        beyond += (mp.npdf(b - a) - mp.npdf(b + a)) / a
        within = 1 - beyond
    formula = sg.ThomasCluster(sigma=1, dim=3).offspring_distance_cdf()
    assert_right(formula, within, r=r, x=x)
    assert_right(formula.complement(), beyond, r=r, x=x)


def test_the_laplace_transform_of_interference_from_tiny_clusters():
    """Clusters of no extent and few points are a Poisson process, whose transform is known."""
    s = sp.Symbol("s")
    formula = sg.MaternCluster(1e13, 1e-14, 1e-7).pgfl(lambda t: 1 / (1 + s / t**4))
    assert sg.evaluate(formula, s=[1, 4]) == pytest.approx(np.exp(-0.1 * np.pi**2 / 2 * np.array([1, 2])), rel=1e-11)


@pytest.mark.parametrize(
    ("holes", "correction", "expected"),
    [
        ("own", None, ("exact", "exact", "exact", "exact")),
        ("thinned", None, ("upper bound", "lower bound", "lower bound", "approximation")),
        ("thinned", "linear", ("approximation",) * 4),
        ("displaced", None, ("approximation",) * 4),
    ],
)
def test_exactness(holes, correction, expected):
    process = sg.MaternCluster(2e-5, 20, 50, 15, 3, holes, correction)
    formulas = (process.contact_cdf(2), process.contact_cdf().complement(), process.count_pgf(), process.j_function())
    assert tuple(formula.exactness for formula in formulas) == expected
    assert all((formula.exactness in formula.latex()) == (holes != "own") for formula in formulas)
    assert sg.MaternCluster(1, 1, 1, 0, holes=holes).contact_cdf().exactness == "exact"


def test_the_nodes_mean_in_sympy_what_they_mean_in_the_back_ends():
    j, t = sp.Symbol("j", integer=True, nonnegative=True), sp.Symbol("t", positive=True)
    rates, extra = Terms(Integral(poisson_pmf(j, t), (t, 0, 2)), j, 1, 3), Terms(poisson_pmf(j, 2), j, 0, 3)
    for node in (BatchCoefficient(rates, extra), BatchExcess(rates, Terms(gamma_p(j, 2), j, 4, 4), extra)):
        assert float(node.evalf(15)) == pytest.approx(sg.evaluate(sg.Formula(node)), rel=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sg.MaternCluster(holes="all"), "holes = 'all' .* 'own' or 'thinned' or 'displaced'"),
        (lambda: sg.MaternCluster(correction="linear"), "needs holes="),
        (lambda: sg.MaternCluster(1, 1, 2, 1, 2, "thinned", "linear"), "below 1 for the linear correction"),
        (lambda: sg.MaternCluster().contact_cdf(0), "k = 0"),
        (lambda: sg.MaternCluster().contact_cdf(n=2), "no argument 'n'"),
        (lambda: sg.MaternCluster().count_pmf(), "missing"),
        (lambda: sg.MaternCluster().count_pmf(1.5), "n = 1.5"),
        (lambda: sg.MaternCluster().pgfl(lambda t: 1 - t), "f must not be negative"),
        (lambda: sg.MaternCluster().pgfl(lambda t: np.exp(-t)), "SymPy expression"),
        (lambda: sg.MaternCluster().pgfl(lambda t: 0 if t < 1 else 1), "sympy.Piecewise"),
        (lambda: sg.evaluate(sg.ThomasCluster(1, 1, 1).count_pgf(), r=1, theta=2), "theta = 2"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sg.DomainError, match=message):
        call()


def test_a_normal_tail_far_beyond_the_reach_of_arbs_own_erfc():
    formula = sg.ThomasCluster(1, 1, "1e-9", dim=1).offspring_distance_cdf().complement()
    assert_right(formula, precise.erfc(10**9 / precise.sqrt(2)), r=1, x=0)
