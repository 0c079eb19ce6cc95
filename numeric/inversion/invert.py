"""The value at one point of the law that a transform belongs to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
from flint import acb, arb, fmpq

from derive.inversion import FAR_TAIL_STEPS
from numeric.backends.arb_backend import working_precision
from numeric.inversion.bromwich import Line
from numeric.inversion.contour import Landscape, Saddle
from numeric.inversion.delays import Plan, plan_for
from numeric.inversion.transform import Transform, magnitude

MAX_NODES = 150_000
_MAX_LINES = 64
_PATIENCE = 12
_RARE = 1e-10
_SHARED_NATS, _MOST_SHARED_NODES = 4, 40_000
_DENSITY, _LOWER, _UPPER = "DensityFrom", "CdfFrom", "SurvivalFrom"


@dataclass(frozen=True)
class Problem:
    kind: str
    whole: Transform
    marked: Transform
    markers: Sequence[str]
    x: fmpq
    tilt: fmpq
    period: fmpq
    large: arb
    """The mean number of terms above x/FAR_TAIL_STEPS, if this is a Poisson sum with a heavy tail. Otherwise 1."""
    delays: Sequence[fmpq | arb]


def invert(problem: Problem, bits: float, negligible: float, in_integral: bool = False) -> arb | None:
    """To `bits` of a bound on the smaller tail, or as a mere bound below `negligible`. None if it does not converge."""
    nats, landscape = bits * math.log(2) + 8, Landscape(problem.whole, problem.x, problem.tilt)
    if in_integral and (found := _on_a_shared_line(problem, nats + _SHARED_NATS)) is not None:
        if found.rad() <= max(abs(found).lower() * arb(2) ** -bits, arb(negligible) * 256):
            return found
    vanishing = float(mpmath.log(negligible)) - (0 if in_integral else 4 * nats) if negligible else -math.inf
    if problem.kind == _DENSITY:
        vanishing += min(0, magnitude(problem.x)) * math.log(2)
    enough = {side: -nats if problem.kind == other else vanishing for side, other in ((1, _UPPER), (-1, _LOWER))}
    if (far := _far_tail(problem)) < arb(enough[-1]).exp():
        bound = (far * 2 / problem.x if problem.kind == _DENSITY else far).union(0)
        return 1 - bound if problem.kind == _LOWER else bound
    side, saddle = 1, landscape.saddle(1, enough[1])
    if saddle is not None and problem.tilt and saddle.height > -2:
        upper = landscape.saddle(-1, enough[-1])
        if upper is None or upper.height < (-nats / 4 if problem.kind != _LOWER else -nats):
            side, saddle = -1, upper
    if saddle is None:
        return None
    with working_precision(int(2.2 * nats) + 48 + max(0, magnitude(saddle.place * problem.x))):
        size = saddle.height.exp() * (abs(saddle.place) + 1 / problem.x if problem.kind == _DENSITY else 1)
        if saddle.height < enough[side]:
            tail: arb | None = size.union(0)
        else:
            tail = _tail(problem, landscape, saddle, size * arb(-nats).exp(), nats)
        return 1 - tail if tail is not None and problem.kind == (_UPPER if side > 0 else _LOWER) else tail


def _far_tail(problem: Problem) -> arb:
    """Fuk and Nagaev's bound on the mass beyond x/2, where a falling density is at most 2/x times as much.

    Either one term is large, or many small ones add up. Chernoff's bound on those needs only their mean, which in
    units of a large term is below 1.6 times the Laplace exponent at the reciprocal of that unit.
    """
    if not problem.large < _RARE:
        return arb(1)
    (value,) = problem.whole.at([(FAR_TAIL_STEPS / problem.x, fmpq(0))], 40, lambda each: each.rad() < _RARE)
    mean, count = 1.6 * abs(value.real.log()).upper(), FAR_TAIL_STEPS // 2
    return (problem.large + (arb.const_e() * mean / count) ** count).upper() if mean < 1 else arb(1)


def _on_a_shared_line(problem: Problem, nats: float) -> arb | None:
    """To an absolute accuracy. One long line serves all the nodes of an integral, near kinks too."""
    if problem.kind == _UPPER or not problem.period or problem.whole.lines.get("too long"):
        return None
    reach = fmpq(4) ** (magnitude(max(problem.x, 2 * problem.period)) // 2 + 1)
    with working_precision(int(2.2 * nats) + 48):
        line = _line(problem, math.ceil(nats / 2) / reach, 2 / reach, nats)
        tolerance = arb(-nats).exp() / (reach if problem.kind == _DENSITY else 1)
        least = max(line.least_count(reach), _count_for_ripples(problem, line, tolerance, nats))
        found = line.integral(problem.x, tolerance, least, _MOST_SHARED_NODES)
    problem.whole.lines["too long"] = found is None
    return found


def _tail(problem: Problem, landscape: Landscape, saddle: Saddle, tolerance: arb, nats: float) -> arb | None:
    """The density, or the tail on the saddle's side."""
    line = _line(problem, *landscape.line(saddle, nats), nats)
    least = max(line.least_count(problem.x), _count_for_ripples(problem, line, tolerance, nats))
    plan = plan_for(problem.x, problem.delays) if problem.delays else None
    most = MAX_NODES if plan is None else (3 if plan.is_near_a_kink else _PATIENCE) * max(least, 2 * nats)
    found = line.integral(problem.x, tolerance, least, most)
    if found is not None or plan is None:
        return found
    total = _term_by_term(problem, plan, nats)
    return 1 - total if total is not None and line.c < 0 and problem.kind != _DENSITY else total


