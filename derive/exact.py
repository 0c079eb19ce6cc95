"""Users' numbers as exact values: a number means the decimal that was typed."""

import numbers
from decimal import Decimal
from typing import Any

import mpmath
import sympy as sp
from flint import fmpq, fmpz

from derive.errors import DomainError, excerpt
from derive.foreign import require_deterministic, require_plain
from derive.nodes import substitute
from derive.text import check_size, read_arithmetic, read_decimal
from derive.uncertain import at_midpoints, from_ball, from_folded, is_ball, is_short, uncertain_in

# A smaller number could agree with 1 − p in the few digits that 1 − p has by mere coincidence.
_LEAST_WEIGHT = 1e-3


def exact(value: Any, name: str) -> sp.Expr:
    """`value` as a finite, real SymPy expression without floats. `name` is for the error message."""
    result = as_given(value, name)
    for ball in (each for each in uncertain_in(result) if not each.is_folded):
        raise DomainError(f"{name} = {ball} is not allowed: it must be exact, and not a ball")
    return at_midpoints(result)


def as_given(value: Any, name: str) -> sp.Expr:
    """As `exact`, but a ball, or a long float within a SymPy expression, becomes an `Uncertain` constant."""
    try:
        result = _convert(value)
        settled = at_midpoints(result)
        if _has_infinity(settled) or (settled.is_number and not settled.is_real):
            raise DomainError("it must be a finite real number")
        check_size(settled)
    except DomainError as error:
        raise DomainError(f"{name} = {_describe(value)} is not allowed: {error}") from None
    return result


def as_computed(value: Any, name: str) -> sp.Expr:
    """As `as_given`, for what a user's function or formula comes to, where a lone long float is computed too."""
    is_float = isinstance(value, float | sp.Float) and mpmath.isfinite(value)
    return as_given(read_floats(sp.S(value)) if is_float else value, name)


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


def read_floats(expr: sp.Basic) -> sp.Basic:
    """A short float is the decimal that was typed, and a long one is uncertain."""
    require_deterministic(expr)
    if not expr.has(sp.Float):
        return expr
    names = {number: sp.Dummy(positive=True) for number in expr.atoms(sp.Float) if number}
    # By way of symbols, since an exact power such as 12**3.14159265 would fill the memory.
    signed = {number: name if number > 0 else -name for number, name in names.items()}
    meanings = _with_complements({abs(number): _typed_or_folded(abs(number)) for number in names}, expr)
    values = {name: meanings[abs(number)] for number, name in names.items()}
    return substitute(expr.xreplace(dict.fromkeys(expr.atoms(sp.Float), sp.S.Zero) | signed), values)


def _with_complements(meanings: dict[sp.Float, sp.Expr], expr: sp.Basic) -> dict[sp.Float, sp.Expr]:
    """A folded float that is 1 − p to the last bit, for a p beside it, is that: a mixture's weights must sum to 1."""
    weights = {abs(each) for each in expr.atoms(sp.Rational)} | {each for each in meanings.values() if each.is_number}
    for number in sorted(meanings, reverse=True):
        if meanings[number].free_symbols and _LEAST_WEIGHT < number < 1:
            gaps = ((each, at_midpoints(each) + sp.Rational(number) - 1) for each in sorted(weights, key=str))
            if partners := [each for each, gap in gaps if abs(gap) <= 2.0**-52]:
                meanings[number] = 1 - partners[0]
            else:
                weights.add(meanings[number])
    return meanings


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
    if type(value) is float or isinstance(value, sp.Float):
        return read_decimal(_decimal_of(value))
    if isinstance(value, sp.Expr):
        return value if value.is_Rational else read_floats(value)
    if isinstance(value, str):
        return read_arithmetic(value)
    if isinstance(value, bool):
        raise DomainError("it must be a number, not a truth value")
    if type(value) is not int:
        require_plain(value)
    if isinstance(value, numbers.Rational | fmpz | fmpq):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if is_ball(value):
        return from_ball(value)
    if hasattr(value, "_mpf_"):
        return _convert(sp.Float(value, precision=max(53, value._mpf_[3])))
    if isinstance(value, numbers.Real | Decimal):
        # NumPy's print options may shorten the text of its own floats.
        return read_decimal(float.__repr__(value) if isinstance(value, float) else str(value))
    raise DomainError("it must be a real number")


def _decimal_of(number: float | sp.Float) -> str:
    """A float of double precision is its shortest decimal, and any other its printed digits."""
    if isinstance(number, float) or (number._prec == 53 and abs(mpmath.mag(number) if number else 0) < 1000):
        return repr(float(number))
    bits = number._prec
    printed = (mpmath.libmp.to_str(number._mpf_, digits) for digits in range(1, 18) if bits < 53)
    return next((text for text in printed if mpmath.libmp.from_str(text, bits, "n") == number._mpf_), str(number))


def _typed_or_folded(number: sp.Float) -> sp.Expr:
    value = read_decimal(decimal := _decimal_of(number))
    return value if is_short(decimal, number._prec) else from_folded(value, number._prec)
