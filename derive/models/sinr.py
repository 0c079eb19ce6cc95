"""SINR coverage: a station's cell is where a times its power is at least b times the total power, plus c."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive import lemmas, measures
from derive.arrivals import Arrivals
from derive.binding import derived, epsilon, r
from derive.errors import DomainError, Unsupported, excerpt
from derive.exact import as_given, whole_number
from derive.formula import Formula
from derive.laws import LAWS, Law, as_law
from derive.lemmas import Fact, Step
from derive.limits import MAX_CELLS, MAX_CELLS_BY_SAMPLING, MAX_EXPANSION_ORDER
from derive.models.poisson import INTENSITY
from derive.models.shot_noise import ShotNoise, levy_paths
from derive.nodes import Max, Min, Separately, SumUpTo
from derive.parameters import DIMENSION, Parameter, Parametrised, Rule, declare, part
from derive.path_loss import PATH_LOSSES, PathLoss, PowerLaw
from derive.shapes import Point, Points, distance, fitting_rules, read_points
from derive.sinr import conditions, perturbation
from derive.sinr.covariance import TwoPlaces
from derive.sinr.link import MOST_DERIVATIVES, Interference, Link
from derive.sinr.moments import Moments
from derive.special import gamma_p, poisson_pmf

_POWER = Parameter("power that a station sends", "S", ("0.5", "2"))
_A = Parameter("factor on the station's own power", "a", ("1", "2"), zero_allowed=True)
_B = Parameter("factor on the total power, the station's own included", "b", ("0.1", "0.6"), zero_allowed=True)
_C = Parameter("external noise", "c", ("0.05", "0.5"), zero_allowed=True)
_order = sp.Dummy("n", integer=True, positive=True)


def _count(name: str, least: int, most: int = MAX_CELLS) -> Callable[[Any], int]:
    return lambda value: whole_number(value, name, least, most)


def _point(name: str) -> Callable[[Any], Point]:
    return lambda value: read_points([value], name)[0]


def _route(value: Any) -> str | None:
    if value not in (None, "inversion"):
        raise DomainError(f"route = {excerpt(value)} is not allowed: it must be None or 'inversion'")
    return value


@dataclass(frozen=True, repr=False)
class SinrCoverage(Parametrised):
    """Poisson stations. One covers the places where a times its power is at least b times the total power, plus c."""

    intensity: sp.Expr = declare(INTENSITY)
    power: Law | sp.Expr = declare(_POWER, laws=LAWS)
    path_loss: PathLoss = part(*PATH_LOSSES, default=PowerLaw())
    a: Law | sp.Expr = declare(_A, laws=LAWS)
    b: Law | sp.Expr = declare(_B, laws=LAWS)
    c: Law | sp.Expr = declare(_C, laws=LAWS)
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)

    @classmethod
    def from_threshold(
        cls,
        threshold: Any = ...,
        noise: Any = 0,
        interference_factor: Any = 1,
        intensity: Any = ...,
        power: Any = ...,
        path_loss: PathLoss = PowerLaw(),
        dim: Any = 2,
    ) -> "SinrCoverage":
        """Covered where signal ≥ threshold·(interference_factor·interference + noise)."""
        given = {"threshold": threshold, "noise": noise, "interference_factor": interference_factor}
        ratio, noise, factor = (
            sp.Symbol(name, nonnegative=True) if value is ... else as_given(value, name)
            for name, value in given.items()
        )
        for name, value in zip(given, (ratio, noise, factor), strict=True):
            for rule in _C.rules(name, value):
                rule.check({})
        return cls(intensity, power, path_loss, 1 + ratio * factor, ratio * factor, ratio * noise, dim)

    def joint_rules(self) -> Iterator[Rule]:
        yield from self._arrivals.rules()
        if not isinstance(self.a, Law) and not isinstance(self.c, Law):
            yield Rule("a + c", self.a + self.c, sp.Gt(self.a + self.c, 0, evaluate=False), "be positive")

    def shaping_paths(self) -> tuple[str, ...]:
        shape = getattr(self.power, "shape", sp.S.Half)
        paths = ("power.shape",) if shape.is_Integer and shape <= MOST_DERIVATIVES else ()
        # Under a bounded loss each order of moment is an expression of its own, and a/b says how many there are.
        return (*paths, *levy_paths(self.path_loss, self.dim), *(() if self._arrivals.is_stable else ("a", "b")))

    def conditions(self, order: int = 2) -> dict[str, conditions.Condition]:
        """Whether the paper's sufficient conditions hold, with `order` that of the moments of the number of cells."""
        marks = (as_law(self.a), as_law(self.b), as_law(self.c))
        return conditions.decide(self._arrivals, *marks, whole_number(order, "order", 1, MAX_CELLS))

    # The typical cell.

    @derived(r, route=_route)
    def cell_coverage(self, route: str | None = None) -> Formula:
        """P(the typical cell covers a point at distance r from its station). route="inversion" checks the transform."""
        return self._covers(r, route)

    def _covers(self, away: sp.Expr, route: str | None) -> Formula:
        gain, law = self.path_loss(away), self._arrivals.law

        def chance(link: Link) -> sp.Expr:
            return link.chance_by_inversion(gain) if route else link.chance(gain)

        if isinstance(self.path_loss, PowerLaw) and away == 0:
            covered = self._over_marks(lambda link: sp.S.One, lambda floor: sp.S.One)
        else:
            covered = self._over_marks(chance, lambda floor: law.survival(floor / gain, True), sp.S.One)
        if isinstance(self.path_loss, PowerLaw) and not away.is_number:
            touching = self._over_marks(lambda link: sp.S.One, lambda floor: sp.S.One)
            covered = sp.Piecewise((touching, away <= 0), (covered, True))
        return Formula(covered, self._link_steps(covered, route), measures.CellCovers(self, away))

    @derived()
    def mean_cell_volume(self) -> Formula:
        """The mean volume of the typical cell."""
        volume, rules = self._volume(), self._finite_rules()
        steps = (
            *self._link_steps(volume),
            Step("That is the chance, integrated over space.", volume, (lemmas.FUBINI,)),
        )
        return Formula(volume, steps, measures.CellVolume(self), rules=rules)

    @derived(y1=_point("y1"), y2=_point("y2"), route=_route)
    def cell_covariance(self, y1: Any, y2: Any, route: str | None = None) -> Formula:
        """P(the cell of a station at the origin covers both points)."""
        rules = tuple(fitting_rules(Points([y1, y2]), self.dim, "each point"))
        for rule in rules:
            rule.check({})
        distances = distance(y1, ()), distance(y2, ())
        places = TwoPlaces(self._arrivals, Min(*distances), Max(*distances), distance(y1, y2))
        alone = replace(self._covers(places.far, route), rules=rules)
        # Under a power law the station's own place is always covered.
        as_one = (places.separation <= 0) | (isinstance(self.path_loss, PowerLaw) and places.near <= 0)
        if self.b == 0 or as_one == sp.true:
            return alone

        def chance(link: Link) -> sp.Expr:
            return places.by_transform(link) if link.by_transform and not route else places.by_inversion(link)

        gain, law = self.path_loss(places.far), self._arrivals.law
        both = self._over_marks(chance, lambda floor: law.survival(floor / gain, True), sp.S.One)
        both = sp.Piecewise((alone.general, as_one), (both, True))
        measure = measures.CellCoversBoth(self, places.near, places.far, places.separation)
        return Formula(both, (alone.derivation[0], places.step(both)), measure, rules=rules)

    @derived(r, epsilon, order=_count("order", 0, MAX_EXPANSION_ORDER))
    def cell_coverage_expansion(self, order: int = 1) -> Formula:
        """P(a·signal ≥ ε·b·interference + c) at distance r, to the given order in ε."""
        gain, law = self.path_loss(r), self._arrivals.law
        return self._expansion(order, lambda level, left: perturbation.survival_slopes(law, level, order, left), gain)

    @derived(epsilon, order=_count("order", 0, MAX_EXPANSION_ORDER))
    def mean_cell_volume_expansion(self, order: int = 1) -> Formula:
        """The mean volume in which a·signal ≥ ε·b·interference + c, to the given order in ε."""
        if self.c == 0:
            raise DomainError(
                "c = 0 is not allowed: the expansion starts from the Boolean cell, which is then infinite"
            )
        return self._expansion(order, lambda level, left: perturbation.count_slopes(self._arrivals, level, order, left))

    def _expansion(self, order: int, slopes: perturbation.Slopes, gain: sp.Expr | None = None) -> Formula:
        field = ShotNoise().unchecked_copy(
            intensity=self.intensity, power=self.power, path_loss=self.path_loss, dim=self.dim
        )
        return perturbation.expansion(field, (self.a, self.b, self.c), order, slopes, gain)

    # The number of cells over a point.

    @derived(n=_count("n", 0))
    def factorial_moment(self, n: int) -> Formula:
        """E N(N − 1)…(N − n + 1) for the number N of cells over a point."""
        measure = measures.CellsFactorialMoment(self, n)
        if n < 2:
            mean = self.intensity * self._volume() if n else sp.S.One
            steps = (*self._link_steps(mean), Step("Multiply the mean volume by the intensity.", mean, (lemmas.MECKE,)))
            return Formula(mean, steps, measure, rules=self._finite_rules())
        return self._of_count(
            measure, lambda mean: mean**n, lambda: self._moment(sp.Integer(n)), n <= MAX_CELLS_BY_SAMPLING
        )

    @derived(n=_count("n", 0))
    def count_pmf(self, n: int) -> Formula:
        """P(exactly n cells cover a point)."""

        def total() -> sp.Expr:
            return int(n == 0) + self._series(
                max(n, 1), lambda k: (-1) ** (k - n) / (sp.factorial(n) * sp.factorial(k - n))
            )

        return self._of_count(measures.CellsExactly(self, n), lambda mean: poisson_pmf(n, mean), total)

    @derived(k=_count("k", 1))
    def k_coverage(self, k: int) -> Formula:
        """P(at least k cells cover a point)."""
        return self._at_least(k)

    @derived()
    def volume_fraction(self) -> Formula:
        """P(some cell covers a point)."""
        return self._at_least(1)

    @derived()
    def max_count(self) -> Formula:
        """The bound from pole capacity: no point is covered by more cells."""
        most, least = as_law(self.a).support[1], as_law(self.b).support[0]
        if most == sp.oo or least == 0:
            raise DomainError("there is no such bound: it needs b/a to stay above a positive number")
        bound = sp.Piecewise((0, most <= least), (-sp.floor(-most / least) - 1, True))
        step = Step("The shares b/a of the cells that meet add up to less than 1.", bound)
        return Formula(bound, (step,), rules=(Rule("b", least, sp.Gt(least, 0, evaluate=False), "be positive"),))

    def _at_least(self, k: int) -> Formula:
        def total() -> sp.Expr:
            return self._series(k, lambda n: (-1) ** (n - k) / (n * sp.factorial(k - 1) * sp.factorial(n - k)))

        return self._of_count(measures.CellsAtLeast(self, k), lambda mean: gamma_p(k, mean), total)

    def _of_count(
        self,
        measure: measures.Measure,
        poisson: Callable[[sp.Expr], sp.Expr],
        general: Callable[[], sp.Expr],
        few: bool = True,
    ) -> Formula:
        """`poisson` takes the mean of the Boolean model, which is what b = 0 gives."""
        rules = list(self._finite_rules())
        if self.b == 0:
            value = poisson(self.intensity * self._volume())
            step = Step(
                "The cells are independent, so their number is Poisson.", value, (lemmas.MARKING, lemmas.FUBINI)
            )
            return Formula(value, (self._arrivals.count_step(), step), measure, rules=tuple(rules))
        if any(isinstance(mark, Law) for mark in (self.a, self.b, self.c)):
            raise Unsupported("with b above 0, all but the mean number of cells needs numbers for a, b and c, not laws")
        if not (few or self._arrivals.is_stable):
            raise Unsupported(f"under a bounded path loss the order is at most {MAX_CELLS_BY_SAMPLING}")
        value = total = general()
        a, b, c = self._constants
        if not b.is_number and c != 0:
            alone = poisson(self.intensity * self._arrivals.stronger_than(c / a, True))
            value = sp.Piecewise((poisson(sp.S.Zero), a <= b), (alone, b <= 0), (total, True))
        if total.has(SumUpTo) or not (self._arrivals.is_stable or isinstance(measure, measures.CellsFactorialMoment)):
            most = MAX_CELLS if self._arrivals.is_stable else MAX_CELLS_BY_SAMPLING + 1
            within = sp.Le(b * a, most * b**2, evaluate=False)
            rules.append(Rule("a/b", a / b, within, f"be at most {most}, since a term is needed for each cell"))
            rules[-1].check({})
        steps = (
            *self._moments.steps(total),
            Step("Fewer than a/b cells can meet.", value, (lemmas.FACTORIAL_MOMENTS,)),
        )
        return Formula(value, steps, measure, rules=tuple(rules))

    def _moment(self, n: sp.Expr) -> sp.Expr:
        if (possible := self.a > n * self.b) == sp.false:
            return sp.S.Zero
        return sp.Piecewise((self._moments.of_order(n), possible), (0, True))

    def _series(self, first: int, weight: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        if self._arrivals.is_stable:
            term = weight(_order) * self._moments.of_order(_order)
            return SumUpTo(term, _order, sp.Integer(first), self._moments.capacity)
        orders = map(sp.Integer, range(first, MAX_CELLS_BY_SAMPLING + 1))
        return sp.Add(*(weight(n) * Separately(self._moment(n)) for n in orders))

    # What they share.

    @property
    def _arrivals(self) -> Arrivals:
        return Arrivals(as_law(self.power), self.path_loss, self.dim)

    @property
    def _others(self) -> Interference:
        return Interference(self.intensity, self._arrivals)

    @property
    def _constants(self) -> tuple[Any, Any, Any]:
        """Where none of them is a law."""
        return self.a, self.b, self.c

    @property
    def _moments(self) -> Moments:
        a, b, c = self._constants
        return Moments(self._others, a / b, c / b)

    def _over_marks(
        self, disturbed: Callable[[Link], sp.Expr], alone: Callable[[sp.Expr], sp.Expr], free: sp.Expr | None = None
    ) -> sp.Expr:
        """The mean over a, b and c. `alone` takes c/a where b = 0, and `free` is the value where c = 0 too."""

        def given(a: sp.Expr, b: sp.Expr, c: sp.Expr) -> sp.Expr:
            if (empty := a <= b) == sp.true:
                return sp.S.Zero
            cases = [(sp.S.Zero, empty)]
            if not b.is_positive and (c != 0 or free is not None):
                cases += [] if free is None else [(free, (b <= 0) & (c <= 0))]
                cases += [(alone(c / a), b <= 0)] if c != 0 else []
            return sp.Piecewise(
                *cases, *([(disturbed(Link(self._others, b / (a - b), c / (a - b))), True)] if b != 0 else [])
            )

        a, b, c = map(as_law, (self.a, self.b, self.c))
        return a.expect(lambda a: b.expect(lambda b: c.expect(lambda c: given(a, b, c))))

    def _volume(self) -> sp.Expr:
        return self._over_marks(Link.volume, lambda floor: self._arrivals.stronger_than(floor, True))

    def _finite_rules(self) -> tuple[Rule, ...]:
        return tuple(conditions.finite_volume(self._arrivals, self.a, self.b, self.c))

    def _link_steps(self, result: sp.Expr, route: str | None = None) -> tuple[Step, ...]:
        if self.b == 0:
            return self._arrivals.count_step(), Step("With b = 0 only the noise counts.", result, (lemmas.FUBINI,))
        a, b, c, own, rest = sp.symbols("a b c y I", positive=True)
        gaps = (a + b) * own - b * (own + rest) - c, a * (own - b / a * rest - c / a)
        moved = Fact("the station's own power moves to the left", gaps[0], "==", gaps[1])
        text = "A station's own power is part of the total. So it covers where that power is at least:"
        first, link = (
            Step(text, b / (a - b) * rest + c / (a - b), facts=(moved,)),
            Link(self._others, sp.S.One, sp.S.One),
        )
        return (first, *link.steps(result, bool(route)))
