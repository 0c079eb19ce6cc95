"""Sums and counts. A sequence is one column, in which the terms of each point stand together."""

from collections.abc import Callable

import numpy as np

from numeric.export.runtime.arithmetic import add, constant, larger, multiply, negative, short
from numeric.export.runtime.elementary import log1p_of, log_of
from numeric.export.runtime.points import all_at, either, point_count, widened, with_part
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
    pick,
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
        live = spread(last.value >= first, max(len(last.value), point_count(inputs)))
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


def log_product_of(values: Callable, its: list[Number], rests: Callable, others: list[Number], trace: Number) -> Number:
    """The sum of log(1 - v) over eigenvalues v that never rise, whose 1 - v are `rests`.

    The trace that is left over stands for the terms beyond the last, to within that term's share of it.
    """
    count = max(len(trace.value), max(point_count(its), point_count(others)))
    last = tile(counting(1, 32), count) == 32
    found = constant(0)
    for block in range(256):
        v = sequence_of(values, its, 32 * block, 32 * block + 31, count)
        logarithms = log1p_of(negative(v))
        if np.any(v.value > 0.5):
            rest = sequence_of(rests, others, 32 * block, 32 * block + 31, count)
            # The logarithm of a rest that has underflowed is known only to lie below -706.
            vanished = Number(-1e9 - 706 + 0 * v.value, NONE, 1e9 + 0 * v.value)
            logarithms = either(
                v.value > 0.5, either(rest.value + rest.error < 1e-307, vanished, log_of(rest)), logarithms
            )
        found = add(found, long_sum_of(logarithms, 32))
        trace = add(trace, negative(long_sum_of(v, 32)))
        latest = pick(v.value + v.error, last)
        doubt = (abs(trace.value) + trace.error) * latest / larger(1 - latest, 1e-16)
        if not np.any((doubt > 1e-16 * abs(found.value)) & (found.value + found.error > -1000)):
            break
    # What is unknown can only lower the sum, so the range of the result stays below the part that is known.
    return add(found, Number(-trace.value - doubt / 2, NONE, trace.error + doubt / 2))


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
