"""Arithmetic read from text through a whitelist of Python's syntax tree. Nothing is executed."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable
from decimal import Decimal, InvalidOperation

import sympy as sp

from derive import limits
from derive.errors import DomainError, excerpt, suggestion
from derive.nodes import power

_CONSTANTS = {"pi": sp.pi, "E": sp.E}
_NOT_FINITE = {"nan", "inf", "infinity", "oo", "zoo"}
_DECIBELS = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*dB")


def read_decimal(text: str) -> sp.Expr:
    """A decimal numeral as an exact fraction."""
    try:
        decimal = Decimal(text)
    except InvalidOperation:
        raise DomainError(f"{excerpt(text)} is not a decimal number within the limits") from None
    if not decimal.is_finite():
        raise DomainError("it must be a finite real number")
    if decimal and abs(decimal.adjusted()) > limits.MAX_DECIMAL_EXPONENT:
        raise _too_large()
    return sp.Rational(*decimal.as_integer_ratio())


def read_arithmetic(text: str) -> sp.Expr:
    """Text such as `2e-5`, `1/pi`, `sqrt(3)/2` or `-10dB` as an exact expression."""
    if len(text) <= limits.MAX_TEXT_LENGTH and (decibels := _DECIBELS.fullmatch(text.strip())):
        return checked_power(sp.Integer(10), read_decimal(decibels[1]) / 10)
    source, tree = parse(text)
    return arithmetic(tree, source)


def parse(text: str) -> tuple[str, ast.expr]:
    """The cleaned text and its syntax tree, within the limits on length and nesting."""
    if len(text) > limits.MAX_TEXT_LENGTH:
        raise DomainError(f"the text has {len(text):,} characters; the limit is {limits.MAX_TEXT_LENGTH:,}")
    source = " ".join(text.split()).replace("^", "**").replace("−", "-").replace("π", "pi")
    too_deep = DomainError(f"the text is nested too deeply; the limit is {limits.MAX_NESTING} levels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):
        raise too_deep from None
    except (SyntaxError, ValueError) as error:
        reason = str(getattr(error, "msg", error))
        if "too many nested" in reason:
            raise too_deep from None
        place = f" at character {error.offset}" if isinstance(error, SyntaxError) and error.offset else ""
        raise DomainError(f"cannot read {excerpt(text)}{place}: {reason}") from None
    level: list[ast.AST] = [tree]
    for _ in range(limits.MAX_NESTING + 1):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise too_deep
    return source, tree


def arithmetic(node: ast.expr, source: str) -> sp.Expr:
    """The value of one node of `parse`'s tree. An unknown name becomes a symbol."""
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return read_decimal(segment(node, source))
        case ast.Name(id=name) if name.lower() in _NOT_FINITE:
            raise DomainError(f"{name} is not a finite real number")
        case ast.Name(id=name) if not name.startswith("_"):
            return _CONSTANTS.get(name) or sp.Symbol(name, real=True)
        case ast.Subscript(value=ast.Name(id=name), slice=ast.Constant(value=int() as axis)):
            return sp.Symbol(f"{name}[{axis}]", real=True)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return arithmetic(operand, source) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=symbol, right=right) if type(symbol) in _OPERATORS:
            result = _OPERATORS[type(symbol)](arithmetic(left, source), arithmetic(right, source))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            result = _call(name, [arithmetic(argument, source) for argument in arguments])
        case _:
            raise DomainError(f"{excerpt(segment(node, source))} is not arithmetic")
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise DomainError(f"{excerpt(segment(node, source))} is not a finite real number")
    check_size(result)
    return result


def segment(node: ast.expr, source: str) -> str:
    """The text of a node."""
    return source.encode()[node.col_offset : node.end_col_offset].decode()


def check_size(value: sp.Expr) -> None:
    """Refuse a number so large, small or long that exact arithmetic on it would stall."""
    if _bits(value) > limits.MAX_EXACT_BITS:
        raise DomainError(f"an exact number may have at most {limits.MAX_EXACT_BITS:,} bits")
    if value.is_number and abs(_decimal_exponent(value)) > limits.MAX_DECIMAL_EXPONENT + 1:
        raise _too_large()
    for exponent in (term.exp for term in value.atoms(sp.Pow)):
        _check_exponent(exponent)


def _bits(value: sp.Expr) -> int:
    return max((max(abs(n.p), n.q).bit_length() for n in value.atoms(sp.Rational)), default=0)


def _decimal_exponent(number: sp.Expr) -> float:
    if number.is_Rational:
        return math.log10(abs(number.p)) - math.log10(number.q) if number else 0.0
    size = abs(number.evalf(5))
    return float(sp.log(size)) / math.log(10) if size.is_Float and size else 0.0


def _too_large() -> DomainError:
    limit = limits.MAX_DECIMAL_EXPONENT
    return DomainError(f"the size of a number must lie within the limits 1e-{limit} and 1e{limit}")


def _check_exponent(exponent: sp.Expr) -> None:
    if exponent.is_number and _decimal_exponent(exponent) > math.log10(limits.MAX_POWER):
        raise DomainError(f"the power is too large; the limit on an exponent is {limits.MAX_POWER:,}")


def checked_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    _check_exponent(exponent)
    if exponent.is_Rational and _bits(base) * abs(exponent) > limits.MAX_EXACT_BITS:
        raise DomainError(f"the power is too large; the limit is {limits.MAX_EXACT_BITS:,} bits")
    if base.is_negative and not exponent.is_integer:
        raise DomainError("a negative number has no real fractional power")
    return power(base, exponent)


def checked_exp(argument: sp.Expr) -> sp.Expr:
    _check_exponent(argument)
    # SymPy would turn exp(n*log(b)) into b**n, past the checks on powers.
    return sp.exp(argument, evaluate=not argument.has(sp.log))


def _call(name: str, arguments: list[sp.Expr]) -> sp.Expr:
    if name not in ARITHMETIC_FUNCTIONS:
        known = ", ".join(ARITHMETIC_FUNCTIONS)
        raise DomainError(f"unknown function {excerpt(name)}.{suggestion(name, ARITHMETIC_FUNCTIONS)} Known: {known}")
    count, function = ARITHMETIC_FUNCTIONS[name]
    if len(arguments) != count:
        raise DomainError(f"{name} takes {count} argument{'s' * (count > 1)}")
    return function(*arguments)


_OPERATORS: dict[type, Callable[[sp.Expr, sp.Expr], sp.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: checked_power,
}
ARITHMETIC_FUNCTIONS: dict[str, tuple[int, Callable[..., sp.Expr]]] = {
    "sqrt": (1, lambda x: checked_power(x, sp.S.Half)),
    "exp": (1, checked_exp),
    "log": (1, sp.log),
    **{function.__name__: (1, function) for function in (sp.sin, sp.cos, sp.sinc, sp.Abs, sp.atan, sp.erf, sp.erfc)},
    **{function.__name__: (1, function) for function in (sp.tanh, sp.sinh, sp.cosh, sp.sech, sp.Heaviside, sp.sign)},
    "abs": (1, sp.Abs),
    "Min": (2, sp.Min),
    "Max": (2, sp.Max),
    "Rational": (2, operator.truediv),
}
