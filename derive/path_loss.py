"""Path loss: the share of a transmitted power that arrives at a distance."""

from dataclasses import dataclass

import sympy as sp

from derive.parameters import Parameter, Parametrised, declare


@dataclass(frozen=True, repr=False)
class PathLoss(Parametrised):
    """A decreasing function of the distance. This base is the unspecified one, l."""

    def __call__(self, distance: sp.Expr) -> sp.Expr:
        return sp.Function("l", positive=True)(distance)


@dataclass(frozen=True, repr=False)
class PowerLaw(PathLoss):
    """The path loss (scale·r)^−exponent."""

    exponent: sp.Expr = declare(Parameter("exponent, above the dimension", r"\beta", ("2.5", "6")))
    scale: sp.Expr = declare(Parameter("reciprocal of the distance of unit gain", "A", ("0.5", "2")), 1)

    def __call__(self, distance: sp.Expr) -> sp.Expr:
        return (self.scale * distance) ** -self.exponent

    def reach(self, gain: sp.Expr) -> sp.Expr:
        """The distance within which the path loss exceeds `gain`."""
        return gain ** (-1 / self.exponent) / self.scale
