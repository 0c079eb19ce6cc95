"""Shot noise and the thinnings against routes that share no code with them."""

import pytest
import sympy as sp

import stochgeo as sg
from tests.support import assert_encloses, assert_right, precise, relative_error

mp = precise.clone()
mp.dps = 45

RAYLEIGH = sg.Exponential(1)
EXPONENTS = ["2.01", "2.5", "4", "10"]
INTENSITIES = ["1e-12", "1e-3", "1", "1e8"]


def stable_scale(intensity, exponent):
    """Under Rayleigh fading in the plane the transform is exp(−scale·s^δ)."""
    index = 2 / mp.mpf(exponent)
    return index, mp.mpf(intensity) * mp.pi**2 * index / mp.sinpi(index)


def wright(index, z, weight):
    """Σ weight(n)·(−z)^n/(n!·Γ(1 − n·index)) from n = 1, for a z so small that little cancels."""
    return mp.fsum(weight(n) * (-z) ** n * mp.rgamma(1 - n * index) / mp.factorial(n) for n in range(1, 900))


@pytest.mark.parametrize("exponent", EXPONENTS)
@pytest.mark.parametrize("x", ["1e3", "1e30"])
def test_the_stable_tail_and_density_by_their_series(exponent, x):
    index, scale = stable_scale("0.1", exponent)
    model, z = sg.ShotNoise(0.1, RAYLEIGH, sg.PowerLaw(exponent)), scale / mp.mpf(x) ** index
    tail = -wright(index, z, lambda n: 1)
    assert_right(model.cdf().complement(), tail, x=x)
    assert_encloses(sg.enclose(model.cdf().complement(), 30, x=x), tail, 30, known_digits=35)
    assert_right(model.pdf(), -wright(index, z, lambda n: n) * index / mp.mpf(x), x=x)


@pytest.mark.parametrize("exponent", ["30", "400", "9e7"])
@pytest.mark.parametrize("intensity", ["0.46", "2"])
def test_a_steep_path_loss(exponent, intensity):
    index, z = stable_scale(intensity, exponent)
    model = sg.ShotNoise(intensity, RAYLEIGH, sg.PowerLaw(exponent))
    assert_right(model.cdf(), 1 + wright(index, z, lambda n: 1), x=1)
    assert_right(model.pdf(), -wright(index, z, lambda n: n) * index, x=1)


@pytest.mark.parametrize("x", ["1e-3", "0.05", "3"])
def test_the_stable_law_at_a_third_is_airys(x):
    _, scale = stable_scale(1, 6)
    z = scale / mp.cbrt(mp.mpf(x))
    density = mp.cbrt(9) * mp.airyai(z / mp.cbrt(3)) * z / (3 * mp.mpf(x))
    formula = sg.ShotNoise(1, RAYLEIGH, sg.PowerLaw(6)).pdf()
    assert_right(formula, density, x=x)
    assert_encloses(sg.enclose(formula, 30, x=x), density, 30, known_digits=35)


def clipped_transform(s):
    return mp.exp(-mp.pi * (s / (1 + s) + mp.sqrt(s) * mp.atan(mp.sqrt(s))))


@pytest.mark.parametrize("x", ["0.2", "6", "150"])
def test_an_inversion_keeps_both_tails(x):
    model = sg.ShotNoise(1, RAYLEIGH, sg.ClippedPowerLaw(4, 1))
    with mp.workdps(120):
        cdf = mp.invertlaplace(lambda s: clipped_transform(s) / s, x, method="talbot")
        pdf, tail = mp.invertlaplace(clipped_transform, x, method="talbot"), 1 - cdf
    assert_right(model.cdf(), cdf, x=x)
    assert_right(model.cdf().complement(), tail, x=x)
    assert_right(model.pdf(), pdf, x=x)


