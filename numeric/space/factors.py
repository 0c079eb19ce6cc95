"""The Gram matrix of a kernel on quadrature nodes, which has the operator's eigenvalues. Floats, or Arb's midpoints."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from derive.errors import DomainError
from numeric.backends.base import Array
from numeric.space.problem import Problem

_DIAGONAL, _REAL, _IMAGINARY, _BASIS = 1, 2, 3, 4
_ROWS_AT_ONCE, _COLUMNS_AT_ONCE = 1024, 16
_MOST_FLOAT_MODES = 1_200
_middles = np.frompyfunc(methodcaller("mid"), 1, 1)
_complex = np.frompyfunc(acb, 2, 1)


class TooLarge(Exception):
    pass


@dataclass(frozen=True)
class Sample:
    """Nodes in the back end's own numbers, and the roots of their whole weights."""

    problem: Problem
    places: Array
    roots: Array
    volumes: Array
    """The weights of the quadrature alone, as floats."""
    urgency: Any = 1
    """From 0 to 1: how much it matters that a node is explained."""
    negative: Any = False
    """Where the weight is negative. The roots are those of its absolute value."""

    def signed(self, gram: Callable[[Any], Any]) -> Any:
        """From the Gram matrix of the nodes that a mask of 0 and 1 keeps, or of all for None."""
        return gram(None) - 2 * gram(self.negative.astype(int)) if np.any(self.negative) else gram(None)

    @property
    def is_complex(self) -> bool:
        return self.problem.bodies[_IMAGINARY].expr != 0

    def values(self, body: int, rows: Any = slice(None), other: Array | None = None) -> Array:
        given = [*self.places[:, rows], *([] if other is None else other[:, None])]
        inputs = dict(zip(self.problem.variables[1:], given, strict=False))
        return self.problem.tracked(body, inputs, self.problem.kernel_frame).value

    def joined(self, real: Array, imaginary: Array) -> Array:
        return real + 1j * imaginary if real.dtype != object else _complex(real, imaginary)

    def diagonal(self) -> Array:
        return self.values(_DIAGONAL) * self.roots * self.roots

    def column(self, pivot: int) -> Array:
        """Of the weighted kernel, with 0 on the diagonal, where the kernel's expression may divide by zero."""
        others, there = np.arange(len(self.roots)) != pivot, self.places[:, pivot]
        found = self.values(_REAL, others, there)
        found = self.joined(found, self.values(_IMAGINARY, others, there)) if self.is_complex else found
        return np.insert(found, pivot, found[0] * 0) * (self.roots * self.roots[pivot])


def by_basis(sample: Sample, nats: float) -> Any:
    """In the kernel's own basis, cut where it holds all but e^−nats of the trace. None if that is too long a way."""
    from scipy.special import gammainc

    if len(sample.problem.bodies) <= _BASIS:
        return None
    first, real, imaginary = (sample.values(_BASIS + place) for place in range(3))
    diagonal = sample.diagonal()
    sizes, shares = (real * real + imaginary * imaginary).astype(float), (diagonal / diagonal.sum()).astype(float)
    most = int(3 * sample.volumes @ sample.values(_DIAGONAL).astype(float) + 100 + 2 * nats)
    low, count = 0, min(most, _MOST_FLOAT_MODES) if first.dtype != object else most
    if not shares @ gammainc(count, sizes) <= math.exp(-nats):
        return None
    while count - low > 4:
        middle = (low + count) // 2
        low, count = (low, middle) if shares @ gammainc(middle, sizes) <= math.exp(-nats) else (middle, count)
    z, first = sample.joined(real, imaginary), first * sample.roots
    return sample.signed(lambda mask: _basis_gram(sample, z, first if mask is None else first * mask, count))


def _basis_gram(sample: Sample, z: Array, first: Array, count: int) -> Any:
    one = arb(1) if z.dtype == object else first.dtype.type(1)
    steps, gram = np.array([one / (one * k) ** 0.5 for k in range(1, count)]), None
    for start in range(0, len(z), _ROWS_AT_ONCE):
        sample.problem.frame.quadrature.check_time()
        rows = slice(start, start + _ROWS_AT_ONCE)
        if z.dtype != object:
            part = _float_gram(np.cumprod(np.column_stack([first[rows], np.outer(z[rows], steps)]), axis=1))
        else:
            columns = [first[rows]]
            for step in steps:
                columns.append(_middles(columns[-1] * z[rows] * step))
            block = acb_mat(np.array(columns).tolist())
            part = block.conjugate() * block.transpose()
        gram = part if gram is None else gram + part
    return gram


