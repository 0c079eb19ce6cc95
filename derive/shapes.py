"""Shapes: windows, and the sets that grains may hit. In a derivation, a point may leave out its trailing zeros."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import zip_longest
from typing import Any, Self

import sympy as sp

from derive.errors import DomainError, excerpt
from derive.exact import as_given, show, whole_number
from derive.limits import MAX_DIMENSION, MAX_SET_SIZE
from derive.parameters import Change, Parameter, Part, Rule
from derive.subclasses import as_parent

Point = tuple[sp.Expr, ...]

_RADIUS = Parameter("radius of a ball", "W", ("1", "3"), zero_allowed=True)
_COORDINATE = Parameter("a coordinate", "z", ("0.2", "2"), signed=True)
_CORNERS = "A Box takes two corners, and not a range for each axis: the unit square is Box((0, 0), (1, 1))"


def is_sequence(values: Any) -> bool:
    return not isinstance(values, str | dict | set) and hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0


def _coordinates(values: Any, name: str) -> Point:
    """A point as exact coordinates. A lone number is a point of the line."""
    items: Sequence[Any] = values if is_sequence(values) else [values]
    if not 1 <= len(items) <= MAX_DIMENSION:
        raise DomainError(f"{name} = {excerpt(values)} is not allowed: it must have 1 to {MAX_DIMENSION} coordinates")
    return tuple(as_given(item, name) for item in items)


def read_points(values: Any, name: str, most: int = MAX_SET_SIZE) -> tuple[Point, ...]:
    """Distinct points of one space, from a sequence that may be empty."""
    values = as_parent(values).points if isinstance(values, Points) else values
    if not is_sequence(values) or len(values) > most:
        raise DomainError(f"{name} = {excerpt(values)} is not allowed: it must be a list of at most {most} points")
    points = tuple(dict.fromkeys(_coordinates(value, name) for value in values))
    if len({len(point) for point in points}) > 1:
        raise DomainError(f"{name} = {excerpt(values)} is not allowed: its points differ in their dimensions")
    return points


def difference(first: Point, second: Point) -> Point:
    return tuple(a - b for a, b in zip_longest(first, second, fillvalue=sp.S.Zero))


def padded(point: Point, dim: int) -> Point:
    return (*point, *[sp.S.Zero] * dim)[:dim]


def dot(first: Point, second: Point) -> sp.Expr:
    return sp.expand(sp.Add(*(a * b for a, b in zip(first, second, strict=False))))


def distance(first: Point, second: Point) -> sp.Expr:
    gaps = [gap for gap in difference(first, second) if gap != 0]
    return abs(gaps[0]) if len(gaps) == 1 else sp.sqrt(sp.Add(*(gap**2 for gap in gaps)))


def _shown(point: Point) -> str:
    return f"({', '.join(map(show, point))}{',' * (len(point) == 1)})"


@dataclass(frozen=True, repr=False)
class Shape(Part):
    """A compact set."""

    @property
    def anchors(self) -> tuple[Point, ...]:
        """The points that it was given by."""
        return tuple(getattr(self, item.name) for item in fields(self))

    @property
    def space(self) -> int | None:
        """The dimension of the space that it lies in, if it says."""
        return len(self.anchors[0]) or None

    def map_parameters(self, change: Change, prefix: str = "") -> Self:
        def mapped(path: str, value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(mapped(f"{path}.{place}", item) for place, item in enumerate(value))
            if not isinstance(value, sp.Expr):
                return value
            is_radius = path.endswith("radius")
            return change(path, {"parameter": _RADIUS if is_radius else _COORDINATE, "shapes": not is_radius}, value)

        return self.unchecked_copy(**{f.name: mapped(prefix + f.name, getattr(self, f.name)) for f in fields(self)})

    def _check(self) -> None:
        for rule in self.rules():
            rule.check({})


@dataclass(frozen=True, repr=False)
class Ball(Shape):
    """A ball, at the origin unless told otherwise. With a `dim` below the space's, it lies along the first axes."""

    radius: Any
    center: Any = None
    dim: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", as_given(self.radius, "radius"))
        if self.center is not None:
            object.__setattr__(self, "center", _coordinates(self.center, "center"))
        if self.dim is not None:
            object.__setattr__(self, "dim", whole_number(self.dim, "dim", 1, MAX_DIMENSION))
        self._check()

    @property
    def anchors(self) -> tuple[Point, ...]:
        return (self.center or (),)

    def rules(self, prefix: str = "") -> Iterator[Rule]:
        return _RADIUS.rules(f"{prefix}radius", self.radius)

    def __repr__(self) -> str:
        center = "" if self.center is None else f", center={_shown(self.center)}"
        return f"Ball({show(self.radius)}{center}{'' if self.dim is None else f', dim={self.dim}'})"


