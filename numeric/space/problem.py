"""One node of derive.operators at one set of parameters: its scene, its functions, and nodes on its levels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from numeric.backends.base import Array, Tracked
from numeric.backends.long_backend import from_long, to_long
from numeric.graph import Node
from numeric.space.families import full_turn
from numeric.space.pieces import Features, Piece, pieces_of
from numeric.space.reals import Reals

Count = Callable[[float, float, bool], int]
"""count(length, angle, whether it is a whole circle) gives the number of nodes on an arc."""


@dataclass(frozen=True)
class Nodes:
    """A row for each coordinate. `weights` measure the level sets, and `owners` index their distances."""

    places: Array
    weights: Array
    owners: Array


@dataclass
class Problem:
    frame: Any
    """The interpreter's frame that holds the parameters."""
    bodies: Sequence[Node]
    variables: Sequence[str]
    """t, the coordinates of x, and those of y."""
    dim: int
    features: Features
    reals: Reals
    setup: Reals
    kernel_frame: Any
    """The same, in an arithmetic that need not track errors."""
    finer: "Problem | None" = None
    """The same in Arb, for a weight whose functions long floats lack."""

    @cached_property
    def is_uniform(self) -> bool:
        return self.bodies[1].symbols.isdisjoint(self.variables)

    @cached_property
    def needs_survey(self) -> bool:
        """The scene says where a model's own weight falls, but not where a user's function does."""
        return not self.is_uniform or any(kind == "survey" for kind, _ in self.features)

    @cached_property
    def pieces(self) -> list[Piece]:
        return pieces_of(self.features, self.dim == 1, self.setup, not self.is_uniform)

    @cached_property
    def _has_cone(self) -> bool:
        """The arcs are cut at a cone's tip, so the nodes crowd towards their ends."""
        return any(kind == "circle" and numbers[2] == 0 for kind, numbers in self.features)

    def tracked(self, body: int, inputs: dict[str, Array], frame: Any) -> Tracked:
        """A body at the back end's own numbers."""
        count = max(map(len, inputs.values()))
        frame = frame.inner((count,), frozenset(inputs))
        frame.inputs.update({name: Tracked(values, 0) for name, values in inputs.items()})
        return frame.arithmetic.select(frame.tracked(self.bodies[body]), lambda array: np.broadcast_to(array, count))

    def _with_errors(self, body: int, names: Sequence[str], rows: Any) -> tuple[Array, Array]:
        inputs = {name: self.reals.to_backend(row) for name, row in zip(names, rows, strict=False)}
        found = self.tracked(body, inputs, self.frame)
        return self.reals.from_backend(found.value), self.reals.from_backend(self.frame.arithmetic.error(found))

    def weight(self, piece: Piece, t: Array) -> tuple[Array, Array]:
        """With its error. Inside the set it is 1."""
        if piece.high <= 0:
            return t * 0 + 1, t * 0
        if self.finer is None or self.bodies[0].expr == 1:
            return self._with_errors(0, self.variables, [t])
        exact = np.array([from_long(each) for each in t])
        weight, error = (np.array([to_long(item) for item in each]) for each in self.finer.weight(piece, exact))
        return weight, error + weight * self.reals.unit

    def density(self, places: Array) -> tuple[Array, Array]:
        return self._with_errors(1, self.variables[1:], places)

    def on_levels(self, piece: Piece, t: Array, count: Count) -> Nodes:
        reals, places, weights, owners = self.reals, [], [], []
        speed = piece.family.speed(reals, t)
        for arc in piece.arcs:
            start, span = arc.span(reals, t)
            length, angle = float((span * speed).max()), float(span.max()) * piece.family.is_periodic
            counted = count if self.dim > 1 else lambda *_: 1
            along, shares = self._on_part(arc.part[0], counted, length, angle, not arc.ends, self._has_cone)
            x, y = (each.ravel() for each in piece.family.at(reals, t[:, None], start[:, None] + span[:, None] * along))
            rows, weight = [x, y][: self.dim], ((span * speed)[:, None] * shares).ravel()
            owner = np.arange(len(t)).repeat(len(along))
            if self.dim == 3:
                turn = reals.of(full_turn())
                around, shares = self._on_part(arc.part[1], count, float(turn * y.max()), float(turn), True)
                across = (np.outer(y, wave(turn * around)).ravel() for wave in (reals.cos, reals.sin))
                rows, weight = [x.repeat(len(around)), *across], np.outer(weight * y * turn, shares).ravel()
                owner = owner.repeat(len(around))
            places.append(np.array(rows))
            weights.append(weight)
            owners.append(owner)
        return Nodes(np.concatenate(places, axis=1), np.concatenate(weights), np.concatenate(owners))

    def _on_part(
        self, part: tuple[float, ...], count: Count, length: float, angle: float, is_circle: bool, crowded: bool = False
    ) -> tuple[Array, Array]:
        """Nodes and weights on a fraction of a curve."""
        width = part[1] - part[0]
        is_circle = is_circle and width == 1
        rule = self.reals.circle if is_circle else self.reals.gauss
        nodes, weights = rule(count(length * width, angle * width, is_circle))
        if crowded and not is_circle and (part[0] == 0 or part[1] == 1):
            nodes, weights = nodes * nodes * (3 - 2 * nodes), weights * 6 * nodes * (1 - nodes)
        return part[0] + width * nodes, width * weights
