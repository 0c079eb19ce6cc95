"""The points at distance t from a set form arcs: of circles about its corners, and of lines along its sides."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gmpy2 import atan2, const_pi, hypot, mpfr

from numeric.space.curves import Circle, Curve, Line, Place
from numeric.space.reals import Reals


@dataclass(frozen=True, eq=False)
class Crossing:
    """Where a curve crosses the level t, for t in a range at whose ends it touches the level."""

    curve: Curve
    along: Callable[[Reals, Any], Any]
    first: Any = -math.inf
    last: Any = math.inf


@dataclass(frozen=True)
class Family:
    """Levels from t = −depth on, where those below zero fill the set itself. `cell` is where this part is nearest."""

    origin: Place
    cell: tuple[Line, ...]
    depth: Any
    is_periodic = False

    def level(self, x: Any, y: Any) -> Any:
        raise NotImplementedError

    def at(self, reals: Reals, t: Any, along: Any) -> Place:
        raise NotImplementedError

    def speed(self, reals: Reals, t: Any) -> Any:
        """The length of a unit of `along`."""
        raise NotImplementedError

    def touches(self, curve: Curve, tiny: Any) -> list[Any]:
        raise NotImplementedError

    def crossings(self, curve: Curve, tiny: Any) -> list[Crossing]:
        raise NotImplementedError


@dataclass(frozen=True)
class Fan(Family):
    """Circles of radius t + depth, along which the angle runs."""

    is_periodic = True

    def level(self, x: Any, y: Any) -> Any:
        return hypot(x - self.origin[0], y - self.origin[1]) - self.depth

    def at(self, reals: Reals, t: Any, along: Any) -> Place:
        radius = self.speed(reals, t)
        return reals.of(self.origin[0]) + radius * reals.cos(along), reals.of(self.origin[1]) + radius * reals.sin(
            along
        )

    def speed(self, reals: Reals, t: Any) -> Any:
        return t + reals.of(self.depth)

    def touches(self, curve: Curve, tiny: Any) -> list[Any]:
        gap = curve.excess(*self.origin)
        return [abs(gap) - self.depth, *([gap + 2 * curve.radius - self.depth] if isinstance(curve, Circle) else [])]

    def crossings(self, curve: Curve, tiny: Any) -> list[Crossing]:
        # The half-angle formula, as factors that vanish at the tangents. An arccosine would lose a narrow arc's digits.
        if isinstance(curve, Line):
            direction, height = atan2(curve.b, curve.a), -curve.excess(*self.origin)
            sine, cosine = [(1, -height)], [(1, height)]
        else:
            x, y = curve.x - self.origin[0], curve.y - self.origin[1]
            if (apart := hypot(x, y)) <= tiny * curve.radius:
                return []
            direction, near, far = atan2(y, x), apart - curve.radius, apart + curve.radius
            sine, cosine = [(1, -near), (-1, far)], [(1, near), (1, far)]
            if curve.radius == 0 and not curve.bounds:
                return [Crossing(curve, lambda reals, t: t * 0 + reals.of(direction))]

        def on_side(side: int) -> Callable[[Reals, Any], Any]:
            def angle(reals: Reals, t: Any) -> Any:
                squares = (
                    math.prod(sign * t + reals.of(sign * self.depth + shift) for sign, shift in factors)
                    for factors in (sine, cosine)
                )
                half = reals.atan2(*(reals.sqrt(reals.clip(each, 0, math.inf)) for each in squares))
                return reals.of(direction) + 2 * side * half

            return angle

        return [Crossing(curve, on_side(side), *self.touches(curve, tiny)) for side in (-1, 1)]


@dataclass(frozen=True)
class Strip(Family):
    """Parallel lines that move outward, along which the length runs."""

    outward: Place = (1, 0)

    def _local(self, x: Any, y: Any) -> Place:
        return x * self.outward[0] + y * self.outward[1], y * self.outward[0] - x * self.outward[1]

    def level(self, x: Any, y: Any) -> Any:
        return self._local(x - self.origin[0], y - self.origin[1])[0]

    def at(self, reals: Reals, t: Any, along: Any) -> Place:
        x, y, a, b = map(reals.of, (*self.origin, *self.outward))
        return x + t * a - along * b, y + t * b + along * a

    def speed(self, reals: Reals, t: Any) -> Any:
        return t * 0 + 1

    def touches(self, curve: Curve, tiny: Any) -> list[Any]:
        if isinstance(curve, Circle):
            return [self.level(curve.x, curve.y) + side * curve.radius for side in (-1, 1)]
        ahead, aside = self._local(curve.a, curve.b)
        return [-curve.excess(*self.origin) / ahead] if abs(aside) <= tiny else []

    def crossings(self, curve: Curve, tiny: Any) -> list[Crossing]:
        if isinstance(curve, Line):
            (ahead, aside), room = self._local(curve.a, curve.b), -curve.excess(*self.origin)
            moving = Crossing(curve, lambda reals, t: reals.of(room / aside) - reals.of(ahead / aside) * t)
            return [moving] if abs(aside) > tiny else []
        middle, (first, last) = (
            self._local(curve.x - self.origin[0], curve.y - self.origin[1])[1],
            self.touches(curve, 0),
        )
        if curve.radius == 0 and not curve.bounds:
            return [Crossing(curve, lambda reals, t: t * 0 + reals.of(middle))]

        def on_side(side: int) -> Callable[[Reals, Any], Any]:
            def chord(reals: Reals, t: Any) -> Any:
                squared = (t - reals.of(first)) * (reals.of(last) - t)
                return reals.of(middle) + side * reals.sqrt(reals.clip(squared, 0, float("inf")))

            return chord

        return [Crossing(curve, on_side(side), first, last) for side in (-1, 1)]


def full_turn() -> Any:
    return 2 * const_pi()


def families_around(kind: str, numbers: Sequence[Any], on_a_line: bool) -> Iterator[Family]:
    """A line is taken as the band 0 ≤ y ≤ 1 of the plane."""
    zero, one = mpfr(0), mpfr(1)
    if kind == "disc":
        yield Fan((numbers[0], numbers[1]), (), numbers[2])
        return
    points = sorted(set(zip(numbers[::2], numbers[1::2], strict=True)))
    band = (Line(zero, -one, zero), Line(zero, one, one))
    if kind == "points" or len(points) == 1:
        for x, y in points:
            cell = tuple(
                Line.through(((x + u) / 2, (y + v) / 2), (u - x, v - y)) for u, v in points if (u, v) != (x, y)
            )
            if on_a_line:
                yield from (Strip((x, y), cell + band, zero, (side, zero)) for side in (-one, one))
            else:
                yield Fan((x, y), cell, zero)
        return
    (x, y), (u, v) = points
    if on_a_line:
        yield from (Strip((x, y), band, zero, (-one, zero)), Strip((u, v), band, u - x, (one, zero)))
        return
    # A segment is a box of no height, turned.
    width, height = (u - x, v - y) if kind == "box" else (hypot(u - x, v - y), zero)
    outward = (zero, -one) if kind == "box" else ((v - y) / width, (x - u) / width)
    for place, length in enumerate((width, height, width, height)):
        ahead, back = (-outward[1], outward[0]), (outward[1], -outward[0])
        corner = (x + length * ahead[0], y + length * ahead[1])
        yield Strip((x, y), (Line.through((x, y), back), Line.through(corner, ahead)), height * (place == 0), outward)
        yield Fan(corner, (Line.through(corner, back), Line.through(corner, (-outward[0], -outward[1]))), zero)
        (x, y), outward = corner, ahead
