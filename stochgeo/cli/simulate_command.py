"""`stochgeo simulate`."""

import math
from argparse import Namespace
from dataclasses import asdict

from derive import limits
from derive.exact import whole_number
from proofs_check.monte_carlo import DEFAULT_CONFIDENCE, Estimate
from stochgeo.checking import estimates
from stochgeo.cli.eval_command import value_heading, values_as_text
from stochgeo.cli.output import print_json, print_table, progress_bar
from stochgeo.cli.values import read_rows
from stochgeo.cli.workers import pool
from stochgeo.reading import as_formula


def run(options: Namespace) -> int:
    samples = whole_number(options.samples, "samples", 1, limits.MAX_SAMPLES)
    rows = read_rows(options.values, limits.MAX_PRECISE_GRID_POINTS)
    formula = as_formula(options.formula)
    with progress_bar("simulating", rows.size * samples) as advance, pool(options.jobs, samples) as executor:
        found = list(estimates(formula, rows.values(range(rows.size)), samples, options.seed, executor, advance))
    table = list(zip(rows.labels(), values_as_text(formula, rows), found, strict=True))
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
        print_table(header, [(*labels, value, *_cells(each)) for labels, value, each in table])
    return 0


def _cells(found: Estimate) -> tuple[str, str, str]:
    """As many digits as the interval's width leaves meaningful."""
    width = found.high - found.low
    share = abs(found.mean) / width if 0 < width < math.inf and math.isfinite(found.mean) else 1
    digits = max(3, min(15, math.ceil(math.log10(max(share, 1))) + 2))
    return (f"{found.mean:.{digits}g}", f"{found.stderr:.2g}", f"{found.low:.{digits}g} to {found.high:.{digits}g}")
