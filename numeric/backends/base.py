"""What the interpreter and the quadrature need of a number system. Values are arrays, of floats or of objects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

Array = np.ndarray


@dataclass(slots=True)
class Tracked:
    """The true value is within |value|·units·2^−bits + floor of `value`. A nan means that nothing is known.

    Arb's balls hold their own error, so for them only `value` counts.
    """

    value: Array
    units: Any
    floor: Array | None = None
    sign: int | None = None
    """1 if no value is negative, −1 if none is positive, 0 if both occur, None if not yet known."""
    extremes: Array | None = None


class Backend(Protocol):
    bits: int
    unit: Any
    """The relative error of one rounding."""
    tiny: Any
    """A bound on the absolute error of an underflow."""
    nan: Any
    pi: Any

    def lift(self, rationals: Array) -> Array:
        """Exact rationals, each rounded once. What cannot be represented is nan."""

    def to_floats(self, values: Array) -> Array: ...

    def to_mpf(self, value: Any) -> Any:
        """One value, exactly, as a number of mpmath's own context."""

    def is_known(self, values: Array) -> Array: ...

    def underflowed_zero(self) -> Any:
        """Zero, as the result of an underflow."""

    def kernel(self, name: str) -> Callable[..., Array]:
        """A function of numeric.functions, which gives nan where it has no finite real value."""


class FloatingBackend(Backend, Protocol):
    exact_kernels: bool
    """Whether every function is right to a few units, whatever its arguments."""

    def checked(self, operation: Callable[..., Array], *arguments: Array) -> tuple[Array, bool]:
        """The result, with nan for an overflow, and whether anything underflowed."""

    def ratio(self, numerator: Array, denominator: Array) -> Array:
        """A quotient as floats, where 0/0 is 0."""


class Arithmetic(Protocol):
    """Operations that pass on a bound on the error."""

    @property
    def backend(self) -> Backend: ...

    def lift(self, rationals: Array) -> Tracked: ...

    def pi(self) -> Tracked: ...

    def unknown(self) -> Tracked: ...

    def error(self, number: Tracked) -> Array:
        """A bound on the absolute error."""

    def with_error(self, value: Array, error: Array) -> Tracked: ...

    def add(self, first: Tracked, second: Tracked) -> Tracked: ...

    def multiply(self, first: Tracked, second: Tracked) -> Tracked: ...

    def call(self, name: str, arguments: Sequence[Tracked]) -> Tracked: ...

    def call_on_sequences(self, name: str, sequences: Sequence[Tracked]) -> Tracked:
        """A function that grows with each term of its non-negative sequences, which run along axis 0."""

    def signs(self, number: Tracked) -> tuple[Array, Array, Array]:
        """Where the true value is certainly negative, zero, and positive."""

    def select(self, number: Tracked, pick: Any) -> Tracked:
        """Part of an array, where `pick` takes that part of any array of its shape."""

    def assemble(self, shape: tuple[int, ...], parts: Sequence[tuple[Array, Tracked]]) -> Tracked:
        """One array from parts and their masks. What no mask covers is unknown."""

    def either(self, first: Callable[[], Tracked], second: Callable[[], Tracked]) -> Tracked:
        """A value that covers two candidates, where it cannot be told which is the true one."""

    def weighted_sums(self, weights: Array, number: Tracked) -> tuple[Array, Array]:
        """weights @ number, and the rounding error of the first row, whose weights are not negative."""
