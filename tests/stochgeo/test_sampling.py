"""`sample`, and the simulators of the process with all its holes, against counts that are known."""

import math

import numpy as np
import pytest
from scipy.spatial import KDTree

import stochgeo as sg
from proofs_check.concrete import in_floats
from proofs_check.simulators.cluster_points import ClusterPoints
from proofs_check.simulators.space import BallWindow
from tests.support import slow

SQUARE = sg.Box((0, 0), (1, 1))


def counts(model, window, samples=300):
    return np.array([len(sg.sample(model, window, seed).points) for seed in range(samples)])


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4.5 * values.std() / len(values) ** 0.5


@pytest.mark.parametrize(
    ("model", "window", "mean"),
    [
        (sg.MaternCluster(10, 100, 0.1), SQUARE, 1000),
        (sg.MaternCluster(10, 5, 1000), SQUARE, 50),
        (sg.MaternCluster(10, 5, 1000, 0.1, holes="thinned"), SQUARE, 50 * np.exp(-0.1 * np.pi)),
        (sg.MaternCluster(10, 5, 0.3, 0.1, holes="displaced"), SQUARE, 50),
        (sg.ThomasCluster(10, 5, 1000), SQUARE, 50),
        (sg.ThomasCluster(40, 20, 0.05, dim=3), sg.Ball(0.5, center=(7, 8, 9)), 400 * np.pi / 3),
        (sg.MaternCluster(2, 10, 1, 0.5, dim=10), sg.Ball(1), 20 * np.pi**5 / 120),
        (sg.MaternCluster(2, 10, 1, dim=1), sg.Box(-1, 2), 60),
        (sg.Poisson(30), sg.Ball(1), 30 * np.pi),
        (sg.ShotNoise(30, 1, sg.PowerLaw(4)), SQUARE, 30),
    ],
    ids=repr,
)
def test_the_mean_count_shows_no_edge_effect(model, window, mean):
    assert_mean(counts(model, window), mean)


def test_points_lie_in_the_window_and_follow_the_seed():
    model, window = sg.ThomasCluster(5, 10, 0.2, dim=3), sg.Box((1, -2, 0), (2, 0, 0.5))
    points = sg.sample(model, window, 1).points
    assert points.shape[1] == 3
    assert ((points >= (1, -2, 0)) & (points <= (2, 0, 0.5))).all()
    assert np.array_equal(points, sg.sample(model, window, 1).points)
    assert sg.sample(model, sg.Ball(0), 1).points.shape == (0, 3)


@pytest.mark.parametrize("model", [sg.MaternCluster(0.3, 4, 1.2, 0.5), sg.ThomasCluster(0.3, 4, 0.6)], ids=repr)
@pytest.mark.parametrize("r", [0.5, 1.5])
@pytest.mark.parametrize("margin", [None, 0.3, "reach"])
def test_every_way_of_finding_the_parents_gives_the_same_law(model, r, margin):
    points, rng = ClusterPoints(in_floats(model, {}), BallWindow(r, 2)), np.random.default_rng(1)
    points._margin = points._offsets.reach if margin == "reach" else margin
    batches = points.draw(rng, 40_000, points.near_parents(rng, 40_000))
    found = sum(np.bincount(batch.owners, minlength=40_000) for batch in batches)
    for n in (0, 1, 3):
        assert_mean((found == n).astype(float), sg.evaluate(model.count_pmf(n), r=r))


@pytest.mark.parametrize(
    ("holes", "expected", "error"), [("thinned", 0.6627, 0.0007), slow("displaced", 0.7395, 0.0011)]
)
def test_both_readings_against_an_independent_simulation(holes, expected, error):
    found = sg.simulate(sg.MaternCluster(2e-5, 20, 50, 15, 3, holes).contact_cdf(), 8000, 1, r=10)
    assert abs(found.mean - expected) < 4 * np.hypot(found.stderr, error)


@pytest.mark.parametrize("holes", [slow("thinned"), "displaced"])
def test_the_typical_point_among_holes_against_a_large_sample(holes):
    model = sg.MaternCluster(0.2, 6, 1.2, 0.7, holes=holes)
    points = sg.sample(model, sg.Ball(200), 1).points
    inner, tree = points[(points**2).sum(axis=1) < 198**2], KDTree(points)
    intensity = len(points) / (np.pi * 200**2)

    def neighbours(r):
        return tree.query_ball_point(inner, r, return_length=True) - 1

    ring = (neighbours(0.95).mean() - neighbours(0.85).mean()) / (np.pi * (0.95**2 - 0.85**2))
    for formula, r, seen in (
        (model.nearest_neighbor_cdf(2), 0.5, (neighbours(0.5) >= 2).mean()),
        (model.ripley_k(), 0.9, neighbours(0.9).mean() / intensity),
        (model.pair_correlation(), 0.9, ring / intensity),
    ):
        assert sg.simulate(formula, 20_000, 1, r=r).mean == pytest.approx(seen, rel=0.035)


