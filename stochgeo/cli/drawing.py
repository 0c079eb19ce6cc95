"""--plot."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from derive.errors import DomainError
from derive.exact import exact
from derive.formula import Formula
from proofs_check.monte_carlo import Estimate
from stochgeo.files import replacing, require_suffix
from stochgeo.plotting import MOST_CURVES, draw_curve, label_axes
from stochgeo.tables.table import Table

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
        raise DomainError("there is nothing to plot; give a symbol a range, such as r=0:200:101")
    columns = {name: [table.rows[place][table.header.index(name)] for place in good] for name in table.symbols}
    along = max(reversed(columns), key=lambda name: len(set(columns[name])))
    others = [name for name in columns if name != along and len(set(columns[name])) > 1]
    curves: dict[str, list[int]] = {}
    for index in range(len(good)):
        curves.setdefault(", ".join(f"{name} = {columns[name][index]}" for name in others), []).append(index)
    if len(curves) > MOST_CURVES:
        raise DomainError(f"the plot would have {len(curves):,} curves; the limit is {MOST_CURVES}")
    axes = Figure(figsize=(6.4, 4.2), layout="constrained").subplots()
    for label, indices in curves.items():
        x = np.array([_as_float(columns[along][index], along) for index in indices])
        y = np.array([float(table.rows[good[index]][table.value_column]) for index in indices])
        bars = [(x[n], estimates[good[index]]) for n, index in enumerate(indices)] if estimates else []
        draw_curve(axes, x, y, label, bars, {})
    label_axes(axes, formula, along)
    return axes.figure


def _as_float(text: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        return float(exact(text, name))
