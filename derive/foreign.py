"""Objects of other libraries that pass for numbers, and would lose their meaning as such."""

from inspect import getattr_static
from typing import Any

import sympy as sp

from derive.errors import DomainError

_UNITS = "it has a unit; give plain numbers, all in one system of units"
_ATTRIBUTES = {
    **dict.fromkeys(("unit", "units", "dimensionality"), _UNITS),
    **dict.fromkeys(("std_dev", "uncertainty", "sdev"), "it has an uncertainty; give a plain number, or a flint.arb"),
}
# By the names in sympy.stats and in scipy.stats.
_LAWS = {
    "Exponential(rate)": ("exponential", "expon"),
    "Uniform(low, high)": ("uniform",),
    "Gamma(shape, rate)": ("gamma", "erlang", "chisquared", "chi2"),
    "LogNormal(mu, sigma)": ("lognormal", "lognorm"),
    "Pareto(minimum, index)": ("pareto",),
}


def require_plain(value: Any) -> None:
    """Refuse a number or an array that carries more than its values, and another library's law."""
    if getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M"):
        raise DomainError("it is a date or a duration; give plain numbers, all in one system of units")
    for attribute, reason in _ATTRIBUTES.items():
        # A table answers to the names of its columns too, so only true attributes count.
        if getattr_static(value, attribute, ...) is not ... and getattr(value, attribute, None) is not None:
            raise DomainError(reason)
    if hasattr(type(value), "cdf"):
        law = getattr(value, "dist", value)
        raise DomainError(f"it is another library's law; {_own_law(getattr(law, 'name', type(law).__name__))}")


def require_deterministic(expr: sp.Basic) -> None:
    """Refuse any part of an expression that does not stand for one real number.

    An undefined function or an indexed symbol does, in a theorem. It is refused only when a number is asked for.
    """
    for node in sp.preorder_traversal(expr):
        module = type(node).__module__ or ""
        if module.startswith("sympy.stats"):
            law = type(getattr(getattr(node, "pspace", None), "distribution", None)).__name__
            raise DomainError(f"{node} is from sympy.stats, and not a constant; {_own_law(law)}")
        if module.startswith("sympy.physics.units"):
            raise DomainError(_UNITS)
        if isinstance(node, sp.MatrixExpr | sp.MatrixBase):
            raise DomainError(f"{node} is a matrix; use a plain symbol for each number")
        if isinstance(node, sp.AccumBounds | sp.Order):
            raise DomainError(f"{node} is a range, and not a number; an interval may be given as a flint.arb")
        if node.is_Symbol and (node.is_real is False or not node.is_commutative):
            raise DomainError(f"the symbol {node} is declared not to be a real number")


def _own_law(name: Any) -> str:
    key = str(name).removesuffix("Distribution").lower()
    matching = [law for law, names in _LAWS.items() if key in names]
    return f"where a law is allowed, write {' or '.join(f'stochgeo.{law}' for law in matching or _LAWS)}"
