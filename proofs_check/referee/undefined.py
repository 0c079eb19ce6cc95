"""Why a formula has no value at a point, where a reason can be shown."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any

import mpmath
import sympy as sp

from derive.cases import switches
from derive.errors import AccuracyError, DomainError
from derive.formula import Formula
from derive.nodes import Branch, Held
from numeric.evaluator import Evaluator
from numeric.functions import FUNCTIONS
from numeric.precise import decimal_text

Values = Mapping[sp.Symbol, sp.Expr]
_STEP = sp.Dummy(positive=True)
_NOTHING, _EXPLOSIVE = 1e-200, 1e100
_EIGHTHS = [sp.Rational(k, 8) + sp.Rational(1, 997) for k in (0, 1, 2, 4, 6, 7)] + [sp.Rational(996, 997)]


def why_undefined(expr: sp.Basic, values: Values) -> str | None:
    if isinstance(expr, sp.Piecewise | Branch):
        cases = [(expr.args[1], expr.args[0]), (expr.args[2], sp.true)] if isinstance(expr, Branch) else expr.args
        for value, condition in cases:
            holds = _value(Branch(condition, sp.S.One, sp.S.Zero), values)
            if holds != 0:
                return why_undefined(condition if holds is None else value, values)
        return "none of its cases applies; add one, or narrow the domain with assume"
    if isinstance(expr, sp.Integral | sp.Sum):
        return _in_a_range(expr, values)
    if hasattr(expr, "bound_symbols") and not isinstance(expr, Held):
        return None
    # An indicator that is 0 makes a product 0, and a power 1, whether or not the rest has a value.
    weights = expr.args if expr.is_Mul else expr.args[1:] if expr.is_Pow else ()
    if any(each.has(sp.Piecewise, Branch, sp.Min, sp.Max) and _value(each, values) == 0 for each in weights):
        return None
    for argument in expr.args:
        if reason := why_undefined(argument, values):
            return reason
    if expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0):
        if (base := _value(expr.base, values)) is None or base > 0 or (exponent := _value(expr.exp, values)) is None:
            return None
        if base == 0:
            return "it divides by zero" if exponent < 0 else None
        return None if exponent == int(exponent) else "it takes a root of a negative number"
    name = "betainc" if isinstance(expr, sp.betainc_regularized) else expr.func.__name__
    if expr.is_Function and (name in FUNCTIONS or name == "factorial"):
        low, high = FUNCTIONS[name].domain if name in FUNCTIONS else (-1, mpmath.inf)
        argument = _value(expr.args[-1], values)
        if argument is not None and (
            not low <= argument <= high or (argument == low and name in ("log", "gamma", "factorial"))
        ):
            return f"it takes {name} of {decimal_text(argument, 6)}"
        for order in expr.args[: {"betainc": 2, "gamma_p": 1, "gamma_q": 1, "tail_gamma": 1}.get(name, 0)]:
            if (size := _value(order, values)) is not None and size <= 0:
                return f"it takes {name} of the order {decimal_text(size, 6)}"
    return None


def _in_a_range(node: sp.Expr, values: Values) -> str | None:
    *inner, (variable, *ends) = node.limits
    body, is_sum = node.func(node.function, *inner) if inner else node.function, isinstance(node, sp.Sum)
    if reason := why_undefined(sp.Tuple(*ends), values):
        return reason
    found: list[Any] = [end if end.is_infinite else _exactly(end, values) for end in ends]
    if None in found or found[0] == found[1]:
        return None
    low, high = sorted(found)
    start = low if low.is_finite else min(high, 0) - 8
    width = high - start if high.is_finite else 8
    if is_sum:
        samples = [low + k for k in range(4) if low + k <= high]
    else:
        kinks = sorted({kink for kink in _kinks(body, variable, values) if low < kink < high})
        pieces = pairwise(
            [
                low if low.is_finite else min([start, *kinks]) - 8,
                *kinks,
                high if high.is_finite else max([start, *kinks]) + 8,
            ]
        )
        samples = [left + (right - left) * share for left, right in pieces for share in _EIGHTHS[:: 3 if kinks else 1]]
    for place in samples:
        reason = why_undefined(body, {**values, variable: place})
        if reason and (is_sum or "zero" not in reason):
            return f"in {'a sum' if is_sum else 'an integral'}, at {variable.name} = {float(place):.4g}, {reason}"
    ladder = [start + width * sp.Integer(10) ** each for each in (-6, -3, *(() if high.is_finite else (1, 3, 6)))]
    places = sorted([*ladder, *(start + width * each for each in _EIGHTHS)])
    if not is_sum and (pole := _pole(body, values, variable, places)) is not None:
        return f"an integral diverges at a pole, at {variable.name} = {float(pole):.4g}"
    # Terms that change their sign may add up however slowly they fall, so only explosive growth counts.
    waves = [
        *body.atoms(sp.sin, sp.cos, sp.sinc),
        *(each.exp for each in body.atoms(sp.Pow) if not each.base.is_nonnegative),
    ]
    growth = _EXPLOSIVE if any(wave.has(variable) for wave in waves) else 0.999

    def masses(end: sp.Expr, inward: int, decades: tuple[int, ...]) -> list[Any]:
        steps = [sp.Integer(10) ** each if end.is_infinite else width / 10**each for each in decades]
        places = [-inward * step if end.is_infinite else end + inward * step for step in steps]
        approach = ({**values, variable: place, _STEP: step} for place, step in zip(places, steps, strict=True))
        found = []
        for each in approach:
            found.append(_value(body * _STEP, each, negligible=_NOTHING))
            if not found[-1] or abs(found[-1]) <= _NOTHING:
                break
        return found

    for end, inward in [(low, 1), (high, -1)][is_sum : 1 + (high == sp.oo or not is_sum)]:
        far = masses(end, inward, (6, 12, 24))
        # A double exponential has no value that far out.
        if _grow(far, growth) or (far == [None] and _grow(masses(end, inward, (1, 2, 3)), _EXPLOSIVE)):
            return f"{'a sum' if is_sum else 'an integral'} diverges, to judge by its terms near an end"
    return None


def _kinks(body: sp.Expr, variable: sp.Symbol, values: Values) -> Iterator[sp.Expr]:
    """Those at which a linear form changes its sign."""
    for gap in switches(body, variable):
        if (
            gap.free_symbols <= {variable, *values}
            and gap.is_polynomial(variable)
            and not (slope := gap.diff(variable)).has(variable)
            and slope
        ):
            if (kink := _exactly(-gap.xreplace({variable: sp.S.Zero}) / slope, values)) is not None:
                yield kink


def _pole(body: sp.Expr, values: Values, variable: sp.Symbol, places: list[sp.Expr]) -> sp.Expr | None:
    """A place where a denominator changes its sign, and the integrand grows like 1/distance or faster."""
    for power in sorted(body.atoms(sp.Pow), key=sp.default_sort_key):
        if not (
            power.exp.is_Integer
            and power.exp < 0
            and power.base.is_Add
            and power.base.free_symbols <= {variable, *values}
        ):
            continue

        def is_above(place: sp.Expr, base: sp.Expr = power.base) -> bool:
            return (_value(base, {**values, variable: place}) or 0) > 0

        for low, high in pairwise(places) if power.base.has(variable) else ():
            if (side := is_above(low)) != is_above(high):
                width = high - low
                while (high - low) * 10**18 > width:
                    low, high = (middle, high) if is_above(middle := (low + high) / 2) == side else (low, middle)
                steps = (width / 10**decades for decades in (6, 9, 12))
                if _grow(
                    [_value(body * _STEP, {**values, variable: high + step, _STEP: step}) for step in steps], 0.99
                ):
                    return high
    return None


def _grow(masses: list[Any], factor: float) -> bool:
    """Whether the mass of a decade grows by the factor at each step towards an end."""
    known = len(masses) == 3 and all(masses)
    return known and all(abs(later) > factor * abs(earlier) for earlier, later in pairwise(masses))


def _exactly(expr: sp.Expr, values: Values) -> sp.Expr | None:
    if not expr.atoms(sp.Function, sp.Pow, sp.NumberSymbol, sp.Integral):
        return expr.xreplace(dict(values))
    found = _value(expr, values, 40)
    return (
        None if found is None or abs(mpmath.mag(found) if found else 0) > 1000 else sp.Rational(mpmath.nstr(found, 40))
    )


def _value(expr: sp.Expr, values: Values, digits: int = 12, negligible: float = 0) -> Any:
    evaluator, names = _evaluator(expr)
    try:
        return evaluator.digits(
            {name: values[symbol] for symbol, name in names.items()}, digits, negligible=negligible
        )[()]
    except (AccuracyError, DomainError):
        return None


@lru_cache(maxsize=4096)
def _evaluator(expr: sp.Expr) -> tuple[Evaluator, dict[sp.Symbol, str]]:
    """A variable of integration may share its name with a symbol, so each gets a new one."""
    names = {symbol: f"v{place}" for place, symbol in enumerate(expr.free_symbols)}
    renamed = expr.xreplace({symbol: sp.Symbol(name, **symbol.assumptions0) for symbol, name in names.items()})
    return Evaluator(Formula(renamed)), names
