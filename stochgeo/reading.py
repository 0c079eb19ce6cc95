"""A formula from its spelling: a claim's id, or a call as in Python. The text is parsed, never executed."""

import ast
import re
from dataclasses import fields
from inspect import signature
from typing import Any

import sympy as sp

import stochgeo
from derive.claim import Claim
from derive.errors import DomainError, excerpt, require_known, suggestion
from derive.formula import Formula
from derive.papers import find_claim
from derive.parameters import Parametrised
from derive.text import ARITHMETIC_FUNCTIONS, arithmetic, parse, segment

_ID = re.compile(r"[a-z][\w*?-]*(/[\w.*?-]*)?")


def model_classes() -> dict[str, type[Parametrised]]:
    """The public models and their parts, by name."""
    named = {name: getattr(stochgeo, name) for name in stochgeo.PARTS_AND_MODELS}
    return dict(sorted(named.items()))


def formula_methods(model: type) -> dict[str, Any]:
    members = {name: getattr(model, name) for name in dir(model) if not name.startswith("_")}
    return {name: member for name, member in members.items() if hasattr(member, "variables")}


def looks_like_id(text: str) -> bool:
    return _ID.fullmatch(text.strip()) is not None


def as_formula(subject: Formula | Claim | str) -> Formula:
    """The formula itself, the derived formula of a claim, or what a text spells."""
    if isinstance(subject, str):
        subject = find_claim(subject.strip()) if looks_like_id(subject) else _read(subject)
    if isinstance(subject, Claim):
        return subject.about
    if isinstance(subject, Parametrised) and (methods := formula_methods(type(subject))):
        raise DomainError(f"{type(subject).__name__} is a model; call one of its methods: {', '.join(methods)}")
    if not isinstance(subject, Formula):
        example = "MaternCluster(dim=3).contact_cdf()"
        raise DomainError(f"{excerpt(subject)} is not a formula; give a claim's id, or a call such as {example}")
    return subject


def _read(text: str) -> Any:
    source, tree = parse(text)
    return _value(tree, source)


def _value(node: ast.expr, source: str) -> Any:
    match node:
        case ast.Constant(value=None | str() | bool() as value):
            return value
        case ast.Call(func=ast.Attribute(value=ast.Name(id="sg" | "stochgeo"), attr=name)):
            return _call(_model_class(name), name, node, source)
        case ast.Call(func=ast.Attribute(value=ast.Name(id="SinrCoverage"), attr="from_threshold")):
            return _call(stochgeo.SinrCoverage.from_threshold, "from_threshold", node, source)
        case ast.Call(func=ast.Name(id=name)) if name not in ARITHMETIC_FUNCTIONS:
            return _call(_model_class(name), name, node, source)
        case ast.Call(func=ast.Attribute(value=owner, attr=name)):
            return _call(_method(_value(owner, source), name), name, node, source)
        case ast.Attribute(value=ast.Call() as owner, attr=name):
            _method(_value(owner, source), name)
            raise DomainError(f"{name} is a method, so it needs brackets: {name}()")
        case ast.Lambda(args=ast.arguments(defaults=[], posonlyargs=[], kwonlyargs=[], vararg=None, kwarg=None)):
            return _function([argument.arg for argument in node.args.args], arithmetic(node.body, source))
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return tuple(_value(item, source) for item in items)
        case ast.Name(id=name) if name in stochgeo.PARTS_AND_MODELS:
            raise DomainError(f"{name} needs brackets: {name}(...)")
    return arithmetic(node, source)


def _function(names: list[str], body: sp.Expr) -> Any:
    """A function of numbers, or of positions if it takes their coordinates."""
    if not 1 <= len(set(names)) == len(names) <= 2:
        raise DomainError("a lambda must have one argument, or two that differ")
    if not any("[" in symbol.name for symbol in body.free_symbols):
        return sp.Lambda(tuple(sp.Symbol(name, real=True) for name in names), body)

    def at(*points: tuple[sp.Expr, ...]) -> sp.Expr:
        given = {
            f"{name}[{axis}]": x for name, point in zip(names, points, strict=True) for axis, x in enumerate(point)
        }
        for symbol in body.free_symbols:
            if symbol.name not in given and ("[" in symbol.name or symbol.name in names):
                raise IndexError(f"{symbol} is no coordinate")
        return body.xreplace({symbol: given[symbol.name] for symbol in body.free_symbols if symbol.name in given})

    return at


def _model_class(name: str) -> type[Parametrised]:
    if name not in stochgeo.PARTS_AND_MODELS:
        known = [*stochgeo.PARTS_AND_MODELS, *ARITHMETIC_FUNCTIONS]
        raise DomainError(f"unknown name {excerpt(name)}.{suggestion(name, known)} `stochgeo list` shows the models.")
    return getattr(stochgeo, name)


def _method(owner: Any, name: str) -> Any:
    if isinstance(owner, Formula):
        require_known([name], ["complement"], "method", "A formula")
    elif isinstance(owner, Parametrised):
        require_known([name], formula_methods(type(owner)), "method", type(owner).__name__)
    else:
        raise DomainError(f"{excerpt(owner)} is not a model, so it has no method {excerpt(name)}")
    return getattr(owner, name)


def _call(target: Any, name: str, node: ast.Call, source: str) -> Any:
    named = {}
    for keyword in node.keywords:
        if keyword.arg is None or keyword.arg in named:
            raise DomainError(f"{excerpt(segment(keyword.value, source))} needs a name of its own in {name}(...)")
        try:
            named[keyword.arg] = _value(keyword.value, source)
        except DomainError as error:
            raise DomainError(f"in {keyword.arg}: {error}") from None
    values = [_value(argument, source) for argument in node.args]
    is_model = isinstance(target, type)
    known = [item.name for item in fields(target)] if is_model else list(signature(target).parameters)
    require_known(named, known, "parameter", name)
    try:
        signature(target.__init__ if is_model else target).bind(*[None] * is_model, *values, **named)
    except TypeError as error:
        raise DomainError(f"{name}({', '.join(known)}): {error}") from None
    return target(*values, **named)
