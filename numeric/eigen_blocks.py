"""Sums over blocks of eigenvalues. A long block is summed by a polynomial through a few of them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import mpmath
import numpy as np
from flint import fmpq, fmpq_poly
from gmpy2 import mpq

from numeric.backends.base import Array, Tracked
from numeric.backends.numpy_backend import NumpyBackend
from numeric.graph import Node
from numeric.in_floats import as_tracked
from numeric.quadrature import Quadrature
from numeric.series import total
from numeric.tracked import TrackedArithmetic

# On an octave of a power of the index, each node of the coarser rule gains about this many bits.
_BITS_A_NODE = 3.5
_ORDER_STEP, _MAX_ORDER = 8, 48
# An extrapolation magnifies the errors of the blocks, so their integrals get so many bits to spare.
_SPARE_BITS = 6
# What float64 can vouch for in a sum of integrals.
_FLOAT_BITS = 44


@dataclass(frozen=True)
class Block:
    """The modes from `start` to before `stop`."""

    start: int
    stop: int
    higher_order: Tracked
    """Σ λ + log(1 − λ)."""
    trace: Tracked
    squares: Tracked
    """The sum of the bounds on λ², or zero where there are none."""
    last: Array
    """A bound on the size of the last eigenvalue."""
    coarseness: float
    """Up to 1, the samples are so close that nothing can lie unseen between them."""


class Spectrum:
    """The sequences of a LogProduct, at one point."""

    def __init__(self, frame: Any, node: Node, spread: int) -> None:
        """Far modes are integrated over `spread` widths on each side of their peaks."""
        self._frame, self._node, self._spread = frame, node, spread
        self.quadrature, self.arithmetic = frame.quadrature, frame.arithmetic
        self._index, self.is_falling = node.detail
        self._value, self._complement, _, *far = node.inputs
        self.can_be_sampled = bool(far) and not getattr(self.arithmetic.backend, "certified", False)
        self._spread_name, self._square = far[0].detail if far else "", far[2] if len(far) > 2 else None
        if self.can_be_sampled:
            self._value = far[1]
        self.evaluations = 0

    def size(self, number: Tracked) -> Array:
        return abs(number.value) + self.arithmetic.error(number)

    def difference(self, first: Tracked, second: Tracked) -> Tracked:
        return self.arithmetic.add(first, self._negative(second))

    def whole(self, start: int, stop: int) -> Block:
        """Term by term."""
        columns = self._columns(np.arange(start, stop))
        higher_order, trace, squares = (total(self.quadrature, column) for column in columns)
        return Block(start, stop, higher_order, trace, squares, self.size(columns[1])[-1], 0)

    def sampled(self, start: int, stop: int, allowed: Array, bits: float, budget: int) -> list[Block]:
        """Blocks that cover the range, halved until two rules agree within `allowed`, which takes about `bits`."""
        if self.arithmetic.backend.bits > 53 and bits < _FLOAT_BITS:
            if blocks := self._sampled_in_floats(start, stop, allowed, bits, budget):
                return blocks
        blocks, pending = [], [(start, stop, bits)]
        while pending:
            start, stop, bits = pending.pop()
            order = min(_MAX_ORDER, _ORDER_STEP * max(1, math.ceil(bits / _BITS_A_NODE / _ORDER_STEP)))
            # Far modes add little, so they need few digits.
            with self.tolerance(min(self.quadrature.tolerance_bits, 8 * math.ceil(max(bits + _SPARE_BITS, 24) / 8))):
                is_short = 2 * (stop - start) <= order**2
                block, agreed = (
                    (self.whole(start, stop), True) if is_short else self._by_rules(start, stop, order, allowed)
                )
            if (needed := self.bits_for(block, allowed)) > bits + _SPARE_BITS:
                pending.append((start, stop, needed))
            elif agreed or self.evaluations > budget:
                blocks.append(block)
            else:
                pending += [((start + stop) // 2, stop, needed), (start, (start + stop) // 2, needed)]
        return blocks

    def bits_for(self, block: Block, allowed: Array) -> float:
        """The relative accuracy that a block of this size needs."""
        size = self.size(block.higher_order) + self.size(block.squares) / 2
        size, limit = (self.arithmetic.backend.to_mpf(each.item()) for each in (size, allowed))
        if not 0 < size < mpmath.inf:
            return 0
        return float(max(0, min(mpmath.mag(size) - mpmath.mag(limit), self.quadrature.tolerance_bits)))

    def _sampled_in_floats(self, start: int, stop: int, allowed: Array, bits: float, budget: int) -> list[Block]:
        """Far faster than any other arithmetic. There are no blocks if the errors prove too large."""
        backend, twin = self.arithmetic.backend, self._in_floats
        limit, twin.evaluations = backend.to_floats(allowed), self.evaluations
        with twin.arithmetic.backend.watching():
            blocks = twin.sampled(start, stop, limit, bits, budget)
            errors = sum(
                twin.arithmetic.error(each.higher_order) + twin.arithmetic.error(each.squares) for each in blocks
            )
        self.evaluations = twin.evaluations
        if not (errors <= 4 * len(blocks) * limit).all():
            return []

        def lifted(number: Tracked) -> Tracked:
            return as_tracked(self._frame, number.value.item(), twin.arithmetic.error(number).item())

        return [
            replace(
                block,
                higher_order=lifted(block.higher_order),
                trace=lifted(block.trace),
                squares=lifted(block.squares),
                last=lifted(Tracked(block.last, 0)).value,
            )
            for block in blocks
        ]

    @cached_property
    def _in_floats(self) -> "Spectrum":
        arithmetic, frame = TrackedArithmetic(NumpyBackend()), self._frame
        root = frame.__class__(Quadrature(arithmetic, _FLOAT_BITS + 4, self.quadrature.deadline))
        for name in self._node.symbols:
            number = frame.value(Node("symbol", (), name, frozenset({name}), self._node.expr))
            if isinstance(number, Tracked):
                value, error = map(self.arithmetic.backend.to_floats, (number.value, self.arithmetic.error(number)))
                number = arithmetic.with_error(value, error + np.spacing(abs(value)))
            root.inputs[name] = number
        return Spectrum(root, self._node, self._spread)

    @contextmanager
    def tolerance(self, bits: float) -> Iterator[None]:
        before, self.quadrature.tolerance_bits = self.quadrature.tolerance_bits, bits
        try:
            yield
        finally:
            self.quadrature.tolerance_bits = before

    def _by_rules(self, start: int, stop: int, order: int, allowed: Array) -> tuple[Block, bool]:
        arithmetic, (offsets, fine, surplus) = self.arithmetic, summation_rules(stop - start, order)
        columns = self._columns(start + offsets)
        sums, agreed = [], True
        for column in columns:
            value, gap = (
                total(self.quadrature, arithmetic.multiply(arithmetic.lift(weights), column))
                for weights in (fine, surplus)
            )
            sums.append(arithmetic.with_error(value.value, arithmetic.error(value) + abs(gap.value)))
            if column is not columns[1] and arithmetic.backend.is_known(self.size(gap)).all():
                agreed &= bool((abs(gap.value) <= allowed + 3 * arithmetic.error(gap)).all())
        # Any feature is spread over the modes like a normal law with a standard deviation of √k.
        coarseness = int(np.diff(offsets).max()) / (4 * math.sqrt(start))
        return Block(start, stop, sums[0], sums[1], sums[2], self.size(columns[1])[-1], coarseness), agreed

    def _columns(self, modes: Array) -> tuple[Tracked, Tracked, Tracked]:
        """The terms of the three sums of a block."""
        self.quadrature.check_time()
        self.evaluations += len(modes)
        arithmetic, values = self.arithmetic, self._at(self._value, modes)
        small, parts = (self.size(values) * 2 < 1)[:, 0], []
        if small.any():
            parts.append((small, self._second_order(arithmetic.select(values, lambda array: array[small]))))
        if not small.all():
            logarithms = arithmetic.call("log", [self._at(self._complement, modes[~small])])
            parts.append((~small, arithmetic.add(logarithms, arithmetic.select(values, lambda array: array[~small]))))
        # The first mode has no bound, since the square of the weight need not be integrable at the origin.
        squares = [(modes >= 0, arithmetic.lift(np.array([mpq(0)])))]
        if self._square is not None:
            squares.append((modes > 0, self._at(self._square, modes[modes > 0])))
        shape = (len(modes), 1)
        return arithmetic.assemble(shape, parts), values, arithmetic.assemble(shape, squares)

    def _at(self, body: Node, modes: Array) -> Tracked:
        shape = (len(modes), 1)
        frame = self._frame.inner(shape, frozenset({self._index, self._spread_name}))
        frame.inputs[self._spread_name] = np.array([mpq(self._spread)], dtype=object)
        frame.inputs[self._index] = self.arithmetic.lift(_column(modes.tolist()))
        return self.arithmetic.select(frame.tracked(body), lambda array: np.broadcast_to(array, shape))

    def _negative(self, number: Tracked) -> Tracked:
        return self.arithmetic.multiply(self.arithmetic.lift(np.array([mpq(-1)])), number)

    def _second_order(self, small: Tracked) -> Tracked:
        """λ + log(1 − λ), whose slope is below 2λ. Floats have no bits to spare for counting λ's error twice."""
        arithmetic = self.arithmetic
        middle = Tracked(small.value, 0)
        if getattr(arithmetic.backend, "legendre", None):
            middle = Tracked(np.frompyfunc(lambda ball: ball.mid(), 1, 1)(small.value), 0)
        found = arithmetic.add(middle, arithmetic.call("log1p", [self._negative(middle)]))
        moved = 2 * self.size(small) * arithmetic.error(small)
        return arithmetic.with_error(found.value, arithmetic.error(found) + moved)


