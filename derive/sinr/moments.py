"""Factorial moments of the number of cells over a point.

A station covers it if its power is at least the share τ = b/a of the total power plus the noise W = c/b.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive import lemmas
from derive.geometry import radial_integral, unit_ball_volume
from derive.laws import Exponential
from derive.lemmas import Fact, Step
from derive.nodes import CubeMean, Integral, Max, Separately
from derive.path_loss import AlgebraicLoss
from derive.shares import share_convolution
from derive.sinr.link import Interference, Link

_v, _w, _m = (sp.Dummy(name, positive=True) for name in "vwm")


@dataclass(frozen=True)
class Moments:
    others: Interference
    capacity: sp.Expr
    """1/τ. Fewer cells than this can meet."""
    noise: sp.Expr

    def of_order(self, n: sp.Expr) -> sp.Expr:
        """For n below the capacity. It may be a symbol under a power law."""
        arrivals = self.others.arrivals
        if arrivals.is_stable:
            index = arrivals.index
            shares = self.capacity * share_convolution(index, n, self.capacity - n)
            return (
                sp.gamma(n)
                * index ** (n - 1)
                / sp.gamma(1 - index) ** n
                * shares
                * self.others.negative_moment(n, self.noise)
            )
        ratio = 1 / (self.capacity - n)
        if n == 1:
            return self.others.intensity * Link(self.others, ratio, ratio * self.noise).volume()
        if isinstance(arrivals.law, Exponential):
            return self.others.intensity**n * self._by_transform(int(n), ratio)
        end = sp.oo if arrivals.strongest == sp.oo else arrivals.strongest / ratio - self.noise
        return self.others.intensity**n * self.others.expect(
            lambda level: self._tuples(int(n), level + self.noise), end
        )

    def _by_transform(self, n: int, ratio: sp.Expr) -> sp.Expr:
        """Exponential powers have no memory, so n stations at given gains all cover with a chance in closed form."""
        arrivals = self.others.arrivals
        assert isinstance(arrivals.law, Exponential)
        rate, loss, dim = arrivals.law.rate, arrivals.loss, arrivals.dim

        def together(*distances: sp.Expr) -> sp.Expr:
            rates = [rate / loss(each) for each in distances]
            s = ratio * sp.Add(*rates)
            shares = sp.Mul(*(each / (each + s) for each in rates))
            return self.capacity * ratio * shares * sp.exp(-s * self.noise - self.others.load(s))

        if n == 2:
            return 2 * radial_integral(radial_integral(together(_v, _w), _w, _v, dim), _v, sp.oo, dim)
        # The farthest comes first, and the others are uniform within it.
        cube = sp.symbols(f"u:{n}", cls=sp.Dummy, positive=True)
        volume = cube[0] / (1 - cube[0]) * Separately(n / (self.others.intensity + self._crowding(n * rate * ratio)))
        farthest = (volume / unit_ball_volume(dim)) ** (1 / dim)
        distances = [farthest, *(farthest * each ** (1 / dim) for each in cube[1:])]
        body = together(*(Separately(each) for each in distances)).replace(Max, lambda *pair: Separately(Max(*pair)))
        return n * CubeMean(body * volume**n / (cube[0] * (1 - cube[0])), sp.Tuple(*cube))

    def _crowding(self, s: sp.Expr) -> sp.Expr:
        """Roughly one over the volume in which exp(−s·noise/gain) is near its top. Sparse cells end there."""
        loss, dim = self.others.arrivals.loss, self.others.arrivals.dim
        assert isinstance(loss, AlgebraicLoss)
        level = s * self.noise
        inverse = level ** (1 / loss.exponent) * (1 + loss.exponent * level / loss.top) if level != 0 else sp.S.Zero
        return (inverse / (1 + loss.plateau * inverse)) ** dim / unit_ball_volume(dim)

    def _tuples(self, n: int, rest: sp.Expr) -> sp.Expr:
        """The measure of the n-tuples of arrivals that all cover, at unit intensity, if the rest adds up to so much."""
        arrivals = self.others.arrivals
        parts = [self._spread_tuples(n, rest, n)]
        if arrivals.has_atom:
            top, flat = arrivals.strongest, arrivals.plateau_volume
            parts += [sp.binomial(n, j) * flat**j * self._spread_tuples(n - j, rest + j * top, n) for j in range(1, n)]
            parts.append(flat**n)
        return sp.Add(*parts)

    def _spread_tuples(self, n: int, rest: sp.Expr, order: int) -> sp.Expr:
        """Of those that are not at the atom."""
        arrivals, least = self.others.arrivals, rest / (self.capacity - n)
        if n == 1:
            return self._below_atom(least)
        if n == 2 and order == 2:
            strongest = (self.capacity - 1) * _m - rest
            between = arrivals.stronger_than(_m) - arrivals.stronger_than(strongest)
            if arrivals.has_atom:
                between = self._below_atom(_m) - self._below_atom(strongest)
            return 2 * Integral(arrivals.density(_m) * between, (_m, least, arrivals.strongest))
        return self._by_shares(n, rest)

    def _below_atom(self, level: sp.Expr) -> sp.Expr:
        arrivals = self.others.arrivals
        return sp.Piecewise(
            (arrivals.stronger_than(level) - arrivals.plateau_volume, level < arrivals.strongest), (0, True)
        )

    def _by_shares(self, n: int, rest: sp.Expr) -> sp.Expr:
        """The stations' shares of the total fill a simplex. What is left over is drawn as a power law weighs it."""
        arrivals, cube = self.others.arrivals, sp.symbols(f"u:{n}", cls=sp.Dummy, positive=True)
        free, power = 1 - n / self.capacity, 1 / (n * arrivals.index)
        left = free * cube[0] ** power
        total, spare = rest / left, free - left

        def pieces() -> Iterator[sp.Expr]:
            stick = spare
            for place, each in enumerate(cube[1:]):
                kept = each ** sp.Rational(1, n - 1 - place)
                yield stick * (1 - kept)
                stick *= kept
            yield stick

        densities = (total * Separately(arrivals.density(total * (1 / self.capacity + each))) for each in pieces())
        return CubeMean(sp.Mul(*densities) * spare ** (n - 1) / sp.factorial(n - 1) * power / cube[0], sp.Tuple(*cube))

    def steps(self, result: sp.Expr) -> tuple[Step, ...]:
        assumed = (lemmas.MECKE, lemmas.FUBINI)
        text = "Add n stations to the process, and integrate the chance that each has its share of the total"
        if self.others.arrivals.is_stable:
            text += ". By scaling, the shares and the noise part, and the shares' integral is a convolution:"
            return (*self.others.arrivals.exponent_steps(), Step(text, result, (*assumed, lemmas.EULER_INTEGRALS)))
        if isinstance(self.others.arrivals.law, Exponential):
            return (*self.others.arrivals.exponent_steps(), Step(f"{text}:", result, assumed, _memoryless_facts()))
        return (
            *self.others.law_steps(self.others.cdf(sp.Symbol("x", positive=True))),
            Step(f"{text}:", result, assumed),
        )


def _memoryless_facts() -> tuple[Fact, ...]:
    """For two stations: their powers in terms of the surpluses ζ, which are then independent."""
    spare, rest, *surpluses = sp.symbols("spare Z zeta1 zeta2", positive=True)
    share = 1 / (2 + spare)
    powers = [(rest + sp.Add(*surpluses)) / spare + each for each in surpluses]
    jacobian = sp.Matrix(powers).jacobian(surpluses).det()
    return (
        Fact(
            "a surplus is what a power has beyond its share",
            powers[0] - share * (sp.Add(*powers) + rest),
            "==",
            surpluses[0],
        ),
        Fact("the Jacobian of the surpluses", jacobian, "==", 1 / (1 - 2 * share)),
    )
