"""A set and a window as a scene for the nodes of derive.operators: on the line, in the plane, or about an axis."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.creases import creases
from derive.errors import Unsupported
from derive.geometry import unit_ball_volume
from derive.operators import SpaceIntegral, feature
from derive.parameters import Rule
from derive.position import PositionFunction, position
from derive.shapes import Ball, Box, Point, Points, Segment, Shape, difference, distance, dot, padded
from derive.strikes import Strike, away


@dataclass(frozen=True)
class Scene:
    """`frame` is the origin and the axes of the scene's own coordinates, which are x and y in a node."""

    features: tuple[sp.Tuple, ...]
    dim: sp.Expr
    axis: tuple[Point, Point] | None = None
    """Beyond the plane: a point of the axis of symmetry, and its direction."""
    rules: tuple[Rule, ...] = ()

    def placed(self, local: Point) -> Point:
        """A point in the scene's coordinates, in those of the space."""
        if self.axis is None:
            return local
        origin, direction = (padded(each, len(local)) for each in self.axis)
        # The reflection that takes the first axis to the direction, or to its opposite: neither divides by zero.
        sign = -1 if direction[0].is_nonnegative else 1 if direction[0].is_negative else None
        if sign is None:
            raise Unsupported("beyond the plane, a function of position needs numbers for the shapes' coordinates")
        mirror = difference((sp.S.One,), tuple(sign * each for each in direction))
        turned = (sign * local[0], *local[1:])
        share = 2 * dot(turned, mirror) / dot(mirror, mirror)
        return tuple(o + sp.expand(x - share * m) for o, x, m in zip(origin, turned, mirror, strict=True))


def scene_of(strike: Strike, window: Shape | None, dim: sp.Expr) -> Scene:
    target = strike.target
    if isinstance(target, Ball) and (target.dim == 1 or dim == 1):
        centre = target.anchors[0]
        start, end = (difference(centre, (side * target.radius,)) for side in (1, -1))
        target = Segment(0, 0).unchecked_copy(start=start, end=end)
    if dim in (1, 2):
        return Scene((_target(target), *_window(window, int(dim)), *strike.features()), dim)
    rules = tuple(_contained(strike, window)) if isinstance(window, Box) else ()
    window = None if isinstance(window, Box) else window
    if isinstance(target, Box) or (isinstance(target, Ball) and target.dim not in (None, dim)):
        raise Unsupported("beyond the plane, a box or a flat ball needs stationary Poisson germs")
    origin, direction = _axis([*target.anchors, *(window.anchors if window else ())])

    def onto_axis(shape: Shape) -> Shape:
        points = [(dot(difference(point, origin), direction),) for point in shape.anchors]
        if isinstance(shape, Segment):
            return shape.unchecked_copy(start=points[0], end=points[1])
        return shape.unchecked_copy(center=points[0]) if isinstance(shape, Ball) else Points.of(*points)

    bounds = (*_window(window and onto_axis(window), 2), feature("in half-plane", 0, -1, 0))
    return Scene((_target(onto_axis(target)), *bounds, *strike.features()), dim, (origin, direction), rules)


def space_integral(scene: Scene, weight: sp.Expr, density: PositionFunction | None) -> sp.Expr:
    """The integral over the window of a function of `away`, times a density."""
    x = position("x", 2 if scene.axis else int(scene.dim))
    body = sp.S.One if density is None else density(scene.placed(position("x", density.dim)))
    if scene.axis:
        whole = position("x", density.dim) if density else x
        flat = body.xreplace(dict.fromkeys(whole[2:], sp.S.Zero))
        turned = flat.xreplace({x[1]: sp.sqrt(sp.Add(*(each**2 for each in whole[1:])))})
        if density is None or sp.expand(turned - body) == 0:
            body = flat * (scene.dim - 1) * unit_ball_volume(scene.dim - 1) * x[1] ** (scene.dim - 2)
            return SpaceIntegral(
                sp.Tuple(away, *x), sp.Tuple(weight, body), sp.Tuple(*scene.features, *creases(flat, x))
            )
        if scene.dim != 3:
            raise Unsupported("beyond three dimensions, a function of position must share the shapes' axis of symmetry")
        x = whole
    return SpaceIntegral(sp.Tuple(away, *x), sp.Tuple(weight, body), sp.Tuple(*scene.features, *creases(body, x)))


def _target(shape: Shape) -> sp.Tuple:
    numbers = [coordinate for point in shape.anchors for coordinate in padded(point, 2)]
    if isinstance(shape, Ball):
        return feature("disc", *numbers, shape.radius)
    return feature(type(shape).__name__.lower(), *numbers)


def _window(window: Shape | None, dim: int) -> list[sp.Tuple]:
    if window is None:
        return []
    if isinstance(window, Ball):
        centre = padded(window.anchors[0], dim)
        if dim == 2:
            return [feature("in disc", *centre, window.radius)]
        lower, upper = (centre[0] - window.radius,), (centre[0] + window.radius,)
    else:
        lower, upper = window.anchors
    normals = [(1, 0), (0, 1)][:dim]
    above = (feature("in half-plane", -a, -b, -low) for (a, b), low in zip(normals, lower, strict=True))
    return [*above, *(feature("in half-plane", a, b, high) for (a, b), high in zip(normals, upper, strict=True))]


def _axis(points: list[Point]) -> tuple[Point, Point]:
    if all(coordinate == 0 for point in points for coordinate in point[1:]):
        return (), (sp.S.One,)
    origin = () if any(not any(point) for point in points) else points[0]
    offsets = [offset for point in points if any(offset := difference(point, origin))]
    if not offsets:
        origin, offsets = (), [points[0]]
    along = offsets[0]
    if any(sp.expand(dot(each, along) ** 2 - dot(each, each) * dot(along, along)) != 0 for each in offsets[1:]):
        raise Unsupported("beyond the plane, the points, and the centre of the window, must lie on one line")
    return origin, tuple(each / distance(along, ()) for each in along)


def _contained(strike: Strike, window: Box) -> Iterator[Rule]:
    why = "beyond the plane, a Box window must hold every germ that is in reach"
    if strike.reach == sp.oo:
        raise Unsupported(f"{why}, so the radii must be bounded; a Ball window has no such limit")
    target, dim = strike.target, len(window.lower)
    for point in target.anchors:
        for axis, (low, x, high) in enumerate(zip(window.lower, padded(point, dim), window.upper, strict=True)):
            margin = strike.reach + (target.radius if isinstance(target, Ball) and axis < (target.dim or dim) else 0)
            for room in (x - low, high - x):
                yield Rule("the reach", margin, sp.Le(margin, room, evaluate=False), f"be at most {{}}: {why}", room)
