"""What the checks found."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import mpmath
import sympy as sp

from derive.claim import Claim
from derive.exact import show
from derive.formula import EXACT
from derive.lemmas import Lemma
from derive.printing import html_table
from numeric.precise import decimal_text

PASSED, FAILED, INCONCLUSIVE, MEASURED = "passed", "failed", "inconclusive", "measured"
Point = Mapping[str, sp.Expr]


@dataclass(frozen=True)
class Counterexample:
    point: Point
    stated: Any
    """The value of the formula under test, or None where it is not defined."""
    actual: Any
    digits: int = 24
    """To which both are right."""

    def as_text(self, least: int = 10) -> tuple[str, str]:
        """Both values, to enough digits that they differ."""
        sides = (self.stated, self.actual)
        digits = next((n for n in range(1, 30) if len({number_as_text(side, n) for side in sides}) > 1), 30)
        stated, actual = (number_as_text(side, min(self.digits, max(least, digits + 1))) for side in sides)
        return stated, actual


@dataclass(frozen=True)
class Evidence:
    """One check. `kind` is "proof", "numbers", "back ends", "simulation", "simpler model" or "gap"."""

    kind: str
    outcome: str
    text: str
    details: Mapping[str, Any] = field(default_factory=dict)
    counterexample: Counterexample | None = None

    def as_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "outcome": self.outcome, "text": self.text, **self.details}


@dataclass(frozen=True)
class Skipped:
    """A part of a user's text that the verdict does not cover."""

    text: str
    reason: str

    def __str__(self) -> str:
        return f"{self.text} ({self.reason})"


@dataclass(frozen=True)
class Link:
    """One step of a chain a = b = c. `number` counts the chain's signs from 1, and 0 is its tie to the formula."""

    number: int
    text: str
    status: str


@dataclass(frozen=True, repr=False)
class Verdict:
    """`status` is "proved", "confirmed", "refuted", "undecided" or "unchecked"."""

    id: str
    status: str
    evidence: tuple[Evidence, ...] = ()
    lemmas: tuple[Lemma, ...] = ()
    correction: "Verdict | None" = None
    claim: Claim | None = None
    exactness: str = EXACT
    reading: str | None = None
    """How a user's formula was read."""
    skipped: tuple[Skipped, ...] = ()
    links: tuple[Link, ...] = ()
    """Those of a chain, up to the first that fails."""

    @property
    def failed_link(self) -> Link | None:
        return next((link for link in self.links if link.status == "refuted"), None)

    @property
    def counterexample(self) -> dict[str, sp.Expr] | None:
        """A point, by symbols' names, where the statement fails."""
        return None if self._failure is None else dict(self._failure.point)

    @property
    def values(self) -> dict[str, Any] | None:
        """Both sides at the counterexample."""
        failure = self._failure
        return None if failure is None else {"stated": failure.stated, "actual": failure.actual}

    @property
    def label(self) -> str:
        """The status, and as what, if not as an exact formula."""
        article = "a" if self.exactness.startswith("lower") else "an"
        return self.status if self.exactness == EXACT else f"{self.status} as {article} {self.exactness}"

    @property
    def outcome(self) -> str:
        """The label, and that of the correction."""
        return f"refuted; correction {self.correction.status}" if self.correction else self.label

    @property
    def by_simulation(self) -> str:
        """What the simulations say of it, or of its correction, in a few words."""
        evidence = (self.correction or self).evidence
        tests = [item for item in evidence if item.kind == "simulation"]
        resolutions = [item.details["resolution"] for item in tests if item.outcome == PASSED]
        if any(item.counterexample for item in tests):
            return "rejects it"
        if gaps := [item.details for item in evidence if "gap" in item.details]:
            widest = max(gaps, key=lambda gap: abs(gap["gap"]))
            return f"gap {widest['gap']:+.3g} ± {widest['stderr']:.1g}"
        if not resolutions:
            return "inconclusive" if tests else "none"
        return f"agrees at {len(resolutions)} point{'s' * (len(resolutions) > 1)}, to {100 * max(resolutions):.2g}%"

    @property
    def succeeded(self) -> bool:
        """It holds, or it is a paper's slip whose correction holds. An unchecked claim has not failed."""
        if self.status == "refuted":
            return self.correction is not None and self.correction.succeeded
        return self.status != "undecided"

    @property
    def _failure(self) -> Counterexample | None:
        return next((item.counterexample for item in self.evidence if item.counterexample), None)

    def as_json(self) -> dict[str, Any]:
        claim, point, failure = self.claim, self.counterexample, self._failure
        record: dict[str, Any] = {
            "id": self.id,
            "status": self.status,
            "exactness": self.exactness,
            "evidence": [item.as_json() for item in self.evidence],
            "lemmas": [lemma.name for lemma in self.lemmas],
            "counterexample": None if point is None else point_as_text(point),
            "values": failure and dict(zip(("stated", "actual"), failure.as_text(20), strict=True)),
            "correction": self.correction and self.correction.as_json(),
        }
        if self.reading is not None:
            record["reading"] = self.reading
            record |= {"skipped": list(map(asdict, self.skipped)), "links": list(map(asdict, self.links))}
            record["failed_link"] = self.failed_link and asdict(self.failed_link)
        if claim is not None:
            record |= {"summary": claim.summary, "note": claim.note}
            record |= {"extraction_slip": claim.extraction_slip, "reconstructed": claim.reconstructed}
        return record

    def __repr__(self) -> str:
        lines = [f"{self.id}: {self.label}", *(f"  {item.kind}, {item.outcome}: {item.text}" for item in self.evidence)]
        if self.reading is not None:
            lines[1:1] = [f"  read as: {self.reading}", *(f"  skipped: {each}" for each in self.skipped)]
        if self.claim is not None and self.claim.note:
            lines.append(f"  note: {self.claim.note}")
        if self.correction is not None:
            lines += [f"  {line}" for line in repr(self.correction).splitlines()]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = [("read as", "", self.reading)] if self.reading else []
        rows += [("skipped", "", str(each)) for each in self.skipped]
        rows += [(item.kind, item.outcome, item.text) for item in self.evidence]
        rows += [("note", "", self.claim.note)] if self.claim and self.claim.note else []
        return html_table(f"{self.id}: {self.label}", (), rows) + (
            self.correction._repr_html_() if self.correction else ""
        )


class Verdicts(list[Verdict]):
    """A list that shows as one table."""

    def _repr_html_(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(each.status for each in self).most_common())
        return html_table(
            counts, ("claim", "verdict", "simulation"), [(v.id, v.outcome, v.by_simulation) for v in self]
        )


def point_as_text(point: Point) -> dict[str, str]:
    return {name: show(value) for name, value in point.items()}


def describe_point(point: Point) -> str:
    return ", ".join(f"{name} = {text}" for name, text in point_as_text(point).items()) or "the model's values"


def number_as_text(value: Any, digits: int = 10) -> str:
    return "undefined" if value is None else decimal_text(mpmath.mpmathify(value), digits)
