"""`stochgeo simulate`."""

from argparse import Namespace
from dataclasses import asdict

from derive import limits
from derive.exact import whole_number
from derive.formula import Formula
from proofs_check.monte_carlo import DEFAULT_CONFIDENCE, Estimate
from stochgeo.checking import estimates
from stochgeo.cli.drawing import drawing
from stochgeo.cli.eval_command import grid_table, value_heading
from stochgeo.cli.output import print_json, print_table, progress_bar
from stochgeo.cli.values import Rows, read_rows
from stochgeo.cli.workers import pool
from stochgeo.reading import as_formula
from stochgeo.tables.table import Table


def run(options: Namespace) -> int:
    samples = whole_number(options.samples, "samples", 1, limits.MAX_SAMPLES)
    rows = read_rows(options.values, limits.MAX_PRECISE_GRID_POINTS)
    formula = as_formula(options.formula)
    with drawing(options.plot, formula) as draw:
        with pool(options, samples, 1) as executor, progress_bar("simulating", rows.size * samples) as advance:
            found = list(estimates(formula, rows.values(range(rows.size)), samples, options.seed, executor, advance))
        # A plot that fails does not cost the estimates.
        _print(formula, rows, values := grid_table(formula, rows), found, options)
        draw(values, found)
    return 0


def _print(formula: Formula, rows: Rows, values: Table, found: list[Estimate], options: Namespace) -> None:
    table = [(row[:-1], row[-1], each) for row, each in zip(values.rows, found, strict=True)]
    if options.json:
        records = [
            dict(zip(rows.axes, labels, strict=True)) | {"value": value} | asdict(each) for labels, value, each in table
        ]
        print_json({"exactness": formula.exactness, "rows": records})
    else:
        header = [
            *rows.axes,
            value_heading(formula, "formula"),
            "estimate",
            "stderr",
            f"{DEFAULT_CONFIDENCE:.1%} interval",
        ]
        print_table(header, [(*labels, value, *each.as_text()[0]) for labels, value, each in table])
