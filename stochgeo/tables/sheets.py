"""A file as numbered rows of cells: once for each sheet of a workbook, or for each separator that text might have."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import time
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

from derive.errors import DomainError, excerpt
from stochgeo.files import marked_encoding, read_bytes
from stochgeo.tables.formats import converted, has_text, unit_shown

Line = tuple[int, list[Any], str | None]
"""Its number, its cells, and what is wrong with it."""

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"</(\w+:)?f>")
_NO_STORED_VALUE = re.compile(rb"</(\w+:)?f>\s*(?!\s|<(\w+:)?v>[^<])")
_CONDITIONAL_NUMBER_FORMAT = re.compile(rb"<(\w+:)?dxfs\b.*<(\w+:)?numFmt\b", re.DOTALL)
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")


class Uncalculated(str):
    """A workbook's formula that has no stored value, or only a placeholder, as scripts write them."""


@dataclass(frozen=True)
class Annotated:
    """A workbook's cell of which more is known than its stored value."""

    value: Any
    number_format: str
    may_be_stale: bool
    """It is the result of a formula in a workbook that asks to be calculated again."""
    conditional_formats: tuple[str, ...] = ()
    """The number formats that rules of conditional formatting may put in place of its own."""

    @property
    def unit(self) -> str:
        """A rule's condition is a formula, which we do not calculate, so no rule may change what the number means."""
        own = unit_shown(self.value, self.number_format)
        for other in self.conditional_formats:
            if (unit := converted(unit_shown(self.value, other))) and unit != converted(own):
                raise DomainError(
                    f"conditional formatting may show {excerpt(self.value)} in {unit}; "
                    "write the unit in the cell, or in its own format"
                )
        return own

    def __str__(self) -> str:
        return str(self.value)


def stored(cell: Any) -> Any:
    return cell.value if isinstance(cell, Annotated) else cell


@dataclass(frozen=True)
class Sheet:
    lines: Callable[[], Iterator[Line]]
    name: str | None = None
    separator: str | None = None


def sheets_of(path: str | Path, encoding: str | None, notes: list[str]) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise DomainError(f"{path} is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(path, data)
    lines = io.StringIO(_decoded(path, data, encoding, notes).lstrip("\ufeff").rstrip("\x1a"), newline="").readlines()
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        return [Sheet(partial(_records, lines, declared[1], 1), separator=declared[1])]
    return [Sheet(partial(_records, lines, separator, 0), separator=separator) for separator in ";\t,|"]


def _decoded(path: str | Path, data: bytes, encoding: str | None, notes: list[str]) -> str:
    chosen = marked_encoding(data) or encoding
    try:
        if chosen is not None:
            return data.decode(chosen)
        try:
            return data.decode(chosen := "utf-8")
        except UnicodeDecodeError:
            text = data.decode(chosen := "cp1252")
            notes.append(f"{path} is not UTF-8, and was read as Windows-1252; if its text looks wrong, give --encoding")
            return text
    except LookupError:
        raise DomainError(f"encoding = {excerpt(encoding)} is not allowed: there is no such code page") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DomainError(
            f"{path}, line {line}: this is not {chosen} text; give --encoding, or save it as UTF-8"
        ) from None


def _records(lines: list[str], separator: str, start: int) -> Iterator[Line]:
    """A quote that is never closed spoils its own line, and not those after it."""
    while start < len(lines):
        rest = map(lines.__getitem__, range(start, len(lines)))
        reader, first = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True), start
        try:
            for cells in reader:
                yield start + 1, cells, None
                start = first + reader.line_num
        except csv.Error:
            line = lines[start].rstrip("\r\n")
            # Text after a closing quote, if only a space, is an error to the strict reader alone.
            is_whole = line.count('"') % 2 == 0 and len(line) < csv.field_size_limit()
            cells = (
                next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if is_whole
                else line.split(separator)
            )
            yield start + 1, cells, None if is_whole else "a quote is never closed, or a cell is too long"
            start += 1


