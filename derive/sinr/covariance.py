"""One cell over two places: the station's power must reach the larger of what they need, Zᵢ = (θ·Iᵢ + w)/gainᵢ."""

from dataclasses import dataclass

import sympy as sp

from derive import lemmas
from derive.arrivals import Arrivals
from derive.laws import Constant, Exponential, Gamma
from derive.lemmas import Step
from derive.nodes import Min, Separately
from derive.pairs import PairBelow, PairContour
from derive.path_loss import AlgebraicLoss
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
        law, loss, intensity = self.arrivals.law, self.arrivals.loss, link.others.intensity
        assert isinstance(law, Exponential | Gamma)
        assert isinstance(loss, AlgebraicLoss)
        first, second = self._gain(self.near), self._gain(self.far)
        # What one other station adds to z·Z₁ + (1 − z)·Z₂, per unit of its power, and what the noise adds.
        added = _z * Separately(link.ratio * loss(_r1) / first) + (1 - _z) * Separately(link.ratio * loss(_r2) / second)
        noise = law.rate * link.floor * (_z / first + (1 - _z) / second)
        m, spared = law.shape, 1 / (1 + added)
        share = Separately(added * spared)
        integrands = [share * sp.Add(*(spared**j for j in range(m)))]
        integrands += [sp.binomial(m + k - 1, k) * share**k * spared**m for k in range(1, m)]
        parts = sp.symbols(f"Psi_:{m}", cls=sp.Dummy)
        exponent, *rates = (intensity * part + (noise if k < 2 else 0) for k, part in enumerate(parts))
        body = sp.exp(-exponent) * few_batches(rates) / (_z * (1 - _z))
        ridge = loss.reach(loss(_r1) * second / first)
        return PairContour(
            *(sp.Tuple(*group) for group in ((_r1, _r2, _z, *parts), self._geometry, [body], integrands, [ridge]))
        )

    def by_inversion(self, link: Link) -> sp.Expr:
        law, gains = self.arrivals.law, (self._gain(self.near), self._gain(self.far))
        levels = [(_u * gain - link.floor) / link.ratio for gain in gains]
        loss, geometry = self.arrivals.loss, self._geometry
        assert isinstance(loss, AlgebraicLoss)
        if isinstance(law, Constant):
            # Within these distances one station is too much by itself.
            geometry += tuple(loss.reach(level.xreplace({_u: law.value}) / law.value) for level in levels)
            density, scale, ends, own_ends = sp.S.One, law.value, [law.value], [law.value]
        else:
            density, scale = law.density(_u), law.width if law.support[1] == sp.oo else law.support[1]
            ends, own_ends = (
                [-1 if end == sp.oo else end for end in cuts]
                for cuts in (law.cuts(), law.cuts(above=link.floor / gains[1]))
            )
        marked = (loss(_r1), density, link.others.intensity, scale)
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

    @property
    def _geometry(self) -> tuple[sp.Expr, ...]:
        law, dim = self.arrivals.law, self.arrivals.dim
        heaviness = 1 if law.moment_limit == sp.oo else Min(1, law.moment_limit)
        return self.separation, dim, dim / self.arrivals.index * heaviness - dim, self.arrivals.loss.plateau
