"""Infinite sums that are the exponential series."""

import sympy as sp

from derive.lemmas import EXPONENTIAL_SERIES
from derive.region import Region
from derive.series import term_ratio
from proofs_check.tactics.context import Context


def close_series(context: Context, expr: sp.Expr, region: Region) -> sp.Expr:
    """`expr` with a value for each sum whose term n + 1 is x/(n + 1) times term n, counting from the first."""

    def close(series: sp.Sum) -> sp.Expr:
        (index, first, last), *others = series.limits
        ratio = None if others or last != sp.oo else term_ratio(series.function, index)
        if ratio is None or (x := sp.cancel(ratio * (index - first + 1))).has(index):
            return series
        context.lemmas.add(EXPONENTIAL_SERIES)
        return series.function.subs(index, first) * sp.exp(x)

    return expr.xreplace({series: close(series) for series in expr.atoms(sp.Sum)})
