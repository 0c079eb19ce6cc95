"""The time to read, evaluate and write a table, as it grows tenfold."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import stochgeo as sg
from benchmarks.harness import Result, best_times

FORMULA = "MaternCluster(2e-5, 30).contact_cdf()"


def _write(path: Path, rows: int) -> Path:
    """With semicolons and decimal commas, and a bad row in every thousand."""
    numbers = np.random.default_rng(0).uniform(10, 100, (rows, 2))
    numbers[::1000] *= -1
    lines = (f"site {n};{r:.3f};{radius:.3f}\n".replace(".", ",") for n, (r, radius) in enumerate(numbers))
    path.write_text("site;r;radius\n" + "".join(lines))
    return path


def _convert(path: Path) -> None:
    table = sg.evaluate_table(FORMULA, path)
    assert len(table.problems) * 1000 == len(table.rows)
    table.save(path.with_name("values.csv"))


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [_write(Path(folder, f"{rows}.csv"), rows) for rows in (10**5, 10**6)]
        small, large = best_times(*(partial(_convert, path) for path in paths), rounds=2)
    yield Result("a table of 1e6 rows", large / small, "times one of 1e5", f"{large:.1f} s", at_most=12)
