"""The functions of derive.shares. They feed sums that cancel, so they run in Arb, or in mpmath as a check on it."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from derive.errors import NotCertifiable
from numeric.backends.arb_backend import ArbBackend
from numeric.backends.base import Tracked

Exact = tuple[int, int]
_NAN = arb("nan")
_GUARD_BITS, _MOST_NODES = 20, 20_000


def _exact(ball: arb) -> Exact:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa), int(exponent)


def _agreed(rule: Callable[[int], arb], count: int, bits: int) -> arb:
    """The finer of the first two rules that agree."""
    before = rule(count)
    while count < _MOST_NODES:
        found = rule(count := 4 * math.ceil(count * 0.33))
        if (gap := abs(found - before)) <= abs(found) * arb(2) ** -bits:
            return found + arb(0, gap.upper())
        before = found
    return _NAN


def _transform(delta: arb, z: acb) -> acb:
    """e^z·Γ(−δ, z). Arb's series cancel, so they get the bits that they need."""
    goal = ctx.prec
    for extra in (24, goal, 4 * goal, 16 * goal):
        with ctx.workprec(goal + extra):
            value = z.hypgeom_u(1 + delta, 1 + delta)
        if value.rel_accuracy_bits() >= goal:
            break
    return value


@lru_cache(maxsize=512)
def _contour(delta: Exact, rung: int, count: int, bits: int) -> tuple[list[acb], list[acb], list[acb]]:
    """Talbot's contour through 2^(rung/2): its upper nodes, their weights, and the logarithm of the transform."""
    radius, nodes, weights = (arb(2) ** (rung / 2)).mid(), [], []
    for k in range(count):
        angle = arb.pi() * (2 * k + 1) / (2 * count)
        cot = angle.cot()
        nodes.append((radius * acb(angle * cot, angle)).mid())
        weights.append(radius / count * acb(1, angle + (angle * cot - 1) * cot))
    return nodes, weights, [_transform(arb(delta), node).log() for node in nodes]


@lru_cache(maxsize=1 << 14)
def _convolution(delta: Exact, n: int, x: Exact, bits: int) -> arb:
    nats, place, order = bits * math.log(2), arb(x), n * (1 + float(arb(delta)))

    def rule(count: int) -> arb:
        # The contour passes near the saddle point, or further out where that speeds the rule up.
        rung = round(2 * float((max(0.3 * count, 0.7 * order) / place).log()) / math.log(2))
        with ctx.workprec(working := 64 * math.ceil((bits + count + 24) / 64)):
            terms = zip(*_contour(delta, rung, count, working), strict=True)
            return sum((weight * (node * place + n * log).exp() for node, weight, log in terms), acb(0)).real

    return _agreed(rule, 8 * math.ceil((0.62 * nats + 0.5 * math.sqrt(order * nats)) / 8), bits)


@lru_cache(maxsize=1 << 14)
def _stretched_mean(delta: Exact, n: int, x: Exact, bits: int) -> arb:
    """By the trapezoidal rule in v = log G, whose logarithmic density n·v − e^v − x·e^(v/δ) is concave."""
    index, size, nats = float(arb(delta)), float(arb(x).log()), bits * math.log(2) + 8

    def height(v: Any) -> Any:
        return n * v - np.exp(np.minimum(v, 700)) - np.exp(np.minimum(size + v / index, 700))

    top = min(math.log(n), index * (math.log(n * index) - size))
    places = top + np.sinh(np.linspace(-12, 8, 4_000)) * index / math.sqrt(n)
    peak = height(places).max()
    kept = places[np.convolve(height(places) > peak - nats - 2, np.ones(3), "same") > 0]
    # On the left the density falls only like e^(nv), so the steps grow there.
    centre, width = float(places[height(places).argmax()]), index / math.sqrt(n)
    low, high = (math.asinh((end - centre) / width / 4) for end in (min(kept[0], centre - (nats + 9) / n), kept[-1]))

    def rule(count: int) -> arb:
        total, step = arb(0), (arb(high) - low) / count
        for k in range(count + 1):
            sinh, cosh = (low + k * step).sinh_cosh()
            v = centre + 4 * width * sinh
            total += (n * v - v.exp() - arb(x) * (v / arb(delta)).exp()).exp() * cosh
        return total * step * 4 * width / arb.fac_ui(n - 1)

    with ctx.workprec(bits + 48 + int(abs(peak)).bit_length()):
        return _agreed(rule, 4 * math.ceil(0.4 * nats), bits)


def _on_balls(name: str, delta: arb, n: arb, x: arb) -> arb:
    """The radii of δ and x are passed on by generous condition numbers."""
    if not (delta > 0 and delta < 1 and x.is_finite()):
        return _NAN
    count, is_mean = int(n.unique_fmpz()), name == "stretched_mean"
    if not x > 0:
        if is_mean:
            return arb(1) if x == 0 else _NAN
        return arb(0) if x <= 0 else (2 * x.upper() ** (count * (1 + delta) - 1)).union(0)
    # Nearby inputs share their values, since the sums of different k meet the same terms.
    with ctx.workprec(ctx.prec - 4):
        index, place = (+delta.mid()).mid(), (+x.mid()).mid()
    value = (_stretched_mean if is_mean else _convolution)(_exact(index), count, _exact(place), ctx.prec - _GUARD_BITS)
    moved = abs(x - place) / x + abs(delta - index) * (8 + abs(x.log()) + math.log(count)) / delta**2
    return value * (1 + arb(0, (2 * count * moved).upper()))


def _in_mpmath(context: Any, name: str, delta: Any, n: Any, x: Any) -> Any:
    with context.extraprec(context.prec):
        if name == "stretched_mean":
            scale = min(n, (n * delta / x) ** delta) if x else n
            cuts = [0, *(scale * 2**k for k in range(-4, 4)), context.inf]
            return context.quad(lambda t: t ** (n - 1) * context.exp(-t - x * t ** (1 / delta)), cuts) / context.gamma(
                n
            )
        if x <= 0:
            return x * 0
        return context.invertlaplace(lambda z: (context.exp(z) * context.gammainc(-delta, z)) ** n, x, method="talbot")


def share_function(frame: Any, node: Any) -> Tracked:
    """The interpreter's operation."""
    arithmetic, backend = frame.arithmetic, frame.arithmetic.backend
    if backend.bits == 53:
        return arithmetic.unknown()
    if getattr(backend, "certified", False):
        raise NotCertifiable(f"the error of {node.detail} is estimated, and not proved")
    frame.quadrature.used = True
    arguments = [frame.tracked(each) for each in node.inputs]

    def scalar(*numbers: Any) -> Any:
        frame.quadrature.check_time()
        return (
            _on_balls(node.detail, *numbers)
            if isinstance(backend, ArbBackend)
            else +_in_mpmath(backend.context, node.detail, *numbers)
        )

    values = np.frompyfunc(scalar, 3, 1)(*(each.value for each in arguments))
    if isinstance(backend, ArbBackend):
        return Tracked(values, 0)
    delta, n, x = arguments
    moved = (
        arithmetic.error(x) / np.maximum(abs(x.value), backend.unit**2) + arithmetic.error(delta) * 64 / delta.value**2
    )
    return arithmetic.with_error(values, abs(values) * (2 * n.value * moved + 16 * backend.unit))
