"""A set of parameter values, given by conditions."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from derive import smt


def less(first: sp.Expr | int, second: sp.Expr | int) -> sp.Basic:
    """first < second, without SymPy's own slow attempt to decide it."""
    if first == -sp.oo or second == sp.oo:
        return sp.true
    return sp.false if first == sp.oo or second == -sp.oo else sp.Lt(first, second, evaluate=False)


@dataclass(frozen=True)
class Region:
    conditions: frozenset[sp.Basic] = frozenset()

    @staticmethod
    def of(conditions: Iterable[sp.Basic]) -> "Region":
        return Region().narrowed(*conditions)

    def narrowed(self, *conditions: sp.Basic) -> "Region":
        parts = (part for condition in conditions for part in sp.And.make_args(sp.sympify(condition, strict=True)))
        return Region(self.conditions.union(part for part in parts if part != sp.true))

    def between(self, low: sp.Expr, variable: sp.Symbol, high: sp.Expr) -> "Region":
        """This region, with `variable` strictly inside a range that may be infinite."""
        return self.narrowed(less(low, variable), less(variable, high))

    def allows(self, condition: sp.Basic = sp.true) -> bool:
        """False only where it is proved that the condition holds nowhere in the region."""
        return condition != sp.false and smt.possible(self.narrowed(condition).conditions)

    def implies(self, condition: sp.Basic) -> bool:
        """True only where it is proved that the condition holds throughout the region."""
        return condition in self.conditions or not self.allows(
            condition.negated if condition.is_Relational else sp.Not(condition)
        )

    def decide(self, condition: sp.Basic) -> bool | None:
        if self.implies(condition):
            return True
        return None if self.allows(condition) else False

    def signed_factors(self, expr: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
        """A number, and powers whose bases are turned so that none is known to be negative here."""
        number, rest = sp.factor(expr).as_coeff_Mul()
        factors = []
        for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(rest)):
            if base.is_Add and exponent.is_Integer and self.implies(base <= 0):
                base, number = -base, number * (-1) ** exponent
            factors.append((base, exponent))
        return number, factors
