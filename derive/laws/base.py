"""What a law must provide, and the two laws that have no density: a constant, and one left open."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.cases import resolve
from derive.lemmas import Fact
from derive.nodes import Integral, Max, Min
from derive.parameters import Parameter, Parametrised, declare
from derive.region import Region
from derive.special import gamma_p

Function = Callable[[sp.Expr], sp.Expr]
Terms = list[tuple[sp.Expr, sp.Expr]]

_t = sp.Dummy("t", positive=True)
_VARIABLES = (_t, *(sp.Dummy(f"t_{depth}", positive=True) for depth in range(1, 6)))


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
    def width(self) -> sp.Expr:
        """Of that peak, roughly, for a law with no upper end."""
        raise NotImplementedError

    @property
    def moment_limit(self) -> sp.Expr:
        """The moments of lower orders are finite."""
        return sp.oo

    @property
    def tilt_limit(self) -> sp.Expr:
        """E exp(sX) is finite for lower s."""
        return sp.oo

    def cuts(self, below: sp.Expr = sp.oo, above: sp.Expr = sp.S.Zero) -> list[sp.Expr]:
        """The ends of the pieces over which to integrate the density."""
        low, high = self.support
        # Quadrature finds a peak best at an end of its range.
        cuts = [low, high] if self.peak in (0, low, high) else [low, self.peak, high]
        if below != sp.oo:
            cuts = [below if cut == sp.oo else cut if cut == 0 else Min(cut, below) for cut in cuts]
        if above != 0:
            cuts = [above if cut == 0 else cut if cut == below else Max(cut, above) for cut in cuts]
        return cuts

    def expect(self, function: Function, below: sp.Expr = sp.oo, above: sp.Expr = sp.S.Zero) -> sp.Expr:
        """E[function(X); above ≤ X < below], as an integral where X has a density. `above` is at most `below`."""
        cuts = self.cuts(below, above)
        # A mean inside a mean needs a variable of its own, and equal means should look equal.
        integrand = function(fresh := sp.Dummy(positive=True))
        variable = next(each for each in _VARIABLES if not sp.Tuple(integrand, *cuts).has(each))
        integrand = sp.S(integrand).xreplace({fresh: variable}) * self.density(variable)
        return sp.Add(*(Integral(integrand, (variable, *cuts[n : n + 2])) for n in range(len(cuts) - 1)))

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


@dataclass(frozen=True, repr=False)
class AnyLaw(Law):
    """An unspecified law, with distribution function G, for theorems that hold for every law."""

    is_unspecified = True

    def survival(self, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        return 1 - sp.Function("G", real=True)(level)

    def laplace(self, s: sp.Expr, below: sp.Expr = sp.oo) -> sp.Expr:
        return sp.Function("L_G", real=True)(*((s,) if below == sp.oo else (s, below)))


def as_law(value: Law | sp.Expr) -> Law:
    """A number here is a model's own, which has been checked, or infinity."""
    return value if isinstance(value, Law) else Constant(1).unchecked_copy(value=value)
