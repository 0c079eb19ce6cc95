"""Integrals over space, and Fredholm determinants, with a weight that depends on the distance from a set."""

from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from derive.nodes import Binder


def feature(kind: str, *numbers: Any) -> sp.Tuple:
    """One item of a scene, on the line (where y is 0), in the plane, or in a half-plane that turns about its edge.

    The set: "points" (x, y of each), "disc" (x, y, radius), "segment" or "box" (x, y of two corners).
    The window, as what lies in all of: "in disc" (x, y, radius), "in half-plane" (a, b, c for ax + by ≤ c).
    Where a function of position has a kink: "circle" (x, y, squared radius), "line" (a, b, c).
    The weight: "kinks" (distances), "reach" (beyond which it is 0), "layer" (where it falls, and over what width),
    "survey" (it is 1 − f for a user's f, whose features are not known).
    """
    return sp.Tuple(Str(kind), *numbers)


class OverSpace(Binder):
    """The arguments are (t, x…, y…), (weight in t, further bodies in x and y), and the scene's features.

    t is the distance of x from the set. With three coordinates, the scene turns about the first axis.
    """

    binds = (0,)
    is_real = True

    def _described(self, printer: Any) -> tuple[str, list[str]]:
        """The measure, and the further bodies."""
        names = {symbol: sp.Symbol(symbol.name.lstrip(".").replace("[", "_").rstrip("]")) for symbol in self.args[0]}
        weight, *bodies = (printer._print(body.xreplace(names)) for body in self.args[1])
        shown = [
            rf"\text{{{kind.name}}}({', '.join(map(printer._print, numbers))})"
            for place, (kind, *numbers) in enumerate(self.args[2])
            if place == 0 or kind.name.startswith("in ")
        ]
        return rf"\left[{weight}\right]_{{t = d(x, {shown[0]}){''.join(f', {each}' for each in shown[1:])}}}", bodies


class SpaceIntegral(OverSpace):
    """The integral over the window of the weight times a density, which is the one further body."""

    def _eval_is_extended_nonnegative(self) -> bool | None:
        """A user's f may exceed 1."""
        return None if any(item[0].name == "survey" for item in self.args[2]) and self.args[1][0] != 1 else True

    def _latex(self, printer: Any) -> str:
        weight, (density,) = self._described(printer)
        return rf"\int {weight} \left({density}\right)\,dx"


class LogDeterminant(OverSpace):
    """log Det(Id + α·√weight·K·√weight) on the window, for a Hermitian kernel K, with the feature "alpha" (α).

    The further bodies are K(x, x), and the real and imaginary parts of K(x, y). If three more follow, g, u and v,
    then K has the determinants of the kernel with the basis g·(u + iv)^k/√k!. On the line, the feature "ridge" says
    that K has a kink along x = y.
    """

    def _latex(self, printer: Any) -> str:
        weight, (_, real, imaginary, *_) = self._described(printer)
        kernel = real if imaginary == "0" else rf"{real} + i\left({imaginary}\right)"
        alpha = next(printer._print(item[1]) for item in self.args[2] if item[0].name == "alpha")
        return rf"\log\operatorname{{Det}}\left(\mathrm{{Id}} + ({alpha}) {weight} \left({kernel}\right)\right)"


class LogProduct(Binder):
    """LogProduct(k, eigenvalue, 1 − eigenvalue, trace, falling, …): log Det(Id − K), from the eigenvalues k = 0, 1, …

    They are at most 1 and sum to the trace. `falling` is 1 if none is negative or exceeds the one before, and else 0.
    If they are smooth in k over any √k modes, there follow a variable m, and a form of the eigenvalue that suits a
    large k and leaves out a fraction exp(−m²) of the trace. If they do not fall, there follow also a bound on its
    square, and the sum of those bounds from k = 1 on.
    """

    is_real = True

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[0], *self.args[5:6]]

    def _eval_is_extended_nonpositive(self) -> bool | None:
        return True if self.args[4] else None

    def _latex(self, printer: Any) -> str:
        index, eigenvalue = map(printer._print, self.args[:2])
        return rf"\log\prod_{{{index}=0}}^{{\infty}}\left(1 - \left({eigenvalue}\right)\right)"
