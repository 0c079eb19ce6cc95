"""A formula as functions in the small part of Python that every target can translate."""

import ast
import keyword
import re
from collections.abc import Iterator

from derive.formula import EXACT, Formula
from derive.parameters import Rule
from numeric.export.breakpoints import with_breakpoints
from numeric.export.library import global_names, portable_definitions, python_primitives, reachable
from numeric.export.names import identifiers, plain_text
from numeric.export.scopes import Scope, Unit, is_temporary
from numeric.graph import build_graph, name_of
from numeric.program import compile_expression, compile_formula

ENTRY = "evaluate_at"
"""The function that takes the list of arguments."""


class _Generated:
    """The names that generated functions use for other things than the arguments."""

    def __contains__(self, name: object) -> bool:
        assert isinstance(name, str)
        own = is_temporary(name) or re.fullmatch(r"(case|integrand|term)_\d+|legal", name) is not None
        return own or keyword.iskeyword(name) or name in portable_definitions() or name in python_primitives()


def _rules(formula: Formula) -> Iterator[Rule]:
    """Each assumption once, in the user's own symbols."""
    waiting = set(formula.assumptions)
    for rule in formula.all_rules():
        if (condition := formula.bind_condition(rule.condition)) in waiting:
            waiting.remove(condition)
            yield Rule(rule.name, formula.bind(rule.subject), condition, rule.text.format(formula.bind(rule.bound)))


def portable_functions(formula: Formula) -> list[ast.stmt]:
    """The formula's own functions, and then those of the runtime that they need."""
    variables = identifiers(formula.symbols, _Generated())
    unit = Unit(dict(zip(map(name_of, formula.symbols.values()), variables, strict=True)), formula.bindings)
    main, checks = Scope(unit), Scope(unit)
    result = main.value(build_graph(compile_formula(with_breakpoints(formula)).expr))
    if formula.measures and formula.exactness == EXACT and formula.measures.bounds == (0, 1):
        result = f"kept_within({result}, 0, 1)"
    for rule in _rules(formula):
        truth, subject = checks.truth(build_graph(rule.condition)), checks.value(compile_expression(rule.subject))
        name = rule.subject.name if rule.subject.is_Symbol else rule.name
        checks.lines.append(
            f"legal = legal & demand({truth}, {plain_text(name)!r}, {subject}, {plain_text(rule.text)!r})"
        )
    checks.lines.insert(0, "legal = True")
    labels, parameters = list(map(plain_text, formula.symbols)), ", ".join(variables)
    sources = [
        f"def {ENTRY}(given):\n"
        f"    labels = {labels!r}\n"
        "    return on_points(lambda columns: checked_values(assumptions, formula, columns), labels, given)\n",
        f"def assumptions({parameters}):\n{checks.body('legal')}",
        f"def formula({parameters}):\n{main.body(result)}",
        *(f"def {name}{text}" for text, name in reversed(unit.functions.items())),
    ]
    own, runtime = ast.parse("".join(sources)).body, portable_definitions()
    roots = set().union(*map(global_names, own))
    return [*own, *(runtime[name] for name in reachable(roots, runtime, lambda name: global_names(runtime[name])))]
