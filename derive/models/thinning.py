"""Matérn thinnings: a point survives if the points with smaller marks do not interfere too much."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from derive import lemmas, measures
from derive.arrivals import Arrivals
from derive.binding import derived, r
from derive.cases import has_cases
from derive.errors import DomainError, Unsupported
from derive.formula import Formula
from derive.inversion import CdfFrom, frequency
from derive.laws import LAWS, AnyLaw, Exponential, Law, as_law
from derive.lemmas import Fact, Step
from derive.models.poisson import INTENSITY
from derive.models.shot_noise import levy_paths
from derive.nodes import Integral, Min
from derive.parameters import DIMENSION, Parameter, Parametrised, Rule, declare, part
from derive.path_loss import PATH_LOSSES, PathLoss, PowerLaw
from derive.survival import StableSum, Survival, Void

_FADING = Parameter("factor on the power between each pair of points", "F", ("0.5", "2"))
_MAX_THRESHOLD = Parameter("limit on the strongest power from points of smaller mark", "M_0", ("0.3", "3"))
_SUM_THRESHOLD = Parameter("limit on the total power from points of smaller mark", "S_0", ("0.3", "3"))
_turned = sp.Dummy("u", positive=True)

Quantity = Callable[[Survival], sp.Expr]


@dataclass(frozen=True, repr=False)
class MaternThinning(Parametrised):
    """Poisson points, each kept if the powers from points of smaller mark stay strictly under the thresholds."""

    intensity: sp.Expr = declare(INTENSITY)
    fading: Law | sp.Expr = declare(_FADING, laws=(*LAWS, AnyLaw))
    path_loss: PathLoss = part(*PATH_LOSSES, PathLoss, default=PowerLaw())
    max_threshold: Law | sp.Expr | None = declare(_MAX_THRESHOLD, None, laws=(Exponential,))
    sum_threshold: Law | sp.Expr | None = declare(_SUM_THRESHOLD, None, laws=(Exponential,))
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_threshold is None and self.sum_threshold is None:
            raise DomainError("MaternThinning needs max_threshold or sum_threshold, or both")

    def joint_rules(self) -> Iterator[Rule]:
        return self._arrivals.rules()

    def shaping_paths(self) -> tuple[str, ...]:
        return levy_paths(self.path_loss, self.dim)

    @derived()
    def retention(self) -> Formula:
        """P(the typical point survives)."""
        return self._retention()

    def _retention(self) -> Formula:
        kept, lost = self._chances(lambda survival: sp.S.Zero)
        text = "The share of points with a smaller mark is uniform on (0, 1). Average over it and the thresholds."
        steps = (*self._steps(), Step(text, kept, (lemmas.FUBINI,)))
        return Formula(kept, steps, measures.Retained(self), general_complement=lost)

    @derived()
    def retained_intensity(self) -> Formula:
        """The intensity of the points that survive."""
        retention = self._retention()
        intensity = self.intensity * retention.general
        steps = (*retention.derivation, Step("Multiply by the intensity before thinning.", intensity))
        return Formula(intensity, steps, measures.RetainedIntensity(self))

    @derived(r)
    def conditional_retention(self) -> Formula:
        """P(the typical point survives), given another point at distance r before the thinning."""
        kept, lost = self._chances(lambda survival: survival.harm(self.intensity, self.path_loss(r)))
        if isinstance(self.path_loss, PowerLaw):
            pairs = zip(self._chances(lambda survival: survival.harm(self.intensity, sp.oo)), (kept, lost), strict=True)
            kept, lost = (sp.Piecewise((touching, r <= 0), (apart, True)) for touching, apart in pairs)
        text = "The neighbour is a rival as often as any other point, and then adds its power. Average over the marks."
        steps = (*self._steps(), Step(text, kept, (lemmas.SLIVNYAK, lemmas.FUBINI), self._arrivals.law.laplace_facts()))
        return Formula(kept, steps, measures.RetainedBeside(self, r), general_complement=lost)

    @derived()
    def saturation_intensity(self) -> Formula:
        """The limit of the retained intensity as `intensity` grows."""
        rules, facts = tuple(self._saturation_rules()), []
        limit = self._over_thresholds(lambda survival: survival.saturation())
        if self._arrivals.is_stable and self.sum_threshold is None and isinstance(self.max_threshold, Law):
            averaged = limit
            limit = self._void(sp.S.One).saturation() * self.max_threshold.moment(self._arrivals.index)
            facts.append(Fact("the average over the threshold is a moment", averaged, "==", limit))
        text = (
            "The retained intensity integrates the chance of survival over rivals' intensities from 0 to λ. Let λ grow."
        )
        by_scaling = self._stable_sum.saturation_steps() if self._stable_sum else ()
        steps = (*self._steps(), *by_scaling, Step(text, limit, (lemmas.MONOTONE_CONVERGENCE,), tuple(facts)))
        return Formula(limit, steps, measures.SaturationIntensity(self), rules=rules)

    @derived()
    def contention(self) -> Formula:
        """−log P(a point survives all the others): the paper's N for a maximum, K for a sum, and C for both."""
        if isinstance(self.max_threshold, Law) or isinstance(self.sum_threshold, sp.Expr):
            raise Unsupported(
                "contention needs max_threshold constant or absent, and sum_threshold exponential or absent"
            )
        load = self.intensity * self._over_thresholds(lambda survival: survival.volume)
        return Formula(
            load, (*self._steps(), Step("The mean number that block it is:", load)), measures.Contention(self)
        )

    @property
    def _arrivals(self) -> Arrivals:
        return Arrivals(as_law(self.fading), self.path_loss, self.dim)

    @property
    def _stable_sum(self) -> StableSum | None:
        applies = isinstance(self.sum_threshold, sp.Expr) and self._arrivals.is_stable
        return StableSum(self._arrivals, self.sum_threshold) if applies else None

    def _void(self, level: sp.Expr) -> Void:
        """Under a constant limit on the total, the rate is the argument of a transform that is then inverted."""
        if isinstance(self.sum_threshold, Exponential):
            return Void(self._arrivals, self.sum_threshold.rate, level)
        return Void(self._arrivals, sp.S.Zero if self.sum_threshold is None else frequency, level)

    def _chances(self, harm: Quantity) -> tuple[sp.Expr, sp.Expr]:
        """The chances of survival and of loss. Each is a sum of positive terms, unless it needs an inversion."""
        kept = self._over_thresholds(lambda survival: survival.kept(self.intensity) - harm(survival))
        if kept.has(CdfFrom):
            return kept, 1 - kept
        return kept, self._over_thresholds(lambda survival: survival.lost(self.intensity) + harm(survival))

    def _over_thresholds(self, quantity: Quantity) -> sp.Expr:
        levels, limit = as_law(sp.oo if self.max_threshold is None else self.max_threshold), self.sum_threshold
        if not isinstance(limit, sp.Expr):
            return levels.expect(lambda level: quantity(self._void(level)))
        period = self._arrivals.period

        def inverted(transform: sp.Expr, period: sp.Expr) -> sp.Expr:
            return CdfFrom(transform, frequency, limit, 0, period)

        alone = quantity(self._stable_sum) if self._stable_sum else inverted(quantity(self._void(sp.oo)), period)
        # A limit on the maximum that is above the limit on the total adds nothing.
        if self.max_threshold is None:
            return alone
        if isinstance(level := self.max_threshold, sp.Expr):
            both = inverted(quantity(self._void(level)), Min(level, period) if period != 0 else level)
            return sp.Piecewise((alone, level >= limit), (both, True))
        if self._stable_sum and not has_cases(turned := quantity(self._void(_turned / frequency))):
            if not turned.has(sp.Integral):
                # With the level in units of 1/s, nothing oscillates where s is complex.
                free, weight = quantity(self._void(sp.oo)), levels.density(_turned / frequency) / frequency
                return inverted(free + Integral(weight * (turned - free), (_turned, 0, sp.oo)), period)
        # The cut lies beyond the limit, since the inverse has a kink at the cut.
        transform = levels.expect(lambda level: quantity(self._void(level)), 2 * limit)
        return inverted(transform, period) + levels.survival(2 * limit) * alone

    def _steps(self) -> tuple[Step, ...]:
        stable = self._stable_sum.steps() if self._stable_sum else ()
        if stable and self.max_threshold is None:
            return stable
        steps = self._void(sp.oo if self.max_threshold is None else sp.Symbol("y", positive=True)).steps()
        if not isinstance(self.sum_threshold, sp.Expr):
            return steps
        text = "As a function of s, that is the transform of the total. Invert it at the limit:"
        return (*stable, *steps, Step(text, self.sum_threshold, (lemmas.LAPLACE_INVERSION,)))

    def _saturation_rules(self) -> Iterator[Rule]:
        """Under a limit on the maximum alone, rivals may block too rarely for the retained intensity to level off."""
        arrivals, limit, infinite = self._arrivals, self.max_threshold, "the saturation intensity is infinite"
        if self.sum_threshold is not None or isinstance(self.path_loss, PowerLaw):
            return
        if isinstance(limit, Exponential) and arrivals.tilt == sp.oo:
            raise DomainError(
                f"{infinite}: the powers are bounded, and an exponential max_threshold may exceed them all"
            )
        if isinstance(limit, Exponential) and arrivals.tilt != 0:
            steep = sp.Gt(limit.rate, arrivals.tilt, evaluate=False)
            yield Rule("max_threshold.rate", limit.rate, steep, f"exceed {{}}, below which {infinite}", arrivals.tilt)
        if isinstance(limit, sp.Expr) and arrivals.strongest != sp.oo:
            blocked = (sp.Le if arrivals.has_atom else sp.Lt)(limit, arrivals.strongest, evaluate=False)
            text = f"be within reach of the strongest power, {{}}, or {infinite}"
            yield Rule("max_threshold", limit, blocked, text, arrivals.strongest)
