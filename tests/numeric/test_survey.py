"""Narrow features and slow tails, at every entry that takes a user's function. Each value has a route of its own."""

import math
from dataclasses import dataclass

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import stochgeo as sg
from numeric.plain import on_arrays, on_boxes
from numeric.precise import mpmath_engine
from stochgeo.evaluation import evaluator_for
from tests.support import assert_right, relative_error

r, z = sp.Symbol("r", positive=True), sp.Symbol("z", real=True)
mp = mpmath.mp.clone()
mp.dps = 30

# Functions of z from 0 to 1 that vanish away from z = 0, in the spellings that people use.
PEAKS = {
    "Gaussian": lambda z: sp.exp(-(z**2)),
    "power of two": lambda z: 2 ** -(z**2),
    "flat top": lambda z: sp.exp(-(z**6)),
    "logistic steps": lambda z: 1 / (1 + sp.exp(z - 2)) - 1 / (1 + sp.exp(z + 2)),
    "tanh steps": lambda z: (sp.tanh(z + 1) - sp.tanh(z - 1)) / 2,
    "erf steps": lambda z: (sp.erf(z + 1) - sp.erf(z - 1)) / 2,
    "sech": lambda z: 1 / sp.cosh(z) ** 2,
    "rational": lambda z: (1 + z**2) ** -12,
    "Laplace": lambda z: sp.exp(-abs(z)),
    "hard steps": lambda z: sp.Heaviside(z + 1) - sp.Heaviside(z - 1),
}
STEPS = (0, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 14, 22, 34, 50, 80)


def decimal(low, high):
    return st.builds(
        lambda m, e: sp.Rational(m, 100) * sp.Integer(10) ** e, st.integers(100, 999), st.integers(low, high)
    )


@dataclass(frozen=True)
class Ring:
    """1 − f: a narrow ring, on top of a power tail."""

    peak: str
    centre: sp.Rational
    width: sp.Rational
    height: sp.Rational
    exponent: sp.Rational | None

    @property
    def scale(self):
        return self.centre / 50

    @property
    def lost(self):
        tail = 0 if self.exponent is None else 1 / (1 + (r / self.scale) ** self.exponent) / 2
        return self.height * PEAKS[self.peak]((r - self.centre) / self.width) + tail

    @property
    def edges(self):
        near = [float(self.centre + side * step * self.width) for step in STEPS for side in (-1, 1)]
        return np.unique([each for each in near if each > 0])

    def mass(self, dim, reach=mp.inf):
        """The integral of 1 − f over the ball, with the tail's part in closed form."""
        peak = sp.lambdify(z, PEAKS[self.peak](z), "mpmath")
        centre, width = mp.mpf(self.centre.p) / self.centre.q, mp.mpf(self.width.p) / self.width.q
        edges = sorted({max(side * mp.mpf(step), -centre / width) for step in (*STEPS, 1e3) for side in (-1, 1)})
        with mpmath.workdps(30):
            total = mp.quad(lambda z: peak(z) * (centre + width * z) ** (dim - 1), edges) * width * mp.mpf(self.height)
        if self.exponent is not None:
            order, scale = dim / mp.mpf(self.exponent), mp.mpf(self.scale)
            ratio = (reach / scale) ** mp.mpf(self.exponent)
            whole = scale**dim * mp.pi * order / mp.sin(mp.pi * order)
            total += (whole if reach == mp.inf else reach**dim * mp.hyp2f1(1, order, 1 + order, -ratio)) / dim / 2
        return total * (2, 2 * mp.pi, 4 * mp.pi)[dim - 1]


def rings(sharpest=5, tails=True):
    @st.composite
    def ring(draw):
        centre = draw(decimal(-3, 5))
        exponent = draw(st.sampled_from([None, sp.Rational(31, 10), sp.Rational(15, 4), 4, 6])) if tails else None
        width, height = centre / draw(decimal(2, sharpest)), draw(decimal(-4, -1)) / 2
        return Ring(draw(st.sampled_from(sorted(PEAKS))), centre, width, height, exponent and sp.sympify(exponent))

    return ring()


def rounded(value):
    return sp.Rational(f"{float(value):.2e}")


