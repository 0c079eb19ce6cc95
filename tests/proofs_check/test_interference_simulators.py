"""The simulators of shot noise and of thinnings, against values that are worked out here without any formula."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import stochgeo as sg
from derive import measures
from proofs_check.concrete import in_floats
from proofs_check.monte_carlo import cost_per_sample, estimate
from proofs_check.simulators.channel import Channel
from proofs_check.simulators.interference import Interference
from proofs_check.simulators.laws import sampler
from proofs_check.simulators.path_loss import loss_of
from proofs_check.simulators.receivers import Receivers, Work

LAWS = [
    (sg.Exponential(2), stats.expon(scale=0.5)),
    (sg.Uniform(0.5, 2), stats.uniform(0.5, 1.5)),
    (sg.Gamma(0.4, 2), stats.gamma(0.4, scale=0.5)),
    (sg.LogNormal(-0.3, 0.8), stats.lognorm(0.8, scale=math.exp(-0.3))),
    (sg.Pareto(0.5, 2.5), stats.pareto(2.5, scale=0.5)),
]
LOSSES = [
    (sg.PowerLaw(7, 0.8), lambda r: (0.8 * r) ** -7.0),
    (sg.ShiftedPowerLaw(7), lambda r: (1 + r) ** -7.0),
    (sg.ClippedPowerLaw(7, 0.9), lambda r: np.maximum(0.9, r) ** -7.0),
]


def simulated(measure, samples=50_000):
    return estimate(in_floats(measure, {}), samples, np.random.SeedSequence(1))


def assert_agrees(measure, expected, error=0.0, samples=50_000):
    found = simulated(measure, samples)
    assert abs(found.mean - expected) < 4.5 * math.hypot(found.stderr, error)
    assert found.stderr < 0.04 * expected


def assert_agrees_with_outcomes(measure, outcomes):
    assert_agrees(measure, outcomes.mean(), outcomes.std() / math.sqrt(len(outcomes)))


def stable_load(intensity, index, moment):
    """The k in E exp(−sS) = exp(−k·s^index) in the plane, given the power's moment of order `index`."""
    return intensity * math.pi * moment * math.gamma(1 - index)


@pytest.mark.parametrize(("law", "reference"), LAWS)
def test_a_sampler_has_its_law(law, reference):
    draws, rng = sampler(in_floats(law, {})), np.random.default_rng(1)
    chances = np.array([0.9, 0.3, 1e-6])
    assert draws.exceeded_with(chances) == pytest.approx(reference.isf(chances))
    assert draws.bounded == math.isfinite(reference.support()[1])
    assert stats.kstest(draws.draw(rng, 5000), reference.cdf).pvalue > 1e-4
    assert stats.kstest(np.exp(draws.draw_log(rng, 5000)), reference.cdf).pvalue > 1e-4
    moment = reference.expect(np.sqrt)
    assert math.exp(draws.log_moment(0.5)) == pytest.approx(moment)
    assert math.exp(draws.log_mean(lambda y: y / 2, [])) == pytest.approx(moment)
    below = np.exp(draws.draw_log(rng, 20_000, bias=0.5)) < reference.median()
    assert below.mean() == pytest.approx(reference.expect(np.sqrt, ub=reference.median()) / moment, abs=0.015)


@pytest.mark.parametrize(("loss", "gain"), LOSSES, ids=["plain", "shifted", "clipped"])
@pytest.mark.parametrize(("law", "reference"), LAWS, ids=[repr(law) for law, _ in LAWS])
def test_against_every_point_in_a_large_disc(law, reference, loss, gain):
    rng, shape, intensity = np.random.default_rng(2), (20_000, 60), 0.5
    distances = np.sqrt(rng.standard_exponential(shape).cumsum(axis=1) / (math.pi * intensity))
    powers = reference.rvs(shape, random_state=rng) * gain(distances)
    total, strongest = powers.sum(axis=1), powers.max(axis=1)
    x, noise = float(np.median(total)), sg.ShotNoise(intensity, law, loss)
    assert_agrees_with_outcomes(measures.TotalAtMost(noise, x), total <= x)
    assert_agrees_with_outcomes(measures.MaximumAtMost(noise, x), strongest <= x)
    assert_agrees_with_outcomes(measures.TotalTransform(noise, 1 / x, x), np.exp(-total / x) * (strongest <= x))
    assert_agrees_with_outcomes(measures.TotalDensity(noise, x), (abs(total / x - 1) < 0.1) / (0.2 * x))

    marks = rng.random((shape[0], 1))
    beside = reference.rvs(marks.shape, random_state=rng) * gain(0.5)
    sent = np.hstack([powers, beside]) * (rng.random((shape[0], shape[1] + 1)) < marks)
    limits = rng.exponential(2 * x, shape[0])
    thinning = sg.MaternThinning(intensity, law, loss, max_threshold=sg.Exponential(0.5 / x), sum_threshold=x)
    for measure, rivals in (
        (measures.Retained(thinning), sent[:, :-1]),
        (measures.RetainedBeside(thinning, 0.5), sent),
    ):
        assert_agrees_with_outcomes(measure, (rivals.max(axis=1) < limits) & (rivals.sum(axis=1) < x))


