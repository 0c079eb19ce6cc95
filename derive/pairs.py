"""The law of two Poisson sums, whose terms depend on a point's distances r₁ and r₂ from two places."""

from typing import Any

import sympy as sp

from derive.nodes import Binder


class OverTwoPlaces(Binder):
    """The arguments are the variables, the geometry, and further groups of expressions in the variables.

    The geometry is (the distance between the places, dim, p, two scales, the distances at which the integrands have
    kinks). About each place they change at its scale, and far beyond that they fall like r^(−dim−p).
    """

    binds = (0,)
    is_real = True
    is_nonnegative = True


class PairContour(OverTwoPlaces):
    """The integral of a body over z, upwards through (0, 1) and divided by 2πi, which may bend to the left.

    The variables are (r₁, r₂, z, Ψ₀, Ψ₁, …). The groups are (body in z and the Ψ), (for each Ψ, what it integrates
    over space), and (the r₂, in r₁, along which those have a ridge where z is large).
    """

    def _latex(self, printer: Any) -> str:
        z, *parts = self.args[0][2:]
        integrals = ", ".join(
            rf"{printer._print(part)} = \int {printer._print(body)}\,dx"
            for part, body in zip(parts, self.args[3], strict=True)
        )
        line = rf"\frac{{1}}{{2\pi i}}\int_{{1/2 - i\infty}}^{{1/2 + i\infty}} {printer._print(self.args[2][0])}"
        return rf"\left[{line}\,d{printer._print(z)}\right]_{{{integrals}}}"


class PairBelow(OverTwoPlaces):
    """P(the sums of u·g₁(r₁) and of u·g₂(r₂) over marked Poisson points lie below two levels).

    The variables are (r₁, u). The groups are (g₁ and g₂ in r₁, density of u, intensity, the scale of u), (the ends of
    the density's pieces), (the two levels, in one more u of that law), and the ends of the pieces on which those are
    positive. A single end is a constant, and −1 stands for infinity.
    """

    def _latex(self, printer: Any) -> str:
        (r, u), gains = self.args[0], self.args[2][:2]
        sides = (
            rf"\sum_j {printer._print(u)}_j {printer._print(gain.xreplace({r: sp.Symbol(f'r_{n}j')}))} \le "
            + printer._print(level)
            for n, gain, level in zip((1, 2), gains, self.args[4], strict=True)
        )
        return rf"\mathbb{{P}}\left({', '.join(sides)}\right)"
