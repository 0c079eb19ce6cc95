"""log Det(Id − K) from the eigenvalues of K and its trace.

It is −trace + Σ (λ + log(1 − λ)), and a term is at most λ² in size once |λ| ≤ ½. So the rest is bounded by the trace
that is left times the last of falling eigenvalues, or else by what is left of a known sum of bounds on λ².

Where that bound falls slowly, far modes are sampled and the sum is extrapolated. The same samples and the same
extrapolation must then reproduce the known sums, which they cannot while a feature lies between or beyond them.
"""

import math
from functools import reduce
from itertools import pairwise
from typing import Any

import gmpy2
import mpmath
import numpy as np
from gmpy2 import mpfr, mpq

from derive.errors import AccuracyError
from numeric.backends.base import Array, Tracked
from numeric.eigen_blocks import Block, Spectrum
from numeric.graph import Node

_FIRST_LENGTH, _LAST_MODE = 16, 1 << 52
_MAX_TERMS, _MAX_SAMPLES, _MAX_ENCLOSED_INTEGRALS = 1 << 18, 1 << 15, 1 << 13
_LEAST_OCTAVES, _MOST_OCTAVES = 6, 24
_MOST_PARTS, _TRACE_BITS = 32, 10


def log_product(frame: Any, node: Node) -> Tracked:
    """The interpreter's operation, at one point."""
    spectrum = Spectrum(frame, node, math.ceil(math.sqrt((frame.quadrature.tolerance_bits + 16) * math.log(2))))
    # The logarithm needs an absolute accuracy, so a large trace needs more digits. Floats have none to spare.
    with spectrum.tolerance(frame.quadrature.tolerance_bits + _TRACE_BITS * (frame.arithmetic.backend.bits > 53)):
        trace = frame.tracked(node.inputs[2])
    if (spectrum.size(trace) > _MAX_TERMS).any():
        raise AccuracyError(f"the accuracy was not reached: it needs a product of over {_MAX_TERMS:,} eigenvalues")
    product = _Product(spectrum, trace, frame.tracked(node.inputs[6]) if len(node.inputs) > 6 else None)
    while True:
        found, doubt, allowed = product.best()
        if not spectrum.arithmetic.backend.is_known(spectrum.size(found)).all():
            return found
        settled = doubt is not None and (doubt <= allowed).all()
        if settled or not product.improve():
            spectrum.quadrature.stalled |= not settled
            if doubt is None:
                return spectrum.arithmetic.unknown()
            return spectrum.arithmetic.with_error(found.value, spectrum.arithmetic.error(found) + doubt)


