"""`plot`: a formula's curves, or a realisation, on Matplotlib axes."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from derive.claim import Claim
from derive.errors import DomainError, excerpt
from derive.formula import EXACT, Formula
from numeric.settings import with_default_settings
from proofs_check.monte_carlo import Estimate
from stochgeo.checking import estimates
from stochgeo.decimals import read_levels
from stochgeo.evaluation import evaluate
from stochgeo.pictures import draw_realisation
from stochgeo.reading import as_formula
from stochgeo.sampling import Realisation

MOST_CURVES = 24
_LEGEND_INSIDE, _DASHES = 6, ("-", "--", ":")
_SIMULATED_POINTS, _RTOL = 9, 1e-5


@with_default_settings
def plot(
    subject: Formula | Claim | str | Realisation,
    /,
    ax: Any = None,
    samples: int | None = None,
    seed: int | None = 0,
    label: str | None = None,
    style: Mapping[str, Any] | None = None,
    executor: Any = None,
    **values: Any,
) -> Any:
    """Draw on `ax`, or on a new figure, and return the axes. `style` holds Matplotlib's keywords.

    A formula runs along the symbol with the most values, with a curve for each combination of the others. With
    `samples`, up to nine points of each curve get a simulation, with its 99.9% interval as an error bar.
    """
    if ax is not None and not hasattr(ax, "errorbar"):
        raise DomainError(f"ax = {excerpt(ax)} is not allowed: it must be one Matplotlib Axes")
    if not isinstance(style, Mapping | None):
        raise DomainError(
            f"style = {excerpt(style)} is not allowed: it must be a dictionary, such as {{'color': 'red'}}"
        )
    if isinstance(subject, Realisation):
        if values or samples is not None:
            raise DomainError("a realisation takes no values and no samples")
        return draw_realisation(ax or _new_axes(), subject, {"label": label, **(style or {})})
    formula = as_formula(subject)
    lists = {name: np.ravel(value) for name, value in values.items() if np.size(value) > 1}
    if not lists:
        raise DomainError("there is nothing to plot; give a symbol several values, such as r=np.linspace(0, 2)")
    along = max(reversed(lists), key=lambda name: len(lists[name]))
    places = lists.pop(along)
    if (count := np.prod([len(each) for each in lists.values()])) > MOST_CURVES:
        raise DomainError(f"the plot would have {count:,} curves; the limit is {MOST_CURVES}")
    x, name = abscissae(along, places)
    chosen = np.unique(np.linspace(0, len(x) - 1, 2 * _SIMULATED_POINTS + 1)[1::2].round().astype(int))

    def grid(some: np.ndarray) -> dict[str, Any]:
        return values | dict(zip([*lists, along], np.meshgrid(*lists.values(), some, indexing="ij"), strict=True))

    curves = np.reshape(evaluate(formula, rtol=_RTOL, **grid(places)), (-1, len(x)))
    # One run for all curves, so that their errors are independent.
    found = iter([] if samples is None else list(estimates(formula, grid(places[chosen]), samples, seed, executor)))
    ax = ax or _new_axes()
    for y, fixed in zip(curves, product(*lists.values()), strict=True):
        names = [f"{key} = {value:{'.6g' * isinstance(value, float)}}" for key, value in zip(lists, fixed, strict=True)]
        bars = list(zip(x[chosen], found, strict=False))
        draw_curve(ax, x, y, ", ".join([label, *names] if label else names), bars, style or {})
    label_axes(ax, formula, name)
    return ax


def abscissae(name: str, values: Any) -> tuple[np.ndarray, str]:
    """The places of a symbol's values, and the axis's label. Values that are all in decibels stay so."""
    if levels := read_levels(values):
        return np.array(levels, dtype=float), f"{name} (dB)"
    return evaluate(Formula(sp.Symbol(name, real=True)), **{name: values}), name


def _new_axes() -> Any:
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def draw_curve(
    ax: Any, x: np.ndarray, y: np.ndarray, label: str, bars: Sequence[tuple[float, Estimate]], style: Mapping[str, Any]
) -> None:
    order = np.argsort(x, kind="stable")
    (line,) = ax.plot(x[order], y[order], **{"label": label or None, "marker": "_" if len(x) == 1 else None, **style})
    if not style:
        alike = sum(other.get_color() == line.get_color() for other in ax.lines[:-1] if other.get_linestyle() != "None")
        line.set_linestyle(_DASHES[alike % len(_DASHES)])
    if bars:
        at, mean, low, high = np.array([(place, each.mean, each.low, each.high) for place, each in bars]).T
        errors = np.nan_to_num(np.maximum([mean - low, high - mean], 0), posinf=0)
        ax.errorbar(at, mean, errors, fmt="o", color=line.get_color(), markersize=4, markerfacecolor="white", capsize=2)


def label_axes(ax: Any, formula: Formula, along: str) -> None:
    """A user's names stay text, and are not read as Matplotlib's mathematics."""
    method = re.findall(r"\)\.(\w+)\(", formula.title) or ["value"]
    quantity = (
        f"1 − {method[-2]}"
        if method[-1] == "complement" and method[1:]
        else "ratio"
        if " / " in formula.title
        else method[-1]
    )
    ax.set_xlabel(along, parse_math=False)
    ax.set_ylabel(quantity + ("" if formula.exactness == EXACT else f" ({formula.exactness})"), parse_math=False)
    ax.grid(alpha=0.3)
    if count := len(ax.get_legend_handles_labels()[1]):
        beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "fontsize": "x-small"}
        for text in ax.legend(**(beside if count > _LEGEND_INSIDE else {})).get_texts():
            text.set_parse_math(False)
