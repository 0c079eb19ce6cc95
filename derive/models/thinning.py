"""Matérn thinnings: a point survives if the points with smaller marks do not interfere too much."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from derive import lemmas
from derive.binding import derived
from derive.errors import DomainError, Unsupported
from derive.formula import Formula
from derive.geometry import radial_integral, unit_ball_volume
from derive.laws import AnyLaw, Exponential, Law, Uniform, as_law
from derive.lemmas import Fact, Step
from derive.measures import Contention, Retained, RetainedIntensity, SaturationIntensity
from derive.models.poisson import INTENSITY
from derive.parameters import DIMENSION, Parameter, Parametrised, Rule, declare, part
from derive.path_loss import PathLoss, PowerLaw

_FADING = Parameter("factor on the power between each pair of points", "F", ("0.5", "2"))
_MAX_THRESHOLD = Parameter("limit on the strongest power from points of smaller mark", "M_0", ("0.3", "3"))
_SUM_THRESHOLD = Parameter("limit on the total power from points of smaller mark", "S_0", ("0.3", "3"))


@dataclass(frozen=True)
class _Survival:
    """A point whose rivals have intensity u survives with probability curve(u·volume(level)).

    `area` is the integral of `curve` from 0, and `level` follows the law `levels`.
    """

    curve: Callable[[sp.Expr], sp.Expr]
    area: Callable[[sp.Expr], sp.Expr]
    volume: Callable[[sp.Expr], sp.Expr]
    levels: Law
    steps: tuple[Step, ...]


@dataclass(frozen=True, repr=False)
class MaternThinning(Parametrised):
    """Poisson points, each kept if the powers from points of smaller mark stay under a threshold."""

    intensity: sp.Expr = declare(INTENSITY)
    fading: Law | sp.Expr = declare(_FADING, laws=(Exponential, Uniform, AnyLaw))
    path_loss: PathLoss = part(PathLoss, default=PowerLaw())
    max_threshold: Law | sp.Expr | None = declare(_MAX_THRESHOLD, None, laws=(Exponential,))
    sum_threshold: Law | sp.Expr | None = declare(_SUM_THRESHOLD, None, laws=(Exponential,))
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_threshold is None and self.sum_threshold is None:
            raise DomainError("MaternThinning needs max_threshold or sum_threshold")

    def joint_rules(self) -> Iterator[Rule]:
        if isinstance(self.path_loss, PowerLaw):
            exponent = self.path_loss.exponent
            decays = sp.Gt(exponent, self.dim, evaluate=False)
            yield Rule("exponent", exponent, decays, "exceed the dimension, dim = {}", self.dim)

    def shaping_paths(self) -> tuple[str, ...]:
        return ("path_loss.exponent",) if isinstance(self.sum_threshold, sp.Expr) else ()

    @derived()
    def retention(self) -> Formula:
        """P(the typical point survives)."""
        return self._retention()

    def _retention(self) -> Formula:
        survival = self._survival()

        def over_marks(level: sp.Expr) -> sp.Expr:
            load = self.intensity * survival.volume(level)
            return survival.area(load) / load

        retention = survival.levels.expect(over_marks)
        text = "The share of points with a smaller mark is uniform on (0, 1). Average over it and the threshold."
        steps = (*survival.steps, Step(text, retention, (lemmas.FUBINI,), _area_facts(survival)))
        loss = survival.levels.expect(lambda level: 1 - over_marks(level))
        return Formula(retention, steps, Retained(self), general_complement=loss)

    @derived()
    def retained_intensity(self) -> Formula:
        """The intensity of the points that survive."""
        retention = self._retention()
        intensity = self.intensity * retention.general
        steps = (*retention.derivation, Step("Multiply by the intensity before thinning.", intensity))
        return Formula(intensity, steps, RetainedIntensity(self))

    @derived()
    def saturation_intensity(self) -> Formula:
        """The limit of the retained intensity as `intensity` grows."""
        survival, load = self._survival(), sp.Dummy("n", positive=True)
        whole_area = sp.limit(survival.area(load), load, sp.oo)
        limit = whole_area / survival.volume(sp.S.One) * survival.levels.moment(self._index)
        step = Step(
            "The retained intensity integrates the chance of survival over rivals' intensities from 0 to λ. "
            "Let λ grow.",
            limit,
            (lemmas.MONOTONE_CONVERGENCE,),
            (
                *_area_facts(survival),
                Fact(
                    "the average over the threshold",
                    survival.levels.expect(lambda level: whole_area / survival.volume(level)),
                    "==",
                    limit,
                ),
            ),
        )
        return Formula(limit, (*survival.steps, step), SaturationIntensity(self))

    @derived()
    def contention(self) -> Formula:
        """−log P(a point survives all the others): the paper's N for a maximum, and its K for a sum."""
        if not (isinstance(self.max_threshold, sp.Expr) or isinstance(self.sum_threshold, Exponential)):
            raise Unsupported("contention needs a constant max_threshold or an exponential sum_threshold")
        survival = self._survival()
        load = self.intensity * survival.levels.expect(survival.volume)
        return Formula(load, (*survival.steps, Step("Multiply by the intensity.", load)), Contention(self))

    @property
    def _index(self) -> sp.Expr:
        """δ, the index of stability of the total power."""
        if not isinstance(self.path_loss, PowerLaw):
            raise Unsupported("this formula needs path_loss to be a PowerLaw")
        return self.dim / self.path_loss.exponent

    def _survival(self) -> _Survival:
        if self.sum_threshold is None:
            return self._under_maximum()
        if self.max_threshold is not None:
            raise Unsupported("there is no formula for max_threshold and sum_threshold at once; give one")
        if isinstance(self.sum_threshold, Exponential):
            return self._under_random_sum(1 / self.sum_threshold.rate)
        return self._under_constant_sum()

    def _under_maximum(self) -> _Survival:
        level = sp.Symbol("s", positive=True)
        step = Step(
            "A rival blocks the point if its power exceeds s. Per unit intensity, the mean number that do is:",
            self._blocking_volume(level),
            (lemmas.SLIVNYAK, lemmas.MARKING, lemmas.POLAR, lemmas.FUBINI),
            self._blocking_facts(),
        )
        return _poisson_void(self._blocking_volume, as_law(self.max_threshold), step)

    def _under_random_sum(self, mean: sp.Expr) -> _Survival:
        # P(total < threshold) is the Laplace transform of the total, at the threshold's rate.
        return _poisson_void(self._laplace_volume, as_law(mean), self._laplace_step())

    def _under_constant_sum(self) -> _Survival:
        if sp.cancel(self._index) != sp.S.Half:
            raise Unsupported(
                "a constant sum_threshold has a formula only where the exponent is twice the dimension "
                "(4 in the plane); an Exponential one has it for every exponent"
            )
        s = sp.Symbol("s", positive=True)
        step = Step(
            "That exponent is a multiple of √(1/s), so the total power follows Lévy's law. "
            "At unit intensity it stays under s with probability:",
            sp.erfc(self._laplace_volume(s) / 2),
            (lemmas.LEVY_LAW,),
            (Fact("the index is ½", self._laplace_volume(s) * sp.sqrt(s), "==", self._laplace_volume(sp.S.One)),),
        )
        return _Survival(
            sp.erfc,
            lambda load: load * sp.erfc(load) + (1 - sp.exp(-(load**2))) / sp.sqrt(sp.pi),
            lambda level: self._laplace_volume(level) / 2,
            as_law(self.sum_threshold),
            (self._laplace_step(), step),
        )

    def _blocking_volume(self, level: sp.Expr) -> sp.Expr:
        """The mean volume of the places from which a rival's power exceeds `level`."""
        fading = as_law(self.fading)
        if not isinstance(self.path_loss, PowerLaw) or isinstance(fading, AnyLaw):
            return self._over_space(lambda gain: fading.survival(level / gain))
        ball = unit_ball_volume(self.dim) / self.path_loss.scale**self.dim
        return ball * fading.moment(self._index) / level**self._index

    def _blocking_facts(self) -> tuple[Fact, ...]:
        fading = as_law(self.fading)
        if not isinstance(self.path_loss, PowerLaw) or isinstance(fading, AnyLaw):
            return ()
        level, loss = sp.Dummy("s", positive=True), self.path_loss
        ball = fading.expect(lambda value: unit_ball_volume(self.dim) * loss.reach(level / value) ** self.dim)
        return (
            Fact("the reach inverts the path loss", loss(loss.reach(level)), "==", level),
            Fact("the mean volume of the ball within reach", ball, "==", self._blocking_volume(level)),
        )

    def _laplace_volume(self, mean: sp.Expr) -> sp.Expr:
        """−log E exp(−total power / mean), per unit intensity of rivals."""
        fading = as_law(self.fading)
        if not isinstance(self.path_loss, PowerLaw) or isinstance(fading, AnyLaw):
            return self._over_space(lambda gain: 1 - fading.laplace(gain / mean))
        return self._blocking_volume(mean) * sp.gamma(1 - self._index)

    def _laplace_step(self) -> Step:
        mean = sp.Symbol("s", positive=True)
        step = Step(
            "The total power has the Laplace transform exp(−intensity · K) at 1/s, where K is:",
            self._laplace_volume(mean),
            (lemmas.SLIVNYAK, lemmas.MARKING, lemmas.POISSON_PGFL, lemmas.POLAR, lemmas.FUBINI),
        )
        if not (facts := self._blocking_facts()):
            return step
        # 1 − exp(−power/s) is the chance that the power exceeds an exponential level of mean s.
        averaged = Exponential(1 / mean).expect(self._blocking_volume)
        return replace(step, facts=(*facts, Fact("the average over the level", averaged, "==", step.result)))

    def _over_space(self, of_gain: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        distance = sp.Dummy("v", positive=True)
        return radial_integral(of_gain(self.path_loss(distance)), distance, sp.oo, self.dim)


def _poisson_void(volume: Callable[[sp.Expr], sp.Expr], levels: Law, volume_step: Step) -> _Survival:
    load = sp.Symbol("n", positive=True)
    text = "So where the rivals' intensity times that is n, the point survives with probability:"
    steps = (volume_step, Step(text, sp.exp(-load), (lemmas.POISSON_PGFL,)))
    return _Survival(lambda n: sp.exp(-n), lambda n: 1 - sp.exp(-n), volume, levels, steps)


def _area_facts(survival: _Survival) -> tuple[Fact, ...]:
    load = sp.Dummy("n", positive=True)
    return (
        Fact("the area has the right slope", survival.area(load).diff(load), "==", survival.curve(load)),
        Fact("the area starts from zero", survival.area(sp.S.Zero), "==", sp.S.Zero),
    )
