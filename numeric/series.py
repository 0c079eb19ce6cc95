"""Sums. An infinite one is cut where the ratio of its terms bounds the rest by a geometric series."""

from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from derive.errors import NotCertifiable
from numeric.backends.base import Array, Tracked
from numeric.quadrature import Quadrature

_FIRST_LENGTH = 32
MAX_TERMS = 1 << 17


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


def estimated_sum(quadrature: Quadrature, terms: Callable[[int, int], Tracked], first: int) -> Tracked:
    """Where no ratio bounds the rest: it is taken to be below the sizes of the latter half of the terms."""
    arithmetic = quadrature.arithmetic
    if getattr(arithmetic.backend, "certified", False):
        raise NotCertifiable("an infinite sum is enclosed only if the ratio of its terms is rational in the index")
    quadrature.used, last = True, max(first, 0) + _FIRST_LENGTH
    found = total(quadrature, terms(first, last))
    while True:
        quadrature.check_time()
        more, last = terms(last + 1, 2 * last), 2 * last
        found = arithmetic.add(found, total(quadrature, more))
        rest, error = (abs(more.value) + arithmetic.error(more)).sum(axis=0), arithmetic.error(found)
        settled = rest <= abs(found.value) * quadrature.tolerance() + error / 2
        if last >= MAX_TERMS or (settled | ~arithmetic.backend.is_known(found.value)).all():
            quadrature.stalled |= last >= MAX_TERMS
            return arithmetic.with_error(np.where(settled, found.value, arithmetic.backend.nan), error + rest)
