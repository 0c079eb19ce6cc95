"""A law on the positive numbers, given by its Laplace transform."""

from typing import Any

import sympy as sp

from derive.nodes import Binder

frequency = sp.Dummy("s")
"""The transform's argument, which is complex."""
FAR_TAIL_STEPS = 128


class FromTransform(Binder):
    """FromTransform(transform, s, x, tilt, period), where `transform` is that of a positive measure, in s.

    `tilt` is zero, or the measure is a probability and its transform is finite down to s = −tilt.
    `period` is a step at whose multiples the measure may be concentrated, or zero.
    A Poisson sum with a heavy tail may add the mean number of its terms that exceed x/FAR_TAIL_STEPS.
    """

    binds = (1,)
    is_real = True
    is_nonnegative = True
    pattern = ""

    def _latex(self, printer: Any) -> str:
        transform, s, x = map(printer._print, self.args[:3])
        inside = self.pattern.replace("T", "\0").replace("S", s).replace("\0", transform)
        return rf"\mathcal{{L}}^{{-1}}_{{{s}}}\left[{inside}\right]\left({x}\right)"


class DensityFrom(FromTransform):
    """The density at x."""

    pattern = "T"


class CdfFrom(FromTransform):
    """The mass up to x."""

    pattern = r"\frac{1}{S} \left(T\right)"


class SurvivalFrom(FromTransform):
    """The mass beyond x, of a probability."""

    pattern = r"\frac{1}{S} \left(1 - \left(T\right)\right)"


class rough_size(sp.Function):
    """rough_size(s) is any positive number near |s|, in a transform whose value does not depend on which."""

    is_positive = True
