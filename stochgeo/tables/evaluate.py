"""Evaluate a formula on each row of a table. A bad row does not cost the others."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from derive import limits
from derive.claim import Claim
from derive.errors import AccuracyError, DomainError, excerpt, require_known
from derive.exact import whole_number
from derive.formula import Formula
from derive.printing import html_table
from numeric.inputs import read_values
from proofs_check.parallel import checked_executor, in_order
from stochgeo.decimals import as_decimals, rows_at_once
from stochgeo.evaluation import evaluator_for
from stochgeo.files import replacing, require_suffix
from stochgeo.reading import as_formula
from stochgeo.tables.header import find_header, plainly
from stochgeo.tables.numerals import Numerals
from stochgeo.tables.sheets import Line, sheets_of
from stochgeo.tables.write import SUFFIXES, require_room, write_rows

_ROWS_SHOWN = 40


@dataclass(frozen=True)
class Problem:
    line: int
    column: str | None
    message: str
    is_bad_input: bool = True

    def __str__(self) -> str:
        return f"line {self.line}{f', column {self.column}' if self.column else ''}: {self.message}"


@dataclass(frozen=True, repr=False)
class Table:
    """The rows as they came, each with its value as decimal text, or with None and a problem."""

    header: list[str]
    rows: Sequence[Sequence[Any]]
    symbols: tuple[str, ...]
    value_column: int
    problems: Sequence[Problem] = ()
    notes: Sequence[str] = ()

    def save(self, path: str | Path) -> None:
        """As .csv, .tsv or .xlsx."""
        require_room(path, len(self.rows))
        with replacing(require_suffix(path, *SUFFIXES)) as draft:
            write_rows(draft, self.header, self.rows)

    def __repr__(self) -> str:
        return f"<Table of {len(self.rows):,} rows, {len(self.problems):,} of them bad>"

    def _repr_html_(self) -> str:
        return html_table(repr(self)[1:-1], self.header, self.rows[:_ROWS_SHOWN])


@dataclass(frozen=True)
class Layout:
    """What a worker needs to know beside its rows."""

    header: list[str]
    columns: dict[str, int]
    numerals: Numerals
    fixed: Mapping[str, Any]


@dataclass(frozen=True)
class Given:
    layout: Layout
    rows: list[Line]
    notes: list[str]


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


def read_table(
    formula: Formula,
    path: str | Path,
    fixed: Mapping[str, Any],
    sheet: str | None,
    decimal: str | None,
    encoding: str | None,
) -> Given:
    require_known(fixed, formula.accepted_symbols, "symbol", "This formula")
    if decimal not in (None, "point", "comma"):
        raise DomainError(f"decimal = {excerpt(decimal)} is not allowed: it must be 'point' or 'comma'")
    if any(np.ndim(value) for value in fixed.values()):
        raise DomainError("beside a table each symbol takes one value, which holds for every row")
    notes: list[str] = []
    sheets = sheets_of(path, encoding, notes)
    try:
        header = find_header(
            sheets, formula.accepted_symbols, [name for name in formula.symbols if name not in fixed], sheet
        )
        columns, names = {name: place for name, (place,) in header.columns.items()}, list(header.names)
        for name in columns.keys() & fixed.keys():
            raise DomainError(f"{name} has a column, and a value beside the table")
        lines = (line for line in header.sheet.lines() if line[0] > header.line and _last_filled(line[1]))
        if len(rows := list(islice(lines, limits.MAX_PRINTED_ROWS + 1))) > limits.MAX_PRINTED_ROWS:
            raise DomainError(f"it has over {limits.MAX_PRINTED_ROWS:,} rows, which is the limit")
        if not rows:
            raise DomainError(f"it has no rows under its header, in line {header.line}")
    except DomainError as error:
        raise DomainError(f"{path}: {error}") from None
    # In text with commas, a cell too many may be a decimal comma. Elsewhere it is a column without a name.
    width = max(_last_filled(names), *(_last_filled(cells) for _, cells, _ in rows))
    width = min(width, len(names)) if header.sheet.separator == "," else width
    names = (names + [""] * width)[:width]
    for name, place in columns.items():
        names[place] = name
    notes += [
        f"the column {name} is only passed through, since the formula fixes that parameter"
        for name in names
        if name not in columns and plainly(name) in _parameters_of(formula)
    ]
    cells = (cells[place] for _, cells, _ in rows for place in columns.values() if place < len(cells))
    return Given(Layout(names, columns, Numerals.seen_in(cells, header.sheet.separator, decimal), fixed), rows, notes)


def _last_filled(cells: Sequence[Any]) -> int:
    for count in range(len(cells), 0, -1):
        if (cell := cells[count - 1]) is not None and not (isinstance(cell, str) and not cell.strip()):
            return count
    return 0


def _parameters_of(formula: Formula) -> set[str]:
    model = getattr(getattr(formula.measures, "of", formula.measures), "model", None)
    own = {item.name for item in fields(model)} if model is not None else set()
    return own | {symbol.name.rpartition(".")[2] for symbol in formula.bindings}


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
    return Table(header, rows, tuple(layout.columns), len(layout.header), list(problems.values()), given.notes)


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
        if flaw is None and len(cells) > width and (count := _last_filled(cells)) > width:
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
