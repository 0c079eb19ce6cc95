"""A user's function of the distance from the origin, as `pgfl` takes it."""

from typing import Any

import sympy as sp

from derive.errors import DomainError, excerpt
from derive.exact import as_computed, as_given, show
from derive.region import Region
from derive.typed_decimals import call_exactly
from derive.uncertain import at_midpoints

DISTANCE = sp.Symbol(".distance", positive=True)
_PROBES = [m * sp.Integer(10) ** e for e in range(-6, 7) for m in (1, 3)]


def radial_function(f: Any) -> sp.Lambda:
    """From a callable, or from an expression or text in r. Its values must lie from 0 to 1."""
    if callable(f) and not isinstance(f, sp.Symbol):
        try:
            f = call_exactly(f, DISTANCE)
        except (TypeError, AttributeError, ValueError) as error:
            hint = "f must take one distance and build a SymPy expression, with sympy.exp and sympy.Piecewise"
            raise DomainError(f"{hint}; it failed with {excerpt(error)}") from None
        body = as_computed(f, "f")
    else:
        body = as_given(f, "f")
        body = body.xreplace({symbol: DISTANCE for symbol in body.free_symbols if symbol.name == "r"})
        if at_midpoints(body).free_symbols and not body.has(DISTANCE):
            raise DomainError(f"f = {body} is not allowed: write it in r, the distance, or as a function of it")
    if body.free_symbols <= {DISTANCE}:
        require_unit_range(body)
    return sp.Lambda(DISTANCE, body)


def require_unit_range(body: sp.Expr) -> None:
    """Refuse a function that is seen to leave [0, 1]: by proof where z3 can, and otherwise at some distances."""
    if Region().implies(sp.Ge(body, 0, evaluate=False) & sp.Le(body, 1, evaluate=False)):
        return
    kinks = [
        n * side for n in body.atoms(sp.Rational) if n > 0 for side in (sp.Rational(99, 100), sp.Rational(101, 100))
    ]
    for distance in (*_PROBES, *kinks):
        value = body.xreplace({DISTANCE: sp.Float(distance, 30)}).evalf(30)
        if value.is_number and not (value.is_real and -1e-25 <= value <= 1 + sp.Rational(1, 10**25)):
            raise DomainError(f"f({show(distance)}) = {value.evalf(6)} is not allowed: f must lie from 0 to 1")
