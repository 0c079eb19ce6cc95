"""One cell over two places: the station's power must reach the larger of what they need, Zᵢ = (θ·Iᵢ + w)/gainᵢ."""

from dataclasses import dataclass

import sympy as sp

from derive import lemmas
from derive.arrivals import Arrivals
from derive.laws import Constant, Exponential, Gamma
from derive.lemmas import Step
from derive.nodes import Min, Separately
from derive.pairs import PairBelow, PairContour
from derive.path_loss import AlgebraicLoss, PowerLaw
from derive.sinr.link import Link, few_batches

_r1, _r2, _u = (sp.Dummy(name, positive=True) for name in ("r_1", "r_2", "u"))
_z = sp.Dummy("z")


@dataclass(frozen=True)
class TwoPlaces:
    """Their distances from the station, and from each other, which is positive."""

    arrivals: Arrivals
    near: sp.Expr
    far: sp.Expr
    separation: sp.Expr

    def by_transform(self, link: Link) -> sp.Expr:
        law, intensity = self.arrivals.law, link.others.intensity
        assert isinstance(law, Exponential | Gamma)
        # What one other station adds to z·Z₁ + (1 − z)·Z₂, per unit of its power, and what the noise adds.
        places = (_r1, self.near), (_r2, self.far)
        added = _between(*(Separately(link.ratio * self._relative_gain(*each)) for each in places))
        noise = law.rate * link.floor * _between(1 / self._gain(self.near), 1 / self._gain(self.far))
        m, spared = law.shape, 1 / (1 + added)
        share = Separately(added * spared)
        integrands = [share * sp.Add(*(spared**j for j in range(m)))]
        integrands += [sp.binomial(m + k - 1, k) * share**k * spared**m for k in range(1, m)]
        parts = sp.symbols(f"Psi_:{m}", cls=sp.Dummy)
        exponent, *rates = (intensity * part + (noise if k < 2 else 0) for k, part in enumerate(parts))
        body = sp.exp(-exponent) * few_batches(rates) / (_z * (1 - _z))
        groups = (_r1, _r2, _z, *parts), self._geometry(link), [body], integrands, [self._ridge]
        return PairContour(*(sp.Tuple(*group) for group in groups))

    def by_inversion(self, link: Link) -> sp.Expr:
        """Each place's interference is taken in units of the gain from the station."""
        law, places, geometry = self.arrivals.law, (self.near, self.far), self._geometry(link)
        levels = [(_u - link.floor / self._gain(place)) / link.ratio for place in places]
        if isinstance(law, Constant):
            # Within these distances one station is too much by itself.
            rooms = (level.xreplace({_u: law.value}) / law.value for level in levels)
            geometry += tuple(self._reach(*each) for each in zip(rooms, places, strict=True))
            density, scale, ends, own_ends = sp.S.One, law.value, [law.value], [law.value]
        else:
            density, scale = law.density(_u), law.width if law.support[1] == sp.oo else law.support[1]
            ends, own_ends = (
                [-1 if end == sp.oo else end for end in cuts]
                for cuts in (law.cuts(), law.cuts(above=link.floor / self._gain(self.far)))
            )
        marked = (*(self._relative_gain(_r1, place) for place in places), density, link.others.intensity, scale)
        return PairBelow(*(sp.Tuple(*group) for group in ((_r1, _u), geometry, marked, ends, levels, own_ends)))

    def step(self, result: sp.Expr) -> Step:
        assumed = (lemmas.SLIVNYAK, lemmas.POISSON_PGFL, lemmas.LAPLACE_INVERSION)
        text = "It must do so at both places, whose interferences have one joint transform. "
        if result.has(PairContour):
            text += "The exponential of a maximum is Bromwich's integral of exp(−zZ₁ − (1 − z)Z₂)/(z(1 − z)), so:"
            return Step(text, result, (*assumed, lemmas.COMPOUND_POISSON))
        return Step(text + "Invert that in both variables, and average over the station's power:", result, assumed)

    def _gain(self, distance: sp.Expr) -> sp.Expr:
        return Separately(self.arrivals.loss(distance))

    def _relative_gain(self, distance: sp.Expr, place: sp.Expr) -> sp.Expr:
        """The gain over a distance, in units of that over `place`. Under a power law each alone may overflow."""
        loss = self.arrivals.loss
        if isinstance(loss, PowerLaw):
            return Separately(Separately(place) / distance) ** loss.exponent
        return loss(distance) / self._gain(place)

    def _reach(self, relative_gain: sp.Expr, place: sp.Expr) -> sp.Expr:
        """The inverse of that."""
        loss = self.arrivals.loss
        assert isinstance(loss, AlgebraicLoss)
        if isinstance(loss, PowerLaw):
            return Separately(place * Separately(relative_gain) ** (-1 / loss.exponent))
        return loss.reach(relative_gain * self._gain(place))

    @property
    def _ridge(self) -> sp.Expr:
        """The r₂ at which a station adds as much to Z₂ as to Z₁."""
        if isinstance(self.arrivals.loss, PowerLaw):
            return _r1 * Separately(self.far / self.near)
        return self._reach(self._relative_gain(_r1, self.near), self.far)

    def _geometry(self, link: Link) -> tuple[sp.Expr, ...]:
        law, loss, dim = self.arrivals.law, self.arrivals.loss, self.arrivals.dim
        heaviness = 1 if law.moment_limit == sp.oo else Min(1, law.moment_limit)

        def scale(place: sp.Expr) -> sp.Expr:
            """Where one interferer stops being fatal, or else where the gain has halved."""
            fatal = 1 / link.ratio
            return Separately(
                self._reach(fatal if loss.top == sp.oo else Min(fatal, loss.top / self._gain(place) / 2), place)
            )

        decay = dim / self.arrivals.index * heaviness - dim
        return self.separation, dim, decay, scale(self.near), scale(self.far), loss.plateau


def _between(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """z·first + (1 − z)·second, in a form whose rounding does not grow with z where the two are nearly equal."""
    return second + _z * Separately(first - second)
