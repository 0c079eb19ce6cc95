"""The Poisson process."""

from dataclasses import dataclass

import sympy as sp

from derive.lemmas import POISSON_PGFL
from derive.models.germs import Derived, Spared, WindowedGerms
from derive.parameters import DIMENSION, Parameter, declare, part
from derive.position import PositionFunction, is_function
from derive.shapes import Ball, Box
from derive.strikes import Strike

INTENSITY = Parameter("mean number of points per unit volume", r"\lambda", ("0.05", "1"))


@dataclass(frozen=True, repr=False)
class Poisson(WindowedGerms):
    """The Poisson process, in all of space or in a window. Its intensity may be a function of position."""

    intensity: sp.Expr | PositionFunction = declare(INTENSITY, laws=(PositionFunction,))
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)
    window: Ball | Box | None = part(Ball, Box, default=None)

    def __post_init__(self) -> None:
        if is_function(self.intensity):
            object.__setattr__(self, "intensity", PositionFunction.read(self.intensity, "intensity", self.dim))
        super().__post_init__()

    @property
    def is_stationary(self) -> bool:
        return self.window is None and not is_function(self.intensity)

    def striking(self, strike: Strike) -> Derived:
        if isinstance(self.intensity, PositionFunction):
            return self._against(strike, sp.S.One, self.intensity)
        return self._against(strike, self.intensity)

    def spared(self, strike: Strike) -> Spared:
        mean = self.striking(strike)
        return Spared.by_exponent(mean.value, mean, "That number is Poisson, and is 0 with probability:", POISSON_PGFL)
