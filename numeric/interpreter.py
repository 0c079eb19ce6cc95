"""Run a graph on arrays. Rational operations on exact inputs stay exact, so a tie is seen as a tie."""

import math
from collections.abc import Callable
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np
import sympy as sp
from gmpy2 import mpq

from derive.limits import MAX_EXACT_BITS
from derive.nodes import substitute
from numeric import series
from numeric.backends.base import Array, Tracked
from numeric.eigen_product import log_product
from numeric.graph import Node, exact_array
from numeric.inversion.operation import inversion
from numeric.lowering.map_integrals import SurveyedIntegral
from numeric.pairs.operation import over_two_places
from numeric.panels import integrate_between
from numeric.quadrature import Quadrature
from numeric.quasi_monte_carlo import cube_mean
from numeric.space.operation import over_space
from numeric.special.shares import share_function
from numeric.survey.operation import breakpoints_of, profile_breakpoints

_MAX_TERMS_AT_ONCE = 200_000
_SERIES_AT_ONCE = 256
_AT_ZERO = {"exp": sp.S.One, "expm1": sp.S.Zero, "sqrt": sp.S.Zero, "erf": sp.S.Zero, "erfc": sp.S.One}

Number = Array | Tracked
"""An array of exact rationals, or of rounded values with their errors."""
Truth = tuple[Array, Array]
"""Where a condition certainly holds, and where it certainly fails."""


