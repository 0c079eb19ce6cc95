"""A name and its bracket: a user's function, an index, a library's function, an integral or a sum."""

import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp
from lark import Token

from derive.errors import DomainError, suggestion
from derive.text import checked_power, read_decimal
from stochgeo.notation import binders, quadratures
from stochgeo.notation.functions import BEFORE_A_BRACKET, FUNCTIONS, INVERSES, WITH_SUBSCRIPT, Rules
from stochgeo.notation.libraries import LIBRARIES, convention, plain_name
from stochgeo.notation.trees import Node, end_of, is_a, items, start_of
from stochgeo.notation.values import Closure, EachElement, GridLength, Quadrature

if TYPE_CHECKING:
    from stochgeo.notation.builder import Builder

_CONVERSIONS = {"float", "double", "mpf", "S", "N", "sym", "vpa", "float64", "array", "asarray", "as.numeric"}
_CONVERSIONS |= {"Vectorize", "vectorize", "unlist", "simplify", "Integer", "return", "c"}
_FILLED = {"zeros": 0, "zeros_like": 0, "numeric": 0, "ones": 1, "ones_like": 1}
_REDUCTIONS = {"sum": "sum", "fsum": "sum", "prod": "product", "fprod": "product"}
_OTHER_FORMS = {"ifelse", "range", "arange", "sapply", "arrayfun", "logical_and", "logical_or"}
_IN_A_LIBRARY = {name for table in LIBRARIES.values() for name in table}


def is_built_in(name: str) -> bool:
    tables = (FUNCTIONS, BEFORE_A_BRACKET, _IN_A_LIBRARY, _REDUCTIONS, _OTHER_FORMS, quadratures.NAMES)
    return name not in ("B", "beta", "gamma") and ("." in name or any(name in table for table in tables))


def call(builder: "Builder", name: Token, parts: Sequence[Node]) -> Any:
    scripts = {"_" if mark == "_" else "^": script for mark, script in zip(parts[:-1:2], parts[1::2], strict=True)}
    function, given = name.value, items(parts[-1])
    exponent = builder.number(scripts["^"]) if "^" in scripts else 1
    if exponent == -1:
        if function not in INVERSES:
            raise builder.source.ambiguous(start_of(parts[0]), "is this the inverse, or the reciprocal?")
        function, exponent = INVERSES[function], 1
    if "_" in scripts:
        value = _by_count(builder, function, WITH_SUBSCRIPT.get(function), [scripts["_"], *given], 1)
    elif function in builder.scope or _is_indexed(builder, function, given):
        value = _apply(builder, function, given)
    else:
        if function in ("B", "β"):
            _check_beta(builder, name, parts[-1])
        value = _built_in(builder, "beta" if function == "β" else function, given)
    return value if exponent == 1 else checked_power(builder.as_number(value, start_of(name)), exponent)


def _is_indexed(builder: "Builder", name: str, given: list[Node]) -> bool:
    if len(given) > 1 or is_built_in(name) or name == "gamma":
        return False
    try:
        builder.symbol(name)
    except DomainError:
        return False
    return True


def _separated(given: list[Node]) -> tuple[list[Node], dict[str, Node]]:
    named = [each.children for each in given if is_a(each, "keyword")]
    if len(keywords := {name.value: value for name, value in named}) < len(named):
        raise DomainError("an argument is given twice")
    return [each for each in given if not is_a(each, "keyword") and each != ""], keywords


def _apply(builder: "Builder", name: str, given: list[Node]) -> Any:
    found = builder.meaning(name)
    if isinstance(found, Closure):
        arguments, keywords = _separated(given)
        return found([builder.build(each) for each in arguments], {k: builder.build(v) for k, v in keywords.items()})
    if isinstance(found, Quadrature) and len(given) == 1 and given[0] in found.picks:
        return found.value
    if len(given) == 1 and given[0] != "end":
        index = builder.build(given[0])
        if index in (EachElement, ":") or (builder.mask is not None and index == builder.mask):
            return found
    raise DomainError(
        f"{name} is a number, and this indexes it. Write * for a product, or give the element a name of its own"
    )


