"""The Matérn cluster process, with or without a hole at each cluster's centre."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from derive import lemmas
from derive.binding import r, x
from derive.cases import Cell, flatten
from derive.errors import DomainError
from derive.formula import APPROXIMATION, EXACT, LOWER_BOUND, UPPER_BOUND, Formula
from derive.geometry import growth_step, lens, lens_growth, lens_steps, unit_ball_volume
from derive.lemmas import Fact, Lemma, Step
from derive.measures import Intensity, of_model
from derive.models.poisson_cluster import PoissonCluster, v
from derive.nodes import Integral
from derive.parameters import DIMENSION, Parameter, Rule, choice, declare
from derive.region import Region

_HOLE = Parameter("radius of the hole at a cluster's centre, below radius", "r_0", ("0", "1.5"), zero_allowed=True)


@dataclass(frozen=True, repr=False)
class MaternCluster(PoissonCluster):
    """Poisson parents, each with a Poisson number of points uniform between hole_radius and radius.

    holes="own": a point avoids only its own parent's hole.
    holes="thinned": the points in any other parent's hole are then removed.
    holes="displaced": each cluster keeps all its points, uniform on what the holes leave of it.
    For the last two, `correction` scales mean_points in the formulas by the chance of escaping the other
    holes, to first order ("linear") or exactly ("exponential").
    """

    radius: sp.Expr = declare(Parameter("radius of a cluster", "R", ("0.5", "2")))
    hole_radius: sp.Expr = declare(_HOLE, 0)
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)
    holes: str = choice("own", "thinned", "displaced")
    correction: str | None = choice(None, "linear", "exponential")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.correction and self.holes == "own":
            raise DomainError(
                "a correction stands for the other parents' holes, so it needs holes='thinned' or 'displaced'"
            )

    def joint_rules(self) -> Iterator[Rule]:
        if self.hole_radius != 0:
            fits = sp.Lt(self.hole_radius, self.radius, evaluate=False)
            yield Rule("hole_radius", self.hole_radius, fits, "be less than radius = {}", self.radius)
        if self.hole_radius != 0 and self.correction == "linear":
            sparse = sp.Lt(self._holes_over_a_point, 1, evaluate=False)
            text = "keep the holes over a point, now {} on average, below 1 for the linear correction"
            yield Rule("parent_intensity", self.parent_intensity, sparse, text, self._holes_over_a_point)

    @property
    def _dim(self) -> sp.Expr:
        return self.dim

    @property
    def _holes_over_a_point(self) -> sp.Expr:
        return self.parent_intensity * unit_ball_volume(self.dim) * self.hole_radius**self.dim

    @property
    def _mean(self) -> sp.Expr:
        holes = self._holes_over_a_point
        return self.mean_points * {None: 1, "linear": 1 - holes, "exponential": sp.exp(-holes)}[self.correction]

    @property
    def _shell_volume(self) -> sp.Expr:
        return self.radius**self.dim - self.hole_radius**self.dim

    def _share_within(self, parent: sp.Symbol) -> sp.Expr:
        return _share_within(self.radius, self.hole_radius, parent, self.dim)

    def _share_steps(self) -> tuple[Step, ...]:
        text = "An offspring is uniform, so it lies within r with the share of the cluster that the ball covers."
        beyond = Fact(
            "a parent out of reach never hits", self._share_within(x), "==", sp.S.Zero, (x > r + self.radius,)
        )
        return (*lens_steps(self.dim), Step(text, self._share_within(x), facts=(beyond,)))

    def _distance_pdf(self, distance: sp.Symbol, parent: sp.Symbol) -> sp.Expr:
        return _distance_pdf(distance, self.radius, self.hole_radius, parent, self.dim)

    def _pdf_steps(self) -> tuple[Step, ...]:
        last = Step("Differentiate the share, case by case.", self._distance_pdf(r, x))
        return (*self._share_steps(), growth_step(self.dim), last)

    def _over_distances(self, integrand: sp.Expr, distance: sp.Symbol, other: sp.Expr) -> sp.Expr:
        return Integral(integrand, (distance, 0, other + self.radius))

    def _over_offsets(self, function: sp.Expr) -> sp.Expr:
        weighted = Integral(function * v ** (self.dim - 1), (v, self.hole_radius, self.radius))
        return self.dim * weighted / self._shell_volume

    def _sibling_density(self) -> Step:
        outer, inner = self.radius, self.hole_radius
        overlap = (
            lens(outer, outer, r, self.dim) - 2 * lens(outer, inner, r, self.dim) + lens(inner, inner, r, self.dim)
        )
        volume = unit_ball_volume(self.dim) * self._shell_volume**2
        density = flatten(overlap, _region(outer, inner), lambda cell: cell.expr / volume)
        text = "Two siblings lie r apart if their parent is in the overlap of two shells. The density of that is:"
        return Step(text, density, (lemmas.FUBINI,))

    def standing(self, formula: Formula, more_points_make_it: str | None = None) -> Formula:
        if self.holes == "own" or self.hole_radius == 0:
            return formula
        exactness, text, assumed = self._exactness(formula, more_points_make_it)
        simpler = self.unchecked_copy(holes="own", correction=None, mean_points=self._mean)
        return replace(
            formula,
            exactness=exactness,
            derivation=(*formula.derivation, Step(text, formula.general, assumed)),
            measures_exactly=None if exactness == EXACT else of_model(formula.measures, simpler),
        )

    def _exactness(self, formula: Formula, more_points_make_it: str | None) -> tuple[str, str, tuple[Lemma, ...]]:
        """What a formula for the own hole alone is for the process with all its holes, and why."""
        if self.holes == "thinned" and self.correction == "exponential" and isinstance(formula.measures, Intensity):
            return EXACT, "A point survives if no other parent is near it.", (lemmas.SLIVNYAK, lemmas.POISSON_PGFL)
        if self.holes == "thinned" and self.correction is None and more_points_make_it:
            bound = UPPER_BOUND if more_points_make_it == "larger" else LOWER_BOUND
            return (bound, "The other holes only remove points, so this bounds the true process.", (lemmas.COUPLING,))
        return APPROXIMATION, "Leaving out the other parents' holes makes this an approximation.", ()


def _region(radius: sp.Expr, hole: sp.Expr) -> Region:
    return Region.of([hole < radius])


@lru_cache(maxsize=256)
def _share_within(radius: sp.Expr, hole: sp.Expr, parent: sp.Symbol, dim: sp.Expr) -> sp.Expr:
    reached = lens(r, radius, parent, dim) - lens(r, hole, parent, dim)
    return flatten(reached / (radius**dim - hole**dim), _region(radius, hole), lambda cell: cell.expr)


@lru_cache(maxsize=256)
def _distance_pdf(distance: sp.Symbol, radius: sp.Expr, hole: sp.Expr, parent: sp.Symbol, dim: sp.Expr) -> sp.Expr:
    def factored(cell: Cell) -> sp.Expr:
        """A rational branch as a product of positive factors, which cannot cancel."""
        if not cell.expr.is_rational_function():
            return cell.expr / (radius**dim - hole**dim)
        number, factors = cell.region.signed_factors(cell.expr)
        return sp.Mul(number, *(base**exponent for base, exponent in factors), 1 / (radius**dim - hole**dim))

    growth = lens_growth(distance, radius, parent, dim) - lens_growth(distance, hole, parent, dim)
    return flatten(growth, _region(radius, hole), factored)
