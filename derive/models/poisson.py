"""The stationary Poisson process."""

from dataclasses import dataclass

import sympy as sp

from derive.binding import derived, r
from derive.formula import Formula
from derive.geometry import unit_ball_volume
from derive.lemmas import CAMPBELL, POISSON_PGFL, SLICES, Step
from derive.measures import CountAtLeast, MeanCount
from derive.parameters import DIMENSION, Parameter, Parametrised, declare

INTENSITY = Parameter("mean number of points per unit volume", r"\lambda", ("0.05", "1"))


@dataclass(frozen=True, repr=False)
class Poisson(Parametrised):
    """The stationary Poisson process."""

    intensity: sp.Expr = declare(INTENSITY)
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)

    @derived(r)
    def contact_cdf(self) -> Formula:
        """P(a point lies within r of the origin)."""
        cdf = 1 - sp.exp(-self.intensity * unit_ball_volume(self.dim) * r**self.dim)
        step = Step("The ball holds a Poisson number of points.", cdf, (POISSON_PGFL, SLICES))
        return Formula(cdf, (step,), CountAtLeast(self, r, 1))

    @derived(r)
    def mean_count(self) -> Formula:
        """The mean number of points within r of the origin."""
        mean = self.intensity * unit_ball_volume(self.dim) * r**self.dim
        return Formula(mean, (Step("The intensity times the volume.", mean, (CAMPBELL, SLICES)),), MeanCount(self, r))
