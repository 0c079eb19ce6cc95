"""Give a sum the form in which it can be computed: its terms and, if it is infinite, their ratio."""

from collections.abc import Callable

import sympy as sp

from derive.errors import Unsupported
from derive.nodes import Binder, Terms
from derive.series import term_ratio


class Total(sp.Expr):
    """Total(terms): a finite sum."""

    is_commutative = True


class Series(Binder):
    """Series(term, ratio, index, first, u): the sum from `first` on, where term(n + 1)/term(n) is ratio at u = 1/n.

    The ratio is nan where it is no rational function.
    """

    binds = (2, 4)


def bound_series(series: sp.Sum, lower: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    *inner, (index, first, last) = series.limits
    term = sp.Sum(series.function, *inner) if inner else series.function
    if not (first.is_Integer and (last.is_Integer or last == sp.oo)):
        raise Unsupported("the limits of a sum must be whole numbers, or infinity above")
    if last != sp.oo:
        return Total(Terms(lower(term), index, first, last)) if first <= last else lower(series.doit(deep=False))
    u = sp.Dummy("u", nonnegative=True)
    if (ratio := term_ratio(term, index)) is None:
        return Series(lower(term), sp.nan, index, first, u)
    top, bottom = (sp.Poly(part, index) for part in ratio.as_numer_denom())
    # Written in u = 1/n, so that a whole tail is a small range of u that includes zero.
    reversed_ = [sp.Add(*(c * u**k for k, c in enumerate(part.all_coeffs()))) for part in (top, bottom)]
    ratio = reversed_[0] / reversed_[1] * u ** (bottom.degree() - top.degree())
    return Series(lower(term), lower(ratio), index, first, u)