@pytest.mark.parametrize("intensity", [1e-12, 0.3, 1e8])
@pytest.mark.parametrize(("power", "root_moment"), [(4, 2), (sg.Pareto(1, 0.51), 51)])
def test_the_total_has_levys_law_at_exponent_four(intensity, power, root_moment):
    noise = sg.ShotNoise(intensity, power, sg.PowerLaw(4))
    levy = stats.levy(scale=stable_load(intensity, 0.5, root_moment) ** 2 / 2)
    for x in map(float, levy.ppf([0.1, 0.9])):
        assert_agrees(measures.TotalAtMost(noise, x), levy.cdf(x))
        assert_agrees(measures.TotalDensity(noise, x), levy.pdf(x))
    for n in (-3.0, -0.5, 0.2, 0.499999):
        moment = (2 * levy.kwds["scale"]) ** n / 4**n * math.gamma(0.5 - n) / math.sqrt(math.pi)
        assert_agrees(measures.TotalMoment(noise, n), moment, samples=10_000)


@pytest.mark.parametrize(
    ("power", "moment"),
    [(sg.Exponential(1), math.gamma(1 + 2 / 2.01)), (sg.Pareto(1, 0.999), 1 / (1 - 2 / 2.01 / 0.999))],
)
def test_an_exponent_near_the_dimension(power, moment):
    index, loss = 2 / 2.01, sg.PowerLaw(2.01)
    load = stable_load(1, index, moment)
    noise = sg.ShotNoise(1 / load, power, loss)
    assert_agrees(measures.TotalTransform(noise, 1.0), math.exp(-1))

    def zolotarev(angle):
        """P(S ≤ 1) is the mean of this over the angles from 0 to π."""
        ratio = math.sin(index * angle) / math.sin(angle)
        size = math.log(ratio) / (1 - index) + math.log(math.sin((1 - index) * angle) / math.sin(index * angle))
        return math.exp(-math.exp(min(size, 10)))

    # The law is 200 times narrower than its place, so this sees an error of 1e-4 in the far field's mean.
    assert_agrees(measures.TotalAtMost(noise, 1.0), integrate.quad(zolotarev, 0, math.pi)[0] / math.pi)
    thinning = sg.MaternThinning(3 / load, power, loss, sum_threshold=sg.Exponential(1))
    assert_agrees(measures.Retained(thinning), -math.expm1(-3) / 3)
    assert_agrees(measures.Contention(thinning), 3)
    assert_agrees(measures.SaturationIntensity(thinning), 1 / load)


@pytest.mark.parametrize("intensity", [1e-9, 0.5, 300])
@pytest.mark.parametrize(
    ("power", "mean", "square"), [(2, 2, 4), (sg.Gamma(2, 1), 2, 6), (sg.Pareto(1, 3), 1.5, 3)], ids=repr
)
@pytest.mark.parametrize(
    ("loss", "gain", "squared_gain"),
    [
        (sg.ShiftedPowerLaw(4), math.pi / 3, math.pi / 21),
        (sg.ClippedPowerLaw(2.01, 1), 201 * math.pi, 2.01 / 1.01 * math.pi),
    ],
    ids=["shifted", "clipped"],
)
def test_campbells_moments(intensity, power, mean, square, loss, gain, squared_gain):
    noise, first = sg.ShotNoise(intensity, power, loss), intensity * mean * gain
    samples = 1000 if intensity > 1 else 20_000
    assert_agrees(measures.TotalMoment(noise, 1.0), first, samples=samples)
    assert_agrees(measures.TotalMoment(noise, 2.0), first**2 + intensity * square * squared_gain, samples=samples)


