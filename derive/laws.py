"""Laws of positive random variables: radii, fading and thresholds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from derive.lemmas import Fact
from derive.nodes import Integral
from derive.parameters import Parameter, Parametrised, Rule, declare

Function = Callable[[sp.Expr], sp.Expr]


@dataclass(frozen=True, repr=False)
class Law(Parametrised):
    """A law on the positive numbers."""

    def expect(self, function: Function) -> sp.Expr:
        """E function(X), as an integral where X has a density."""
        raise NotImplementedError

    def moment(self, order: sp.Expr) -> sp.Expr:
        """E X^order in closed form."""
        raise NotImplementedError

    def survival(self, level: sp.Expr) -> sp.Expr:
        """P(X > level), for a positive level."""
        raise NotImplementedError

    def laplace(self, s: sp.Expr) -> sp.Expr:
        """E exp(−sX)."""
        return self.expect(lambda value: sp.exp(-s * value))

    def moment_fact(self, order: sp.Expr) -> Fact:
        integral = self.expect(lambda value: value**order)
        return Fact(f"a moment of the {type(self).__name__} law", integral, "==", self.moment(order))


def _variable() -> sp.Dummy:
    return sp.Dummy("t", positive=True)


@dataclass(frozen=True, repr=False)
class Constant(Law):
    """A plain number, seen as a law."""

    value: sp.Expr = declare(Parameter("the value", "c", ("0.5", "2")))

    def expect(self, function: Function) -> sp.Expr:
        return function(self.value)

    def moment(self, order: sp.Expr) -> sp.Expr:
        return self.value**order

    def survival(self, level: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, level < self.value), (0, True))


@dataclass(frozen=True, repr=False)
class Exponential(Law):
    """The exponential law, whose mean is 1/rate."""

    rate: sp.Expr = declare(Parameter("rate, the reciprocal of the mean", r"\mu", ("0.7", "3")))

    def expect(self, function: Function) -> sp.Expr:
        t = _variable()
        return Integral(function(t) * self.rate * sp.exp(-self.rate * t), (t, 0, sp.oo))

    def moment(self, order: sp.Expr) -> sp.Expr:
        return sp.gamma(1 + order) / self.rate**order

    def survival(self, level: sp.Expr) -> sp.Expr:
        return sp.exp(-self.rate * level)

    def laplace(self, s: sp.Expr) -> sp.Expr:
        return self.rate / (self.rate + s)


@dataclass(frozen=True, repr=False)
class Uniform(Law):
    """The uniform law from low to high."""

    low: sp.Expr = declare(Parameter("lower end", "a", ("0", "1"), zero_allowed=True))
    high: sp.Expr = declare(Parameter("upper end, above low", "b", ("0.5", "2")))

    def joint_rules(self) -> Iterator[Rule]:
        yield Rule("high", self.high, sp.Gt(self.high, self.low, evaluate=False), "exceed low = {}", self.low)

    def expect(self, function: Function) -> sp.Expr:
        t = _variable()
        return Integral(function(t), (t, self.low, self.high)) / (self.high - self.low)

    def moment(self, order: sp.Expr) -> sp.Expr:
        bottom = self.low ** (order + 1) if self.low != 0 else 0
        return (self.high ** (order + 1) - bottom) / ((order + 1) * (self.high - self.low))

    def survival(self, level: sp.Expr) -> sp.Expr:
        return sp.Min(1, sp.Max(0, (self.high - level) / (self.high - self.low)))


@dataclass(frozen=True, repr=False)
class AnyLaw(Law):
    """An unspecified law, with distribution function G, for theorems that hold for every law."""

    def survival(self, level: sp.Expr) -> sp.Expr:
        return 1 - sp.Function("G", real=True)(level)

    def laplace(self, s: sp.Expr) -> sp.Expr:
        return sp.Function("L_G", real=True)(s)


def as_law(value: Law | sp.Expr) -> Law:
    return value if isinstance(value, Law) else Constant(value)
