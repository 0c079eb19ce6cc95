"""Functions of an Enclosure: their range, their steepest slope, and the sweep of the argument that a rule resolves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import product
from math import inf
from typing import Any

import numpy as np

from numeric.backends.base import Array
from numeric.backends.numpy_backend import NumpyBackend
from numeric.functions import FUNCTIONS
from numeric.survey.enclosure import Enclosure, add, between, known, quotient, times, unless_resolved, width
from numeric.survey.numbers import Numbers

# By here each of the sampled functions has reached its limit, and its kernel does not yet overflow.
_FARTHEST = 1e100


@dataclass(frozen=True)
class Functions:
    numbers: Numbers
    sweep: float
    """A resolved exponential changes across a cell by at most so many nats."""

    def call(self, name: str, arguments: list[Enclosure]) -> Enclosure:
        rule: Callable[..., Enclosure] | None = getattr(self, f"_{name}", None)
        return rule(*arguments) if rule else self._sampled(name, arguments)

    def raised(self, base: Enclosure, exponent: Array) -> Enclosure:
        """To an exponent that is constant on each cell."""
        whole, even = exponent % 1 == 0, exponent % 2 == 0
        # A root is real only where its base is not negative, and a Piecewise may rule out the rest of the cell.
        least = np.where(even, base.smallest, np.where(whole, base.low, np.maximum(base.low, 0)))
        most = np.where(even, base.largest, np.where(whole, base.high, np.maximum(base.high, 0)))
        ends = [self._power_of(end, exponent) for end in (least, most)]
        pole = (exponent < 0) & (least < 0) & (most >= 0)
        low, high = np.where(pole, -inf, np.minimum(*ends)), np.where(pole, inf, np.maximum(*ends))
        near, far = (self._power_of(size, exponent - 1) for size in (base.smallest, base.largest))
        steepest, is_root = times(abs(exponent), np.maximum(near, far)), (exponent > 0) & (exponent < 1)
        # The singularity of a root at 0 shows from far away, so its chord stands for its tangent.
        slope = times(np.where(is_root, np.minimum(steepest, far), steepest), base.slope)
        remainder = times(steepest, base.remainder)
        remainder = np.where(is_root, np.minimum(remainder, self._power_of(base.remainder, exponent)), remainder)
        found = between(low, high, slope, times(abs(exponent), base.log_slope), remainder)
        resolved = (exponent >= 0) | (np.maximum(base.log_slope, found.log_slope) <= self.sweep)
        return self.checked(found, resolved)

    def checked(self, found: Enclosure, resolved: Any = True, spread: Any = inf) -> Enclosure:
        """Nothing is resolved whose slope far exceeds its size, as with a high power or a long product."""
        spread = np.minimum(spread, width(found, self.numbers))
        found.remainder = np.minimum(found.remainder, spread)
        return unless_resolved(found, resolved & (found.slope <= 2 * self.sweep * found.largest), spread)

    def _power_of(self, base: Any, exponent: Array) -> Array:
        return self.numbers.of(base + 0) ** exponent

    def _monotone(self, function: Any, x: Enclosure, steepest: Any, resolved: Any, log_slope: Any = inf) -> Enclosure:
        if isinstance(function, str):
            function = self.numbers.function(function)
        ends = function(x.low), function(x.high)
        slope = times(steepest, x.slope)
        found = between(
            np.minimum(*ends), np.maximum(*ends), slope, slope * 0 + log_slope, times(steepest, x.remainder)
        )
        # Near a limit, as where erf is almost 1, the ends' difference is all rounding, and the slope says more.
        return self.checked(found, resolved, times(steepest, width(x, self.numbers)))

    def _exponential(self, x: Array) -> Array:
        return self.numbers.function("exp")(x)

    def _exp(self, x: Enclosure) -> Enclosure:
        return self._monotone("exp", x, self._exponential(x.high), x.slope <= self.sweep, x.slope)

    def _expm1(self, x: Enclosure) -> Enclosure:
        log_slope = x.log_slope + np.where(x.high > 0, x.slope, 0)
        return self._monotone("expm1", x, self._exponential(x.high), x.slope <= self.sweep, log_slope)

    def _logistic(self, x: Enclosure) -> Enclosure:
        steepest = self._exponential(-x.smallest)
        return self._monotone(lambda y: 1 / (1 + self._exponential(-y)), x, steepest, x.slope <= self.sweep, x.slope)

    def _tanh(self, x: Enclosure) -> Enclosure:
        steepest = np.minimum(1, 4 * self._exponential(-2 * x.smallest))
        return self._monotone("tanh", x, steepest, 2 * x.slope <= self.sweep, x.log_slope)

    def _erf(self, x: Enclosure, name: str = "erf") -> Enclosure:
        nats = times(x.slope, 2 + 2 * x.smallest)
        log_slope = x.log_slope if name == "erf" else times(x.slope, 2 + 2 * np.maximum(x.high, 0))
        return self._monotone(name, x, 1.2 * self._exponential(-x.smallest * x.smallest), nats <= self.sweep, log_slope)

    def _erfc(self, x: Enclosure) -> Enclosure:
        return self._erf(x, "erfc")

    def _atan(self, x: Enclosure) -> Enclosure:
        resolved = np.minimum(x.slope, x.log_slope) <= self.sweep
        return self._monotone("atan", x, 1 / (1 + x.smallest * x.smallest), resolved, x.log_slope)

    def _log(self, x: Enclosure) -> Enclosure:
        low, high = (self.numbers.function("log")(np.maximum(end, 0)) for end in (x.low, x.high))
        found = between(low, high, x.log_slope, x.low * 0 + inf, quotient(x.remainder, x.smallest))
        return self.checked(found, x.log_slope <= self.sweep)

    def _log1p(self, x: Enclosure) -> Enclosure:
        one = self.numbers.of([1])
        base = add([Enclosure(one, one), x], self.numbers)
        low, high = (self.numbers.function("log1p")(np.maximum(end, -1)) for end in (x.low, x.high))
        log_slope = np.where(x.low >= 0, x.log_slope, inf)
        found = between(low, high, base.log_slope, log_slope, quotient(x.remainder, base.smallest))
        return self.checked(found, base.log_slope <= self.sweep)

    def _sin(self, x: Enclosure, name: str = "sin") -> Enclosure:
        middle, reach = self.numbers.function(name)((x.low + x.high) / 2), width(x, self.numbers) / 2
        low, high = np.maximum(known(middle - reach, -1), -1), np.minimum(known(middle + reach, 1), 1)
        return self.checked(
            between(low, high, x.slope + low * 0, low * 0 + inf, x.remainder + low * 0), x.slope <= self.sweep
        )

    def _cos(self, x: Enclosure) -> Enclosure:
        return self._sin(x, "cos")

    def _sinc(self, x: Enclosure) -> Enclosure:
        middle, envelope = (x.low + x.high) / 2, np.minimum(1, quotient(1, x.smallest))
        steepest = np.minimum(2 * envelope, x.largest / 3)
        value, reach = (
            known(self.numbers.function("sin")(middle) / middle, 1),
            times(steepest, width(x, self.numbers)) / 2,
        )
        low, high = np.maximum(value - reach, -envelope), np.minimum(value + reach, envelope)
        found = between(low, high, times(steepest, x.slope), low * 0 + inf, times(steepest, x.remainder))
        return self.checked(found, x.slope <= self.sweep)

    def _floor(self, x: Enclosure) -> Enclosure:
        low, high = (self.numbers.function("floor")(end) for end in (x.low, x.high))
        return Enclosure(low, high, remainder=known(high - low, inf))

    def _sqrt(self, x: Enclosure) -> Enclosure:
        return self.raised(x, self.numbers.of([0.5]))

    def _sampled(self, name: str, arguments: list[Enclosure]) -> Enclosure:
        """The other functions are monotone in each argument, or have one broad peak, so a few values bound them."""
        kernel, (least, most) = NumpyBackend().kernel(name), FUNCTIONS[name].domain
        varying = [each for each in arguments if each.low is not each.high]
        choices = [
            (each.low,) if each.low is each.high else (each.low, (each.low + each.high) / 2, each.high)
            for each in arguments
        ]
        samples = []
        for corner in product(*choices):
            *leading, last = (np.clip(known(each.astype(float), 0), -_FARTHEST, _FARTHEST) for each in corner)
            samples.append(self.numbers.of(kernel(*leading, np.clip(last, least, most))))
        low, high = reduce(np.minimum, samples), reduce(np.maximum, samples)
        chord, resolved, remainder = high - low, np.array(True), low * 0
        steady = Enclosure(low, high).smallest * np.exp(self.sweep) >= Enclosure(low, high).largest
        for each in varying:
            resolved = resolved & ((each.slope <= self.sweep) | (each.log_slope <= 1) & steady)
            remainder = remainder + times(4 * chord, quotient(each.remainder, width(each, self.numbers)))
        return self.checked(between(low, high, 2 * chord, low * 0 + inf, remainder), resolved)
