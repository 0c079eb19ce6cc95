"""The parts of a node, as functions on arrays of floats at fixed parameters."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from numeric.backends.base import Array, Tracked
from numeric.graph import Node

Constants = tuple[float | None, ...]
"""The largest parts of a node that hold none of its variables. None stands for a part with no value."""

_LOST_BITS = 5
# A difference that this many bits cannot tell from zero is a tie of irrational numbers.
_BITS_FOR_A_TIE = 300
_CONDITIONS = ("compare", "and", "or", "not")


def rounded_constants(frame: Any, node: Node) -> Constants | None:
    """From the caller's arithmetic, since a distance or a − b may cancel. None if it needs more bits for them."""
    backend, found = frame.arithmetic.backend, []
    for part in _constant_parts(node):
        number = frame.tracked(part)
        value, error = (backend.to_mpf(each.item()) for each in (number.value, frame.arithmetic.error(number)))
        is_sharp = error <= abs(value) * 2.0 ** (_LOST_BITS - 53)
        if not is_sharp and backend.bits < _BITS_FOR_A_TIE:
            return None
        found.append(float(value) if value == value else None)
    return tuple(found)


@lru_cache(maxsize=256)
def _constant_parts(node: Node) -> tuple[Node, ...]:
    def walk(part: Node) -> Iterator[Node]:
        if part.symbols <= node.symbols and part.operation not in _CONDITIONS and not _is_small_integer(part):
            yield part
        else:
            for operand in part.inputs:
                yield from walk(operand)

    return tuple(dict.fromkeys(part for body in node.inputs for part in walk(body)))


def _is_small_integer(node: Node) -> bool:
    """As an exponent it is worth keeping exact."""
    return bool(node.expr.is_Integer and abs(node.expr) < 2**53)


class Bodies:
    def __init__(self, root: Any, node: Node, constants: Constants) -> None:
        """`root` is an empty frame in float64."""
        for part, value in zip(_constant_parts(node), constants, strict=True):
            root.remember(part, Tracked(np.array([value], dtype=float), 0))
        _, self.variables, sizes = node.detail
        inputs = iter(node.inputs)
        self.groups = [tuple(islice(inputs, size)) for size in sizes]
        self._root = root
        self.check_time: Callable[[], None] = root.quadrature.check_time

    def frame(self, values: dict[str, Array], outer: Any = None) -> Any:
        self.check_time()
        outer = outer or self._root
        frame = outer.inner(np.broadcast_shapes(outer.shape, *map(np.shape, values.values())), frozenset(values))
        frame.inputs.update({name: Tracked(each, 0) for name, each in values.items()})
        return frame

    def at(self, body: Node, values: dict[str, Array]) -> Array:
        frame = self.frame(values)
        return np.broadcast_to(frame.tracked(body).value, frame.shape)

    def number(self, body: Node) -> float:
        return self._root.tracked(body).value.item()
