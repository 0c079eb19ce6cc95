"""--plot."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from derive.errors import DomainError
from derive.formula import Formula
from proofs_check.monte_carlo import Estimate
from stochgeo.files import replacing, require_suffix
from stochgeo.plotting import MOST_CURVES, abscissae, draw_curve, label_axes
from stochgeo.tables.table import Table
from stochgeo.tables.units import in_decibels

Draw = Callable[[Table, Sequence[Estimate] | None], None]


@contextmanager
def drawing(path: str | None, formula: Formula) -> Iterator[Draw]:
    if path is None:
        yield lambda table, estimates: None
        return
    with replacing(require_suffix(path, ".png", ".svg", ".pdf")) as draft:
        yield lambda table, estimates: _figure(formula, table, estimates).savefig(draft, dpi=150)


def _figure(formula: Formula, table: Table, estimates: Sequence[Estimate] | None) -> Any:
    """Along the symbol with the most values, and a curve for each combination of the others."""
    from matplotlib.figure import Figure

    good = [place for place, row in enumerate(table.rows) if row[table.value_column] is not None]
    if not (table.symbols and good):
        cause = "no row has a value" if table.symbols else "give a symbol a range, such as r=0:200:101"
        raise DomainError(f"there is nothing to plot: {cause}")
    columns = {name: [table.rows[place][table.header.index(name)] for place in good] for name in table.symbols}
    along = max(reversed(columns), key=lambda name: len(set(columns[name])))
    others = [name for name in columns if name != along and len(set(columns[name])) > 1]
    curves: dict[str, list[int]] = {}
    for index in range(len(good)):
        curves.setdefault(", ".join(f"{name} = {columns[name][index]}" for name in others), []).append(index)
    style = {}
    if len(curves) > MOST_CURVES:
        curves, style = {"": list(range(len(good)))}, {"linestyle": "none", "marker": "."}
    try:
        x, name = np.array(columns[along], dtype=float), along
    except ValueError:
        x, name = abscissae(along, [in_decibels(cell) or cell for cell in columns[along]])
    y = np.array([float(table.rows[place][table.value_column]) for place in good])
    axes = Figure(figsize=(6.4, 4.2), layout="constrained").subplots()
    for label, indices in curves.items():
        bars = [(x[index], estimates[good[index]]) for index in indices] if estimates else []
        short = re.sub(r"\d+\.\d{9,}", lambda number: f"{float(number[0]):.6g}", label)
        draw_curve(axes, x[indices], y[indices], short, bars, style)
    label_axes(axes, formula, name)
    return axes.figure
