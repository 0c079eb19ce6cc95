"""What a floating-point back end provides. Its values are NumPy arrays, of floats or of objects."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

Array = np.ndarray


class Backend(Protocol):
    bits: int
    unit: Any
    """The relative error of one rounding."""
    tiny: Any
    """A bound on the absolute error of an underflow."""
    nan: Any
    pi: Any
    exact_kernels: bool
    """Whether every function is right to a unit or two, whatever its arguments."""

    def lift(self, rationals: Array) -> Array:
        """Exact rationals, each rounded once. What cannot be represented is nan."""

    def to_floats(self, values: Array) -> Array: ...

    def kernel(self, name: str) -> Callable[..., Array]:
        """A function of numeric.functions, which gives nan where it has no finite real value."""

    def checked(self, operation: Callable[..., Array], *arguments: Array) -> tuple[Array, bool]:
        """The result, with nan for an overflow, and whether anything underflowed."""

    def ratio(self, numerator: Array, denominator: Array) -> Array:
        """A quotient as floats, where 0/0 is 0."""
