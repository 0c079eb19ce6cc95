"""Turn a model or a measure into plain floats and functions, which is all that a simulator may see."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from derive.binding import VARIABLES
from derive.errors import DomainError, SymbolError, Unsupported
from derive.exact import exact
from derive.formula import Formula
from derive.measures import Measure
from derive.nodes import substitute
from derive.parameters import Parametrised, Part
from derive.position import PositionFunction
from derive.radial_function import DISTANCE, require_not_negative
from derive.subclasses import as_parent
from derive.uncertain import at_midpoints, require_narrow, uncertain_in
from numeric.evaluator import Evaluator
from numeric.plain import on_boxes
from numeric.spectrum.existence import require_process
from numeric.spectrum.kernel import OfPositions


@dataclass(frozen=True)
class _OneMinus:
    """1 − f on arrays of distances, for a function f that the user gave. It can be sent to another process."""

    f: sp.Lambda

    def __call__(self, distances: np.ndarray) -> np.ndarray:
        return _evaluator(self.f).floats({DISTANCE.name: distances}, rtol=1e-6)

    def envelope(self, edges: np.ndarray) -> np.ndarray:
        """A bound on |1 − f| between each two of some close distances, however narrow its features."""
        low, high, remainder = on_boxes(1 - self.f(DISTANCE), {DISTANCE: (edges[:-1], edges[1:])}, sweep=1)
        ends = abs(self(edges))
        # An interval alone would not fall with 1 − f where its terms cancel.
        return np.minimum(np.maximum(-low, high) * 1.01, 1.3 * (np.maximum(ends[:-1], ends[1:]) + 2 * remainder))

    @cached_property
    def may_be_negative(self) -> bool:
        """Whether f may exceed 1 by enough to count."""
        edges = np.geomspace(1e-30, 1e100, 5_201)
        low, _, remainder = on_boxes(1 - self.f(DISTANCE), {DISTANCE: (edges[:-1], edges[1:])}, sweep=1)
        ends = self(edges)
        return bool(((low < 0) & (np.minimum(ends[:-1], ends[1:]) < remainder * (low < -1e-9))).any())


@lru_cache(maxsize=16)
def _evaluator(f: sp.Lambda) -> Evaluator:
    return Evaluator(Formula(1 - f(DISTANCE), declared={DISTANCE: VARIABLES["r"]}))


def _with_functions(model: Parametrised) -> Parametrised:
    changed: dict[str, Any] = {}
    for name, value in vars(model).items():
        if isinstance(value, PositionFunction):
            decimals = {number: exact(number, name) for number in value.expr.atoms(sp.Float)}
            changed[name] = OfPositions(value.unchecked_copy(expr=value.expr.xreplace(decimals)))
        elif isinstance(value, Parametrised):
            changed[name] = _with_functions(value)
    if operator := getattr(model, "operator", None):
        require_process(replace(operator, kernel=changed["kernel"].function))
    return model.unchecked_copy(**changed)


def concrete_measure(formula: Formula, point: Mapping[sp.Symbol, sp.Expr], measure: Measure | None = None) -> Measure:
    """What the formula measures at a point. A parameter that it does not depend on may be left out."""
    if (measure := measure or formula.measures) is None:
        raise Unsupported("this formula is not a probability or a mean of a model, so it cannot be simulated")
    require_narrow(formula.uncertain_constants, "a simulation")
    bound = {symbol: value for symbol, value in formula.bindings.items() if value.free_symbols <= point.keys()}
    values = {**point, **{symbol: substitute(value, point) for symbol, value in bound.items()}}
    tied = set().union(*(rule.condition.free_symbols for rule in formula.rules if len(rule.condition.free_symbols) > 1))
    for symbol in formula.bindings.keys() - bound.keys():
        # Any value will do for a formula that is exact, unless it must fit with other values.
        if (formula.measures_exactly is None and symbol not in tied) or symbol.name[1:] in measure.ignores:
            values[symbol] = sum(map(sp.Rational, formula.declared[symbol].typical)) / 2
        else:
            values[symbol] = formula.bindings[symbol]
    return in_floats(measure, values)


def in_floats(item: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    if isinstance(item, Measure):
        return replace(item, **{field.name: in_floats(getattr(item, field.name), values) for field in fields(item)})
    if isinstance(item, Part):
        mapped = as_parent(item).map_parameters(lambda path, metadata, value: in_floats(value, values))
        return _with_functions(mapped) if isinstance(mapped, Parametrised) else mapped
    if isinstance(item, sp.Lambda):
        require_not_negative(body := substitute(item.expr, values))
        return _OneMinus(sp.Lambda(item.variables, body))
    if not isinstance(item, sp.Expr):
        return item
    require_narrow(uncertain_in(item), "a simulation")
    number = substitute(at_midpoints(item), values)
    if number.free_symbols:
        raise SymbolError(f"a simulation needs a number for {', '.join(sorted(map(str, number.free_symbols)))}")
    if not number.is_number:
        raise Unsupported(f"a simulation needs a number for {number}")
    if number != 0 and not 1e-100 < abs(float(number)) < 1e100:
        raise DomainError("a simulation needs every value between 1e-100 and 1e100 in size")
    return float(number)