def _line(problem: Problem, c: fmpq, step: fmpq, nats: float) -> Line:
    transform, key = problem.whole, (problem.kind == _DENSITY, c, step, nats)
    if key not in transform.lines:
        bits = int(2.2 * nats) + 8 + max(0, magnitude(c * problem.x))
        allowed = (transform.height(c, problem.x) - c * problem.x - 1.5 * nats).exp()

        def terms(points: list[tuple[fmpq, fmpq]]) -> list[acb]:
            values = transform.at(points, bits, lambda value: value.rad() < allowed)
            return [value * _weight(key[0], point) for value, point in zip(values, points, strict=True)]

        if len(transform.lines) >= _MAX_LINES:
            transform.lines.clear()
        transform.lines[key] = Line(terms, c, step, 1.5 * nats)
    return transform.lines[key]


def _weight(density: bool, point: tuple[fmpq, fmpq]) -> Any:
    return 1 if density else (1 if point[0] > 0 else -1) / acb(*map(arb, point))


def _count_for_ripples(problem: Problem, line: Line, tolerance: arb, nats: float) -> float:
    """Nearly equal jumps put a bump in the transform at 2π/period, beyond a trough where the sum would seem settled."""
    if not problem.period or (line.c > 0 and problem.x > 100 * arb(nats) * problem.period):
        return 0
    if (key := (line.c, problem.period)) not in problem.whole.lines:
        points = [(line.c, fmpq(k, 2) / problem.period) for k in range(4, 25)]
        values = problem.whole.at(
            points, 32 + max(0, magnitude(line.c * problem.x)), lambda v: v.rel_accuracy_bits() > 4
        )
        sizes = [value.abs_upper() for value in values]
        contrast = max((later / size for n, size in enumerate(sizes) for later in sizes[n:]), key=float)
        problem.whole.lines[key] = max(sizes[4:]), contrast
    bump, contrast = problem.whole.lines[key]
    harmless = bump * arb(line.c * problem.x).exp() * (1 + 1 / problem.period) < tolerance * arb(-nats / 4).exp()
    # The lower the contrast, the sooner the ripples die out.
    died_out = line.c > 0 and problem.x > (1 + contrast) * nats * problem.period
    return 0 if harmless or died_out else float(20 / arb(problem.period * line.step))


def _term_by_term(problem: Problem, plan: Plan, nats: float) -> arb | None:
    """Each term is analytic beyond its delay. It may have either sign, so two lines estimate its aliasing."""
    total = arb(0)
    for place, lead in enumerate(plan.leads):
        found = [_term(problem, plan, place, rational(lead), nats + margin) for margin in (4, 12)]
        if found[0] is None or found[1] is None:
            return None
        blur = 0 if isinstance(lead, fmpq) else found[1] * lead.rad() / lead * nats**2
        total += found[1] + arb(0, (abs(found[0].mid() - found[1].mid()) + abs(blur)).upper())
    return total


def _term(problem: Problem, plan: Plan, place: int, lead: fmpq, nats: float) -> arb | None:
    def markers() -> dict[str, Any]:
        return {name: plan.marker(index) for index, name in enumerate(problem.markers)}

    def terms(points: list[tuple[fmpq, fmpq]]) -> list[acb]:
        values = problem.marked.at(points, int(2.2 * nats) + 16, is_good, markers)
        return [value.terms[place] * _weight(density, point) for value, point in zip(values, points, strict=True)]

    def is_good(value: Any) -> bool:
        return value.terms[place].rel_accuracy_bits() > 2.2 * nats

    density, c = problem.kind == _DENSITY, math.ceil(nats / 2) / lead
    line = Line(terms, c, 3 / lead, 1.5 * nats)
    size = max(abs(term).upper() for term in terms([(c, c * k) for k in range(4)])) * c
    return line.integral(lead, size * arb(-nats).exp(), line.least_count(lead), _PATIENCE * 4 * nats)


def rational(number: fmpq | arb) -> fmpq:
    """Itself, or its midpoint."""
    if isinstance(number, fmpq):
        return number
    mantissa, exponent = map(int, number.mid().man_exp())
    return mantissa * fmpq(2) ** exponent
