"""Gather the evidence on a claim or a formula, and weigh it."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claim import Claim, Comparison
from derive.exact import exact
from derive.formula import APPROXIMATION, Formula
from derive.lemmas import Fact, Lemma
from derive.uncertain import require_narrow
from numeric.inputs import Grid
from numeric.spectrum.existence import require_processes
from proofs_check.numeric_checks import check_numbers
from proofs_check.prover import SECONDS_PER_FACT, prove
from proofs_check.referee.search import search
from proofs_check.simulation_check import check_by_simulation
from proofs_check.verdict import FAILED, INCONCLUSIVE, MEASURED, PASSED, Evidence, Verdict

_FAR = sp.Integer(10) ** 40
_WEAKEST_FIRST = ("refuted", "undecided", "confirmed", "proved")
_SECONDS_FOR_A_CANDIDATE = 20
_SEEN_BY_SIMULATION = 1e-3


class _Effort(NamedTuple):
    compare: Callable[[Formula, Formula, str, int], list[Evidence]]
    seconds: float


def verify_claim(claim: Claim, seed: int = 0) -> Verdict:
    if not claim.parts:
        return Verdict(claim.id, "unchecked", (Evidence("proof", INCONCLUSIVE, claim.note),), claim=claim)
    effort = _Effort(check_numbers, SECONDS_PER_FACT)
    verdict = _verify_parts(claim.id, claim.parts, seed, effort)
    needs_correction = verdict.status == "refuted" and claim.correction
    correction = _verify_parts(f"{claim.id} (corrected)", claim.correction, seed, effort) if needs_correction else None
    return replace(verdict, correction=correction, claim=claim)


def verify_formula(formula: Formula, seed: int = 0) -> Verdict:
    _require_judgeable(formula)
    formula = formula.at_midpoints
    evidence = check_numbers(formula, formula, "==", seed) + check_by_simulation(formula, formula, seed)
    proof, lemmas = _check_proof(formula, ())
    status = _status([proof, *evidence], formula.exactness)
    return Verdict(formula.title, status, (proof, *evidence), lemmas, exactness=formula.exactness)


def _require_judgeable(formula: Formula) -> None:
    """The checks pass over a point that is not legal, so they would not notice that none is."""
    require_narrow(formula.uncertain_constants, "a verdict")
    require_processes(formula, Grid((), {}, {}))


def referee(name: str, comparison: Comparison, seed: int = 0) -> Verdict:
    """A user's formula gets a wider search than a paper's, and less time for a proof."""
    return _verify_parts(name, [comparison], seed, _Effort(search, _SECONDS_FOR_A_CANDIDATE))


def _verify_parts(name: str, parts: Sequence[Comparison], seed: int, effort: _Effort) -> Verdict:
    statuses, evidence = [], []
    lemmas: list[Lemma] = []
    for index, part in enumerate(parts):
        found, assumed = _check_part(part, zlib.crc32(f"{name} {index} {seed}".encode()), effort)
        prefix = f"{part.label}: " if part.label and len(parts) > 1 else ""
        statuses.append(_status(found, part.exactness or part.about.exactness))
        evidence += [replace(item, text=prefix + item.text) for item in found]
        lemmas += assumed
    status, exactness = min(statuses, key=_WEAKEST_FIRST.index), parts[0].exactness or parts[0].about.exactness
    return Verdict(name, status, tuple(evidence), tuple(dict.fromkeys(lemmas)), exactness=exactness)


def _check_part(part: Comparison, seed: int, effort: _Effort) -> tuple[list[Evidence], tuple[Lemma, ...]]:
    about, evidence = part.about, []
    _require_judgeable(about)
    # For numbers, a limit is its expression far beyond where the compared digits still change.
    computable = part.printed.replace(sp.Limit, lambda expr, variable, *_: expr.xreplace({variable: _FAR}))
    stated = replace(about.restated(computable, part.where), exactness=part.exactness or about.exactness)
    if not sp.Tuple(part.printed, about.general).has(AppliedUndef):
        evidence = effort.compare(stated, about, part.relation, seed)
        if failure := evidence[0].counterexample:
            if failure.stated is not None and abs(failure.stated - failure.actual) > _SEEN_BY_SIMULATION * max(
                abs(failure.actual), 0.01
            ):
                evidence += check_by_simulation(stated, about, seed, part.relation, [failure.point])
            return evidence, ()
        points = [{name: exact(value, name) for name, value in point.items()} for point in part.at]
        evidence += check_by_simulation(stated, about, seed, part.relation, points)
    if stated.exactness != about.exactness:
        return [
            Evidence("proof", INCONCLUSIVE, f"the derivation does not make it an {stated.exactness}"),
            *evidence,
        ], ()
    conditions = tuple(rule.condition for rule in stated.rules)
    # A proof must hold whatever a folded float stood for.
    main = Fact(
        "the stated form against the derived one", part.printed, part.relation, about.as_given, hints=part.hints
    )
    proof, lemmas = _check_proof(about, [(fact, conditions) for fact in (main, *part.facts)], effort.seconds)
    # Numbers and simulation speak for the main comparison only, so an unproved side statement is open.
    if proof.outcome != PASSED and not all(prove(fact, conditions).proved for fact in part.facts):
        evidence.append(Evidence("numbers", INCONCLUSIVE, "a side statement has neither a proof nor a numeric check"))
    return [proof, *evidence], lemmas


def _check_proof(
    formula: Formula, claimed: Sequence[tuple[Fact, tuple[sp.Basic, ...]]], seconds: float = SECONDS_PER_FACT
) -> tuple[Evidence, tuple[Lemma, ...]]:
    """Prove what the derivation's steps rest on, and then the claimed facts."""
    if not formula.derivation:
        return Evidence("proof", INCONCLUSIVE, "the formula has no derivation"), ()
    general = tuple(rule.condition for rule in formula.rules)
    facts = [(fact, general) for fact in dict.fromkeys(fact for step in formula.derivation for fact in step.facts)]
    if formula.general != (last := formula.derivation[-1].result):
        facts.append((Fact("the derivation ends on the formula", formula.general, "==", last), general))
    lemmas = [lemma for step in formula.derivation for lemma in step.lemmas]
    tactics: set[str] = set()
    cases = 0
    for fact, conditions in (*facts, *claimed):
        proof = prove(fact, conditions, SECONDS_PER_FACT if (fact, conditions) in facts else seconds)
        if not proof.proved:
            reason = "the time ran out" if proof.timed_out else "no tactic applies"
            return Evidence("proof", INCONCLUSIVE, f"not proved, as {reason}: {fact.text}"), ()
        lemmas += sorted(proof.lemmas, key=str)
        tactics |= proof.tactics
        cases += proof.cells
    statements = [fact.text for fact, _ in (*facts, *claimed)]
    text = f"{len(formula.derivation)} steps and {len(statements)} facts, checked in {cases} cells"
    text += f" ({', '.join(sorted(tactics))})" if tactics else ""
    return Evidence("proof", PASSED, text, {"facts": statements}), tuple(dict.fromkeys(lemmas))


def _status(evidence: Sequence[Evidence], exactness: str) -> str:
    outcomes = {(item.kind, item.outcome) for item in evidence}
    if any(item.counterexample for item in evidence):
        return "refuted"
    if any(outcome == FAILED for _, outcome in outcomes):
        return "undecided"
    if exactness == APPROXIMATION:
        # No proof can say that it is close. It stands if it is right for its simpler model, and its gap is known.
        return "confirmed" if {("simpler model", PASSED), ("gap", MEASURED)} <= outcomes else "undecided"
    if ("proof", PASSED) in outcomes:
        return "proved"
    numbers = ("numbers", INCONCLUSIVE) not in outcomes and outcomes & {("numbers", PASSED), ("back ends", PASSED)}
    return "confirmed" if numbers and ("simulation", PASSED) in outcomes else "undecided"
