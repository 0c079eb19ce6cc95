"""The spectrum of any kernel on a ball or a box, by Nyström's method. It lies within that on any larger set."""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from numeric.backends.base import Array
from numeric.spectrum.kernel import OfPositions, Reached, Window, lengths

# The probes' half sides, in lengths of the kernel. The largest needs about 3,000 nodes.
_PROBES = {1: (8, 60, 400), 2: (3, 6, 12), 3: (1.5, 3)}
_FEWEST_NODES = {1: 200, 2: 16, 3: 7}
# At this density the first rule overstates the top eigenvalue of the Ginibre kernel by less than _ALIASING.
_NODES_PER_LENGTH, _ALIASING = {1: 1.8, 2: 1.8, 3: 1.25}, 4e-4
_KRYLOV_STEPS, _ROWS_AT_ONCE, _CANDIDATES = 80, 256, 20_000
# Further than this many lengths from the origin, rounding could make a good kernel seem bad.
_FURTHEST = 1e4
_SAFETY = 4


def probe(kernel: OfPositions, window: Window | None, limit: float) -> Iterator[Reached]:
    """On growing parts of the window, about its centre and about the place where the kernel is strongest."""
    if kernel.dim not in _PROBES:
        return
    for centre, length in _centres(kernel, window):
        before = 0.0
        for place, size in enumerate(_PROBES[kernel.dim]):
            part = _part_of(window, centre, size * length)
            matrix = _matrix(kernel, part, length, 1)
            if not np.isfinite(matrix).all():
                break
            top = _top(matrix)
            if place == 0:
                # A negative eigenvalue on any finite set of points refutes positivity, however coarse the rule.
                yield Reached(np.linalg.eigvalsh(matrix)[0] + 1e-6 * abs(top), 0)
            if top > limit * (1 + _ALIASING):
                yield Reached(0, _top_by_three_rules(kernel, part, length, matrix, top))
            is_settled = abs(top - before) < 4 * _ALIASING * top
            if part == window or is_settled or (place and top < limit / 2) or limit == math.inf:
                break
            before = top


def _top_by_three_rules(kernel: OfPositions, part: Window, length: Array, matrix: Array, top: float) -> float:
    tops, traces = [top], [matrix.trace().real]
    for fineness in (1.12, 1.25):
        if not np.isfinite(matrix := _matrix(kernel, part, length, fineness)).all():
            return 0
        tops.append(_top(matrix))
        traces.append(matrix.trace().real)
    # An eigenfunction that sits on one node is not resolved, however well the rules agree.
    if matrix.diagonal().real.max() > 0.6 * tops[-1]:
        return 0
    return tops[-1] - _SAFETY * (np.ptp(tops) + tops[-1] * np.ptp(traces) / traces[-1])


def _centres(kernel: OfPositions, window: Window | None) -> Iterator[tuple[Array, Array]]:
    """Each with the kernel's lengths there. K(x, x) times their product estimates the top eigenvalue nearby."""
    dim, rng = kernel.dim, np.random.default_rng(0)
    middle = np.array(window.centre) if window else np.zeros(dim)
    if window is None:
        points = rng.normal(size=(_CANDIDATES, dim)) * 10 ** rng.uniform(-6, 6, (_CANDIDATES, 1))
    else:
        points = rng.uniform(-1, 1, (_CANDIDATES, dim))
        points = middle + points[(points**2).sum(axis=1) < (1 if window.is_ball else math.inf)] * window.halves
    brightest = np.argsort(-np.nan_to_num(kernel.diagonal(points), posinf=0))[:4]
    points = np.vstack([middle, points[brightest], points[:40]])
    directions = np.vstack([np.eye(dim), -np.eye(dim)])
    found = lengths(kernel, points.repeat(2 * dim, axis=0), np.tile(directions, (len(points), 1)))
    found = found.reshape(len(points), 2, dim).min(axis=1)
    found = np.minimum(found, np.array(window.halves) if window else 1e6)
    strengths = np.nan_to_num(kernel.diagonal(points) * found.prod(axis=1), posinf=0)
    strengths[(abs(points) > _FURTHEST * found).any(axis=1)] = 0
    for place in dict.fromkeys([0, int(strengths.argmax())]):
        if strengths[place] and (place == 0 or strengths[place] > 1.001 * strengths[0]):
            yield points[place], found[place]


