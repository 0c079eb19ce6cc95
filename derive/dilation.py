"""The mean volume within a grain's radius of a set, where that has a closed form or is one integral."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import sympy as sp

from derive import lemmas
from derive.geometry import crossing_lens, lens, lens_steps, unit_ball_volume
from derive.laws import Constant, Law
from derive.lemmas import Step
from derive.nodes import Min, Separately
from derive.shapes import Ball, Box, Point, Points, Segment, Shape, difference, distance, dot
from derive.strikes import Grains


@dataclass(frozen=True)
class Volume:
    """Kept as terms, so that those which two volumes share cancel exactly."""

    terms: tuple[sp.Expr, ...]
    steps: tuple[Step, ...]

    def times(self, factor: sp.Expr) -> sp.Expr:
        return sp.Add(*(factor * term for term in self.terms))


def mean_dilation(grains: Grains, window: Shape | None, dim: sp.Expr) -> Volume | None:
    ball, target = grains.ball(dim), grains.target
    if window is not None:
        return _ball_in_ball(grains.law, *ball, window, dim) if ball and isinstance(window, Ball) else None
    if ball and not dim.is_Integer and ball[1] != 0:
        volume = unit_ball_volume(dim) * grains.law.expect(lambda radius: (ball[1] + radius) ** dim)
        return Volume((volume,), (Step("A ball grows to a ball, of the mean volume:", volume, (lemmas.SLICES,)),))
    if not isinstance(target, Points) or ball:
        return _by_steiner(grains, _intrinsic_volumes(target, dim), dim)
    if (gaps := _gaps_in_line(target.points)) is not None:
        return _row_of_balls(grains, gaps, dim)
    is_planar = dim == 2 and all(coordinate.is_number for point in target.points for coordinate in point)
    return _union_of_discs(grains, target.points) if is_planar else None


def _intrinsic_volumes(shape: Shape, dim: sp.Expr) -> list[sp.Expr]:
    if isinstance(shape, Ball):
        own = sp.Integer(shape.dim or dim) if shape.radius != 0 else sp.S.Zero
        ratios = (unit_ball_volume(own) / unit_ball_volume(own - j) for j in range(own + 1))
        return [sp.binomial(own, j) * ratio * shape.radius**j for j, ratio in enumerate(ratios)]
    if isinstance(shape, Segment):
        return [sp.S.One, distance(shape.start, shape.end)]
    symmetric = [sp.S.One]
    for side in difference(shape.upper, shape.lower) if isinstance(shape, Box) else ():
        symmetric = [a + side * b for a, b in zip([*symmetric, 0], [0, *symmetric], strict=True)]
    return symmetric


def _by_steiner(grains: Grains, intrinsic: list[sp.Expr], dim: sp.Expr) -> Volume:
    orders = [dim - j for j in range(len(intrinsic))]
    moments = [grains.law.moment(order) if order != 0 else 1 for order in orders]
    terms = tuple(unit_ball_volume(k) * v * m for k, v, m in zip(orders, intrinsic, moments, strict=True))
    text = "The volume within R of a convex set is a polynomial in R. Its mean is:"
    facts = grains.moment_facts(*(order for order in orders if order != 0))
    return Volume(terms, (Step(text, sp.Add(*terms), (lemmas.STEINER, lemmas.SLICES), facts),))


def _ball_in_ball(law: Law, centre: Point, radius: sp.Expr, window: Ball, dim: sp.Expr) -> Volume:
    gap = distance(centre, window.anchors[0])

    def inside(grain: sp.Expr) -> sp.Expr:
        return Min(radius + grain, window.radius) ** dim if gap == 0 else lens(radius + grain, window.radius, gap, dim)

    volume = unit_ball_volume(dim) * law.expect(inside)
    step = Step("The germs in reach lie where two balls meet, in the mean volume:", volume, (lemmas.SLICES,))
    return Volume((volume,), (*(lens_steps(dim) if gap != 0 else ()), step))


def _gaps_in_line(points: tuple[Point, ...]) -> list[sp.Expr] | None:
    """The distances between neighbours, if the points are seen to lie on a line."""
    if len(points) == 2:
        return [distance(*points)]
    offsets = [difference(point, points[0]) for point in points]
    if not all(coordinate.is_number for offset in offsets for coordinate in offset):
        return None
    along = offsets[1]
    if any(sp.expand(dot(each, along) ** 2 - dot(each, each) * dot(along, along)) != 0 for each in offsets):
        return None
    return [distance(*pair) for pair in pairwise(sorted(offsets, key=lambda each: dot(each, along).evalf(60)))]


def _row_of_balls(grains: Grains, gaps: list[sp.Expr], dim: sp.Expr) -> Volume:
    one = _by_steiner(grains, [sp.S.One], dim)

    def overlap(gap: sp.Expr) -> sp.Expr:
        def crossing(radius: sp.Expr) -> sp.Expr:
            return sp.Piecewise((crossing_lens(radius, radius, gap, dim), gap < 2 * radius), (0, True))

        mean = grains.law.expect(crossing)
        return -unit_ball_volume(dim) * (Separately(mean) if gap.is_number else mean)

    terms = (one.times(sp.Integer(len(gaps) + 1)), *map(overlap, gaps))
    text = "Of equal balls in a row, each adds all but the lens that it shares with the one before. The mean volume is:"
    return Volume(terms, (*one.steps, *lens_steps(dim), Step(text, sp.Add(*terms), (lemmas.FUBINI,))))


def _union_of_discs(grains: Grains, points: tuple[Point, ...]) -> Volume:
    one = _by_steiner(grains, [sp.S.One], sp.Integer(2))
    terms = [one.times(sp.Integer(len(points)))]
    for place, first in enumerate(points):
        for second in points[:place]:
            ends = [_corner(first, second, other) for other in points if other not in (first, second)]
            start = max((end for end in ends if end[0] < 0), key=lambda end: end[1], default=(-1, -sp.oo, -sp.oo))
            stop = min((end for end in ends if end[0] >= 0), key=lambda end: end[1], default=(1, sp.oo, sp.oo))
            if start[1] < stop[1]:
                half = distance(first, second) / 2
                terms += [2 * side * _beyond_edge(grains.law, half, end[2]) for side, end in ((1, start), (-1, stop))]
    text = "Each disc counts within its own Voronoi cell, so it loses what lies beyond each edge. The mean area is:"
    return Volume(tuple(terms), (*one.steps, Step(text, sp.Add(*terms), (lemmas.VORONOI, lemmas.FUBINI))))


@lru_cache(maxsize=4096)
def _corner(first: Point, second: Point, other: Point) -> tuple[int, sp.Expr, sp.Expr]:
    """Which way a third point cuts off the bisector of two, and where: roughly, and exactly, from its middle."""
    along, third = difference(second, first), difference(other, first)
    across, nearness = dot(third, (-along[1], along[0])), dot(third, difference(other, second))
    if abs(across.evalf(30, maxn=300)) < sp.Float("1e-250") * abs(nearness.evalf(30)):
        place = sp.oo if nearness > 0 else -sp.oo
        return 1, place, place
    place = nearness * distance(first, second) / (2 * across)
    return (1 if across > 0 else -1), place.evalf(300), place


@lru_cache(maxsize=4096)
def _beyond_edge(law: Law, height: sp.Expr, length: sp.Expr) -> sp.Expr:
    """The mean area of a disc beyond a line, in the angle from the line's nearest point to one `length` along it."""
    if length == 0 or length < 0:
        return -_beyond_edge(law, height, -length) if length != 0 else sp.S.Zero

    def half_cap(radius: sp.Expr) -> sp.Expr:
        return sp.pi * crossing_lens(radius, radius, 2 * height, sp.Integer(2)) / 4

    corner = sp.oo if length == sp.oo else sp.sqrt(height**2 + length**2)
    area = law.expect(half_cap, corner, height)
    if length != sp.oo:
        tie = isinstance(law, Constant)
        sectors = sp.atan(length / height) * law.upper_moment(sp.Integer(2), corner, tie)
        area += (sectors - height * length * law.survival(corner, tie)) / 2
    return Separately(area)
