"""Shapes, for windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive.errors import DomainError, excerpt
from derive.exact import exact, show, whole_number
from derive.limits import MAX_DIMENSION


def _coordinates(values: Any, name: str) -> tuple[sp.Expr, ...]:
    """A point as exact coordinates. A lone number is a point of the line."""
    is_sequence = not isinstance(values, str) and hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0
    items: Sequence[Any] = values if is_sequence else [values]
    if not 1 <= len(items) <= MAX_DIMENSION:
        raise DomainError(f"{name} = {excerpt(values)} is not allowed: it must have 1 to {MAX_DIMENSION} coordinates")
    return tuple(exact(item, name) for item in items)


def _shown(point: tuple[sp.Expr, ...]) -> str:
    return f"({', '.join(map(show, point))}{',' * (len(point) == 1)})"


@dataclass(frozen=True, repr=False)
class Ball:
    """A ball: at the origin and of the dimension of the space, unless told otherwise."""

    radius: Any
    center: Any = None
    dim: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", exact(self.radius, "radius"))
        if self.radius.is_negative:
            raise DomainError(f"radius = {show(self.radius)} is not allowed: it must be zero or positive")
        if self.center is not None:
            object.__setattr__(self, "center", _coordinates(self.center, "center"))
        if self.dim is not None:
            object.__setattr__(self, "dim", whole_number(self.dim, "dim", 1, MAX_DIMENSION))

    def __repr__(self) -> str:
        center = "" if self.center is None else f", center={_shown(self.center)}"
        return f"Ball({show(self.radius)}{center}{'' if self.dim is None else f', dim={self.dim}'})"


@dataclass(frozen=True, repr=False)
class Box:
    """A box with sides along the axes, from its lower corner to its upper one."""

    lower: Any
    upper: Any

    def __post_init__(self) -> None:
        for name in ("lower", "upper"):
            object.__setattr__(self, name, _coordinates(getattr(self, name), name))
        if len(self.lower) != len(self.upper):
            raise DomainError(f"lower has {len(self.lower)} coordinates and upper has {len(self.upper)}")
        if any((high - low).is_negative for low, high in zip(self.lower, self.upper, strict=True)):
            corners = f"upper = {_shown(self.upper)} is not allowed"
            raise DomainError(f"{corners}: no coordinate may be below that of lower = {_shown(self.lower)}")

    def __repr__(self) -> str:
        return f"Box({_shown(self.lower)}, {_shown(self.upper)})"
