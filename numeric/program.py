"""A compiled formula, and the frames that run it on a grid of values."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp

from derive.formula import Formula
from derive.nodes import substitute
from derive.radial_function import DISTANCE, PgflArgument
from derive.region import Region
from numeric.backends.base import Array, Tracked
from numeric.graph import Node, build_graph, exact_array
from numeric.inputs import Grid
from numeric.interpreter import Frame
from numeric.lowering import lower
from numeric.lowering.avoid_overflow import avoid_overflow
from numeric.lowering.mark_surveys import mark_surveys
from numeric.quadrature import Quadrature


@lru_cache(maxsize=4096)
def compile_expression(
    expr: sp.Basic, conditions: tuple[sp.Basic, ...] = (), is_derived: bool = False, f: PgflArgument | None = None
) -> Node:
    """A derivation cuts its integrals where their mass lies. Any other integral, and one of `f`, is surveyed."""
    region = Region.of(conditions)
    marked = mark_surveys(avoid_overflow(expr), is_derived, f, lambda body, t: lower(avoid_overflow(body), region, t))
    return build_graph(lower(marked, region, DISTANCE if DISTANCE in expr.free_symbols else None))


def compile_formula(formula: Formula) -> Node:
    conditions = tuple(rule.condition for rule in formula.rules)
    return compile_expression(formula.general, conditions, bool(formula.derivation), formula.pgfl_argument)


@dataclass
class Run:
    """One formula on one grid, in one arithmetic."""

    formula: Formula
    grid: Grid
    quadrature: Quadrature

    def __post_init__(self) -> None:
        self._root = self._constant_frame(self.grid.scalars)

    def rounded_frame(self, points: slice) -> Frame:
        """The points as floats: fast, but blind to ties."""
        inputs = {
            symbol: Tracked(column.floats(points), 1, sign=column.sign) for symbol, column in self.grid.columns.items()
        }
        return self._varying_frame(inputs, len(range(self.grid.size)[points]))

    def exact_frames(self, points: Array) -> Iterator[tuple[Array, Frame]]:
        """The points as exact numbers, and where in `points` each frame's values belong."""
        inputs = {symbol: column.rationals(points) for symbol, column in self.grid.columns.items()}
        scalars_rational = all(value.is_Rational for value in self._root.constants.values())
        bindings_rational = all(
            value.is_Symbol or value.free_symbols.isdisjoint(inputs) for value in self.formula.bindings.values()
        )
        rational = all(values is not None for values in inputs.values())
        if rational and (len(points) > 1 or (scalars_rational and bindings_rational)):
            yield np.arange(len(points)), self._varying_frame(inputs, len(points))
        else:
            for place, point in enumerate(points):
                yield np.array([place]), self._constant_frame(self.grid.point(point))

    def _constant_frame(self, values: dict[sp.Symbol, sp.Expr]) -> Frame:
        frame, arithmetic = Frame(self.quadrature), self.quadrature.arithmetic
        for symbol, radius in self.grid.radii.items():
            middle, error = (frame.tracked(compile_expression(number)).value for number in (values[symbol], radius))
            frame.inputs[symbol.name] = arithmetic.with_error(middle, error)
        known = {symbol: value for symbol, value in values.items() if symbol not in self.grid.radii}
        bound = {
            symbol: value for symbol, value in self.formula.bindings.items() if value.free_symbols <= values.keys()
        }
        for symbol, value in (known | {symbol: substitute(value, known) for symbol, value in bound.items()}).items():
            if value.is_Rational:
                frame.inputs[symbol.name] = exact_array(value)
            elif value.is_real or value.free_symbols:
                frame.inputs[symbol.name] = frame.value(compile_expression(value))
            else:
                frame.inputs[symbol.name] = arithmetic.unknown()
            frame.constants[symbol] = value
        return frame

    def _varying_frame(self, inputs: dict, count: int) -> Frame:
        if not inputs:
            return self._root
        given = inputs.keys() | self.grid.scalars.keys()
        bound = {
            symbol: value
            for symbol, value in self.formula.bindings.items()
            if symbol not in self._root.constants and value.free_symbols <= given
        }
        frame = self._root.inner((count,), frozenset(symbol.name for symbol in (*inputs, *bound)))
        frame.inputs.update({symbol.name: values for symbol, values in inputs.items()})
        for symbol, value in bound.items():
            frame.inputs[symbol.name] = frame.value(compile_expression(value))
        return frame
