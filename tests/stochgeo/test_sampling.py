"""`sample`, and the simulators of the process with all its holes, against counts that are known."""

import numpy as np
import pytest

import stochgeo as sg
from proofs_check.concrete import in_floats
from proofs_check.simulators.cluster_points import ClusterPoints
from proofs_check.simulators.space import BallWindow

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


@pytest.mark.parametrize(("holes", "expected", "error"), [("thinned", 0.6627, 0.0007), ("displaced", 0.7395, 0.0011)])
def test_both_readings_against_an_independent_simulation(holes, expected, error):
    found = sg.simulate(sg.MaternCluster(2e-5, 20, 50, 15, 3, holes).contact_cdf(), 8000, 1, r=10)
    assert abs(found.mean - expected) < 4 * np.hypot(found.stderr, error)


@pytest.mark.parametrize("holes", ["thinned", "displaced"])
def test_the_typical_point_among_holes_against_a_large_sample(holes):
    from scipy.spatial import KDTree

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
        (sg.MaternCluster(1, 1, 1, dim=3), SQUARE, "the window has 2 dimensions"),
        (sg.MaternCluster(1, 1), SQUARE, "needs a number for radius"),
        (sg.MaternCluster(1, 1, 1), (0, 1), "a Ball or a Box"),
        (sg.Exponential(1), SQUARE, "a point process"),
    ],
)
def test_a_bad_request_is_refused_before_it_starts(model, window, message):
    with pytest.raises(sg.DomainError, match=message):
        sg.sample(model, window, 1)
