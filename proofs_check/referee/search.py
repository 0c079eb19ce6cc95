"""Compare a stated formula with the derived one at many points, and shrink the first failure to round numbers."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

from derive.errors import AccuracyError, DomainError, excerpt
from derive.exact import show
from derive.formula import Formula
from numeric.evaluator import Evaluator
from proofs_check.numeric_checks import agree, is_nested, refutation, value_at
from proofs_check.referee.diagnosis import diagnose
from proofs_check.referee.features import Features
from proofs_check.referee.places import MOST_WHOLE_NUMBER, Places
from proofs_check.referee.undefined import why_undefined
from proofs_check.time_limit import within
from proofs_check.verdict import FAILED, INCONCLUSIVE, PASSED, Counterexample, Evidence, Point, describe_point

DIGITS, _FLOAT_DIGITS, _ROUGH_DIGITS = 30, 12, 5
_SECONDS_IN_A_CELL, _SECONDS_ELSEWHERE, _SECONDS_FOR_DIGITS = 30, 2, 10
_SECONDS_A_STAGE = {
    "cells": 120,
    "boundaries": 10,
    "breakpoints": 10,
    "tails": 10,
    "whole numbers": 30,
    "whole numbers again": 5,
    "features": 10,
    "around features": 5,
    "shrinking": 5,
}
# In a high dimension a probability is 0 or 1 to all digits, except in a short range of distances.
_SCALES = (sp.Rational(3, 10), sp.Integer(3), sp.Rational(3, 100))
_MOST_NAMED_PARTS = 2
_SECONDS_A_POINT = {"cells": _SECONDS_IN_A_CELL}
_HAIR = sp.Rational(1, 10**20)
_ROUND_NUMBERS = [sp.Rational(each) for each in ("1", "2", "3", "4", "0.5", "5", "10", "0.1")]

_evaluator = lru_cache(maxsize=32)(Evaluator)


def search(stated: Formula, derived: Formula, relation: str, seed: int, explain: bool = True) -> list[Evidence]:
    """Without `explain` it ends on the first failure, as found."""
    return _Search(stated, derived, relation, seed).run(explain)


@lru_cache(maxsize=4096)
def _actual(derived: Formula, point: tuple, digits: int) -> Any:
    return value_at(_evaluator(derived), dict(point), digits)


class _Search:
    def __init__(self, stated: Formula, derived: Formula, relation: str, seed: int) -> None:
        self._stated, self._derived, self._relation = stated, derived, relation
        self._left, self._places = Evaluator(stated), Places(stated, derived, seed)
        # A folded float leaves no more digits than float64 has.
        is_rough = any(is_nested(each.general) or each.uncertainty for each in (stated, derived))
        self._digits = _FLOAT_DIGITS if is_rough else DIGITS
        self._finest = self._digits
        self._seen: set[tuple] = set()
        self._agreed: list[Point] = []
        self._unreached: Counter[str] = Counter()
        self._holes: list[Point] = []
        self._uncovered: list[str] = []

    def run(self, explain: bool) -> list[Evidence]:
        places = self._places
        found = self._once_to(_ROUGH_DIGITS) or self._stage("cells", places.typical) or self._once_to(DIGITS - 6)
        found = found or self._stage("cells", places.in_cells())
        bases = list(self._agreed)
        if not found and bases:
            found = self._stage("breakpoints", places.between_breakpoints(bases[:1] + bases[3:6] + bases[1:2]))
            found = found or self._stage("tails", places.in_tails(bases[0]))
        found = found or self._stage("boundaries", places.on_boundaries())
        if not found and bases:
            found = self._at_whole_numbers(bases)
        # A formula that is out of reach at ordinary values may still have a value on its feature.
        if not found and (bases := bases or list(filter(self._is_legal, places.typical))):
            found = self._at_features(bases)
        if found is None:
            return [self._summary()]
        if not explain:
            return [Evidence("numbers", FAILED, describe_point(found.point), counterexample=found)]
        return [self._explained(self._shrunk(found))]

    def _stage(self, name: str, points: Iterable[Point]) -> Counterexample | None:
        def walk() -> tuple[Counterexample | None]:
            for point in points:
                if (key := tuple(sorted(point.items()))) not in self._seen and self._is_legal(point):
                    self._seen.add(key)
                    found = self._compare(point, _SECONDS_A_POINT.get(name, _SECONDS_ELSEWHERE))
                    if found is None:
                        self._unreached[name] += 1
                    elif found.stated is None and self._is_hole(found) and (name != "cells" or self._is_lone(point)):
                        self._holes.append(point)
                    elif self._fails(found):
                        return (found,)
                    else:
                        self._agreed.append(point)
                if time.monotonic() > end:
                    self._unreached[name] += 1
                    break
            return (None,)

        end = time.monotonic() + _SECONDS_A_STAGE[name]
        # The outer limit is for the time that finding the points takes.
        if (outcome := within(_SECONDS_A_STAGE[name] + _SECONDS_IN_A_CELL, walk)) is None:
            self._unreached[name] += 1
        return outcome and outcome[0]

    def _at_whole_numbers(self, bases: list[Point]) -> Counterexample | None:
        places, digits = self._places, self._digits
        if not (names := ", ".join(filter(places.is_whole, self._stated.symbols))):
            return None
        if digits > _FLOAT_DIGITS and sp.Tuple(self._stated.general, self._derived.general).has(sp.Integral):
            self._digits = _FLOAT_DIGITS
            self._uncovered.append(f"most values of {names} beyond {_FLOAT_DIGITS - 2} digits")
        others = [places.rescaled(bases[0], scale, self._is_legal) for scale in _SCALES] + bases[1:]
        found = self._stage("whole numbers", places.whole_numbers(bases[:1], self._is_legal))
        found = found or self._stage("whole numbers again", places.whole_numbers(others, self._is_legal))
        if self._unreached["whole numbers"]:
            self._uncovered.append(f"the values of {names} that were out of reach")
        self._uncovered += [f"{name} beyond {MOST_WHOLE_NUMBER}" for name in places.with_long_ranges()]
        self._digits = found.digits if found else digits
        return found

    def _at_features(self, bases: list[Point]) -> Counterexample | None:
        whole = set(filter(self._places.is_whole, self._stated.symbols))
        features = within(_SECONDS_IN_A_CELL, lambda: Features(self._stated, self._derived, bases, whole))
        if features is None:
            self._uncovered.append("narrow features, since the time ran out")
            return None
        narrow = [each for each in features.found if each.is_narrow]
        around = (point for each in narrow for point in self._places.around(each.point, each.axes))
        found = self._stage("features", (each.point for each in features.found))
        found = found or self._stage("around features", around)
        if self._unreached["features"]:
            self._uncovered.append("some narrow features, at which a value was out of reach")
        if parts := sorted((excerpt(part) for part in features.unsettled), key=lambda text: (len(text), text)):
            more = len(parts) - _MOST_NAMED_PARTS
            named = ", ".join(parts[:_MOST_NAMED_PARTS]) + f" and {more} more" * (more > 0)
            self._uncovered.append(f"narrow features of {named}, which intervals could not rule out")
        return found

    def _once_to(self, digits: int) -> Counterexample | None:
        """Nested integrals are compared in float64. A rough look comes first, and a close one if it is quick."""
        if self._digits == DIGITS or not (points := list(filter(self._is_legal, self._places.typical))):
            return None
        self._digits = digits
        if (
            found := self._compare(points[0], _SECONDS_IN_A_CELL if digits < _FLOAT_DIGITS else _SECONDS_FOR_DIGITS)
        ) is not None:
            self._finest = max(self._finest, digits)
            if self._fails(found):
                return found
        self._digits = _FLOAT_DIGITS
        return None

    def _is_legal(self, point: Point) -> bool:
        try:
            self._left.grid(point)
        except DomainError:
            return False
        return True

    def _own(self, point: Point) -> Point:
        return {name: point[name] for name in self._derived.accepted_symbols if name in point}

    def _reason(self, point: Point) -> str | None:
        return why_undefined(self._stated.expr, {self._stated.symbols[name]: value for name, value in point.items()})

    def _is_hole(self, found: Counterexample) -> bool:
        """A pole or 0/0 on a boundary, as in a formula with 1/x at x = 0, which papers leave to the reader."""
        reason = self._reason(found.point) or ""
        return "zero" in reason or reason.endswith(" of 0.0") or "diverges" in reason

    def _compare(self, point: Point, seconds: float) -> Counterexample | None:
        """Both values, or None if one is out of reach."""

        def both() -> Counterexample | None:
            try:
                actual = _actual(self._derived, tuple(self._own(point).items()), self._digits)
                # Without a value in float64, look for a reason before the precision is raised in vain.
                if self._left.in_float64(self._left.grid(point), 1e-3)[1].size and self._reason(point):
                    return Counterexample(point, None, actual, self._digits)
                return Counterexample(point, value_at(self._left, point, self._digits, actual), actual, self._digits)
            except (AccuracyError, DomainError):
                return None

        return within(seconds, both)

    def _fails(self, found: Counterexample) -> bool:
        return found.stated is None or not agree(found.stated, self._relation, found.actual, self._digits - 2)

    def _shrunk(self, found: Counterexample) -> Counterexample:
        if self._digits == _ROUGH_DIGITS:
            self._digits = _FLOAT_DIGITS
            closer = self._compare(found.point, _SECONDS_FOR_DIGITS)
            found, self._digits = closer or found, (closer or found).digits
        end = time.monotonic() + _SECONDS_A_STAGE["shrinking"]
        for name in [*found.point, *found.point]:
            for value in _rounder(found.point[name]):
                if time.monotonic() < end and self._is_legal(point := {**found.point, name: value}):
                    other = self._compare(point, _SECONDS_ELSEWHERE)
                    if other and self._fails(other) and _as_telling(other, found):
                        found = other
                        break
        return found

    def _beside(self, point: Point) -> list[Point]:
        """The legal points a hair's breadth away."""
        real = [name for name in point if not self._places.is_whole(name)]
        steps = {name: _HAIR * 3**n * (abs(point[name]) or 1) for n, name in enumerate(real)}
        nearby = ({**point, **{name: point[name] + side * steps[name] for name in real}} for side in (1, -1))
        return [each for each in nearby if real and self._is_legal(each)]

    def _is_isolated(self, found: Counterexample) -> bool:
        """Whether the formulas agree beside the point."""
        others = [self._compare(point, _SECONDS_ELSEWHERE) for point in self._beside(found.point)]
        return bool(others) and all(other and not self._fails(other) for other in others)

    def _is_lone(self, point: Point) -> bool:
        """A case of a formula may hold a boundary alone, such as x ≤ 0 where x is not negative."""
        return bool(others := self._beside(point)) and not any(map(self._reason, others))

    def _explained(self, found: Counterexample) -> Evidence:
        right, own = _evaluator(self._derived), self._own(found.point)
        evidence = refutation(
            found, self._left, right, own, self._relation, max(self._digits, DIGITS - 6), _SECONDS_FOR_DIGITS
        )
        finding: tuple[str, dict[str, str]] | None = None
        if found.stated is None:
            finding = self._reason(found.point) or "", {}
        elif self._is_isolated(found):
            finding = "it fails only on a boundary between cases, or at an end of a range", {}
        elif self._relation == "==":
            others = [self._compare(point, _SECONDS_ELSEWHERE) for point in (*self._places.typical, *self._agreed[:8])]
            pairs = [(each.stated, each.actual) for each in (found, *others) if each and each.stated is not None]
            finding = diagnose(pairs, self._digits - 3) if self._digits > _ROUGH_DIGITS else None
        if finding is None:
            return evidence
        details = {**evidence.details, "diagnosis": finding[0], **finding[1]}
        return replace(evidence, text=f"{evidence.text}; {finding[0]}", details=details)

    def _summary(self) -> Evidence:
        count, digits, missed = len(self._agreed), self._digits - 2, self._unreached
        how = "equal to" if self._relation == "==" else self._relation
        text = f"{how} the derived formula to {digits} digits at {count} point{'s' * (count != 1)}"
        text += f", and to {self._finest - 2} at one" * (self._finest > self._digits)
        details = {"points": count, "digits": digits, "out_of_reach": dict(missed), "not_covered": self._uncovered}
        if not count or missed["cells"] or not self._places.has_every_cell:
            return Evidence("numbers", INCONCLUSIVE, f"{text}, but not every case could be evaluated", details)
        text += ", in every case, at the ends, in the tails and at narrow features"
        text += f"; {missed.total()} more were out of reach" * bool(missed.total())
        if self._holes:
            text += f"; it has no value on a boundary, such as {describe_point(self._holes[-1])}"
        if self._uncovered:
            text += f"; the search did not cover {'; '.join(self._uncovered)}"
        return Evidence("numbers", PASSED, text, details)


