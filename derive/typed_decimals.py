"""Call a user's function so that the decimals in it reach SymPy as they were typed, and its balls as balls."""

import math
import struct
import threading
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb
from sympy.core.cache import clear_cache
from sympy.core.sympify import converter

from derive.nodes import Held, substitute
from derive.text import read_decimal
from derive.uncertain import from_ball, from_folded, is_ball, is_short

_KINDS = (float, Decimal, arb, acb, mpmath.iv.mpf)
_lock = threading.RLock()
# Those of SymPy's functions that can be evaluated to any precision.
_EVALUATED: tuple[type, ...] = (sp.exp, sp.log, sp.sin, sp.cos, sp.sinc, sp.asin, sp.acos, sp.atan, sp.erf, sp.erfc)
_EVALUATED += (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch, sp.gamma, sp.factorial, sp.betainc_regularized)
_EVALUATED += (sp.Abs, sp.sign, sp.floor, sp.Heaviside, sp.Piecewise)
_FLOAT_BITS = 53
# A float with fewer bits may well be a power of two, or a small multiple of one.
_FEWEST_SINGLE_BITS = 12


class _Typed(Held):
    """A decimal that SymPy can compare and evaluate, but cannot fold or take runaway roots of."""


class _Converter:
    """SymPy's table of converters is global, so other threads get what they would get without it."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()
        # Each ball is kept beside its symbol, so that its id is not reused.
        self._balls: dict[int, tuple[Any, sp.Expr]] = {}

    def __call__(self, number: Any) -> sp.Expr:
        if threading.get_ident() != self._thread:
            return sp.Float(number if isinstance(number, Decimal) else float(number))
        if is_ball(number):
            return self._balls.setdefault(id(number), (number, from_ball(number)))[1]
        text = str(number) if isinstance(number, Decimal) else _as_typed(float(number))
        if not (Decimal(text).is_finite() and (isinstance(number, Decimal) or is_short(text))):
            return sp.Float(number)
        value = read_decimal(text)
        return value if value.q <= 2 and abs(value) <= 100 else sp.sign(value) * _Typed(abs(value))


def _as_typed(number: float) -> str:
    """On the left of an operator, NumPy widens a float32 before SymPy sees it. Its last 29 bits are then zero."""
    bits = abs(number.as_integer_ratio()[0]).bit_length() if math.isfinite(number) else 0
    if not (_FEWEST_SINGLE_BITS <= bits <= 24 and 1e-37 < abs(number) < 1e38) or is_short(repr(number)):
        return repr(number)
    short = f"{number:.5e}"
    return short if struct.unpack("f", struct.pack("f", float(short)))[0] == number else repr(number)


def call_exactly(function: Callable[..., Any], *arguments: Any) -> Any:
    """function(*arguments), where SymPy would turn r/0.03 into 33.333333333333336*r, and a ball into its midpoint."""
    with _lock:
        before = {kind: converter[kind] for kind in _KINDS if kind in converter}
        converter.update(dict.fromkeys(_KINDS, _Converter()))
        # SymPy remembers exp(0.5) by the float, so no result may cross this call in either direction.
        clear_cache()
        try:
            result = function(*arguments)
        finally:
            for kind in _KINDS:
                del converter[kind]
            converter.update(before)
            clear_cache()
    if not isinstance(result, sp.Basic):
        return result
    result = result.xreplace(dict(_special_values(result)))
    names = {number: sp.Dummy(positive=True) for number in result.atoms(_Typed)}
    return substitute(result.xreplace(names), {name: number.args[0] for number, name in names.items()})


def _special_values(expr: sp.Basic) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Constants such as tan(0.3) or erfinv(0.9), as the floats that SymPy would have made of them."""
    is_special = isinstance(expr, sp.Function) and expr.is_number and type(expr).__module__.startswith("sympy.")
    if is_special and not isinstance(expr, _EVALUATED) and (value := expr.evalf(30)).is_Float:
        yield expr, from_folded(sp.Rational(value), _FLOAT_BITS) if value else sp.S.Zero
    else:
        for argument in expr.args:
            yield from _special_values(argument)
