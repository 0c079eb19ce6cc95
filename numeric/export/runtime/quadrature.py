"""Integrals over (0, 1) by the tanh-sinh rule. An integrand takes s, then 1 - s, then its other inputs."""

from collections.abc import Callable

import numpy as np

from numeric.export.runtime.arithmetic import short, smaller
from numeric.export.runtime.points import all_at, point_count, with_part
from numeric.export.runtime.primitives import (
    EPS,
    NONE,
    TINY,
    Array,
    Number,
    Panel,
    appended,
    block_sums,
    choose,
    counting,
    each,
    pick,
    put,
    shifted,
    tile,
)


def repeated(inputs: list[Number], times: int) -> list[Number]:
    """Each point's values, once for each of its nodes or terms."""
    found: list[Number] = []
    for x in inputs:
        x = short(x)
        if len(x.value) > 1:
            x = Number(each(x.value, times), NONE, each(x.error, times))
        found = appended(found, x)
    return found


def panel(integrand: Callable, inputs: list[Number], t: Array) -> Panel:
    """The sum over some nodes, its rounding error, and the size of its outermost terms.

    Near an end, the way to a harmless value may overflow. The rule then stops short of that end.
    """
    count = point_count(inputs)
    nodes = len(t)
    if count > 1 and count * nodes > 50000:
        front = counting(1, count) <= count / 2
        a = panel(integrand, all_at(inputs, front), t)
        b = panel(integrand, all_at(inputs, ~front), t)
        return Panel(joined(front, a.value, b.value), joined(front, a.error, b.error), joined(front, a.ends, b.ends))
    s = tile(1 / (1 + np.exp(-np.pi * np.sinh(t))), count)
    c = tile(1 / (1 + np.exp(np.pi * np.sinh(t))), count)
    weights = s * c * tile(np.pi * np.cosh(t), count)
    found = short(integrand(Number(s, NONE, EPS * s), Number(c, NONE, EPS * c), *repeated(inputs, nodes)))
    terms = found.value * weights
    errors = (found.error + 8 * EPS * abs(found.value)) * weights + TINY * (abs(found.value) + found.error > 0)
    lost = ~np.isfinite(terms + errors) & (smaller(s, c) < 0.01)
    terms = choose(lost, 0, terms)
    errors = choose(lost, 0, errors)
    outermost = tile(abs(t) >= np.max(t), count) | shifted(lost, 1) | shifted(lost, -1)
    ends = block_sums(choose(outermost, abs(terms) + errors, 0), nodes)
    return Panel(block_sums(terms, nodes), block_sums(errors, nodes), ends)


def joined(mask: Array, inside: Array, outside: Array) -> Array:
    return put(put(choose(mask, 0.5, 0.5), mask, inside), ~mask, outside)


def tanh_sinh(integrand: Callable, inputs: list[Number], reach: float, deepest: float) -> Number:
    """Halve the step until two sums agree. Where the outermost terms still count, reach closer to the ends."""
    step = 0.125
    sums = panel(integrand, inputs, counting(-reach / step, reach / step) * step)
    value = sums.value * step
    noise = sums.error * step
    error = abs(value) + noise
    shallow = (reach < deepest) & ((sums.ends > 1e-15 * abs(value)) | ((value == 0) & (noise > 0)))
    active = ~shallow
    while step > 0.001 and np.any(active):
        sums = panel(integrand, all_at(inputs, active), (counting(-reach / step, reach / step - 1) + 0.5) * step)
        step = step / 2
        before = pick(value, active)
        refined = before / 2 + sums.value * step
        rounding = pick(noise, active) / 2 + sums.error * step + TINY * (sums.error > 0)
        gap = abs(refined - before)
        value = put(value, active, refined)
        noise = put(noise, active, rounding)
        error = put(error, active, gap + rounding + 8 * sums.ends)
        active = put(active, active, gap > 1e-14 * abs(refined) + rounding + sums.ends)
    found = Number(value, NONE, error)
    if np.any(shallow):
        return with_part(found, shallow, tanh_sinh(integrand, all_at(inputs, shallow), reach + 0.875, deepest))
    return found


def plain_integral(integrand: Callable, values: list[Array]) -> Array:
    """For the special functions, whose integrands take and give bare values. It is nan if it does not converge."""
    inputs: list[Number] = []
    for value in values:
        inputs = appended(inputs, Number(value, NONE, 0 * value))
    found = tanh_sinh(lambda *numbers: on_bare_values(integrand, numbers), inputs, 3.375, 6)
    return choose(found.error <= 1e-12 * found.value + 1e-310, found.value, np.nan)


def on_bare_values(integrand: Callable, numbers: tuple[Number, ...]) -> Number:
    values: list[Array] = []
    for x in numbers:
        values = appended(values, x.value)
    value = integrand(*values)
    return Number(value, NONE, 32 * EPS * abs(value))
