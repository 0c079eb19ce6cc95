"""The interpreter's operations that survey an integrand, or the argument of a PGFL, at each of a frame's points."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from math import inf
from typing import Any

import gmpy2
import numpy as np
import sympy as sp

from derive.errors import AccuracyError, Divergent, DomainError
from numeric.backends.base import Array
from numeric.graph import Node, build_graph
from numeric.panels import Breakpoints
from numeric.survey.enclosure import Enclosure
from numeric.survey.functions import Functions
from numeric.survey.graph import Enclosures, constants_of
from numeric.survey.half_line import survey
from numeric.survey.numbers import FLOATS, Numbers

_SWEEP = 16
"""The nats by which a resolved function may change across a panel. Every node of a rule then sees its features."""
TOO_FINE = "the accuracy was not reached: a function has features that are too many or too narrow to be located"

_POINTS_AT_ONCE = 2_000
# With larger constants, or with a logarithm or a small power, a feature may lie beyond the range of floats.
_MODEST = 1e28
_NEAR = 1e9
_ODDS = sp.Symbol(".odds", positive=True)

Inspect = Callable[[Enclosures, Enclosure], None]


@dataclass(frozen=True)
class _Found:
    """At one point. Without breakpoints the survey has failed, and unless that is final, wider numbers may succeed."""

    breakpoints: Array | None
    diverges: bool = False
    is_final: bool = True


def profile_breakpoints(frame: Any, node: Node) -> Array:
    """An array of what was found at each point, which inner frames pick from as from any exact value."""
    (lost, mass, reach), (name, at_most_one) = node.inputs, node.detail

    def require_range(enclosures: Enclosures, t: Enclosure) -> None:
        found = enclosures(lost)
        for outside, rule in (
            (found.low > 1 + 1e-12, "f must not be negative"),
            ((found.high < 0) & at_most_one, "among all the holes the formula is a bound only if f is at most 1"),
        ):
            if (outside := np.broadcast_to(outside, t.low.shape)).any():
                raise DomainError(f"f is not allowed near r = {float(t.high[outside.argmax()]):.6g}: {rule}")

    found = _surveyed(frame, mass, name, reach, require_range, lost)
    if any(each.diverges for each in found.flat):
        raise Divergent("the integral of 1 − f over space diverges, so the generating functional is 0 or infinite")
    return found


def breakpoints_of(frame: Any, node: Node) -> Breakpoints | None:
    """Of a SurveyedIntegral, as odds s/c. None where there are none, or the integrator proves its own error."""
    own, infinite = node.expr.args[3:5]
    count, lists = frame.shape[0], []
    profile = frame.outermost_value(node.inputs[1]) if len(node.inputs) > 1 else None
    if getattr(frame.arithmetic.backend, "certified", False):
        return None
    frame.quadrature.surveyed = True
    if profile is not None:
        owners, distances, lost = _listed(frame, profile)
        numbers = FLOATS if distances.dtype == float else Numbers(_wide_bits(frame))
        with gmpy2.context(precision=_wide_bits(frame)), np.errstate(all="ignore"):
            low, span = (
                np.broadcast_to(numbers.read(frame.arithmetic.backend, frame.tracked(part).value), count)[owners]
                for part in node.inputs[2:]
            )
            odds = (distances - low) / (span if infinite else span - (distances - low))
        inside = (odds > 0) & (odds < inf)
        lists.append((owners[inside], odds[inside], lost))
    if own:
        lists.append(_listed(frame, _surveyed(frame, _in_odds(node), _ODDS.name)))
    owners, odds = (np.concatenate([each[place] for each in lists]) for place in (0, 1))
    lost = np.logical_or.reduce([each[2] for each in lists])
    return Breakpoints(owners, odds, lost) if owners.size or lost.any() else None


def _listed(frame: Any, found: Array) -> tuple[Array, Array, Array]:
    """Each breakpoint's point and place, and the points that must wait for a wider arithmetic."""
    if any(each.breakpoints is None and each.is_final for each in found):
        raise AccuracyError(TOO_FINE)
    rows = [np.empty(0) if each.breakpoints is None else each.breakpoints for each in found]
    count, lost = frame.shape[0], np.array([each.breakpoints is None for each in found])
    if len(found) == 1:
        return np.arange(count).repeat(len(rows[0])), np.tile(rows[0], count), lost.repeat(count)
    return np.arange(count).repeat(list(map(len, rows))), np.concatenate(rows), lost


@lru_cache(maxsize=1024)
def _in_odds(node: Node) -> Node:
    """The integrand in z = s/c. An inner integral is smoother than its integrand, and is surveyed by itself."""
    body, s, c = node.expr.args[:3]

    def outline(part: sp.Basic) -> sp.Basic:
        if not part.args or part.free_symbols.isdisjoint((s, c)):
            return part
        terms = [term.as_independent(s, c, as_Add=False) for term in sp.Add.make_args(part)] if part.is_Add else []
        if {variable for _, variable in terms} == {s, c}:
            # An interval is tight only where the variable occurs once.
            first, last = (sp.Add(*(weight for weight, variable in terms if variable == each)) for each in (c, s))
            return first + sp.Mul(last - first, s)
        return sp.S.Half if hasattr(part, "bound_symbols") else part.func(*map(outline, part.args))

    return build_graph(outline(body).xreplace({s: 1 / (1 + 1 / _ODDS), c: 1 / (1 + _ODDS)}) / (1 + _ODDS) ** 2)


