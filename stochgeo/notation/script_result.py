"""Which of a script's values is its formula, and which others might be."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy as sp

from stochgeo.notation.statements import Statement, targets_of, walk
from stochgeo.notation.tokens import is_bracket, split
from stochgeo.notation.values import RESULT, Closure, Scope, Variable, varies

if TYPE_CHECKING:
    from stochgeo.notation.script import Script

_ARITHMETIC = {"SIGN", "TIMES", "DIVIDE", "POWER"}


def chosen(script: "Script", program: list[Statement], scope: Scope) -> str | None:
    """What was assigned last, apart from helper functions, and from settings and examples that follow the formula."""
    examples = [each for each, name in script.assigned.values() if _is_an_example(each, name, scope)]
    stored = {place: name for place, (each, name) in script.assigned.items() if each not in examples}
    names = [name for name in stored.values() if isinstance(scope.get(name), Variable)]
    functions = {name for each in program if each.keyword in ("def", "function") for name in targets_of(each)}
    names = [name for name in names if name not in functions or names[-1] in functions]
    spoken = {
        str(word) for each in walk(program) if each not in examples for word in each.tokens[each.keyword == "def" :]
    }
    if any(each.keyword == "function" for each in program) and set(names) <= functions:
        names = names[:1]
    ends_in_one = bool(examples) and examples[-1] is list(script.assigned.values())[-1][0]
    if ends_in_one and not any(varies(scope[name].value) or not _is_built(scope[name].value) for name in names):
        return str(split(examples[-1].tokens, "EQUALS", "ARROW")[-1][0])
    for name in reversed(names):
        value, places = scope[name].value, {place for place, target in stored.items() if target == name}
        is_setting = name in script.known or (isinstance(value, sp.Basic) and not value.free_symbols)
        is_setting &= name != RESULT and len(places) == 1 and scope[name].origin <= places
        if not is_setting and not (name in functions and name in spoken and set(names) - functions):
            return name
    return names[-1] if names else None


def _is_built(value: object) -> bool:
    return isinstance(value, sp.Basic | Closure)


def _is_an_example(statement: Statement, name: str, scope: Scope) -> bool:
    """A bare call of the script's own function on numbers, such as `p = coverage(1, 4)`."""
    call, value = split(statement.tokens, "EQUALS", "ARROW")[-1], getattr(scope.get(name), "value", None)
    if statement.keyword or not (is_bracket(call[1:]) and isinstance(value, sp.Expr) and value.is_number):
        return False
    return isinstance(getattr(scope.get(call[0]), "value", None), Closure)


def rivals(script: "Script", name: str, value: sp.Expr, scope: Scope) -> Iterator[str]:
    """The unused values that the writer may have meant as the result."""
    grids = set(script.notes.spans.values())
    for other, each in scope.items():
        if not isinstance(each, Variable) or other in script.known or each.origin <= script.notes.used:
            continue
        if isinstance(each.value, Closure) and isinstance(scope[name].value, Closure):
            yield other
        elif varies(each.value) and not each.value.free_symbols <= grids:
            if name == RESULT or each.value.free_symbols >= value.free_symbols:
                yield other
    for shown in script.shown:
        for place, word in enumerate(shown.tokens):
            after = shown.tokens[place + 1 : place + 2]
            if word == name and _ARITHMETIC & {each.type for each in (shown.tokens[place - 1], *after)}:
                yield f"the argument of {script.source.quote(shown.start, shown.end)}"