def _check_beta(builder: "Builder", name: Token, bracket: Node) -> None:
    """B(0, r) is a ball, and many papers have a β(T, α) of their own. Euler's mostly comes as B(δ, 1 − δ)."""
    text, given = builder.source.quote(start_of(name), end_of(bracket)), items(bracket)
    is_measured = builder.source.text[: start_of(name)].rstrip().endswith(("|", "vert"))
    if name == "B" and (given[0] in ("0", "o", "O") or is_measured):
        raise DomainError(f"{text} looks like a ball; write out its volume, such as pi*r^2")
    if name == "β":
        values = [builder.number(each) for each in given]
        if all(each.is_Symbol or each.is_Integer for each in values) or not sp.Add(*values).is_number:
            raise DomainError(f"this is ambiguous: define {text} after the formula or in where, or write Euler's as B")
    elif any(is_a(each, "NAME") for each in given):
        builder.notes.doubts.append(f"{text} was taken for Euler's Beta function; write beta(a, b), or define it")


def _built_in(builder: "Builder", name: str, given: list[Node]) -> Any:
    plain, (arguments, keywords) = plain_name(name), _separated(given)
    rules = FUNCTIONS.get(plain) or BEFORE_A_BRACKET.get(plain)
    if plain in quadratures.NAMES:
        return quadratures.read(builder, name, arguments, keywords)
    if rule := convention(builder.source, name, rules is not None):
        return _by_signature(builder, plain, rule, arguments, keywords)
    if plain in _FILLED:
        return sp.Integer(_FILLED[plain])
    if rules is None and (found := _form(builder, plain, given)) is not None:
        return found
    if plain == "gamma" and len(given) == 2:
        builder.notes.doubts.append("gamma(a, x) was taken for the upper function; write uppergamma or lowergamma")
    if plain in ("min", "max") and builder.source.language == "R":
        if any(builder.number(each).has(*builder.notes.spans.values()) for each in given):
            raise DomainError(f"R's {plain} takes one element of a whole vector; write p{plain} for each element")
    if plain == "Phi":
        builder.notes.doubts.append("Φ was taken for the normal distribution function; write normcdf, or define it")
    return _by_count(builder, plain, rules, given, 0)


def _by_count(builder: "Builder", name: str, rules: Rules | None, given: list[Node], in_subscript: int) -> Any:
    if rules is None:
        close = suggestion(name, [*FUNCTIONS, *BEFORE_A_BRACKET, *_IN_A_LIBRARY])
        raise DomainError(f"unknown function {name!r}.{close} Define it in the text or in where, or write * before (")
    if (rule := rules.get(len(given), rules.get(None))) is None:
        counts = " or ".join(str((count or 0) - in_subscript) for count in rules)
        raise DomainError(f"{name} takes {counts} argument{'s' * (counts != '1')}")
    return rule(*map(builder.number, given))


def _by_signature(
    builder: "Builder", name: str, rule: Callable[..., Any], arguments: list[Node], keywords: dict[str, Node]
) -> Any:
    def value(node: Node) -> Any:
        is_flag = node in ("T", "F") and node not in builder.scope and node in keywords.values()
        return node == "T" if is_flag and "lower.tail" in keywords and keywords["lower.tail"] is node else build(node)

    def build(node: Node) -> Any:
        found = builder.build(node)
        is_option = isinstance(found, tuple | str) or found in (sp.true, sp.false)
        return found if is_option else builder.as_number(found, start_of(node))

    named = {key.replace(".", "_") + "_" * (key == "lambda"): value(node) for key, node in keywords.items()}
    values = [build(each) for each in arguments]
    try:
        inspect.signature(rule).bind(*values, **named)
    except TypeError as error:
        raise DomainError(f"these are not the arguments that {name} takes in this library: {error}") from None
    try:
        return rule(*values, **named)
    except AttributeError:
        raise DomainError(f"an argument of {name} is not a number") from None


