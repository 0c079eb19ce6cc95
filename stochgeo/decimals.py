"""A formula's values as decimal text, in which every digit is right."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import mpmath
import numpy as np

from derive.formula import Formula
from numeric import enclosure
from numeric.backends.arb_backend import midpoint, working_precision
from numeric.backends.numpy_backend import SMALLEST_NORMAL
from stochgeo.evaluation import evaluator_for

DEFAULT_DIGITS = 13
_GUARD_DIGITS = 3
_LEVEL = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*dB\s*", re.ASCII)


def rows_at_once(digits: int | None, certify: bool, rows: int) -> int:
    """Enough to hide the cost of a call, and few enough for a progress bar and for several workers."""
    return 16_000 if digits is None and not certify else max(1, min(64, rows // 100))


def as_decimals(
    formula: Formula, values: Mapping[str, Any], digits: int | None = None, certify: bool = False
) -> list[tuple[str, ...]]:
    """For each point its value, also one that float64 cannot hold, and with `certify` its enclosure."""
    evaluator, shown = evaluator_for(formula), digits or DEFAULT_DIGITS
    if certify:
        balls = enclosure.enclose(evaluator, values, shown + _GUARD_DIGITS)
        with working_precision(4 * shown + 64):
            return [(_decimal(midpoint(ball), shown, padded=True), ball.str(shown + 1)) for ball in balls.flat]
    grid = evaluator.grid(values)
    if digits is None:
        floats, missed = evaluator.in_float64(grid, 10.0**-DEFAULT_DIGITS)
        found = [f"{value:.{DEFAULT_DIGITS}g}" for value in floats.tolist()]
        missed = np.union1d(missed, np.flatnonzero(abs(floats) < SMALLEST_NORMAL))
    else:
        found, missed = [""] * grid.size, np.arange(grid.size)
    for index, value in zip(missed, evaluator.to_digits(grid, missed, shown), strict=True):
        found[index] = _decimal(value, shown, padded=digits is not None)
    return [(text,) for text in found]


def read_levels(values: Iterable[Any]) -> list[str] | None:
    """The number before each dB, if all of the values are plain decibels."""
    levels = []
    for value in values:
        if not (isinstance(value, str) and (found := _LEVEL.fullmatch(value))):
            return None
        levels.append(found[1])
    return levels


def _decimal(value: mpmath.mpf, digits: int, padded: bool) -> str:
    text = mpmath.nstr(value, digits, strip_zeros=not padded, min_fixed=-5) if value else "0"
    return (text if padded else text.replace(".0e", "e").removesuffix(".0")).replace(".e", "e").removesuffix(".")
