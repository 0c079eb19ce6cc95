"""Lines and circles, in gmpy2's numbers. Each bounds the region, or only marks a kink in it."""

from dataclasses import dataclass
from typing import Any

from gmpy2 import hypot, sqrt

Place = tuple[Any, Any]


@dataclass(frozen=True)
class Line:
    """The inside is where ax + by ≤ c, for a unit (a, b)."""

    a: Any
    b: Any
    c: Any
    bounds: bool = True

    @classmethod
    def of(cls, a: Any, b: Any, c: Any, bounds: bool = True) -> "Line":
        length = hypot(a, b)
        return cls(a / length, b / length, c / length, bounds)

    @classmethod
    def through(cls, place: Place, outward: Place) -> "Line":
        return cls.of(*outward, place[0] * outward[0] + place[1] * outward[1])

    @property
    def size(self) -> Any:
        return abs(self.c)

    def excess(self, x: Any, y: Any) -> Any:
        return self.a * x + self.b * y - self.c


@dataclass(frozen=True)
class Circle:
    x: Any
    y: Any
    radius: Any
    bounds: bool = True

    @property
    def size(self) -> Any:
        return hypot(self.x, self.y) + self.radius

    def excess(self, x: Any, y: Any) -> Any:
        return hypot(x - self.x, y - self.y) - self.radius


Curve = Line | Circle


def meeting_points(first: Curve, second: Curve, tiny: Any) -> list[Place]:
    if isinstance(first, Line) and isinstance(second, Line):
        if abs(turn := first.a * second.b - first.b * second.a) <= tiny:
            return []
        return [((first.c * second.b - second.c * first.b) / turn, (first.a * second.c - second.a * first.c) / turn)]
    if isinstance(second, Line):
        first, second = second, first
    assert isinstance(second, Circle)
    if isinstance(first, Circle):
        if (first.x, first.y) == (second.x, second.y):
            return []
        powers = [each.x**2 + each.y**2 - each.radius**2 for each in (first, second)]
        first = Line.of(2 * (second.x - first.x), 2 * (second.y - first.y), powers[1] - powers[0])
    height = first.excess(second.x, second.y)
    if abs(height) > second.radius:
        return []
    x, y, half = second.x - height * first.a, second.y - height * first.b, sqrt(second.radius**2 - height**2)
    return [(x - side * half * first.b, y + side * half * first.a) for side in (-1, 1)]
