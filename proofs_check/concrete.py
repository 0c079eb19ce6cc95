"""Turn a model or a measure into plain floats and functions, which is all that a simulator may see."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from derive.binding import VARIABLES
from derive.errors import DomainError, SymbolError, Unsupported
from derive.formula import Formula
from derive.measures import Measure
from derive.nodes import substitute
from derive.parameters import Parametrised
from derive.radial_function import require_unit_range
from numeric.evaluator import Evaluator


@dataclass(frozen=True)
class _OneMinus:
    """1 − f on arrays of distances, for a function f that the user gave. It can be sent to another process."""

    f: sp.Lambda

    def __call__(self, distances: np.ndarray) -> np.ndarray:
        return _evaluator(self.f).floats({"t": distances}, rtol=1e-6)


@lru_cache(maxsize=16)
def _evaluator(f: sp.Lambda) -> Evaluator:
    t = sp.Symbol("t", positive=True)
    return Evaluator(Formula(1 - f(t), declared={t: VARIABLES["r"]}))


def concrete_measure(formula: Formula, point: Mapping[sp.Symbol, sp.Expr], measure: Measure | None = None) -> Measure:
    """What the formula measures at a point. A parameter that it does not depend on may be left out."""
    if (measure := measure or formula.measures) is None:
        raise Unsupported("this formula is not a probability or a mean of a model, so it cannot be simulated")
    values = dict(point)
    for symbol, value in formula.bindings.items():
        if value.free_symbols <= point.keys():
            values[symbol] = substitute(value, point)
        elif measure is not formula.measures or formula.measures_exactly is None:
            values[symbol] = sum(map(sp.Rational, formula.declared[symbol].typical)) / 2
        else:
            missing = ", ".join(sorted(str(each) for each in value.free_symbols - point.keys()))
            raise SymbolError(f"the true process depends on {missing}, so its simulation needs a value for that")
    return in_floats(measure, values)


def in_floats(item: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    if isinstance(item, Measure):
        return replace(item, **{field.name: in_floats(getattr(item, field.name), values) for field in fields(item)})
    if isinstance(item, Parametrised):
        return item.map_parameters(lambda path, metadata, value: in_floats(value, values))
    if isinstance(item, sp.Lambda):
        require_unit_range(body := substitute(item.expr, values))
        return _OneMinus(sp.Lambda(item.variables, body))
    if not isinstance(item, sp.Expr):
        return item
    number = substitute(item, values)
    if number.free_symbols:
        raise SymbolError(f"a simulation needs a number for {', '.join(sorted(map(str, number.free_symbols)))}")
    if number != 0 and not 1e-100 < abs(float(number)) < 1e100:
        raise DomainError("a simulation needs every value between 1e-100 and 1e100 in size")
    return float(number)
