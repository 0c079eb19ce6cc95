"""Cells as exact numbers, whichever decimal mark they use."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from derive.errors import DomainError, excerpt
from derive.exact import exact, show
from stochgeo.tables.sheets import Annotated, Uncalculated
from stochgeo.tables.units import LOGARITHMIC, in_decibels, level_unit

_PLAIN = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?", re.ASCII)
_NUMERAL = re.compile(rf"([-+]?)([\d.,' ]*\d[.,]?)([eE][-+]?\d+)? *(%|(?:{LOGARITHMIC}).*)?", re.ASCII)
_DATE = re.compile(r"\d+([-/.])\d+\1\d+.*|\d+-\d+")
_SHORT = re.compile(r"[-+]?(\d{1,40}(\.\d{1,40})?)([eE][-+]?\d{1,2})?", re.ASCII)
_FLOAT_DIGITS = 15


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    return re.compile(rf"(\d*|[1-9]\d{{0,2}}([ ']\d{{3}})+|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{mark}\d*)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def _tidy(cell: str) -> str:
    """Without odd spaces, and the apostrophe with which a spreadsheet marks text."""
    if not cell.isascii():
        # NFKC would turn 10² into 102.
        cell = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c)
            for c in cell
            if unicodedata.category(c) != "Cf"
        )
        cell = cell.replace("−", "-").replace("’", "'")
    return cell.strip().removeprefix("'")


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]


@dataclass(frozen=True)
class Numerals:
    marks: frozenset[str]
    """Those that are known to be decimal marks, for a numeral such as 1,234 that either could be."""
    groups: frozenset[str]
    """Those that are known to stand between thousands."""
    is_given: bool = False

    @classmethod
    def seen_in(cls, cells: Iterable[Any], separator: str | None, decimal: str | None) -> "Numerals":
        if decimal is not None:
            mark, group = (".", ",") if decimal == "point" else (",", ".")
            return cls(frozenset(mark), frozenset(group), is_given=True)
        marks, groups = set(), set()
        for cell in cells:
            cell = cell.value if isinstance(cell, Annotated) else cell
            if isinstance(cell, str) and (
                ("," in cell or "." not in marks) and (numeral := _NUMERAL.fullmatch(_tidy(cell)))
            ):
                if len(possible := _possible_marks(numeral[2])) == 1:
                    marks |= set(possible) & set(numeral[2])
                    groups |= set(".,") & set(numeral[2]) - set(possible)
        usual = "," if separator == ";" else "."
        return cls(frozenset(marks or ({usual} - groups)), frozenset(groups))

    def read(self, cell: Any, name: str) -> tuple[str, Any]:
        """Its text in one spelling, and its value: a float where that stands for the same decimal."""
        if isinstance(cell, Uncalculated):
            raise DomainError(
                f"the formula {excerpt(str(cell))} was never calculated; recalculate and save the file in a spreadsheet"
            )
        if isinstance(cell, Annotated):
            return self._read_as_shown(cell, name)
        if isinstance(cell, str):
            if len(cell) <= _FLOAT_DIGITS and self.marks == {"."} and _PLAIN.fullmatch(cell):
                return (cell.rstrip("0").rstrip(".") if "." in cell else cell), float(cell)
            cell = _tidy(cell)
        if cell is None or cell == "":
            raise DomainError("the cell is empty")
        if isinstance(cell, bool):
            raise DomainError(f"{cell} is a truth value, and no number")
        if not isinstance(cell, str | int | float) or (isinstance(cell, str) and self._is_date(cell)):
            raise DomainError(f"{excerpt(str(cell))} is a date or a time, and no number")
        text = self._with_a_point(cell) if isinstance(cell, str) else repr(cell)
        if (short := _SHORT.fullmatch(text)) and len(short[1].replace(".", "").strip("0")) <= _FLOAT_DIGITS:
            return _shortest(float(text)), float(text)
        level = in_decibels(text)
        if not (number := exact(level or text, name)).is_number:
            raise DomainError(f"{excerpt(cell)} is not a number")
        return show(number) if number.is_Rational and not level else text, number

    def _read_as_shown(self, cell: Annotated, name: str) -> tuple[str, Any]:
        """With the unit of its format, and with all of its stored digits."""
        text, number = self.read(cell.value, name)
        unit = cell.unit
        if unit != "%" and not level_unit(unit):
            return text, number
        if isinstance(cell.value, str) and (in_decibels(text) or "%" in cell.value):
            return text, number
        if not _SHORT.fullmatch(text) and isinstance(cell.value, str):
            raise DomainError(f"{excerpt(cell.value)} is no plain number, and its format shows {unit}")
        return _WITH_POINTS.read(text + unit, name)

    @staticmethod
    def _is_date(text: str) -> bool:
        """As arithmetic, 2024-10-11 would be 2003."""
        return _DATE.fullmatch(text) is not None and not _possible_marks(text)

    def _with_a_point(self, text: str) -> str:
        if (numeral := _NUMERAL.fullmatch(text)) is None:
            return text
        sign, digits, exponent, unit = numeral.groups("")
        possible = _possible_marks(digits.strip())
        if not possible:
            raise DomainError(f"{excerpt(text)} is not a number")
        if self.is_given and not (possible := [mark for mark in possible if mark in self.marks]):
            raise DomainError(f"{excerpt(text)} does not have the decimal mark that was named")
        if len(possible) > 1 and (found := set(digits) & set(".,")):
            (seen,) = found
            if (seen in self.marks) == (seen in self.groups) and not exponent:
                raise DomainError(
                    f"{excerpt(text)} may have a decimal mark or thousands; give --decimal point or comma"
                )
            possible = [seen] if seen in self.marks or exponent else [mark for mark in possible if mark != seen]
        whole, _, fraction = digits.strip().partition(possible[0])
        plain = f"{sign}{re.sub(r'[^0-9]', '', whole).lstrip('0') or 0}{'.' * bool(fraction)}{fraction}{exponent}"
        return plain + ("/100" if unit == "%" else level_unit(unit))


_WITH_POINTS = Numerals(frozenset("."), frozenset(","), is_given=True)


def _shortest(number: float) -> str:
    if number and not 1e-15 < abs(number) < 1e15:
        return repr(number)
    return format(Decimal(repr(number + 0.0)), "f").removesuffix(".0")
