"""The Matérn cluster process, with or without a hole at each cluster's centre."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.binding import derived, r, x
from derive.cases import Cell, flatten
from derive.formula import Formula
from derive.geometry import growth_step, lens, lens_growth, lens_steps, radial_integral
from derive.lemmas import MARKING, POISSON_PGFL, POLAR, Fact, Step
from derive.measures import OffspringDensity, OffspringWithin, PointWithin
from derive.parameters import DIMENSION, Parameter, Parametrised, Rule, declare
from derive.region import Region


@dataclass(frozen=True, repr=False)
class MaternCluster(Parametrised):
    """Poisson parents, each with a Poisson number of points uniform between hole_radius and radius."""

    parent_intensity: sp.Expr = declare(Parameter("parents per unit volume", r"\lambda_p", ("0.01", "0.3")))
    mean_points: sp.Expr = declare(Parameter("mean number of points in a cluster", "M", ("1", "20")))
    radius: sp.Expr = declare(Parameter("radius of a cluster", "R", ("0.5", "2")))
    hole_radius: sp.Expr = declare(
        Parameter("radius of the hole at a cluster's centre, below radius", "r_0", ("0", "1.5"), True), 0
    )
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)

    def joint_rules(self) -> Iterator[Rule]:
        if self.hole_radius != 0:
            fits = sp.Lt(self.hole_radius, self.radius, evaluate=False)
            yield Rule("hole_radius", self.hole_radius, fits, "be less than radius = {}", self.radius)

    @derived(r, x)
    def offspring_distance_cdf(self) -> Formula:
        """P(an offspring lies within r of the origin), for a parent at distance x."""
        cdf = self._share_within(x)
        return Formula(cdf, self._share_steps(), OffspringWithin(self, r, x))

    @derived(r, x)
    def offspring_distance_pdf(self) -> Formula:
        """The density at r of an offspring's distance from the origin, for a parent at distance x."""
        growth = lens_growth(r, self.radius, x, self.dim) - lens_growth(r, self.hole_radius, x, self.dim)
        pdf = flatten(growth, self._region, lambda cell: _factored(cell, self._shell_volume))
        steps = (growth_step(self.dim), Step("Differentiate the share, case by case.", pdf))
        return Formula(pdf, self._share_steps() + steps, OffspringDensity(self, r, x))

    @derived(r)
    def contact_cdf(self) -> Formula:
        """P(the process has a point within r of the origin)."""
        v = sp.Dummy("v", nonnegative=True)
        share, reach = self._share_within(v), r + self.radius
        hits = 1 - sp.exp(-self.mean_points * share)
        cdf = 1 - sp.exp(-self.parent_intensity * radial_integral(hits, v, reach, self.dim))
        steps = (
            Step(
                "A cluster at distance v puts a Poisson number of points in the ball, so it hits the ball "
                "with this probability.",
                hits,
                (POISSON_PGFL,),
                (Fact("a parent out of reach never hits", share, "==", sp.S.Zero, (v >= reach,)),),
            ),
            Step("The parents that hit form a Poisson process.", cdf, (MARKING, POISSON_PGFL, POLAR)),
        )
        return Formula(cdf, self._share_steps() + steps, PointWithin(self, r))

    @property
    def _shell_volume(self) -> sp.Expr:
        return self.radius**self.dim - self.hole_radius**self.dim

    @property
    def _region(self) -> Region:
        return Region.of(rule.condition for rule in self.rules())

    def _share_within(self, distance: sp.Symbol) -> sp.Expr:
        reached = lens(r, self.radius, distance, self.dim) - lens(r, self.hole_radius, distance, self.dim)
        return flatten(reached / self._shell_volume, self._region, lambda cell: cell.expr)

    def _share_steps(self) -> tuple[Step, ...]:
        text = "An offspring is uniform, so it lies within r with the share of the cluster that the ball covers."
        return (*lens_steps(self.dim), Step(text, self._share_within(x)))


def _factored(cell: Cell, denominator: sp.Expr) -> sp.Expr:
    """A rational branch as a product of positive factors, which cannot cancel."""
    if not cell.expr.is_rational_function():
        return cell.expr / denominator
    number, factors = cell.region.signed_factors(cell.expr)
    return sp.Mul(number, *(base**exponent for base, exponent in factors), 1 / denominator)
