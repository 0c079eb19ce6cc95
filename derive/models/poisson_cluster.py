"""Poisson cluster processes. All that a kind of cluster must supply is the law of one offspring."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive import lemmas, measures
from derive.binding import derived, n, r, theta, x
from derive.counts import BatchCoefficient, BatchExcess, nothing_extra
from derive.dilation import mean_dilation
from derive.errors import Unsupported
from derive.exact import whole_number
from derive.formula import LOWER_BOUND, Formula
from derive.geometry import unit_ball_volume
from derive.laws import Constant
from derive.lemmas import Fact, Step
from derive.limits import MAX_COUNT, MAX_ORDER
from derive.models.germs import Derived, Germs, Spared
from derive.nodes import Integral, Terms
from derive.parameters import Parameter, declare
from derive.radial_function import PgflArgument, exceeds_one, radial_function
from derive.special import gamma_p, gamma_q, poisson_pmf
from derive.strikes import Grains, Strike

Function = Callable[[sp.Expr], sp.Expr]

v = sp.Dummy("v", positive=True)
"""The distance of a parent from the origin, where it is integrated over."""
_u = sp.Dummy("u", positive=True)
_batch, _siblings = sp.Dummy("j", integer=True, positive=True), sp.Dummy("i", integer=True, nonnegative=True)


def _order(k: Any) -> int:
    return whole_number(k, "k", 1, MAX_ORDER)


@dataclass(frozen=True, repr=False)
class PoissonCluster(Germs):
    """Poisson parents, each with a Poisson number of offspring at independent, isotropic offsets."""

    parent_intensity: sp.Expr = declare(Parameter("parents per unit volume", r"\lambda_p", ("0.01", "0.3")))
    mean_points: sp.Expr = declare(Parameter("mean number of points in a cluster", "M", ("1", "20")))

    # The law of one offspring.

    def _share_within(self, parent: sp.Symbol) -> sp.Expr:
        """P(the offspring lies within r of the origin), for a parent at the given distance."""
        raise NotImplementedError

    def _share_steps(self) -> tuple[Step, ...]:
        raise NotImplementedError

    def _distance_pdf(self, distance: sp.Symbol, parent: sp.Symbol) -> sp.Expr:
        """The derivative of that share."""
        raise NotImplementedError

    def _pdf_steps(self) -> tuple[Step, ...]:
        raise NotImplementedError

    def _over_distances(self, integrand: sp.Expr, distance: sp.Symbol, other: sp.Expr) -> sp.Expr:
        """The integral over distances from 0 of an integrand that vanishes out of reach of the distance `other`."""
        raise NotImplementedError

    def _over_offsets(self, function: sp.Expr) -> sp.Expr:
        """The mean of a function of v, where v is the length of an offset."""
        raise NotImplementedError

    def _sibling_density(self) -> Step:
        """The density in space, at distance r, of the difference of two offsets."""
        raise NotImplementedError

    def _sibling_cdf(self) -> Step:
        """P(two offspring of one parent lie within r of each other)."""
        text = "An offspring's parent lies an offset away, so a sibling lies within r with probability:"
        return Step(text, self._over_offsets(self._share_within(v)), (lemmas.FUBINI,))

    @property
    def _dim(self) -> sp.Expr:
        raise NotImplementedError

    @property
    def _mean(self) -> sp.Expr:
        return self.mean_points

    # What follows from it.

    @derived(r, x)
    def offspring_distance_cdf(self) -> Formula:
        """P(an offspring lies within r of the origin), for a parent at distance x."""
        measure = measures.OffspringWithin(self, r, x)
        return self.standing(Formula(self._share_within(x), self._share_steps(), measure))

    @derived(r, x)
    def offspring_distance_pdf(self) -> Formula:
        """The density at r of an offspring's distance from the origin, for a parent at distance x."""
        measure = measures.OffspringDensity(self, r, x)
        return self.standing(Formula(self._distance_pdf(r, x), self._pdf_steps(), measure))

    @derived(r, x, theta)
    def offspring_count_pgf(self) -> Formula:
        """E θ^N for the number N of one cluster's points within r, for a parent at distance x."""
        pgf = sp.exp(-self._mean * (1 - theta) * self._share_within(x))
        steps = (*self._count_steps(), Step("Its generating function is:", pgf, (lemmas.POISSON_PGFL,)))
        return self.standing(Formula(pgf, steps, measures.ClusterCountPgf(self, r, x, theta)), "smaller")

    @derived(n)
    def own_cluster_size_pmf(self) -> Formula:
        """P(the cluster of the typical point has n points, that point included)."""
        pmf = sp.Piecewise((0, sp.Eq(n, 0)), (poisson_pmf(n - 1, self._mean), True))
        step = Step("Beside the typical point, its cluster is the same Poisson process.", pmf, (lemmas.SLIVNYAK,))
        return self.standing(Formula(pmf, (step,), measures.OwnClusterSize(self, n)))

    @derived()
    def intensity(self) -> Formula:
        """The mean number of points per unit volume."""
        step = Step("Each parent has the same mean number of points.", self._intensity, (lemmas.CAMPBELL,))
        return self.standing(Formula(step.result, (step,), measures.Intensity(self)), "larger")

    @derived(r, theta)
    def count_pgf(self) -> Formula:
        """E θ^N for the number N of points within r of the origin."""
        pgf = sp.exp(-self._over_parents(lambda mean: 1 - sp.exp(-mean * (1 - theta))))
        steps = (*self._count_steps(), Step("Multiply the clusters' generating functions.", pgf, _OVER_PARENTS))
        return self.standing(Formula(pgf, steps, measures.CountPgf(self, r, theta)), "smaller")

    @derived(r, n=lambda count: whole_number(count, "n", 0, MAX_COUNT))
    def count_pmf(self, n: int) -> Formula:
        """P(exactly n points lie within r of the origin)."""
        pmf = self._void * (BatchCoefficient(self._batch_rates(n), nothing_extra(_siblings, n)) if n else 1)
        steps = (*self._batch_steps(), Step(f"Take the coefficient of θ^{n} in the generating function.", pmf))
        return self.standing(Formula(pmf, steps, measures.CountIs(self, r, n)), None if n else "smaller")

    @derived(r, k=_order)
    def contact_cdf(self, k: int = 1) -> Formula:
        """P(at least k points lie within r of the origin)."""
        if k == 1:
            cdf, fewer = 1 - self._void, self._void
        else:
            cdf = self._excess(k, nothing_extra(_siblings, k - 1))
            fewer = self._void * BatchCoefficient(self._batch_rates(k - 1), Terms(1, _siblings, 0, k - 1))
        steps = (*self._batch_steps(), Step(f"The batches bring at least {k} with probability:", cdf))
        formula = Formula(cdf, steps, measures.CountAtLeast(self, r, k), general_complement=fewer)
        return self.standing(formula, "larger")

    @derived(r, k=_order)
    def nearest_neighbor_cdf(self, k: int = 1) -> Formula:
        """P(at least k other points lie within r of the typical point)."""
        if k == 1:
            cdf = 1 - self._void + self._void * self._over_own_parent(lambda mean: 1 - sp.exp(-mean))
            fewer = self._void * self._no_sibling
        else:
            exactly = Terms(self._over_own_parent(lambda mean: poisson_pmf(_siblings, mean)), _siblings, 0, k - 1)
            at_most = Terms(self._over_own_parent(lambda mean: gamma_q(_siblings + 1, mean)), _siblings, 0, k - 1)
            cdf = self._over_own_parent(lambda mean: gamma_p(k, mean)) + self._excess(k, exactly)
            fewer = self._void * BatchCoefficient(self._batch_rates(k - 1), at_most)
        steps = (
            *self._batch_steps(),
            self._palm_step(),
            Step(f"Together they bring at least {k} with probability:", cdf),
        )
        return self.standing(Formula(cdf, steps, measures.NeighboursAtLeast(self, r, k), general_complement=fewer))

    @derived(r)
    def j_function(self) -> Formula:
        """J = (1 − nearest-neighbour distribution)/(1 − contact distribution)."""
        alone = measures.Complement(measures.NeighboursAtLeast(self, r, 1))
        ratio = measures.Ratio(alone, measures.Complement(measures.CountAtLeast(self, r, 1)))
        some = self._over_own_parent(lambda mean: 1 - sp.exp(-mean))
        steps = (*self._count_steps(), self._palm_step())
        return self.standing(Formula(self._no_sibling, steps, ratio, general_complement=some))

    @derived(r)
    def ripley_k(self) -> Formula:
        """Ripley's K: the mean number of other points within r of the typical point, over the intensity."""
        siblings = self._sibling_cdf()
        k = unit_ball_volume(self._dim) * r**self._dim + siblings.result / self.parent_intensity
        step = Step("Add the other clusters, and divide by the intensity.", k, _PAIRS)
        ratio = measures.Ratio(measures.MeanNeighbours(self, r), measures.Intensity(self))
        return self.standing(Formula(k, (*self._share_steps(), siblings, step), ratio))

    @derived(r)
    def pair_correlation(self) -> Formula:
        """The intensity at distance r from the typical point, over the intensity."""
        siblings = self._sibling_density()
        g = 1 + siblings.result / self.parent_intensity
        step = Step("Add the other clusters, and divide by the intensity.", g, _PAIRS)
        ratio = measures.Ratio(measures.IntensityNearby(self, r), measures.Intensity(self))
        return self.standing(Formula(g, (*self._share_steps()[:-1], siblings, step), ratio))

    @derived(f=radial_function)
    def pgfl(self, f: Any) -> Formula:
        """E ∏ f(|y|) over the points y, for a function f of the distance that is not negative."""
        lost = self._over_distances((1 - f(_u)) * self._distance_pdf(_u, v), _u, v)
        factor = sp.exp(-self._mean * lost)
        pgfl = sp.exp(-self._parents_per_shell * Integral((1 - factor) * v ** (self._dim - 1), (v, 0, sp.oo)))
        steps = (
            *self._pdf_steps(),
            Step(
                "A cluster at distance v is a Poisson process, with the mean product:", factor, (lemmas.POISSON_PGFL,)
            ),
            Step("Multiply over the parents.", pgfl, _OVER_PARENTS),
        )
        # Only factors of at most 1 make the product fall as points are added.
        formula = self.standing(
            Formula(pgfl, steps, measures.MeanProduct(self, f)), None if exceeds_one(f) else "smaller"
        )
        return replace(formula, pgfl_argument=PgflArgument(f, self._dim, at_most_one=formula.exactness == LOWER_BOUND))

    # As germs.

    @property
    def is_stationary(self) -> bool:
        return True

    def spared(self, strike: Strike) -> Spared:
        if not isinstance(strike, Grains) or (ball := strike.ball(self._dim)) is None:
            raise Unsupported("with clusters as germs there are coverage, spherical_contact and the capacity of a Ball")
        law, radius = strike.law, ball[1]
        if isinstance(law, Constant):
            mean, steps = self._mean * self._share_within(v).xreplace({r: radius + law.value}), self._share_steps()
            hitting = self._over_distances((1 - sp.exp(-mean)) * v ** (self._dim - 1), v, radius + law.value)
        else:
            chance = sp.Piecewise((1, _u <= radius), (law.survival(_u - radius), True))
            mean, steps = (
                self._mean * self._over_distances(chance * self._distance_pdf(_u, v), _u, v),
                self._pdf_steps(),
            )
            ranges = ((v, 0, radius + law.peak), (v, radius + law.peak, sp.oo))
            hitting = sp.Add(*(Integral((1 - sp.exp(-mean)) * v ** (self._dim - 1), each) for each in ranges))
        text = "The grains of a cluster at distance v hit the ball in a Poisson number, with mean:"
        before = Derived(mean, (*steps, Step(text, mean, (lemmas.MARKING, lemmas.FUBINI))))
        text = "No cluster's grains hit it with probability:"
        return Spared.by_exponent(self._parents_per_shell * hitting, before, text, *_OVER_PARENTS)

    def striking(self, strike: Strike) -> Derived:
        volume = mean_dilation(strike, None, self._dim) if isinstance(strike, Grains) else None
        if volume is None:
            raise Unsupported("with clusters as germs the set must be convex, or planar, or lie on a line")
        mean = volume.times(self._intensity)
        return Derived(mean, (*volume.steps, Step("Multiply by the intensity.", mean, (lemmas.CAMPBELL,))))

    @property
    def _intensity(self) -> sp.Expr:
        return self.parent_intensity * self._mean

    @property
    def _parents_per_shell(self) -> sp.Expr:
        return self.parent_intensity * self._dim * unit_ball_volume(self._dim)

    def _over_parents(self, of_mean_count: Function) -> sp.Expr:
        """The mean sum over the parents of a function, zero at zero, of their mean counts in the ball."""
        integrand = of_mean_count(self._mean * self._share_within(v)) * v ** (self._dim - 1)
        return self._parents_per_shell * self._over_distances(integrand, v, r)

    def _over_own_parent(self, of_mean_count: Function) -> sp.Expr:
        return self._over_offsets(of_mean_count(self._mean * self._share_within(v)))

    @property
    def _void(self) -> sp.Expr:
        return sp.exp(-self._over_parents(lambda mean: 1 - sp.exp(-mean)))

    @property
    def _no_sibling(self) -> sp.Expr:
        return self._over_own_parent(lambda mean: sp.exp(-mean))

    def _batch_rates(self, last: int) -> Terms:
        return Terms(self._over_parents(lambda mean: poisson_pmf(_batch, mean)), _batch, 1, last)

    def _excess(self, k: int, extra: Terms) -> sp.Expr:
        large = Terms(self._over_parents(lambda mean: gamma_p(_batch, mean)), _batch, k, k)
        return BatchExcess(self._batch_rates(k - 1), large, extra)

    def _count_steps(self) -> tuple[Step, ...]:
        text = "So a cluster at distance v puts a Poisson number of points in the ball, with mean:"
        return (*self._share_steps(), Step(text, self._mean * self._share_within(v), (lemmas.MARKING,)))

    def _batch_steps(self) -> tuple[Step, ...]:
        text = "The clusters that bring j points form independent Poisson processes. None hits with probability:"
        return (*self._count_steps(), Step(text, self._void, (*_OVER_PARENTS, lemmas.COMPOUND_POISSON)))

    def _palm_step(self) -> Step:
        text = (
            "The typical point sees the whole process, and beside it one more cluster, whose parent lies an offset "
            "away. That cluster misses the ball with probability:"
        )
        total = Fact("the offset has a law", self._over_offsets(sp.S.One), "==", sp.S.One)
        return Step(text, self._no_sibling, (lemmas.SLIVNYAK, lemmas.FUBINI), (total,))


_OVER_PARENTS = (lemmas.MARKING, lemmas.POISSON_PGFL, lemmas.POLAR)
_PAIRS = (lemmas.SLIVNYAK, lemmas.CAMPBELL)
