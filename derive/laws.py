"""Laws of positive random variables: radii, fading and thresholds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.cases import resolve
from derive.inversion import frequency, rough_size
from derive.lemmas import Fact
from derive.nodes import Integral, Max, Min, regularized_beta
from derive.parameters import Parameter, Parametrised, Rule, declare
from derive.region import Region
from derive.special import gamma_p, gamma_q, tail_gamma

Function = Callable[[sp.Expr], sp.Expr]
Terms = list[tuple[sp.Expr, sp.Expr]]

_t = sp.Dummy("t", positive=True)
_RATE = Parameter("rate, the reciprocal of the scale", r"\mu", ("0.7", "3"))


def damping(order: sp.Expr, u: sp.Expr) -> sp.Expr:
    """u^order·γ(1 − order, u), which is the integral of u·e^(−ug)·g^−order over gains g from 0 to 1."""
    return u**order * sp.gamma(1 - order) * gamma_p(1 - order, u)


@dataclass(frozen=True, repr=False)
class Law(Parametrised):
    """A law on the positive numbers."""

    def density(self, value: sp.Expr) -> sp.Expr:
        """Inside the support."""
        raise NotImplementedError

    @property
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.S.Zero, sp.oo

    @property
    def peak(self) -> sp.Expr:
        """Where the law may be concentrated, or zero if it never is."""
        return sp.S.Zero

    @property
    def moment_limit(self) -> sp.Expr:
        """The moments of lower orders are finite."""
        return sp.oo

    @property
    def tilt_limit(self) -> sp.Expr:
        """E exp(sX) is finite for lower s."""
        return sp.oo

    def expect(self, function: Function, below: sp.Expr = sp.oo, above: sp.Expr = sp.S.Zero) -> sp.Expr:
        """E[function(X); above ≤ X < below], as an integral where X has a density. `above` is at most `below`."""
        low, high = self.support
        # Quadrature finds a peak best at an end of its range.
        cuts = [low, high] if self.peak in (0, low, high) else [low, self.peak, high]
        if below != sp.oo:
            cuts = [below if cut == sp.oo else cut if cut == 0 else Min(cut, below) for cut in cuts]
        if above != 0:
            cuts = [above if cut == 0 else cut if cut == below else Max(cut, above) for cut in cuts]
        integrand = function(_t) * self.density(_t)
        return sp.Add(*(Integral(integrand, (_t, *cuts[n : n + 2])) for n in range(len(cuts) - 1)))

    def moment(self, order: sp.Expr) -> sp.Expr:
        """E X^order in closed form."""
        raise NotImplementedError

    def upper_moment(self, order: sp.Expr, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        """E[X^order; X > level] in closed form, or for X ≥ level."""
        raise NotImplementedError

    def survival(self, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        """P(X > level), or P(X ≥ level), for a positive level."""
        return self.upper_moment(sp.S.Zero, level, with_tie)

    def laplace(self, s: sp.Expr, below: sp.Expr = sp.oo) -> sp.Expr:
        """E[exp(−sX); X < below]."""
        return self.expect(lambda value: sp.exp(-s * value), below)

    def laplace_beyond(self, s: sp.Expr, level: sp.Expr) -> sp.Expr | None:
        """E[exp(−s(X − level)); X > level], where that has a closed form."""
        return None

    def damped(self, terms: Terms, s: sp.Expr) -> sp.Expr:
        """The mean of Σ weight·damping(order, sX) over (weight, order), for orders from 0 to below 1."""
        return sp.Add(*(weight * self._damped(order, s) for weight, order in terms))

    def _damped(self, order: sp.Expr, s: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def damped_below(self, terms: Terms, s: sp.Expr, below: sp.Expr) -> sp.Expr | None:
        """The part of `damped` that comes from X < below, where that has a closed form."""
        return None

    def moment_fact(self, order: sp.Expr) -> Fact:
        integral = Integral(_t**order * self.density(_t), (_t, *self.support))
        return Fact(f"a moment of the {type(self).__name__} law", integral, "==", self.moment(order))

    def upper_moment_facts(self, order: sp.Expr) -> tuple[Fact, ...]:
        low, high = self.support
        upper, inside = self.upper_moment(order, _t), (_t > low, *([_t < high] if high != sp.oo else []))
        slope = Fact(
            "the upper moment falls by the density", upper.diff(_t), "==", -(_t**order) * self.density(_t), inside
        )
        start = sp.Limit(upper.xreplace({_t: 1 / _t}), _t, sp.oo) if low == 0 else self.upper_moment(order, low)
        return self.moment_fact(order), slope, Fact("it starts from the whole moment", start, "==", self.moment(order))

    def laplace_facts(self) -> tuple[Fact, ...]:
        """Why the closed forms of `laplace` and `laplace_beyond` are those means."""
        (low, high), s = self.support, sp.Dummy("s", positive=True)
        if low == high or (part := self.laplace(s, _t)).has(sp.Integral, AppliedUndef):
            return ()
        inside = (_t > low, *([_t < high] if high != sp.oo else []))
        smooth = resolve(part, Region.of((*inside, *(rule.condition for rule in self.rules()))))
        whole = sp.Limit(smooth, _t, sp.oo) if high == sp.oo else smooth.xreplace({_t: high})
        facts = [
            Fact(
                "the partial transform grows by the density",
                smooth.diff(_t),
                "==",
                sp.exp(-s * _t) * self.density(_t),
                inside,
            ),
            Fact("it starts from zero", smooth.xreplace({_t: low}), "==", sp.S.Zero),
            Fact("it ends on the transform", whole, "==", self.laplace(s)),
        ]
        if (beyond := self.laplace_beyond(s, _t)) is not None:
            facts.append(Fact("the rest of the transform", part + sp.exp(-s * _t) * beyond, "==", self.laplace(s)))
        return tuple(facts)

    def damping_facts(self, order: sp.Expr) -> tuple[Fact, ...]:
        """Why `damped` is that mean."""
        return ()


@dataclass(frozen=True, repr=False)
class Constant(Law):
    """A plain number, seen as a law."""

    value: sp.Expr = declare(Parameter("the value", "c", ("0.5", "2")))

    @property
    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self.value, self.value

    @property
    def peak(self) -> sp.Expr:
        return self.value

    def expect(self, function: Function, below: sp.Expr = sp.oo, above: sp.Expr = sp.S.Zero) -> sp.Expr:
        inside = (self.value >= above if above != 0 else sp.true) & (self.value < below if below != sp.oo else sp.true)
        return sp.Piecewise((function(self.value), inside), (0, True))

    def moment(self, order: sp.Expr) -> sp.Expr:
        return self.value**order

    def upper_moment(self, order: sp.Expr, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        return sp.Piecewise((self.value**order, level <= self.value if with_tie else level < self.value), (0, True))

    def _damped(self, order: sp.Expr, s: sp.Expr) -> sp.Expr:
        return damping(order, s * self.value)

    def damped_below(self, terms: Terms, s: sp.Expr, below: sp.Expr) -> sp.Expr:
        return self.expect(lambda _: self.damped(terms, s), below)

    def moment_fact(self, order: sp.Expr) -> Fact:
        return Fact("a moment of a constant", self.expect(lambda value: value**order), "==", self.moment(order))

    def upper_moment_facts(self, order: sp.Expr) -> tuple[Fact, ...]:
        return ()


class _GammaFamily(Law):
    shape: sp.Expr
    rate: sp.Expr

    def density(self, value: sp.Expr) -> sp.Expr:
        return self.rate**self.shape * value ** (self.shape - 1) * sp.exp(-self.rate * value) / sp.gamma(self.shape)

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


@dataclass(frozen=True, repr=False)
class AnyLaw(Law):
    """An unspecified law, with distribution function G, for theorems that hold for every law."""

    def survival(self, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        return 1 - sp.Function("G", real=True)(level)

    def laplace(self, s: sp.Expr, below: sp.Expr = sp.oo) -> sp.Expr:
        return sp.Function("L_G", real=True)(*((s,) if below == sp.oo else (s, below)))


LAWS = (Exponential, Uniform, Gamma, LogNormal, Pareto)


def as_law(value: Law | sp.Expr) -> Law:
    """A number here is a model's own, which has been checked, or infinity."""
    return value if isinstance(value, Law) else Constant(1).unchecked_copy(value=value)