def _part_of(window: Window | None, centre: Array, halves: Array) -> Window:
    """Of the window's own shape, and moved into it where it would stick out."""
    if window is None:
        return Window(tuple(centre), tuple(halves))
    whole, offset = np.array(window.halves), centre - window.centre
    halves = np.minimum(halves.min() if window.is_ball else halves, whole)
    if window.is_ball and (distance := np.linalg.norm(offset)):
        offset *= min(1, (whole[0] - halves[0]) / distance)
    offset = np.clip(offset, halves - whole, whole - halves)
    return Window(tuple(window.centre + offset), tuple(halves), window.is_ball)


def _matrix(kernel: OfPositions, part: Window, length: Array, fineness: float) -> Array:
    rule = _ball_rule if part.is_ball and kernel.dim > 1 else _box_rule
    points, weights = rule(np.array(part.halves), length, fineness)
    points, roots = points + part.centre, np.sqrt(weights)
    rows = np.array_split(points, 1 + len(points) // _ROWS_AT_ONCE)
    return np.concatenate([kernel(block[:, None], points[None]) for block in rows]) * np.outer(roots, roots)


def _gauss(count: float) -> tuple[Array, Array]:
    from scipy.special import roots_legendre

    return roots_legendre(math.ceil(count))


def _box_rule(halves: Array, length: Array, fineness: float) -> tuple[Array, Array]:
    counts = np.maximum(_FEWEST_NODES[len(halves)], 4 + 2 * _NODES_PER_LENGTH[len(halves)] * halves / length)
    nodes, weights = zip(*map(_gauss, counts * fineness), strict=True)
    points = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, len(halves))
    return points * halves, reduce(np.multiply.outer, weights).ravel() * halves.prod()


def _ball_rule(halves: Array, length: Array, fineness: float) -> tuple[Array, Array]:
    """Gauss's rule along the radius and the polar angle, and the trapezoidal rule on each circle."""
    dim, radius, points, weights = len(halves), halves[0], [], []
    per_unit = fineness * max(_NODES_PER_LENGTH[dim] / length.min(), _FEWEST_NODES[dim] / 3 / radius)
    for node, share in zip(*_gauss(4 * fineness + per_unit * radius), strict=True):
        distance = radius * (node + 1) / 2
        heights, bands = _gauss(2 + 2 * per_unit * distance) if dim == 3 else (np.zeros(1), np.ones(1))
        for height, band in zip(heights, bands, strict=True):
            across = distance * math.sqrt(1 - height**2)
            angles = np.linspace(0, math.tau, math.ceil(6 * fineness + 4.4 * per_unit * across), endpoint=False)
            circle = [across * np.cos(angles), across * np.sin(angles), np.full_like(angles, distance * height)]
            points.append(np.column_stack(circle[:dim]))
            weights.append(np.full_like(angles, share * radius * math.pi * band * distance ** (dim - 1) / len(angles)))
    return np.concatenate(points), np.concatenate(weights)


def _top(matrix: Array) -> float:
    """The largest Ritz value of Lanczos's method, which never exceeds the largest eigenvalue, however they cluster."""
    vector = abs(matrix.diagonal()) ** 0.5 * (1 + np.random.default_rng(0).normal(size=len(matrix)))
    basis, images = np.empty((0, len(matrix)), matrix.dtype), []
    for _ in range(_KRYLOV_STEPS):
        size = np.linalg.norm(vector)
        for _ in range(2):
            vector = vector - (basis.conj() @ vector) @ basis
        if not np.linalg.norm(vector) > 1e-10 * size:
            break
        basis = np.vstack([basis, vector / np.linalg.norm(vector)])
        images.append(vector := matrix @ basis[-1])
    return float(np.linalg.eigvalsh(basis.conj() @ np.transpose(images))[-1]) if images else 0.0
