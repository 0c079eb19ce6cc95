"""Sums and counts. A sequence is one column, in which the terms of each point stand together."""

from collections.abc import Callable

import numpy as np

from numeric.export.runtime.arithmetic import add, constant, multiply, short
from numeric.export.runtime.points import all_at, widened, with_part
from numeric.export.runtime.primitives import (
    EPS,
    NONE,
    TINY,
    Array,
    Number,
    block_sums,
    choose,
    column,
    counting,
    each,
    put,
    shifted,
    spread,
    tile,
)
from numeric.export.runtime.quadrature import repeated


def sum_of(term: Callable, inputs: list[Number], first: int, last: Number) -> Number:
    """The last index may differ from point to point."""
    found = multiply(constant(0), last)
    while np.any(last.value >= first):
        live = last.value >= first
        part = term(constant(first), *all_at(inputs, live))
        if not np.all(live):
            part = with_part(constant(0), live, part)
        found = add(found, part)
        first = first + 1
    return found


def sequence_of(term: Callable, inputs: list[Number], first: int, last: int, count: int) -> Number:
    if last < first:
        return Number(NONE, NONE, NONE)
    index = tile(counting(first, last), count)
    return widened(short(term(Number(index, NONE, 0 * index), *repeated(inputs, last - first + 1))), len(index))


def long_sum_of(terms: Number, length: int) -> Number:
    error = block_sums(terms.error + EPS * np.sqrt(length) * abs(terms.value), length)
    return Number(block_sums(terms.value, length), NONE, error)


def weighted_rates(rates: Array, order: Array) -> Array:
    """Each rate times the size of its batches, with a zero after the last."""
    weights = 0 * order
    if len(rates) > 0:
        weights = put(weights, order < np.max(order), rates)
    return weights * (order + 1)


def next_terms(recent: Array, weights: Array, order: Array, length: int, n: int) -> Array:
    """Panjer's recursion. Each point keeps its latest terms, the newest first."""
    return choose(order == 0, each(block_sums(weights * recent, length) / n, length), shifted(recent, 1))


def batch_coefficient_of(rates: Number, extra: Number, length: int) -> Number:
    value = batch_coefficient(rates.value, extra.value, length)
    most = batch_coefficient(rates.value + rates.error, extra.value + extra.error, length)
    return Number(value, NONE, abs(most - value) + EPS * (16 + 2 * length) * most + length * TINY)


def batch_coefficient(rates: Array, extra: Array, length: int) -> Array:
    """The coefficient of t^n in exp(sum of rates_j t^j) times the sum of extra_j t^j, where n is length - 1."""
    order = tile(counting(0, length - 1), len(extra) // length)
    weights = weighted_rates(rates, order)
    recent = choose(order == 0, column(1), 0)
    for n in range(1, length):
        recent = next_terms(recent, weights, order, length, n)
    return block_sums(recent * extra, length)


def batch_excess_of(rates: Number, large: Number, extra: Number, length: int) -> Number:
    value = batch_excess(rates.value, large.value, extra.value, length)
    most = batch_excess(rates.value + rates.error, large.value + large.error, extra.value + extra.error, length)
    return Number(value, NONE, abs(most - value) + EPS * (32 + 8 * length) * most + length * TINY)


def batch_excess(rates: Array, large: Array, extra: Array, length: int) -> Array:
    """P(S < length <= N + S), where S has the law `extra`, and N comes in batches at these rates.

    Batches of `length` or more come at the rate `large`. A tail below one half is summed, and not subtracted.
    """
    order = tile(counting(0, length - 1), len(large))
    weights = weighted_rates(rates, order)
    recent = choose(order == 0, each(np.exp(-block_sums(weights / (order + 1), length)), length), 0)
    mass = block_sums(extra, length)
    reached = 0
    for n in range(1, length):
        recent = next_terms(recent, weights, order, length, n)
        newest = block_sums(choose(order == 0, recent, 0), length)
        reached = reached + newest * block_sums(choose(order >= length - n, extra, 0), length)
    below = block_sums(recent, length)
    tail = spread(column(0), len(large))
    mean = block_sums(weights, length)
    n = length
    while np.any((below > 0.5) & ((n < 2 * mean) | (length * block_sums(recent, length) > 1e-17 * tail + 1e-320))):
        recent = next_terms(recent, weights, order, length, n)
        tail = tail + block_sums(choose(order == 0, recent, 0), length)
        n = n + 1
    return -np.expm1(-large) * mass + np.exp(-large) * (reached + mass * choose(below > 0.5, tail, 1 - below))