@pytest.mark.parametrize(("x", "arrivals"), [("0.9", 0), ("1", 0), ("1.000001", 1), ("1.7", 1)])
def test_constant_powers_on_a_plateau_leave_kinks(x, arrivals):
    """Below the plateau's power the law is Lévy's. Beyond it, the strong arrivals are moved onto that power."""
    level, rate = mp.mpf(x), mp.mpf("0.2") * mp.pi

    def levy(y):
        return mp.erfc(rate * mp.sqrt(mp.pi / y) / 2) if y > 0 else 0

    moved = mp.quad(lambda y: (levy(level - 1) - levy(level - y)) * y**-1.5 / 2, mp.linspace(1, level, 9))
    expected = levy(level) + arrivals * rate * (moved + levy(level - 1) / mp.sqrt(level))
    assert_right(sg.ShotNoise(0.2, 1, sg.ClippedPowerLaw(4, 1)).cdf(), expected, 20, x=x)


LAWS = {
    sg.Gamma(2.5, 2): lambda s: (1 + s / 2) ** -2.5,
    sg.Uniform(1, 3): lambda s: -mp.exp(-s) * mp.expm1(-2 * s) / (2 * s),
    sg.Pareto(0.5, 2.5): lambda s: 2.5 * mp.expint(3.5, s / 2),
    2: lambda s: mp.exp(-2 * s),
}


@pytest.mark.parametrize("law", LAWS, ids=str)
@pytest.mark.parametrize("dim", [1, 3])
def test_the_transform_by_campbells_integral(law, dim):
    sphere = 2 * mp.pi ** (mp.mpf(dim) / 2) / mp.gamma(mp.mpf(dim) / 2)
    load = mp.quad(lambda v: (1 - LAWS[law](3 / (1 + v) ** 8)) * v ** (dim - 1), [0, 1, 4, 30, 1e3, 1e5])
    formula = sg.ShotNoise(1, law, sg.ShiftedPowerLaw(8), dim).laplace()
    assert_right(formula, mp.exp(-sphere * load), 15, s=3)
    assert_encloses(sg.enclose(formula, 20, s=3), mp.exp(-sphere * load), 20, known_digits=15)


def test_moments():
    first, second, third = (mp.pi * mp.factorial(k) * 2 * k / (2 * k - 1) for k in (1, 2, 3))
    model = sg.ShotNoise(1, RAYLEIGH, sg.ClippedPowerLaw(4, 1))
    assert_right(model.moment(3), third + 3 * first * second + first**3)
    with mp.workdps(90):
        sixth = mp.diff(clipped_transform, 0, 6).real
    assert_right(model.moment(6), sixth)
    assert_right(sg.ShotNoise(1, RAYLEIGH, sg.PowerLaw(4)).moment(-1), 8 / mp.pi**4)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: sg.ShotNoise(1, 1, sg.PowerLaw(4)).moment(1), "moment is infinite"),
        (lambda: sg.ShotNoise(1, 1, sg.PowerLaw(4)).moment(0.5), "moment is infinite"),
        (lambda: sg.ShotNoise(1, sg.Pareto(1, 2), sg.ShiftedPowerLaw(4)).moment(2), "moment is infinite"),
        (lambda: sg.ShotNoise(1, 1, sg.ShiftedPowerLaw(3), dim=3).cdf(), "field diverges"),
        (lambda: sg.ShotNoise(1, sg.Pareto(1, 0.5), sg.PowerLaw(4)).cdf(), "field diverges"),
        (lambda: sg.MaternThinning(1, 1, sg.ShiftedPowerLaw(4), 2).saturation_intensity(), "intensity is infinite"),
        (lambda: sg.MaternThinning(1, 1, sg.PowerLaw(4)).retention(), "max_threshold or sum_threshold"),
    ],
)
def test_what_is_infinite_is_reported(ask, cause):
    with pytest.raises(sg.DomainError, match=cause):
        sg.evaluate(ask())


def test_a_tie_blocks_a_point_and_is_at_most_the_level():
    loss = sg.ClippedPowerLaw(4, 0.1)
    assert sg.evaluate(sg.ShotNoise(5, 1, loss).max_cdf(), x=10_000) == 1
    load = 5 * mp.pi / 100
    assert_right(sg.MaternThinning(5, 1, loss, max_threshold=10_000).retention(), -mp.expm1(-load) / load)


