"""Find the sheet, the separator and the line whose cells name the formula's symbols."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from derive.errors import DomainError, excerpt, require_known, suggestion
from stochgeo.tables.sheets import Sheet

_LINES_ABOVE = 100


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    line: int
    names: list[str]
    columns: dict[str, list[int]]
    """The places that name each symbol."""


def plainly(name: Any) -> str:
    """Without its letter case, and with one underscore between words."""
    text = "".join(c for c in unicodedata.normalize("NFKC", str(name)) if unicodedata.category(c) != "Cf")
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


def find_header(sheets: list[Sheet], symbols: Collection[str], needed: Collection[str], sheet: str | None) -> Header:
    if sheet is not None:
        if not any(each.name for each in sheets):
            raise DomainError("it is text, and only a workbook has sheets")
        require_known([sheet], [each.name for each in sheets if each.name], "sheet", "It")
        sheets = [each for each in sheets if each.name == sheet]
    found = [max(lines, key=_merit) for each in sheets if (lines := _top_lines(each, symbols))]
    if not found:
        raise DomainError("it is empty")
    best = max(found, key=_merit)
    if missing := [name for name in needed if name not in best.columns] or (not best.columns and list(symbols)):
        seen = ", ".join(map(excerpt, best.names[:12]))
        hint = suggestion(missing[0], [name for name in best.names if name not in symbols])
        if any(re.match(rf"{re.escape(plainly(missing[0]))}_?[(\[]", plainly(name)) for name in best.names):
            hint = " A name takes no unit; decibels go in the cells, as in 3dB."
        raise DomainError(f"no column is named {' or '.join(missing)}; line {best.line} has {seen}.{hint}")
    rivals = [
        each.sheet.name for each in found if each.sheet.name and each.columns and set(needed) <= each.columns.keys()
    ]
    if len(rivals) > 1:
        raise DomainError(f"the sheets {', '.join(map(excerpt, rivals))} all have the columns; choose one with --sheet")
    for name, places in best.columns.items():
        if len(places) > 1:
            raise DomainError(f"line {best.line}: columns {places[0] + 1} and {places[1] + 1} are both named {name}")
    return best


def _merit(header: Header) -> tuple[int, int]:
    """With no symbol anywhere, the first line under the separator that splits it best is the one to show."""
    if header.columns:
        return len(header.columns), sum(map(bool, header.names))
    return 0, len(header.names) - 1_000 * header.line


def _top_lines(sheet: Sheet, symbols: Collection[str]) -> list[Header]:
    headers = []
    for number, cells, _ in islice(sheet.lines(), _LINES_ABOVE):
        if any(names := ["" if cell is None else str(cell).strip() for cell in cells]):
            headers.append(Header(sheet, number, names, _columns(names, symbols)))
    # A row of data may repeat a symbol's name, so of the lines that name equally many, the first that is no title wins.
    most = max((len(each.columns) for each in headers), default=0)
    return [each for each in headers if len(each.columns) == most][:2]


def _columns(names: Sequence[str], symbols: Collection[str]) -> dict[str, list[int]]:
    """An exact name comes first, so that R and r stay apart."""
    columns: dict[str, list[int]] = {}
    for symbol in symbols:
        exact = [place for place, name in enumerate(names) if name == symbol]
        alike = [place for place, name in enumerate(names) if name not in symbols and plainly(name) == plainly(symbol)]
        is_distinct = sum(plainly(other) == plainly(symbol) for other in symbols) == 1
        if places := exact or (alike if is_distinct else []):
            columns[symbol] = places
    return columns
