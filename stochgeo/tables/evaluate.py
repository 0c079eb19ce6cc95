"""Evaluate a formula on each row of a table. A bad row does not cost the others."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from derive import limits
from derive.claim import Claim
from derive.errors import AccuracyError, DomainError
from derive.exact import whole_number
from derive.formula import Formula
from numeric.inputs import read_values
from numeric.settings import with_default_settings
from proofs_check.parallel import checked_executor, in_order
from stochgeo.decimals import as_decimals, rows_at_once
from stochgeo.evaluation import evaluator_for
from stochgeo.reading import as_formula
from stochgeo.tables.read import Given, Layout, last_filled, passed_through, read_table
from stochgeo.tables.sheets import Line
from stochgeo.tables.table import Problem, Table


@with_default_settings
def evaluate_table(
    formula: Formula | Claim | str,
    path: str | Path,
    /,
    digits: int | None = None,
    certify: bool = False,
    executor: Any = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **values: Any,
) -> Table:
    """The formula on each row of a CSV, TSV or xlsx file. `values` hold for every row."""
    formula, executor = as_formula(formula), checked_executor(executor)
    digits = None if digits is None else whole_number(digits, "digits", 1, limits.MAX_DIGITS)
    return evaluated(formula, read_table(formula, path, values, sheet, decimal, encoding), digits, certify, executor)


def evaluated(
    formula: Formula,
    given: Given,
    digits: int | None,
    certify: bool,
    executor: Any,
    advance: Callable[[int], None] = lambda done: None,
) -> Table:
    layout, step = given.layout, rows_at_once(digits, certify, len(given.rows))
    chunks = (given.rows[start : start + step] for start in range(0, len(given.rows), step))
    rows: list[list[Any]] = []
    problems: dict[int, Problem] = {}
    for some, bad in in_order(_evaluate_rows, ((formula, layout, each, digits, certify) for each in chunks), executor):
        problems |= {len(rows) + place: bad[place] for place in sorted(bad)}
        rows += some
        advance(len(some))
    for place, row in enumerate(rows if problems else ()):
        row.append(str(problems[place]) if place in problems else None)
    header = _distinct(
        [*layout.header, "value", *["enclosure"] * certify, *["error"] * bool(problems)],
        len(layout.header),
        layout.columns,
    )
    return Table(
        header, rows, tuple(layout.columns), len(layout.header), list(problems.values()), given.notes, formula.exactness
    )


def _distinct(names: list[str], given: int, symbols: Mapping[str, int]) -> list[str]:
    """The symbols and the results keep their names, and the columns that pass through give way."""
    kept = {*symbols.values(), *(place for place in range(given, len(names)) if names[place] not in symbols)}
    taken, distinct = {names[place] for place in kept}, []
    for place, name in enumerate(names):
        if place not in kept:
            name = name or f"column {place + 1}"
            while name in taken:
                name = f"{name} (column {place + 1})"
            taken.add(name)
        distinct.append(name)
    return distinct


def _evaluate_rows(
    formula: Formula, layout: Layout, lines: list[Line], digits: int | None, certify: bool
) -> tuple[list[list[Any]], dict[int, Problem]]:
    width, rows, problems = len(layout.header), [], {}
    # Rows of short decimals run together in float64, and the others as exact numbers.
    groups: tuple[dict[int, list[Any]], dict[int, list[Any]]] = ({}, {})
    for place, (line, cells, flaw) in enumerate(lines):
        rows.append(row := [*cells[:width], *[None] * (width - min(width, len(cells)) + 1 + certify)])
        if flaw is None and len(cells) > width and (count := last_filled(cells)) > width:
            flaw = f"it has {count} cells, and the header has {width}; a decimal comma needs quotes"
        if flaw is not None:
            problems[place] = Problem(line, None, flaw)
            continue
        numbers = []
        for name, column in layout.columns.items():
            try:
                row[column], number = layout.numerals.read(row[column], name)
            except DomainError as error:
                problems.setdefault(place, Problem(line, name, str(error)))
            else:
                numbers.append(number)
        if place not in problems:
            groups[not all(type(number) is float for number in numbers)][place] = numbers
    for row in rows if layout.is_workbook else ():
        row[:width] = map(passed_through, row[:width])
    for group, kind in zip(groups, (float, object), strict=True):
        if group:
            places, numbers_by_row = np.array(list(group)), np.array(list(group.values()), dtype=kind)
            for place, found in _outcomes(formula, layout, places, numbers_by_row, digits, certify):
                if isinstance(found, Problem):
                    problems[place] = Problem(lines[place][0], found.column, found.message, found.is_bad_input)
                else:
                    rows[place][width:] = found
    return rows, problems


def _outcomes(
    formula: Formula, layout: Layout, places: np.ndarray, numbers: np.ndarray, digits: int | None, certify: bool
) -> Iterator[tuple[int, tuple[str, ...] | Problem]]:
    def values(some: np.ndarray) -> dict[str, Any]:
        return {**layout.fixed, **dict(zip(layout.columns, numbers[some].T, strict=True))}

    legal = np.ones(len(places), dtype=bool)
    for point, symbols, subject, error in evaluator_for(formula).domain.violations(
        read_values(formula, values(legal), len(places))
    ):
        if not (named := [name for name in layout.columns if name in symbols]):
            raise error
        legal[point] = False
        yield places[point], Problem(0, subject if subject in named else " or ".join(named), str(error))
    pending = [np.flatnonzero(legal)] if legal.any() else []
    while pending:
        some = pending.pop()
        try:
            yield from zip(places[some].tolist(), as_decimals(formula, values(some), digits, certify), strict=True)
        except (AccuracyError, DomainError) as failure:
            if len(some) > 1:
                pending += np.array_split(some, min(len(some), 16))
            else:
                yield places[some[0]], Problem(0, None, str(failure), isinstance(failure, DomainError))
