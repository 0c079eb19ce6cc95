"""Cut a scene into ranges of the distance t, in each of which the same curves end the same arcs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import Any

import gmpy2
from gmpy2 import mpfr

from numeric.backends.base import Array
from numeric.space.curves import Circle, Curve, Line, meeting_points
from numeric.space.families import Crossing, Family, families_around, full_turn
from numeric.space.reals import Reals

Features = Sequence[tuple[str, Sequence[Any]]]
_INFINITE = mpfr("inf")
_WIDTHS_TO_FIRST_CUT = 16


@dataclass(frozen=True)
class Arc:
    """With no ends it is a whole circle. `turns` are added to its last angle."""

    ends: tuple[Crossing, ...] = ()
    turns: int = 0
    part: tuple[tuple[float, ...], ...] = ((0, 1), (0, 1))
    """The fraction of it that is meant, from and to, and that of the turn about the axis."""

    def span(self, reals: Reals, t: Array) -> tuple[Array, Array]:
        """Where it starts, and how far it runs."""
        if not self.ends:
            return t * 0, t * 0 + reals.of(full_turn())
        start, stop = (end.along(reals, t) for end in self.ends)
        return start, reals.clip(stop - start + reals.of(self.turns * full_turn()), 0, float("inf"))


@dataclass(frozen=True)
class Piece:
    family: Family
    low: Any
    high: Any
    arcs: tuple[Arc, ...]
    roots: tuple[bool, bool] = (False, False)
    """Whether an arc grows like a square root at the low end, and at the high end."""

    def distances(self, reals: Reals, s: Array) -> tuple[Array, Array]:
        """t and dt/ds for s in (0, 1), by a map that makes the square roots analytic."""
        low = reals.of(self.low)
        if self.high == _INFINITE:
            return low / s**2, 2 * low / s**3
        share, slope = {
            (False, False): (s, s * 0 + 1),
            (True, False): (s * s, 2 * s),
            (False, True): (s * (2 - s), 2 * (1 - s)),
            (True, True): (s * s * (3 - 2 * s), 6 * s * (1 - s)),
        }[self.roots]
        width = reals.of(self.high - self.low)
        return low + width * share, width * slope

    @property
    def size(self) -> Any:
        """Of the numbers that place it, and so of their rounding."""
        curves = {end.curve for arc in self.arcs for end in arc.ends}
        return gmpy2.hypot(*self.family.origin) + self.family.depth + max((each.size for each in curves), default=0)


def pieces_of(features: Features, on_a_line: bool, setup: Reals, ladder: bool) -> list[Piece]:
    """`ladder` cuts a long range at distances that grow fourfold from 1, for a function of unknown scale."""
    curves, kinks, layers, reach = [], [mpfr(0)], [(mpfr(0), mpfr(1))] * ladder, _INFINITE
    for kind, numbers in features[1:]:
        if kind in ("in half-plane", "line") and (numbers[0] or numbers[1]):
            curves.append(Line.of(numbers[0], numbers[1], numbers[2], bounds=kind != "line"))
        elif kind == "in disc" or (kind == "circle" and numbers[2] >= 0):
            radius = numbers[2] if kind == "in disc" else gmpy2.sqrt(numbers[2])
            curves.append(Circle(numbers[0], numbers[1], radius, bounds=kind != "circle"))  # type: ignore[arg-type]
        elif kind == "kinks":
            kinks += numbers
        elif kind == "layer":
            layers.append((numbers[0], numbers[1]))
        elif kind == "reach":
            reach = numbers[0]
    families = families_around(*features[0], on_a_line)
    found = (piece for each in families for piece in _pieces(each, [*each.cell, *curves], kinks, reach, setup))
    return [part for piece in found for part in _laddered(piece, layers)]


def _pieces(family: Family, curves: list[Curve], kinks: list[Any], reach: Any, setup: Reals) -> Iterator[Piece]:
    tiny = setup.unit * 2**24
    crossings = [crossing for curve in curves for crossing in family.crossings(curve, tiny)]
    kinks = kinks + [level for curve in curves if not curve.bounds for level in family.touches(curve, tiny)]
    levels = [level for curve in curves for level in family.touches(curve, tiny)]
    levels += [family.level(*place) for pair in combinations(curves, 2) for place in meeting_points(*pair, tiny)]
    cuts = sorted({-family.depth, reach, *(level for level in levels + kinks if -family.depth < level < reach)})
    size = gmpy2.hypot(*family.origin) + family.depth + max((curve.size for curve in curves), default=0)
    merged: list[Piece] = []
    for low, high in pairwise(cuts):
        if high - low <= tiny * (size + abs(low)):
            continue
        middle = (low + high) / 2 if high < _INFINITE else 2 * low + size + 1
        arcs = tuple(_arcs(family, curves, crossings, middle, setup))
        last = merged[-1] if merged else None
        if (
            last
            and {a.ends for a in last.arcs} == {a.ends for a in arcs}
            and not any(last.high <= k <= low for k in kinks)
        ):
            merged[-1] = replace(last, high=high)
        else:
            merged.append(Piece(family, low, high, arcs))
    for piece in merged:
        ends = [end for arc in piece.arcs for end in arc.ends]
        touching = [level for end in ends for level in (end.first, end.last) if level > -family.depth]
        cones = [family.level(c.x, c.y) for c in curves if isinstance(c, Circle) and c.radius == 0]
        low, high = (
            any(abs(t - each) <= 2 * tiny * size for each in touching + cones) for t in (piece.low, piece.high)
        )
        if piece.arcs:
            yield replace(piece, roots=(low, high))


def _arcs(family: Family, curves: list[Curve], crossings: list[Crossing], t: Any, setup: Reals) -> Iterator[Arc]:
    def is_inside(along: Any) -> bool:
        place = family.at(setup, t, along)
        return all(curve.excess(*place) <= 0 for curve in curves if curve.bounds)

    turn, marks = full_turn(), []
    for crossing in crossings:
        if crossing.first < t < crossing.last:
            along = crossing.along(setup, t)
            turns = -int(gmpy2.floor(along / turn)) if family.is_periodic else 0
            marks.append((along + turns * turn, turns, crossing))
    marks.sort(key=lambda mark: mark[0])
    if family.is_periodic and not marks:
        yield from [Arc()] * is_inside(mpfr(1))
    elif family.is_periodic:
        marks.append((marks[0][0] + turn, marks[0][1] + 1, marks[0][2]))
    for (start, before, first), (stop, after, last) in pairwise(marks):
        if stop - start > setup.unit * 2**24 * (abs(start) + abs(stop) + family.is_periodic):
            yield from [Arc((first, last), after - before)] * is_inside(start + (stop - start) * 3 / 7)


def _laddered(piece: Piece, layers: list[tuple[Any, Any]]) -> Iterator[Piece]:
    """A rule on a range far wider than a layer of the weight could miss it."""
    if piece.high <= 0:
        yield piece
        return
    cuts, end = set(), piece.high
    if end == _INFINITE:
        end = max(2 * piece.low, *(centre + _WIDTHS_TO_FIRST_CUT * width for centre, width in layers))
        cuts.add(end)
    for centre, width in layers:
        step = _WIDTHS_TO_FIRST_CUT * width
        while step < max(centre, end):
            cuts |= {cut for cut in (centre - step, centre + step) if piece.low + step / 8 < cut < end - step / 8}
            step *= 4
    for low, high in pairwise([piece.low, *sorted(cuts), piece.high]):
        yield replace(
            piece,
            low=low,
            high=high,
            roots=(piece.roots[0] and low == piece.low, piece.roots[1] and high == piece.high),
        )
