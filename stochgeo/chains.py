"""Check a chain such as F(r) = a = b ≤ c, link by link."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp

from derive.claim import Comparison
from derive.errors import AccuracyError, DomainError
from derive.formula import EXACT, Formula
from derive.lemmas import Step
from proofs_check.verdict import INCONCLUSIVE, PASSED, Evidence, Link, Skipped, Verdict
from proofs_check.verifier import referee
from stochgeo.notation.values import Notes, Part

_WEAKEST_FIRST = ("refuted", "undecided", "confirmed", "proved")
_WEAK = {"=": "==", "<": "<=", "<=": "<=", ">": ">=", ">=": ">="}
_REVERSED = {"==": "==", "<=": ">=", ">=": "<=", None: None}


@dataclass(frozen=True)
class LinkCheck:
    number: int
    text: str
    comparison: Comparison
    is_needed: bool = True
    """False where the last side is tied to the derived formula without it."""


@dataclass(frozen=True)
class Chain:
    """The sides of a text, and the relation in which the caller says that it stands to the derived formula."""

    parts: Sequence[Part]
    formula: Formula
    relation: str

    @property
    def _read(self) -> list[int]:
        return [place for place, part in enumerate(self.parts) if part.value is not None]

    @property
    def _subject(self) -> int:
        """The side that the text is about: its name, or else the first that is skipped, or else the first."""
        names = [place for place, part in enumerate(self.parts) if part.is_name]
        skipped = [place for place, part in enumerate(self.parts) if part.value is None]
        return names[0] if names else skipped[0] if skipped and self.parts[1].sign != "=" else 0

    def _sign(self, left: int, right: int) -> str | None:
        """How one side stands to another, if the signs between them say."""
        if left > right:
            return _REVERSED[self._sign(right, left)]
        signs = {_WEAK.get(part.sign) for part in self.parts[left + 1 : right + 1]} - {"=="}
        return "==" if not signs else signs.pop() if len(signs) == 1 else None

    @property
    def stated_relation(self) -> str | None:
        """How the last side that is read stands to the quantity, by the text's own signs."""
        return self._sign(self._read[-1], self._subject)

    @property
    def _ends_in_a_value(self) -> bool:
        """After a final =, the last side is the candidate, whatever comes before it."""
        last = self.parts[-1]
        return last.sign == "=" and (last.value is not None or self.stated_relation == "==")

    @property
    def _quantity(self) -> int:
        """The side that is tied to the derived formula."""
        if self.relation == "==":
            return self._read[-1] if self._ends_in_a_value and self.stated_relation != "==" else self._subject
        # A derived bound is not the quantity that the text names.
        is_named = self.parts[self._subject].is_name and self.formula.exactness == EXACT
        return self._subject if is_named and self.stated_relation == self.relation else self._read[-1]

    def spelled(self, values: Sequence[str]) -> str:
        """The sides that are read, and the quantity too where the text's own signs make one of them a bound."""
        words, quantity = dict(zip(self._read, values, strict=True)), self._quantity
        if not self._ends_in_a_value and self.stated_relation != "==" and quantity == self._subject:
            words[quantity] = " = ".join(filter(None, ("the quantity", words.get(quantity))))
        places = sorted(words)
        signs = [(self._sign(*pair) or "…").replace("==", "=") for pair in pairwise(places)]
        return words[places[0]] + "".join(f" {sign} {words[p]}" for sign, p in zip(signs, places[1:], strict=True))

    def checks(self, where: tuple[sp.Basic, ...], notes: Notes) -> tuple[LinkCheck, ...]:
        """A side that equals the quantity is compared with the derived formula, and any other with its neighbour."""
        said = self.stated_relation
        if not self._ends_in_a_value and (said is None or self.relation not in ("==", said)):
            raise DomainError("the sign before the last side is not =, nor the relation; give that side only")
        if any(part.sign in ("<", ">") for part in self.parts):
            notes.skip("< or >", "it is checked as ≤ or ≥")
        parts, quantity, last = self.parts, self._quantity, self._read[-1]
        is_equal = self.relation == "==" or parts[quantity].value is None
        equals = [place for place in self._read if is_equal and self._sign(place, quantity) == "=="]
        found: list[LinkCheck] = []
        tied: dict[int, str] = {}

        def tie(place: int, sign: str, number: int = 0, text: str = "") -> None:
            tied[place] = sign
            comparison = Comparison(self.formula, parts[place].value, where, sign)
            found.append(LinkCheck(number, text or f"{parts[place].text} {sign} the quantity", comparison))

        for left, right in pairwise(sorted({*self._read, quantity})):
            if left in equals and left not in tied and parts[right].value is not None:
                tie(left, "==")
            start, end = right - 1 if left not in self._read else left, right if right in self._read else left + 1
            text, sign = f"{parts[start].text} {parts[end].sign} {parts[end].text}", self._sign(left, right)
            if sign is None:
                notes.skip(text, "its signs state nothing that can be checked")
            elif parts[right].value is None:
                if left not in tied:
                    tie(left, sign, end, text)
            elif parts[left].value is None or (left in equals and right in equals):
                tie(right, _REVERSED[sign] or sign, end, text)
            else:
                found.append(LinkCheck(end, text, self._between(left, sign, right, where)))
        if (last == quantity or self._ends_in_a_value) and tied.get(last) != self.relation:
            tie(last, self.relation)
        if self._ends_in_a_value:
            found[:-1] = [replace(each, is_needed=False) for each in found[:-1]]
        return tuple(found)

    def _between(self, left: int, sign: str, right: int, where: tuple[sp.Basic, ...]) -> Comparison:
        other = self.formula.restated(self.parts[right].value, where)
        other = replace(other, exactness=EXACT, derivation=(Step("The next side of the chain.", other.general),))
        return Comparison(other, self.parts[left].value, (), sign)


