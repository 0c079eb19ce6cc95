"""The functions of derive.shares. They feed sums that cancel, so they run in Arb, or in mpmath as a check on it."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, arb, arb_poly, ctx

from derive.errors import NotCertifiable
from numeric.backends.arb_backend import ArbBackend
from numeric.backends.base import Tracked

Exact = tuple[int, int]
_NAN = arb("nan")
_GUARD_BITS, _MOST_NODES = 20, 20_000


def _exact(ball: arb) -> Exact:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa), int(exponent)


def _rung_of_count(least: float) -> int:
    """Counts of nodes come from one ladder, so that contours are shared."""
    count = 12
    while count < least:
        count = 4 * math.ceil(count * 0.31)
    return count


def _agreed(rule: Callable[[int], arb], count: int, bits: int) -> arb:
    """The finer of the first two rules that agree."""
    before = rule(count)
    while count < _MOST_NODES:
        found = rule(count := _rung_of_count(count + 1))
        if (gap := abs(found - before)) <= abs(found) * arb(2) ** -bits:
            return found + arb(0, gap.upper())
        before = found
    return _NAN


@lru_cache(maxsize=256)
def _kummer(delta: Exact, size: int, goal: int) -> tuple[arb_poly, arb, int]:
    """Σ z^k/(1 − δ)_k for |z| ≤ size, Γ(−δ), and the precision that their cancelling needs."""
    with ctx.workprec(bits := goal + 40 + 3 * size // 2):
        terms, small = [arb(1)], arb(2) ** -(goal + 40)
        while len(terms) < 2 * size or not terms[-1] * arb(size) ** len(terms) < small:
            terms.append(terms[-1] / (len(terms) - arb(delta)))
        return arb_poly([terms[0] + arb(0, small), *terms[1:]]), (-arb(delta)).gamma(), bits


def _transform(delta: Exact, z: acb) -> acb:
    """e^z·Γ(−δ, z). One polynomial serves many nodes, and is several times faster than Arb's function."""
    goal, index = ctx.prec, arb(delta)
    if (size := math.ceil(2 ** (math.ceil(2 * math.log2(float(abs(z)) + 2)) / 2))) < goal:
        series, whole, bits = _kummer(delta, size, goal)
        with ctx.workprec(bits):
            value = z.exp() * whole + series(z) / (index * z**index)
        if value.rel_accuracy_bits() >= goal:
            return value
    for extra in (24, goal, 4 * goal, 16 * goal):
        with ctx.workprec(goal + extra):
            value = z.hypgeom_u(1 + index, 1 + index)
        if value.rel_accuracy_bits() >= goal:
            break
    return value


@lru_cache(maxsize=1 << 16)
def _node(delta: Exact, rung: int, count: int, k: int, bits: int) -> tuple[acb, acb, acb]:
    """On Talbot's contour through 2^(rung/2): a node, its weight, and the logarithm of the transform."""
    radius, angle = (arb(2) ** (rung / 2)).mid(), arb.pi() * (2 * k + 1) / (2 * count)
    cot = angle.cot()
    node = (radius * acb(angle * cot, angle)).mid()
    return node, radius / count * acb(1, angle + (angle * cot - 1) * cot), _transform(delta, node).log()


@lru_cache(maxsize=1 << 14)
def _convolution(delta: Exact, n: int, x: Exact, bits: int) -> arb:
    nats, place, order = bits * math.log(2), arb(x), n * (1 + float(arb(delta)))

    def rule(count: int) -> arb:
        # The contour passes near the saddle point, or further out where that speeds the rule up.
        rung = round(2 * float((max(0.3 * count, 0.7 * order) / place).log()) / math.log(2))
        with ctx.workprec(working := 64 * math.ceil((bits + count + 24) / 64)):
            total, small = arb(0), arb(2) ** -(bits + 12)
            for k in range(count):
                node, weight, log = _node(delta, rung, count, k, working)
                term = weight * (node * place + n * log).exp()
                total += term.real
                # Far to the left the terms fall faster than geometrically.
                if 2 * k > count and abs(term) < abs(total) * small:
                    return total + arb(0, abs(term).upper())
            return total

    return _agreed(rule, _rung_of_count(0.62 * nats + 0.5 * math.sqrt(order * nats)), bits)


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
        return _agreed(rule, _rung_of_count(1.6 * nats), bits)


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
