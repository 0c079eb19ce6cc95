"""Prove a fact on a whole region: cut it into cells, and try the tactics on each."""

from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from derive.cases import cells
from derive.lemmas import GAMMA_FUNCTION, SQUEEZE, Fact, Lemma
from derive.nodes import Separately
from derive.region import Region
from derive.stable import Stable
from proofs_check.tactics.definedness import is_defined
from proofs_check.tactics.differentiate import by_derivative
from proofs_check.tactics.integrals import close_integrals, substitute_power
from proofs_check.tactics.limits import limit_of
from proofs_check.tactics.merging import by_merging
from proofs_check.tactics.normal_form import NormalForm
from proofs_check.tactics.series import by_terms, close_series
from proofs_check.tactics.ties import pin_ties
from proofs_check.time_limit import within

SECONDS_PER_FACT = 60.0
_MAX_DEPTH = 12
# How SymPy gives up on an expression, which a user's formula can be any of.
_BEYOND_SYMPY = (BasePolynomialError, NotImplementedError, RecursionError, ArithmeticError, ValueError, TypeError)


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
    prover = Prover()
    left, right = (side.replace(Separately, lambda inner: inner) for side in (fact.left, fact.right))
    fact = replace(fact, left=left, right=right)
    try:
        if not prover.proves(fact, Region.of(conditions)):
            return Proof(False)
    except _BEYOND_SYMPY:
        return Proof(False)
    return Proof(True, prover.cells, frozenset(prover.tactics), frozenset(prover.lemmas))


class Prover:
    def __init__(self) -> None:
        self.lemmas: set[Lemma] = set()
        self.tactics: set[str] = set()
        self.antiderivatives: tuple[sp.Lambda, ...] = ()
        self.cells = 0
        self._depth = 0

    def proves(self, fact: Fact, region: Region) -> bool:
        region = region.narrowed(*fact.where)
        # Anything holds on an empty region, so an empty one means that the fact is misstated.
        if not region.allows():
            return False
        self.antiderivatives += fact.hints.antiderivatives
        if isinstance(fact.left, sp.Limit):
            return self._has_limit(fact, region)
        if fact.hints.substitution is not None:
            fact = replace(fact, left=substitute_power(self, fact.left, *fact.hints.substitution, region))
        for first in fact.hints.first:
            if not self.proves(first, region):
                return False
            relation = sp.Rel(first.left, first.right, first.relation, evaluate=False)
            region = region.narrowed(sp.Or(~sp.And(*first.where), relation, evaluate=False))
        for cell in cells(sp.Tuple(fact.left, fact.right), region):
            self.cells += 1
            if not (
                is_defined(cell.expr, cell.region)
                and self.holds(fact.relation, cell.expr[0] - cell.expr[1], cell.region)
            ):
                return False
        return True

    def _has_limit(self, fact: Fact, region: Region) -> bool:
        function, variable, end, _ = fact.left.args
        tied = any(c.has(variable) for c in region.conditions if c.free_symbols != {variable})
        if fact.relation != "==" or end != sp.oo or tied:
            return False
        if fact.hints.squeeze is None:
            self.tactics.add("the algebra of limits")
            return self.is_zero(limit_of(function, variable, region) - fact.right, region)
        lower, start, upper = fact.hints.squeeze
        self.lemmas.add(SQUEEZE)
        hints = replace(fact.hints, squeeze=None)
        bounds = (
            Fact(fact.text, function, side, bound, (variable > start,), hints)
            for side, bound in ((">=", lower), ("<=", upper))
        )
        limits = (limit_of(bound, variable, region) - fact.right for bound in (lower, upper))
        return (
            not start.has(variable)
            and all(self.is_zero(gap, region) for gap in limits)
            and all(self.proves(each, region) for each in bounds)
        )

    def holds(self, relation: str, gap: sp.Expr, region: Region) -> bool:
        """Whether `gap relation 0` throughout the region."""
        if relation == "==":
            return self.is_zero(gap, region)
        self.tactics.add("z3")
        if gap.has(sp.gamma):
            self.lemmas.add(GAMMA_FUNCTION)
        if region.implies(sp.Rel(gap, 0, relation, evaluate=False)):
            return True
        if relation not in ("<=", ">="):
            return False
        return by_merging(self, gap, region, relation) if gap.has(sp.Integral) else self.is_zero(gap, region)

    def is_zero(self, expr: sp.Expr, region: Region) -> bool:
        if expr == 0 or self._depth > _MAX_DEPTH:
            return expr == 0
        self._depth += 1
        try:
            return all(self._is_zero_in_cell(*pin_ties(cell.expr, cell.region)) for cell in cells(expr, region))
        finally:
            self._depth -= 1

    def _is_zero_in_cell(self, expr: sp.Expr, region: Region) -> bool:
        if expr.has(sp.nan, sp.zoo) and not expr.has(sp.Integral):
            return False
        if (closed := close_integrals(self, close_series(self, expr, region), region)) != expr:
            return self.is_zero(closed, region)
        if expr.has(sp.Sum) and expr.has(Stable):
            return by_terms(self, expr, region)
        self.tactics.add("normal form")
        return all(
            (by_merging if rest.has(sp.Integral) else by_derivative)(self, rest, region)
            for rest in NormalForm(self, region).coefficients(expr)
        )
