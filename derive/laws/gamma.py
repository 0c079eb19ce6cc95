"""The Gamma laws, of which the exponential is one."""

from dataclasses import dataclass

import sympy as sp

from derive.laws.base import Law
from derive.lemmas import Fact
from derive.nodes import Integral, regularized_beta
from derive.parameters import Parameter, declare
from derive.special import gamma_p, gamma_q

_t = sp.Dummy("t", positive=True)
_RATE = Parameter("rate, the reciprocal of the scale", r"\mu", ("0.7", "3"))


class _GammaFamily(Law):
    shape: sp.Expr
    rate: sp.Expr

    def density(self, value: sp.Expr) -> sp.Expr:
        return self.rate**self.shape * value ** (self.shape - 1) * sp.exp(-self.rate * value) / sp.gamma(self.shape)

    @property
    def width(self) -> sp.Expr:
        return sp.sqrt(self.shape) / self.rate

    @property
    def tilt_limit(self) -> sp.Expr:
        return self.rate

    def moment(self, order: sp.Expr) -> sp.Expr:
        return sp.gamma(self.shape + order) / (sp.gamma(self.shape) * self.rate**order)

    def upper_moment(self, order: sp.Expr, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        return self.moment(order) * gamma_q(self.shape + order, self.rate * level)

    def laplace(self, s: sp.Expr, below: sp.Expr = sp.oo) -> sp.Expr:
        share = 1 if below == sp.oo else gamma_p(self.shape, self.rate * below + s * below)
        return (self.rate / (self.rate + s)) ** self.shape * share

    def laplace_beyond(self, s: sp.Expr, level: sp.Expr) -> sp.Expr:
        return self.laplace(s) * sp.powsimp(sp.exp(s * level) * gamma_q(self.shape, self.rate * level + s * level))

    def _damped(self, order: sp.Expr, s: sp.Expr) -> sp.Expr:
        share = s / (self.rate + s)
        if (self.shape, order) == (1, sp.S.Half):
            return share + sp.sqrt(s / self.rate) * sp.atan(sp.sqrt(s / self.rate))
        whole = s**order * sp.gamma(1 - order) * self.moment(order)
        return whole * regularized_beta(1 - order, self.shape + order, share)

    def damping_facts(self, order: sp.Expr) -> tuple[Fact, ...]:
        s = sp.Dummy("s", positive=True)
        reduced = sp.expand_mul(self._damped(order, s) / s**order)
        slope = Integral(
            _t * sp.exp(-(s + self.rate) * _t) * self.density(_t) / sp.exp(-self.rate * _t), (_t, 0, sp.oo)
        )
        return (
            Fact(
                "the mean of the incomplete Gamma function has the right slope", reduced.diff(s), "==", slope / s**order
            ),
            Fact("it starts from zero", sp.Limit(reduced.xreplace({s: 1 / s}), s, sp.oo), "==", sp.S.Zero),
        )


@dataclass(frozen=True, repr=False)
class Exponential(_GammaFamily):
    """The exponential law, whose mean is 1/rate."""

    rate: sp.Expr = declare(Parameter("rate, the reciprocal of the mean", r"\mu", _RATE.typical))
    shape = sp.S.One


@dataclass(frozen=True, repr=False)
class Gamma(_GammaFamily):
    """The Gamma law, whose mean is shape/rate. It is the power under Nakagami fading."""

    shape: sp.Expr = declare(Parameter("shape", "m", ("0.5", "4")))
    rate: sp.Expr = declare(_RATE)

    @property
    def peak(self) -> sp.Expr:
        return self.shape / self.rate
