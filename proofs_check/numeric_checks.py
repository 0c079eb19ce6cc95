"""Hold a stated formula against the derived one at high precision, and the back ends against each other."""

from collections.abc import Iterator, Sequence
from typing import Any

import mpmath
import sympy as sp

from derive import limits
from derive.cases import cells
from derive.errors import AccuracyError, DomainError, Unsupported
from derive.formula import Formula
from derive.inversion import FromTransform
from derive.nodes import CubeMean
from derive.operators import LogProduct, OverSpace
from derive.pairs import OverTwoPlaces
from numeric import enclosure, precise
from numeric.backends.arb_backend import working_precision
from numeric.evaluator import DEFAULT_RTOL, Evaluator
from proofs_check.points import PointFinder
from proofs_check.time_limit import within
from proofs_check.verdict import FAILED, INCONCLUSIVE, PASSED, Counterexample, Evidence, Point, describe_point

DIGITS = 24
# An integral inside an integral costs the square of the time, so it is compared at fewer digits and points.
_NESTED_DIGITS = 12
_MIN_INTERIOR_POINTS = 4
_MPMATH_DIGITS = 16


def check_numbers(stated: Formula, derived: Formula, relation: str, seed: int) -> list[Evidence]:
    """Compare in every cell of both formulas, on the ties between cells, and at the ends of the ranges."""
    left, right = Evaluator(stated), Evaluator(derived)
    digits = _NESTED_DIGITS if is_nested(stated.general) or is_nested(derived.general) else DIGITS
    values, unreachable = [], 0
    for point, defined in _points(stated, derived, seed):
        own = {name: point[name] for name in derived.accepted_symbols if name in point}
        try:
            actual = value_at(right, own, digits)
            value = actual if stated is derived else value_at(left, point, digits, actual) if defined else None
        except (AccuracyError, Unsupported):
            unreachable += 1
            continue
        except DomainError:  # z3 may offer a point that is not legal.
            continue
        if value is None or not agree(value, relation, actual, digits - 2):
            return [refutation(Counterexample(point, value, actual, digits), left, right, own, relation)]
        values.append((own, actual))
    evidence = []
    if unreachable or not values:
        text = f"could be evaluated at only {len(values)} of {len(values) + unreachable} points"
        evidence.append(Evidence("numbers", INCONCLUSIVE, text))
    elif stated is not derived:
        how = (
            f"equal to the derived formula to {digits - 2} digits"
            if relation == "=="
            else f"{relation} the derived formula"
        )
        text = f"{how} at {len(values)} points, ties and ends included"
        evidence.append(Evidence("numbers", PASSED, text, {"points": len(values), "digits": digits - 2}))
    return evidence + (_check_back_ends(right, values, digits == DIGITS) if values else [])


def is_nested(expr: sp.Expr) -> bool:
    outer = expr.atoms(sp.Integral, FromTransform, LogProduct)
    return expr.has(OverSpace, OverTwoPlaces, CubeMean) or any(
        part.has(sp.Integral) for each in outer for part in each.args[:2]
    )


def value_at(evaluator: Evaluator, point: Point, digits: int, rival: Any = 0) -> Any:
    """A value far below its rival needs no digits of its own, and may be a zero that no precision can show."""
    if digits <= _NESTED_DIGITS:
        return mpmath.mpf(float(evaluator.floats(point, 10.0**-digits)))
    negligible = abs(rival) / 10 ** (digits + 4)
    value = evaluator.digits(point, digits, negligible=negligible)[()]
    return value if abs(value) > negligible else mpmath.mpf(0)


def agree(value: mpmath.mpf, relation: str, actual: mpmath.mpf, digits: int) -> bool:
    gap = mpmath.fsub(value, actual, prec=8 * DIGITS)
    close = abs(gap) <= max(abs(value), abs(actual)) / mpmath.mpf(10) ** digits
    return close or ("<" in relation and gap < 0) or (">" in relation and gap > 0)


def refutation(
    found: Counterexample,
    left: Evaluator,
    right: Evaluator,
    own: Point,
    relation: str,
    digits: int = DIGITS,
    seconds: float = limits.MAX_SECONDS_PER_VALUE,
) -> Evidence:
    """Where both sides can be enclosed in time, the refutation rests on that, or is withdrawn."""
    shown = found.as_text()
    gives = "has no value" if found.stated is None else f"gives {shown[0]}"
    text = f"at {describe_point(found.point)} it {gives}, and the derived formula gives {shown[1]}"
    if found.stated is None:
        return Evidence("numbers", FAILED, text, {"certified": False}, found)
    negligible = max(abs(found.stated), abs(found.actual)) / 10 ** (digits + 4)
    pairs = ((left, found.point), (right, own))
    try:
        balls = within(seconds, lambda: [enclosure.enclose(*side, digits + 4, negligible).item() for side in pairs])
        if balls is None:
            raise AccuracyError("enclosing them takes too long")
    except AccuracyError as error:
        return Evidence("numbers", FAILED, f"{text}; by estimates only, since {error}", {"certified": False}, found)
    stated, actual = balls
    with working_precision(8 * digits):
        details = {"certified": True, "enclosures": {"stated": stated.str(digits), "actual": actual.str(digits)}}
    if ("<" not in relation and stated < actual) or (">" not in relation and stated > actual):
        return Evidence("numbers", FAILED, f"{text}; their enclosures are disjoint", details, found)
    return Evidence("back ends", FAILED, f"{text}, but their enclosures do not bear that out", details)


def _check_back_ends(evaluator: Evaluator, values: Sequence[tuple[Point, Any]], from_arb: bool) -> list[Evidence]:
    """NumPy against Arb at every point, and mpmath, which is slow, at the first where the value says something."""
    if not from_arb:
        return []
    gaps = [0.0]
    for point, actual in values:
        rounded, missed = evaluator.in_float64(evaluator.grid(point), DEFAULT_RTOL)
        if not missed.size and abs(actual) > 1e-300:
            gaps.append(float(abs(rounded[0] / actual - 1)))
    point, actual = next((pair for pair in values if pair[1] not in (0, 1)), values[0])
    try:
        other = evaluator.digits(point, _MPMATH_DIGITS, precise.mpmath_engine)[()]
    except AccuracyError as error:
        return [Evidence("back ends", INCONCLUSIVE, f"mpmath gave no value: {error}")]
    same = agree(other, "==", actual, _MPMATH_DIGITS)
    verb = "agrees" if same else "disagrees"
    text = f"NumPy is within {max(gaps):.1e} of Arb, and mpmath {verb} to {_MPMATH_DIGITS} digits"
    outcome = PASSED if same and max(gaps) <= DEFAULT_RTOL else FAILED
    return [Evidence("back ends", outcome, text, {"worst_relative_gap": max(gaps)})]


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
