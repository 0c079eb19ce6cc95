"""Infinite sums: the exponential series, and those that match a function's own series term by term."""

import sympy as sp

from derive.cases import cells
from derive.lemmas import EXPONENTIAL_SERIES, STABLE_LAW
from derive.region import Region
from derive.series import term_ratio
from derive.stable import Stable, index
from proofs_check.tactics.context import Context
from proofs_check.tactics.definedness import is_defined
from proofs_check.tactics.linear import as_linear

_COUNT = sp.Dummy("k", integer=True, nonnegative=True)


def close_series(context: Context, expr: sp.Expr, region: Region) -> sp.Expr:
    """`expr` with a value for each sum whose term n + 1 is x/(n + 1) times term n, counting from the first."""

    def close(series: sp.Sum) -> sp.Expr:
        (n, first, last), *others = series.limits
        ratio = None if others or last != sp.oo or series.has(_COUNT) else term_ratio(series.function, n)
        if ratio is None or (x := sp.cancel(ratio * (n - first + 1))).has(n):
            return series
        # SymPy's ratio is only a guess: it overlooks a term that is a case of its own.
        term, following = (series.function.xreplace({n: first + _COUNT + step}) for step in (0, 1))
        if not all(is_defined(sp.Tuple(term, x), cell.region) for cell in cells(term, region)):
            return series
        if not context.is_zero((_COUNT + 1) * following - x * term, region):
            return series
        context.lemmas.add(EXPONENTIAL_SERIES)
        return series.function.subs(n, first) * sp.exp(x)

    return expr.xreplace({series: close(series) for series in expr.atoms(sp.Sum)})


def by_terms(context: Context, expr: sp.Expr, region: Region) -> bool:
    """Whether a linear combination of sums from 1 and of stable functions vanishes, because each term does."""
    expr = expr.replace(lambda node: isinstance(node, Stable), lambda node: node.definition())
    sums = sorted(expr.atoms(sp.Sum), key=sp.default_sort_key)
    linear = as_linear(expr, sums)
    if linear is None or any(len(s.limits) > 1 or s.limits[0][1:] != (1, sp.oo) for s in sums):
        return False
    weights, rest = linear
    context.lemmas.add(STABLE_LAW)
    context.tactics.add("term by term")
    terms = (weight * s.function.xreplace({s.limits[0][0]: index}) for weight, s in zip(weights, sums, strict=True))
    return context.is_zero(rest, region) and context.is_zero(sp.Add(*terms), region)
