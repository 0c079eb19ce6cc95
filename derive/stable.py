"""The one-sided stable law, through Y = S^−δ, where S has the Laplace transform exp(−s^δ) and 0 < δ < 1.

Y has the Mittag-Leffler law. Every function here is positive, so that no tail needs a subtraction.
"""

import sympy as sp

from derive.special import COMPLEMENTS, Special, gamma_p

index = sp.Dummy("n", integer=True, positive=True)


class Stable(Special):
    """The first argument is δ, and the last is z. At δ = ½ it is Lévy's law, which is elementary."""

    def series(self) -> tuple[sp.Expr, sp.Expr]:
        """The constant term, and the term in z^index: those of Wright's function (Pollard, 1946)."""
        raise NotImplementedError

    def definition(self) -> sp.Expr:
        constant, term = self.series()
        return constant + sp.Sum(term, (index, 1, sp.oo))

    def _eval_evalf(self, prec: int) -> None:
        """SymPy would extrapolate the series, and could be wrong in silence."""

    def _wright_term(self) -> sp.Expr:
        """(−z)^n/(n!·Γ(1 − nδ)), with the reflection formula in place of the poles."""
        delta, z = self.args[0], self.args[-1]
        return (
            (-1) ** index
            * z**index
            * sp.gamma(index * delta)
            * sp.sin(sp.pi * index * delta)
            / (sp.pi * sp.factorial(index))
        )


class stable_q(Stable):
    """stable_q(δ, z) is P(Y > z), which is P(S < z^(−1/δ))."""

    notation = r"\mathcal{F}"

    @classmethod
    def eval(cls, delta: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return sp.S.One if z == 0 else sp.S.Zero if z == sp.oo else sp.erfc(z / 2) if delta == sp.S.Half else None

    def series(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.S.One, self._wright_term()

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return -stable_density(*self.args) if argindex == 2 else super().fdiff(argindex)


class stable_p(Stable):
    """stable_p(δ, m, z) is E[(Y/z)^m; Y ≤ z], for m = 0, 1 or 2."""

    notation = r"\mathcal{G}"

    @classmethod
    def eval(cls, delta: sp.Expr, m: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if z in (0, sp.oo):
            return sp.S.One if (m, z) == (0, sp.oo) else sp.S.Zero
        if delta != sp.S.Half:
            return None
        order = (m + 1) / 2
        return sp.erf(z / 2) if m == 0 else (2 / z) ** m * sp.gamma(order) / sp.sqrt(sp.pi) * gamma_p(order, z**2 / 4)

    def series(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.S.Zero, -self._wright_term() * index / (index + self.args[1])

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        delta, m, z = self.args
        return stable_density(delta, z) - m * self / z if argindex == 3 else super().fdiff(argindex)


class stable_density(Stable):
    """stable_density(δ, z) is the density of Y, which is Mainardi's function."""

    notation = r"\mathcal{M}"

    @classmethod
    def eval(cls, delta: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return sp.exp(-(z**2) / 4) / sp.sqrt(sp.pi) if delta == sp.S.Half else None

    def series(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.S.Zero, -self._wright_term() * index / self.args[1]


COMPLEMENTS[stable_q] = lambda delta, z: stable_p(delta, 0, z)
