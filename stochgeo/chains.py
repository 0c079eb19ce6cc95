"""Check a chain such as F(r) = a = b ≤ c, link by link."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derive.claim import Comparison
from derive.errors import DomainError
from derive.formula import EXACT, Formula
from derive.lemmas import Step
from proofs_check.verdict import PASSED, Link, Skipped, Verdict
from proofs_check.verifier import referee
from stochgeo.notation.values import Notes, Part

_WEAKEST_FIRST = ("refuted", "undecided", "confirmed", "proved")
_WEAK = {"=": "==", "<": "<=", "<=": "<=", ">": ">=", ">=": ">="}
_REVERSED = {"==": "==", "<=": ">=", ">=": "<="}


@dataclass(frozen=True)
class LinkCheck:
    number: int
    text: str
    comparison: Comparison


@dataclass(frozen=True)
class Candidate(Comparison):
    """A user's text. As a comparison it is the last side that is compared with the derived formula."""

    steps: tuple[LinkCheck, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    doubts: tuple[str, ...] = ()
    at_samples: "Candidate | None" = None
    """The same, for only the numbers that a script gives to the formula's symbols."""


def _combined(parts: Sequence[Part]) -> str | None:
    """How the first of these stands to the last, if their signs say."""
    signs = {_WEAK.get(part.sign) for part in parts[1:]} - {"=="}
    return "==" if not signs else signs.pop() if len(signs) == 1 else None


def plan(
    formula: Formula, parts: Sequence[Part], relation: str, where: tuple[sp.Basic, ...], notes: Notes
) -> tuple[LinkCheck, ...]:
    """A side that equals the quantity is compared with the derived formula, and any other with its neighbour."""
    read = [place for place, part in enumerate(parts) if part.value is not None]
    named = next((place for place, part in enumerate(parts) if part.value is None), 0)
    is_plain = _combined(parts[: read[-1] + 1]) is None or (parts[-1].sign == "=" and formula.exactness != EXACT)
    # The quantity is the last side where the caller says how that compares, and otherwise where the text names it.
    quantity = read[-1] if relation != "==" or (is_plain and named < read[-1] and parts[-1].sign == "=") else named
    quantity = 0 if quantity == named and read[0] == 0 and parts[1:] and parts[1].sign == "=" else quantity

    def to_quantity(place: int) -> str | None:
        found = _combined(parts[min(place, quantity) : max(place, quantity) + 1])
        return found if found is None or place < quantity else _REVERSED[found]

    if parts[read[-1]].sign not in _WEAK or (relation != "==" and parts[-1].sign != "=" and named < read[-1]):
        if (said := _combined(parts[named:])) is None or _REVERSED[said] != relation:
            raise DomainError("the sign before the last side is not =, nor the relation; give that side only")
    checks: list[LinkCheck] = []
    for before, place in zip([None, *read], read, strict=False):
        part, start = parts[place], place - 1 if before is None else before
        text = f"{parts[start].text} {part.sign} {part.text}" if place else f"the quantity = {part.text}"
        between, own = None if before is None else _combined(parts[before : place + 1]), to_quantity(place)
        is_tied = own == "==" and relation == "==" and (between in (None, "==") or place == quantity)
        is_first = relation == "==" and own is not None and (before is None or before < quantity < place)
        if before is not None and between and not (between == "==" and own == "==" == relation) and not is_first:
            other = formula.restated(part.value, where)
            other = replace(other, exactness=EXACT, derivation=(Step("The next side of the chain.", other.general),))
            checks.append(LinkCheck(place, text, Comparison(other, parts[before].value, (), between)))
        elif before is not None and between is None and not is_first:
            notes.skip(text, "its signs state nothing that can be checked")
        if is_tied or (is_first and (place > quantity or place == max(p for p in read if p <= quantity))):
            text = (
                f"{part.text} {parts[place + 1].sign} {parts[place + 1].text}"
                if place < quantity and not place
                else text
            )
            number = place or int(place < quantity)
            checks.append(LinkCheck(number, text, Comparison(formula, part.value, where, own or "==")))
        elif place == quantity or (
            relation == "==" and own and place < quantity and place == max(p for p in read if p < quantity)
        ):
            sign = relation if place == quantity else own or "=="
            checks.append(
                LinkCheck(0, f"{part.text} {sign} the quantity", Comparison(formula, part.value, where, sign))
            )
    if not any(check.comparison.about is formula for check in checks):
        raise DomainError("the signs of this chain tie none of its sides to the quantity; give one side only")
    if any(part.sign in ("<", ">") for part in parts):
        notes.skip("< or >", "it is checked as ≤ or ≥")
    return tuple(checks)


def judge_chain(name: str, candidate: Candidate, seed: int) -> Verdict:
    if len(candidate.steps) == 1:
        verdict, step = referee(name, candidate.steps[0].comparison, seed), candidate.steps[0]
        return replace(verdict, links=(Link(step.number, step.text, verdict.status),) * bool(step.number))
    verdicts, links = [], []
    for place, step in enumerate(candidate.steps):
        verdict, number, text = _judged(name, step, candidate.about, seed), step.number, step.text
        if verdict.status == "refuted" and place == 0 == number and (following := candidate.steps[1]).number:
            # A wrong first side before a right second one breaks the link between them.
            if following.comparison.about is candidate.about:
                if _judged(name, following, candidate.about, seed).status != "refuted":
                    number, text = following.number, following.text
        evidence = tuple(replace(item, text=f"link {number}, {text}: {item.text}") for item in verdict.evidence)
        verdicts.append(replace(verdict, evidence=evidence))
        links.append(Link(number, text, verdict.status))
        if verdict.status == "refuted":
            return replace(verdicts[-1], links=tuple(links))
    return Verdict(
        name,
        min((each.status for each in verdicts), key=_WEAKEST_FIRST.index),
        tuple(item for each in verdicts for item in each.evidence),
        tuple(dict.fromkeys(lemma for each in verdicts for lemma in each.lemmas)),
        exactness=candidate.about.exactness,
        links=tuple(links),
    )


def _judged(name: str, step: LinkCheck, formula: Formula, seed: int) -> Verdict:
    verdict = referee(name, step.comparison, seed)
    if step.comparison.about is formula or verdict.status != "undecided":
        return verdict
    # A link between two expressions has no model to simulate, so the search is all that can confirm it.
    numbers = [item.outcome for item in verdict.evidence if item.kind in ("numbers", "back ends")]
    return replace(verdict, status="confirmed") if set(numbers) == {PASSED} else verdict
