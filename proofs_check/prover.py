"""Prove a fact on a whole region: cut it into cells, and try the tactics on each."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from derive import smt
from derive.cases import cells
from derive.lemmas import GAMMA_FUNCTION, SQUEEZE, Fact, Lemma
from derive.nodes import Separately
from derive.region import Region, less
from derive.stable import Stable
from proofs_check.tactics.definedness import is_defined
from proofs_check.tactics.differentiate import by_derivative
from proofs_check.tactics.integrals import close_integrals, substitute_power
from proofs_check.tactics.limits import tends_to
from proofs_check.tactics.merging import by_merging
from proofs_check.tactics.normal_form import NormalForm
from proofs_check.tactics.scopes import with_distinct_variables
from proofs_check.tactics.series import by_terms, close_series
from proofs_check.tactics.ties import pin_ties
from proofs_check.time_limit import within

SECONDS_PER_FACT = 60.0
_MAX_DEPTH = 12
_FAR = 10**9
# How SymPy gives up on an expression, which a user's formula can be any of.
_BEYOND_SYMPY = (BasePolynomialError, NotImplementedError, RecursionError, ArithmeticError, ValueError, TypeError)


@dataclass(frozen=True)
class Proof:
    proved: bool
    cells: int = 0
    tactics: frozenset[str] = frozenset()
    lemmas: frozenset[Lemma] = frozenset()
    timed_out: bool = False


class _CutShort(Exception):
    """No proof was found while z3 left a question open. As an exception it passes through the cache."""


def prove(fact: Fact, conditions: tuple[sp.Basic, ...], seconds: float = SECONDS_PER_FACT) -> Proof:
    """`proved` is False where no proof was found, which says nothing about the truth of the fact."""
    try:
        return within(seconds, lambda: _prove(fact, conditions)) or Proof(False, timed_out=True)
    except _CutShort:
        return Proof(False, timed_out=True)


@lru_cache(maxsize=1024)
def _prove(fact: Fact, conditions: tuple[sp.Basic, ...]) -> Proof:
    prover, left_open = Prover(), smt.open_questions()
    left, right = (side.replace(Separately, lambda inner: inner) for side in (fact.left, fact.right))
    fact = replace(fact, left=left, right=right)
    with suppress(*_BEYOND_SYMPY):
        fact = with_distinct_variables(fact, frozenset(sp.Tuple(*conditions).free_symbols))
        if prover.proves(fact, Region.of(conditions)):
            return Proof(True, prover.cells, frozenset(prover.tactics), frozenset(prover.lemmas))
    if smt.open_questions() > left_open:
        raise _CutShort
    return Proof(False)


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
        sides = sp.Tuple(fact.left, fact.right)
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
                is_defined(sides, cell.region) and self.holds(fact.relation, cell.expr[0] - cell.expr[1], cell.region)
            ):
                return False
        return True

    def _has_limit(self, fact: Fact, region: Region) -> bool:
        function, variable, end, _ = fact.left.args
        own = [condition for condition in region.conditions if condition.has(variable)]
        far = Region.of([less(_FAR, variable)])
        if fact.relation != "==" or end != sp.oo or fact.right.has(variable) or not far.allows():
            return False
        # A condition on the variable, such as t < 5, may be used only if it holds from some point on.
        if not all(condition.free_symbols == {variable} and far.implies(condition) for condition in own):
            return False
        if fact.hints.squeeze is None:
            self.tactics.add("the algebra of limits")
            return tends_to(self, function, variable, fact.right, region.narrowed(*far.conditions))
        lower, start, upper = fact.hints.squeeze
        self.lemmas.add(SQUEEZE)
        hints = replace(fact.hints, squeeze=None)
        bounds = (
            Fact(fact.text, function, side, bound, (variable > start,), hints)
            for side, bound in ((">=", lower), ("<=", upper))
        )
        return (
            not start.has(variable)
            and all(tends_to(self, bound, variable, fact.right, region) for bound in (lower, upper))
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
