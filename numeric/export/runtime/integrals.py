"""A formula's integrals. An end like s^(p - 1) with a small p has mass beyond any float, so that is done exactly."""

from collections.abc import Callable

import numpy as np

from numeric.export.runtime.arithmetic import add, short
from numeric.export.runtime.points import all_at, at, point_count, widened, with_part
from numeric.export.runtime.primitives import EPS, NONE, Array, Number, appended, choose, column
from numeric.export.runtime.quadrature import repeated, tanh_sinh


def integral_of(integrand: Callable, inputs: list[Number]) -> Number:
    found = tanh_sinh(integrand, inputs, 3.375, 6)
    rough = found.error > 1e-12 * abs(found.value) + 1e-300
    if np.any(rough):
        other = with_part(found, rough, with_exact_ends(integrand, all_at(inputs, rough)))
        better = other.error < found.error
        found = with_part(found, better, at(other, better))
    return found


def with_exact_ends(integrand: Callable, inputs: list[Number]) -> Number:
    left = power_at_end(integrand, inputs, True)
    right = power_at_end(integrand, inputs, False)
    exact = add(left[0], right[0])
    singular = abs(left[0].value) + abs(right[0].value) > 0
    found = Number(exact.value, NONE, np.inf + exact.error)
    if not np.any(singular):
        return found
    extended = [left[0], left[1], right[0], right[1]]
    for x in inputs:
        extended = appended(extended, x)
    rest = tanh_sinh(lambda *numbers: without_ends(integrand, numbers), all_at(extended, singular), 4.25, 4.25)
    return with_part(found, singular, add(at(exact, singular), rest))


def near_end(integrand: Callable, inputs: list[Number], at_zero: bool, distance: float) -> Number:
    """The integrand at this distance from an end, times the distance."""
    s = choose(at_zero, column(distance), 1)
    c = choose(at_zero, 1, column(distance))
    found = short(integrand(Number(s, NONE, s * distance), Number(c, NONE, c * distance), *repeated(inputs, 1)))
    return widened(Number(found.value * distance, NONE, found.error * distance), point_count(inputs))


def power_at_end(integrand: Callable, inputs: list[Number], at_zero: bool) -> list[Number]:
    """The integral of the power that the integrand follows, and its p. A third probe shows how well it follows it."""
    a = near_end(integrand, inputs, at_zero, 2.0**-118)
    b = near_end(integrand, inputs, at_zero, 2.0**-158)
    c = near_end(integrand, inputs, at_zero, 2.0**-198)
    span = 40 * np.log(2)
    p = np.log(abs(b.value / c.value)) / span
    noise = b.error / abs(b.value) + c.error / abs(c.value) + 4 * EPS
    doubt = abs(np.log(abs(a.value / b.value)) / span - p) + noise / span
    follows = (p > 4 * doubt) & (p < 0.5)
    mass = choose(follows, b.value * 2 ** (158 * p) / p, 0)
    error = choose(follows, abs(b.value / p) * (2 * doubt / p + noise) + 64 * EPS * abs(mass), 0)
    return [Number(mass, NONE, error), Number(choose(follows, p, 1), NONE, 0 * error)]


def power_term(x: Number, mass: Number, p: Number) -> Array:
    return mass.value * p.value * x.value**p.value / x.value


def without_ends(integrand: Callable, numbers: tuple[Number, ...]) -> Number:
    """`numbers` are s, 1 - s, the mass and p of each end, and the integrand's other inputs."""
    inputs = [numbers[0], numbers[1]]
    for place in range(6, len(numbers)):
        inputs = appended(inputs, numbers[place])
    ends = power_term(numbers[0], numbers[2], numbers[3]) + power_term(numbers[1], numbers[4], numbers[5])
    found = short(integrand(*inputs))
    return Number(found.value - ends, NONE, found.error + 4 * EPS * abs(ends))
