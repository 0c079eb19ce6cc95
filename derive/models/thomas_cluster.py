"""The Thomas cluster process."""

from dataclasses import dataclass

import sympy as sp

from derive import lemmas
from derive.binding import r, x
from derive.geometry import unit_ball_volume
from derive.lemmas import Fact, Step
from derive.models.poisson_cluster import PoissonCluster, v
from derive.nodes import Integral
from derive.parameters import DIMENSION, Parameter, declare
from derive.special import gamma_p, marcum_p, noncentral_chi_pdf


@dataclass(frozen=True, repr=False)
class ThomasCluster(PoissonCluster):
    """Poisson parents, each with a Poisson number of points at normal offsets of deviation sigma on each axis."""

    sigma: sp.Expr = declare(Parameter("standard deviation of an offset on each axis", r"\sigma", ("0.3", "1.2")))
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)

    @property
    def _dim(self) -> sp.Expr:
        return self.dim

    def _share_within(self, parent: sp.Symbol) -> sp.Expr:
        return marcum_p(self.dim, parent / self.sigma, r / self.sigma)

    def _share_steps(self) -> tuple[Step, ...]:
        text = "An offspring's distance over σ has the noncentral chi law, so it lies within r with probability:"
        return (Step(text, self._share_within(x), (lemmas.NORMAL_VECTORS,)),)

    def _distance_pdf(self, distance: sp.Symbol, parent: sp.Symbol) -> sp.Expr:
        pdf = noncentral_chi_pdf(self.dim, parent / self.sigma, distance / self.sigma) / self.sigma
        # The gap first and then its scale, so that near the parent it loses no digits.
        return pdf.xreplace(
            {(parent / self.sigma - distance / self.sigma) ** 2: (parent - distance) ** 2 / self.sigma**2}
        )

    def _pdf_steps(self) -> tuple[Step, ...]:
        pdf = self._distance_pdf(r, x)
        slope = Fact("the density is the derivative", self._share_within(x).diff(r), "==", pdf, (r > 0,))
        return (*self._share_steps(), Step("Differentiate in r.", pdf, facts=(slope,)))

    def _over_distances(self, integrand: sp.Expr, distance: sp.Symbol, other: sp.Expr) -> sp.Expr:
        # The integrand changes fastest within a few σ of `other`, which quadrature finds best at an end.
        return Integral(integrand, (distance, 0, other)) + Integral(integrand, (distance, other, sp.oo))

    def _over_offsets(self, function: sp.Expr) -> sp.Expr:
        return self._over_distances(function * self._distance_pdf(v, sp.S.Zero), v, r)

    def _sibling_density(self) -> Step:
        density = sp.exp(-(r**2) / (4 * self.sigma**2)) / (4 * sp.pi * self.sigma**2) ** (self.dim / 2)
        text = "The difference of two offsets is normal, with twice the variance. Its density is:"
        return Step(text, density, (lemmas.NORMAL_VECTORS,))

    def _sibling_cdf(self) -> Step:
        cdf, density = gamma_p(self.dim / 2, r**2 / (4 * self.sigma**2)), self._sibling_density()
        on_sphere = self.dim * unit_ball_volume(self.dim) * r ** (self.dim - 1) * density.result
        facts = (
            Fact("it grows by the density on the sphere", cdf.diff(r), "==", on_sphere, (r > 0,)),
            Fact("it starts from zero", cdf.subs(r, 0), "==", sp.S.Zero),
        )
        text = "The difference of two offsets is normal, with twice the variance. It is within r with probability:"
        return Step(text, cdf, (*density.lemmas, lemmas.POLAR), facts)