@pytest.mark.parametrize("dim", [pytest.param(1, marks=pytest.mark.slow), 2, pytest.param(3, marks=pytest.mark.slow)])
@given(ring=rings())
@settings(max_examples=10)
def test_a_poisson_process_sees_any_ring(dim, ring):
    intensity = rounded(1 / (mass := ring.mass(dim)))
    assert_right(sg.Poisson(intensity, dim).pgfl(1 - ring.lost), mp.exp(-mass * mp.mpf(intensity)), 20)


@given(rings(), st.booleans())
@settings(max_examples=8)
def test_so_does_a_binomial_process_in_a_ball(ring, above_one):
    radius, sign = 20 * ring.centre, 1 if above_one else -1
    share = ring.mass(2, mp.mpf(radius)) / mp.pi / mp.mpf(radius) ** 2
    formula = sg.Binomial([0.5] * 3, sg.Ball(radius)).pgfl(1 + sign * ring.lost).complement()
    assert_right(formula, 1 - (1 + sign * share / 2) ** 3, 15)


@given(rings(sharpest=3, tails=False), st.sampled_from(["box", "disc", "function"]))
@settings(max_examples=9)
def test_so_does_an_integral_over_space(ring, kind):
    intensity, far = rounded(1 / (mass := ring.mass(2))), 20 * ring.centre
    model = {
        "box": lambda: sg.Poisson(intensity, window=sg.Box((-far, -2 * far), (far, far))),
        "disc": lambda: sg.Poisson(intensity, window=sg.Ball(2 * far, (far, 0))),
        # The odd part adds nothing to the integral of a radial function.
        "function": lambda: sg.Poisson(lambda x: intensity * (1 + sp.tanh(x[0] / far) / 2)),
    }[kind]()
    assert relative_error(float(sg.evaluate(model.pgfl(1 - ring.lost))), mp.exp(-mass * mp.mpf(intensity))) < 1e-12