def _float_gram(columns: Array) -> Array:
    """Only its lower triangle is filled."""
    from scipy.linalg import blas

    if columns.dtype not in (float, complex):
        rows, gram = np.ascontiguousarray(columns.T), np.zeros((columns.shape[1],) * 2, columns.dtype)
        for place, row in enumerate(rows):
            gram[place:, place] = np.dot(rows[place:], row.conj())
        return gram
    return (blas.zherk if columns.dtype == complex else blas.dsyrk)(1.0, columns.T, lower=1)


class _FloatColumns:
    def __init__(self, sample: Sample) -> None:
        self.most = min(2_500, int(6e7 / len(sample.roots)))
        kind = np.result_type(sample.roots, 1j if sample.is_complex else 1)
        self._store = np.empty((self.most, len(sample.roots)), kind)
        self.count = 0

    def explained(self, pivot: int) -> Array:
        return np.dot(self._store[: self.count, pivot].conj(), self._store[: self.count])

    def append(self, column: Array) -> Array:
        """Gives the squared sizes."""
        self._store[self.count], self.count = column, self.count + 1
        return (column * column.conj()).real

    def gram(self, mask: Array | None) -> Array:
        return _float_gram((self._store[: self.count] if mask is None else self._store[: self.count] * mask).T)


class _BallColumns:
    """Finished blocks are Arb's matrices, whose products run in C."""

    def __init__(self, sample: Sample) -> None:
        self._matrix, self._is_complex = acb_mat if sample.is_complex else arb_mat, sample.is_complex
        self.most, self.count = min(1_000, int(6e6 / len(sample.roots))), 0
        self._blocks: list[Any] = []
        self._open: list[Array] = []

    def _conjugate(self, item: Any) -> Any:
        return item.conjugate() if isinstance(item, acb | acb_mat) else item

    def explained(self, pivot: int) -> Any:
        total: Any = 0
        for block in self._blocks:
            product = block * self._matrix([[self._conjugate(block[pivot, j])] for j in range(block.ncols())])
            total = product if isinstance(total, int) else total + product
        total = np.array(total.entries()) if self._blocks else 0
        return sum((column * self._conjugate(column[pivot]) for column in self._open), total)

    def append(self, column: Array) -> Array:
        self._open.append(column := _middles(column))
        self.count += 1
        if len(self._open) == _COLUMNS_AT_ONCE:
            self._close()
        return (
            np.array([(item * self._conjugate(item)).real for item in column]) if self._is_complex else column * column
        )

    def _close(self) -> None:
        self._blocks += [self._matrix(np.array(self._open).T.tolist())] if self._open else []
        self._open = []

    def gram(self, mask: Array | None) -> Any:
        self._close()
        kept = (
            block if mask is None else self._matrix((np.array(block.tolist()) * mask[:, None]).tolist())
            for block in self._blocks
        )
        adjoints = [self._conjugate(block).transpose() for block in kept]
        bands = [[(adjoint * block).tolist() for block in self._blocks] for adjoint in adjoints]
        return self._matrix(
            [[item for part in row for item in part] for band in bands for row in zip(*band, strict=True)]
        )


def by_cholesky(sample: Sample, nats: float) -> tuple[Any, Any]:
    """By greedy pivots, until all but e^−nats of the trace is explained. Also gives the trace that is left."""
    rest = whole = sample.diagonal()
    columns = (_FloatColumns if sample.problem.reals.is_float else _BallColumns)(sample)
    tidy, trace = (np.asarray, whole.sum()) if sample.problem.reals.is_float else (_middles, whole.sum().mid())
    shares, unit = (whole / trace).astype(float), float(sample.problem.reals.unit)
    while True:
        sample.problem.frame.quadrature.check_time()
        left = (rest / trace).astype(float)
        if left.min() < -1e-6 * shares.max():
            raise DomainError("the kernel defines no process: it is not positive semidefinite")
        # What is left of a node below its own rounding would be a pivot of noise.
        usable = np.where(left > 8 * unit * shares * math.sqrt(columns.count + 1), left, 0) * sample.urgency
        if not usable.sum() > math.exp(-nats):
            return sample.signed(columns.gram) if columns.count else None, abs(
                trace * float((left * sample.urgency).sum())
            )
        if columns.count >= columns.most:
            raise TooLarge
        pivot = int(usable.argmax())
        column = sample.column(pivot) - columns.explained(pivot)
        column[pivot] = rest[pivot]
        rest = tidy(rest - columns.append(column / rest[pivot] ** 0.5))
