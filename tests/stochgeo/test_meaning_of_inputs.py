"""Input keeps its meaning or is refused: subclasses, other libraries' objects, symbols and windows."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pytest
import scipy.stats
import sympy as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sympy import stats
from sympy.physics.units import meter

import stochgeo as sg
from derive.path_loss import PathLoss
from tests.support import assert_right, precise

mp = precise
CONTACT = sg.Poisson(1).contact_cdf()
GRAINS = sg.GermGrain(sg.Poisson(1), 1)


def overriding(parent, name):
    return type("Mine", (parent,), {name: lambda self, *arguments: 1})


@pytest.mark.parametrize(
    ("parent", "name", "use"),
    [
        (sg.PowerLaw, "__call__", lambda kind: sg.ShotNoise(1, 1, kind(4)).laplace()),
        (sg.ClippedPowerLaw, "reach", lambda kind: sg.SinrCoverage.from_threshold(1, 0, 1, 1, 1, kind(4, 1))),
        (sg.Exponential, "density", lambda kind: sg.GermGrain(sg.Poisson(1), kind(1)).coverage()),
        (sg.Gamma, "moment", lambda kind: sg.MaternThinning(1, kind(2, 1), max_threshold=1).retention()),
        (sg.Pareto, "map_parameters", lambda kind: sg.ShotNoise(1, kind(1, 3)).laplace()),
        (sg.Ball, "anchors", lambda kind: GRAINS.capacity(kind(1))),
        (sg.Box, "space", lambda kind: sg.Poisson(1, window=kind((0, 0), (1, 1))).contact_cdf()),
        (sg.Poisson, "spared", lambda kind: kind(1).contact_cdf()),
        (sg.Poisson, "striking", lambda kind: sg.GermGrain(kind(1), 1).coverage()),
        (sg.ThomasCluster, "_distance_pdf", lambda kind: sg.sample(kind(1, 1, 1), sg.Ball(1))),
    ],
)
def test_an_override_is_refused_by_name(parent, name, use):
    mine = overriding(parent, name)
    for kind in (mine, type("Mine", (mine,), {})):
        with pytest.raises(sg.Unsupported, match=f"Mine overrides {name} of {parent.__name__}"):
            use(kind)


def test_an_override_may_come_from_a_mixin_or_be_a_constant():
    class Bounded:
        def __call__(self, distance):
            return 1 / (1 + distance**4)

    for power, loss in (
        (1, type("A", (Bounded, sg.PowerLaw), {})(4)),
        (type("B", (sg.Exponential,), {"shape": 2})(1), None),
    ):
        with pytest.raises(sg.Unsupported, match=r"overrides (__call__|shape)"):
            sg.ShotNoise(1, power, loss or sg.PowerLaw(4))


class WithHelper(sg.PowerLaw):
    def in_decibels(self, distance):
        return 10 * sp.log(self(distance), 10)

    def __eq__(self, other):
        return True

    def __hash__(self):
        return 0


class WithDefault(sg.PowerLaw):
    def __init__(self, exponent=4):
        super().__init__(exponent)


@dataclass(frozen=True)
class WithField(sg.PowerLaw):
    exponent: float = 4
    label: str = "urban"


@pytest.mark.parametrize("kind", [WithHelper, WithDefault, WithField])
def test_a_subclass_that_only_adds_is_its_parent(kind):
    for exponent in (4, 3):
        formula = sg.ShotNoise(1, 1, kind(exponent)).laplace()
        truth = mp.exp(-mp.pi * mp.gamma(1 - mp.mpf(2) / exponent))
        assert_right(formula, truth, s=1)
    estimate = sg.simulate(formula, samples=5_000, seed=1, s=0.01)
    assert estimate.low < truth ** (mp.mpf("0.01") ** (mp.mpf(2) / 3)) < estimate.high


def test_a_subclass_of_the_unspecified_path_loss_is_honoured_whatever_its_state():
    class Bounded(PathLoss):
        def __init__(self, floor):
            object.__setattr__(self, "floor", floor)

        def __call__(self, distance):
            return 1 / (self.floor + distance**4)

    for floor in (1, 3):
        formula = sg.ShotNoise(1, sg.Exponential(1), Bounded(floor)).laplace()
        assert_right(formula, mp.exp(-(mp.pi**2) / 2 / mp.sqrt(1 + floor)), 20, s=1)
    with pytest.raises(sg.Unsupported, match="Bounded"):
        sg.simulate(formula, s=1)


USES = {
    "power": lambda value: sg.ShotNoise(1, value),
    "in a law": lambda value: sg.Gamma(2, value),
    "coordinate": lambda value: sg.Segment((0, 0), (value, 1)),
    "threshold": lambda value: sg.SinrCoverage.from_threshold(value),
    "value": lambda value: sg.evaluate(CONTACT, r=[value]),
    "f": lambda value: sg.Poisson(1).pgfl(lambda t: 1 / (1 + value / t**4)),
    "intensity": lambda value: sg.Poisson(lambda x: value * x[0] ** 2),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    ("value", "message"),
    [
        (stats.Exponential("h", 1), r"write stochgeo\.Exponential\(rate\)$"),
        (2 * stats.LogNormal("h", 0, 1) + 1, r"write stochgeo\.LogNormal\(mu, sigma\)$"),
        (stats.Weibull("h", 1, 2), "from sympy.stats"),
        (sp.MatrixSymbol("M", 2, 2)[0, 1], "matrix"),
        (3 * meter, "unit"),
        (sp.AccumBounds(1, 2), "range"),
        (sp.Symbol("z", imaginary=True), "not to be a real"),
    ],
    ids=str,
)
def test_an_expression_that_is_no_constant_is_refused(use, value, message):
    with pytest.raises(sg.DomainError, match=message):
        USES[use](value)


@pytest.mark.parametrize("value", [sp.Function("g", positive=True)(1), sp.IndexedBase("p", positive=True)[1]], ids=str)
def test_what_is_left_unspecified_gives_a_formula_but_no_number(value):
    formula = sg.Poisson(value).contact_cdf()
    assert formula.expr == 1 - sp.exp(-sp.pi * value * formula.symbols["r"] ** 2)
    for action in (lambda: sg.evaluate(formula, r=1), lambda: sg.sample(sg.Poisson(value), sg.Ball(1))):
        with pytest.raises(sg.DomainError):
            action()


def test_a_law_of_scipy_is_refused_with_the_one_to_write():
    with pytest.raises(sg.DomainError, match=r"write stochgeo\.Gamma\(shape, rate\)$"):
        sg.GermGrain(sg.Poisson(1), scipy.stats.gamma(2))


class Quantity(np.ndarray):
    """As in astropy."""

    unit = "km"


class Wrapped:
    """As in pint."""

    units, ndim = "km", 1

    def __array__(self, dtype=None, copy=None):
        return np.ones(2)


class Measured(float):
    """As in uncertainties."""

    std_dev = 0.1


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.ones(2).view(Quantity), "unit"),
        (np.ones(()).view(Quantity), "unit"),
        (Wrapped(), "unit"),
        (Measured(1), "uncertainty"),
        (np.array([1, 2], dtype="m8[ns]"), "duration"),
        (np.timedelta64(1, "ns"), "duration"),
        (np.array(["2020-01-01"], dtype="M8[ns]"), "date"),
        (timedelta(1), "real number"),
        (np.array([True]), "real number"),
        (True, "truth value"),
        (np.array([1 + 1j]), "real number"),
        (np.ma.array([1.0, 2.0], mask=[0, 1]), "masked"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_value_that_carries_more_than_a_number_is_refused(value, message):
    for each in (value, [value, value]):
        with pytest.raises(sg.DomainError, match=message):
            sg.evaluate(CONTACT, r=each)
    with pytest.raises(sg.DomainError):
        sg.Poisson(value)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_rows_and_matrices_keep_their_decimals():
    expected = sg.evaluate(CONTACT, digits=30, r=[["0.1", "0.2"]] * 2)
    for value in ([np.float32([0.1, 0.2]), [0.1, "0.2"]], np.matrix([[0.1, 0.2]] * 2)):
        assert (sg.evaluate(CONTACT, digits=30, r=value) == expected).all()


@pytest.mark.parametrize(
    "other", [sp.Symbol("a"), sp.Symbol("a", real=True), sp.Dummy("a")], ids=["plain", "real", "dummy"]
)
def test_symbols_of_one_name_are_one_and_keep_all_their_assumptions(other):
    size = sp.sqrt(sp.Symbol("a", positive=True) ** 2)
    in_model = sg.GermGrain(sg.Poisson(other**2), size**2).coverage()
    in_function = sg.Poisson(1).pgfl(lambda t: 1 - sp.exp(-(other**2 + size + 2) * t**2))
    for formula, truth in ((in_model, 1 - mp.exp(-mp.pi / 64)), (in_function, mp.exp(-mp.pi * 4 / 11))):
        assert_right(formula, truth, 20, a=0.5)
        estimate = sg.simulate(formula, samples=5_000, seed=1, a=0.5)
        assert estimate.low < truth < estimate.high
        with pytest.raises(sg.DomainError, match=r"a = -0\.5 is not allowed: it must be positive"):
            sg.evaluate(formula, a=-0.5)


def test_a_parameter_may_be_tied_to_the_variable_but_an_intensity_is_no_function_of_it():
    tied = sg.GermGrain(sg.Poisson(1), sp.Symbol("r")).spherical_contact()
    assert_right(tied, 1 - mp.exp(-mp.pi), r=0.5)
    with pytest.raises(sg.DomainError, match="function of position"):
        sg.Poisson("exp(-r)").contact_cdf()


MODELS = {
    "Poisson": lambda window: sg.Poisson(1, window=window),
    "Ginibre": lambda window: sg.Ginibre(1, window),
    "Bernoulli": lambda window: sg.Bernoulli(0.5, window, dim=2),
    "Binomial": lambda window: sg.Binomial([1], window, dim=2),
    "Determinantal": lambda window: sg.Determinantal(lambda x, y: sp.Rational(1, 9), window=window),
}


@pytest.mark.parametrize("model", MODELS)
def test_a_window_needs_a_volume(model):
    with pytest.raises(sg.DomainError, match=r"unit square is Box\(\(0, 0\), \(1, 1\)\)"):
        MODELS[model](sg.Box((0, 1), (0, 1)))
    w = sp.Symbol("w")
    for flat in (sg.Box((0, 0), (1, 0)), sg.Box((0, w), (0, w)), sg.Ball(1, dim=1)):
        with pytest.raises(sg.DomainError, match="the window"):
            MODELS[model](flat)


def test_a_window_may_grow_from_nothing_unless_it_must_hold_a_point():
    w = sp.Symbol("w")
    found = sg.evaluate(sg.Poisson(1, window=sg.Ball(w)).mean_count(), r=2, w=[0, 1])
    assert found == pytest.approx([0, np.pi], rel=1e-12, abs=0)
    with pytest.raises(sg.DomainError, match="size of the window"):
        sg.evaluate(MODELS["Bernoulli"](sg.Ball(w)).contact_cdf(), r=1, w=[1, 0])


def test_a_flat_box_is_still_a_set_and_ranges_get_the_hint():
    assert_right(GRAINS.capacity(sg.Box((0, 0), (1, 0))), 1 - mp.exp(-mp.pi - 2))
    with pytest.raises(sg.DomainError, match="two corners"):
        sg.Box((0, 10), (0, 5))


@settings(max_examples=15)
@example(174, 156, 20, 123)
@given(st.integers(1, 999), st.integers(1, 999), st.sampled_from([1, 20]), st.integers(1, 999))
def test_no_probability_leaves_the_unit_interval(parents, points, k, radius):
    formula = sg.ThomasCluster(parents / 1000, points / 10**5, 1).contact_cdf(k).complement()
    values = sg.evaluate(formula, r=radius / 10**4 * np.array([1e-6, 1e-3, 1]))
    assert ((values > 0.99) & (values <= 1)).all()


def near_one(formula, excess):
    return replace(formula, general=sp.cos(1) ** 2 + sp.sin(1) ** 2 + excess, general_complement=-excess)


def test_only_a_rounding_is_put_back():
    probability, pgfl = sg.GermGrain(sg.Poisson(1), 1).coverage(), sg.Poisson(1).pgfl("1 - exp(-r)")
    tiny = sp.Rational(1, 10**14)
    assert sg.evaluate(near_one(probability, tiny)) == 1
    assert sg.evaluate(near_one(probability, tiny**3), digits=39) == 1
    with pytest.raises(sg.AccuracyError, match="no probability"):
        sg.evaluate(near_one(probability, tiny), digits=30)
    with pytest.raises(sg.AccuracyError, match="no probability"):
        sg.evaluate(replace(probability, general=-tiny))
    # A generating functional may exceed 1, and its complement says whether it does.
    assert sg.evaluate(near_one(pgfl, tiny)) > 1
    assert sg.evaluate(replace(near_one(pgfl, tiny), general_complement=tiny**2)) == 1


@pytest.mark.parametrize("model", [sg.Poisson(1), GRAINS, sg.MaternCluster(1, 1, 1)], ids=repr)
def test_a_sample_needs_a_window_with_a_volume(model):
    with pytest.raises(sg.DomainError, match="unit square"):
        sg.sample(model, sg.Box((0, 1), (0, 1)))
    for window in (sg.Ball(1, dim=1), overriding(sg.Ball, "anchors")(1)):
        with pytest.raises(sg.DomainError, match=r"window|overrides"):
            sg.sample(model, window)


def test_numpys_print_options_do_not_shorten_a_parameter():
    with np.printoptions(legacy="1.13"):
        assert sg.Poisson(np.float64(0.1234567890123456)).intensity == sp.Rational("0.1234567890123456")
