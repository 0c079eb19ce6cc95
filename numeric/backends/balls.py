"""What the kernels on Arb's real balls share."""

from collections.abc import Callable
from typing import Any

from flint import acb, arb

NAN = arb("nan")


def half_integer(number: Any) -> int | None:
    """2·number, where that is exactly a whole number."""
    twice = 2 * number
    return int(twice.unique_fmpz()) if twice.is_exact() and twice.is_integer() else None


def widened(number: Any, radius: arb) -> Any:
    error = arb(0, radius.abs_upper())
    return number + (acb(error, error) if isinstance(number, acb) else error)


def monotone(function: Callable[[arb], arb], x: arb) -> arb:
    """By the ends, for a ball that is wide or touches a singular point."""
    return function(x.lower().max(0) if x.lower() < 0 else x.lower()).union(function(x.upper()))


def non_negative(function: Callable[..., arb]) -> Callable[..., arb]:
    """For a function that is monotone in its last argument, whose true value is not negative."""

    def kernel(*arguments: arb) -> arb:
        *leading, x = arguments
        if x.rel_accuracy_bits() > 20 or not x.is_finite():
            return function(*leading, x) if x >= 0 else NAN
        return NAN if x < 0 else monotone(lambda end: function(*leading, end), x)

    return kernel


def integer_power(base: Any, exponent: int) -> Any:
    """By products, since Arb's power gives nan on a ball that holds zero."""
    result = base if exponent else base * 0 + 1
    for bit in bin(exponent)[3:]:
        result = result * result * base if bit == "1" else result * result
    return result
