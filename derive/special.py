"""Special functions that SymPy lacks, or has only in a form that overflows or cancels."""

from typing import Any

import sympy as sp

from derive.nodes import Integral

_t = sp.Dummy("t", positive=True)


class Special(sp.Function):
    """A non-negative function with a definition in SymPy's own terms. The back ends have kernels for it."""

    notation = ""
    is_real = True
    is_nonnegative = True

    def definition(self) -> sp.Expr:
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return self.definition()._eval_evalf(prec) if self.is_number else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        first, *rest = map(printer._print, self.args)
        text = rf"{self.notation}_{{{first}}}\left({', '.join(rest)}\right)"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text


class poisson_pmf(Special):
    """poisson_pmf(n, mean): P(a Poisson count is n)."""

    notation = r"\operatorname{Poisson}"

    @classmethod
    def eval(cls, n: sp.Expr, mean: sp.Expr) -> sp.Expr | None:
        if n == 0:
            return sp.exp(-mean)
        return sp.S.Zero if mean == 0 and n.is_positive else None

    def definition(self) -> sp.Expr:
        n, mean = self.args
        return sp.exp(-mean) * mean**n / sp.gamma(n + 1)


class gamma_p(Special):
    """gamma_p(a, x): the regularised lower incomplete Gamma function. For whole a, P(Poisson(x) ≥ a)."""

    notation = "P"

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if x == 0 else sp.S.One if x == sp.oo else 1 - sp.exp(-x) if a == 1 else None

    def definition(self) -> sp.Expr:
        return sp.lowergamma(*self.args, evaluate=False) / sp.gamma(self.args[0])

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        a, x = self.args
        return x ** (a - 1) * sp.exp(-x) / sp.gamma(a) if argindex == 2 else super().fdiff(argindex)


class gamma_q(Special):
    """1 − gamma_p."""

    notation = "Q"

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return sp.S.One if x == 0 else sp.S.Zero if x == sp.oo else sp.exp(-x) if a == 1 else None

    def definition(self) -> sp.Expr:
        return sp.uppergamma(*self.args, evaluate=False) / sp.gamma(self.args[0])

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return -gamma_p(*self.args).fdiff(argindex)


class tail_gamma(Special):
    """tail_gamma(a, x) is x^a·Γ(1 − a, x), or x·E_a(x), for a > 0. It lies from 0 to 1, and vanishes at both ends."""

    notation = r"\tilde{E}"

    @classmethod
    def eval(cls, a: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if x in (0, sp.oo) else None

    def definition(self) -> sp.Expr:
        a, x = self.args
        return x**a * sp.uppergamma(1 - a, x, evaluate=False)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        a, x = self.args
        return a * self / x - sp.exp(-x) if argindex == 2 else super().fdiff(argindex)


class decay_mean(Special):
    """decay_mean(k, x) is the integral of t^k·e^(−tx) over (0, 1), which has a value at x = 0 too."""

    notation = "D"

    @classmethod
    def eval(cls, k: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return 1 / (k + 1) if x == 0 else None

    def definition(self) -> sp.Expr:
        k, x = self.args
        return sp.factorial(k) * gamma_p(k + 1, x) / x ** (k + 1)


class logistic(Special):
    """logistic(x) is 1/(1 + e^−x), which as one function cannot overflow."""

    def definition(self) -> sp.Expr:
        return 1 / (1 + sp.exp(-self.args[0]))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return printer._print(self.definition()) if exp is None else rf"\left({self._latex(printer)}\right)^{{{exp}}}"


class sphere_mean(Special):
    """sphere_mean(d, x): the mean of exp(−x(1 − cos θ)) over the directions of R^d. A scaled Bessel function."""

    notation = r"\Lambda"

    @classmethod
    def eval(cls, dim: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return sp.S.One if x == 0 else None

    def definition(self) -> sp.Expr:
        dim, x = self.args
        return sp.exp(-x) * sp.hyper([], [dim / 2], x**2 / 4)


def noncentral_chi_pdf(dim: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """The density at b of the length of a standard normal vector of R^dim that is shifted by a length a."""
    central = 2 ** (1 - dim / 2) * b ** (dim - 1) / sp.gamma(dim / 2)
    return central * sp.exp(-((a - b) ** 2) / 2) * sphere_mean(dim, a * b)


class marcum_p(Special):
    """marcum_p(d, a, b): the integral of `noncentral_chi_pdf` up to b. It is 1 − Marcum's Q of order d/2."""

    notation = r"\mathcal{P}"

    @classmethod
    def eval(cls, dim: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if b == 0 else None

    def definition(self) -> sp.Expr:
        dim, a, b = self.args
        return Integral(noncentral_chi_pdf(dim, a, _t), (_t, 0, b))

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        return noncentral_chi_pdf(*self.args) if argindex == 3 else super().fdiff(argindex)


class marcum_q(Special):
    """1 − marcum_p."""

    notation = r"\mathcal{Q}"

    def definition(self) -> sp.Expr:
        dim, a, b = self.args
        return Integral(noncentral_chi_pdf(dim, a, _t), (_t, b, sp.oo))


COMPLEMENTS: dict[Any, Any] = {gamma_p: gamma_q, gamma_q: gamma_p, marcum_p: marcum_q, marcum_q: marcum_p}
COMPLEMENTS |= {sp.erf: sp.erfc, sp.erfc: sp.erf, logistic: lambda x: logistic(-x)}
