"""The decorator that derives a model's formula once, in general, and then binds the user's values."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, wraps
from inspect import signature
from typing import Any, Concatenate, ParamSpec, TypeVar

import sympy as sp

from derive.errors import DomainError, require_known
from derive.formula import Formula
from derive.parameters import Parameter, Parametrised

Model = TypeVar("Model", bound=Parametrised)
Arguments = ParamSpec("Arguments")
Method = Callable[Concatenate[Model, Arguments], Formula]

VARIABLES = {
    "r": Parameter("distance from the origin", "r", ("0", "3"), zero_allowed=True),
    "x": Parameter("distance of the parent from the origin", "x", ("0", "3"), zero_allowed=True),
    "h": Parameter("distance between the two points", "h", ("0", "3"), zero_allowed=True),
}
r, x, h = (VARIABLES[name].symbol(name) for name in "rxh")


def derived(*variables: sp.Symbol) -> Callable[[Method[Model, Arguments]], Method[Model, Arguments]]:
    """Mark a method as a derivation of a formula in `variables`. Its `self` holds stand-in symbols."""

    def decorate(method: Method[Model, Arguments]) -> Method[Model, Arguments]:
        in_general: Callable[..., Formula] = lru_cache(maxsize=256)(method)
        known = list(signature(method).parameters)[1:]

        @wraps(method)
        def bound(model: Model, /, *values: Arguments.args, **named: Arguments.kwargs) -> Formula:
            require_known(named, known, "argument", method.__name__)
            general, declared, bindings = _generalise(model)
            formula = in_general(general, *values, **named)
            own = {variable: VARIABLES[variable.name] for variable in variables}
            rules = [rule for symbol in own for rule in own[symbol].rules(symbol.name, symbol)]
            arguments = ", ".join([*map(repr, values), *(f"{key}={named[key]!r}" for key in named)])
            return replace(
                formula,
                title=f"{model!r}.{method.__name__}({arguments})",
                rules=(*(rule for rule in general.rules() if rule.condition.free_symbols), *rules),
                declared={**declared, **own},
                bindings=_one_symbol_a_name(bindings, variables),
            )

        bound.__dict__["variables"] = variables
        return bound

    return decorate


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


def _one_symbol_a_name(
    bindings: dict[sp.Symbol, sp.Expr], variables: tuple[sp.Symbol, ...]
) -> dict[sp.Symbol, sp.Expr]:
    """Values are given by name, so symbols that differ only in their assumptions are made one."""
    named = {variable.name: variable for variable in variables}
    merged = {}
    for value in bindings.values():
        for symbol in sorted(value.free_symbols, key=sp.default_sort_key):
            if symbol.name.startswith("."):
                raise DomainError(f"the symbol {symbol.name!r} is not allowed: a name cannot start with a dot")
            merged[symbol] = named.setdefault(symbol.name, symbol)
    return {symbol: value.xreplace(merged) for symbol, value in bindings.items()}
