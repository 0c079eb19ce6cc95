"""`check`."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import limits
from derive.claim import Claim, Comparison
from derive.errors import DomainError, Unsupported, excerpt
from derive.exact import whole_number
from derive.formula import Formula
from derive.printing import as_text
from derive.region import Region
from derive.rewriting import in_known_nodes
from numeric.evaluator import Evaluator
from numeric.program import compile_formula
from proofs_check.time_limit import within
from proofs_check.verdict import Verdict
from proofs_check.verifier import referee
from stochgeo.notation.reader import Reader
from stochgeo.reading import as_formula

_RELATIONS = {"==": "==", "=": "==", "<=": "<=", "≤": "<=", ">=": ">=", "≥": ">="}
_SECONDS_TO_COMPILE = 60


def check(
    candidate: Any,
    against: Formula | Claim | str,
    relation: str = "==",
    where: Mapping[Any, Any] | None = None,
    assume: Any = None,
    seed: int = 0,
) -> Verdict:
    """Referee `candidate relation against`. The candidate is Python, MATLAB, Unicode or LaTeX text, or SymPy.

    `where` ties the candidate's symbols to the formula's, or to expressions in them. `assume` is a condition, or
    a list of them, that narrows the domain. The verdict's `reading` says how the candidate was read.
    """
    seed = whole_number(seed, "seed", 0, limits.MAX_SEED)
    return judge(read_comparison(candidate, against, relation, where, assume), seed)


def judge(comparison: Comparison, seed: int, name: str = "candidate") -> Verdict:
    return replace(referee(name, comparison, seed), reading=comparison.label)


def read_comparison(
    candidate: Any, against: Any, relation: Any, where: Any, assume: Any, optional: Collection[str] = ()
) -> Comparison:
    """All that can be wrong with the input is found here. The comparison's label says how it was read.

    The `optional` keys of `where` count only if they are used.
    """
    formula = as_formula(against)
    if not isinstance(relation, str) or relation.strip() not in _RELATIONS:
        raise DomainError(f"relation = {excerpt(relation)} is not allowed: it must be '==', '<=' or '>='")
    if not isinstance(where, Mapping | None):
        raise DomainError(f"where = {excerpt(where)} is not allowed: it must map your names to the formula's symbols")
    if formula.general.has(AppliedUndef):
        raise Unsupported("that formula holds an unspecified law or path loss; name a model that has one")
    reader = Reader(_names_of(formula), where, optional)
    stated = reader.expression(candidate.expr if isinstance(candidate, Formula) else candidate)
    conditions = _assumptions(reader, assume)
    region = Region.of((*formula.assumptions, *conditions))
    if not region.allows():
        raise DomainError("assume leaves nothing of the formula's domain")

    def compiled() -> sp.Expr:
        known = in_known_nodes(stated, region)
        compile_formula(Evaluator(formula.restated(known, conditions)).formula)
        return known

    if (known := within(_SECONDS_TO_COMPILE, compiled)) is None:
        raise Unsupported(f"the candidate has too many cases to sort out in {_SECONDS_TO_COMPILE} s")
    reading = as_text(stated) + f", where {' and '.join(map(as_text, conditions))}" * bool(conditions)
    return Comparison(formula, known, conditions, _RELATIONS[relation.strip()], reading)


def _names_of(formula: Formula) -> dict[str, sp.Expr]:
    """Its symbols, and the parameters that the model gives as numbers, unless two have one name."""
    given: dict[str, set[sp.Expr]] = {}
    for symbol, value in formula.bindings.items():
        if value.is_number:
            given.setdefault(symbol.name.rpartition(".")[2], set()).add(value)
    numbers = {name: values.pop() for name, values in given.items() if len(values) == 1 and name.isidentifier()}
    return {
        **formula.accepted_symbols,
        **{name: numbers[name] for name in numbers.keys() - formula.accepted_symbols.keys()},
    }


def _assumptions(reader: Reader, assume: Any) -> tuple[sp.Basic, ...]:
    given = [] if assume is None else list(assume) if isinstance(assume, list | tuple | set) else [assume]
    try:
        conditions = [part for each in given for part in sp.And.make_args(reader.condition(each))]
    except DomainError as error:
        raise type(error)(f"in assume: {error}") from None
    if sp.false in conditions:
        raise DomainError("assume leaves nothing of the formula's domain")
    return tuple(sorted((each for each in conditions if each != sp.true), key=sp.default_sort_key))