def judge_chain(name: str, formula: Formula, steps: Sequence[LinkCheck], seed: int) -> Verdict:
    if len(steps) == 1:
        verdict, step = referee(name, steps[0].comparison, seed), steps[0]
        return replace(verdict, links=(Link(step.number, step.text, verdict.status),) * bool(step.number))
    verdicts, links, skipped = list[Verdict](), list[Link](), list[Skipped]()
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        verdict, number, text = _judged(name, step, formula, seed), step.number, step.text
        if verdict.status == "refuted" and number == 0 and following and following.comparison.about is formula:
            # A wrong first side before a right second one breaks the link between them.
            if _judged(name, following, formula, seed).status != "refuted":
                number, text = following.number, following.text
        links.append(Link(number, text, verdict.status))
        if verdict.status == "undecided" and not step.is_needed:
            skipped.append(Skipped(text, "it could be neither confirmed nor refuted"))
            continue
        evidence = tuple(replace(item, text=f"link {number}, {text}: {item.text}") for item in verdict.evidence)
        verdicts.append(replace(verdict, evidence=evidence))
        if verdict.status == "refuted":
            return replace(verdicts[-1], links=tuple(links), skipped=tuple(skipped))
    return Verdict(
        name,
        min((each.status for each in verdicts), key=_WEAKEST_FIRST.index),
        tuple(item for each in verdicts for item in each.evidence),
        tuple(dict.fromkeys(lemma for each in verdicts for lemma in each.lemmas)),
        exactness=formula.exactness,
        skipped=tuple(skipped),
        links=tuple(links),
    )


def _judged(name: str, step: LinkCheck, formula: Formula, seed: int) -> Verdict:
    try:
        verdict = referee(name, step.comparison, seed)
    except (DomainError, AccuracyError) as error:
        if step.is_needed:
            raise
        return Verdict(name, "undecided", (Evidence("numbers", INCONCLUSIVE, str(error)),))
    if step.comparison.about is formula or verdict.status != "undecided":
        return verdict
    # A link between two expressions has no model to simulate, so the search is all that can confirm it.
    numbers = [item.outcome for item in verdict.evidence if item.kind in ("numbers", "back ends")]
    return replace(verdict, status="confirmed") if set(numbers) == {PASSED} else verdict
