"""Numbers that are known only to lie in a ball: a user's own ball, or a float that Python or SymPy has folded.

Each is a symbol, so that SymPy decides nothing by its midpoint.
"""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import uuid4

import mpmath
import sympy as sp
from flint import acb, arb

from derive.errors import DomainError
from derive.limits import MAX_EXACT_BITS
from derive.nodes import substitute

# Up to this relative radius a formula is taken to be monotone across a ball, and a simulation to be blind to it.
NARROW = sp.Rational(1, 2**30)
# A fifth of all floats print with 15 digits, and about one in 10,000 with 12.
_SPARE_DIGITS = 3
_FOLDED_ROUNDINGS = 4
_MAX_HEIGHT = 10**10


class Uncertain(sp.Symbol):
    """Its name holds its origin and its ball, so equality and pickling need nothing else."""

    @classmethod
    def of(cls, middle: sp.Rational, radius: sp.Rational, origin: str) -> sp.Expr:
        if middle < 0:
            return -cls.of(-middle, radius, origin)
        name = "~".join(["", origin, *(f"{whole:x}" for whole in (middle.p, middle.q, radius.p, radius.q))])
        return cls(name, **{"positive" if middle > radius else "real": True})

    def _fraction(self, place: int) -> sp.Rational:
        return sp.Rational(*(int(whole, 16) for whole in self.name.split("~")[place : place + 2]))

    @property
    def middle(self) -> sp.Rational:
        return self._fraction(2)

    @property
    def radius(self) -> sp.Rational:
        return self._fraction(4)

    @property
    def is_folded(self) -> bool:
        return self.name.startswith("~float~")

    @property
    def ordinary(self) -> sp.Symbol:
        """The symbol that stands for it in a derivation."""
        return sp.Symbol(self.name, **self.assumptions0)

    @property
    def advice(self) -> str:
        """Finishes the sentence "it depends on ...", and says what to do."""
        if not self.is_folded:
            return f"the radius of the ball {self}, which may be too wide; narrow it, or ask for less accuracy"
        return (
            f"the rounding of the float near {self}, which Python or SymPy computed from other numbers; "
            "write those exactly, as in sympy.Rational('0.03'), sympy.Rational(1, 3) or sympy.pi, "
            "or give the expression as text"
        )

    def _sympystr(self, printer: Any) -> str:
        middle, radius = (
            mpmath.nstr(mpmath.fdiv(number.p, number.q, dps=20), digits)
            for number, digits in ((self.middle, 16), (self.radius, 2))
        )
        return middle if self.is_folded else f"[{middle} +/- {radius}]"

    def _latex(self, printer: Any) -> str:
        return self._sympystr(printer).replace("+/-", r"\pm")


def uncertain_in(expr: sp.Basic) -> list[Uncertain]:
    return sorted((each for each in expr.free_symbols if isinstance(each, Uncertain)), key=lambda each: each.name)


def at_midpoints(expr: sp.Basic) -> sp.Basic:
    constants = uncertain_in(expr)
    return substitute(expr, {each: each.middle for each in constants}) if constants else expr


def radius_of(number: sp.Expr) -> sp.Rational:
    """Of an expression in uncertain constants alone, which is taken to be monotone in each."""
    if isinstance(number, Uncertain):
        return number.radius
    middle, radius = at_midpoints(number), sp.S.Zero
    for each in uncertain_in(number):
        ends = (at_midpoints(substitute(number, {each: each.middle + side * each.radius})) for side in (-1, 1))
        gaps = (end - middle for end in ends)
        radius += max(abs(gap) if gap.is_Rational else sp.Rational(abs(gap.evalf(10)) * 1.001) for gap in gaps)
    return radius


def require_narrow(constants: Iterable[Uncertain], purpose: str) -> None:
    """For work that can use only the midpoints."""
    for each in constants:
        if not each.is_folded and each.radius > NARROW * each.middle:
            raise DomainError(f"{purpose} cannot cover the ball {each}; give its midpoint, or use enclose")


def is_ball(value: Any) -> bool:
    return isinstance(value, arb | acb) or hasattr(value, "_mpi_")


def from_ball(ball: Any) -> sp.Expr:
    """From python-flint's arb or acb, or an interval of mpmath. Two balls that look alike may hold different values."""
    if hasattr(ball, "_mpi_"):
        low, high = map(_dyadic, ball._mpi_)
        middle, radius = (low + high) / 2, (high - low) / 2
    elif not (ball.is_finite() and ball.imag.is_zero()):
        raise DomainError("it must be a finite real number")
    else:
        middle, radius = _dyadic(ball.real.mid()._mpf_), _dyadic(ball.real.rad()._mpf_)
    return Uncertain.of(middle, radius, uuid4().hex) if radius else middle


def _dyadic(parts: tuple) -> sp.Rational:
    sign, mantissa, exponent, _ = parts
    if exponent and not mantissa:
        raise DomainError("it must be a finite real number")
    if abs(exponent) > MAX_EXACT_BITS:
        raise DomainError(f"an exact number may have at most {MAX_EXACT_BITS:,} bits")
    return (-1) ** sign * int(mantissa) * sp.Integer(2) ** int(exponent)


def is_short(decimal: str, bits: int = 53) -> bool:
    """Whether a float prints with so few digits that it was typed, and not computed."""
    digits = "".join(map(str, Decimal(decimal).as_tuple().digits)).strip("0")
    return len(digits) <= max(2, mpmath.libmp.prec_to_dps(bits) - _SPARE_DIGITS)


def from_folded(value: sp.Rational, bits: int) -> sp.Expr:
    """A ball about the simplest number that a computed float may stand for, such as 100/3 for 1/0.03."""
    size = Fraction(abs(value.p), value.q)
    # A power or an exponential magnifies the rounding of its exponent by the logarithm of its value.
    roundings = _FOLDED_ROUNDINGS + math.ceil(abs(math.log(size.numerator) - math.log(size.denominator)))
    radius = size * roundings / 2 ** (bits - 1)
    middle = next((guess for guess, slack in _guesses(size, bits) if abs(guess - size) <= max(radius, slack)), size)
    return sp.sign(value) * Uncertain.of(sp.Rational(middle), sp.Rational(radius + abs(middle - size)), "float")


def _guesses(size: Fraction, bits: int) -> Iterator[tuple[Fraction, Fraction]]:
    """Simple numbers nearby, each with the distance at which it is still too near for a coincidence."""
    scale = Fraction(10) ** math.floor(math.log10(size.numerator) - math.log10(size.denominator))
    # A run of zeros or nines is what cancellation leaves, as in 1 − 0.9999, and its error is that much larger.
    for digits in range(mpmath.libmp.prec_to_dps(bits) - 7):
        yield round(size / scale, digits) * scale, scale / 10 ** (digits + 9) * Fraction(2) ** (53 - bits)
    fraction = (size / scale).limit_denominator(math.isqrt(_MAX_HEIGHT) // 3)
    yield fraction * scale, Fraction(0)
