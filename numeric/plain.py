"""An expression on arrays of floats or of boxes, with no promise of accuracy. That is enough to drive a simulation."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from numeric.backends.base import Array, Tracked
from numeric.backends.numpy_backend import NumpyBackend
from numeric.interpreter import Frame
from numeric.program import compile_expression
from numeric.quadrature import Quadrature
from numeric.survey.enclosure import Enclosure, between
from numeric.survey.functions import Functions
from numeric.survey.graph import Enclosures
from numeric.survey.numbers import FLOATS
from numeric.tracked import UntrackedArithmetic


def on_arrays(expr: sp.Expr, values: Mapping[sp.Symbol, Array]) -> Array:
    """nan where it has no value."""
    shape, backend = np.broadcast_shapes(*(each.shape for each in values.values())), NumpyBackend()
    if 0 in shape:
        return np.empty(shape)
    frame = Frame(Quadrature(UntrackedArithmetic(backend), 30)).inner(shape, frozenset(each.name for each in values))
    frame.inputs.update({symbol.name: Tracked(each, 0) for symbol, each in values.items()})
    with backend.watching():
        return np.broadcast_to(frame.tracked(compile_expression(expr)).value, shape)


def on_boxes(
    expr: sp.Expr, boxes: Mapping[sp.Symbol, tuple[Array, Array]], sweep: float, counts_jumps: bool = True
) -> tuple[Array, ...]:
    """Lower and upper bounds, and a bound on the part that changes by more than `sweep` nats across a box."""
    frame, variables = Frame(Quadrature(UntrackedArithmetic(NumpyBackend()), 30)), dict[str, Enclosure]()
    with np.errstate(all="ignore"):
        for symbol, (low, high) in boxes.items():
            variables[symbol.name] = between(low, high, high - low, np.inf, 0)
        enclosures = Enclosures(
            Functions(FLOATS, sweep), variables, lambda node: frame.tracked(node).value, counts_jumps
        )
        found = enclosures(compile_expression(expr))
    return tuple(np.broadcast_to(each, low.shape) for each in (found.low, found.high, found.remainder))
