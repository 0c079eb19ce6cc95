"""Sums. An infinite one is cut where the ratio of its terms bounds the rest by a geometric series."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import mpmath
import numpy as np
from flint import arb
from gmpy2 import mpq

from derive.errors import NotCertifiable
from numeric.backends.arb_backend import working_precision
from numeric.backends.balls import NAN, widened
from numeric.backends.base import Array, Tracked
from numeric.graph import Node
from numeric.quadrature import Quadrature
from numeric.series_tail import TermBounds, tail_size

_FIRST_LENGTH = 32
MAX_TERMS = 1 << 17
# A huge index costs a term this many bits.
_INDEX_BITS = 64


def total(quadrature: Quadrature, terms: Tracked) -> Tracked:
    """The sum along axis 0."""
    arithmetic = quadrature.arithmetic
    ones = arithmetic.lift(np.full((1, len(terms.value)), mpq(1))).value
    sums, rounding = arithmetic.weighted_sums(ones, terms)
    return arithmetic.with_error(sums[0], rounding)


def infinite_sum(
    quadrature: Quadrature, terms: Callable[[int, int], Tracked], ratio: Callable[[Tracked], Tracked], first: int
) -> Tracked:
    """terms(a, b) has the terms from index a to b, and ratio(1/n) is term n + 1 over term n."""
    arithmetic, backend = quadrature.arithmetic, quadrature.arithmetic.backend

    def size(number: Tracked) -> Array:
        return abs(number.value) + arithmetic.error(number)

    last = max(first, 0) + _FIRST_LENGTH
    found = total(quadrature, terms(first, last))
    while True:
        quadrature.check_time()
        half = backend.lift(np.array([mpq(1, 2 * last - 1)], dtype=object))
        bound = size(ratio(arithmetic.with_error(half, half)))
        falls = bound < 1
        rest = size(terms(last, last))[0] * bound / np.where(falls, 1 - bound, 1) * 2
        error = arithmetic.error(found)
        settled = falls & (rest <= abs(found.value) * quadrature.tolerance() + error)
        if last >= MAX_TERMS or (settled | ~backend.is_known(found.value)).all():
            quadrature.stalled |= not settled.all()
            return arithmetic.with_error(
                np.where(falls, found.value, backend.nan), error + np.where(falls, rest, error)
            )
        found, last = arithmetic.add(found, total(quadrature, terms(last + 1, 2 * last))), 2 * last


def estimated_sum(
    quadrature: Quadrature, terms: Callable[[Node, int, int], Tracked], body: Node, index: str, first: int
) -> Tracked:
    """Where no ratio bounds the rest. terms(part, a, b) has any part of the term `body`, from index a to b.

    It ends once the latter half of its terms is negligible, and a look at the rest of the range finds nothing more.
    """
    arithmetic, backend = quadrature.arithmetic, quadrature.arithmetic.backend
    if getattr(backend, "certified", False):
        raise NotCertifiable("an infinite sum is enclosed only if the ratio of its terms is rational in the index")
    quadrature.used, last = True, max(first, 0) + _FIRST_LENGTH
    found = total(quadrature, terms(body, first, last))
    while True:
        quadrature.check_time()
        more, last = terms(body, last + 1, 2 * last), 2 * last
        found = arithmetic.add(found, total(quadrature, more))
        rest, error = (abs(more.value) + arithmetic.error(more)).sum(axis=0), arithmetic.error(found)
        allowed = abs(found.value) * quadrature.tolerance() + error / 2
        settled, lost = rest <= allowed, ~backend.is_known(found.value)
        if last >= MAX_TERMS or (settled | lost).all():
            settled = _tails_are_below(quadrature, terms, body, index, last, allowed, settled)
        if last >= MAX_TERMS or (settled | lost).all():
            quadrature.stalled |= last >= MAX_TERMS
            return arithmetic.with_error(np.where(settled, found.value, backend.nan), error + rest + allowed)


def _tails_are_below(
    quadrature: Quadrature,
    terms: Callable[[Node, int, int], Tracked],
    body: Node,
    index: str,
    last: int,
    allowed: Array,
    candidates: Array,
) -> Array:
    arithmetic, known = quadrature.arithmetic, {}

    def ball(number: Any) -> arb:
        exact = arithmetic.backend.to_mpf(number)
        return arb(exact) if mpmath.isfinite(exact) else NAN

    def value(point: int, part: Node, at: int) -> arb:
        if (part, at) not in known:
            row = terms(part, at, at)
            known[part, at] = row.value[0], np.broadcast_to(arithmetic.error(row), row.value.shape)[0]
        return widened(*(ball(each[point]) for each in known[part, at]))

    below = candidates.copy()
    with working_precision(max(arithmetic.backend.bits, 64) + _INDEX_BITS):
        for point in np.flatnonzero(candidates).tolist():
            quadrature.check_time()
            # A sum that has underflowed asks no more of its tail.
            limit = ball(allowed[point]).max(ball(arithmetic.backend.tiny) if arithmetic.backend.bits == 53 else 0)
            term = TermBounds(body, index, last, cache(partial(value, point)))
            below[point] = tail_size(term, last, limit) <= limit
    return below