def _workbook(path: str | Path, data: bytes) -> list[Sheet]:
    import openpyxl

    damage = (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        ValueError,
        TypeError,
        IndexError,
        OSError,
        EOFError,
        SyntaxError,
    )

    def lines(name: str) -> Iterator[Line]:
        try:
            values, *written = (_rows(book[name]) for book in books)
            formulas = _formulas(written[0]) if written else repeat({})
            for number, (row, found) in enumerate(zip(values, formulas, strict=False), 1):
                cells = (
                    _content(cell, found.get(place), is_pending, _formats_at(cell, rules.get(name, ())))
                    for place, cell in enumerate(row)
                )
                yield number, list(cells), None
        except damage as error:
            raise DomainError(f"{path}: the sheet {name!r} is damaged: {error}") from None

    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            is_pending = _occurs(_AWAITS_CALCULATION, archive, "workbook")
            # openpyxl reads either the values or the formulas, and the second pass is seldom needed.
            both = _occurs(_FORMULA if is_pending else _NO_STORED_VALUE, archive, "sheet")
            books = [
                openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False)[: 1 + both]
            ]
            rules = _conditional_formats(data) if _occurs(_CONDITIONAL_NUMBER_FORMAT, archive, "styles") else {}
    except damage as error:
        raise DomainError(f"{path} is not a whole xlsx workbook: {error}") from None
    return [Sheet(partial(lines, sheet.title), sheet.title) for sheet in books[0].worksheets]


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs write the wrong size into the file.
    return sheet.iter_rows()


def _occurs(pattern: re.Pattern[bytes], archive: zipfile.ZipFile, part: str) -> bool:
    return any(pattern.search(archive.read(name)) for name in archive.namelist() if part in name.lower())


def _formulas(rows: Iterable[Any]) -> Iterator[dict[int, str]]:
    """For each row, its formulas by column. An array formula is stored in its first cell, and fills a whole range."""
    from openpyxl.utils import range_boundaries

    ranges: list[tuple[range, int, str]] = []
    for number, row in enumerate(rows, 1):
        found = {place: cell.value for place, cell in enumerate(row) if cell.data_type == "f"}
        for formula in found.values():
            if not isinstance(formula, str):
                left, _, right, bottom = range_boundaries(formula.ref)
                ranges.append((range(left - 1, right), bottom, getattr(formula, "text", None) or "=TABLE()"))
        ranges = [each for each in ranges if number <= each[1]]
        yield found | {place: text for places, _, text in ranges for place in places}


def _conditional_formats(data: bytes) -> dict[str, list[tuple[Any, str]]]:
    """For each sheet, the ranges that a rule may show with some text. openpyxl reads them only in its slow mode."""
    import openpyxl

    return {
        sheet.title: [
            (cells, rule.dxf.numFmt.formatCode)
            for group in sheet.conditional_formatting
            for rule in group.rules
            if rule.dxf and rule.dxf.numFmt and has_text(rule.dxf.numFmt.formatCode)
            for cells in group.sqref.ranges
        ]
        for sheet in openpyxl.load_workbook(io.BytesIO(data), data_only=True).worksheets
    }


def _formats_at(cell: Any, rules: Iterable[tuple[Any, str]]) -> tuple[str, ...]:
    """Text shows as it is, so only a number is concerned."""
    if not rules or type(cell.value) not in (int, float):
        return ()
    return tuple(
        code
        for cells, code in rules
        if cells.min_row <= cell.row <= cells.max_row and cells.min_col <= cell.column <= cells.max_col
    )


def _content(cell: Any, formula: str | None, is_pending: bool, conditional: tuple[str, ...]) -> Any:
    if cell.value is None:
        # A formula whose value is the empty text has the type of text.
        return Uncalculated(formula) if formula and cell.data_type == "n" else None
    may_be_stale = is_pending and formula is not None
    # XlsxWriter stores 0 for a result that it was not given.
    if may_be_stale and cell.value in (0, "0", time(0)):
        return Uncalculated(formula)
    is_blank = isinstance(cell.value, str) and not cell.value.strip()
    if not is_blank and (may_be_stale or conditional or has_text(cell.number_format)):
        return Annotated(cell.value, cell.number_format, may_be_stale, conditional)
    return cell.value
