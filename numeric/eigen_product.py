"""log Det(Id − K) from the eigenvalues of K and its trace.

It is −trace + Σ (λ + log(1 − λ)). A term is at most λ² in size once λ ≤ ½, so the trace that is left bounds the rest.
"""

from collections.abc import Callable

import mpmath
import numpy as np
from gmpy2 import mpq

from derive.errors import AccuracyError
from numeric.backends.base import Arithmetic, Tracked
from numeric.quadrature import Quadrature
from numeric.series import total

Sequence = Callable[[int, int], Tracked]
"""The terms from one index to another, in a column."""

_FIRST_LENGTH = 16
_MAX_TERMS = 1 << 18
_MAX_SLOW_TERMS = 1 << 13


def log_product(
    quadrature: Quadrature, values: Sequence, complements: Sequence, trace: Tracked, falling: bool
) -> Tracked:
    arithmetic, backend = quadrature.arithmetic, quadrature.arithmetic.backend
    minus = arithmetic.lift(np.array([mpq(-1)]))

    def size(number: Tracked) -> np.ndarray:
        return abs(number.value) + arithmetic.error(number)

    if (size(trace) > _MAX_TERMS).any():
        raise AccuracyError(f"the accuracy was not reached: it needs a product of over {_MAX_TERMS:,} eigenvalues")
    found = left = arithmetic.multiply(minus, trace)
    start, stop = 0, _FIRST_LENGTH
    doubled: list[mpmath.mpf] = []
    while True:
        quadrature.check_time()
        block = values(start, stop - 1)
        large = np.flatnonzero(~(size(block)[:, 0] * 2 < 1))
        split = int(large[-1]) + 1 if large.size else 0
        left = arithmetic.add(left, total(quadrature, block))
        if split:
            logarithms = arithmetic.call("log", [complements(start, start + split - 1)])
            found = arithmetic.add(
                found, total(quadrature, arithmetic.add(logarithms, _rows(arithmetic, block, slice(split))))
            )
        if split < stop - start:
            found = arithmetic.add(
                found, total(quadrature, _second_order(arithmetic, _rows(arithmetic, block, slice(split, None))))
            )
        largest = size(block)[-1] if falling else size(left)
        rest, error = size(left) * largest, arithmetic.error(found)
        scale = np.where(abs(found.value) < 1, abs(found.value), abs(found.value) * 0 + 1)
        allowed, bounded = scale * quadrature.tolerance() + error / 4, bool((largest * 2 < 1).all())
        if not backend.is_known(found.value + error).all() or (bounded and (rest <= allowed).all()):
            return arithmetic.with_error(found.value, error + rest)
        if stop & (stop - 1) == 0:
            doubled = [*doubled, backend.to_mpf(found.value.item())] if bounded else []
            if len(doubled) >= 6 and not getattr(backend, "certified", False):
                quadrature.used = True
                limit, gap = (backend.lift(np.array([each])) for each in _extrapolated(doubled, backend.bits))
                if (gap <= 4 * allowed).all() and (abs(limit - found.value) <= rest).all():
                    return arithmetic.with_error(limit, 4 * error + gap)
        if stop >= _MAX_TERMS or (len(doubled) >= 6 and stop >= _MAX_SLOW_TERMS):
            quadrature.stalled = True
            return arithmetic.with_error(found.value, error + rest) if bounded else arithmetic.unknown()
        start, stop = stop, stop + max(_FIRST_LENGTH, 1 << (stop.bit_length() - 3))


def _rows(arithmetic: Arithmetic, number: Tracked, rows: slice) -> Tracked:
    return arithmetic.select(number, lambda array: array[rows])


def _second_order(arithmetic: Arithmetic, small: Tracked) -> Tracked:
    """λ + log(1 − λ), whose slope is below 2λ. Floats have no bits to spare for counting λ's error twice."""
    exact = small if small.value.dtype != float else Tracked(small.value, 0)
    found = arithmetic.add(
        exact, arithmetic.call("log1p", [arithmetic.multiply(arithmetic.lift(np.array([mpq(-1)])), exact)])
    )
    if exact is small:
        return found
    error = arithmetic.error(small)
    return arithmetic.with_error(found.value, arithmetic.error(found) + 2 * (abs(small.value) + error) * error)


def _extrapolated(sums: list[mpmath.mpf], bits: int) -> tuple[mpq, mpq]:
    """Eigenvalues that fall like powers leave geometric errors at doubled lengths, which Wynn's ε removes."""
    context = mpmath.MPContext()
    context.prec = 2 * bits

    def limit(some: list[mpmath.mpf]) -> mpmath.mpf:
        table = context.shanks([context.mpf(each) for each in some[1 - len(some) % 2 :]])
        return next((row[-1] for row in reversed(table) if len(row) % 2 == 0), context.mpf(some[-1]))

    best, before = limit(sums), limit(sums[:-1])
    value, gap = (mpq(*map(int, mpmath.libmp.to_rational(each._mpf_))) for each in (best, abs(best - before)))
    return value, gap
