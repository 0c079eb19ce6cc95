"""Prove a fact on a whole region: cut it into cells, and try the tactics on each."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from derive.cases import cells
from derive.lemmas import GAMMA_FUNCTION, Fact, Lemma
from derive.region import Region
from proofs_check.tactics.definedness import is_defined
from proofs_check.tactics.differentiate import by_derivative
from proofs_check.tactics.integrals import by_merging, close_integrals
from proofs_check.tactics.normal_form import NormalForm
from proofs_check.time_limit import within

SECONDS_PER_FACT = 30.0
_MAX_DEPTH = 12


@dataclass(frozen=True)
class Proof:
    proved: bool
    cells: int = 0
    tactics: frozenset[str] = frozenset()
    lemmas: frozenset[Lemma] = frozenset()
    timed_out: bool = False


def prove(fact: Fact, conditions: tuple[sp.Basic, ...], seconds: float = SECONDS_PER_FACT) -> Proof:
    """`proved` is False where no proof was found, which says nothing about the truth of the fact."""
    return within(seconds, lambda: _prove(fact, conditions)) or Proof(False, timed_out=True)


@lru_cache(maxsize=1024)
def _prove(fact: Fact, conditions: tuple[sp.Basic, ...]) -> Proof:
    prover, count = Prover(), 0
    region = Region.of((*conditions, *fact.where))
    # Anything holds on an empty region, so an empty one means that the fact is misstated.
    if not region.allows():
        return Proof(False)
    for cell in cells(sp.Tuple(fact.left, fact.right), region):
        count += 1
        if not is_defined(cell.expr, cell.region) or not prover.holds(
            fact.relation, cell.expr[0] - cell.expr[1], cell.region
        ):
            return Proof(False)
    return Proof(True, count, frozenset(prover.tactics), frozenset(prover.lemmas))


class Prover:
    def __init__(self) -> None:
        self.lemmas: set[Lemma] = set()
        self.tactics: set[str] = set()
        self._depth = 0

    def holds(self, relation: str, gap: sp.Expr, region: Region) -> bool:
        """Whether `gap relation 0` throughout the region."""
        if relation == "==":
            return self.is_zero(gap, region)
        self.tactics.add("z3")
        if gap.has(sp.gamma):
            self.lemmas.add(GAMMA_FUNCTION)
        return region.implies(sp.Rel(gap, 0, relation)) or (relation in ("<=", ">=") and self.is_zero(gap, region))

    def is_zero(self, expr: sp.Expr, region: Region) -> bool:
        if expr == 0 or self._depth > _MAX_DEPTH:
            return expr == 0
        self._depth += 1
        try:
            return all(self._is_zero_in_cell(*_pin_ties(cell.expr, cell.region)) for cell in cells(expr, region))
        finally:
            self._depth -= 1

    def _is_zero_in_cell(self, expr: sp.Expr, region: Region) -> bool:
        if expr.has(sp.nan, sp.zoo) and not expr.has(sp.Integral):
            return False
        if (closed := close_integrals(self, expr, region)) != expr:
            return self.is_zero(closed, region)
        self.tactics.add("normal form")
        return all(
            (by_merging if rest.has(sp.Integral) else by_derivative)(self, rest, region)
            for rest in NormalForm(self, region).coefficients(expr)
        )


def _pin_ties(expr: sp.Expr, region: Region) -> tuple[sp.Expr, Region]:
    """In a cell without interior, such as x = 0, eliminate the symbols that the others fix."""
    bounds = [symbol for symbol in expr.free_symbols if symbol.is_nonnegative and not symbol.is_positive]
    bounds += [c.lhs - c.rhs for c in region.conditions if isinstance(c, sp.Le | sp.Ge | sp.Eq)]
    bounds = [bound for bound in bounds if bound.is_polynomial() and bound.free_symbols & expr.free_symbols]
    if region.allows(sp.And(*(sp.Ne(bound, 0) for bound in bounds))):
        return expr, region
    for bound in sorted(bounds, key=sp.default_sort_key):
        for symbol in sorted(bound.free_symbols, key=sp.default_sort_key):
            slope = bound.diff(symbol)
            if slope.is_Rational and slope != 0 and region.implies(sp.Eq(bound, 0)):
                tie = {symbol: sp.expand(symbol - bound / slope)}
                known = [condition.xreplace(tie) for condition in region.conditions]
                if symbol.is_nonnegative:
                    known.append(tie[symbol] > 0 if symbol.is_positive else tie[symbol] >= 0)
                return _pin_ties(expr.subs(tie), Region.of(known))
    return expr, region
