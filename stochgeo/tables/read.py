"""The rows of a file, and how to read their cells as a formula's symbols."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from inspect import signature
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from derive import limits
from derive.errors import DomainError, excerpt, require_known
from derive.formula import Formula
from stochgeo.tables.header import find_header, plainly
from stochgeo.tables.numerals import Numerals
from stochgeo.tables.sheets import Annotated, Line, sheets_of, stored
from stochgeo.tables.units import is_logarithmic, level_unit, require_one_scale

_SUMMARIES = ("total", "totals", "grand_total", "sum", "average")


@dataclass(frozen=True)
class Layout:
    """What a worker needs to know beside its rows."""

    header: list[str]
    columns: dict[str, int]
    numerals: Numerals
    fixed: Mapping[str, Any]
    is_workbook: bool


@dataclass(frozen=True)
class Given:
    layout: Layout
    rows: list[Line]
    notes: list[str]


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
    if not isinstance(path, str | PathLike):
        raise DomainError(f"path = {excerpt(path)} is not allowed: it must name a file; `evaluate` takes arrays")
    if not isinstance(sheet, str | None):
        raise DomainError(f"sheet = {excerpt(sheet)} is not allowed: it must be a sheet's name")
    notes: list[str] = []
    sheets = sheets_of(path, encoding, notes)
    try:
        header = find_header(
            sheets, formula.accepted_symbols, [name for name in formula.symbols if name not in fixed], sheet
        )
        columns, names = {name: place for name, (place,) in header.columns.items()}, list(header.names)
        for name in columns.keys() & fixed.keys():
            raise DomainError(f"{name} has a column, and a value beside the table")
        lines = (line for line in header.sheet.lines() if line[0] > header.line and last_filled(line[1]))
        if len(rows := list(islice(lines, limits.MAX_PRINTED_ROWS + 1))) > limits.MAX_PRINTED_ROWS:
            raise DomainError(f"it has over {limits.MAX_PRINTED_ROWS:,} rows, which is the limit")
        if not rows:
            raise DomainError(f"it has no rows under its header, in line {header.line}")
        if header.sheet.separator and len(names) > 1 and all(last_filled(row[1]) > len(names) for row in rows):
            raise DomainError(
                f"every row has more cells than the header in line {header.line}, so the columns may be shifted; name "
                "each column (R needs row.names=FALSE), and put a decimal comma between commas in quotes"
            )
        for name, place in columns.items():
            notes += _column_notes(name, [cells[place] for _, cells, _ in rows if place < len(cells)])
    except DomainError as error:
        raise DomainError(f"{path}: {error}") from None
    # In text with commas, a cell too many may be a decimal comma. Elsewhere it is a column without a name.
    width = max(last_filled(names), *(last_filled(cells) for _, cells, _ in rows))
    width = min(width, len(names)) if header.sheet.separator == "," else width
    names = (names + [""] * width)[:width]
    for name, place in columns.items():
        names[place] = name
    ignored = _fixed_names(formula) - set(map(plainly, formula.accepted_symbols))
    notes += [
        f"the column {name} is only passed through, since the formula fixes that parameter"
        for name in names
        if plainly(name) in ignored
    ]
    if any(plainly(cell).rstrip(":") in _SUMMARIES for cell in rows[-1][1]):
        notes.append(f"line {rows[-1][0]} looks like a summary of the rows above, but is evaluated like them")
    cells = (cells[place] for _, cells, _ in rows for place in columns.values() if place < len(cells))
    # One column shows no separator, and so no hint of its decimal mark.
    numerals = Numerals.seen_in(cells, header.sheet.separator if len(header.names) > 1 else None, decimal)
    return Given(Layout(names, columns, numerals, fixed, header.sheet.separator is None), rows, notes)


def _column_notes(name: str, cells: list[Any]) -> list[str]:
    """What the user must be told of a column. One whose units would change its values is refused."""
    first = stored(cells[0]) if cells else None
    if isinstance(first, str) and is_logarithmic(first) and not any(map(str.isdigit, first)):
        raise DomainError(
            f"the unit {excerpt(first)} under the name {name} is not read; it goes in each cell, as in 3dB"
        )
    annotated = [cell for cell in cells if isinstance(cell, Annotated)]
    units, notes = set(), []
    for cell in annotated:
        with suppress(DomainError):  # That row reports it.
            if (unit := cell.unit) not in ("", "%") and not level_unit(unit):
                units.add(unit)
    if units:
        require_one_scale(name, units)
        notes.append(
            f"the column {name} shows {', '.join(map(excerpt, sorted(units)))}, and its numbers are not converted"
        )
    if any(cell.may_be_stale for cell in annotated):
        notes.append(
            f"the workbook awaits recalculation, so the stored results in the column {name} may be out of date"
        )
    return notes


def passed_through(cell: Any) -> Any:
    """The output has no number formats, so a level keeps its unit as text."""
    if isinstance(cell, Annotated) and type(cell.value) in (int, float):
        with suppress(DomainError):
            if unit := level_unit(cell.unit):
                return f"{cell.value!r}{unit}"
    return stored(cell)


def last_filled(cells: Sequence[Any]) -> int:
    for count in range(len(cells), 0, -1):
        if (cell := cells[count - 1]) is not None and not (isinstance(cell, str) and not cell.strip()):
            return count
    return 0


def _fixed_names(formula: Formula) -> set[str]:
    """Those of the method's arguments, of the model's parameters and of its parts'."""

    def within(part: Any) -> set[str]:
        if not is_dataclass(part):
            return set()
        names = {item.name for item in fields(part)}
        other = signature(part.from_threshold).parameters if hasattr(part, "from_threshold") else ()
        return names.union(other, *(within(getattr(part, name)) for name in names))

    return (within(formula.measures) | {symbol.name.rpartition(".")[2] for symbol in formula.bindings}) - {
        "model",
        "of",
    }