class _Product:
    """The blocks so far, which cover the modes from 0 on."""

    def __init__(self, spectrum: Spectrum, trace: Tracked, squares: Tracked | None) -> None:
        self._trace, self._squares = trace, squares
        self._spectrum, self._arithmetic = spectrum, spectrum.arithmetic
        self._blocks = [spectrum.whole(0, _FIRST_LENGTH)]
        self._is_suspect, self._spent_on_search = False, 0

    def best(self) -> tuple[Tracked, Array | None, Array]:
        """The value, what the modes that it leaves out may add, and how much of that can be accepted."""
        spectrum, error, size = self._spectrum, self._arithmetic.error, self._spectrum.size
        found = spectrum.difference(self._sum("higher_order"), self._trace)
        left, last = spectrum.difference(self._trace, self._sum("trace")), self._blocks[-1].last
        if self._squares is None:
            squares, bounded = None, (last if spectrum.is_falling else size(left)) * 2 < 1
            rest, noise = size(left) * (last if spectrum.is_falling else size(left)), error(left) * last
        else:
            squares = spectrum.difference(self._squares, self._sum("squares"))
            rest, noise, bounded = size(squares), error(squares), size(squares) * 4 < 1
        if not self._arithmetic.backend.is_known(rest).all():
            return self._arithmetic.unknown(), None, rest
        # Eigenvalues of both signs may cancel in the trace, and still add their squares.
        expected = abs(found.value) if squares is None else abs(found.value) + rest / 2
        scale = np.where(expected < 1, expected, expected * 0 + 1)
        self._allowed = scale * spectrum.quadrature.tolerance() + error(found) / 4
        allowed, self._is_suspect = self._allowed + 3 * noise, False
        if (bounded & (rest <= allowed)).all() or not spectrum.can_be_sampled:
            return found, rest if bounded.all() else None, allowed
        if len(self._octaves("trace")) >= _LEAST_OCTAVES and (last * 2 < 1).all():
            beyond, gap = self._beyond("higher_order")
            doubt = gap + self._unexplained(left, "trace") * last
            if squares is not None:
                doubt = doubt + self._unexplained(squares, "squares")
            if (doubt <= allowed).all():
                return self._arithmetic.add(found, Tracked(beyond, 0)), doubt, allowed
            self._is_suspect = not spectrum.is_falling and bool((gap <= allowed).all())
        return found, rest if bounded.all() else None, allowed

    def improve(self) -> bool:
        """Take further modes, or look between the samples. False if the limits allow neither."""
        spectrum, start = self._spectrum, self._blocks[-1].stop
        if not spectrum.can_be_sampled:
            self._blocks.append(spectrum.whole(start, start + max(_FIRST_LENGTH, 1 << (start.bit_length() - 3))))
            return start < (_MAX_TERMS if spectrum.is_falling else _MAX_ENCLOSED_INTEGRALS)
        spectrum.quadrature.used = True
        if spectrum.evaluations > _MAX_SAMPLES:
            return False
        # A feature that the known sums betray may lie between the samples or beyond them, so both get equal effort.
        place = next((place for place, block in enumerate(self._blocks) if block.coarseness > 1), None)
        is_due = self._is_suspect and 2 * self._spent_on_search < spectrum.evaluations
        if place is not None and not spectrum.is_falling and (is_due or start >= _LAST_MODE):
            block, before = self._blocks[place], spectrum.evaluations
            count = min(1 << int(block.coarseness).bit_length(), _MOST_PARTS)
            ends = range(block.start, block.stop + 1, (block.stop - block.start) // count)
            self._blocks[place : place + 1] = [new for part in pairwise(ends) for new in self._sampled(*part, block)]
            self._spent_on_search += spectrum.evaluations - before
        elif start < _LAST_MODE:
            self._blocks += self._sampled(start, 2 * start, self._blocks[-1])
        else:
            return False
        return True

    def _sampled(self, start: int, stop: int, like: Block) -> list[Block]:
        """A block nearby tells how many bits these need. The more blocks there are, the less error each may add."""
        allowed = self._allowed / (4 * len(self._blocks) + 16)
        return self._spectrum.sampled(start, stop, allowed, self._spectrum.bits_for(like, allowed), _MAX_SAMPLES)

    def _sum(self, name: str) -> Tracked:
        return reduce(self._arithmetic.add, (getattr(block, name) for block in reversed(self._blocks)))

    def _octaves(self, name: str) -> list[mpq]:
        """The sums over each octave of modes, exactly."""
        sums: dict[int, mpq] = {}
        for block in self._blocks[1:]:
            octave, value = block.start.bit_length(), self._arithmetic.backend.to_mpf(getattr(block, name).value.item())
            sums[octave] = sums.get(octave, mpq(0)) + _rational(value)
        return list(sums.values())

    def _beyond(self, name: str) -> tuple[Array, Array]:
        """The extrapolated sum beyond the last block, and its estimated error."""
        backend = self._arithmetic.backend
        limit, gap = extrapolated_rest(self._octaves(name)[-_MOST_OCTAVES:], backend.bits)
        return backend.lift(np.array([limit])), backend.lift(np.array([gap]))

    def _unexplained(self, left: Tracked, name: str) -> Array:
        """How far the extrapolation is from what is known to be left of a sum."""
        beyond, gap = self._beyond(name)
        return abs(left.value - beyond) + gap + self._arithmetic.error(left)


def extrapolated_rest(terms: list[mpq], bits: int) -> tuple[mpq, mpq]:
    """What follows the terms, and its error. Octaves of powers are sums of geometric series, which Wynn's ε sums.

    Terms before a step or a ring spoil the deep columns of the table, so the column that has settled best is taken.
    """
    with gmpy2.context(precision=2 * bits + 64):
        column = [mpfr(-sum(terms[place:])) for place in range(len(terms) + 1)]
        before, candidates = [mpfr(0)] * len(column), []
        for depth in range(len(terms)):
            if len(column) < 3:
                break
            if depth % 2 == 0:
                candidates.append((abs(column[-1] - column[-2]) + abs(column[-1] - column[-3]), column[-1]))
            steps = [later - earlier for earlier, later in pairwise(column)]
            # Equal neighbours leave the earlier entries of the next column undefined.
            first = max((place + 1 for place, step in enumerate(steps) if not step), default=0)
            before, column = column[first:], [before[j + 1] + 1 / steps[j] for j in range(first, len(steps))]
    gap, limit = min(candidates)
    return mpq(limit), mpq(gap)


def _rational(number: Any) -> mpq:
    """Zero stands for a number so small that its exponent alone would fill the memory."""
    if not number or mpmath.mag(number) < -(1 << 16):
        return mpq(0)
    return mpq(*map(int, mpmath.libmp.to_rational(number._mpf_)))
