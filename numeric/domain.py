"""Check every point of a grid against a formula's assumptions, before anything is computed."""

import numpy as np
import sympy as sp

from derive.errors import DomainError
from derive.formula import Formula
from derive.nodes import substitute
from derive.parameters import Rule
from numeric.backends.numpy_backend import NumpyBackend
from numeric.graph import Node, build_graph
from numeric.inputs import Grid
from numeric.program import Run
from numeric.quadrature import Quadrature
from numeric.tracked import TrackedArithmetic

_CHUNK = 1 << 20


class Domain:
    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._rules: list[tuple[Rule, set[sp.Symbol], Node]] = []
        for rule in formula.all_rules():
            bound = (formula.bindings.get(symbol, symbol) for symbol in rule.condition.free_symbols)
            if needs := set().union(*(value.free_symbols for value in bound)):
                self._rules.append((rule, needs, build_graph(rule.condition)))

    def check(self, grid: Grid) -> None:
        backend = NumpyBackend()
        with backend.watching():
            run = Run(self._formula, grid, Quadrature(TrackedArithmetic(backend), 40))
            given = grid.scalars.keys() | grid.columns.keys()
            for start in range(0, grid.size, _CHUNK):
                frame = run.rounded_frame(slice(start, start + _CHUNK))
                for rule, needs, condition in self._rules:
                    if needs <= given and not (holds := frame.truth(condition)[0]).all():
                        doubtful = start + np.flatnonzero(~holds)
                        for some in np.split(doubtful, range(1, len(doubtful), 4096)):
                            self._check_exactly(run, rule, condition, some)

    def _check_exactly(self, run: Run, rule: Rule, condition: Node, points: np.ndarray) -> None:
        for places, frame in run.exact_frames(points):
            holds = np.broadcast_to(frame.truth(condition)[0], places.shape)
            for point in points[places[~holds]]:
                values = run.grid.point(point)
                values |= {symbol: substitute(value, values) for symbol, value in self._formula.bindings.items()}
                if not substitute(rule.subject, values).is_real:
                    shown = self._formula.bind(rule.subject)
                    raise DomainError(f"{rule.name} = {shown} is not allowed: here it is not a finite real number")
                if substitute(rule.condition, values) != sp.true:
                    raise rule.violation(values)
