"""The laws with no exponential moment."""

from dataclasses import dataclass

import sympy as sp

from derive.inversion import frequency, rough_size
from derive.laws.base import Function, Law, Terms, damping
from derive.lemmas import Fact
from derive.nodes import Integral, Max
from derive.parameters import Parameter, declare
from derive.special import tail_gamma

_t = sp.Dummy("t", positive=True)


@dataclass(frozen=True, repr=False)
class LogNormal(Law):
    """The law of exp(mu + sigma·Z) for a standard normal Z. Shadowing of 8 dB has sigma = 0.8·log(10)."""

    mu: sp.Expr = declare(Parameter("mean of the logarithm", r"\mu", ("-0.7", "0.5"), signed=True))
    sigma: sp.Expr = declare(Parameter("standard deviation of the logarithm", r"\sigma", ("0.3", "1")))

    def density(self, value: sp.Expr) -> sp.Expr:
        return self._bell(sp.log(value) - self.mu) / value

    def _bell(self, distance: sp.Expr) -> sp.Expr:
        return sp.exp(-(distance**2) / (2 * self.sigma**2)) / (self.sigma * sp.sqrt(2 * sp.pi))

    @property
    def peak(self) -> sp.Expr:
        return sp.exp(self.mu)

    @property
    def width(self) -> sp.Expr:
        return self.peak * self.sigma / (1 + self.sigma)

    @property
    def tilt_limit(self) -> sp.Expr:
        return sp.S.Zero

    def moment(self, order: sp.Expr) -> sp.Expr:
        return sp.exp(order * self.mu + order**2 * self.sigma**2 / 2)

    def upper_moment(self, order: sp.Expr, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        excess = (sp.log(level) - self.mu - order * self.sigma**2) / (sp.sqrt(2) * self.sigma)
        return self.moment(order) * sp.erfc(excess) / 2

    def laplace(self, s: sp.Expr, below: sp.Expr = sp.oo) -> sp.Expr:
        return self._scaled_mean(lambda u: sp.exp(-u), s) if below == sp.oo else super().laplace(s, below)

    def damped(self, terms: Terms, s: sp.Expr) -> sp.Expr:
        return self._scaled_mean(lambda u: sp.Add(*(weight * damping(order, u) for weight, order in terms)), s)

    def _scaled_mean(self, function: Function, s: sp.Expr) -> sp.Expr:
        """E function(sX). For a complex s the path of integration is turned, so that nothing oscillates."""
        size = rough_size(s) if s.has(frequency) else s
        integrand = function(size * self.peak * _t) * self._bell(sp.log(_t) - sp.log(s / size)) / _t
        return Integral(integrand, (_t, 0, 1)) + Integral(integrand, (_t, 1, sp.oo))

    def moment_fact(self, order: sp.Expr) -> Fact:
        z = sp.Dummy("z", real=True)
        tilted = self.moment(order) * self._bell(z - self.mu - order * self.sigma**2)
        return Fact(
            "a tilted normal density is a shifted one", sp.exp(order * z) * self._bell(z - self.mu), "==", tilted
        )


@dataclass(frozen=True, repr=False)
class Pareto(Law):
    """The law with P(X > x) = (minimum/x)^index."""

    minimum: sp.Expr = declare(Parameter("least value", "x_m", ("0.3", "1.5")))
    index: sp.Expr = declare(Parameter("index of the tail; moments of lower order are finite", r"\alpha", ("1.2", "6")))

    def density(self, value: sp.Expr) -> sp.Expr:
        return self.index * self.minimum**self.index / value ** (self.index + 1)

    @property
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self.minimum, sp.oo

    @property
    def peak(self) -> sp.Expr:
        return self.minimum

    @property
    def width(self) -> sp.Expr:
        return self.minimum / self.index

    @property
    def moment_limit(self) -> sp.Expr:
        return self.index

    @property
    def tilt_limit(self) -> sp.Expr:
        return sp.S.Zero

    def moment(self, order: sp.Expr) -> sp.Expr:
        return self.index * self.minimum**order / (self.index - order)

    def upper_moment(self, order: sp.Expr, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        beyond = self.moment(order) * (self.minimum / level) ** (self.index - order)
        return sp.Piecewise((self.moment(order), level <= self.minimum), (beyond, True))

    def laplace(self, s: sp.Expr, below: sp.Expr = sp.oo) -> sp.Expr:
        def beyond(start: sp.Expr) -> sp.Expr:
            return (self.minimum / start) ** self.index * (sp.exp(-s * start) - tail_gamma(self.index, s * start))

        return beyond(self.minimum) - (0 if below == sp.oo else beyond(Max(self.minimum, below)))

    def _damped(self, order: sp.Expr, s: sp.Expr) -> sp.Expr:
        u = s * self.minimum
        return self.index / (self.index - order) * (damping(order, u) + tail_gamma(self.index, u))

    def damped_below(self, terms: Terms, s: sp.Expr, below: sp.Expr) -> sp.Expr:
        beyond = (self.minimum / below) ** self.index * self.unchecked_copy(minimum=below).damped(terms, s)
        return sp.Piecewise((0, below <= self.minimum), (self.damped(terms, s) - beyond, True))

    def damping_facts(self, order: sp.Expr) -> tuple[Fact, ...]:
        s = sp.Dummy("s", positive=True)
        beyond = (self.minimum / _t) ** self.index * self.unchecked_copy(minimum=_t)._damped(order, s)
        return (
            Fact(
                "the mean beyond t falls by the density",
                beyond.diff(_t),
                "==",
                -damping(order, s * _t) * self.density(_t),
            ),
            Fact("it tends to zero", sp.Limit(beyond, _t, sp.oo), "==", sp.S.Zero),
        )