@dataclass(frozen=True, repr=False)
class _Pair(Shape):
    def __post_init__(self) -> None:
        first, second = (item.name for item in fields(self))
        for name in (first, second):
            object.__setattr__(self, name, _coordinates(getattr(self, name), name))
        if len(self.anchors[0]) != len(self.anchors[1]):
            raise DomainError(f"{first} has {len(self.anchors[0])} coordinates and {second} has {len(self.anchors[1])}")
        self._check()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(_shown, self.anchors))})"


@dataclass(frozen=True, repr=False)
class Box(_Pair):
    """A box with sides along the axes, from its lower corner to its upper one."""

    lower: Any
    upper: Any

    def rules(self, prefix: str = "") -> Iterator[Rule]:
        for low, high in zip(self.lower, self.upper, strict=True):
            ordered = sp.Ge(high, low, evaluate=False)
            yield Rule(
                f"a coordinate of {prefix}upper", high, ordered, f"not be below that of lower, {{}}. {_CORNERS}", low
            )


@dataclass(frozen=True, repr=False)
class Segment(_Pair):
    """The straight line from one point to another."""

    start: Any
    end: Any


@dataclass(frozen=True, repr=False)
class Points(Shape):
    """A finite set of points."""

    points: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", read_points(self.points, "points"))
        if not self.points:
            raise DomainError("points is empty: it must hold at least one point")

    @classmethod
    def of(cls, *points: Point) -> "Points":
        """From points that are already exact."""
        return cls([0]).unchecked_copy(points=tuple(dict.fromkeys(points)))

    @property
    def anchors(self) -> tuple[Point, ...]:
        return self.points

    def __repr__(self) -> str:
        return f"Points([{', '.join(map(_shown, self.points))}])"


def read_shape(shape: Any) -> Shape:
    if not isinstance(shape, Ball | Segment | Box | Points):
        raise DomainError(f"shape = {excerpt(shape)} is not allowed: it must be a Ball, Segment, Box or Points")
    return as_parent(shape)


def read_window(window: Any) -> Ball | Box:
    if not isinstance(window, Ball | Box):
        raise DomainError(f"window = {excerpt(window)} is not allowed: it must be a Ball or a Box")
    require_volume(window := as_parent(window))
    return window


def require_volume(window: Shape) -> None:
    """A box that is flat whatever its symbols are is a slip. A ball of radius 0 can only be meant."""
    if isinstance(window, Box) and 0 in difference(*window.anchors):
        raise DomainError(f"the size of the window = 0 is not allowed: it must be positive. {_CORNERS}")


def fitting_rules(shape: Shape, dim: sp.Expr, name: str) -> Iterator[Rule]:
    """That a user's shape lies in the model's space."""
    if shape.space is not None:
        fits = sp.Eq(dim, shape.space, evaluate=False)
        yield Rule("dim", dim, fits, f"be {{}}, the number of coordinates in {name}", sp.Integer(shape.space))
    if isinstance(shape, Ball) and shape.dim is not None:
        relation, words = (sp.Eq, "be") if name == "the window" else (sp.Ge, "be at least")
        fits = relation(dim, shape.dim, evaluate=False)
        yield Rule("dim", dim, fits, f"{words} {{}}, the dimension of {name}", sp.Integer(shape.dim))
    if name == "the window":
        require_volume(shape)