def _wide_bits(frame: Any) -> int:
    return 128 + 32 * (int(frame.quadrature.tolerance_bits) // 16)


def _surveyed(
    frame: Any, body: Node, name: str, reach: Node | None = None, inspect: Inspect | None = None, *others: Node
) -> Array:
    backend, variables = frame.arithmetic.backend, frozenset({name})
    parts = [part for root in (body, *others) for part in constants_of(root, variables)] + ([reach] if reach else [])
    values = [frame.tracked(part).value for part in parts]
    shape = np.broadcast_shapes((1,), *(each.shape for each in values))
    found = np.full(int(np.prod(shape)), _Found(None, is_final=False))
    columns = [each.ravel() if each.size == 1 else np.broadcast_to(each, shape).ravel() for each in values]
    # An outer rule has thousands of nodes, of which only the remotest, which hardly count, are beyond floats.
    is_inner = frame.is_in_integral
    for numbers in (FLOATS, Numbers(_wide_bits(frame)))[: 1 if is_inner else 2]:
        with gmpy2.context(precision=_wide_bits(frame)), np.errstate(all="ignore"):
            if not (waiting := np.array([not each.is_final for each in found])).any():
                break
            read = {part: numbers.read(backend, column) for part, column in zip(parts, columns, strict=True)}
            if numbers.is_float and not is_inner:
                waiting &= not _may_reach_far(body, variables)
                for column in read.values():
                    waiting &= (column == 0) | (abs(column) < _MODEST) & (abs(column) * _MODEST > 1)
            points = np.flatnonzero(waiting)
            for some in np.array_split(points, 1 + len(points) // _POINTS_AT_ONCE) if points.size else ():
                constants = {part: column if column.size == 1 else column[some] for part, column in read.items()}
                ends = np.broadcast_to(constants[reach] if reach else -1, len(some))
                ends = numbers.of(np.where(ends < 0, inf, ends))
                key = tuple(column[0] for column in constants.values()) if len(some) == 1 else ()
                setting = (numbers, math.ceil(frame.quadrature.tolerance_bits / 8) * 8, backend.bits == 53, is_inner)
                task = _Task(body, name, key, *setting, ends, constants, inspect, frame.quadrature.check_time)
                found[some] = _remembered(task) if len(some) == 1 else task.run()
    return found.reshape(shape)


def _may_reach_far(node: Node, variables: frozenset[str]) -> bool:
    if node.symbols.isdisjoint(variables):
        return False
    is_slow = node.operation == "power" and node.inputs[1].expr.is_Rational and abs(node.inputs[1].expr) < 0.25
    return (
        bool(is_slow) or isinstance(node.expr, sp.log) or any(_may_reach_far(each, variables) for each in node.inputs)
    )


@dataclass(frozen=True)
class _Task:
    body: Node
    name: str
    key: tuple
    """The constants, if there is one point."""
    numbers: Numbers
    bits: int
    in_floats: bool
    is_inner: bool
    ends: Array = field(compare=False)
    constants: dict[Node, Array] = field(compare=False)
    inspect: Inspect | None = field(compare=False)
    check_time: Callable[[], None] = field(compare=False)

    def run(self) -> list[_Found]:
        ends, in_floats = self.ends, self.in_floats
        found = survey(self._enclose, ends, self.bits, self.numbers, is_in_odds=self.name == _ODDS.name)
        rows = np.split(found.breakpoints, np.searchsorted(found.owners, np.arange(1, len(ends))))
        results = []
        for row, failed, hopeless, diverges in zip(rows, found.failed, found.hopeless, found.diverges, strict=True):
            floats = row.astype(float)
            fits = ((floats > 1e-250) & (floats < 1e250)).all() and (np.diff(floats) > floats[1:] * 1e-14).all()
            if (hopeless if self.is_inner else failed) or (in_floats and not fits):
                results.append(_Found(None, is_final=hopeless or not (in_floats or self.numbers.is_float)))
            elif self._needs_no_cuts(floats):
                results.append(_Found(floats[:0], diverges))
            else:
                results.append(_Found(floats if fits else row, diverges))
        return results

    def _needs_no_cuts(self, places: Array) -> bool:
        """The tanh-sinh rule is made for one scale between two powers, and any rule sees a broad part of its range."""
        away = np.maximum(places, 1 / places).max(initial=1)
        is_broad = self.name == _ODDS.name and away <= 256 and (places[1:] > 1.4 * places[:-1]).all()
        return bool(is_broad or (len(places) == 1 and away < _NEAR))

    def _enclose(self, t: Enclosure, owners: Array) -> Enclosure:
        self.check_time()

        def constant(node: Node) -> Array:
            return column if (column := self.constants[node]).size == 1 else column[owners]

        enclosures = Enclosures(Functions(self.numbers, _SWEEP), {self.name: t}, constant)
        if self.inspect is not None:
            self.inspect(enclosures, t)
        return enclosures(self.body)


_remembered = lru_cache(maxsize=1024)(_Task.run)
