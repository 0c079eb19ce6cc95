"""Each germ strikes by itself, with a chance that depends on its distance from a set.

The chance that none strikes is the generating functional at 1 minus that chance. Grains strike by hitting the set.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from derive.cases import kinks_of
from derive.geometry import radial_integral
from derive.laws import Constant, Law
from derive.lemmas import Fact
from derive.nodes import Integral, Min
from derive.operators import feature
from derive.shapes import Ball, Point, Points, Shape

Function = Callable[[sp.Expr], sp.Expr]

away = sp.Dummy("t", positive=True)
"""A germ's distance from the set."""
ORIGIN = Points.of(())


@dataclass(frozen=True)
class Strike:
    target: Shape

    @property
    def chance(self) -> sp.Expr:
        """At the distance `away`, as far as the reach."""
        raise NotImplementedError

    @property
    def reach(self) -> sp.Expr:
        """No germ strikes from further away."""
        return sp.oo

    def features(self) -> list[sp.Tuple]:
        """Where the chance changes."""
        raise NotImplementedError

    def ball(self, dim: sp.Expr) -> tuple[Point, sp.Expr] | None:
        """The centre and radius of a target that is a whole ball or one point."""
        target = self.target
        if isinstance(target, Ball) and target.dim in (None, dim):
            return target.anchors[0], target.radius
        return (target.points[0], sp.S.Zero) if isinstance(target, Points) and len(target.points) == 1 else None


@dataclass(frozen=True)
class Grains(Strike):
    """An open ball hits the set if its radius exceeds the germ's distance."""

    law: Law

    @property
    def chance(self) -> sp.Expr:
        return sp.S.One if isinstance(self.law, Constant) else self.law.survival(away)

    @property
    def reach(self) -> sp.Expr:
        return self.law.support[1]

    def features(self) -> list[sp.Tuple]:
        low, high = self.law.support
        found = [feature("kinks", low)] if low not in (0, high) else []
        return [*found, feature("reach", high) if high != sp.oo else feature("layer", self.law.peak, self.law.width)]

    def moment_facts(self, *orders: sp.Expr) -> tuple[Fact, ...]:
        return tuple(self.law.moment_fact(order) for order in orders)


@dataclass(frozen=True)
class Factor(Strike):
    """A germ strikes with the chance 1 − f(its distance from the origin)."""

    f: sp.Lambda

    @property
    def chance(self) -> sp.Expr:
        return 1 - self.f(away)

    def features(self) -> list[sp.Tuple]:
        return [feature("kinks", *kinks_of(self.chance, away)), feature("layer", 0, 1), feature("survey")]

    def over_space(self, dim: sp.Expr, reach: sp.Expr = sp.oo) -> sp.Expr:
        return radial_integral(self.chance, away, reach, dim)

    def against(self, chance: sp.Expr, density: Function, peak: sp.Expr, end: sp.Expr) -> sp.Expr:
        """The integral of a function of `away` against a density, cut at its peak."""
        integrand, cut = chance * density(away), peak if end == sp.oo else Min(peak, end)
        return Integral(integrand, (away, 0, cut)) + Integral(integrand, (away, cut, end))
