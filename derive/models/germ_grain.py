"""The germ-grain model: a ball of random radius at each point of a process.

Every formula comes from one: no grain hits a set with the probability G(F(distance from the set)), where G is the
germs' generating functional and F the radii's distribution function.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import sympy as sp

from derive import lemmas, measures
from derive.binding import derived, h, r
from derive.errors import DomainError, excerpt
from derive.formula import EXACT, UPPER_BOUND, Formula
from derive.laws import LAWS, Law, as_law
from derive.lemmas import Fact, Step
from derive.limits import MAX_COVERED_POINTS
from derive.models.binomial import Bernoulli, Binomial
from derive.models.determinantal import Determinantal, Ginibre
from derive.models.germs import Germs, Spared
from derive.models.matern_cluster import MaternCluster
from derive.models.poisson import Poisson
from derive.models.thomas_cluster import ThomasCluster
from derive.nodes import Held
from derive.parameters import Parameter, Parametrised, Rule, declare, part
from derive.shapes import Ball, Point, Points, Segment, Shape, fitting_rules, read_points, read_shape
from derive.strikes import ORIGIN, Grains

_HITTING = (lemmas.MARKED_VOIDS, lemmas.HITTING)


def _flag(value: Any) -> bool:
    if value not in (True, False):
        raise DomainError(f"conditional = {excerpt(value)} is not allowed: it must be True or False")
    return bool(value)


@dataclass(frozen=True, repr=False)
class GermGrain(Parametrised):
    """The union of open balls with independent radii, centred at the germs."""

    germs: Germs = part(Poisson, Bernoulli, Binomial, Ginibre, Determinantal, MaternCluster, ThomasCluster)
    radius: Law | sp.Expr = declare(Parameter("radius of a grain", "R", ("0.5", "2")), laws=LAWS)

    def __post_init__(self) -> None:
        given: Any = self.radius
        if given is ... and getattr(getattr(self.germs, "radius", None), "name", None) == "radius":
            object.__setattr__(self, "radius", sp.Symbol("grain_radius", positive=True))
        super().__post_init__()

    @property
    def dim(self) -> Any:
        return self.germs.__dict__.get("dim", 2)

    def joint_rules(self) -> Iterator[Rule]:
        if self.germs.is_stationary and (limit := as_law(self.radius).moment_limit) != sp.oo:
            finite = sp.Gt(limit, self.dim, evaluate=False)
            text = "exceed dim = {}, or a grain's mean volume is infinite and the grains cover all of space"
            yield Rule("radius.index", limit, finite, text, sp.S(self.dim))

    @derived()
    def coverage(self) -> Formula:
        """P(the origin is covered)."""
        return self._capacity(ORIGIN)

    @derived(shape=read_shape)
    def capacity(self, shape: Any) -> Formula:
        """P(the grains hit a Ball, Segment, Box or Points)."""
        rules = self._rules_for(shape, "the shape")
        formula = self._capacity(shape)
        return replace(formula, rules=(*rules, *formula.rules))

    @derived(r, conditional=_flag)
    def spherical_contact(self, conditional: bool = False) -> Formula:
        """P(the grains hit the ball of radius r); if `conditional`, given that the origin is not covered."""
        return self._given_uncovered(Ball(r)) if conditional else self._capacity(Ball(r))

    @derived(r, conditional=_flag)
    def linear_contact(self, conditional: bool = False) -> Formula:
        """P(the grains hit the first axis from −r to r); if `conditional`, from 0 to r, given an uncovered origin."""
        return self._given_uncovered(Segment(0, r)) if conditional else self._capacity(Ball(r, dim=1))

    @derived(h)
    def two_point(self) -> Formula:
        """P(the origin and the point (h, 0, …) are both covered)."""
        return self._multipoint(((), (h,)), ())

    @derived(
        covered=partial(read_points, name="covered", most=MAX_COVERED_POINTS),
        uncovered=partial(read_points, name="uncovered"),
    )
    def multipoint(self, covered: Any = (), uncovered: Any = ()) -> Formula:
        """P(every point of `covered` is covered, and no point of `uncovered` is)."""
        rules = self._rules_for(Points([*covered, *uncovered]), "each point")
        formula = self._multipoint(covered, uncovered)
        return replace(formula, rules=(*rules, *formula.rules))

    @derived(r, h)
    def spherical_increment_bound(self) -> Formula:
        """An upper bound on P(the grains hit the ball of radius r + h and miss that of radius r)."""
        return self._increment_bound(Ball(r), Ball(r + h))

    @derived(r, h)
    def linear_increment_bound(self) -> Formula:
        """The same for the first axis from −r − h to r + h, and from −r to r."""
        return self._increment_bound(Ball(r, dim=1), Ball(r + h, dim=1))

    def _rules_for(self, shape: Shape, name: str) -> tuple[Rule, ...]:
        rules = (*shape.rules(), *fitting_rules(shape, sp.S(self.dim), name))
        for rule in rules:
            rule.check({})
        return rules

    def _missed(self, shape: Shape) -> Spared:
        return self.germs.spared(Grains(shape, as_law(self.radius)))

    def _capacity(self, shape: Shape) -> Formula:
        text = "A germ strikes if its grain hits the set, so the grains hit it with probability:"
        return self.germs.standing(self._missed(shape).struck(text, measures.Hits(self, shape), *_HITTING), "larger")

    def _given_uncovered(self, shape: Shape) -> Formula:
        whole, origin = self._missed(shape), self._missed(ORIGIN)
        spared = sp.powsimp(whole.none / origin.none, combine="exp")
        chance = sp.Piecewise((0, r <= 0), (1 - spared, True))
        text = "To miss the set is to miss the origin too, so the condition divides."
        steps = (*dict.fromkeys((*origin.steps, *whole.steps)), Step(text, chance, _HITTING))
        measure = measures.Ratio(
            measures.HitsOnly(self, shape, ORIGIN), measures.Complement(measures.Hits(self, ORIGIN))
        )
        return self.germs.standing(Formula(chance, steps, measure, rules=whole.rules))

    def _multipoint(self, covered: tuple[Point, ...], uncovered: tuple[Point, ...]) -> Formula:
        measure = measures.Covers(self, Points.of(*covered), Points.of(*uncovered))
        if set(covered) & set(uncovered):
            return Formula(sp.S.Zero, (Step("No point is both covered and not.", sp.S.Zero),), measure)
        subsets = [subset for size in range(len(covered) + 1) for subset in combinations(covered, size)]
        missed = {subset: self._missed(Points.of(*subset, *uncovered)) for subset in subsets if subset or uncovered}
        plain = int(not uncovered) + sp.Add(*((-1) ** len(subset) * each.none for subset, each in missed.items()))
        chance, complement = _regrouped(missed, covered, uncovered) or (plain, 1 - plain)
        facts = (Fact("the regrouping changes nothing", chance, "==", plain),) if len(missed) <= 8 else ()
        text = "Count the ways in which some of the points that must be covered are not."
        # The sets are derived alike, so the smallest and the largest show how.
        ends = (next(iter(missed.values())), missed[subsets[-1]])
        steps = (
            *dict.fromkeys(step for each in ends for step in each.steps),
            Step(text, chance, (*_HITTING, lemmas.INCLUSION_EXCLUSION), facts),
        )
        rules = tuple(dict.fromkeys(rule for each in missed.values() for rule in each.rules))
        return self.germs.standing(Formula(chance, steps, measure, general_complement=complement, rules=rules))

    def _increment_bound(self, inner: Shape, outer: Shape) -> Formula:
        few, many = (self.germs.striking(Grains(shape, as_law(self.radius))) for shape in (inner, outer))
        bound = sp.Piecewise((0, h <= 0), (many.value - few.value, True))
        text = "Then some grain hits the larger set and misses the smaller. The mean number that do bounds the chance."
        steps = (*dict.fromkeys((*few.steps, *many.steps)), Step(text, bound, (lemmas.MARKOV, lemmas.HITTING)))
        formula = Formula(bound, steps, measures.HitsOnly(self, outer, inner), UPPER_BOUND, rules=many.rules)
        standing = self.germs.standing(replace(formula, exactness=EXACT), "larger")
        return formula if standing.exactness in (EXACT, UPPER_BOUND) else standing


def _regrouped(
    missed: dict[tuple[Point, ...], Spared], covered: tuple[Point, ...], uncovered: tuple[Point, ...]
) -> tuple[sp.Expr, sp.Expr] | None:
    """The alternating sum and its complement, in a form that loses fewer digits where the grains are sparse."""
    if not covered:
        return missed[()].none, missed[()].some
    exponents = [each.exponent for each in missed.values() if each.exponent is not None]
    if len(exponents) < len(missed):
        return None
    if len(covered) == 2 and not uncovered:
        (first, second, neither), shared = missed.values(), exponents[0] + exponents[1] - exponents[2]
        both = first.some * second.some + neither.none * (1 - sp.exp(-shared))
        return both, first.none + second.none - neither.none
    least = exponents[0] if uncovered else sp.S.Zero
    pairs = zip(missed, exponents, strict=True)
    chance = sp.exp(-least) * sp.Add(*((-1) ** (len(s) + 1) * Held(1 - sp.exp(least - each)) for s, each in pairs if s))
    return chance, 1 - chance
