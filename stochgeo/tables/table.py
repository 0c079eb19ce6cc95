"""Rows with their values, and what was wrong with those that have none."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
        """As .csv, .tsv or .xlsx."""
        require_room(path, len(self.rows))
        with replacing(require_suffix(path, *SUFFIXES)) as draft:
            self.write(draft)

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