def test_a_moment_whose_square_has_no_mean():
    noise = sg.ShotNoise(0.2, sg.Pareto(1, 1.05), sg.ClippedPowerLaw(4, 1))
    assert_agrees(measures.TotalMoment(noise, 1.0), 0.2 * 21 * 2 * math.pi)


@pytest.mark.parametrize(("intensity", "x"), [(0.3, 0.6), (0.3, 1.4), (30, 185.0), (1e8, 628_318_000.0)])
def test_the_density_under_a_plateau_against_fouriers_integral(intensity, x):
    """A constant power of 1 and the gain min(1, r^−4), for which the transform's exponent is an error function."""

    def wave(t):
        root = np.sqrt(-1j * t)
        return np.exp(-intensity * math.pi**1.5 * root * special.erf(root) - 1j * t * x).real

    t = np.linspace(0, 1500 if intensity < 1 else 5 / math.sqrt(intensity), 200_001)
    noise = sg.ShotNoise(intensity, 1, sg.ClippedPowerLaw(4, 1))
    assert_agrees(measures.TotalDensity(noise, x), np.trapezoid(wave(t), t) / math.pi, samples=20_000)


@pytest.mark.parametrize(("radius", "threshold"), [(1, 1), (0.1, 10_000)])
def test_a_tie_blocks_a_point_and_is_at_most_the_level(radius, threshold):
    loss, intensity = sg.ClippedPowerLaw(4, radius), 2 / (math.pi * radius**2)
    thinning = sg.MaternThinning(intensity, 1, loss, max_threshold=threshold)
    retention = -math.expm1(-2) / 2
    assert_agrees(measures.RetainedIntensity(thinning), intensity * retention)
    assert_agrees(measures.SaturationIntensity(thinning), intensity / 2)
    assert_agrees(measures.Contention(thinning), 2)
    assert_agrees(measures.RetainedBeside(thinning, 1.01 * radius), retention)
    for r in (0.0, float(radius)):
        assert_agrees(measures.RetainedBeside(thinning, r), (1 - retention) / 2)
    assert simulated(measures.MaximumAtMost(sg.ShotNoise(intensity, 1, loss), float(threshold))).mean == 1


def test_the_law_of_the_total_does_not_depend_on_the_ball():
    model = in_floats(sg.ShotNoise(1, sg.LogNormal(0, 1.5), sg.ShiftedPowerLaw(3.2), dim=3), {})
    channel, rng, totals = Channel(sampler(model.power), loss_of(model)), np.random.default_rng(1), []
    for log_radius in (-3, 1.2):
        origin = Receivers(5000, wants_total=True)
        Interference(channel, log_radius).send(rng, np.full(5000, 0.5), origin, Work())
        totals.append(origin.total)
    assert stats.ks_2samp(*totals).pvalue > 1e-3


def test_extreme_intensities_are_cheap_or_refused():
    for intensity, share in ((1e-12, 1), (1e8, 0)):
        thinning = sg.MaternThinning(intensity, sg.Gamma(2, 1), sg.ShiftedPowerLaw(2.01), 1, 2)
        assert cost_per_sample(in_floats(measures.Retained(thinning), {})) < 100
        assert simulated(measures.Retained(thinning), 1000).mean == share
    crowded = sg.ShotNoise(1e8, sg.Exponential(1), sg.ClippedPowerLaw(4, 1))
    with pytest.raises(sg.DomainError, match="one sample would need"):
        simulated(measures.MaximumAtMost(crowded, 25.0))


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        (lambda: sg.ShotNoise(0.3, sg.Gamma(2, 1), sg.PowerLaw(4.5), dim=3).pdf(), {"x": 5}),
        (lambda: sg.ShotNoise(0.3, sg.Pareto(1, 3.5), sg.ShiftedPowerLaw(3)).moment(3), {}),
        (lambda: sg.MaternThinning(1, sg.LogNormal(0, 1), sg.ShiftedPowerLaw(3), 0.3).saturation_intensity(), {}),
        (lambda: sg.MaternThinning(0.3, 1, sg.PowerLaw(4), 2, sg.Exponential(1)).conditional_retention(), {"r": 1}),
    ],
)
def test_against_the_formulas(formula, values):
    found = sg.simulate(formula(), 100_000, 1, **values)
    assert abs(found.mean - sg.evaluate(formula(), rtol=1e-6, **values)) < 4.5 * found.stderr < 0.1 * found.mean
