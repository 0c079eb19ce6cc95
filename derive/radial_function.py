"""A user's function of the distance from the origin, as `pgfl` takes it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.cases import with_plain_steps
from derive.errors import DomainError, excerpt
from derive.exact import as_computed, as_given, show
from derive.region import Region
from derive.typed_decimals import call_exactly
from derive.uncertain import at_midpoints, radius_of, uncertain_in

DISTANCE = sp.Symbol(".distance", positive=True)
_PROBES = [m * sp.Integer(10) ** e for e in range(-6, 7) for m in (1, 3)]


@dataclass(frozen=True)
class PgflArgument:
    """The f of a generating functional in `dim` dimensions, on distances up to `reach`."""

    f: sp.Lambda
    dim: sp.Expr
    reach: sp.Expr = sp.oo
    at_most_one: bool = False
    """The formula's exactness rests on f ≤ 1."""

    @property
    def own_variables(self) -> set[sp.Symbol]:
        """Those of the integrals inside f. Every other integral of the formula runs over a distance."""
        return {variable for integral in self.f.atoms(sp.Integral) for variable in integral.variables}

    def changed(self, change: Callable[[sp.Basic], sp.Basic]) -> "PgflArgument":
        f = sp.Lambda(DISTANCE, change(self.f(DISTANCE)))
        return replace(self, f=f, dim=change(self.dim), reach=change(self.reach))


def radial_function(f: Any) -> sp.Lambda:
    """From a callable, or from an expression or text in r. It must not be negative."""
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
    body = _normalised(with_plain_steps(body))
    if body.free_symbols <= {DISTANCE}:
        require_not_negative(body)
    return sp.Lambda(DISTANCE, body)


def _normalised(body: sp.Expr) -> sp.Expr:
    """An f that tends to 1 only up to the rounding of its folded floats is divided by its limit.

    No other reading of such weights, as of m**m/(m + s/r**4)**m, has a finite integral.
    """
    if not (constants := uncertain_in(body)) or not all(each.is_folded for each in constants):
        return body
    limit = body.xreplace({DISTANCE: sp.oo}) if not body.has(sp.Integral, sp.Sum) else sp.nan
    if (
        limit is sp.nan
        and not body.atoms(sp.Function, sp.Integral, sp.Sum)
        and at_midpoints(body).free_symbols == {DISTANCE}
    ):
        limit = sp.limit(body, DISTANCE, sp.oo)
    if not (uncertain_in(limit) and (middle := at_midpoints(limit)).is_number and middle.is_positive):
        return body
    return body / limit if abs((middle - 1).evalf(30)) <= radius_of(limit) else body


def require_not_negative(body: sp.Expr) -> None:
    """An early refusal of what is plain to see. Evaluation finds the rest."""
    if (found := _negative_at(body)) is not None:
        raise DomainError(f"f({show(found[0])}) = {found[1].evalf(6)} is not allowed: f must not be negative")


def exceeds_one(f: sp.Lambda) -> bool:
    """Whether that is seen without values for its other symbols."""
    return not f.free_symbols and _negative_at(1 - f(DISTANCE)) is not None


def _negative_at(body: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """A distance and the value there, among some round distances and those next to the function's own numbers."""
    if body.has(sp.Integral, sp.Sum) or Region().implies(sp.Ge(body, 0, evaluate=False)):
        return None
    kinks = [
        n * side for n in body.atoms(sp.Rational) if n > 0 for side in (sp.Rational(99, 100), sp.Rational(101, 100))
    ]
    for distance in (*_PROBES, *kinks):
        value = body.xreplace({DISTANCE: sp.Float(distance, 30)}).evalf(30)
        if value.is_number and not (value.is_real and value >= -1e-25):
            return distance, value
    return None
