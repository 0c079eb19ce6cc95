"""A file as numbered rows of cells: once for each sheet of a workbook, or for each separator that text might have."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat, zip_longest
from pathlib import Path
from typing import Any

from derive.errors import DomainError, excerpt
from stochgeo.files import marked_encoding, read_bytes

Line = tuple[int, list[Any], str | None]
"""Its number, its cells, and what is wrong with it."""

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NO_STORED_VALUE = re.compile(rb"</f>(<v ?/>|<v></v>|</c>)")
_SHOWS_DECIBELS = re.compile(r'dB"?$')


class Uncalculated(str):
    """A workbook's formula that has no stored value, as scripts write them."""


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
            stored, *written = (_rows(book[name]) for book in books)
            for number, (row, sources) in enumerate(
                zip(stored, written[0] if written else repeat(()), strict=False), 1
            ):
                yield number, [_content(*pair) for pair in zip_longest(row, sources)], None
        except damage as error:
            raise DomainError(f"{path}: the sheet {name!r} is damaged: {error}") from None

    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            # openpyxl reads either the values or the formulas, and the second pass is seldom needed.
            both = any(_NO_STORED_VALUE.search(archive.read(name)) for name in archive.namelist() if "sheet" in name)
            books = [
                openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False)[: 1 + both]
            ]
    except damage as error:
        raise DomainError(f"{path} is not a whole xlsx workbook: {error}") from None
    return [Sheet(partial(lines, sheet.title), sheet.title) for sheet in books[0].worksheets]


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs write the wrong size into the file.
    return sheet.iter_rows()


def _content(cell: Any, source: Any) -> Any:
    if cell.value is None:
        # A formula whose value is the empty text has the type of text.
        is_missing = source is not None and source.data_type == "f" and cell.data_type == "n"
        return Uncalculated(source.value) if is_missing else None
    return f"{cell.value!r}dB" if cell.data_type == "n" and _SHOWS_DECIBELS.search(cell.number_format) else cell.value
