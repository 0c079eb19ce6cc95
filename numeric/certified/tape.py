"""An integrand as a flat list of scalar steps, which runs on real balls, complex boxes or majorants."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

from flint import arb, fmpq

from derive.errors import NotCertifiable
from numeric.backends.ball_beta import elementary_order, symmetric_beta
from numeric.backends.ball_kernels import KERNELS
from numeric.backends.balls import integer_power
from numeric.certified.analytic import guarded
from numeric.certified.majorants import as_majorant, majorant_of, raised
from numeric.graph import Node

Constant = Callable[[Node], arb | fmpq]
"""The value of a node that does not depend on the variable of integration: exact, if it can be."""


@dataclass(frozen=True)
class Kind:
    """A kind of value: how to call a function on it, and how to raise it to an exact power."""

    function: Callable[[str], Callable[..., Any]]
    power: Callable[[fmpq, Any], Any]


def _ball_power(function: Callable[[str], Callable[..., Any]]) -> Callable[[fmpq, Any], Any]:
    general = function("power")

    def power(exponent: fmpq, base: Any) -> Any:
        if exponent.q != 1:
            return general(arb(exponent), base)
        return integer_power(base, int(exponent.p)) if exponent >= 0 else integer_power(1 / base, -int(exponent.p))

    return power


REAL = Kind(KERNELS.__getitem__, _ball_power(KERNELS.__getitem__))
COMPLEX = Kind(guarded, _ball_power(guarded))
MAJORANT = Kind(lambda name: partial(majorant_of, name), lambda exponent, base: raised(as_majorant(base), exponent))


class Tape:
    def __init__(self, body: Node, variables: Sequence[str], kind: Kind, constant: Constant) -> None:
        self._variables, self._kind, self._constant = list(variables), kind, constant
        self._slots: list[Any] = [None] * len(variables)
        self._steps: list[tuple[int, Callable[..., Any], Callable[[list], Any], bool]] = []
        self._place: dict[Node, int] = {}
        self._result = self._record(body)

    def __call__(self, *values: Any) -> Any:
        slots = self._slots.copy()
        slots[: len(values)] = values
        for place, function, arguments, single in self._steps:
            slots[place] = function(arguments(slots)) if single else function(*arguments(slots))
        return slots[self._result]

    def _varies(self, node: Node) -> bool:
        return not node.symbols.isdisjoint(self._variables)

    def _record(self, node: Node) -> int:
        if node not in self._place:
            if not self._varies(node):
                self._place[node] = self._store(arb(self._constant(node)))
            elif node.operation == "symbol":
                self._place[node] = self._variables.index(node.detail)
            else:
                function, places = self._step(node)
                self._place[node] = self._store(None)
                self._steps.append((self._place[node], function, operator.itemgetter(*places), len(places) == 1))
        return self._place[node]

    def _store(self, value: Any) -> int:
        self._slots.append(value)
        return len(self._slots) - 1

    def _step(self, node: Node) -> tuple[Callable[..., Any], list[int]]:
        kind = self._kind
        match node.operation:
            case "sum" | "product":
                combine = operator.add if node.operation == "sum" else operator.mul
                places = [self._record(operand) for operand in node.inputs if self._varies(operand)]
                if fixed := [arb(self._constant(operand)) for operand in node.inputs if not self._varies(operand)]:
                    places.append(self._store(reduce(combine, fixed)))
                return combine if len(places) == 2 else lambda *operands: reduce(combine, operands), places
            case "integer_power":
                return partial(kind.power, fmpq(node.detail)), [self._record(node.inputs[0])]
            case "power":
                base, exponent = node.inputs[:2]
                if not self._varies(exponent) and isinstance(exact := self._constant(exponent), fmpq):
                    if exact.q != 1 or math.fabs(exact.p) < 2**20:
                        return partial(kind.power, exact), [self._record(base)]
                return kind.function("power"), [self._record(exponent), self._record(base)]
            case "call":
                places = [self._record(operand) for operand in node.inputs]
                if node.detail == "betainc" and kind is REAL and not any(map(self._varies, node.inputs[:2])):
                    if twice := elementary_order(*(self._slots[place] for place in places[:2])):
                        return partial(symmetric_beta, twice), places[2:]
                return kind.function(node.detail), places
        raise NotCertifiable("an integral or a sum inside an integral cannot be enclosed")
