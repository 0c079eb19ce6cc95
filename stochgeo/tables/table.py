"""Rows with their values, and what was wrong with those that have none."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from derive.errors import DomainError
from derive.formula import EXACT
from derive.printing import html_table
from stochgeo.files import replacing, require_suffix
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
    exactness: str = EXACT

    def save(self, path: str | Path) -> None:
        """As .csv, .tsv or .xlsx. A table without any value replaces no file."""
        require_room(path, len(self.rows))
        with replacing(require_suffix(path, *SUFFIXES)) as draft:
            if not self.may_replace(path):
                raise DomainError(f"{path} is left as it was, since no row has a value; {self.problems[0]}")
            self.write(draft)

    def may_replace(self, path: str | Path) -> bool:
        """Rows that are all bad are not worth what an older file holds."""
        is_worthless = bool(self.problems) and len(self.problems) == len(self.rows)
        return not (is_worthless and Path(path).is_file() and Path(path).stat().st_size)

    def write(self, draft: Path) -> None:
        """A file is passed on without its formula, so each row says if it is a bound or an approximation."""
        if self.exactness == EXACT:
            write_rows(draft, self.header, self.rows)
        else:
            write_rows(draft, [*self.header, "exactness"], ([*row, self.exactness] for row in self.rows))

    def __repr__(self) -> str:
        return f"<Table of {len(self.rows):,} rows, {len(self.problems):,} of them bad>"

    def _repr_html_(self) -> str:
        return html_table(repr(self)[1:-1], self.header, self.rows[:_ROWS_SHOWN])
