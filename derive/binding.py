"""The decorator that derives a model's formula once, in general, and then binds the user's values."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, wraps
from inspect import signature
from typing import Any, Concatenate, ParamSpec, TypeVar

import sympy as sp

from derive.errors import DomainError, SymbolError, require_known
from derive.formula import Formula
from derive.limits import MAX_COUNT
from derive.parameters import Parameter, Parametrised

Model = TypeVar("Model", bound=Parametrised)
Arguments = ParamSpec("Arguments")
Method = Callable[Concatenate[Model, Arguments], Formula]

VARIABLES = {
    "r": Parameter("distance from the origin, or from the typical point", "r", ("0", "3"), zero_allowed=True),
    "x": Parameter(
        "distance of a cluster's parent; in shot noise, a level of power", "x", ("0", "3"), zero_allowed=True
    ),
    "h": Parameter("distance between the two points", "h", ("0", "3"), zero_allowed=True),
    "theta": Parameter("argument of a generating function", r"\theta", ("0", "1"), zero_allowed=True, maximum=1),
    "n": Parameter("a number of points", "n", ("1", "8"), zero_allowed=True, integer=True, maximum=MAX_COUNT),
    "s": Parameter("argument of a Laplace transform", "s", ("0", "2"), zero_allowed=True),
    "epsilon": Parameter("factor on the interference", r"\epsilon", ("0", "0.1"), zero_allowed=True),
}
r, x, h, theta, n, s, epsilon = (parameter.symbol(name) for name, parameter in VARIABLES.items())


def derived(
    *variables: sp.Symbol, **readers: Callable[[Any], Any]
) -> Callable[[Method[Model, Arguments]], Method[Model, Arguments]]:
    """Mark a method as a derivation of a formula in `variables`. Its `self` holds stand-in symbols.

    Each of the method's arguments has a reader, which checks it and makes it exact.
    """

    def decorate(method: Method[Model, Arguments]) -> Method[Model, Arguments]:
        in_general: Callable[..., Formula] = lru_cache(maxsize=256)(method)

        @wraps(method)
        def bound(model: Model, /, *values: Arguments.args, **named: Arguments.kwargs) -> Formula:
            require_known(named, readers, "argument", method.__name__)
            try:
                given = list(signature(method).bind(model, *values, **named).arguments.items())[1:]
            except TypeError as error:
                raise SymbolError(f"{method.__name__}({', '.join(readers)}): {error}") from None
            arguments = {name: readers[name](value) for name, value in given}
            general, declared, bindings = _generalise(model)
            formula = in_general(general, **arguments)
            own = {variable: VARIABLES[variable.name] for variable in variables}
            rules = [rule for symbol in own for rule in own[symbol].rules(symbol.name, symbol)]
            for rule in formula.rules:
                rule.check(bindings)
            in_use = formula.general.free_symbols - bindings.keys()
            return replace(
                formula,
                title=f"{model!r}.{method.__name__}({', '.join(map(_shown, arguments.items()))})",
                rules=tuple(rule for rule in (*general.rules(), *formula.rules, *rules) if rule.condition.free_symbols),
                declared={**declared, **own},
                bindings=_one_symbol_a_name(bindings, {*variables, *in_use}),
            )

        bound.__dict__["variables"] = variables
        return bound

    return decorate


def _shown(argument: tuple[str, Any]) -> str:
    name, value = argument
    return f"{name}=lambda t: {value(sp.Symbol('t'))}" if isinstance(value, sp.Lambda) else f"{name}={value!r}"


def _generalise(model: Model) -> tuple[Model, dict[sp.Symbol, Parameter], dict[sp.Symbol, sp.Expr]]:
    declared, bindings = {}, {}
    shaping = model.shaping_paths()

    def stand_in(path: str, metadata: Any, value: sp.Expr) -> sp.Expr:
        if value == 0 or (value.is_Rational and (metadata["shapes"] or path in shaping)):
            return value
        # The dot keeps a stand-in apart from any name that can be a keyword argument.
        symbol = metadata["parameter"].symbol(f".{path}")
        declared[symbol], bindings[symbol] = metadata["parameter"], value
        return symbol

    return model.map_parameters(stand_in), declared, bindings


def _one_symbol_a_name(bindings: dict[sp.Symbol, sp.Expr], in_use: set[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Values are given by name, so symbols that differ only in their assumptions are made one."""
    named = {symbol.name: symbol for symbol in in_use}
    merged = {}
    for value in bindings.values():
        for symbol in sorted(value.free_symbols, key=sp.default_sort_key):
            if symbol.name.startswith("."):
                raise DomainError(f"the symbol {symbol.name!r} is not allowed: a name cannot start with a dot")
            merged[symbol] = named.setdefault(symbol.name, symbol)
    return {symbol: value.xreplace(merged) for symbol, value in bindings.items()}
