"""Run a graph on arrays. Rational operations on exact inputs stay exact, so a tie is seen as a tie."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from gmpy2 import mpq

from derive.limits import MAX_EXACT_BITS
from derive.nodes import substitute
from numeric.backends.base import Array
from numeric.graph import Node
from numeric.quadrature import Quadrature
from numeric.tracked import Tracked

Number = Array | Tracked
"""An array of exact rationals, or of rounded values with their errors."""
Truth = tuple[Array, Array]
"""Where a condition certainly holds, and where it certainly fails."""


def exact_array(*values: Any) -> Array:
    return np.array([mpq(value.p, value.q) for value in values], dtype=object)


@dataclass(eq=False)
class Frame:
    """Values at a set of points. What does not depend on `own` is picked out of the outer frame."""

    quadrature: Quadrature
    shape: tuple[int, ...] = (1,)
    inputs: dict[sp.Symbol, Number] = field(default_factory=dict)
    outer: "Frame | None" = None
    pick: Callable[[Array], Array] = lambda array: array
    own: frozenset[sp.Symbol] = frozenset()
    varying: frozenset[sp.Symbol] = frozenset()
    constants: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    known: dict[Node, Number] = field(default_factory=dict)
    rounded: dict[Node, Tracked] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.arithmetic = self.quadrature.arithmetic

    def inner(
        self,
        shape: tuple[int, ...],
        own: frozenset[sp.Symbol],
        pick: Callable[[Array], Array] = lambda array: array,
    ) -> "Frame":
        return Frame(self.quadrature, shape, {}, self, pick, own, self.varying | own)

    def value(self, node: Node) -> Number:
        if (found := self.known.get(node)) is None:
            if self.outer is not None and self._inherits(node):
                found = self._picked(self.outer.value(node))
            else:
                found = getattr(self, f"_{node.operation}")(node)
            self.known[node] = found
        return found

    def tracked(self, node: Node) -> Tracked:
        number = self.value(node)
        if isinstance(number, Tracked):
            return number
        if node not in self.rounded:
            shared = self.outer is not None and number.size == 1 and node.symbols.isdisjoint(self.varying)
            self.rounded[node] = self.outer.tracked(node) if self.outer and shared else self.arithmetic.lift(number)
        return self.rounded[node]

    def truth(self, node: Node) -> Truth:
        if node.operation == "compare":
            return self._compare(node)
        holds, fails = zip(*map(self.truth, node.inputs), strict=True)
        if node.operation == "not":
            return fails[0], holds[0]
        both, either = np.logical_and, np.logical_or
        on_holds, on_fails = (both, either) if node.operation == "and" else (either, both)
        return reduce(on_holds, holds), reduce(on_fails, fails)

    def _inherits(self, node: Node) -> bool:
        if node.operation == "symbol":
            return node.detail not in self.inputs
        return node.symbols.isdisjoint(self.own) or (self.outer is not None and node in self.outer.known)

    def _picked(self, number: Number) -> Number:
        if _size(number) == 1:
            return number
        return self.arithmetic.select(number, self.pick) if isinstance(number, Tracked) else self.pick(number)

    def _where(self, mask: Array) -> "Frame":
        def pick(array: Array) -> Array:
            return array.reshape(1) if array.size == 1 else np.broadcast_to(array, mask.shape)[mask]

        return self.inner((int(np.count_nonzero(mask)),), self.varying, pick)

    def _symbol(self, node: Node) -> Number:
        return self.inputs[node.detail]

    def _rational(self, node: Node) -> Number:
        return exact_array(node.detail)

    def _pi(self, node: Node) -> Number:
        return self.arithmetic.pi()

    def _fold(self, node: Node, exactly: np.ufunc, rounded: Callable[[Tracked, Tracked], Tracked]) -> Number:
        """Combine the exact operands first, and then the others from the smallest array up."""
        operands = [self.value(operand) for operand in node.inputs]
        exact = [operand for operand in operands if not isinstance(operand, Tracked)]
        if len(exact) == len(operands):
            return reduce(exactly, exact)
        if len(exact) > 1:
            inexact = [operand for operand in operands if isinstance(operand, Tracked)]
            inexact.append(self.arithmetic.lift(reduce(exactly, exact)))
        else:
            inexact = [self.tracked(operand) for operand in node.inputs]
        return reduce(rounded, sorted(inexact, key=_size))

    def _sum(self, node: Node) -> Number:
        total = self._fold(node, np.add, self.arithmetic.add)
        if isinstance(total, Tracked) and self.outer is None and not any(self.arithmetic.signs(total)):
            # No precision can show that irrational inputs tie, as 1/pi does with itself, but SymPy can.
            if node.symbols <= self.constants.keys() and _is_plain(node):
                if (exact := sp.expand_mul(substitute(node.expr, self.constants))).is_Rational:
                    return exact_array(exact)
        return total

    def _product(self, node: Node) -> Number:
        return self._fold(node, np.multiply, self.arithmetic.multiply)

    def _integer_power(self, node: Node) -> Number:
        return self._raise(node.inputs[0], node.detail)

    def _power(self, node: Node) -> Number:
        exponent = self.value(node.inputs[1])
        if isinstance(exponent, np.ndarray) and exponent.size == 1:
            if exponent[0].denominator == 1 and abs(exponent[0]) <= 256:
                return self._raise(node.inputs[0], int(exponent[0]))
        return self.arithmetic.call("power", [self.tracked(operand) for operand in reversed(node.inputs)])

    def _raise(self, base: Node, exponent: int) -> Number:
        exact = self.value(base)
        if exponent == 0:
            return exact_array(sp.S.One)
        if isinstance(exact, np.ndarray) and (exponent > 0 or (exact != 0).all()):
            bits = max(value.numerator.bit_length() + value.denominator.bit_length() for value in exact.flat)
            if bits * abs(exponent) <= MAX_EXACT_BITS:
                return exact**exponent
        result = factor = self.tracked(base)
        for bit in bin(abs(exponent))[3:]:
            result = self.arithmetic.multiply(result, result)
            result = self.arithmetic.multiply(result, factor) if bit == "1" else result
        return result if exponent > 0 else self.arithmetic.call("reciprocal", [result])

    def _call(self, node: Node) -> Number:
        if node.detail == "floor" and isinstance(exact := self.value(node.inputs[0]), np.ndarray):
            return exact // 1 * mpq(1)
        return self.arithmetic.call(node.detail, [self.tracked(operand) for operand in node.inputs])

    def _compare(self, node: Node) -> Truth:
        gap = self.value(node.inputs[0])
        below, tied, above = self.arithmetic.signs(gap) if isinstance(gap, Tracked) else (gap < 0, gap == 0, gap > 0)
        match node.detail:
            case "<" | ">=":
                truth = below, tied | above
            case ">" | "<=":
                truth = above, tied | below
            case _:
                truth = below | above, tied
        return truth if node.detail in ("<", ">", "!=") else truth[::-1]

    def _branch(self, node: Node) -> Number:
        """Each side is computed only at its own points. A point that is on neither for sure stays unknown."""
        sides = list(zip(self.truth(node.inputs[0]), node.inputs[1:], strict=True))
        for mask, side in sides:
            if mask.all():
                return self.value(side)
        masks = [(np.broadcast_to(mask, self.shape), side) for mask, side in sides if mask.any()]
        return self.arithmetic.assemble(self.shape, [(mask, self._where(mask).tracked(side)) for mask, side in masks])

    def _integral(self, node: Node) -> Number:
        if len(self.shape) > 1:
            everywhere = np.ones(self.shape, dtype=bool)
            return self.arithmetic.assemble(self.shape, [(everywhere, self._where(everywhere).tracked(node))])

        def integrand(s: Tracked, c: Tracked, points: Array) -> Tracked:
            def pick(array: Array) -> Array:
                return array if array.size == 1 else array[points]

            frame = self.inner((_size(s), len(points)), frozenset(node.detail), pick)
            frame.inputs.update(zip(node.detail, (s, c), strict=True))
            return frame.tracked(node.inputs[0])

        return self.quadrature.integrate(integrand, math.prod(self.shape))


def _size(number: Number) -> int:
    return (number.value if isinstance(number, Tracked) else number).size


def _is_plain(node: Node) -> bool:
    return node.operation not in ("integral", "branch") and all(map(_is_plain, node.inputs))
