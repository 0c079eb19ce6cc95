"""Users' numbers as exact values: a number means the decimal that was typed."""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from derive.errors import DomainError, excerpt
from derive.text import check_size, read_arithmetic, read_decimal


def exact(value: Any, name: str) -> sp.Expr:
    """`value` as a finite, real SymPy expression without floats. `name` is for the error message."""
    try:
        result = _convert(value)
        if _has_infinity(result) or (result.is_number and not result.is_real):
            raise DomainError("it must be a finite real number")
        check_size(result)
    except DomainError as error:
        raise DomainError(f"{name} = {_describe(value)} is not allowed: {error}") from None
    return result


def whole_number(value: Any, name: str, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`."""
    number = exact(value, name)
    if not (number.is_Integer and low <= number <= high):
        raise DomainError(f"{name} = {show(number)} is not allowed: it must be a whole number from {low} to {high:,}")
    return int(number)


def show(value: sp.Expr) -> str:
    """An exact value as text that reads back as itself: a decimal where it has one."""
    if not value.is_Rational:
        return str(value)
    places = max(sp.multiplicity(2, value.q), sp.multiplicity(5, value.q))
    if 10**places % value.q:
        return f"{Decimal(value.p)}/{Decimal(value.q)}"
    sign, digits, _ = Decimal(value.p * 10**places // value.q).as_tuple()
    decimal = Decimal((sign, digits, -places))
    if -5 < decimal.adjusted() < 16:
        return f"{decimal:f}"
    mantissa, exponent = f"{decimal:e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.') if '.' in mantissa else mantissa}e{int(exponent)}"


def without_floats(expr: sp.Basic) -> sp.Basic:
    return expr.xreplace({number: _from_sympy_float(number) for number in expr.atoms(sp.Float)})


def _has_infinity(expr: sp.Basic) -> bool:
    """An infinite limit is no infinite value."""
    if isinstance(expr, sp.Integral | sp.Sum):
        return _has_infinity(expr.function)
    return expr in (sp.nan, sp.oo, -sp.oo, sp.zoo) or any(map(_has_infinity, expr.args))


def _describe(value: Any) -> str:
    try:
        return str(value) if isinstance(value, float) else excerpt(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a very long number"


def _convert(value: Any) -> sp.Expr:
    if isinstance(value, sp.Expr):
        return without_floats(value)
    if isinstance(value, str):
        return read_arithmetic(value)
    if isinstance(value, bool):
        raise DomainError("it must be a number, not a truth value")
    if isinstance(value, numbers.Rational):
        fraction = Fraction(int(value.numerator), int(value.denominator))
        return sp.Rational(fraction.numerator, fraction.denominator)
    if hasattr(value, "_mpf_"):
        return _convert(sp.Float(value, precision=max(53, value._mpf_[3])))
    if isinstance(value, numbers.Real | Decimal):
        return read_decimal(str(value))
    raise DomainError("it must be a real number")


def _from_sympy_float(number: sp.Float) -> sp.Expr:
    """A float of double precision is its shortest decimal, and a longer one its printed digits."""
    if number._prec <= 53 and abs(mpmath.mag(number)) < 1000:
        return read_decimal(repr(float(number)))
    return read_decimal(str(number))
