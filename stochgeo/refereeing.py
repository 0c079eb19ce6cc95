"""`check`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import limits
from derive.claim import Claim, Comparison
from derive.errors import DomainError, Unsupported, excerpt
from derive.exact import whole_number
from derive.formula import EXACT, Formula
from derive.printing import as_text
from derive.region import Region
from numeric.evaluator import Evaluator
from numeric.program import compile_formula
from numeric.settings import with_default_settings
from proofs_check.time_limit import within
from proofs_check.verdict import INCONCLUSIVE, Evidence, Skipped, Verdict
from proofs_check.verifier import referee
from stochgeo.chains import Chain, LinkCheck, judge_chain
from stochgeo.notation.reader import Reader
from stochgeo.notation.rewriting import computable
from stochgeo.notation.values import Notes, Reading
from stochgeo.reading import as_formula

_RELATIONS = {"==": "==", "=": "==", "<=": "<=", "≤": "<=", ">=": ">=", "≥": ">="}
_SECONDS_TO_COMPILE = 60


@dataclass(frozen=True)
class Candidate(Comparison):
    """A user's text. As a comparison it is the last side that is compared with the derived formula."""

    steps: tuple[LinkCheck, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    doubts: tuple[str, ...] = ()
    at_samples: "Candidate | None" = None
    """The same, for only the numbers that a script gives to the formula's symbols."""
    as_a_bound: "Candidate | None" = None
    """The same with the relation that the chain's own signs state, where equality was asked for."""


@with_default_settings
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
    a list of them, that narrows the domain. The verdict's `reading` says how the candidate was read, and its `skipped`
    lists the parts of the text that it does not cover. A chain a = b = c is checked link by link.
    """
    seed = whole_number(seed, "seed", 0, limits.MAX_SEED)
    return judge_or_refuse(read_comparison(candidate, against, relation, where, assume), seed)


def judge(comparison: Comparison, seed: int, name: str = "candidate", *, is_called_wrong: bool = False) -> Verdict:
    """A refutation that may rest on a misreading is undecided, unless the writer calls the formula wrong too."""
    if not isinstance(comparison, Candidate):
        return replace(referee(name, comparison, seed), reading=comparison.label)

    def judged(candidate: Candidate) -> Verdict:
        return judge_chain(name, candidate.about, candidate.steps, seed)

    verdict = judged(comparison)
    if verdict.status == "refuted" and is_called_wrong:
        notes = (Evidence("reading", INCONCLUSIVE, doubt) for doubt in comparison.doubts)
        verdict = replace(verdict, evidence=(*verdict.evidence, *notes))
    elif verdict.status == "refuted":
        doubts = list(comparison.doubts)
        if (bound := comparison.as_a_bound) and (verdict := judged(bound)).status != "refuted":
            doubts.append(f"its last side is a bound, and not equal; if that is meant, give relation {bound.relation}")
        elif comparison.at_samples and judged(comparison.at_samples).status != "refuted":
            values = " and ".join(map(as_text, comparison.at_samples.where))
            doubts.append(f"it holds only for the script's own numbers; if that is meant, assume {values}")
        if doubts:
            text = f"the text is ambiguous, and fails as it was read: {'; '.join(doubts)}"
            verdict = Verdict(name, "undecided", (Evidence("reading", INCONCLUSIVE, text),))
    return replace(verdict, reading=comparison.label, skipped=(*comparison.skipped, *verdict.skipped))


def judge_or_refuse(comparison: Comparison, seed: int) -> Verdict:
    verdict = judge(comparison, seed)
    if verdict.evidence[0].kind == "reading":
        raise DomainError(verdict.evidence[0].text)
    return verdict


def read_comparison(
    candidate: Any, against: Any, relation: Any, where: Any, assume: Any, optional: Collection[str] = ()
) -> Candidate:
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
    reading = reader.reading(candidate.as_given if isinstance(candidate, Formula) else candidate)
    assumed, sign = _assumptions(reader, assume), _RELATIONS[relation.strip()]
    stated = tuple(part for each in reading.conditions for part in sp.And.make_args(each) if part != sp.true)
    if not _region(formula, assumed).allows():
        raise DomainError("assume leaves nothing of the formula's domain")
    if sp.false in stated or not _region(formula, (*assumed, *stated)).allows():
        raise DomainError("the conditions in the text leave nothing of the formula's domain")
    conditions = tuple(dict.fromkeys((*assumed, *stated)))
    found = _candidate(formula, reading, sign, conditions, reader.notes)
    samples = (*conditions, *(each for each in reading.samples if each.free_symbols))
    if samples != conditions and _region(formula, samples).allows():
        found = replace(found, at_samples=_candidate(formula, reading, sign, samples, Notes()))
    return found


def _region(formula: Formula, conditions: tuple[sp.Basic, ...]) -> Region:
    return Region.of((*formula.assumptions, *conditions))


def _candidate(
    formula: Formula, reading: Reading, relation: str, conditions: tuple[sp.Basic, ...], notes: Notes
) -> Candidate:
    def compiled(stated: sp.Expr) -> sp.Expr:
        known = computable(stated, _region(formula, conditions))
        compile_formula(Evaluator(formula.restated(known, conditions)).formula)
        return known

    parts, values = [], []
    last = max(place for place, part in enumerate(reading.parts) if part.value is not None)
    for place, part in enumerate(reading.parts):
        known = None
        try:
            if part.value is not None:
                if (known := within(_SECONDS_TO_COMPILE, partial(compiled, part.value))) is None:
                    raise Unsupported(f"the candidate has too many cases to sort out in {_SECONDS_TO_COMPILE} s")
                values.append(as_text(part.value))
        except DomainError as error:
            if place == last:
                raise
            notes.skip(part.text, f"it cannot be computed: {error}")
        parts.append(replace(part, value=known))

    def planned(chain: Chain) -> Candidate:
        steps = chain.checks(conditions, notes)
        label = chain.spelled(values) + f", where {' and '.join(map(as_text, conditions))}" * bool(conditions)
        shown = next(step.comparison for step in reversed(steps) if step.comparison.about is formula)
        found = Candidate(formula, shown.printed, conditions, shown.relation, label, steps=steps)
        return replace(found, skipped=tuple(notes.skipped), doubts=tuple(dict.fromkeys(notes.doubts)))

    found = planned(chain := Chain(parts, formula, relation))
    if (stated := chain.stated_relation) and formula.exactness == EXACT and stated != relation == "==":
        if parts[-1].sign == "=" and parts[-1].value is not None:
            return replace(found, as_a_bound=planned(replace(chain, relation=stated)))
    return found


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