def _form(builder: "Builder", name: str, given: list[Node]) -> Any:
    """The functions that take conditions, vectors or other functions. None if the name is not one of them."""
    lists = [items(each) for each in given]
    match name, [len(each) for each in lists]:
        case "And" | "logical_and", _:
            return sp.And(*map(builder.condition, given))
        case "Or" | "logical_or", _:
            return sp.Or(*map(builder.condition, given))
        case "Eq" | "Ne", [1, 1]:
            return getattr(sp, name)(*map(builder.number, given))
        case "where" | "ifelse", [1, 1, 1]:
            then, otherwise = map(builder.number, given[1:])
            return sp.Piecewise((then, builder.condition(given[0])), (otherwise, True))
        case "Piecewise", sizes if set(sizes) == {2}:
            return sp.Piecewise(*((builder.number(value), builder.condition(when)) for value, when in lists))
        case "Piecewise", [1, 1]:
            return sp.Piecewise((builder.number(given[0]), builder.condition(given[1])))
        case "piecewise", [1, count, values] if values - count in (0, 1):
            return _numpy_piecewise(builder, *given)
        case "length" | "numel" | "len", [1]:
            return GridLength
        case "range" | "arange", [1] | [1, 1] if builder.source.language != "R":
            *first, stop = map(builder.number, given)
            return builder.span(first[0] if first else sp.S.Zero, sp.ceiling(stop) - 1)
        case "sapply" | "arrayfun", [1, 1]:
            function, over = given[::-1] if name == "sapply" else given
            closure = quadratures.as_function(builder, function)
            return mapped(builder, lambda x: builder.as_number(closure([x]), start_of(function)), builder.number(over))
        case _, [1] if name in _REDUCTIONS:
            return _reduced(builder, _REDUCTIONS[name], builder.number(given[0]))
        case "c", _ if given[1:]:
            return tuple(map(builder.build, given))
        case _, _ if name in _CONVERSIONS and all(
            is_a(each, "keyword") and each.children == ["dtype", "float"] for each in given[1:]
        ):
            found = builder.build(given[0])
            return found if not isinstance(found, str) else sp.oo if found.lower() == "inf" else read_decimal(found)
    if name in (*FUNCTIONS, *_OTHER_FORMS, *_REDUCTIONS):
        raise DomainError(f"the arguments of {name} are not in the form that it takes")
    return None


def _numpy_piecewise(builder: "Builder", x: Node, conditions: Node, values: Node) -> sp.Expr:
    """The last condition that holds wins. Where none does, it is the extra value, or else 0."""

    def value(node: Node) -> sp.Expr:
        found = builder.build(node)
        return builder.as_number(found([builder.number(x)]) if isinstance(found, Closure) else found, start_of(node))

    tests, pieces = list(map(builder.condition, items(conditions))), [*map(value, items(values)), sp.S.Zero]
    return sp.Piecewise(*reversed(list(zip(pieces, tests, strict=False))), (pieces[len(tests)], True))


def mapped(builder: "Builder", function: Callable[[sp.Expr], sp.Expr], vector: sp.Expr) -> sp.Expr:
    """The function sees a scalar, so that a sum of its own does not run over the vector."""
    if not vector.has(*builder.notes.spans.values()):
        return function(vector)
    element = sp.Dummy("k", **vector.assumptions0) if vector.is_Symbol else sp.Dummy("k", real=True)
    return function(element).xreplace({element: vector})


def _reduced(builder: "Builder", kind: str, vector: sp.Expr) -> sp.Expr:
    spans = [(ends, index) for ends, index in builder.notes.spans.items() if index in vector.free_symbols]
    if len(spans) != 1:
        raise DomainError(f"a {kind} must run over one range of whole numbers, such as 0:n or range(n)")
    ((first, last), index) = spans[0]
    return binders.series(kind, index.name, first, last, lambda each: vector.xreplace({index: each}))
