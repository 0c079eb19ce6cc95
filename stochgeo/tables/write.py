"""Rows as CSV, TSV or xlsx, with every digit kept, and with text that no spreadsheet takes for a formula."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from derive.errors import DomainError

SUFFIXES = (".csv", ".tsv", ".xlsx")
_ROWS_OF_A_SHEET, _CHARACTERS_OF_A_CELL = 1_048_576, 32_767
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_STARTS_A_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_KEPT_BY_EXCEL = re.compile(r"-?(0|[1-9]\d*)(\.\d*[1-9])?(e[-+]?\d{1,2})?", re.ASCII)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def require_room(path: str | Path, rows: int) -> None:
    if Path(path).suffix.lower() == ".xlsx" and rows >= _ROWS_OF_A_SHEET:
        raise DomainError(f"cannot write {path}: a sheet holds {_ROWS_OF_A_SHEET - 1:,} rows, so write CSV")


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, chain([header], rows))
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
        writer.writerows([_as_text(cell) for cell in row] for row in chain([header], rows))


def _as_text(cell: Any) -> Any:
    is_risky = isinstance(cell, str) and _STARTS_A_FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_risky else cell


def _write_workbook(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def stored(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        # Excel keeps 15 digits of a number, so a longer one stays text.
        if _KEPT_BY_EXCEL.fullmatch(cell) and len(re.sub(r"^[-0.]*|\.|e.*", "", cell)) <= 15 and len(cell) < 40:
            return float(cell)
        if len(cell) > _CHARACTERS_OF_A_CELL:
            raise DomainError(f"a cell of a sheet holds {_CHARACTERS_OF_A_CELL:,} characters, so write CSV")
        text = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", cell))
        text.data_type = "s"
        return text

    book = Workbook(write_only=True)
    sheet = book.create_sheet("values")
    try:
        for row in rows:
            sheet.append([stored(cell) for cell in row])
    finally:
        book.save(path)  # This also removes its temporary file.
