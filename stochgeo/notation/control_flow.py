"""A script's `if` becomes cases, and its `for` a sum, a product, or one formula for each element of a grid."""

import re
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy as sp
from lark import Token

from derive.errors import DomainError
from stochgeo.notation import binders
from stochgeo.notation.statements import Statement, targets_of, walk
from stochgeo.notation.tokens import is_bracket, quoted
from stochgeo.notation.values import EachElement, GridLength, Scope, Variable, varies

if TYPE_CHECKING:
    from stochgeo.notation.builder import Builder
    from stochgeo.notation.script import Script

_OVER_A_GRID = re.compile(
    r"1:((length|numel)\(\w+\)|(?P<last>\w+))|seq_along\(\w+\)|range\((len\(\w+\)|\w+\.size|(?P<stop>\w+))\)"
)
_IN_A_GRID = " in a grid"
_MOST_ROUNDS = 200


def branch(script: "Script", statement: Statement, rest: list[Statement], scope: Scope) -> None:
    if [str(each.tokens[0]) for each in statement.body if each.tokens] in (["raise"], ["error"], ["stop"]):
        script.skip(statement, "it only rejects bad input")
        return script.run(statement.otherwise + rest, scope)
    if "__name__" in statement.tokens:
        return script.skip(statement, "it only shows how the script is used")
    test = script.guarded(lambda: script.value(statement.tokens, script.builder(scope)))
    if isinstance(test.value, sp.Expr) or not isinstance(test.value, sp.Basic):
        is_error = isinstance(test.value, DomainError)
        raise test.value if is_error else script.source.error(statement.start, "a condition should stand here")
    before, after = dict(scope), []
    for program, is_dead in ((statement.body, sp.false), (statement.otherwise, sp.true)):
        if test.value != is_dead:
            scope.clear()
            scope.update(before)
            script.run(program + rest, scope)
            after.append(dict(scope))
        for each in program if test.value == is_dead else ():
            script.assigned.setdefault(each.start, (each, ""))

    def merged(name: str) -> Any:
        script.notes.used |= test.origin
        values = [script.builder(each).meaning(name) for each in after]
        if len(values) == 1:
            return values[0]
        then, otherwise = (script.top.as_number(each, statement.start) for each in values)
        return sp.Piecewise((then, test.value), (otherwise, True))

    for name in {name for each in after for name in each if each[name] is not before.get(name)} - {_IN_A_GRID}:
        scope[name] = script.guarded(partial(merged, name))
    return None


def loop(script: "Script", statement: Statement, scope: Scope) -> None:
    cut = next((place for place, each in enumerate(statement.tokens) if each in ("=", "in")), 0)
    counters, over = [str(each) for each in statement.tokens[:cut] if each.type == "NAME"], statement.tokens[cut + 1 :]
    is_numbered = len(counters) == 2 and over[:1] == ["enumerate"] and is_bracket(over[1:])
    if not over or len(counters) != 1 + is_numbered or any(s.keyword == "return" for s in walk(statement.body)):
        raise script.source.error(statement.start, "a loop needs one counter and a range, and may not return")
    name, changed = counters[-1], {name for each in walk(statement.body) for name in targets_of(each)}
    last_only = script.source.error(
        statement.start, "this loop carries a value from round to round in a way that is not read"
    )
    unknown = Variable(last_only, frozenset({statement.start}))

    def for_each_element(counted: Scope, first: int = 0) -> None:
        was_inside = scope.get(_IN_A_GRID, False)
        scope.update({**dict.fromkeys(changed, unknown), **counted, _IN_A_GRID: True})
        script.run(statement.body[first:], scope)
        scope[_IN_A_GRID] = was_inside

    elements = dict.fromkeys(counters, EachElement)
    if swept := _swept_symbol(script, statement.body, scope, elements):
        for each in (statement, statement.body[0]):
            script.skip(each, f"the formula is checked for every {swept}")
        changed.remove(swept)
        for_each_element(elements, 1)
        return
    if _counts_a_grid(script, over, scope):
        for_each_element({name: EachElement})
        scope.update(dict.fromkeys(changed, unknown))
        return
    span = script.guarded(lambda: script.value(over[is_numbered:], script.builder(scope)))
    ends = next((ends for ends, index in script.notes.spans.items() if index == span.value and not is_numbered), None)
    if ends is None:
        numbered = dict.fromkeys(counters[:-1], EachElement)
        if varies(span.value) and not span.value.has(*script.notes.spans.values()):
            for_each_element({**numbered, name: span})
            scope.update(dict.fromkeys(changed | {name}, unknown))
        elif name not in scope and script.samples.symbol(name) is not None and not isinstance(span.value, sp.Basic):
            script.skip(statement, f"the formula is checked for every {name}")
            for_each_element(numbered)
        else:
            is_error = isinstance(span.value, DomainError)
            raise span.value if is_error else script.source.error(statement.start, "a loop must run over a range")
        return
    if all(end.is_Integer for end in ends) and ends[1] - ends[0] < _MOST_ROUNDS:
        for count in range(ends[0], ends[1] + 1):
            scope[name] = Variable(sp.Integer(count), span.origin)
            script.run(statement.body, scope)
        return
    # One round on unknowns shows whether each variable is a running sum or a running product.
    before, index = script.builder(dict(scope)), sp.Dummy(name, **span.value.assumptions0)
    running = {each: sp.Dummy(each, real=True) for each in changed}
    scope.update({**running, name: Variable(index, span.origin)})
    script.run(statement.body, scope)
    after = script.builder(dict(scope))

    def total(each: str) -> sp.Expr:
        new, old = (builder.as_number(builder.meaning(each), statement.start) for builder in (after, before))
        for kind, term in (("sum", new - running[each]), ("product", new / running[each])):
            if not term.has(*running.values()):
                found = binders.series(kind, name, *ends, partial(_renamed, term, index))
                return old + found if kind == "sum" else old * found
        raise last_only

    scope.update({each: script.guarded(partial(total, each)) for each in changed} | {name: unknown})


def _swept_symbol(script: "Script", body: list[Statement], scope: Scope, counters: Scope) -> str | None:
    """The formula's symbol that each round first takes from the counter, as in T = 10^(T_dB(k)/10)."""
    if not (body and scope is script.globals and not body[0].keyword and body[0].tokens[1:2] == ["="]):
        return None
    name, right = str(body[0].tokens[0]), body[0].tokens[2:]
    for each in walk(body[1:]):
        is_running = any(word.type == "UPDATE" or word in targets_of(each) for word in each.tokens[1:])
        if is_running or name in targets_of(each):
            return None
    uses_the_counter = any(word in counters for word in right)
    return name if uses_the_counter and script.samples.takes(name, right, {**scope, **counters}) else None


def _counts_a_grid(script: "Script", over: list[Token], scope: Scope) -> bool:
    if not (found := _OVER_A_GRID.fullmatch(quoted(script.source, over).replace(" ", ""))):
        return False
    if (length := found["last"] or found["stop"]) is None:
        return True
    return length in scope and script.guarded(lambda: script.builder(scope).meaning(length)).value is GridLength


def appended(script: "Script", statement: Statement, name: str, builder: "Builder") -> Any:
    """A list that gets one value in each round of a loop over a grid is a formula for each element."""
    if not builder.scope.get(_IN_A_GRID) or builder.meaning(name) != "":
        raise script.source.error(statement.start, "append is read only once in a loop over a grid, on an empty list")
    return script.value(statement.tokens[1:], builder)


def _renamed(term: sp.Expr, old: sp.Symbol, new: sp.Symbol) -> sp.Expr:
    return term.xreplace({old: new})
