"""`stochgeo eval`."""

import sys
from argparse import Namespace
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from derive import limits
from derive.errors import DomainError
from derive.exact import whole_number
from derive.formula import EXACT, Formula
from proofs_check.parallel import in_order
from stochgeo.cli.drawing import drawing
from stochgeo.cli.output import print_json, print_table, progress_bar
from stochgeo.cli.values import Rows, read_rows
from stochgeo.cli.workers import pool
from stochgeo.decimals import as_decimals, rows_at_once
from stochgeo.evaluation import evaluator_for
from stochgeo.files import replacing, require_suffix, was_set_aside
from stochgeo.reading import as_formula
from stochgeo.tables.evaluate import evaluated
from stochgeo.tables.read import read_table
from stochgeo.tables.table import Table
from stochgeo.tables.write import SUFFIXES, require_room

_PROBLEMS_SHOWN = 20


def run(options: Namespace) -> int:
    digits = None if options.digits is None else whole_number(options.digits, "digits", 1, limits.MAX_DIGITS)
    precise = digits is not None or options.certify
    rows = read_rows(options.values, limits.MAX_PRECISE_GRID_POINTS if precise else limits.MAX_PRINTED_ROWS)
    formula = as_formula(options.formula)
    _check_options(options, rows)
    # A file that cannot be written is refused before the work, and a plot that fails does not cost the values.
    with drawing(options.plot, formula) as draw:
        table, is_saved = _tabulate(formula, rows, digits, options)
        _print(formula, table, options, is_saved)
        draw(table, None)
    return 2 if any(problem.is_bad_input for problem in table.problems) else 1 if table.problems else 0


def _tabulate(formula: Formula, rows: Rows, digits: int | None, options: Namespace) -> tuple[Table, bool]:
    """The table, and whether the file that --output names now holds it."""
    with ExitStack() as stack:
        draft = options.output and stack.enter_context(replacing(require_suffix(options.output, *SUFFIXES)))
        given = options.table and read_table(
            formula, options.table, rows.values(range(1)), options.sheet, options.decimal, options.encoding
        )
        size = len(given.rows) if given else rows.size
        if draft:
            require_room(options.output, size)
        executor = stack.enter_context(pool(options, -(-size // rows_at_once(digits, options.certify, size)), 1))
        if given:
            with progress_bar("evaluating", size) as advance:
                table = evaluated(formula, given, digits, options.certify, executor, advance)
        else:
            table = grid_table(formula, rows, digits, options.certify, executor)
        if draft and not table.may_replace(options.output):
            draft.unlink()
            note = f"{options.output} is left as it was, since no row has a value"
            return replace(table, notes=[*table.notes, note]), False
        if draft:
            table.write(draft)
    return table, bool(draft) and not was_set_aside(options.output)


def _check_options(options: Namespace, rows: Rows) -> None:
    if options.table is None:
        for name in ("sheet", "decimal", "encoding"):
            if getattr(options, name) is not None:
                raise DomainError(f"--{name} describes a table, so it needs --table")
    elif rows.size > 1:
        raise DomainError("with --table, each name=value takes one value, which holds for every row")
    elif (
        options.output
        and Path(options.output).exists()
        and Path(options.table).exists()
        and Path(options.output).samefile(options.table)
    ):
        raise DomainError("--output would replace the table; give it another name")


def grid_table(
    formula: Formula, rows: Rows, digits: int | None = None, certify: bool = False, executor: Executor | None = None
) -> Table:
    evaluator_for(formula).grid(rows.values(range(rows.size)))  # Refuse a bad row before the work, not after it.
    step, found = rows_at_once(digits, certify, rows.size), []
    chunks = (range(start, min(start + step, rows.size)) for start in range(0, rows.size, step))
    with progress_bar("evaluating", rows.size) as advance:
        for some in in_order(as_decimals, ((formula, rows.values(each), digits, certify) for each in chunks), executor):
            found += some
            advance(len(some))
    header = [*rows.axes, "value", *["enclosure"] * certify]
    cells = [(*labels, *values) for labels, values in zip(rows.labels(), found, strict=True)]
    return Table(header, cells, tuple(rows.axes), len(rows.axes), exactness=formula.exactness)


def value_heading(formula: Formula, name: str) -> str:
    return name if formula.exactness == EXACT else f"{name} ({formula.exactness})"


def _print(formula: Formula, table: Table, options: Namespace, is_saved: bool) -> None:
    if options.json:
        records = [dict(zip(table.header, row, strict=True)) for row in table.rows]
        print_json({"exactness": formula.exactness, "rows": records})
    elif options.output is None:
        header = list(table.header)
        header[table.value_column] = value_heading(formula, header[table.value_column])
        print_table(header, [["" if cell is None else str(cell) for cell in row] for row in table.rows])
    elif is_saved:
        count = len(table.rows)
        print(f"{options.output} has {count:,} row{'s' * (count != 1)}, with the {value_heading(formula, 'value')}")
    hidden = len(table.problems) - _PROBLEMS_SHOWN
    for line in (*table.notes, *table.problems[:_PROBLEMS_SHOWN], *[f"and {hidden:,} more bad rows"] * (hidden > 0)):
        print(f"stochgeo: {line}", file=sys.stderr)
