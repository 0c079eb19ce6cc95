"""The decorator that derives a model's formula once, in general, and then binds the user's values."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, wraps
from inspect import signature
from typing import Any, Concatenate, ParamSpec, TypeVar

import sympy as sp

from derive.errors import DomainError, SymbolError, require_known
from derive.formula import Formula, Uncertainty, assumed_rules
from derive.limits import MAX_COUNT
from derive.parameters import Parameter, Parametrised, Part
from derive.position import PositionFunction
from derive.subclasses import as_parent, is_honoured
from derive.uncertain import Uncertain, at_midpoints, uncertain_in

Model = TypeVar("Model", bound=Parametrised)
Arguments = ParamSpec("Arguments")
Method = Callable[Concatenate[Model, Arguments], Formula]
_Rewrite = Callable[[sp.Basic], sp.Basic]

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

        def for_model(model: Model, arguments: dict[str, Any]) -> Formula:
            general, declared, bindings = _generalise(model, variables)
            merged = _one_symbol_a_name([*variables, *_symbols_of((*arguments.values(), *bindings.values()))])
            if renamed := {symbol: one for symbol, one in merged.items() if symbol != one}:
                bindings = {symbol: value.xreplace(renamed) for symbol, value in bindings.items()}
                arguments = {name: _mapped(each, lambda x: x.xreplace(renamed)) for name, each in arguments.items()}
            # Two instances of a user's class may compare equal and yet behave differently.
            derive: Callable[..., Formula] = method if any(map(is_honoured, general.parts())) else in_general
            formula = derive(general, **arguments)
            own = {variable: VARIABLES[variable.name] for variable in variables}
            rules = [rule for symbol in own for rule in own[symbol].rules(symbol.name, symbol)]
            for rule in formula.rules:
                rule.check(bindings)
            # SymPy may have used the assumptions of each symbol that was merged.
            assumed = [rule for symbol, one in renamed.items() for rule in assumed_rules(symbol, one)]
            rules = [*general.rules(), *formula.rules, *rules, *assumed]
            return replace(
                formula,
                rules=tuple(rule for rule in rules if rule.condition.free_symbols),
                declared={**declared, **own},
                bindings=bindings,
                operators=tuple(part.operator for part in general.parts() if hasattr(part, "operator")),
            )

        def with_constants(model: Model, arguments: dict[str, Any], change: _Rewrite) -> Formula:
            changed = {name: readers[name](_mapped(value, change)) for name, value in arguments.items()}
            return for_model(_mapped(model, change), changed)

        @wraps(method)
        def bound(model: Model, /, *values: Arguments.args, **named: Arguments.kwargs) -> Formula:
            require_known(named, readers, "argument", method.__name__)
            try:
                given = list(signature(method).bind(model, *values, **named).arguments.items())[1:]
            except TypeError as error:
                raise SymbolError(f"{method.__name__}({', '.join(readers)}): {error}") from None
            arguments = {name: readers[name](value) for name, value in given}
            title = f"{model!r}.{method.__name__}({', '.join(map(_shown, arguments.items()))})"
            model = as_parent(model)
            if not (constants := _constants_of((model, *arguments.values()))):
                return replace(for_model(model, arguments), title=title)
            functions = [part for part in model.parts() if isinstance(part, PositionFunction)]
            functions += [value for value in arguments.values() if isinstance(value, sp.Lambda)]
            only_there = set(constants) <= set(_constants_of(tuple(functions)))
            uncertainty = Uncertainty(constants, _in_symbols, (model, method.__name__, arguments), only_there)
            return replace(with_constants(model, arguments, at_midpoints), title=title, uncertainty=uncertainty)

        bound.__dict__.update(variables=variables, with_constants=with_constants)
        return bound

    return decorate


def _in_symbols(model: Parametrised, method: str, arguments: dict[str, Any]) -> Formula:
    def ordinary(expr: sp.Basic) -> sp.Basic:
        return expr.xreplace({each: each.ordinary for each in uncertain_in(expr)})

    return getattr(type(model), method).with_constants(model, arguments, ordinary)


def _mapped(item: Any, change: _Rewrite) -> Any:
    """A model or an argument, with each expression in it changed."""
    if isinstance(item, Part):
        return as_parent(item).map_parameters(lambda path, metadata, value: change(value))
    if isinstance(item, tuple):
        return tuple(_mapped(each, change) for each in item)
    return change(item) if isinstance(item, sp.Basic) else item


def _symbols_of(item: Any) -> list[sp.Symbol]:
    """The symbols in a model, an argument, or a tuple of them, in a fixed order."""
    found: list[sp.Symbol] = []

    def note(expr: sp.Basic) -> sp.Basic:
        found.extend(sorted(expr.free_symbols, key=lambda each: (each.name, sorted(each.assumptions0.items()))))
        return expr

    _mapped(item, note)
    return list(dict.fromkeys(found))


def _constants_of(item: Any) -> tuple[Uncertain, ...]:
    return tuple(each for each in _symbols_of(item) if isinstance(each, Uncertain))


def _shown(argument: tuple[str, Any]) -> str:
    name, value = argument
    if not isinstance(value, sp.Lambda):
        return f"{name}={value!r}"
    # Python refuses to print an integer of thousands of digits, which a steep power such as (r/5000)**1200 leaves.
    long = {each: each.evalf(20) for each in value.atoms(sp.Rational) if max(abs(each.p), each.q).bit_length() > 10_000}
    return f"{name}=lambda t: {value(sp.Symbol('t')).xreplace(long)}"


def _generalise(
    model: Model, variables: tuple[sp.Symbol, ...]
) -> tuple[Model, dict[sp.Symbol, Parameter], dict[sp.Symbol, sp.Expr]]:
    declared, bindings = {}, {}
    shaping = model.shaping_paths()

    def stand_in(path: str, metadata: Any, value: sp.Expr) -> sp.Expr:
        if value == 0 or (value.is_Rational and (metadata["shapes"] or path in shaping)):
            return value
        if PositionFunction in metadata.get("parts", ()) and r in variables and "r" in map(str, value.free_symbols):
            raise DomainError(
                f"{path} = {value} is not allowed: r is this formula's variable, and not a point's distance; give a "
                "function of position, as in lambda x: exp(-x[0]**2 - x[1]**2), or another name to the symbol"
            )
        # The dot keeps a stand-in apart from any name that can be a keyword argument.
        symbol = metadata["parameter"].symbol(f".{path}")
        declared[symbol], bindings[symbol] = metadata["parameter"], value
        return symbol

    return model.map_parameters(stand_in), declared, bindings


def _one_symbol_a_name(symbols: list[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
    """Values are given by name, so each symbol is mapped to the first of its name."""
    named: dict[str, sp.Symbol] = {}
    for symbol in symbols:
        if symbol.name.startswith("."):
            raise DomainError(f"the symbol {symbol.name!r} is not allowed: a name cannot start with a dot")
        named.setdefault(symbol.name, sp.Symbol(symbol.name, **symbol.assumptions0) if symbol.is_Dummy else symbol)
    return {symbol: named[symbol.name] for symbol in symbols}
