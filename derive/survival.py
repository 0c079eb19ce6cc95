"""The chance that a point survives its rivals, for each kind of threshold, and its averages over the marks.

A point's rivals are those with smaller marks. Their share t of all points is uniform on (0, 1).
"""

from dataclasses import dataclass

import sympy as sp

from derive import lemmas
from derive.arrivals import Arrivals
from derive.laws import Constant
from derive.lemmas import Fact, Step
from derive.models.shot_noise import mellin_step, stable_step
from derive.nodes import Max
from derive.special import decay_mean
from derive.stable import stable_p, stable_q

_load = sp.Dummy("n", positive=True)


class Survival:
    """Each mean is over t, where the rivals have the intensity t·λ."""

    @property
    def volume(self) -> sp.Expr:
        """The chance of survival depends on the rivals' intensity times this."""
        raise NotImplementedError

    def kept(self, intensity: sp.Expr) -> sp.Expr:
        """The mean chance of survival."""
        raise NotImplementedError

    def lost(self, intensity: sp.Expr) -> sp.Expr:
        """1 minus that."""
        raise NotImplementedError

    def harm(self, intensity: sp.Expr, gain: sp.Expr) -> sp.Expr:
        """By how much one more point at the given gain, which is a rival with chance t, lowers `kept`."""
        raise NotImplementedError

    def saturation(self) -> sp.Expr:
        """The integral of the chance of survival over all intensities of rivals."""
        raise NotImplementedError

    def steps(self) -> tuple[Step, ...]:
        raise NotImplementedError


def _mean_facts(curve: sp.Expr, *means: sp.Expr) -> tuple[Fact, ...]:
    """That means[k] is the mean of t^k times the curve at t times the load."""
    facts = []
    for k, mean in enumerate(means):
        area = sp.expand_mul(mean * _load ** (k + 1))
        facts += [
            Fact("the area under the chance has the right slope", area.diff(_load), "==", _load**k * curve),
            Fact("the area starts from zero", area.xreplace({_load: sp.S.Zero}), "==", sp.S.Zero),
        ]
    return tuple(facts)


@dataclass(frozen=True)
class Void(Survival):
    """A limit on the strongest power, an exponential limit on the total, or both. `rate` is 0 for no such limit.

    The total stays under an exponential limit if no rival strikes, where a power y strikes with chance 1 − e^(−rate·y).
    """

    arrivals: Arrivals
    rate: sp.Expr
    level: sp.Expr

    @property
    def volume(self) -> sp.Expr:
        return self.arrivals.exponent(self.rate, self.level, with_tie=True)

    def kept(self, intensity: sp.Expr) -> sp.Expr:
        return self._mean(0, intensity * self.volume)

    @property
    def _may_be_free(self) -> bool:
        """Whether the mean number that block can be zero, or too small to divide by."""
        return self.rate == 0 and self.arrivals.loss.top != sp.oo

    def _mean(self, power: int, load: sp.Expr) -> sp.Expr:
        return (
            decay_mean(power, load)
            if self._may_be_free
            else decay_mean(power, _load).definition().xreplace({_load: load})
        )

    def lost(self, intensity: sp.Expr) -> sp.Expr:
        load = intensity * self.volume
        if self._may_be_free:
            return load * (self._mean(0, load) - self._mean(1, load))
        return 1 - sp.exp(-load) - load * self._mean(1, load)

    def harm(self, intensity: sp.Expr, gain: sp.Expr) -> sp.Expr:
        blocks = 1 if gain == sp.oo else self.arrivals.blocks(self.rate, self.level, gain)
        return blocks * self._mean(1, intensity * self.volume)

    def saturation(self) -> sp.Expr:
        return 1 / self.volume

    def steps(self) -> tuple[Step, ...]:
        counted = self.arrivals.exponent_steps(self.level != sp.oo) if self.rate != 0 else (self.arrivals.count_step(),)
        text = (
            "The rivals that block the point are Poisson. Where their mean number is n, it survives with probability:"
        )
        return (*counted, Step(text, sp.exp(-_load), (lemmas.SLIVNYAK, lemmas.POISSON_PGFL), _VOID_FACTS))


_VOID_FACTS = (
    *_mean_facts(sp.exp(-_load), *(decay_mean(power, _load).definition() for power in (0, 1))),
    Fact("the whole area is 1", sp.Limit(_load * decay_mean(0, _load).definition(), _load, sp.oo), "==", sp.S.One),
)


@dataclass(frozen=True)
class StableSum(Survival):
    """A constant limit on a total that has a stable law."""

    arrivals: Arrivals
    limit: sp.Expr

    @property
    def volume(self) -> sp.Expr:
        return self.arrivals.exponent(sp.S.One) / self.limit**self.arrivals.index

    def _mean(self, power: int, load: sp.Expr) -> sp.Expr:
        """The mean of t^(power − 1) times the chance at t times the load."""
        return (stable_q(self.arrivals.index, load) + stable_p(self.arrivals.index, power, load)) / power

    def kept(self, intensity: sp.Expr) -> sp.Expr:
        return self._mean(1, intensity * self.volume)

    def lost(self, intensity: sp.Expr) -> sp.Expr:
        index, load = self.arrivals.index, intensity * self.volume
        return stable_p(index, 0, load) - stable_p(index, 1, load)

    def harm(self, intensity: sp.Expr, gain: sp.Expr) -> sp.Expr:
        """A neighbour that is a rival leaves the others only what its own power does not take of the limit."""
        load, index = intensity * self.volume, self.arrivals.index
        if gain == sp.oo:
            return self._mean(2, load)
        room = self.limit / gain

        def spared(power: sp.Expr) -> sp.Expr:
            return self._mean(2, load * (room / (room - power)) ** index)

        law = self.arrivals.law
        if index == sp.S.Half or isinstance(law, Constant):
            return self._mean(2, load) - law.expect(spared, room)
        # As δ nears 1 the chance drops steeply where the load reaches 1, which quadrature finds best at an end.
        cut = Max(0, room - room * load ** (1 / index))
        return self._mean(2, load) - law.expect(spared, cut) - law.expect(spared, room, cut)

    def saturation(self) -> sp.Expr:
        return 1 / (self.volume * sp.gamma(1 + self.arrivals.index))

    def steps(self) -> tuple[Step, ...]:
        index = self.arrivals.index
        curve = stable_q(index, _load)
        text = "So where the rivals' intensity times K at 1/limit is n, the point survives with probability:"
        facts = _mean_facts(curve, self._mean(1, _load), self._mean(2, _load))
        law = stable_step(self.arrivals, curve)
        return (*self.arrivals.exponent_steps(), law, Step(text, curve, (lemmas.SLIVNYAK,), facts))

    def saturation_steps(self) -> tuple[Step, ...]:
        index, total = self.arrivals.index, sp.Dummy("S", positive=True)
        scaled = Fact("the scaling inverts", ((self.limit / total) ** index) ** (1 / index) * total, "==", self.limit)
        text = (
            "By that scaling, rivals of intensity u send u^(1/δ) times the total S of unit intensity. "
            "It stays under the limit for u up to the following, so the integral over u is its mean:"
        )
        moment = 1 / (self.arrivals.exponent(sp.S.One) * sp.gamma(1 + index))
        return Step(text, (self.limit / total) ** index, (lemmas.FUBINI,), (scaled,)), mellin_step(
            -index, index, moment
        )
