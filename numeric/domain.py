"""Check every point of a grid against a formula's assumptions, before anything is computed."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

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


class Violation(NamedTuple):
    point: int
    """Only the first, if the rule is broken by values that all points share."""
    symbols: set[str]
    subject: str
    error: DomainError


class Domain:
    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._rules: list[tuple[Rule, set[sp.Symbol], Node]] = []
        for rule in formula.all_rules():
            bound = (formula.bindings.get(symbol, symbol) for symbol in rule.condition.free_symbols)
            if needs := set().union(*(value.free_symbols for value in bound)):
                self._rules.append((rule, needs, build_graph(rule.condition)))

    def check(self, grid: Grid) -> None:
        for violation in self.violations(grid, 1):
            raise violation.error

    def violations(self, grid: Grid, most: int | None = None) -> list[Violation]:
        """The first rule that each point breaks."""
        backend = NumpyBackend()
        with backend.watching():
            return list(
                islice(self._violations(Run(self._formula, grid, Quadrature(TrackedArithmetic(backend), 40))), most)
            )

    def _violations(self, run: Run) -> Iterator[Violation]:
        grid = run.grid
        given, broken = grid.scalars.keys() | grid.columns.keys(), set[int]()
        for start in range(0, grid.size, _CHUNK):
            frame = run.rounded_frame(slice(start, start + _CHUNK))
            for rule, needs, condition in self._rules:
                if needs <= given and not (holds := frame.truth(condition)[0]).all():
                    for point in _failing_exactly(run, condition, start + np.flatnonzero(~holds)):
                        if point not in broken and (error := self._error(rule, grid.point(point))):
                            broken.add(point)
                            yield Violation(point, {symbol.name for symbol in needs}, rule.name, error)

    def _error(self, rule: Rule, values: dict[sp.Symbol, sp.Expr]) -> DomainError | None:
        try:
            values |= {symbol: substitute(value, values) for symbol, value in self._formula.bindings.items()}
            if substitute(rule.subject, values).is_real:
                return rule.violation(values) if substitute(rule.condition, values) != sp.true else None
        except (TypeError, ValueError):  # SymPy has met a pole, or a complex number.
            pass
        return DomainError(
            f"{rule.name} = {self._formula.bind(rule.subject)} is not allowed: here it is not a finite real number"
        )


def _failing_exactly(run: Run, condition: Node, doubtful: np.ndarray) -> Iterator[int]:
    """The first point goes alone, since `check` needs no more."""
    for some in np.split(doubtful, range(1, len(doubtful), 4096)):
        for places, frame in run.exact_frames(some):
            holds = np.broadcast_to(frame.truth(condition)[0], places.shape)
            yield from some[places[~holds]].tolist()
