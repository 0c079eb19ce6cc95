"""`evaluate`, `lambdify` and `enclose`."""

from collections.abc import Callable
from functools import lru_cache
from inspect import Parameter, Signature
from keyword import iskeyword
from typing import Any

from derive.claim import Claim
from derive.errors import DomainError
from derive.exact import exact, show, whole_number
from derive.formula import Formula
from derive.limits import MAX_DIGITS
from numeric import enclosure
from numeric.evaluator import DEFAULT_RTOL, Evaluator
from numeric.settings import with_default_settings
from stochgeo.reading import as_formula

_TIGHTEST_RTOL = 1e-15

evaluator_for = lru_cache(maxsize=128)(Evaluator)


@with_default_settings
def evaluate(
    formula: Formula | Claim | str, /, digits: int | None = None, rtol: float | None = None, **values: Any
) -> Any:
    """The formula's value. Arrays broadcast over any of its symbols.

    The result is float64, right to a relative 1e-12, or to `rtol`, wherever it is a normal float. With
    `digits` it is an mpmath.mpf, or an object array of them, right to that many significant digits.

    Raises DomainError for input outside the assumptions, and AccuracyError where the accuracy is out of reach.
    """
    return _compiled(as_formula(formula), digits, rtol)(values)


@with_default_settings
def lambdify(
    formula: Formula | Claim | str, digits: int | None = None, rtol: float | None = None
) -> Callable[..., Any]:
    """The evaluator behind `evaluate`, as a plain function of keyword arguments."""
    formula = as_formula(formula)
    run = _compiled(formula, digits, rtol)

    @with_default_settings
    def function(**values: Any) -> Any:
        return run(values)

    function.__doc__ = formula.title
    if all(name.isidentifier() and not iskeyword(name) for name in formula.symbols):
        parameters = [Parameter(name, Parameter.KEYWORD_ONLY) for name in formula.symbols]
        function.__dict__["__signature__"] = Signature(parameters)
    return function


@with_default_settings
def enclose(formula: Formula | Claim | str, /, digits: int = 15, **values: Any) -> Any:
    """A flint.arb that contains the true value by proof, with a relative radius of at most 10^−digits.

    Arrays give an object array of balls. A value that is itself a ball is covered whole.

    Raises NotCertifiable, with the reason, where no such proof is to be had.
    """
    evaluator = evaluator_for(as_formula(formula))
    return enclosure.enclose(evaluator, values, whole_number(digits, "digits", 1, MAX_DIGITS))[()]


def _compiled(formula: Formula, digits: int | None, rtol: float | None) -> Callable[[dict[str, Any]], Any]:
    evaluator = evaluator_for(formula)
    if digits is None:
        tolerance = DEFAULT_RTOL if rtol is None else _tolerance(rtol)
        return lambda values: evaluator.floats(values, tolerance)[()]
    if rtol is not None:
        raise DomainError("give digits or rtol, not both")
    count = whole_number(digits, "digits", 1, MAX_DIGITS)
    return lambda values: evaluator.digits(values, count)[()]


def _tolerance(rtol: Any) -> float:
    number = exact(rtol, "rtol")
    if not (number.is_number and _TIGHTEST_RTOL <= float(number) < 1):
        raise DomainError(
            f"rtol = {show(number)} is not allowed: it must be at least {_TIGHTEST_RTOL} and below 1; "
            "for more accuracy, ask for digits"
        )
    return float(number)
