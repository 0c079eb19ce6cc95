"""The powers that arrive at the origin from Poisson points of unit intensity, each with a power of its own.

They are a Poisson process on the half-line, and `stronger_than` is its mean count. All else follows from that.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from derive import lemmas
from derive.errors import Unsupported
from derive.geometry import radial_integral, unit_ball_volume
from derive.laws import AnyLaw, Constant, Law, damping
from derive.lemmas import Fact, Step
from derive.nodes import Integral
from derive.parameters import Rule
from derive.path_loss import AlgebraicLoss, PathLoss, PowerLaw

_distance, _gain, _excess = (sp.Dummy(name, positive=True) for name in "vgu")


@dataclass(frozen=True)
class Arrivals:
    law: Law
    loss: PathLoss
    dim: sp.Expr

    @property
    def index(self) -> sp.Expr:
        """δ: the dimension over the exponent."""
        return self.dim / self._algebraic.exponent

    @property
    def is_stable(self) -> bool:
        return isinstance(self.loss, PowerLaw) and not isinstance(self.law, AnyLaw)

    @property
    def tilt(self) -> sp.Expr:
        """The total's transform is finite down to minus this."""
        top, limit = self.loss.top, self.law.tilt_limit
        return sp.S.Zero if top == sp.oo else limit if limit == sp.oo else limit / top

    @property
    def period(self) -> sp.Expr:
        """A power that many arrivals may nearly share, or zero."""
        return sp.S.Zero if self.loss.top == sp.oo else self.law.peak * self.loss.top

    @property
    def strongest(self) -> sp.Expr:
        """No arrival exceeds this."""
        top, high = self.loss.top, self.law.support[1]
        return sp.oo if sp.oo in (top, high) else top * high

    @property
    def has_atom(self) -> bool:
        """Whether arrivals can equal `strongest`."""
        return isinstance(self.law, Constant) and self.loss.plateau != 0

    def rules(self) -> Iterator[Rule]:
        if isinstance(self.loss, AlgebraicLoss):
            exponent, limit = self.loss.exponent, self.law.moment_limit
            diverges = "or the field diverges and the total power is infinite"
            decays = sp.Gt(exponent, self.dim, evaluate=False)
            yield Rule("exponent", exponent, decays, f"exceed the dimension, dim = {{}}, {diverges}", self.dim)
            if limit != sp.oo:
                light = sp.Gt(limit * exponent, self.dim, evaluate=False)
                yield Rule("index", limit, light, f"exceed dim/exponent = {{}}, {diverges}", self.index)

    def stronger_than(self, level: sp.Expr, with_tie: bool = False) -> sp.Expr:
        """The mean number of arrivals above a level, or at least at it."""
        if (terms := self._terms) is None:
            return self._over_space(lambda gain: self.law.survival(level / gain, with_tie))
        top = self.loss.top

        def moment(order: sp.Expr) -> sp.Expr:
            return self.law.moment(order) if top == sp.oo else self.law.upper_moment(order, level / top, with_tie)

        return sp.Add(*(weight * moment(order) / level**order for weight, order in terms))

    def exponent(self, s: sp.Expr, level: sp.Expr = sp.oo, with_tie: bool = False) -> sp.Expr:
        """−log E[exp(−s·total); no arrival is stronger than the level]."""
        if s == 0:
            return self.stronger_than(level, with_tie)
        if (terms := self._terms) is None:
            return self._over_space(lambda gain: self.blocks(s, level, gain, with_tie))
        top = self.loss.top
        scaled = [(weight / top**order, order) for weight, order in terms] if top != sp.oo else []
        if level == sp.oo:
            if top == sp.oo:
                return self.stronger_than(sp.S.One) * sp.gamma(1 - self.index) * s**self.index
            return self.law.damped(scaled, s * top)

        def up_to_level(moment: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
            return sp.Add(
                *(weight * moment(order) * damping(order, s * level) / level**order for weight, order in terms)
            )

        beyond = sp.exp(-s * level) * self.stronger_than(level, with_tie)
        if top == sp.oo:
            return up_to_level(self.law.moment) + beyond
        if (weak := self.law.damped_below(scaled, s * top, level / top)) is not None:
            return weak + up_to_level(lambda order: self.law.upper_moment(order, level / top, True)) + beyond
        gain = self.loss(_distance)
        if (spared := self.law.laplace_beyond(s * gain, level / gain)) is not None:
            return self.exponent(s) + sp.exp(-s * level) * radial_integral(spared, _distance, sp.oo, self.dim)
        # The whole, less what lies beyond the level. In units of 1/s nothing oscillates where s is complex.
        rest = Integral(sp.exp(-_excess) * self.stronger_than(level + _excess / s), (_excess, 0, sp.oo))
        return self.exponent(s) + beyond - sp.exp(-s * level) * rest

    def blocks(self, s: sp.Expr, level: sp.Expr, gain: sp.Expr, with_tie: bool = True) -> sp.Expr:
        """1 − E[exp(−s·arrival); it is not stronger than the level], for one point at a given gain."""
        if s == 0:
            return self.law.survival(level / gain, with_tie)
        if level == sp.oo:
            return 1 - self.law.laplace(s * gain)
        if isinstance(self.law, Constant):
            return 1 - sp.exp(-s * gain * self.law.value) * (1 - self.law.survival(level / gain, with_tie))
        return 1 - self.law.laplace(s * gain, level / gain)

    def density(self, level: sp.Expr) -> sp.Expr:
        """The mean number of arrivals per unit of power, apart from an atom."""
        terms, top = self.reach_terms, self.loss.top
        if top == sp.oo:
            return self.index * self.stronger_than(level) / level
        law, (low, high), needed = self.law, self.law.support, level / top
        sloping = sp.Add(
            *(weight * k * law.upper_moment(k, needed) / level ** (k + 1) for weight, k in terms if k != 0)
        )
        if low == high or self.loss.plateau == 0:
            return sloping
        inside = (needed > low if low != 0 else sp.true) & (needed < high if high != sp.oo else sp.true)
        return sloping + self.plateau_volume * sp.Piecewise((law.density(needed) / top, inside), (0, True))

    @property
    def reach_terms(self) -> list[tuple[sp.Expr, sp.Expr]]:
        if self._terms is None:
            raise Unsupported("with a ShiftedPowerLaw, this needs a number for dim")
        return self._terms

    @property
    def plateau_volume(self) -> sp.Expr:
        return unit_ball_volume(self.dim) * self.loss.plateau**self.dim

    def count_step(self) -> Step:
        level = sp.Symbol("y", positive=True)
        return Step(
            "A point's power exceeds y within a ball that depends on its fading. Per unit intensity, the mean "
            "number that do is:",
            self.stronger_than(level),
            (lemmas.MARKING, lemmas.POLAR, lemmas.FUBINI),
            self._count_facts(),
        )

    def exponent_steps(self, capped: bool = False) -> tuple[Step, ...]:
        s, level = sp.symbols("s y", positive=True)
        text = "Integrate that count against s·exp(−sy)"
        if capped:
            text += " up to a level y, and add it there times exp(−sy). Then E[exp(−s·total); maximum below y]"
        else:
            text += ". Then the Laplace transform of the total"
        step = Step(
            f"{text} is exp(−intensity·K), where K is:",
            self.exponent(s, level if capped else sp.oo),
            (lemmas.POISSON_PGFL, lemmas.FUBINI, lemmas.INCOMPLETE_GAMMA),
            self._exponent_facts() + (self.law.laplace_facts() if capped else ()),
        )
        return self.count_step(), step

    @property
    def _algebraic(self) -> AlgebraicLoss:
        assert isinstance(self.loss, AlgebraicLoss)
        return self.loss

    @property
    def _terms(self) -> list[tuple[sp.Expr, sp.Expr]] | None:
        """The volume in which the gain exceeds g, as a sum of weight·g^−order."""
        if not isinstance(self.loss, AlgebraicLoss) or isinstance(self.law, AnyLaw):
            return None
        terms = self.loss.reach_terms(self.dim)
        return terms and [(unit_ball_volume(self.dim) * weight, order) for weight, order in terms]

    def _over_space(self, of_gain: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return radial_integral(of_gain(self.loss(_distance)), _distance, sp.oo, self.dim)

    def _count_facts(self) -> tuple[Fact, ...]:
        if (terms := self._terms) is None:
            return ()
        loss = self._algebraic
        falling = (_distance > loss.plateau,)
        volume = sp.Add(*(weight / _gain**order for weight, order in terms))
        facts = [
            Fact("the reach inverts the path loss", loss.reach(loss(_distance)), "==", _distance, falling),
            Fact("the volume within reach", unit_ball_volume(self.dim) * loss.reach(_gain) ** self.dim, "==", volume),
        ]
        for _, order in terms:
            facts += self.law.upper_moment_facts(order) if loss.top != sp.oo else [self.law.moment_fact(order)]
        return tuple(facts)

    def _exponent_facts(self) -> tuple[Fact, ...]:
        s = sp.Dummy("s", positive=True)
        facts = []
        for _, order in self._terms or ():
            area = damping(order, s * _gain) / _gain**order
            whole = sp.gamma(1 - order) * s**order
            facts += [
                Fact("the damping has the right slope", area.diff(_gain), "==", s * sp.exp(-s * _gain) / _gain**order),
                Fact("its whole is a Gamma value", sp.Limit(area, _gain, sp.oo), "==", whole),
            ]
            if self.loss.top != sp.oo:
                facts += self.law.damping_facts(order)
        return tuple(facts)
