"""What a wrong formula and the right one have in common."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

_context = mpmath.mp.clone()
_context.dps = 50
_UNITS = [sp.pi ** sp.Rational(k, 2) * root for root in (1, sp.sqrt(2)) for k in (0, 2, -2, 1, -1, 4, -4, 3, -3)]


def diagnose(pairs: Sequence[tuple[Any, Any]], digits: int) -> tuple[str, dict[str, str]] | None:
    """A sentence and its details, from (stated, actual) at several points that are right to so many digits."""
    values = [tuple(map(_context.mpf, pair)) for pair in pairs if any(pair)]
    tolerance = _context.mpf(10) ** -digits
    if not values:
        return None
    # With one value only, any two numbers have a constant ratio.
    varies = any(abs(actual - values[0][1]) > 1e-3 * abs(actual) for _, actual in values)
    if all(actual for _, actual in values):
        ratio, *others = (stated / actual for stated, actual in values)
        if ratio and all(abs(other / ratio - 1) <= tolerance for other in others):
            name = _recognised(ratio, tolerance)
            if name == "-1":
                return "it has the wrong sign", {"factor": name}
            if name is None and varies:
                near = abs(ratio - 1) < 1e-4
                name = (
                    f"1 {'+' if ratio > 1 else '-'} {_context.nstr(abs(ratio - 1), 6)}"
                    if near
                    else _context.nstr(ratio, 10)
                )
            if name is not None:
                return f"it is the right formula times the constant factor {name}", {"factor": name}
    if varies and all(abs(stated + actual - 1) <= tolerance for stated, actual in values):
        return "it is 1 minus the right formula", {}
    gap, *others = (stated - actual for stated, actual in values)
    if varies and all(abs(other - gap) <= abs(gap) * 1e-6 for other in others):
        return f"it is the right formula plus the constant {_context.nstr(gap, 6)}", {"offset": _context.nstr(gap, 6)}
    return None


def _recognised(number: Any, tolerance: Any) -> str | None:
    for unit in _UNITS if 1e-9 < abs(number) < 1e9 else ():
        rest = number / _context.mpf(str(unit.evalf(50)))
        fraction = Fraction(str(rest)).limit_denominator(64)
        if abs(rest * fraction.denominator - fraction.numerator) <= tolerance * abs(fraction.numerator):
            return str(unit * fraction.numerator / fraction.denominator)
    return None
