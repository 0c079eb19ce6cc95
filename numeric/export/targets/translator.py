"""Translate the portable part of Python. A subclass gives the spelling of one language."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from typing import ClassVar

from numeric.export.library import local_names, portable_definitions, reachable
from numeric.export.names import identifiers

_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "=="}
# How tightly each kind of expression binds. MATLAB and R agree on these, given brackets around each negation in R.
_EITHER, _BOTH, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(8)
_BINDING = {ast.BitOr: _EITHER, ast.BitAnd: _BOTH, ast.Add: _SUM, ast.Sub: _SUM, ast.Pow: _POWER}


class Translator:
    primitives_file: ClassVar[str]
    definition_start: ClassVar[str]
    """A pattern for the first line of a primitive, whose group is its name."""
    keywords: ClassVar[frozenset[str]]
    words: ClassVar[Mapping[str, str]]
    """The spelling of Python's constants and library functions, where it differs from the last part of the name."""
    operators: ClassVar[Mapping[type, str]]
    forms: ClassVar[Mapping[str, str]]
    """Templates for each kind of statement and expression."""

    def __init__(self, functions: Sequence[ast.stmt]) -> None:
        self._locals: dict[str, str] = {}
        written = {each.name: self._function(each) for each in functions if isinstance(each, ast.FunctionDef)}
        self.definitions = self._with_primitives(written)
        self.called = set().union(*map(self._mentioned, self.definitions.values()))

    def _with_primitives(self, written: dict[str, str]) -> dict[str, str]:
        """A primitive may in turn call a portable function that nothing else needs."""
        text = files("numeric.export.targets").joinpath(self.primitives_file).read_text(encoding="utf-8")
        starts = list(re.finditer(self.definition_start, text, re.MULTILINE))
        ends = [start.start() for start in starts[1:]] + [len(text)]
        known = written | {start[1]: text[start.start() : end].strip() for start, end in zip(starts, ends, strict=True)}
        spare = portable_definitions()

        def uses(name: str) -> set[str]:
            if name not in known:
                known[name] = self._function(spare[name])
            return self._mentioned(known[name])

        return {name: known[name] for name in reachable(written, dict.fromkeys([*written, *spare, *known]), uses)}

    def _mentioned(self, text: str) -> set[str]:
        """The functions that it calls or passes on."""
        raise NotImplementedError

    def _string(self, text: str) -> str:
        raise NotImplementedError

    def _reference(self, function: str, is_library: bool) -> str:
        raise NotImplementedError

    def _call_with_list(self, function: str, leading: list[str], rest: str) -> str:
        raise NotImplementedError

    def _function(self, definition: ast.stmt) -> str:
        assert isinstance(definition, ast.FunctionDef)
        names = sorted(local_names(definition))
        self._locals = dict(zip(names, identifiers(names, self.keywords), strict=True))
        notes = (ast.get_docstring(definition) or "").splitlines()
        lines = [self.forms["comment"].format(note).rstrip() for note in notes]
        lines += self._block(definition.body[bool(notes) :], is_last=True)
        parameters = ", ".join(self._locals[each.arg] for each in definition.args.args)
        return "\n".join(self._nested(self.forms["def"].format(definition.name, parameters), lines))

    def _nested(self, opening: str, lines: Sequence[str]) -> list[str]:
        return [opening, *(f"  {line}" for line in lines), self.forms["end"]]

    def _block(self, statements: Sequence[ast.stmt], is_last: bool = False) -> list[str]:
        return [line for each in statements for line in self._statement(each, is_last and each is statements[-1])]

    def _statement(self, statement: ast.stmt, is_last: bool) -> Iterator[str]:
        forms, text = self.forms, self._text
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                yield forms["assign"].format(self._locals[name], text(value))
            case ast.Expr(value=value):
                yield forms["do"].format(text(value))
            case ast.Return(value=ast.expr() as value):
                yield from forms["result" if is_last else "return"].format(text(value)).split("\n")
            case ast.Break() | ast.Continue():
                yield forms[type(statement).__name__.lower()]
            case ast.If(test=test, body=body, orelse=others):
                lines = self._nested(forms["if"].format(text(test)), self._block(body))
                yield from lines[:-1] + self._nested(forms["else"], self._block(others)) if others else lines
            case ast.While(test=test, body=body):
                yield from self._nested(forms["while"].format(text(test)), self._block(body))
            case ast.For(target=ast.Name(id=name), iter=ast.Call(func=ast.Name(id="range"), args=[*start, stop])):
                opening = forms["range"].format(self._locals[name], text(start[0]) if start else 0, text(stop, _SUM))
                yield from self._nested(opening, self._block(statement.body))
            case ast.For(target=ast.Name(id=name), iter=items):
                opening, *first = forms["for"].format(self._locals[name], text(items)).split("\n")
                yield from self._nested(opening, [*first, *self._block(statement.body)])
            case _:
                raise NotImplementedError(f"not portable: {ast.unparse(statement)}")

    def _text(self, expression: ast.expr, least: int = _EITHER) -> str:
        text, binding = self._expression(expression)
        return text if binding >= least else f"({text})"

    def _listed(self, items: Sequence[ast.expr]) -> list[str]:
        return [self._text(item) for item in items]

    def _expression(self, expression: ast.expr) -> tuple[str, int]:
        forms, text = self.forms, self._text
        match expression:
            case ast.BinOp(left=left, op=operator, right=right):
                binding = _BINDING.get(type(operator), _PRODUCT)
                sides = text(left, binding + (binding == _POWER)), text(right, binding + 1)
                return self.operators[type(operator)].format(*sides), binding
            case ast.BoolOp(op=operator, values=[left, right]):
                return self.operators[type(operator)].format(text(left, _COMPARE), text(right, _COMPARE)), _EITHER
            case ast.UnaryOp(op=operator, operand=operand):
                return self.operators[type(operator)].format(text(operand, _POWER)), _SIGN
            case ast.Compare(left=left, ops=[operator], comparators=[ast.Constant(value=str()) as right]):
                same = forms["same text"].format(text(left), text(right))
                return (same, _ATOM) if isinstance(operator, ast.Eq) else (self.operators[ast.Not].format(same), _SIGN)
            case ast.Compare(left=left, ops=[operator], comparators=[right]):
                compared = forms["compare"].format(text(left, _SUM), _COMPARISONS[type(operator)], text(right, _SUM))
                return compared, _ATOM if forms["compare"].endswith(")") else _COMPARE
            case ast.Lambda(args=ast.arguments(vararg=ast.arg(arg=name)), body=body):
                own, self._locals[name] = self._locals[name], forms["rest"]
                written, self._locals[name] = forms["lambda"].format(forms["variadic"], text(body)), own
                return written, _EITHER
            case ast.Lambda(args=parameters, body=body):
                names = ", ".join(self._locals[each.arg] for each in parameters.args)
                return forms["lambda"].format(names, text(body)), _EITHER
        return self._atom(expression), _ATOM

    def _atom(self, expression: ast.expr) -> str:
        match expression:
            case ast.Constant(value=str() as value):
                return self._string(value)
            case ast.Constant(value=value):
                return self.words.get(repr(value), repr(value))
            case ast.Name(id=name) if name in self._locals:
                return self._locals[name]
            case ast.Name() | ast.Attribute(value=ast.Name(id="np" | "special")):
                is_constant = (name := ast.unparse(expression)).isupper() or name in ("np.nan", "np.inf", "np.pi")
                return (
                    self._callee(expression) if is_constant else self._reference(self._callee(expression), "." in name)
                )
            case ast.Attribute(value=ast.Name() | ast.Subscript() as owner, attr=name):
                return self.forms["field"].format(self._text(owner), name)
            case ast.Subscript(value=ast.Name() as items, slice=ast.Constant(value=int() as place)):
                return self.forms["item"].format(self._text(items), place + 1)
            case ast.Subscript(value=ast.Name() as items, slice=place):
                return self.forms["item"].format(self._text(items), f"{self._text(place, _SUM)} + 1")
            case ast.List(elts=items):
                return self.forms["list"].format(", ".join(self._listed(items)))
            case ast.Call(func=function, args=[*leading, ast.Starred(value=rest)]):
                return self._call_with_list(self._callee(function), self._listed(leading), self._text(rest))
            case ast.Call(func=function, args=arguments):
                return f"{self._callee(function)}({', '.join(self._listed(arguments))})"
        raise NotImplementedError(f"not portable: {ast.unparse(expression)}")

    def _callee(self, function: ast.expr) -> str:
        name = ast.unparse(function)
        return self._locals.get(name) or self.words.get(name, name.rpartition(".")[2])
