"""What the operations share that run in float64, with their own account of the error, whatever the arithmetic."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from gmpy2 import mpq

from derive.errors import NotCertifiable
from numeric.backends.base import Tracked
from numeric.backends.numpy_backend import NumpyBackend
from numeric.graph import Node
from numeric.quadrature import Quadrature
from numeric.tracked import UntrackedArithmetic

Inputs = tuple[tuple[str, float], ...]

# The precise engines ask for over so many bits beyond the caller's need.
_SPARE_BITS = 4


def leaves_it_to_arb(frame: Any, what: str) -> bool:
    """An integral of such values is slow, and only the precise engines watch the clock."""
    backend = frame.arithmetic.backend
    if getattr(backend, "certified", False):
        raise NotCertifiable(f"the error of {what} is estimated, and not proved")
    frame.quadrature.used = True
    return backend.bits == 53 and frame.is_in_integral


def float_tolerance(frame: Any) -> float:
    return 2.0 ** (_SPARE_BITS * (frame.arithmetic.backend.bits > 53) - frame.quadrature.tolerance_bits)


def float_inputs(frame: Any, node: Node) -> Inputs:
    """Of a frame with one point."""
    symbols = (Node("symbol", (), name, frozenset({name}), node.expr) for name in sorted(node.symbols))
    return tuple((each.detail, float(frame.tracked(each).value.item())) for each in symbols)


def float_frame(new_frame: Callable, given: Inputs, deadline: float = math.inf) -> Any:
    root = new_frame(Quadrature(UntrackedArithmetic(NumpyBackend()), 30, deadline))
    root.inputs.update({name: Tracked(np.array([value]), 0) for name, value in given})
    return root


def as_tracked(frame: Any, value: float, error: float) -> Tracked:
    if not math.isfinite(value + error):
        return frame.arithmetic.unknown()
    backend = frame.arithmetic.backend
    if backend.bits == 53:
        return frame.arithmetic.with_error(np.array([value]), np.array([error]))
    return frame.arithmetic.with_error(*(backend.lift(np.array([mpq(each)])) for each in (value, error)))
