"""Follow a script's statements on symbols. Nothing of the text is executed: each step builds an expression."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp
from lark import Token

from derive.errors import DomainError
from stochgeo.notation import context, control_flow, script_result
from stochgeo.notation.builder import Builder
from stochgeo.notation.context import Head
from stochgeo.notation.samples import Samples
from stochgeo.notation.scanner import Scanner
from stochgeo.notation.source import Source
from stochgeo.notation.statements import ASSIGNING, Statement, statements, targets_of, walk
from stochgeo.notation.tokens import TOKENS, closing, head_of, is_bracket, outermost, split, token
from stochgeo.notation.trees import parse
from stochgeo.notation.values import (
    RESULT,
    Closure,
    Declared,
    EachElement,
    Notes,
    Part,
    Quadrature,
    Reading,
    Scope,
    Variable,
    varies,
)

_DRAWING = re.compile(r"(matplotlib|plt|ax)\.[\w.]+|(sub)?plot|semilog[xy]|loglog|figure|legend")
_HARMLESS = re.compile(
    rf"{_DRAWING.pattern}|lines|points|curve|par|hold|grid|box|[xy]label|[xy]lim|title|axis|print|disp|fprintf|cat"
    r"|mpmath\.(mp\.)?(dps|prec|pretty)|numpy\.(seterr|vectorize)|numba\.n?jit|functools\.(lru_)?cache|warnings\.\w+"
    r"|clc|close|format|tic|toc|library|require|pkg|assert|stopifnot"
)


class Script:
    def __init__(
        self, source: Source, symbol: Callable[[str], Any], scope: Scope, known: Collection[str], notes: Notes
    ) -> None:
        self.source, self.known, self.notes = source, known, notes
        self.top = Builder(source, symbol, self.function, scope, notes)
        self.assigned: dict[int, tuple[Statement, str]] = {}
        self.samples = Samples(self)
        self.shown: list[Statement] = []
        self.globals: Scope = {}
        self._program: list[Statement] = []

    def reading(self) -> Reading:
        tokens = Scanner(self.source, self.known, is_script=True).tokens()
        program, scope = statements(self.source, tokens), self.globals
        scope.update(self.top.scope)
        # MATLAB's functions stand after their callers.
        self._program = sorted(program, key=lambda each: each.keyword != "function")
        self.run(self._program, scope)
        if (chosen := script_result.chosen(self, program, scope)) is None:
            raise DomainError("the text holds no formula")
        self.notes.used = set()
        value = self.formula(self.builder(scope).meaning(chosen), tokens[-1].start_pos or 0, scope)
        for place, (statement, _) in sorted(self.assigned.items()):
            if place not in self.notes.used:
                self.skip(statement, "the result does not use it")
        for other in script_result.rivals(self, chosen, value, scope):
            self.notes.doubts.append(f"{other} may be the result; end the text with the name of the result")
        return Reading((Part(self.source.text, "=", value),), samples=self.samples.equations(value))

    def formula(self, found: Any, place: int, scope: Mapping[str, Any]) -> sp.Expr:
        """A function stands for its value at the symbols that its parameters name."""
        if isinstance(found, Closure):
            given = {}
            for name in found.parameters:
                try:
                    given[name] = self.top.meaning(name)
                except DomainError as error:
                    given[name] = found.defaults.get(name, scope.get(name, error))
            found = found.body(given)
        value = self.top.as_number(found.value if isinstance(found, Quadrature) else found, place)
        for symbol in value.free_symbols:
            if isinstance(symbol, Declared):
                self.top.symbol(symbol.name)
            if symbol in self.notes.spans.values():
                raise DomainError("the result is a vector over a range; sum it, or tie its name to a symbol with where")
        return value

    def function(self, head: Head, body: Any, outer: Builder, output: str = RESULT) -> Closure:
        scope = dict(outer.scope) if head.captures else outer.scope
        defaults = {
            name: self.guarded(partial(self.value, each, outer)) for name, each in head.parameters.items() if each
        }
        if isinstance(body, Token) and body.type == "BLOCK":
            body = statements(self.source, body.value, in_braces=True)

        def apply(given: Scope) -> Any:
            for name, value in given.items():
                self.samples.note(name, value)
            if not isinstance(body, list):
                return replace(outer, scope={**scope, **given}).build(body)
            count = {"nargin": sp.Integer(len(given))} if self.source.language == "MATLAB" else {}
            self.run(body, inner := {**scope, **count, **given, RESULT: DomainError("this function returns no value")})
            if output == RESULT and self.source.language == "R" and body and targets_of(body[-1]):
                if isinstance(inner[RESULT], DomainError):
                    return self.builder(inner).meaning(targets_of(body[-1])[0])
            if output not in inner:
                raise DomainError(f"the function never assigns {output}")
            return self.builder(inner).meaning(output)

        return Closure(tuple(head.parameters), apply, defaults)

    def builder(self, scope: Scope) -> Builder:
        return replace(self.top, scope=scope)

    def value(self, tokens: list[Token], builder: Builder) -> Any:
        settled = context.settle(self.source, tokens, self.known, builder.scope.keys(), is_script=True)
        return builder.build(parse(self.source, settled))

    def guarded(self, work: Callable[[], Any], *places: int) -> Variable:
        """An error counts only once the value is used."""
        outer, self.notes.used = self.notes.used, set(places)
        try:
            return Variable(work(), frozenset(self.notes.used))
        except DomainError as error:
            return Variable(error, frozenset(self.notes.used))
        finally:
            self.notes.used = outer

    def skip(self, statement: Statement, reason: str) -> None:
        self.notes.skip(self.source.quote(statement.start, statement.end), reason)

    def _store(self, statement: Statement, name: str, scope: Scope, work: Callable[[], Any]) -> None:
        scope[name] = self.guarded(work, statement.start)
        self.samples.note(name, scope[name])
        self.assigned.pop(statement.start, None)
        self.assigned[statement.start] = statement, name if scope is self.globals else ""

    def run(self, program: list[Statement], scope: Scope) -> None:
        for place, each in enumerate(program):
            if each.keyword == "return":
                if each.tokens:
                    self._store(each, RESULT, scope, partial(self.value, each.tokens, self.builder(scope)))
                for later in program[place + 1 :]:
                    self.assigned.setdefault(later.start, (later, ""))
                return
            if each.keyword == "if":
                returns = any(inner.keyword == "return" for inner in walk([each]))
                control_flow.branch(self, each, program[place + 1 :] if returns else [], scope)
                if returns:
                    return
            elif each.keyword == "for":
                control_flow.loop(self, each, scope)
            elif each.keyword in ("def", "function"):
                self._define(each, scope)
            elif each.keyword == "syms":
                self._declare([word.value for word in each.tokens], scope)
            elif not each.keyword:
                self._simple(each, scope)

    def _declare(self, names: list[str], scope: Scope) -> None:
        for name in names:
            scope[name] = self.top.symbol(name) if name in self.known else Declared(name, real=True)

    def _define(self, statement: Statement, scope: Scope) -> None:
        *outputs, header = split(statement.tokens, "EQUALS")
        names = [each.value for side in outputs for each in side if each.type == "NAME"]
        if header[1:2] != ["("] or len(names) != (statement.keyword == "function"):
            raise self.source.error(statement.start, "a function needs its parameters in brackets, and one result")
        head = context.read_head(self.source, header[2 : closing(header, 1)], False)
        closure = self.function(head, statement.body, self.builder(scope), *names)
        self._store(statement, header[0].value, scope, lambda: replace(closure, name=header[0].value))

    def _simple(self, statement: Statement, scope: Scope) -> None:
        tokens, builder = statement.tokens, self.builder(scope)
        cuts = list(outermost(tokens, *ASSIGNING))
        is_a_value = tokens[0] in scope or tokens[0] in self.known
        if (tokens[0] == "clear" and not self.assigned) or (_HARMLESS.fullmatch(tokens[0]) and not is_a_value):
            if not cuts or "." in tokens[0]:
                self.shown.append(statement)
                return self.skip(statement, "it computes nothing")
        if len(tokens) == 1 and tokens[0].type == "STRING":
            return None
        if tokens[0] in ("break", "continue", "next") and len(tokens) == 1 and not is_a_value:
            raise self.source.error(statement.start, f"a loop with {tokens[0]} is not read; write its sum, or an if")
        if tokens[0].type == "NAME" and tokens[0].endswith(".append") and is_bracket(tokens[1:]):
            name = tokens[0].removesuffix(".append")
            return self._store(statement, name, scope, lambda: control_flow.appended(self, statement, name, builder))
        if not cuts:
            # An unknown statement might change any variable, unless it comes first, as rng(1) or load data may.
            is_preamble = scope is self.globals and not any(name for name in scope if name != RESULT)
            is_preamble &= not any(each in self.known for each in tokens)
            self._store(statement, RESULT, scope, lambda: self.value(tokens, builder))
            if isinstance(error := scope[RESULT].value, DomainError) and not is_preamble:
                raise error
            return None
        target, sign, right = tokens[: cuts[0]], tokens[cuts[0]], tokens[cuts[0] + 1 :]
        if cuts[1:] or not (target and right):
            raise self.source.error(statement.start, "a statement of a script needs one name, one = and one value")
        if (sign.type == "UPDATE" or target[1:2] == ["["]) and self.source.language not in ("MATLAB", "R"):
            self._forget_aliases(statement, target[0].value, scope)
        if sign.type == "UPDATE":
            at = sign.start_pos or 0
            right = [
                *target,
                token(*TOKENS[sign], at),
                token("OPEN", "(", at),
                *right,
                token("CLOSE", "(", statement.end),
            ]
        targets = split(target[1:-1] if is_bracket(target) else target, "COMMA")
        if any(re.fullmatch(r"(\w+\.)?(symbols|Symbol)", each) for each in right[:1]):
            return self._declare([each[0].value for each in targets if each], scope)
        if _DRAWING.fullmatch(str(right[0])) and right[0] not in scope and is_bracket(right[1:]):
            scope.update({str(each[0]): DomainError(f"{each[0]} is a plot, and no number") for each in targets if each})
            return self.skip(statement, "it computes nothing")
        if len(targets) > 1:
            return self._unpack(statement, targets, right, scope)
        if target[0].type != "NAME" or ("." in target[0] and self.source.language != "R"):
            raise self.source.error(statement.start, "only a name, or a name with a mask, can be assigned")
        if len(target) > 1:
            return self._assign_part(statement, target, right, scope)
        if not self._is_sample(statement, target[0].value, right, scope):
            self._store(statement, target[0].value, scope, lambda: self.value(right, builder))
        return None

    def _forget_aliases(self, statement: Statement, name: str, scope: Scope) -> None:
        """After G = F, changing G in place changes F too if it is an array, and not if it is a number."""
        changed = getattr(scope.get(name), "value", None)
        for other, each in scope.items():
            if other != name and isinstance(each, Variable) and each.value is changed and varies(changed):
                scope[other] = replace(each, value=self.source.ambiguous(statement.start, f"does this change {other}?"))

    def _is_sample(self, statement: Statement, name: str, right: list[Token], scope: Scope) -> bool:
        is_at_the_top = scope is self.globals and statement in self._program
        if found := is_at_the_top and self.samples.takes(name, right, scope):
            self.skip(statement, f"the formula is checked for every {name}")
        return found

    def _unpack(self, statement: Statement, targets: list[list[Token]], right: list[Token], scope: Scope) -> None:
        values, before = split(right, "COMMA"), self.builder(dict(scope))
        if any(len(each) != 1 for each in targets) or len(values) not in (1, len(targets)):
            raise self.source.error(statement.start, "these names do not match the values")
        for (name,), tokens in zip(targets, values, strict=False) if values[1:] else ():
            if not self._is_sample(statement, name.value, tokens, scope):
                self._store(statement, name.value, scope, partial(self.value, tokens, before))
        if values[1:]:
            return

        def integral() -> Any:
            found = self.value(right, self.builder(scope))
            if not isinstance(found, Quadrature) and right[0] not in ("quadgk", "quad", "quadcc"):
                raise self.source.error(statement.start, "only an integral and its error can be unpacked")
            return found.value if isinstance(found, Quadrature) else found

        self._store(statement, targets[0][0].value, scope, integral)
        for (name,) in targets[1:]:
            scope[name.value] = DomainError(f"{name} is the error of a quadrature, which has no exact value")

    def _assign_part(self, statement: Statement, target: list[Token], right: list[Token], scope: Scope) -> None:
        name, builder, head = target[0].value, self.builder(scope), head_of(target)
        if not is_bracket(target[1:]):
            raise self.source.error(statement.start, "only a name, or a name with a mask, can be assigned")
        index = EachElement if target[2:-1] == [":"] else self.guarded(lambda: self.value(target[1:], builder)).value
        index = EachElement if isinstance(index, tuple) and all(each is EachElement for each in index) else index
        is_mask = isinstance(index, sp.Basic) and not isinstance(index, sp.Expr)

        def assigned() -> Any:
            if index is EachElement or index is sp.true:
                return self.value(right, replace(builder, mask=sp.true))
            if head and head[1] and target[1] == "(" and name not in scope and not is_mask:
                body = parse(self.source, context.settle(self.source, right, self.known, scope.keys(), True))
                return self.function(Head({each: [] for each in head[1]}, True), body, builder)
            if isinstance(index, DomainError) and target[3:4] == [target[1]]:
                raise index
            if not is_mask:
                raise self.source.error(statement.start, f"this sets one element of {name}; only a mask is read")
            self.value(target[1:], builder)
            old = builder.as_number(builder.meaning(name), statement.start)
            if index == sp.false:
                self.skip(statement, "its mask holds nowhere on the formula's domain")
                return old
            new = builder.as_number(self.value(right, replace(builder, mask=index)), statement.start)
            return sp.Piecewise((new, index), (old, True))

        self._store(statement, name, scope, assigned)
