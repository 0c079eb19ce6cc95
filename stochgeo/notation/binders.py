"""Integrals, sums and products, each over a fresh variable that knows its sign."""

from collections.abc import Callable

import sympy as sp

from derive.errors import DomainError
from derive.nodes import Integral

_MOST_TERMS = 100_000
Body = Callable[[sp.Symbol], sp.Expr]


def integral(name: str, low: sp.Expr, high: sp.Expr, body: Body) -> sp.Expr:
    variable = sp.Dummy(name, real=True, positive=all(end.is_extended_nonnegative for end in (low, high)) or None)
    return Integral(body(variable), (variable, low, high))


def series(kind: str, name: str, first: sp.Expr, last: sp.Expr, body: Body) -> sp.Expr:
    """A sum or a product. With a symbolic limit it is empty where that limit lies below the first index."""
    is_long = last.is_Integer and first.is_Integer and last - first >= _MOST_TERMS
    if not first.is_integer or is_long or (last.is_number and not (last.is_Integer or last == sp.oo)):
        raise DomainError(f"a sum must run up between whole numbers at most {_MOST_TERMS:,} apart, or to infinity")
    if (last - first).is_Integer and last - first < 0:
        return sp.S.Zero if kind == "sum" else sp.S.One
    index = index_from(name, first)
    # SymPy's constructors would fold each Piecewise out of the term, and past the index.
    node = sp.Expr.__new__(sp.Sum if kind == "sum" else sp.Product, body(index), sp.Tuple(index, first, last))
    node.is_commutative = True
    return node


def index_from(name: str, first: sp.Expr) -> sp.Symbol:
    sign = {"positive": True} if first.is_positive else {"nonnegative": True} if first.is_nonnegative else {}
    return sp.Dummy(name, integer=True, **sign)