def _roundness(value: sp.Rational) -> tuple[int, int]:
    text = show(value)
    digits = len(text.split("e")[0].replace(".", "").lstrip("-0").rstrip("0"))
    return (0, _ROUND_NUMBERS.index(value)) if value in _ROUND_NUMBERS else (digits, len(text))


def _rounder(value: sp.Rational) -> Iterator[sp.Rational]:
    """Rounder values, the roundest first."""
    size = mpmath.fdiv(value.p, value.q, dps=40)
    near = [sp.Rational(mpmath.nstr(size, digits)) for digits in (1, 2, 3, 4, 6, 9, 12, 16)]
    return (each for each in dict.fromkeys(_ROUND_NUMBERS + near) if _roundness(each) < _roundness(value))


def _as_telling(new: Counterexample, old: Counterexample) -> bool:
    """A rounder point is no gain if the failure is much harder to see there, or the values are extreme."""
    if new.stated is None or old.stated is None:
        return new.stated is old.stated

    def gap(found: Counterexample) -> Any:
        return abs(mpmath.fsub(found.stated, found.actual, dps=2 * DIGITS)) / max(abs(found.stated), abs(found.actual))

    def extremeness(found: Counterexample) -> float:
        return abs(mpmath.mag(max(abs(found.stated), abs(found.actual))))

    return gap(new) > gap(old) / 30 and extremeness(new) <= max(20, extremeness(old))