@pytest.mark.parametrize("exponent", EXPONENTS)
@pytest.mark.parametrize("intensity", INTENSITIES)
def test_retention_at_every_exponent_and_intensity(exponent, intensity):
    index, load = stable_scale(intensity, exponent)

    def retention(**threshold):
        return sg.MaternThinning(intensity, RAYLEIGH, sg.PowerLaw(exponent), **threshold).retention()

    with mp.workdps(70):
        extremal = load / mp.gamma(1 - index)
        cases = [(retention(sum_threshold=RAYLEIGH), -mp.expm1(-load) / load)]
        cases.append((retention(max_threshold=1), -mp.expm1(-extremal) / extremal))
        if load < 0.7:
            cases.append((retention(sum_threshold=1), 1 + wright(index, load, lambda n: mp.one / (n + 1))))
        elif load > 100:
            cases.append((retention(sum_threshold=1), mp.rgamma(1 + index) / load))
        cases += [(formula.complement(), 1 - value) for formula, value in cases]
    for formula, value in cases:
        assert_right(formula, value)
        assert_encloses(sg.enclose(formula, 30), value, 30, known_digits=35)


@pytest.mark.parametrize("exponent", EXPONENTS)
@pytest.mark.parametrize("intensity", ["1e-12", "1e8"])
def test_a_random_limit_on_the_maximum_is_enclosed(exponent, intensity):
    index, load = stable_scale(intensity, exponent)
    load /= mp.gamma(1 - index)

    def kept(u):
        return -mp.expm1(-load * mp.exp(-index * u)) / load * mp.exp((1 + index) * u - mp.exp(u))

    expected = mp.quad(kept, mp.linspace(-100, 6, 54))
    formula = sg.MaternThinning(intensity, RAYLEIGH, sg.PowerLaw(exponent), max_threshold=RAYLEIGH).retention()
    assert_right(formula, expected)
    assert_encloses(sg.enclose(formula, 30), expected, 30, known_digits=35)


def test_two_constant_limits_lie_between_their_parts():
    def retention(**thresholds):
        return sg.evaluate(sg.MaternThinning(0.5, RAYLEIGH, sg.PowerLaw(3), **thresholds).retention())

    additive, extremal = retention(sum_threshold=2), retention(max_threshold=0.7)
    assert additive * extremal < retention(max_threshold=0.7, sum_threshold=2) < min(additive, extremal)
    assert retention(max_threshold=2, sum_threshold=2) == additive
    assert retention(max_threshold="1.999999999999", sum_threshold=2) == pytest.approx(additive, rel=2e-12)
    assert retention(max_threshold=0.7, sum_threshold=300) == pytest.approx(extremal, rel=2e-12)


@pytest.mark.parametrize("threshold", [{"sum_threshold": 1}, {"max_threshold": RAYLEIGH}], ids=str)
def test_a_distant_neighbour_changes_nothing(threshold):
    model = sg.MaternThinning(0.5, RAYLEIGH, sg.PowerLaw(3), **threshold)
    touching, near, far = sg.evaluate(model.conditional_retention(), r=[0, 1, 1e6])
    assert touching < near < far == pytest.approx(sg.evaluate(model.retention()), rel=2e-12)
    assert relative_error(float(sg.enclose(model.conditional_retention(), 7, r=1)), near) < 1e-7


def test_a_saturation_that_rare_thresholds_dominate():
    formula = sg.MaternThinning(
        1, sg.Exponential(1.2), sg.ShiftedPowerLaw(3.3), sg.Exponential(3)
    ).saturation_intensity()
    found = sg.simulate(formula, samples=50_000, seed=2)
    assert found.low < sg.evaluate(formula) < found.high < 1.15 * found.low


def test_a_symbolic_dimension_gives_the_same_transform():
    general, particular = (sg.ShotNoise(1, RAYLEIGH, sg.ShiftedPowerLaw(5), d).laplace() for d in (sp.Symbol("d"), 3))
    assert_right(general, sg.evaluate(particular, s=2, digits=35), s=2, d=3)
