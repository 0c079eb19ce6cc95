"""Floating-point arithmetic that carries a bound on its own error."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

import numpy as np

from numeric.backends.base import Array, FloatingBackend, Tracked
from numeric.functions import FUNCTIONS, Bound, Function
from numeric.special.batches import SEQUENCE_KERNELS

# A relative error this small is stored once for a whole array, which makes most steps as cheap as bare ones.
_SHARED_UNITS = 48
# Relative errors stay below 2^−24, so this factor covers every term of second order.
_SLACK = 1.001
_PLAIN = (int, float)


class TrackedArithmetic:
    def __init__(self, backend: FloatingBackend) -> None:
        self.backend = backend
        self._max_units = 2.0 ** min(backend.bits - 24, 600)

    def lift(self, rationals: Array) -> Tracked:
        numbers = rationals.ravel().tolist()
        exact = all(_fits(number, self.backend.bits) for number in numbers)
        sign = 1 if min(numbers) >= 0 else -1 if max(numbers) <= 0 else 0
        return Tracked(self.backend.lift(rationals), 0 if exact else 1, sign=sign)

    def pi(self) -> Tracked:
        return Tracked(np.array([self.backend.pi]), 1, sign=1)

    def unknown(self) -> Tracked:
        return Tracked(np.array([self.backend.nan]), 0)

    def error(self, number: Tracked) -> Array:
        error = abs(number.value) * (number.units * _SLACK) * self.backend.unit
        return error if number.floor is None else error + number.floor

    def with_error(self, value: Array, error: Array) -> Tracked:
        units = self.backend.ratio(error / self.backend.unit, abs(value))
        return self._relative(value, units) or Tracked(value, 0, error + self.backend.tiny * (error != 0))

    def add(self, first: Tracked, second: Tracked) -> Tracked:
        value, _ = self.backend.checked(np.add, first.value, second.value)
        if first.floor is not None or second.floor is not None:
            rounding = abs(value) * self.backend.unit
            return self.with_error(value, self.error(first) + self.error(second) + rounding)
        if self._sign(first) * self._sign(second) > 0:
            units = _larger(first.units, second.units)
            # The larger error may belong to a negligible term. That is worth a closer look only if it is large.
            if (np.ndim(units) < value.ndim > 1) or _largest(units) <= 4 * _SHARED_UNITS:
                return Tracked(value, units + 1, sign=first.sign)
        if _is_shift(first, second):
            return self._shifted(value, first, second)
        spread = abs(first.value) * first.units + abs(second.value) * second.units
        relative = self._relative(value, self.backend.ratio(spread, abs(value)), 1)
        if relative is not None:
            return relative
        return Tracked(value, 1, spread * _SLACK * self.backend.unit + self.backend.tiny * (spread != 0))

    def _shifted(self, value: Array, shift: Tracked, array: Tracked) -> Tracked:
        """A number plus an array. All that cancels is the number, so its size bounds the loss everywhere."""
        loss = abs(shift.value.item()) * (shift.units + array.units)
        least, greatest = extremes = self._extremes(array) + shift.value.item()
        if (nearest := max(least, -greatest)) > 0 and loss <= nearest * _SHARED_UNITS:
            return Tracked(value, array.units + 1 + loss / nearest, None, 1 if least > 0 else -1, extremes)
        if nearest > 0 and loss <= nearest * self._max_units:
            return Tracked(value, loss / abs(value) + (array.units + 1), None, 1 if least > 0 else -1, extremes)
        floor = loss * _SLACK * self.backend.unit + self.backend.tiny * (loss != 0)
        return Tracked(value, array.units + 1, np.array([floor]), None, extremes)

    def multiply(self, first: Tracked, second: Tracked) -> Tracked:
        first, second = self._as_relative(first), self._as_relative(second)
        value, underflow = self.backend.checked(np.multiply, first.value, second.value)
        sign = first.sign * second.sign if first.sign and second.sign else None
        product = Tracked(value, first.units + second.units + 1, sign=sign)
        if second.extremes is not None and first.value.size == 1 and value.dtype == float:
            product.extremes = np.sort(second.extremes * first.value.item())
        for one, other in ((first, second), (second, first)):
            if one.floor is not None:
                size = abs(other.value) * _SLACK + (0 if other.floor is None else other.floor)
                lost = one.floor * size + self.backend.tiny * ((one.floor != 0) & (size != 0))
                product.floor = lost if product.floor is None else product.floor + lost
        return self._after_underflow(product) if underflow else product

    def call(self, name: str, arguments: Sequence[Tracked]) -> Tracked:
        function, backend = FUNCTIONS[name], self.backend
        values = [*(argument.value for argument in arguments[:-1]), self._in_domain(function, arguments[-1])]
        value, underflow = backend.checked(backend.kernel(name), *values)
        rounding = self._bound(function.rounding, arguments, function) if not backend.exact_kernels else 4
        units = rounding if function.rounding else 0
        for argument, condition in zip(arguments, function.conditions, strict=True):
            if argument.floor is not None or _largest(argument.units) > 0:
                own = argument.units
                if argument.floor is not None:
                    own = own + backend.ratio(argument.floor / backend.unit, abs(argument.value))
                # A large error may belong to a point whose condition is far below the worst, as at a Gaussian's peak.
                worst = _largest(own)
                shared = worst <= _SHARED_UNITS**2
                bound = inf if condition is None else self._bound(condition, arguments, function, shared)
                # A condition number holds only for a small change.
                small = worst <= self._max_units and condition is not None
                units = units + (
                    bound * own if small else np.where(own == 0, 0, np.where(own <= self._max_units, bound * own, inf))
                )
        result = Tracked(
            value, units, sign=arguments[-1].sign if function.sign == "odd" else 1 if function.sign else None
        )
        if not _largest(units) <= self._max_units:
            rough = ~(np.broadcast_to(units, value.shape) <= self._max_units)

            def pick(array: Any) -> Array:
                return array.reshape(1) if np.shape(array) == (1,) else np.broadcast_to(array, value.shape)[rough]

            some = [self.select(argument, pick) for argument in arguments]
            swing = self._swing(name, [pick(each) for each in values], some, value[rough])
            noise = abs(value[rough]) * np.minimum(pick(rounding) * 8.0, 2.0**60) * backend.unit
            result.units, result.floor = np.where(rough, 0, units), np.zeros_like(value)
            result.floor[rough] = swing + (noise if function.rounding else 0)
        # SciPy gives zero for a subnormal result.
        return self._after_underflow(result, 2.0**-1023) if underflow else result

    def call_on_sequences(self, name: str, sequences: Sequence[Tracked]) -> Tracked:
        backend, values = self.backend, [sequence.value for sequence in sequences]
        steps = [self.error(sequence) + abs(sequence.value) * backend.unit * 2 for sequence in sequences]
        above = [value + step for value, step in zip(values, steps, strict=True)]
        below = [np.where(value < step, value * 0, value - step) for value, step in zip(values, steps, strict=True)]
        results = [backend.checked(partial(SEQUENCE_KERNELS[name], backend), *each) for each in (values, above, below)]
        (value, _), (most, underflow), (least, _) = results
        rounding = abs(most) * backend.unit * (32 + 4 * max(map(len, values)))
        # A term that underflows may since have been multiplied by the largest of the others.
        lost = backend.tiny * underflow * 2.0**20 * (1 + sum(each.max(axis=0) for each in values)) ** 2
        return self.with_error(value, np.maximum(most - value, value - least) + rounding + lost)

    def either(self, first: Callable[[], Tracked], second: Callable[[], Tracked]) -> Tracked:
        return self.unknown()

    def signs(self, number: Tracked) -> tuple[Array, Array, Array]:
        floor = number.floor
        if number.value.size > 1 and number.value.dtype == float and (floor is None or floor.size == 1):
            margin = 0 if floor is None else floor.item() * _SLACK
            least, greatest = self._extremes(number)
            if least > margin or greatest < -margin:
                return np.array([greatest < 0]), np.array([False]), np.array([least > 0])
            return number.value < -margin, number.value == 0 if not margin else np.array([False]), number.value > margin
        if floor is None:
            return number.value < 0, number.value == 0, number.value > 0
        error = self.error(number)
        return number.value < -error, (number.value == 0) & (error == 0), number.value > error

    def select(self, number: Tracked, pick: Any) -> Tracked:
        units = number.units if isinstance(number.units, _PLAIN) else pick(number.units)
        return Tracked(
            pick(number.value), units, None if number.floor is None else pick(number.floor), number.sign or None
        )

    def assemble(self, shape: tuple[int, ...], parts: Sequence[tuple[Array, Tracked]]) -> Tracked:
        value = np.full(shape, self.backend.nan)
        shared = all(isinstance(part.units, _PLAIN) for _, part in parts)
        whole = Tracked(value, max((part.units for _, part in parts), default=0) if shared else np.zeros(shape))
        for mask, part in parts:
            value[mask] = part.value
            if not shared:
                whole.units[mask] = part.units
            if part.floor is not None:
                whole.floor = np.zeros_like(value) if whole.floor is None else whole.floor
                whole.floor[mask] = part.floor
        return whole

    def weighted_sums(self, weights: Array, number: Tracked) -> tuple[Array, Array]:
        values, shape = number.value, (weights.shape[1], number.value.shape[-1])
        values = values if values.shape == shape else np.broadcast_to(values, shape)
        sums, summing = weights @ values, 8 + weights.shape[1] ** 0.5
        if number.floor is None and np.ndim(number.units) < 2 and self._sign(number):
            return sums, abs(sums[0]) * ((number.units + summing) * _SLACK) * self.backend.unit
        errors = self.error(replace(number, value=values, units=number.units + summing))
        return sums, weights[0] @ errors + self.backend.tiny * (errors != 0).any(axis=0)

    def _relative(self, value: Array, units: Array, rounding: Any = 0) -> Tracked | None:
        worst = _largest(units)
        if not worst <= self._max_units:
            return None
        return Tracked(value, (worst if worst <= _SHARED_UNITS or units.size == 1 else units) + rounding)

    def _as_relative(self, number: Tracked) -> Tracked:
        """A product passes on a relative error for free, so a shifted array's one floor is turned into that."""
        if number.floor is None or number.floor.size == number.value.size:
            return number
        units = self.backend.ratio(number.floor / self.backend.unit, abs(number.value))
        return self._relative(number.value, units, number.units) or number

    def _after_underflow(self, number: Tracked, step: float = 0) -> Tracked:
        lost = max(self.backend.tiny, step) * (abs(number.value) < 2.0**-1021)
        number.floor = lost if number.floor is None else number.floor + lost
        return number

    def _extremes(self, number: Tracked) -> Array:
        """The least and the greatest value."""
        if number.extremes is None:
            value = number.value
            if value.dtype == object:  # Comparisons with mpmath's nan are false, and would hide other values.
                value = value[value == value] if (value == value).any() else value
            number.extremes = np.array([np.minimum.reduce(value, None), np.maximum.reduce(value, None)])
        return number.extremes

    def _sign(self, number: Tracked) -> int:
        if number.sign is None:
            least, greatest = self._extremes(number)
            number.sign = 1 if least >= 0 else -1 if greatest <= 0 else 0
        return number.sign

    def _bound(self, bound: Bound, arguments: Sequence[Tracked], function: Function, shared: bool = True) -> Any:
        if not callable(bound):
            return bound
        if function.gentle_below_zero and self._sign(arguments[-1]) < 0:
            return 1
        floats = self.backend.to_floats
        if shared and function.worst_at_ends and all(argument.value.size == 1 for argument in arguments[:-1]):
            leading = [floats(argument.value).item() for argument in arguments[:-1]]
            worst = _largest(bound(*leading, floats(self._extremes(arguments[-1]))))
            if worst <= 4 * _SHARED_UNITS:
                return worst
        return bound(*(floats(argument.value) for argument in arguments))

    def _in_domain(self, function: Function, argument: Tracked) -> Array:
        """Values that rounding has pushed out of the domain are put back. Others become nan."""
        low, high = function.domain
        if high == inf and (low == -inf or (low <= 0 and argument.sign == 1)):
            return argument.value
        least, greatest = self._extremes(argument)
        if low <= least and greatest <= high:
            return argument.value
        error = self.error(argument)
        outside = (argument.value + error < low) | (argument.value - error > high)
        return np.where(outside, self.backend.nan, self._clip(argument.value, function))

    def _clip(self, values: Array, function: Function) -> Array:
        low, high = function.domain
        zero = values * 0
        return np.where(values < low, zero + low, np.where(values > high, zero + high, values))

    def _swing(self, name: str, values: list[Array], arguments: Sequence[Tracked], value: Array) -> Array:
        """How far a function moves over the ranges of its arguments."""
        function, kernel = FUNCTIONS[name], self.backend.kernel(name)
        swing = abs(value) * 0
        for index, argument in enumerate(arguments):
            error, last = self.error(argument), index == len(values) - 1
            if not (error != 0).any():
                continue
            step = error + abs(argument.value) * self.backend.unit * 2 * (error != 0)
            for end in (argument.value - step, argument.value + step):
                moved = [*values[:index], self._clip(end, function) if last else end, *values[index + 1 :]]
                shifted, underflow = self.backend.checked(kernel, *moved)
                swing = swing + abs(shifted - value) + self.backend.tiny * underflow
            if last and function.monotone_within is not None:
                size = self.backend.nan if function.largest is None else function.largest(abs(argument.value) - step)
                swing = np.where(step <= function.monotone_within(argument.value), swing, 2 * size + 0 * step)
        return swing


