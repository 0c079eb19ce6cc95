"""name=value arguments, as the rows of a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from derive.errors import DomainError, excerpt
from derive.exact import exact, show, whole_number
from derive.limits import MAX_PRINTED_ROWS, MAX_TEXT_LENGTH
from stochgeo.decimals import read_levels


@dataclass(frozen=True)
class Rows:
    """Every combination of the given values, with the last name changing fastest."""

    axes: dict[str, np.ndarray]
    in_decibels: dict[str, list[str]]
    """The labels of each axis that was given in decibels throughout."""

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def values(self, rows: range) -> dict[str, object]:
        return {name: axis[0] if len(axis) == 1 else axis[index] for name, axis, index in self._indices(rows)}

    def labels(self) -> list[tuple[str, ...]]:
        columns = []
        for name, axis, index in self._indices(range(self.size)):
            labels = self.in_decibels.get(name) or [_label(value) for value in axis.tolist()]
            columns.append(np.array(labels, dtype=object)[index])
        return list(zip(*columns, strict=True)) if columns else [()]

    def _indices(self, rows: range) -> list[tuple[str, np.ndarray, np.ndarray]]:
        shape = [len(axis) for axis in self.axes.values()]
        indices = np.unravel_index(np.arange(rows.start, rows.stop), shape) if shape else ()
        return list(zip(self.axes, self.axes.values(), indices, strict=True))


def read_rows(arguments: Sequence[str], limit: int = MAX_PRINTED_ROWS) -> Rows:
    texts: dict[str, str] = {}
    for argument in arguments:
        name, equals, text = (part.strip() for part in argument.partition("="))
        if not (name and equals and text):
            raise DomainError(f"{excerpt(argument)} is not of the form name=value")
        if name in texts:
            raise DomainError(f"{excerpt(name)} is given twice")
        if len(argument) > MAX_TEXT_LENGTH:
            raise DomainError(f"{excerpt(name)} has {len(text):,} characters; the limit is {MAX_TEXT_LENGTH:,}")
        texts[name] = text
    counts = {name: _count(name, text, limit) for name, text in texts.items()}
    if (size := math.prod(counts.values())) > limit:
        raise DomainError(f"the grid has {size:,} points; the limit is {limit:,}")
    in_decibels = {name: found for name, text in texts.items() if (found := _decibels(name, text, counts[name]))}
    texts |= {name: ",".join(labels) for name, labels in in_decibels.items()}
    return Rows({name: _axis(name, text, counts[name]) for name, text in texts.items()}, in_decibels)


def _decibels(name: str, text: str, count: int) -> list[str]:
    """A range between two levels in decibels has even steps in decibels."""
    items = [item.strip() for item in (text.split(":")[:2] if ":" in text else _items(text))]
    if (levels := read_levels(items)) is None:
        return []
    if ":" in text:
        steps = _axis(name, f"{levels[0]}:{levels[1]}:{count}", count).tolist()
        return [f"{float(level):.15g}dB" for level in steps]
    return items


def _count(name: str, text: str, limit: int) -> int:
    if ":" not in text:
        return len(_items(text))
    if text.count(":") != 2:
        raise DomainError(f"{name} = {excerpt(text)} is not allowed: a range is from:to:count, such as 0:200:101")
    return whole_number(text.split(":")[2], f"the count of {name}", 1, limit)


def _items(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return items


def _axis(name: str, text: str, count: int) -> np.ndarray:
    if ":" not in text:
        return np.array([exact(item, name) for item in _items(text)], dtype=object)
    start, stop = (exact(end, name) for end in text.split(":")[:2])
    if not (start.is_number and stop.is_number):
        raise DomainError(f"{name} = {excerpt(text)} is not allowed: the ends of a range must be numbers")
    if count == 1:
        return np.array([start], dtype=object)
    step = (stop - start) / (count - 1)
    if start.is_Rational and step.is_Rational and max(abs(start), abs(stop)) < 1e300 and abs(step) > 1e-290:
        # A float stands for its shortest decimal, so 15 digits are exactly the value that the row shows.
        unit = math.lcm(start.q, step.q)
        first, stride = int(start * unit), int(step * unit)
        if abs(step) > max(abs(start), abs(stop)) / 10**9 and all(
            float(f"{float(end):.15g}") == float(end) for end in (start, stop)
        ):
            return np.array([float(f"{(first + n * stride) / unit:.15g}") for n in range(count)])
    return np.array([start + n * step for n in range(count)], dtype=object)


def _label(value: float | sp.Expr) -> str:
    return f"{value:.15g}" if isinstance(value, float) else show(value)
