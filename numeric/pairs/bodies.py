"""The parts of a node, as functions on arrays of floats at fixed parameters."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from numeric.backends.base import Array, Tracked
from numeric.graph import Node


class Bodies:
    def __init__(self, root: Any, node: Node) -> None:
        """`root` is a frame that holds the parameters."""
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