@pytest.mark.parametrize(
    ("model", "window", "message"),
    [
        (sg.MaternCluster(1e8, 1e8, 0.1), SQUARE, "GB of memory"),
        (sg.MaternCluster(10, 5, 1e5, 0.1, holes="displaced"), SQUARE, "GB of memory"),
        (sg.MaternThinning(1e14, 1, sg.PowerLaw(4), max_threshold=1e28), SQUARE, "GB of memory"),
        (sg.MaternThinning(1e5, sg.Exponential(1), sg.ClippedPowerLaw(4, 1), 30), sg.Ball(2), "draws"),
        (sg.MaternCluster(1, 1, 1, dim=3), SQUARE, "the window has 2 dimensions"),
        (sg.MaternCluster(1, 1), SQUARE, "needs a number for radius"),
        (sg.MaternCluster(1, 1, 1), (0, 1), "a Ball or a Box"),
        (sg.Exponential(1), SQUARE, "a point process"),
    ],
)
def test_a_bad_request_is_refused_before_it_starts(model, window, message):
    with pytest.raises(sg.DomainError, match=message):
        sg.sample(model, window, 1)


def hard_core(intensity, radius, dim=2):
    return sg.MaternThinning(intensity, 1, sg.ClippedPowerLaw(dim + 1, radius), radius ** -(dim + 1), dim=dim)


def close_pairs(points, r):
    return len(KDTree(points).query_pairs(r, output_type="ndarray"))


@pytest.mark.parametrize(
    ("intensity", "dim", "window", "volume"),
    [
        (2, 1, sg.Box(0, 2), 2),
        (3, 2, sg.Box((0, 0), (20, 0.1)), 2),
        (1e8, 2, sg.Ball(1, center=(5, 5)), np.pi),
        (1, 4, sg.Ball(1), np.pi**2 / 2),
    ],
    ids=repr,
)
def test_the_hard_core_process_has_materns_intensity_in_a_window_that_is_all_edge(intensity, dim, window, volume):
    core = {1: 2, 2: np.pi, 4: np.pi**2 / 2}[dim]
    assert_mean(counts(hard_core(intensity, 1, dim), window, 200), volume * -np.expm1(-intensity * core) / core)


@pytest.mark.parametrize("intensity", [2, 1e6])
def test_the_hard_core_is_kept_and_is_no_wider(intensity):
    points = sg.sample(hard_core(intensity, 0.5), sg.Box((0, 0), (40, 40)), 1).points
    assert close_pairs(points, 0.5) == 0 < close_pairs(points, 0.505)
    assert ((points >= 0) & (points <= 40)).all()


@pytest.mark.parametrize(
    ("fading", "threshold", "volume"),
    [
        (sg.Exponential(1), {"max_threshold": 1}, np.pi * math.gamma(1 + 2 / 2.01)),
        (sg.Pareto(1, 1.1), {"max_threshold": 10}, np.pi / 10 ** (2 / 2.01) / (1 - 2 / 2.01 / 1.1)),
        (1, {"sum_threshold": sg.Exponential(0.01)}, np.pi * 0.01 ** (2 / 2.01) * math.gamma(1 - 2 / 2.01)),
    ],
    ids=repr,
)
def test_remote_rivals_count_at_an_exponent_near_the_dimension(fading, threshold, volume):
    model = sg.MaternThinning(1, fading, sg.PowerLaw(2.01), **threshold)
    assert_mean(counts(model, sg.Box((0, 0), (200, 1)), 40), 200 * -np.expm1(-volume) / volume)


def test_pairs_of_retained_points_against_all_pairs_on_a_circle():
    length, rng, seen = 200, np.random.default_rng(1), []
    for _ in range(150):
        places = rng.uniform(0, length, rng.poisson(2 * length))
        gaps = abs(places[:, None] - places)
        gaps = np.minimum(gaps, length - gaps)
        # A point's rank is its mark.
        powers = np.tril(rng.gamma(2, 1, gaps.shape) * (1 + gaps) ** -3, -1)
        kept = (powers.max(axis=1) < rng.exponential(1, len(places))) & (powers.sum(axis=1) < 0.5)
        seen.append([kept.sum(), *(np.tril(gaps[np.ix_(kept, kept)] < r, -1).sum() for r in (0.5, 1.5))])
    model = sg.MaternThinning(2, sg.Gamma(2, 1), sg.ShiftedPowerLaw(3), sg.Exponential(1), 0.5, dim=1)
    points = sg.sample(model, sg.Box(0, 150 * length), 1).points
    found = np.array([len(points), close_pairs(points, 0.5), close_pairs(points, 1.5)]) / 150
    assert (abs(found - np.mean(seen, axis=0)) < 4.5 * np.std(seen, axis=0) * (2 / 150) ** 0.5).all()


def test_a_thinning_follows_the_seed_and_may_be_empty():
    model = sg.MaternThinning(5, sg.LogNormal(0, 1), sg.PowerLaw(4), sum_threshold=30, dim=3)
    assert np.array_equal(sg.sample(model, sg.Ball(2), 1).points, sg.sample(model, sg.Ball(2), 1).points)
    assert sg.sample(model, sg.Ball(0), 1).points.shape == (0, 3)
    assert sg.sample(hard_core(1e-12, 1), SQUARE, 1).points.shape == (0, 2)


def test_nothing_is_thinned_under_a_limit_that_no_power_reaches():
    assert_mean(counts(sg.MaternThinning(30, 1, sg.ShiftedPowerLaw(3), max_threshold=2), SQUARE, 50), 30)
