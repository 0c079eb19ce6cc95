"""An expression on arrays of floats, with no promise of accuracy. That is enough to drive a simulation."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from numeric.backends.base import Array, Tracked
from numeric.backends.numpy_backend import NumpyBackend
from numeric.interpreter import Frame
from numeric.program import compile_expression
from numeric.quadrature import Quadrature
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
