"""`stochgeo eval`."""

from argparse import Namespace
from collections.abc import Callable

import mpmath
import numpy as np

from derive import limits
from derive.exact import whole_number
from derive.formula import EXACT, Formula
from numeric import enclosure
from numeric.backends.arb_backend import midpoint, working_precision
from numeric.backends.numpy_backend import SMALLEST_NORMAL
from stochgeo.cli.output import print_json, print_table, progress_bar
from stochgeo.cli.values import Rows, read_rows
from stochgeo.evaluation import evaluator_for
from stochgeo.reading import as_formula

DEFAULT_DIGITS = 13
_GUARD_DIGITS = 3


def run(options: Namespace) -> int:
    digits = None if options.digits is None else whole_number(options.digits, "digits", 1, limits.MAX_DIGITS)
    rows = read_rows(options.values, limits.MAX_PRINTED_ROWS if digits is None else limits.MAX_PRECISE_GRID_POINTS)
    formula = as_formula(options.formula)
    with progress_bar("evaluating", rows.size) as advance:
        if options.certify:
            names, cells = ["value", "enclosure"], _enclosures(formula, rows, digits or DEFAULT_DIGITS, advance)
        else:
            names, cells = ["value"], [(text,) for text in values_as_text(formula, rows, digits, advance)]
    table = [(*labels, *found) for labels, found in zip(rows.labels(), cells, strict=True)]
    if options.json:
        records = [dict(zip([*rows.axes, *names], row, strict=True)) for row in table]
        print_json({"exactness": formula.exactness, "rows": records})
    else:
        print_table([*rows.axes, value_heading(formula, "value"), *names[1:]], table)
    return 0


def _enclosures(formula: Formula, rows: Rows, digits: int, advance: Callable[[int], None]) -> list[tuple[str, ...]]:
    evaluator = evaluator_for(formula)
    found: list[tuple[str, ...]] = []
    evaluator.grid(rows.values(range(rows.size)), limits.MAX_PRECISE_GRID_POINTS)
    for row in range(rows.size):
        ball = enclosure.enclose(evaluator, rows.values(range(row, row + 1)), digits + _GUARD_DIGITS).item()
        with working_precision(4 * digits + 64):
            found.append((_decimal(midpoint(ball), digits, padded=True), ball.str(digits + 1)))
        advance(1)
    return found


def value_heading(formula: Formula, name: str) -> str:
    return name if formula.exactness == EXACT else f"{name} ({formula.exactness})"


def values_as_text(
    formula: Formula, rows: Rows, digits: int | None = None, advance: Callable[[int], None] = lambda done: None
) -> list[str]:
    """Only digits that are right. A value that float64 cannot hold is printed all the same."""
    evaluator, texts = evaluator_for(formula), []
    if rows.size > 1:
        evaluator.grid(rows.values(range(rows.size)))  # Refuse a bad row before the work, not after it.
    step = 16_000 if digits is None else max(1, min(64, rows.size // 100))
    for start in range(0, rows.size, step):
        some = range(start, min(start + step, rows.size))
        grid = evaluator.grid(rows.values(some))
        if digits is None:
            floats, missed = evaluator.in_float64(grid, 10.0**-DEFAULT_DIGITS)
            found = [f"{value:.{DEFAULT_DIGITS}g}" for value in floats.tolist()]
            missed = np.union1d(missed, np.flatnonzero(abs(floats) < SMALLEST_NORMAL))
        else:
            found, missed = [""] * grid.size, np.arange(grid.size)
        for index, value in zip(missed, evaluator.to_digits(grid, missed, digits or DEFAULT_DIGITS), strict=True):
            found[index] = _decimal(value, digits or DEFAULT_DIGITS, padded=digits is not None)
        texts += found
        advance(len(some))
    return texts


def _decimal(value: mpmath.mpf, digits: int, padded: bool) -> str:
    text = mpmath.nstr(value, digits, strip_zeros=not padded, min_fixed=-5) if value else "0"
    return (text if padded else text.replace(".0e", "e").removesuffix(".0")).replace(".e", "e").removesuffix(".")
