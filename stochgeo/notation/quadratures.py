"""The integrals and sums of SymPy, SciPy, mpmath, MATLAB and R. Options for their accuracy change no meaning."""

from typing import TYPE_CHECKING, Any

import sympy as sp
from lark import Token, Tree

from derive.errors import DomainError
from stochgeo.notation import binders
from stochgeo.notation.libraries import plain_name
from stochgeo.notation.tokens import retyped
from stochgeo.notation.trees import Node, is_a, items, start_of
from stochgeo.notation.values import Closure, Quadrature

if TYPE_CHECKING:
    from stochgeo.notation.builder import Builder

_OF_FUNCTIONS = {"integral", "quadgk", "quad", "quadl", "quadv", "quadcc", "integrate"}
_OF_EXPRESSIONS = {"Integral": "integral", "integrate": "integral", "int": "integral", "vpaintegral": "integral"}
_OF_EXPRESSIONS |= {"Sum": "sum", "summation": "sum", "symsum": "sum", "Product": "product", "symprod": "product"}
NAMES = {*_OF_FUNCTIONS, *_OF_EXPRESSIONS, "nsum", "nprod", "integral2", "dblquad"}
_ACCURACY = {"epsabs", "epsrel", "limit", "points", "rel.tol", "abs.tol", "subdivisions", "stop.on.error", "maxdegree"}
_ACCURACY |= {"reltol", "abstol", "arrayvalued", "waypoints", "maxintervalcount", "method"}


def as_function(builder: "Builder", node: Node) -> Closure:
    if is_a(node, "NAME") and node not in builder.scope:
        # A built-in function, such as @sin, is called as if the text had written sin(x).
        tree = Tree("call", [retyped(node, "FUNCTION"), retyped(node, "NAME", " x")])
        return Closure(("x",), lambda given: builder.within({" x": given["x"]}).build(tree))
    if not isinstance(found := builder.build(node), Closure):
        raise builder.source.error(start_of(node), "a function should stand here")
    return found


def read(builder: "Builder", name: str, arguments: list[Node], keywords: dict[str, Node]) -> Any:
    plain = plain_name(name)
    keywords = {key: node for key, node in keywords.items() if key.lower() not in _ACCURACY}
    while len(arguments) > 3 and isinstance(arguments[-2], Token) and arguments[-2].type == "STRING":
        if arguments[-2].lower() not in _ACCURACY:
            raise DomainError(f"the option {arguments[-2].value!r} of {plain} is not read")
        arguments = arguments[:-2]
    lists = [items(each) for each in arguments]
    match plain, [len(each) for each in lists]:
        case "int" | "vpaintegral" | "symsum" | "symprod", [1, 1, 1, 1] if not keywords:
            return _of_expression(builder, _OF_EXPRESSIONS[plain], arguments[0], [arguments[1:]])
        case _, [1, *sizes] if plain in _OF_EXPRESSIONS and set(sizes) == {3} and not keywords:
            return _of_expression(builder, _OF_EXPRESSIONS[plain], arguments[0], lists[1:])
        case "quad" | "nsum" | "nprod", [1, size] if size == 2 or (size > 2 and plain == "quad"):
            if not keywords:
                low, *_, high = map(builder.number, lists[1])
                kind = {"quad": "integral", "nsum": "sum", "nprod": "product"}[plain]
                return _over(builder, kind, arguments[0], low, high, [], {})
        case "integral2" | "dblquad", [1, 1, 1, 1, 1] if not keywords:
            return _double(builder, plain, arguments)
        case _, [_, *_] if plain in _OF_FUNCTIONS:
            return _of_function(builder, plain, arguments, keywords)
    raise DomainError(f"the arguments of {plain} are not in the form that it takes")


def _of_expression(builder: "Builder", kind: str, body: Node, limits: list[list[Node]]) -> sp.Expr:
    if not limits:
        return builder.number(body)
    name, low, high = limits[-1]
    if not is_a(name, "NAME"):
        raise builder.source.error(start_of(name), "the name of a variable should stand here")

    def inner(variable: sp.Symbol) -> sp.Expr:
        found = _of_expression(builder.within({name.value: variable}), kind, body, limits[:-1])
        # An expression that was assigned earlier holds the declared symbol itself.
        declared = builder.meaning(name.value) if name in builder.scope else None
        return found.xreplace({declared: variable}) if isinstance(declared, sp.Symbol) else found

    ends = builder.number(low), builder.number(high)
    if kind == "integral":
        return binders.integral(name.value, *ends, inner)
    return binders.series(kind, name.value, *ends, inner)


def _of_function(builder: "Builder", name: str, arguments: list[Node], keywords: dict[str, Node]) -> Any:
    is_scipy = name == "quad" and builder.source.language != "MATLAB"
    function, *rest = arguments
    names = ("lower", "upper") if name == "integrate" else ("a", "b")
    ends = [keywords.pop(key) if key in keywords else rest.pop(0) if rest else None for key in names]
    if ends[0] is None or ends[1] is None:
        raise DomainError(f"{name} needs a function and both limits")
    if is_scipy and (rest or "args" in keywords):
        rest = items(keywords.pop("args") if "args" in keywords else rest[0]) if len(rest) < 2 else rest
    elif name != "integrate":
        rest = rest[1:] if name != "integral" else rest  # MATLAB's fourth argument is a tolerance.
    if (keywords and name != "integrate") or (rest and not is_scipy and name != "integrate"):
        raise DomainError(f"{name} is not read with {', '.join(keywords) or 'so many arguments'}")
    extra, named = [builder.build(each) for each in rest], {k: builder.build(v) for k, v in keywords.items()}
    value = _over(builder, "integral", function, builder.number(ends[0]), builder.number(ends[1]), extra, named)
    picks = ("value", "[1]", "[value]") if name == "integrate" else ("0",) if is_scipy else ()
    return Quadrature(value, picks) if picks else value


def _over(builder: "Builder", kind: str, node: Node, low: sp.Expr, high: sp.Expr, extra: list, named: dict) -> sp.Expr:
    function = as_function(builder, node)
    name = next((each for each in function.parameters if each not in named), "t")

    def body(variable: sp.Symbol) -> sp.Expr:
        return builder.as_number(function([variable, *extra], named), start_of(node))

    return (
        binders.integral(name, low, high, body) if kind == "integral" else binders.series(kind, name, low, high, body)
    )


def _double(builder: "Builder", name: str, arguments: list[Node]) -> Any:
    """SciPy's integrand takes the inner variable first, and MATLAB's the outer one."""
    function, place = as_function(builder, arguments[0]), start_of(arguments[0])
    is_scipy = name == "dblquad" and builder.source.language != "MATLAB"

    def inner(x: sp.Symbol) -> sp.Expr:
        ends = map(builder.build, arguments[3:])
        low, high = (builder.as_number(end([x]) if isinstance(end, Closure) else end, place) for end in ends)
        return binders.integral(
            "y", low, high, lambda y: builder.as_number(function([y, x] if is_scipy else [x, y]), place)
        )

    value = binders.integral("x", builder.number(arguments[1]), builder.number(arguments[2]), inner)
    return Quadrature(value, ("0",)) if is_scipy else value
