"""Follow a script's statements on symbols. Nothing of the text is executed: each step builds an expression."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from lark import Token

from derive.errors import DomainError
from stochgeo.notation import context
from stochgeo.notation.builder import Builder
from stochgeo.notation.context import Head
from stochgeo.notation.scanner import Scanner
from stochgeo.notation.source import Source
from stochgeo.notation.statements import ASSIGNING, Statement, statements
from stochgeo.notation.tokens import TOKENS, closing, head_of, is_bracket, outermost, quoted, split, token
from stochgeo.notation.trees import parse
from stochgeo.notation.values import Closure, Declared, EachElement, Notes, Part, Quadrature, Reading, Variable

Scope = dict[str, Any]
_HARMLESS = re.compile(
    r"(matplotlib|plt|ax)\.[\w.]+|mpmath\.(mp\.)?(dps|prec|pretty)|print|disp|fprintf|cat|plot|semilog[xy]|loglog|lines"
    r"|curve|figure|hold|grid|[xy]label|[xy]lim|title|legend|axis|clc|close|format|library|require|pkg|assert|stopifnot"
)
_GRID = re.compile(r"(numpy\.)?(linspace|logspace|geomspace|arange|seq)")
_OVER_A_GRID = re.compile(r"(1:(length|numel)\(\w+\)|seq_along\(\w+\)|range\(len\(\w+\)\))")
_RESULT = " result"
_MOST_ROUNDS = 200


class Script:
    def __init__(
        self, source: Source, symbol: Callable[[str], Any], scope: Scope, known: Collection[str], notes: Notes
    ) -> None:
        self.source, self.known, self.notes = source, known, notes
        self.top = Builder(source, symbol, self.function, scope, notes)
        self._assigned: dict[int, tuple[Statement, str]] = {}
        self._samples: dict[str, sp.Basic] = {}
        self._globals: Scope = {}

    def reading(self) -> Reading:
        tokens = Scanner(self.source, self.known, is_script=True).tokens()
        program, scope = statements(self.source, tokens), self._globals
        scope.update(self.top.scope)
        # MATLAB's functions stand after their callers.
        self._run(sorted(program, key=lambda each: each.keyword != "function"), scope)
        chosen = self._result(program, scope)
        self.notes.used = set()
        value = self.formula(self._builder(scope).meaning(chosen), tokens[-1].start_pos or 0, scope)
        for place, (statement, _) in sorted(self._assigned.items()):
            if place not in self.notes.used:
                self._skip(statement, "the result does not use it")
        return Reading((Part(self.source.text, "=", value),), samples=tuple(self._samples.values()))

    def _result(self, program: list[Statement], scope: Scope) -> str:
        """What was assigned last, apart from helper functions and from settings that follow the formula."""
        names = [name for _, name in self._assigned.values() if name in scope]
        functions = {name: each for each in program if each.keyword in ("def", "function") for name in _targets(each)}
        names = [name for name in names if name not in functions or names[-1] in functions]
        spoken = {str(word) for each in _walk(program) for word in each.tokens[each.keyword == "def" :]}
        if any(each.keyword == "function" for each in program) and set(names) <= set(functions):
            names = names[:1]
        for name in reversed(names):
            value = scope[name].value
            is_setting = isinstance(value, sp.Basic) and not value.free_symbols
            is_setting |= name in self.known and scope[name].origin <= self._places(name)
            if not is_setting and not (name in functions and name in spoken and set(names) - set(functions)):
                return name
        if not names:
            raise DomainError("the text holds no formula")
        return names[-1]

    def _places(self, name: str) -> set[int]:
        return {place for place, (_, target) in self._assigned.items() if target == name}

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

    def function(self, head: Head, body: Any, outer: Builder, output: str = _RESULT) -> Closure:
        scope = dict(outer.scope) if head.captures else outer.scope
        defaults = {
            name: self._guarded(lambda t=each: self._value(t, outer)) for name, each in head.parameters.items() if each
        }
        if isinstance(body, Token) and body.type == "BLOCK":
            body = statements(self.source, body.value, in_braces=True)

        def apply(given: Scope) -> Any:
            if not isinstance(body, list):
                return replace(outer, scope={**scope, **given}).build(body)
            self._run(body, inner := {**scope, **given, _RESULT: DomainError("this function returns no value")})
            if output not in inner:
                raise DomainError(f"the function never assigns {output}")
            return self._builder(inner).meaning(output)

        return Closure(tuple(head.parameters), apply, defaults)

    def _builder(self, scope: Scope) -> Builder:
        return replace(self.top, scope=scope)

    def _value(self, tokens: list[Token], builder: Builder) -> Any:
        settled = context.settle(self.source, tokens, self.known, builder.scope.keys(), is_script=True)
        return builder.build(parse(self.source, settled))

    def _guarded(self, work: Callable[[], Any], *places: int) -> Variable:
        """An error counts only once the value is used."""
        outer, self.notes.used = self.notes.used, set(places)
        try:
            return Variable(work(), frozenset(self.notes.used))
        except DomainError as error:
            return Variable(error, frozenset(self.notes.used))
        finally:
            self.notes.used = outer

    def _skip(self, statement: Statement, reason: str) -> None:
        self.notes.skip(self.source.quote(statement.start, statement.end), reason)

    def _store(self, statement: Statement, name: str, scope: Scope, work: Callable[[], Any]) -> None:
        scope[name] = self._guarded(work, statement.start)
        self._assigned.pop(statement.start, None)
        self._assigned[statement.start] = statement, name if scope is self._globals else ""

    def _run(self, program: list[Statement], scope: Scope) -> None:
        for place, each in enumerate(program):
            if each.keyword == "return":
                if each.tokens:
                    self._store(each, _RESULT, scope, lambda s=each: self._value(s.tokens, self._builder(scope)))
                for later in program[place + 1 :]:
                    self._assigned.setdefault(later.start, (later, ""))
                return
            if each.keyword == "if":
                returns = any(inner.keyword == "return" for inner in _walk([each]))
                self._branch(each, program[place + 1 :] if returns else [], scope)
                if returns:
                    return
            elif each.keyword == "for":
                self._loop(each, scope)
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
        closure = self.function(head, statement.body, self._builder(scope), *names)
        self._store(statement, header[0].value, scope, lambda: replace(closure, name=header[0].value))

    def _simple(self, statement: Statement, scope: Scope) -> None:
        tokens, builder = statement.tokens, self._builder(scope)
        cuts = list(outermost(tokens, *ASSIGNING))
        if (tokens[0] == "clear" and not self._assigned) or (_HARMLESS.fullmatch(tokens[0]) and tokens[0] not in scope):
            if not cuts or "." in tokens[0]:
                return self._skip(statement, "it computes nothing")
        if len(tokens) == 1 and tokens[0].type == "STRING":
            return None
        if not cuts:
            self._store(statement, _RESULT, scope, lambda: self._value(tokens, builder))
            # An unknown statement might change any variable.
            if isinstance(error := scope[_RESULT].value, DomainError):
                raise error
            return None
        target, sign, right = tokens[: cuts[0]], tokens[cuts[0]], tokens[cuts[0] + 1 :]
        if cuts[1:] or not (target and right):
            raise self.source.error(statement.start, "a statement of a script needs one name, one = and one value")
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
        if len(targets) > 1:
            return self._unpack(statement, targets, right, scope)
        if target[0].type != "NAME" or ("." in target[0] and self.source.language != "R"):
            raise self.source.error(statement.start, "only a name, or a name with a mask, can be assigned")
        if len(target) > 1:
            return self._assign_part(statement, target, right, scope)
        if not self._is_sample(statement, target[0].value, right, scope):
            self._store(statement, target[0].value, scope, lambda: self._value(right, builder))
        return None

    def _is_sample(self, statement: Statement, name: str, right: list[Token], scope: Scope) -> bool:
        """A script gives numbers to the formula's own symbols in order to run. They stay symbols here."""
        symbol = self._guarded(lambda: self.top.symbol(name)).value if name in self.known else None
        if scope is not self._globals or name in scope or not isinstance(symbol, sp.Expr) or symbol.is_number:
            return False
        is_grid = any(outermost(right, "COLON")) and not any(each.type == "ANONYMOUS" for each in right)
        is_grid |= bool(_GRID.fullmatch(right[0])) and is_bracket(right[1:])
        if not is_grid:
            value = self._guarded(lambda: self._value(right, self._builder(scope)))
            if not isinstance(value.value, sp.Expr) or value.value.free_symbols or name in self._samples:
                return False
            self._samples[name] = sp.Eq(symbol, value.value)
        self._skip(statement, f"the formula is checked for every {name}")
        return True

    def _unpack(self, statement: Statement, targets: list[list[Token]], right: list[Token], scope: Scope) -> None:
        values, before = split(right, "COMMA"), self._builder(dict(scope))
        if any(len(each) != 1 for each in targets) or len(values) not in (1, len(targets)):
            raise self.source.error(statement.start, "these names do not match the values")
        for (name,), tokens in zip(targets, values, strict=False) if values[1:] else ():
            if not self._is_sample(statement, name.value, tokens, scope):
                self._store(statement, name.value, scope, lambda t=tokens: self._value(t, before))
        if values[1:]:
            return

        def integral() -> Any:
            found = self._value(right, self._builder(scope))
            if not isinstance(found, Quadrature) and right[0] not in ("quadgk", "quad", "quadcc"):
                raise self.source.error(statement.start, "only an integral and its error can be unpacked")
            return found.value if isinstance(found, Quadrature) else found

        self._store(statement, targets[0][0].value, scope, integral)
        for (name,) in targets[1:]:
            scope[name.value] = DomainError(f"{name} is the error of a quadrature, which has no exact value")

    def _assign_part(self, statement: Statement, target: list[Token], right: list[Token], scope: Scope) -> None:
        name, builder, head = target[0].value, self._builder(scope), head_of(target)
        if not is_bracket(target[1:]):
            raise self.source.error(statement.start, "only a name, or a name with a mask, can be assigned")
        index = EachElement if target[2:-1] == [":"] else self._guarded(lambda: self._value(target[1:], builder)).value

        def assigned() -> Any:
            if index is EachElement:
                return self._value(right, builder)
            if head and head[1] and target[1] == "(" and name not in scope and not isinstance(index, sp.Rel):
                body = parse(self.source, context.settle(self.source, right, self.known, scope.keys(), True))
                return self.function(Head({each: [] for each in head[1]}, True), body, builder)
            if isinstance(index, sp.Expr) or not isinstance(index, sp.Basic):
                raise self.source.error(statement.start, f"this sets one element of {name}; only a mask is read")
            self._value(target[1:], builder)
            old = builder.as_number(builder.meaning(name), statement.start)
            if index == sp.false:
                self._skip(statement, "its mask holds nowhere on the formula's domain")
                return old
            new = builder.as_number(self._value(right, replace(builder, mask=index)), statement.start)
            return sp.Piecewise((new, index), (old, True))

        self._store(statement, name, scope, assigned)

    def _branch(self, statement: Statement, rest: list[Statement], scope: Scope) -> None:
        if [str(each.tokens[0]) for each in statement.body if each.tokens] in (["raise"], ["error"], ["stop"]):
            self._skip(statement, "it only rejects bad input")
            return self._run(statement.otherwise + rest, scope)
        if "__name__" in statement.tokens:
            return self._skip(statement, "it only shows how the script is used")
        test = self._guarded(lambda: self._value(statement.tokens, self._builder(scope)))
        if isinstance(test.value, sp.Expr) or not isinstance(test.value, sp.Basic):
            is_error = isinstance(test.value, DomainError)
            raise test.value if is_error else self.source.error(statement.start, "a condition should stand here")
        before, after = dict(scope), []
        for program, is_dead in ((statement.body, sp.false), (statement.otherwise, sp.true)):
            if test.value != is_dead:
                scope.clear()
                scope.update(before)
                self._run(program + rest, scope)
                after.append(dict(scope))
            for each in program if test.value == is_dead else ():
                self._assigned.setdefault(each.start, (each, ""))

        def merged(name: str) -> Any:
            self.notes.used |= test.origin
            values = [self._builder(each).meaning(name) for each in after]
            if len(values) == 1:
                return values[0]
            then, otherwise = (self.top.as_number(each, statement.start) for each in values)
            return sp.Piecewise((then, test.value), (otherwise, True))

        for name in {name for each in after for name in each if each[name] is not before.get(name)}:
            scope[name] = self._guarded(lambda name=name: merged(name))
        return None

    def _loop(self, statement: Statement, scope: Scope) -> None:
        counter, over = statement.tokens[:1], statement.tokens[2:]
        if (
            not over
            or statement.tokens[1] not in ("=", "in")
            or any(s.keyword == "return" for s in _walk(statement.body))
        ):
            raise self.source.error(statement.start, "a loop needs one counter and a range, and may not return")
        name, changed = counter[0].value, {name for each in _walk(statement.body) for name in _targets(each)}
        last_only = self.source.error(
            statement.start, "this loop carries a value from round to round in a way that is not read"
        )
        if _OVER_A_GRID.fullmatch(quoted(self.source, over).replace(" ", "")):
            scope.update({**dict.fromkeys(changed, last_only), name: EachElement})
            self._run(statement.body, scope)
            scope.update(dict.fromkeys(changed, last_only))
            return
        span = self._guarded(lambda: self._value(over, self._builder(scope)))
        if (ends := next((ends for ends, index in self.notes.spans.items() if index == span.value), None)) is None:
            is_error = isinstance(span.value, DomainError)
            raise span.value if is_error else self.source.error(statement.start, "a loop must run over a range")
        if all(end.is_Integer for end in ends) and ends[1] - ends[0] < _MOST_ROUNDS:
            for count in range(ends[0], ends[1] + 1):
                scope[name] = Variable(sp.Integer(count), span.origin)
                self._run(statement.body, scope)
            return
        # One round on unknowns shows whether each variable is a running sum or a running product.
        before, index = self._builder(dict(scope)), sp.Dummy(name, **span.value.assumptions0)
        running = {each: sp.Dummy(each, real=True) for each in changed}
        scope.update({**running, name: Variable(index, span.origin)})
        self._run(statement.body, scope)
        after = self._builder(dict(scope))

        def total(each: str) -> sp.Expr:
            new, old = (builder.as_number(builder.meaning(each), statement.start) for builder in (after, before))
            for kind, term in (("sum", new - running[each]), ("product", new / running[each])):
                if not term.has(*running.values()):
                    found = after.series(kind, name, *ends, lambda k, term=term: term.xreplace({index: k}))
                    return old + found if kind == "sum" else old * found
            raise last_only

        scope.update({each: self._guarded(lambda each=each: total(each)) for each in changed} | {name: last_only})


def _walk(program: list[Statement]) -> Iterator[Statement]:
    for each in program:
        yield from (each, *_walk(each.body), *_walk(each.otherwise))


def _targets(statement: Statement) -> list[str]:
    """The names that it binds as a whole."""
    if statement.keyword in ("def", "function"):
        return [str(each) for each in split(statement.tokens, "EQUALS")[-1][:1]]
    target, *right = split(statement.tokens, *ASSIGNING)
    return [str(each[0]) for each in split(target, "COMMA") if len(each) == 1 and right and not statement.keyword]