@lru_cache(maxsize=256)
def summation_rules(length: int, order: int) -> tuple[Array, Array, Array]:
    """The whole numbers nearest to 2·order + 1 Chebyshev points of a range from 0, and two columns of weights.

    The first sums over the range. The second gives the excess of that sum over the one from every other point.
    """
    half = [max(j, round((length - 1) * math.sin(math.pi * j / (4 * order)) ** 2)) for j in range(order)]
    offsets = [*half, length // 2, *(length - 1 - each for each in reversed(half))]
    fine, coarse = _weights(offsets, length), _weights(offsets[::2], length)
    surplus = [weight - (0 if j % 2 else coarse[j // 2]) for j, weight in enumerate(fine)]
    return np.array(offsets, dtype=np.int64), _column(fine), _column(surplus)


def _weights(nodes: list[int], length: int) -> list[mpq]:
    """The sums of Lagrange's polynomials from 0 to length − 1, by Faulhaber's formula."""
    bernoulli = [fmpq_poly.bernoulli_poly(power + 1) for power in range(len(nodes))]
    power_sums = [(each(length) - each(0)) / (power + 1) for power, each in enumerate(bernoulli)]
    product, weights = math.prod(fmpq_poly([-node, 1]) for node in nodes), []
    for node in nodes:
        basis = product // fmpq_poly([-node, 1])
        weight = sum((c * s for c, s in zip(basis.coeffs(), power_sums, strict=True)), fmpq(0)) / basis(node)
        weights.append(mpq(int(weight.p), int(weight.q)))
    return weights


def _column(numbers: Sequence[Any]) -> Array:
    return np.array([[mpq(number)] for number in numbers], dtype=object)
