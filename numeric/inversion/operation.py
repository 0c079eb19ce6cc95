"""The interpreter's operation for an inversion."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb, fmpq
from gmpy2 import mpq

from derive.errors import AccuracyError, NotCertifiable
from numeric.backends.arb_backend import ArbBackend
from numeric.backends.balls import NAN, widened
from numeric.backends.base import Tracked
from numeric.graph import Node
from numeric.inversion.invert import Problem, invert, rational
from numeric.inversion.transform import Transform
from numeric.quadrature import Quadrature


def inversion(frame: Any, node: Node) -> Tracked:
    """float64 has no answer, since the sums cancel; its points are passed on to Arb."""
    quadrature, backend = frame.quadrature, frame.arithmetic.backend
    if backend.bits == 53:
        return frame.arithmetic.unknown()
    if not isinstance(backend, ArbBackend):
        raise AccuracyError("a numerical Laplace inversion runs in Arb's arithmetic only")
    if backend.certified:
        raise NotCertifiable("the error of a numerical Laplace inversion is estimated, and not proved")
    quadrature.used = True
    kind, variable, markers = node.detail
    names = sorted((node.inputs[0].symbols | node.inputs[1].symbols) - {variable, *markers})
    symbols = [Node("symbol", (), name, frozenset({name}), node.expr) for name in names]
    columns = [_scalars(frame.value(part), frame.shape) for part in (*symbols, *node.inputs[2:])]
    rows, in_integral = list(zip(*columns, strict=True)), frame.is_in_integral
    values = [NAN] * len(rows)
    # Under an integral, a value far below one already seen needs no digits of its own. The middle comes first.
    for place in sorted(range(len(rows)), key=lambda place: abs(place - len(rows) // 2) * in_integral):
        row = rows[place]
        parameters, (x, tilt, period, large, *delays) = row[: len(names)], row[len(names) :]
        if not all(isinstance(number, fmpq) or number.is_finite() for number in row):
            continue
        # An irrational input is moved to its midpoint, which the radius of the result then allows for.
        given = tuple(zip(names, map(rational, parameters), strict=True))
        whole, marked = (_transform(frame.__class__, part, variable, given) for part in node.inputs[:2])
        whole.deadline = marked.deadline = quadrature.deadline
        x, tilt, period = map(rational, (x, tilt, period))
        largest = whole.largest.get((kind, quadrature.tolerance_bits), 0.0)
        negligible = largest * 2.0 ** -min(quadrature.tolerance_bits + 16, 900) * in_integral
        found = invert(
            Problem(kind, whole, marked, markers, x, tilt, period, arb(large), delays),
            quadrature.tolerance_bits,
            negligible or quadrature.negligible,
            in_integral,
        )
        if in_integral and found is not None and found.is_finite():
            whole.largest[kind, quadrature.tolerance_bits] = max(largest, float(found.lower()))
        quadrature.stalled |= found is None
        moved = sum(
            each.rad() / abs(each) for each in row[: len(names) + 1] if isinstance(each, arb) and each.rad() > 0
        )
        values[place] = (
            NAN if found is None else widened(found, found * moved * (1 + abs(found.abs_upper().log())) * 2**20)
        )
    return Tracked(np.array(values, dtype=object).reshape(frame.shape), 0)


def _scalars(number: Any, shape: tuple[int, ...]) -> list[fmpq | arb]:
    items = np.broadcast_to(number.value if isinstance(number, Tracked) else number, shape).flat
    return [item if isinstance(item, arb) else fmpq(int(item.numerator), int(item.denominator)) for item in items]


@lru_cache(maxsize=16)
def _transform(new_frame: Callable, body: Node, variable: str, given: tuple[tuple[str, fmpq], ...]) -> Transform:
    def evaluate(quadrature: Quadrature, varying: dict[str, Tracked], count: int) -> np.ndarray:
        root = new_frame(quadrature)
        root.inputs.update({name: np.array([mpq(int(value.p), int(value.q))], dtype=object) for name, value in given})
        frame = root.inner((count,), frozenset(varying))
        frame.inputs.update(varying)
        return frame.tracked(body).value

    return Transform(evaluate, variable)
