"""The law of a count that arrives in batches: N, a compound Poisson variable, plus an independent S."""

from typing import Any

import sympy as sp

from derive.nodes import Terms


class CountNode(sp.Expr):
    """A non-negative function of sequences, which grows with each of their terms."""

    is_commutative = True
    is_real = True
    is_nonnegative = True

    @staticmethod
    def combine(*sequences: list[sp.Expr]) -> sp.Expr:
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        # The terms go first, or SymPy would integrate again each time that it wonders about a sign.
        sequences = [[value.evalf(prec // 3 + 3) for value in terms.values()] for terms in self.args]
        return self.combine(*sequences)._eval_evalf(prec)

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{{type(self).__name__}}}\left({', '.join(map(printer._print, self.args))}\right)"


class BatchCoefficient(CountNode):
    """BatchCoefficient(a₁…aₙ, s₀…sₙ): the coefficient of θⁿ in exp(Σ aⱼθʲ)·Σ sⱼθʲ.

    If batches of j arrive at rate aⱼ, at total rate Λ, and sⱼ = P(S = j), then e^−Λ times it is P(N + S = n).
    """

    @staticmethod
    def combine(*sequences: list[sp.Expr]) -> sp.Expr:
        rates, extra = sequences
        return sp.Add(*(c * s for c, s in zip(_exp_series(rates), reversed(extra), strict=True)))


class BatchExcess(CountNode):
    """BatchExcess(a₁…aₖ₋₁, T, s₀…sₖ₋₁): P(S < k ≤ N + S), where batches of k or more arrive at rate T."""

    @staticmethod
    def combine(*sequences: list[sp.Expr]) -> sp.Expr:
        rates, (tail,), extra = sequences
        void, series = sp.exp(-sp.Add(*rates, tail)), _exp_series(rates)
        return sp.Add(*(s * (1 - void * sp.Add(*series[: len(extra) - j])) for j, s in enumerate(extra)))


def _exp_series(rates: list[sp.Expr]) -> list[sp.Expr]:
    series = [sp.S.One]
    for n in range(1, len(rates) + 1):
        series.append(sp.Add(*(j * rates[j - 1] * series[n - j] for j in range(1, n + 1))) / n)
    return series


def nothing_extra(index: sp.Symbol, last: int) -> Terms:
    """The law of S = 0."""
    return Terms(sp.Piecewise((1, sp.Eq(index, 0)), (0, True)), index, 0, last)
