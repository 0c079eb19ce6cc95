"""Two functions of the one-sided stable law, which count the points that each hold a share of its total."""

import sympy as sp

from derive.nodes import Integral
from derive.special import Special

_t = sp.Dummy("t", positive=True)


class share_convolution(Special):
    """share_convolution(δ, n, x): the n-fold convolution of t^δ/((1 + t)·Γ(1 + δ)) at x, and 0 for x ≤ 0.

    Its Laplace transform is (e^z·Γ(−δ, z))^n.
    """

    notation = r"\mathcal{Q}"

    @classmethod
    def eval(cls, delta: sp.Expr, n: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return sp.Piecewise((0, x <= 0), (x**delta / ((1 + x) * sp.gamma(1 + delta)), True)) if n == 1 else None

    def _eval_evalf(self, prec: int) -> None:
        """SymPy has no way to it."""


class stretched_mean(Special):
    """stretched_mean(δ, n, x): E exp(−x·G^(1/δ)), for a Gamma variable G of shape n."""

    notation = r"\mathcal{I}"

    @classmethod
    def eval(cls, delta: sp.Expr, n: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return sp.S.One if x == 0 else None

    def definition(self) -> sp.Expr:
        delta, n, x = self.args
        return Integral(_t ** (n - 1) * sp.exp(-_t - x * _t ** (1 / delta)), (_t, 0, sp.oo)) / sp.gamma(n)
