"""Kernels on the boundary of existence stay legal, and 0.1% more is refused. Each is known by another route."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import i0e, roots_legendre
from sympy import I, Rational, exp, pi, sqrt

import stochgeo as sg

MORE = Rational(1001, 1000)


def squared(x, y):
    return sum((a - b) ** 2 for a, b in zip(x, y, strict=True))


def gaussian(x, y):
    return exp(-squared(x, y))


def ginibre(x, y):
    return exp((x[0] + I * x[1]) * (y[0] - I * y[1]) - (squared(x, (0, 0)) + squared(y, (0, 0))) / 2) / pi


def fermi(x, y):
    t = sqrt(squared(x, y))
    return (sp.sin(t) - t * sp.cos(t)) / (2 * pi**2 * t**3)


def top_on_a_segment(length):
    """Of exp(−(x − y)²). On a box the eigenvalues are products of these."""
    nodes, weights = roots_legendre(300)
    nodes, roots = nodes * length / 2, np.sqrt(weights * length / 2)
    return Rational(np.linalg.eigvalsh(np.exp(-((nodes[:, None] - nodes) ** 2)) * np.outer(roots, roots))[-1])


def top_on_a_disc(radius):
    """The top eigenfunction is radial."""
    nodes, weights = roots_legendre(300)
    nodes = (nodes + 1) * radius / 2
    roots, mean = np.sqrt(weights * radius * np.pi * nodes), i0e(2 * np.outer(nodes, nodes))
    return Rational(np.linalg.eigvalsh(np.exp(-((nodes[:, None] - nodes) ** 2)) * mean * np.outer(roots, roots))[-1])


def assert_is_the_boundary(kernel, dim, window=None, alpha=-1):
    assert sg.evaluate(sg.Determinantal(kernel, alpha, dim, window).mean_count(), r=40, rtol=1e-3) > 0
    with pytest.raises(sg.DomainError, match=r"defines no process.* eigenvalue"):
        sg.evaluate(sg.Determinantal(lambda x, y: MORE * kernel(x, y), alpha, dim, window).mean_count(), r=40)


BOUNDARIES = {
    "Gaussian in space": (lambda x, y: gaussian(x, y) / pi ** Rational(3, 2), 3),
    "Gaussian in five dimensions": (lambda x, y: gaussian(x, y) / pi ** Rational(5, 2), 5),
    "rounded pi": (lambda x, y: gaussian(x, y) / np.pi, 2),
    "sine": (lambda x, y: sp.sin(pi * (x[0] - y[0])) / (pi * (x[0] - y[0])), 1),
    "product of sines": (lambda x, y: sp.sinc(pi * (x[0] - y[0])) * sp.sinc(pi * (x[1] - y[1])), 2),
    "Fermi sphere": (fermi, 3),
    "exponential": (lambda x, y: exp(-sqrt(squared(x, y))) / (2 * pi), 2),
    "Cauchy": (lambda x, y: (1 + squared(x, y)) ** Rational(-3, 2) / (2 * pi), 2),
    "tilted": (lambda x, y: exp(-((x[0] - y[0]) ** 2) - 100 * (x[0] - y[0] + x[1] - y[1]) ** 2) * 10 / pi, 2),
    "modulated": (lambda x, y: gaussian(x, y) * exp(3 * I * (x[0] - y[0])) / pi, 2),
    "two scales": (lambda x, y: (gaussian(x, y) + exp(-squared(x, y) / 10**4) / 10**4) / (2 * pi), 2),
    "Ginibre": (ginibre, 2),
    "Ginibre on a small disc": (lambda x, y: ginibre(x, y) / (1 - exp(-1)), 2, sg.Ball(1)),
    "rank one, far away": (lambda x, y: exp(-((x[0] - 30) ** 2 + (y[0] - 30) ** 2) / 2) / sqrt(pi), 1),
    "Brownian motion": (lambda x, y: sp.Min(x[0], y[0]) * pi**2 / 4, 1, sg.Box(0, 1)),
    "two copies": (lambda x, y: 2 * gaussian(x, y) / pi, 2, None, -0.5),
}


@pytest.mark.parametrize("name", BOUNDARIES)
def test_the_boundary_is_sharp(name):
    assert_is_the_boundary(*BOUNDARIES[name])


@pytest.mark.parametrize("side", [0.5, 10, 60])
def test_on_a_window_only_its_own_operator_counts(side):
    box = sg.Box((5, 5), (5 + side, 5 + side))
    assert_is_the_boundary(lambda x, y: gaussian(x, y) / top_on_a_segment(side) ** 2, 2, box)
    assert_is_the_boundary(lambda x, y: gaussian(x, y) / top_on_a_disc(side / 2), 2, sg.Ball(side / 2))


SCALE, SHARE = sp.symbols("scale share", positive=True)
FAMILY = sg.Determinantal(lambda x, y: SHARE * exp(-squared(x, y) / SCALE**2) / (pi * SCALE**2)).mean_count()


@settings(max_examples=10)
@given(st.integers(1, 99), st.integers(-9, 9))
def test_symbols_are_checked_at_evaluation(mantissa, exponent):
    scale = float(f"{mantissa}e{exponent}")
    assert sg.evaluate(FAMILY, scale=scale, share=[0.5, 1], r=scale) == pytest.approx([0.5, 1], rel=1e-12)
    with pytest.raises(sg.DomainError, match=r"no process at .*share = 1\.001"):
        sg.evaluate(FAMILY, scale=scale, share=[0.5, 1.001], r=scale)


@pytest.mark.parametrize(
    "use",
    [
        lambda model: sg.evaluate(model.contact_cdf(), r=0.1),
        lambda model: sg.evaluate(sg.GermGrain(model, 0.1).coverage().complement(), digits=20),
        lambda model: sg.simulate(model.contact_cdf(), r=0.1),
        lambda model: sg.sample(model, sg.Ball(0.1)),
        lambda model: sg.sample(sg.GermGrain(model, 0.1), sg.Ball(0.1)),
        lambda model: sg.verify(model.contact_cdf()),
        lambda model: sg.check("33*pi*r**2", against=model.mean_count()),
    ],
)
def test_nothing_is_made_of_a_kernel_that_defines_no_process(use):
    with pytest.raises(sg.DomainError, match=r"eigenvalue of about 1\.037"):
        use(sg.Determinantal(lambda x, y: 33 * exp(-100 * squared(x, y))))


@pytest.mark.parametrize("alpha", [-1, 2])
@pytest.mark.parametrize(
    ("kernel", "window"),
    [
        (lambda x, y: exp(-(squared(x, y) ** 1.01)) / 9, None),
        (lambda x, y: sp.Max(0, 1 - sqrt(squared(x, y))) / 9, None),
        (lambda x, y: exp(-(squared(x, y) ** 2)) / 9, sg.Ball(1)),
        (lambda x, y: (2 - x[0] * y[0]) / 9, sg.Ball(1)),
    ],
)
def test_a_kernel_must_be_positive_semidefinite(kernel, window, alpha):
    with pytest.raises(sg.DomainError, match="semidefinite"):
        sg.evaluate(sg.Determinantal(kernel, alpha, window=window).mean_count(), r=0.01)


def test_a_clustering_kernel_has_no_upper_limit():
    assert sg.evaluate(sg.Determinantal(lambda x, y: 50 * gaussian(x, y), 2).mean_count(), r=1) == pytest.approx(
        50 * np.pi
    )


def test_a_projection_that_no_rule_resolves_is_not_refused():
    def bergman(x, y):
        return 1 / (pi * (1 - (x[0] + I * x[1]) * (y[0] - I * y[1])) ** 2)

    void = sg.Determinantal(bergman, window=sg.Ball(1)).contact_cdf().complement()
    assert sg.evaluate(void, r=0.5) == pytest.approx(np.prod(1 - 0.25 ** np.arange(1, 40)), rel=1e-12)
