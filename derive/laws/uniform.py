"""The uniform law."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.laws.base import Law, Terms, damping
from derive.lemmas import Fact
from derive.nodes import Max, Min
from derive.parameters import Parameter, Rule, declare
from derive.special import gamma_p

_t = sp.Dummy("t", positive=True)


@dataclass(frozen=True, repr=False)
class Uniform(Law):
    """The uniform law from low to high."""

    low: sp.Expr = declare(Parameter("lower end", "a", ("0", "1"), zero_allowed=True))
    high: sp.Expr = declare(Parameter("upper end, above low", "b", ("0.5", "2")))

    def joint_rules(self) -> Iterator[Rule]:
        yield Rule("high", self.high, sp.Gt(self.high, self.low, evaluate=False), "exceed low = {}", self.low)

    def density(self, value: sp.Expr) -> sp.Expr:
        return 1 / (self.high - self.low)

    @property
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self.low, self.high

    @property
    def peak(self) -> sp.Expr:
        return self.high

    def moment(self, order: sp.Expr) -> sp.Expr:
        return self._from(self.low, order)

    def upper_moment(self, order: sp.Expr, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        cases = (self.moment(order), level <= self.low), (self._from(level, order), level < self.high), (0, True)
        return sp.Piecewise(*cases)

    def _from(self, start: sp.Expr, order: sp.Expr) -> sp.Expr:
        bottom = start ** (order + 1) if start != 0 else 0
        return (self.high ** (order + 1) - bottom) / ((order + 1) * (self.high - self.low))

    def laplace(self, s: sp.Expr, below: sp.Expr = sp.oo) -> sp.Expr:
        top = self.high if below == sp.oo else Min(self.high, Max(self.low, below))
        return (sp.exp(-s * self.low) - sp.exp(-s * top)) / (s * (self.high - self.low))

    def _damped(self, order: sp.Expr, s: sp.Expr) -> sp.Expr:
        bottom = self._area(order, s * self.low) if self.low != 0 else 0
        return (self._area(order, s * self.high) - bottom) / (s * (self.high - self.low))

    def damped_below(self, terms: Terms, s: sp.Expr, below: sp.Expr) -> sp.Expr:
        some = (below - self.low) / (self.high - self.low) * self.unchecked_copy(high=below).damped(terms, s)
        return sp.Piecewise((0, below <= self.low), (some, below < self.high), (self.damped(terms, s), True))

    @staticmethod
    def _area(order: sp.Expr, u: sp.Expr) -> sp.Expr:
        return (u * damping(order, u) - gamma_p(2, u)) / (order + 1)

    def damping_facts(self, order: sp.Expr) -> tuple[Fact, ...]:
        return (
            Fact("the antiderivative of the damping", self._area(order, _t).diff(_t), "==", damping(order, _t)),
            Fact("it starts from zero", self._area(order, sp.S.Zero), "==", sp.S.Zero),
        )