class UntrackedArithmetic(TrackedArithmetic):
    """The values alone, three times faster, for a caller that has its own account of the error."""

    def add(self, first: Tracked, second: Tracked) -> Tracked:
        return Tracked(first.value + second.value, 0)

    def multiply(self, first: Tracked, second: Tracked) -> Tracked:
        return Tracked(first.value * second.value, 0)

    def call(self, name: str, arguments: Sequence[Tracked]) -> Tracked:
        return Tracked(self.backend.kernel(name)(*(argument.value for argument in arguments)), 0)


def _is_shift(first: Tracked, second: Tracked) -> bool:
    plain = isinstance(first.units, _PLAIN) and isinstance(second.units, _PLAIN)
    return plain and first.value.size == 1 < second.value.size and second.value.dtype == float


def _largest(units: Any) -> float:
    return units if isinstance(units, _PLAIN) else float(np.maximum.reduce(units, None))


def _larger(first: Any, second: Any) -> Any:
    plain = isinstance(first, _PLAIN) and isinstance(second, _PLAIN)
    return max(first, second) if plain else np.maximum(first, second)


def _fits(rational: Any, bits: int) -> bool:
    denominator = rational.denominator
    return denominator & (denominator - 1) == 0 and rational.numerator.bit_length() <= bits