def gauss_nodes(edges, order=40):
    nodes, weights = special.roots_legendre(order)
    half = np.diff(edges)[:, None] / 2
    return (np.asarray(edges)[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def on_floats(ring):
    return sp.lambdify(r, ring.lost, [{"Heaviside": np.heaviside}, "scipy"])


@pytest.mark.slow
@given(st.sampled_from(sorted(set(PEAKS) - {"rational"})), st.integers(300, 900), st.integers(2, 9), st.booleans())
@settings(max_examples=8)
def test_a_cluster_process_sees_any_ring(peak, centre, width, is_thomas):
    ring = Ring(peak, sp.Integer(centre), sp.Integer(width), sp.Rational(1, 2), None)
    v, steps = gauss_nodes(np.linspace(1e-9, centre + 50 * width + 200, 150), 12)
    with np.errstate(over="ignore"):
        if is_thomas:
            u, weights = gauss_nodes(np.unique([*ring.edges, *np.linspace(0, v[-1], 100)]), 16)
            rice = u / 400 * np.exp(-((u - v[:, None]) ** 2) / 800) * special.i0e(u * v[:, None] / 400)
            mean, model = rice @ (weights * on_floats(ring)(u)), sg.ThomasCluster(1e-5, 3, 20)
        else:
            # On the line the offspring are uniform on an interval, so the mean is a difference of an antiderivative.
            kinks = np.unique(abs(np.add.outer(ring.edges, [-40, 40])))
            v, steps = gauss_nodes(np.unique([0, *kinks]), 24)
            ranges = (gauss_nodes(np.unique(np.clip([x - 40, *ring.edges, 0, x + 40], x - 40, x + 40))) for x in v)
            mean = np.array([weights @ on_floats(ring)(abs(u)) / 80 for u, weights in ranges])
            model = sg.MaternCluster(1e-2, 3, 40, dim=1)
    exponent = steps @ (-np.expm1(-3 * mean) * (2e-5 * np.pi * v if is_thomas else 2e-2))
    assert float(sg.evaluate(model.pgfl(1 - ring.lost))) == pytest.approx(math.exp(-exponent), rel=1e-11)


@pytest.mark.slow
@given(st.sampled_from(sorted(set(PEAKS) - {"rational"})), st.integers(3, 12), st.integers(30, 90))
@settings(max_examples=6)
def test_a_ginibre_process_sees_any_ring(peak, centre, width):
    ring = Ring(peak, sp.Integer(centre), sp.Rational(width, 1000), sp.Rational(1, 2), None)
    (t, weights), k = gauss_nodes(ring.edges), np.arange(600)[:, None]
    with np.errstate(over="ignore"):
        eigenvalues = (
            2 * t * np.exp(2 * k * np.log(t) - t * t - special.gammaln(k + 1)) @ (weights * on_floats(ring)(t))
        )
    found = sg.evaluate(sg.Ginibre("1/pi").pgfl(1 - ring.lost))
    assert found == pytest.approx(math.exp(np.log1p(-eigenvalues).sum()), rel=1e-10)


def line_mass(peak):
    with mpmath.workdps(30):
        edges = sorted({side * step for step in (*STEPS, 1e3) for side in (-1, 1)})
        return mp.quad(sp.lambdify(z, PEAKS[peak](z), "mpmath"), edges)


@st.composite
def bumps(draw, dim):
    """A product of narrow peaks within 700 of the origin, and its mass."""
    peak = draw(st.sampled_from(sorted(PEAKS)))
    centre, widths = ([draw(each) for _ in range(dim)] for each in (st.integers(-400, 400), decimal(-2, -1)))

    def bump(x):
        return sp.Mul(*(PEAKS[peak]((x[axis] - centre[axis]) / widths[axis]) for axis in range(dim)))

    return bump, line_mass(peak) ** dim * mp.mpf(sp.Mul(*widths))


@pytest.mark.parametrize("dim", [1, pytest.param(2, marks=pytest.mark.slow)])
@given(data=st.data(), entry=st.sampled_from(["intensity", "density", "kernel"]))
@settings(max_examples=8)
def test_a_function_of_position_may_have_any_bump(dim, data, entry):
    (bump, mass), volume = data.draw(bumps(dim)), (2_000, mp.pi * 1e6)[dim - 1]
    level = rounded(mass / volume)
    if entry == "density":
        formula = sg.Bernoulli(0, sg.Ball(2_000), lambda x: level + bump(x), dim).mean_count()
        expected = (mp.mpf(level) * volume + mass) / (mp.mpf(level) * volume * 2**dim + mass)
    else:
        formula, expected = sg.Poisson(lambda x: level + bump(x), dim).mean_count(), mp.mpf(level) * volume + mass
    if entry == "kernel":
        # A kernel of rank one has at most one point, whose intensity is the diagonal.
        small = rounded(1 / mass / 4)

        def kernel(x, y):
            return small * sp.sqrt(level + bump(x)) * sp.sqrt(level + bump(y))

        formula = sg.Determinantal(kernel, dim=dim, window=sg.Ball(1_000)).contact_cdf()
        expected *= mp.mpf(small)
    try:
        found, error = float(sg.evaluate(formula, r=1_000)), 1e-12 * expected
    except sg.AccuracyError as refusal:
        # Only a determinant in the plane may run out of nodes, and its best value is then within its stated error.
        assert (entry, dim) == ("kernel", 2)
        found, error = refusal.value, refusal.error
    assert found is None or abs(found - expected) <= error


@pytest.mark.slow
@pytest.mark.parametrize("peak", PEAKS)
def test_every_kind_of_bump_in_the_plane(peak):
    model = sg.Poisson(lambda x: 1e-8 + PEAKS[peak]((x[0] - 311) * 20) * PEAKS[peak]((x[1] + 127) * 8))
    expected = mp.pi / 100 + line_mass(peak) ** 2 / 160
    assert relative_error(float(sg.evaluate(model.mean_count(), r=1000)), expected) < 1e-12


@pytest.mark.parametrize("radius", [1, sp.Rational(1, 100)])
def test_a_small_distant_disc_of_intensity(radius):
    model = sg.Poisson(lambda x: sp.Piecewise((1, (x[0] - 700) ** 2 + (x[1] - 300) ** 2 < radius**2), (0, True)))
    assert relative_error(float(sg.evaluate(model.mean_count(), r=1000)), mp.pi * mp.mpf(radius**2)) < 1e-12


def test_a_bump_off_the_axis_in_space():
    model = sg.Poisson(lambda x: 1e-9 + sp.exp(-((x[0] - 300) ** 2) - (x[1] - 20) ** 2 - (x[2] + 100) ** 2), dim=3)
    assert sg.evaluate(model.mean_count(), r=1000) == pytest.approx(4 * math.pi / 3 + math.pi**1.5, rel=1e-12)


@pytest.mark.slow
def test_a_thin_ring_of_intensity():
    model = sg.Poisson(lambda x: sp.exp(-((sp.sqrt((x[0] - 10) ** 2 + x[1] ** 2) - 60) ** 2)))
    assert sg.evaluate(model.mean_count(), r=1000) == pytest.approx(120 * math.pi**1.5, rel=1e-12)


@given(rings())
@settings(max_examples=6)
def test_the_integral_of_a_candidate_sees_any_ring(ring):
    found = sg.evaluate(sg.Poisson(1).contact_cdf().restated(sp.Integral(2 * ring.lost, (r, 0, sp.oo))), r=1)
    assert relative_error(float(found), ring.mass(1)) < 1e-12


@pytest.mark.slow
def test_the_referee_sees_a_ring_in_a_candidate():
    ring = "exp(-((t - 2000)/3)**2)"
    against = sg.Poisson().pgfl("1 - exp(-r**2)")
    wrong = sg.check(f"exp(-2*pi*intensity*Integral(t*exp(-t**2) + {ring}/100, (t, 0, oo)))", against)
    assert wrong.status == "refuted"


@pytest.mark.parametrize("model", [sg.MaternCluster(1e-5, 3, 40), sg.ThomasCluster(1e-5, 3, 20)], ids=repr)
@pytest.mark.slow
def test_a_grid_under_a_cluster_process_is_its_points(model):
    formula, centres = model.pgfl("1 - exp(-((r - c)/9)**2)/2"), [30, 400, 900]
    singly = [float(sg.evaluate(formula, c=centre)) for centre in centres]
    assert sg.evaluate(formula, c=centres) == pytest.approx(singly, rel=2e-12)


def test_features_may_move_over_a_grid():
    centres, widths = np.array([[50], [3e3], [7e6]]), np.array([0.01, 2])
    found = sg.evaluate(sg.Poisson(1e-9).pgfl("1 - exp(-((r - c)/w)**2)").complement(), c=centres, w=widths)
    assert found == pytest.approx(-np.expm1(-2e-9 * np.pi**1.5 * centres * widths), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("f", "mass"),
    [
        ("1 - exp(-((r - 1e80)/1e70)**2)/1e150", 2 * mp.pi**1.5),
        ("1 - exp(-r**2) - exp(-(log(r) - 200)**2)/r**2", mp.pi + 2 * mp.pi**1.5),
        ("1 - 1/(2 + 2*r**4) - 1e-80/(1 + (r/1e40)**4)", 3 * mp.pi**2 / 4),
        ("1 - 1/(2 + 2*r**4) - 1e-20/(1 + (r/1e10)**4)", 3 * mp.pi**2 / 4),
    ],
)
def test_a_feature_at_any_scale(f, mass):
    assert_right(sg.Poisson(0.1).pgfl(f), mp.exp(-mass / 10), 20)


def test_mpmath_integrates_between_the_same_breakpoints():
    found = evaluator_for(sg.Poisson(1e-5).pgfl("1 - exp(-((r - 2000)/2)**2)")).digits({}, 15, mpmath_engine)[()]
    assert relative_error(found, mp.exp(-(mp.pi**1.5) * 8 / 100)) < 1e-15


def test_too_many_features_are_an_error():
    with pytest.raises(sg.AccuracyError, match="too many or too narrow"):
        sg.evaluate(sg.Poisson(0.1).pgfl("1 - exp(-3000*cos(r**2)**2)/(1 + r**3)"))


@pytest.mark.parametrize("peak", PEAKS)
@given(st.floats(-30, 30), st.floats(-6, 2))
@settings(max_examples=30)
def test_an_enclosure_holds_the_values_and_owns_up_to_a_peak(peak, middle, log_width):
    expr = PEAKS[peak](z).rewrite(sp.Piecewise) if peak == "hard steps" else PEAKS[peak](z)
    places = middle + 10**log_width * np.linspace(-1, 1, 2_001)
    low, high, remainder = on_boxes(expr, {z: (places[:1], places[-1:])}, sweep=1)
    values = on_arrays(expr, {z: places})
    assert low - 1e-15 <= values.min() and values.max() <= high + 1e-15
    assert values.max() <= 1.3 * (max(values[0], values[-1]) + 2 * remainder) + 1e-15
