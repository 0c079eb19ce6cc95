"""Run a graph on Enclosures."""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np

from derive.errors import Unsupported
from numeric.backends.base import Array
from numeric.graph import Node
from numeric.rules import kronrod_rule
from numeric.survey.enclosure import Enclosure, add, either, known, multiply, width
from numeric.survey.functions import Functions

Constant = Callable[[Node], Array]
"""The value on each cell, or on all, of a node that holds none of the variables."""


class Enclosures:
    """The nodes of a graph on a set of cells. Use it with NumPy's floating-point errors ignored.

    An integral is cut at the jumps of its integrand, so those are no remainder unless `counts_jumps`.
    """

    def __init__(
        self, functions: Functions, variables: Mapping[str, Enclosure], constant: Constant, counts_jumps: bool = False
    ) -> None:
        self._functions, self._numbers, self._variables = functions, functions.numbers, variables
        self._constant, self._counts_jumps = constant, counts_jumps
        self._known: dict[Node, Enclosure] = {}

    def __call__(self, node: Node) -> Enclosure:
        if node not in self._known:
            self._known[node] = self._enclosed(node)
        return self._known[node]

    def _enclosed(self, node: Node) -> Enclosure:
        if node.symbols.isdisjoint(self._variables):
            value = self._constant(node)
            if (value == value).all():
                return Enclosure(value, value)
            return Enclosure(known(value, -np.inf), known(value, np.inf), remainder=np.where(value == value, 0, np.inf))
        functions = self._functions
        match node.operation:
            case "symbol":
                return self._variables[node.detail]
            case "sum":
                return add(list(map(self, node.inputs)), self._numbers)
            case "product":
                return functions.checked(reduce(multiply, map(self, node.inputs)))
            case "integer_power":
                return functions.raised(self(node.inputs[0]), self._numbers.of([node.detail]))
            case "power":
                return self._power(*node.inputs[:2])
            case "call" if node.detail == "power":
                return self._power(*node.inputs[::-1])
            case "call":
                return functions.call(node.detail, list(map(self, node.inputs)))
            case "branch":
                return self._branch(node)
            case "integral":
                return self._integral(node)
        raise Unsupported(f"no bound is known for {node.expr.func.__name__} in a function, so its mass cannot be found")

    def _power(self, base: Node, exponent: Node) -> Enclosure:
        if exponent.symbols.isdisjoint(self._variables):
            return self._functions.raised(self(base), self._constant(exponent))
        logarithm = self._functions.call("log", [self(base)])
        return self._functions.call("exp", [multiply(self(exponent), logarithm)])

    def _branch(self, node: Node) -> Enclosure:
        holds, fails = self._truth(node.inputs[0])
        if holds.all() or fails.all():
            return self(node.inputs[1 if holds.all() else 2])
        found = either(self(node.inputs[1]), self(node.inputs[2]), holds, fails)
        if self._counts_jumps:
            found.remainder = np.where(holds | fails, found.remainder, width(found, self._numbers))
        return found

    def _truth(self, node: Node) -> tuple[Array, Array]:
        """Where a condition certainly holds, and where it certainly fails."""
        if node.operation == "compare":
            gap = self(node.inputs[0])
            below, above, tied = gap.high < 0, gap.low > 0, gap.largest == 0
            strict = {"<": (below, gap.low >= 0), ">": (above, gap.high <= 0), "!=": (below | above, tied)}
            opposite = {">=": "<", "<=": ">", "==": "!="}
            return strict[node.detail] if node.detail in strict else strict[opposite[node.detail]][::-1]
        holds, fails = zip(*map(self._truth, node.inputs), strict=True)
        if node.operation == "not":
            return fails[0], holds[0]
        on_holds, on_fails = (np.logical_and, np.logical_or)[:: 1 if node.operation == "and" else -1]
        return reduce(on_holds, holds), reduce(on_fails, fails)

    def _integral(self, node: Node) -> Enclosure:
        """As the weighted sum over the nodes of one rule, each of which has the features that the integral blurs."""
        rule, numbers = kronrod_rule(), self._numbers
        used = rule.weights[0] > 0
        places = (numbers.of(each[used]) for each in (rule.s, rule.c))
        own = {name: Enclosure(place, place) for name, place in zip(node.detail, places, strict=True)}
        body = Enclosures(self._functions, {**self._variables, **own}, self._constant)(node.inputs[0])
        finite = abs(body.largest) < np.inf
        low, high, slope, remainder = (
            numbers.of(rule.weights[0, used]) @ np.where(finite, each, 0)
            for each in (body.low, body.high, body.slope, body.remainder)
        )
        return Enclosure(low, high, slope, np.where(finite, body.log_slope, 0).max(axis=0), remainder)


def constants_of(node: Node, variables: frozenset[str]) -> list[Node]:
    """The largest parts of a graph that are numbers and hold none of the variables."""
    if node.symbols.isdisjoint(variables) and node.operation not in ("compare", "and", "or", "not"):
        return [node]
    inner = variables.union(node.detail) if node.operation == "integral" else variables
    return list(dict.fromkeys(part for each in node.inputs for part in constants_of(each, inner)))
