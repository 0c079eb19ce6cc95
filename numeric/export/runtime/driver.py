"""Check the assumptions, compute in double precision, and try again with longer arithmetic where that falls short."""

from collections.abc import Callable

import numpy as np

from numeric.export.runtime.arithmetic import larger, short, smaller
from numeric.export.runtime.points import all_at, at, point_count, widened, with_part
from numeric.export.runtime.primitives import (
    NONE,
    Array,
    Number,
    Truth,
    appended,
    as_typed,
    caution,
    choose,
    counting,
    give_up,
    pick,
    refuse,
    spread,
)
from numeric.export.runtime.ties import as_decimal, as_given


def demand(truth: Truth, name: str, subject: Number, rule: str) -> Array:
    """Where the rule certainly holds. A subject that is not real breaks it. A long one may only have overflowed."""
    broken = truth.fails | (np.isnan(subject.value) & (len(subject.low) == 0))
    if np.any(broken):
        refuse(name, pick(spread(subject.value, len(broken)), broken), rule)
    return truth.holds


def is_within(x: Number, tolerance: float) -> Array:
    """Below the smallest normal float, a value has no relative accuracy to keep."""
    return np.isfinite(x.value) & ((x.error <= tolerance * abs(x.value)) | (abs(x.value) + x.error < 2.2e-308))


def attempt(assumptions: Callable, formula: Callable, inputs: list[Number]) -> Number:
    legal = assumptions(*inputs)
    found = widened(short(formula(*inputs)), point_count(inputs))
    return Number(choose(legal, found.value, np.nan), NONE, choose(legal, found.error, np.nan))


def kept_within(x: Number, least: float, most: float) -> Number:
    """A probability that rounding has carried out of its range is put back."""
    x = short(x)
    near = (x.value + x.error >= least) & (x.value - x.error <= most)
    return Number(choose(near, smaller(larger(x.value, least), most), x.value), NONE, x.error)


def checked_values(assumptions: Callable, formula: Callable, columns: list[Array]) -> Array:
    inputs: list[Number] = []
    for values in columns:
        inputs = appended(inputs, as_given(values))
    found = attempt(assumptions, formula, inputs)
    doubtful = ~is_within(found, 1e-11)
    if np.any(doubtful):
        decimals: list[Number] = []
        for x in all_at(inputs, doubtful):
            decimals = appended(decimals, as_decimal(as_typed(x.value)))
        second = with_part(found, doubtful, attempt(assumptions, formula, decimals))
        better = np.isfinite(second.value) & ~(found.error <= second.error)
        found = with_part(found, better, at(second, better))
    places = counting(0, len(found.value) - 1)
    lost = ~np.isfinite(found.value + found.error)
    if np.any(lost):
        give_up(pick(places, lost))
    rough = ~is_within(found, 1e-10)
    if np.any(rough):
        caution(pick(places, rough), pick(found.error / abs(found.value), rough))
    return found.value + 0
