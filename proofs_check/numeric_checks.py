"""Hold a stated formula against the derived one at high precision, and the back ends against each other."""

import operator
from collections.abc import Iterator

import mpmath
import sympy as sp

from derive.cases import cells
from derive.errors import AccuracyError, DomainError, Unsupported
from derive.formula import Formula
from numeric.evaluator import DEFAULT_RTOL, Evaluator
from proofs_check.points import PointFinder
from proofs_check.verdict import (
    FAILED,
    INCONCLUSIVE,
    PASSED,
    Counterexample,
    Evidence,
    Point,
    describe_point,
    number_as_text,
)

DIGITS = 24
_AGREEMENT = mpmath.mpf(10) ** (2 - DIGITS)
_MIN_INTERIOR_POINTS = 4
_ORDER = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}


def check_numbers(stated: Formula, derived: Formula, relation: str, seed: int) -> list[Evidence]:
    """Compare in every cell of both formulas, on the ties between cells, and at the ends of the ranges."""
    left, right = Evaluator(stated), Evaluator(derived)
    compared, unreachable, worst, worst_point = 0, 0, 0.0, None
    for point, defined in _points(stated, derived, seed):
        own = {name: point[name] for name in derived.accepted_symbols if name in point}
        try:
            actual = right.digits(own, DIGITS)[()]
            value = actual if stated is derived else left.digits(point, DIGITS)[()] if defined else None
        except (AccuracyError, Unsupported):
            unreachable += 1
            continue
        except DomainError:  # z3 may offer a point that is not legal.
            continue
        if value is None or not _agree(value, relation, actual):
            sides = f"it gives {number_as_text(value)}, and the derived formula {number_as_text(actual)}"
            text = f"at {describe_point(point)} {sides}"
            return [Evidence("numbers", FAILED, text, counterexample=Counterexample(point, value, actual))]
        compared += 1
        rounded, missed = right.in_float64(right.grid(own), DEFAULT_RTOL)
        if not missed.size and abs(actual) > 1e-300 and (gap := float(abs(rounded[0] / actual - 1))) >= worst:
            worst, worst_point = gap, point
    evidence = []
    if stated is not derived or unreachable or not compared:
        text = f"equal to the derived formula to {DIGITS - 2} digits at {compared} points, ties and ends included"
        text = text if relation == "==" else f"{relation} the derived formula at {compared} points"
        if unreachable or not compared:
            text = f"could be evaluated at only {compared} of {compared + unreachable} points"
        outcome = PASSED if compared and not unreachable else INCONCLUSIVE
        evidence.append(Evidence("numbers", outcome, text, {"points": compared, "digits": DIGITS - 2}))
    if worst_point is not None:
        agree = worst <= DEFAULT_RTOL
        text = f"NumPy and mpmath differ by at most {worst:.1e}" + (
            "" if agree else f", at {describe_point(worst_point)}"
        )
        evidence.append(Evidence("back ends", PASSED if agree else FAILED, text, {"worst_relative_gap": worst}))
    return evidence


def _agree(value: mpmath.mpf, relation: str, actual: mpmath.mpf) -> bool:
    gap = mpmath.fsub(value, actual, prec=4 * DIGITS)
    close = abs(gap) <= _AGREEMENT * max(abs(value), abs(actual))
    return close or (relation in _ORDER and _ORDER[relation](gap, 0))


def _points(stated: Formula, derived: Formula, seed: int) -> Iterator[tuple[Point, bool]]:
    """Points, and whether the stated formula has a case for each."""
    finder = PointFinder(stated, seed)
    pieces = list(cells(sp.Tuple(stated.expr, derived.expr), finder.region))
    repeats = -(-_MIN_INTERIOR_POINTS // len(pieces))
    seen = []
    for cell in pieces * repeats:
        if (point := finder.inside(cell.region)) is not None and point not in seen:
            seen.append(point)
            yield point, cell.expr[0] != sp.nan
    yield from ((point, True) for point in finder.on_boundaries(pieces) if point not in seen)
