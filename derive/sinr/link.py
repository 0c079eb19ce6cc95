"""One station against the rest. With its own power y taken out of the total, it covers a point if y ≥ θ·I + w."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

from derive import lemmas
from derive.arrivals import Arrivals
from derive.geometry import radial_integral
from derive.inversion import CdfFrom, DensityFrom, frequency
from derive.laws import Constant, Exponential, Gamma, Uniform
from derive.lemmas import Step
from derive.models.shot_noise import stable_step
from derive.nodes import Integral, Max, Min
from derive.shares import stretched_mean
from derive.stable import stable_q

Function = Callable[[sp.Expr], sp.Expr]

MOST_DERIVATIVES, _CUTS = 6, 3
_s, _x, _v = (sp.Dummy(name, positive=True) for name in "sxv")


def few_batches(rates: list[sp.Expr]) -> sp.Expr:
    """P(a count is at most len(rates))/P(it is 0), if batches of 1, 2, … come at those Poisson rates.

    Below a Gamma(m) variable, a level has a Poisson count under m: one that comes in batches, as the level varies.
    """
    series = [sp.S.One]
    for count in range(1, len(rates) + 1):
        series.append(sp.Add(*(k * rates[k - 1] * series[count - k] for k in range(1, count + 1))) / count)
    return sp.Add(*series)


@dataclass(frozen=True)
class Interference:
    """The total power I of all the other stations."""

    intensity: sp.Expr
    arrivals: Arrivals

    def load(self, s: sp.Expr) -> sp.Expr:
        """−log E exp(−sI)."""
        return self.intensity * self.arrivals.exponent(s)

    def cdf(self, level: sp.Expr) -> sp.Expr:
        """At a positive level."""
        arrivals = self.arrivals
        if arrivals.is_stable:
            return stable_q(arrivals.index, self.load(sp.S.One) / level**arrivals.index)
        return CdfFrom(sp.exp(-self.load(frequency)), frequency, level, arrivals.tilt, arrivals.period)

    def integrated_cdf(self, level: sp.Expr) -> sp.Expr:
        integral = CdfFrom(sp.exp(-self.load(frequency)) / frequency, frequency, level, 0, self.arrivals.period)
        return sp.Piecewise((0, level <= 0), (integral, True))

    def expect(self, function: Function, end: sp.Expr) -> sp.Expr:
        """E function(I) under a bounded path loss, for a function that vanishes beyond `end`."""
        arrivals = self.arrivals
        density = DensityFrom(sp.exp(-self.load(frequency)), frequency, _x, arrivals.tilt, arrivals.period)
        # The density is not analytic at the sums of the powers at which the arrivals' law breaks.
        steps = range(1, 1 + _CUTS) if arrivals.law.support[1] != sp.oo or arrivals.law.support[0] != 0 else ()
        last = end if end == sp.oo else Max(0, end)
        cuts = [0, *(k * arrivals.period if end == sp.oo else Min(k * arrivals.period, last) for k in steps), last]
        return sp.Add(*(Integral(function(_x) * density, (_x, *ends)) for ends in pairwise(cuts)))

    def negative_moment(self, count: sp.Expr, noise: sp.Expr) -> sp.Expr:
        """E (I + noise)^(−count·δ) under a power law, times Γ(1 + count·δ)·K(1)^count/count!."""
        index = self.arrivals.index
        return stretched_mean(index, count, noise / self.load(sp.S.One) ** (1 / index))

    def law_steps(self, result: sp.Expr) -> tuple[Step, ...]:
        arrivals = self.arrivals
        if arrivals.is_stable:
            return (*arrivals.exponent_steps(), stable_step(arrivals, result))
        return (*arrivals.exponent_steps(), Step("Invert that transform.", result, (lemmas.LAPLACE_INVERSION,)))


@dataclass(frozen=True)
class Link:
    """θ is `ratio`, which is positive, and w is `floor`."""

    others: Interference
    ratio: sp.Expr
    floor: sp.Expr

    @property
    def by_transform(self) -> bool:
        law = self.others.arrivals.law
        whole = isinstance(law, Gamma) and law.shape.is_Integer and law.shape <= MOST_DERIVATIVES
        return isinstance(law, Exponential) or whole

    def chance(self, gain: sp.Expr) -> sp.Expr:
        """P(S·gain ≥ θI + w)."""
        law = self.others.arrivals.law
        if not self.by_transform:
            return self.chance_by_inversion(gain)
        assert isinstance(law, Exponential | Gamma)
        exponent = _s * self.floor + self.others.load(_s * self.ratio)
        rates = [-((-_s) ** k) * exponent.diff(_s, k) / sp.factorial(k) for k in range(1, law.shape)]
        total = few_batches(rates).replace(sp.beta, lambda p, q: sp.gamma(p) * sp.gamma(q) / sp.gamma(p + q))
        return (sp.exp(-exponent) * total).xreplace({_s: law.rate / gain})

    def chance_by_inversion(self, gain: sp.Expr) -> sp.Expr:
        law = self.others.arrivals.law

        def room(power: sp.Expr) -> sp.Expr:
            return (power * gain - self.floor) / self.ratio

        if isinstance(law, Constant):
            return sp.Piecewise((0, room(law.value) <= 0), (self.others.cdf(room(law.value)), True))
        if isinstance(law, Uniform) and not self.others.arrivals.is_stable:
            top, bottom = (self.others.integrated_cdf(room(end)) for end in (law.high, law.low))
            return (top - bottom) * self.ratio / (gain * (law.high - law.low))
        return law.expect(lambda power: self.others.cdf(room(power)), above=self.floor / gain)

    def volume(self) -> sp.Expr:
        """The integral of the chance over space."""
        others, arrivals = self.others, self.others.arrivals
        if arrivals.is_stable:
            scale = others.intensity * sp.gamma(1 - arrivals.index) * sp.gamma(1 + arrivals.index)
            return others.negative_moment(sp.S.One, self.floor / self.ratio) / (scale * self.ratio**arrivals.index)
        if self.by_transform:
            return radial_integral(self.chance(arrivals.loss(_v)), _v, sp.oo, arrivals.dim)
        end = sp.oo if arrivals.strongest == sp.oo else (arrivals.strongest - self.floor) / self.ratio
        return others.expect(lambda level: arrivals.stronger_than(self.ratio * level + self.floor), end)

    def steps(self, result: sp.Expr, by_inversion: bool) -> tuple[Step, ...]:
        assumed = (lemmas.SLIVNYAK, lemmas.FUBINI)
        if self.by_transform and not by_inversion:
            text = "The station's own power has a tail of exponentials, so the transform at θ·rate/gain gives:"
            return (*self.others.arrivals.exponent_steps(), Step(text, result, (*assumed, lemmas.COMPOUND_POISSON)))
        text = "The station's own power is independent of the others' total. Average over both:"
        return (*self.others.law_steps(self.others.cdf(sp.Symbol("x", positive=True))), Step(text, result, assumed))