class Frame:
    """Values at a set of points. What does not depend on `own` is picked out of the outer frame."""

    def __init__(
        self,
        quadrature: Quadrature,
        shape: tuple[int, ...] = (1,),
        outer: "Frame | None" = None,
        own: frozenset[str] = frozenset(),
        pick: Callable[[Array], Array] | None = None,
    ) -> None:
        self.quadrature, self.arithmetic = quadrature, quadrature.arithmetic
        self.shape, self.outer, self.own, self.pick = shape, outer, own, pick
        self.varying: frozenset[str] = own | outer.varying if outer else own
        self.inputs: dict[str, Number] = {}
        self.constants: dict[sp.Symbol, sp.Expr] = {}
        self._known: dict[Node, Number] = {}
        self._rounded: dict[Node, Tracked] = {}

    @property
    def is_in_integral(self) -> bool:
        return any(name.startswith(".s") and name[2:].isdigit() for name in self.varying)

    def inner(self, shape: tuple[int, ...], own: frozenset[str], pick: Any = None) -> "Frame":
        return Frame(self.quadrature, shape, self, own, pick)

    def value(self, node: Node, keep: bool = False) -> Number:
        """A value that is used once is not kept, so that its memory is reused while still in the cache."""
        if (found := self._known.get(node)) is not None:
            return found
        if node.operation == "symbol" and node.detail in self.inputs:
            return self.inputs[node.detail]
        outer = self.outer
        if outer and (node.symbols.isdisjoint(self.own) or node.operation == "symbol" or node in outer._known):
            found = self._picked(outer.value(node, True))
        else:
            found = _OPERATIONS[node.operation](self, node)
        if keep or node.shared:
            self._known[node] = found
        return found

    def remember(self, node: Node, number: Number) -> None:
        """Take a value that was computed elsewhere."""
        self._known[node] = number

    def outermost_value(self, node: Node) -> Number:
        """For a costly node: computed once in the frame that gives its symbols, however deep it is needed."""
        if self.outer is None or not node.symbols.isdisjoint(self.inputs):
            return self.value(node, True)
        return self._picked(self.outer.outermost_value(node))

    def tracked(self, node: Node) -> Tracked:
        return self._as_tracked(node, self.value(node))

    def _as_tracked(self, node: Node, number: Number) -> Tracked:
        if isinstance(number, Tracked):
            return number
        home = self
        while home.outer and node.symbols.isdisjoint(self.varying):
            home = home.outer
        if node not in home._rounded:
            home._rounded[node] = self.arithmetic.lift(number)
        return home._rounded[node]

    def truth(self, node: Node) -> Truth:
        if node.operation == "compare":
            return self._compare(node)
        holds, fails = zip(*map(self.truth, node.inputs), strict=True)
        if node.operation == "not":
            return fails[0], holds[0]
        both, either = np.logical_and, np.logical_or
        on_holds, on_fails = (both, either) if node.operation == "and" else (either, both)
        return reduce(on_holds, holds), reduce(on_fails, fails)

    def _picked(self, number: Number) -> Number:
        if self.pick is None or _array(number).shape == (1,):
            return number
        return self.arithmetic.select(number, self.pick) if isinstance(number, Tracked) else self.pick(number)

    def _where(self, mask: Array) -> "Frame":
        def pick(array: Array) -> Array:
            return array.reshape(1) if array.size == 1 else _spread(array, mask.shape)[mask]

        return self.inner((int(np.count_nonzero(mask)),), self.varying, pick)

    def _fold(self, node: Node, exactly: np.ufunc, rounded: Callable[[Tracked, Tracked], Tracked]) -> Number:
        """Combine the exact operands first, and then the others from the smallest array up."""
        nodes = _regrouped(node, self.varying)
        operands = [self.value(operand) for operand in nodes]
        exact = [operand for operand in operands if not isinstance(operand, Tracked)]
        if len(exact) == len(operands):
            return reduce(exactly, exact)
        if len(exact) > 1:
            inexact = [operand for operand in operands if isinstance(operand, Tracked)]
            inexact.append(self.arithmetic.lift(reduce(exactly, exact)))
        else:
            inexact = list(map(self._as_tracked, nodes, operands))
        del operands
        inexact.sort(key=_size, reverse=True)
        result = inexact.pop()
        while inexact:
            result = rounded(result, inexact.pop())
        return result

    def _sum(self, node: Node) -> Number:
        total = self._fold(node, np.add, self.arithmetic.add)
        if isinstance(total, Tracked) and self.outer is None and not any(self.arithmetic.signs(total)):
            # No precision can show that irrational inputs tie, as 1/pi does with itself, but SymPy can.
            if _is_plain(node):
                if (exact := sp.expand_mul(substitute(node.expr, self.constants))).is_Rational:
                    return exact_array(exact)
        return total

    def _product(self, node: Node) -> Number:
        product = self._fold(node, np.multiply, self.arithmetic.multiply)
        if self.outer is None and isinstance(product, Tracked) and self.arithmetic.signs(product)[1].all():
            return exact_array(sp.S.Zero)
        return product

    def _integer_power(self, node: Node) -> Number:
        return self._raise(node.inputs[0], node.detail)

    def _power(self, node: Node) -> Number:
        exponent = self.value(node.inputs[1], True)
        if isinstance(exponent, np.ndarray) and exponent.size == 1:
            if exponent[0].denominator == 1 and abs(exponent[0]) <= 256:
                return self._raise(node.inputs[0], int(exponent[0]))
        if len(node.inputs) == 3:  # A base that may be negative comes with its cases.
            return self.value(node.inputs[2])
        return self.arithmetic.call("power", [self.tracked(operand) for operand in reversed(node.inputs)])

    def _raise(self, base: Node, exponent: int) -> Number:
        exact = self.value(base)
        if exponent == 0:
            return exact_array(sp.S.One)
        if isinstance(exact, np.ndarray) and (exponent > 0 or (exact != 0).all()):
            bits = max(value.numerator.bit_length() + value.denominator.bit_length() for value in exact.flat)
            if bits * abs(exponent) <= MAX_EXACT_BITS:
                return exact**exponent
        result = factor = self._as_tracked(base, exact)
        for bit in bin(abs(exponent))[3:]:
            result = self.arithmetic.multiply(result, result)
            result = self.arithmetic.multiply(result, factor) if bit == "1" else result
        return result if exponent > 0 else self.arithmetic.call("reciprocal", [result])

    def _call(self, node: Node) -> Number:
        if node.detail == "floor" and isinstance(exact := self.value(node.inputs[0], True), np.ndarray):
            return exact // 1 * mpq(1)
        operands = [self.value(operand) for operand in node.inputs]
        if node.detail in _AT_ZERO and _is_zero(operands[0]):
            return exact_array(_AT_ZERO[node.detail])
        return self.arithmetic.call(node.detail, list(map(self._as_tracked, node.inputs, operands)))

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
        """Each side is computed only at its own points. A point that may be on either gets both."""
        sides = list(zip(self.truth(node.inputs[0]), node.inputs[1:], strict=True))
        for mask, side in sides:
            if mask.all():
                return self.value(side)
        masks = [_spread(mask, self.shape) for mask, _ in sides]
        parts = [
            (mask, self._where(mask).tracked(side)) for mask, (_, side) in zip(masks, sides, strict=True) if mask.any()
        ]
        if (doubtful := ~(masks[0] | masks[1])).any():
            both = (partial(self._where(doubtful).tracked, side) for _, side in sides)
            parts.append((doubtful, self.arithmetic.either(*both)))
        return self.arithmetic.assemble(self.shape, parts)

    def _in_rows(self, node: Node, width: int) -> Tracked:
        """For an operation that adds an axis of its own: the points in one row, at most `width` at a time."""
        blocks = np.arange(math.prod(self.shape)).reshape(self.shape) // width
        masks = (blocks == block for block in range(blocks.flat[-1] + 1))
        return self.arithmetic.assemble(self.shape, [(mask, self._where(mask).tracked(node)) for mask in masks])

    def _terms(self, body: Node, index: str, first: int, last: int) -> Tracked:
        """A row for each value of the index, and a column for each point."""
        shape = (last - first + 1, self.shape[0])
        indices = np.array([[mpq(value)] for value in range(first, last + 1)], dtype=object)
        frame = self.inner(shape, frozenset({index}))
        frame.inputs[index] = self.arithmetic.lift(indices)
        terms = frame.tracked(body)
        return self.arithmetic.select(terms, lambda array: _spread(array, shape))

    def _on_sequences(self, node: Node) -> Number:
        width = max(1, _MAX_TERMS_AT_ONCE // max(terms.detail[2] - terms.detail[1] + 1 for terms in node.inputs))
        if len(self.shape) > 1 or self.shape[0] > width:
            return self._in_rows(node, width)
        sequences = [self._terms(terms.inputs[0], *terms.detail) for terms in node.inputs]
        if node.operation == "total":
            return series.total(self.quadrature, sequences[0])
        return self.arithmetic.call_on_sequences(node.detail, sequences)

    def _series(self, node: Node) -> Number:
        if len(self.shape) > 1 or self.shape[0] > _SERIES_AT_ONCE:
            return self._in_rows(node, _SERIES_AT_ONCE)
        index, first, reciprocal = node.detail

        def ratio(u: Tracked) -> Tracked:
            frame = self.inner(self.shape, frozenset({reciprocal}))
            frame.inputs[reciprocal] = u
            return frame.tracked(node.inputs[1])

        def terms(part: Node, start: int, stop: int) -> Tracked:
            return self._terms(part, index, start, stop)

        if node.inputs[1].operation == "undefined":
            return series.estimated_sum(self.quadrature, terms, node.inputs[0], index, first)
        return series.infinite_sum(self.quadrature, partial(terms, node.inputs[0]), ratio, first)

    def _sum_up_to(self, node: Node) -> Number:
        if self.shape != (1,):
            return self._in_rows(node, 1)
        (index, first), bound = node.detail, self.tracked(node.inputs[1])
        if not math.isfinite(last := float((bound.value + self.arithmetic.error(bound)).item())):
            return self.arithmetic.unknown()
        if (last := math.floor(last * (1 + 1e-15))) < first:
            return exact_array(sp.S.Zero)
        return series.total(self.quadrature, self._terms(node.inputs[0], index, first, last))

    def _point_by_point(self, node: Node, operation: Callable[["Frame", Node], Number]) -> Number:
        return operation(self, node) if self.shape == (1,) else self._in_rows(node, 1)

    def _integral(self, node: Node) -> Number:
        if len(self.shape) > 1:
            return self._in_rows(node, math.prod(self.shape))

        def integrand(s: Tracked, c: Tracked, points: Array) -> Tracked:
            def pick(array: Array) -> Array:
                return array.reshape(1) if array.size == 1 else array[points]

            frame = self.inner((len(s.value), len(points)), frozenset(node.detail), pick)
            frame.inputs.update(zip(node.detail, (s, c), strict=True))
            return frame.tracked(node.inputs[0])

        if isinstance(node.expr, SurveyedIntegral) and (breakpoints := breakpoints_of(self, node)) is not None:
            return integrate_between(self.quadrature, integrand, breakpoints, self.is_in_integral)
        return self.quadrature.integrate(integrand, self.shape[0], node, partial(self.value, keep=True))


_OPERATIONS: dict[str, Callable[[Frame, Node], Number]] = {
    "rational": lambda frame, node: node.detail,
    "pi": lambda frame, node: frame.arithmetic.pi(),
    "undefined": lambda frame, node: frame.arithmetic.unknown(),
    "sum": Frame._sum,
    "product": Frame._product,
    "integer_power": Frame._integer_power,
    "power": Frame._power,
    "call": Frame._call,
    "branch": Frame._branch,
    "integral": Frame._integral,
    "profile": profile_breakpoints,
    "total": Frame._on_sequences,
    "on_sequences": Frame._on_sequences,
    "series": Frame._series,
    "inversion": inversion,
    "log_product": partial(Frame._point_by_point, operation=log_product),
    "over_space": partial(Frame._point_by_point, operation=over_space),
    "over_two_places": partial(Frame._point_by_point, operation=over_two_places),
    "sum_up_to": Frame._sum_up_to,
    "cube_mean": partial(Frame._point_by_point, operation=cube_mean),
    "share_function": share_function,
}


@lru_cache(maxsize=16_384)
def _regrouped(node: Node, varying: frozenset[str]) -> tuple[Node, ...]:
    """The operands of a sum or product, with those that do not vary as one, which is then computed once."""
    fixed = tuple(operand for operand in node.inputs if operand.symbols.isdisjoint(varying))
    if not 1 < len(fixed) < len(node.inputs):
        return node.inputs
    symbols = frozenset().union(*(operand.symbols for operand in fixed))
    joined = Node(node.operation, fixed, None, symbols, node.expr.func(*(operand.expr for operand in fixed)))
    return (joined, *(operand for operand in node.inputs if operand not in fixed))


def _is_zero(number: Number) -> bool:
    return isinstance(number, np.ndarray) and number.size == 1 and number.item() == 0


def _array(number: Number) -> Array:
    return number.value if isinstance(number, Tracked) else number


def _size(number: Number) -> int:
    return _array(number).size


def _is_plain(node: Node) -> bool:
    return node.operation != "branch" and not hasattr(node.expr, "bound_symbols") and all(map(_is_plain, node.inputs))


def _spread(array: Array, shape: tuple[int, ...]) -> Array:
    return array if array.shape == shape else np.broadcast_to(array, shape)
