"""The germ-grain model: a ball of random radius at each point of a process."""

from dataclasses import dataclass

import sympy as sp

from derive.binding import derived, h
from derive.formula import Formula
from derive.geometry import crossing_lens, lens_steps, unit_ball_volume
from derive.laws import Exponential, Law, Uniform, as_law
from derive.lemmas import FUBINI, INCLUSION_EXCLUSION, MARKING, POISSON_PGFL, Fact, Step
from derive.measures import BothCovered
from derive.models.poisson import Poisson
from derive.parameters import Parameter, Parametrised, declare, part


@dataclass(frozen=True, repr=False)
class GermGrain(Parametrised):
    """The union of open balls with independent radii, centred at the germs."""

    germs: Poisson = part(Poisson)
    radius: Law | sp.Expr = declare(Parameter("radius of a grain", "R", ("0.5", "2")), laws=(Exponential, Uniform))

    @derived()
    def coverage(self) -> Formula:
        """P(the origin is covered)."""
        coverage = 1 - sp.exp(-self._grains_over_one())
        step = Step("That number is Poisson.", coverage, (POISSON_PGFL,))
        return Formula(coverage, (self._count_step(), step), BothCovered(self, sp.S.Zero))

    @derived(h)
    def two_point(self) -> Formula:
        """P(the origin and a point at distance h are both covered)."""
        one, both = self._grains_over_one(), self._grains_over_both()
        neither = sp.exp(both - 2 * one)
        # With every term positive, sparse grains lose no digits.
        covered = (1 - sp.exp(-one)) ** 2 + neither * (1 - sp.exp(-both))
        missed = 2 * sp.exp(-one) - neither
        steps = (
            self._count_step(),
            *lens_steps(self.germs.dim),
            Step("A grain covers both points if its germ lies in a lens. The mean number is:", both, (FUBINI,)),
            Step("Neither point is covered if no grain covers one or the other.", neither, (POISSON_PGFL,)),
            Step(
                "Count the ways of missing a point, and regroup.",
                covered,
                (INCLUSION_EXCLUSION,),
                (Fact("the regrouping changes nothing", covered, "==", 1 - missed),),
            ),
        )
        return Formula(covered, steps, BothCovered(self, h), general_complement=missed)

    @property
    def _germs_per_unit_ball(self) -> sp.Expr:
        return self.germs.intensity * unit_ball_volume(self.germs.dim)

    def _grains_over_one(self) -> sp.Expr:
        return self._germs_per_unit_ball * as_law(self.radius).moment(self.germs.dim)

    def _grains_over_both(self) -> sp.Expr:
        def overlap(radius: sp.Expr) -> sp.Expr:
            return sp.Piecewise((crossing_lens(radius, radius, h, self.germs.dim), h < 2 * radius), (0, True))

        return self._germs_per_unit_ball * as_law(self.radius).expect(overlap)

    def _count_step(self) -> Step:
        return Step(
            "A grain covers a point if its germ lies within its radius. The mean number that do is:",
            self._grains_over_one(),
            (MARKING, FUBINI),
            (as_law(self.radius).moment_fact(self.germs.dim),),
        )
