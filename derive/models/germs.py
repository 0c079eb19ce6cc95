"""Point processes that are known through their generating functional."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive import lemmas, measures
from derive.binding import derived, r
from derive.dilation import mean_dilation
from derive.formula import Formula
from derive.laws import as_law
from derive.lemmas import Step
from derive.parameters import Parametrised, Rule
from derive.position import PositionFunction
from derive.radial_function import PgflArgument, radial_function
from derive.scene import scene_of, space_integral
from derive.shapes import Ball, Shape, fitting_rules
from derive.strikes import ORIGIN, Factor, Grains, Strike


@dataclass(frozen=True)
class Derived:
    """A quantity on the way to a formula."""

    value: sp.Expr
    steps: tuple[Step, ...]
    rules: tuple[Rule, ...] = ()


@dataclass(frozen=True)
class Spared:
    """The chances that no germ strikes and that some germ does."""

    none: sp.Expr
    some: sp.Expr
    steps: tuple[Step, ...]
    rules: tuple[Rule, ...] = ()
    exponent: sp.Expr | None = None
    """−log of `none`, where it is an exponential."""

    @classmethod
    def by_exponent(cls, exponent: sp.Expr, before: Derived, text: str, *assumed: lemmas.Lemma) -> "Spared":
        none = sp.exp(-exponent)
        return cls(none, 1 - none, (*before.steps, Step(text, none, assumed)), before.rules, exponent)

    def struck(self, text: str, measure: measures.Measure, *assumed: lemmas.Lemma) -> Formula:
        steps = (*self.steps, Step(text, self.some, assumed))
        return Formula(self.some, steps, measure, general_complement=self.none, rules=self.rules)


@dataclass(frozen=True, repr=False)
class Germs(Parametrised):
    """All that a kind of process must supply is its generating functional, and its mean number of points."""

    def spared(self, strike: Strike) -> Spared:
        """The generating functional at 1 minus the chance of striking."""
        raise NotImplementedError

    def striking(self, strike: Strike) -> Derived:
        """The mean number of germs that strike."""
        raise NotImplementedError

    @property
    def is_stationary(self) -> bool:
        return False

    def standing(self, formula: Formula, more_points_make_it: str | None = None) -> Formula:
        """A hook for a process that its formulas only bound or approximate."""
        return formula


@dataclass(frozen=True, repr=False)
class WindowedGerms(Germs):
    """A process that may be restricted to a window, in a space of `dim` dimensions."""

    @property
    def _window(self) -> Shape | None:
        return self.__dict__["window"]

    @property
    def _dim(self) -> sp.Expr:
        return self.__dict__.get("dim", sp.Integer(2))

    def joint_rules(self) -> Iterator[Rule]:
        if self._window is not None:
            yield from fitting_rules(self._window, self._dim, "the window")

    @derived(r)
    def contact_cdf(self) -> Formula:
        """P(a point lies within r of the origin)."""
        spared = self.spared(Grains(ORIGIN, as_law(r)))
        return spared.struck("So the ball holds a point with probability:", measures.CountAtLeast(self, r, 1))

    @derived(r)
    def mean_count(self) -> Formula:
        """The mean number of points within r of the origin."""
        mean = self.striking(Grains(ORIGIN, as_law(r)))
        return Formula(mean.value, mean.steps, measures.MeanCount(self, r), rules=mean.rules)

    @derived(f=radial_function)
    def pgfl(self, f: Any) -> Formula:
        """E ∏ f(|y|) over the points y, for a function f of the distance that is not negative."""
        spared, measure = self.spared(Factor(ORIGIN, f)), measures.MeanProduct(self, f)
        formula = Formula(spared.none, spared.steps, measure, general_complement=spared.some, rules=spared.rules)
        reach = self._window.radius if isinstance(self._window, Ball) else sp.oo
        return replace(formula, pgfl_argument=PgflArgument(f, self._dim, reach))

    def _against(self, strike: Strike, factor: sp.Expr, density: PositionFunction | None = None) -> Derived:
        """The chance of striking, integrated over the window against factor·density."""
        window, dim = self._window, self._dim
        text, assumed = "So the mean number of germs that strike is:", (lemmas.CAMPBELL, lemmas.FUBINI)
        if density is None and isinstance(strike, Grains) and (volume := mean_dilation(strike, window, dim)):
            return Derived(volume.times(factor), (*volume.steps, Step(text, volume.times(factor), assumed)))
        centred = window is None or (isinstance(window, Ball) and not any(window.anchors[0]))
        if density is None and isinstance(strike, Factor) and centred:
            mean = factor * strike.over_space(dim, window.radius if isinstance(window, Ball) else sp.oo)
            return Derived(mean, (Step("The mean sum of 1 − f is:", mean, (lemmas.CAMPBELL, lemmas.POLAR)),))
        scene = scene_of(strike, window, dim)
        mean = factor * space_integral(scene, strike.chance, density)
        return Derived(mean, (Step("The mean number of germs that strike is:", mean, assumed),), scene.rules)
