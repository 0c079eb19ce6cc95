"""Path loss: the share of a transmitted power that arrives at a distance."""

from dataclasses import dataclass

import sympy as sp

from derive.nodes import Max
from derive.parameters import Parameter, Parametrised, declare

EXPONENT = Parameter("exponent, above the dimension", r"\beta", ("2.5", "6"))


@dataclass(frozen=True, repr=False)
class PathLoss(Parametrised):
    """A decreasing function of the distance. This base is the unspecified one, l."""

    is_unspecified = True

    def __call__(self, distance: sp.Expr) -> sp.Expr:
        return sp.Function("l", positive=True)(distance)

    @property
    def top(self) -> sp.Expr:
        """The gain at no distance."""
        return sp.oo

    @property
    def plateau(self) -> sp.Expr:
        """The distance up to which the gain stays at `top`."""
        return sp.S.Zero


@dataclass(frozen=True, repr=False)
class AlgebraicLoss(PathLoss):
    """A path loss that falls like a power of the distance."""

    is_unspecified = True

    exponent: sp.Expr = declare(EXPONENT)

    def reach(self, gain: sp.Expr) -> sp.Expr:
        """The distance within which the path loss exceeds a gain below `top`."""
        raise NotImplementedError

    def reach_terms(self, dim: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
        """reach(gain)^dim as a sum of weight·gain^−order over (weight, order), where it is one."""
        return [(self.reach(sp.S.One) ** dim, dim / self.exponent)]

    def power_integral(self, order: sp.Expr, dim: sp.Expr) -> sp.Expr:
        """The integral over space of the path loss to that power, in unit balls."""
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class PowerLaw(AlgebraicLoss):
    """The path loss (scale·r)^−exponent."""

    scale: sp.Expr = declare(Parameter("reciprocal of the distance of unit gain", "A", ("0.5", "2")), 1)

    def __call__(self, distance: sp.Expr) -> sp.Expr:
        return (self.scale * distance) ** -self.exponent

    def reach(self, gain: sp.Expr) -> sp.Expr:
        return gain ** (-1 / self.exponent) / self.scale


@dataclass(frozen=True, repr=False)
class ShiftedPowerLaw(AlgebraicLoss):
    """The path loss (1 + r)^−exponent."""

    def __call__(self, distance: sp.Expr) -> sp.Expr:
        return (1 + distance) ** -self.exponent

    @property
    def top(self) -> sp.Expr:
        return sp.S.One

    def reach(self, gain: sp.Expr) -> sp.Expr:
        return gain ** (-1 / self.exponent) - 1

    def reach_terms(self, dim: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
        if not dim.is_Integer:
            return None
        return [(sp.binomial(dim, j) * (-1) ** (dim - j), j / self.exponent) for j in range(dim + 1)]

    def power_integral(self, order: sp.Expr, dim: sp.Expr) -> sp.Expr:
        decay = order * self.exponent
        if dim.is_Integer:
            return sp.factorial(dim) / sp.Mul(*(decay - j for j in range(1, dim + 1)))
        return sp.gamma(dim + 1) * sp.gamma(decay - dim) / sp.gamma(decay)


@dataclass(frozen=True, repr=False)
class ClippedPowerLaw(AlgebraicLoss):
    """The path loss max(radius, r)^−exponent."""

    radius: sp.Expr = declare(Parameter("distance within which the gain is constant", "R", ("0.5", "1.5")))

    def __call__(self, distance: sp.Expr) -> sp.Expr:
        return Max(self.radius, distance) ** -self.exponent

    @property
    def top(self) -> sp.Expr:
        return self.radius**-self.exponent

    @property
    def plateau(self) -> sp.Expr:
        return self.radius

    def reach(self, gain: sp.Expr) -> sp.Expr:
        return gain ** (-1 / self.exponent)

    def power_integral(self, order: sp.Expr, dim: sp.Expr) -> sp.Expr:
        decay = order * self.exponent
        return self.radius ** (dim - decay) * decay / (decay - dim)


PATH_LOSSES = (PowerLaw, ShiftedPowerLaw, ClippedPowerLaw)
