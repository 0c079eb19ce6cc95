"""A displayed formula: a chain a = b = c, with the definitions, ranges and equation numbers around it."""

import re
from itertools import pairwise
from typing import Any

import sympy as sp

from derive.errors import DomainError
from stochgeo.notation import context
from stochgeo.notation.clauses import SIGNS, Clauses, Tokens, trimmed
from stochgeo.notation.intervals import between
from stochgeo.notation.scanner import Scanner
from stochgeo.notation.script import Script
from stochgeo.notation.tokens import head_of, is_bracket, outermost, quoted, split
from stochgeo.notation.trees import parse
from stochgeo.notation.values import Closure, Deferred, Part, Reading, Variable

_NAMES_IT = "it only names the quantity"


class Display:
    def __init__(self, script: Script) -> None:
        self._script, self._source, self._notes = script, script.source, script.notes
        self._builder, self._known, self._clauses = script.top, set(script.known), Clauses(script)
        self._functions = {name for name, value in script.top.scope.items() if isinstance(value, Closure)}

    def condition(self) -> sp.Basic:
        return self._builder.condition(self._tree(Scanner(self._source, self._known).tokens()))

    def last_side(self) -> sp.Expr:
        parts = self.reading().parts
        if parts[-1].sign != "=":
            raise DomainError("give one side only, and the sign as the relation")
        return next(part.value for part in reversed(parts) if part.value is not None)

    def reading(self) -> Reading:
        clauses = self._clauses.all()
        if not clauses:
            raise DomainError("the text holds no formula")
        main = self._clauses.main(clauses)
        others = [clause for clause in clauses if clause is not main]
        definitions = [clause for clause in others if self._clauses.head(clause) and not self._clauses.is_range(clause)]
        for clause in definitions:
            if self._clauses.head(clause) == self._clauses.head(main):
                raise self._source.error(clause[0].start_pos or 0, "this gives the quantity a second time; write cases")
            self._define(clause)
        parts = self._chain(main)
        ranges = [clause for clause in others if not any(clause is each for each in definitions)]
        conditions = tuple(each for clause in ranges for each in self._range(clause))
        for clause in definitions:
            if clause[0].start_pos not in self._notes.used:
                self._skip(clause, "the formula does not use it")
        return Reading(parts, conditions)

    def _tree(self, tokens: Tokens) -> Any:
        return parse(self._source, context.settle(self._source, tokens, self._known, self._functions))

    def _skip(self, tokens: Tokens, reason: str) -> None:
        self._notes.skip(quoted(self._source, tokens), reason)

    def _define(self, clause: Tokens) -> None:
        name, parameters = self._clauses.head(clause) or ("", None)
        right, *more = split(clause[next(outermost(clause, "EQUALS")) + 1 :], *SIGNS, "MEMBER")
        if any(outermost(clause, "ELSE")):
            _, right, *more = split(clause, "EQUALS")
        if isinstance(self._builder.scope.get(name), Variable):
            raise self._source.error(clause[0].start_pos or 0, f"{name} is defined twice; write cases, or give it once")
        for side in filter(None, more):
            self._skip(side, f"only the first form of {name} is read")
        value: Any = Deferred(lambda user: user.within({name: self._circular(clause)}).number(self._tree(right)))
        if parameters is not None:
            self._functions.add(name)
            value = Closure(
                tuple(parameters), lambda given: self._builder.within(given).number(self._tree(right)), name=name
            )
        self._known.add(name)
        self._builder = self._builder.within({name: Variable(value, frozenset({clause[0].start_pos or 0}))})

    def _circular(self, clause: Tokens) -> DomainError:
        return self._source.error(clause[0].start_pos or 0, "this definition leads back to itself")

    # The chain and its ranges.

    def _chain(self, clause: Tokens) -> tuple[Part, ...]:
        is_whole = any(outermost(clause, "ELSE", "ANONYMOUS", "AND", "OR", "NOT")) or clause[0].type in (
            "ANONYMOUS",
            "NOT",
        )
        is_whole |= not self._source.is_latex and any(outermost(clause, "COLUMN"))
        cuts = [-1, *outermost(clause, *(SIGNS[:1] if is_whole else SIGNS)), len(clause)]
        sides = [
            ("=" if a < 0 or clause[a] == "==" else clause[a].value, trimmed(clause[a + 1 : b]))
            for a, b in pairwise(cuts)
        ]
        sides = sides[1:] if not sides[0][1] and sides[1:] and sides[1][0] == "=" else sides
        parts: list[Part] = []
        for place, (sign, side) in enumerate(sides):
            is_last, doubts = place == len(sides) - 1, len(self._notes.doubts)
            if not side:
                raise self._source.error(
                    clause[min(cuts[place + 1], len(clause) - 1)].start_pos or 0, "a side of this sign is empty"
                )
            value, reason = None, _NAMES_IT
            core = side[2:] if side[:2] == ["1", "-"] else side
            is_name = _is_a_name(core)
            try:
                if is_last or not (is_name and (place == 0 or self._is_in_own_symbols(core))):
                    value = self._script.formula(self._builder.build(self._tree(side)), side[0].start_pos or 0, {})
            except DomainError as error:
                if is_last and not (_is_a_name(side) and side[1:] and any(part.value is not None for part in parts)):
                    raise
                if not is_name:
                    reason = f"it cannot be read: {getattr(error, 'reason', '') or error}"
            if value is None:
                del self._notes.doubts[doubts:]
            elif not is_last and self._notes.doubts[doubts:]:
                value, reason = None, _NAMES_IT if is_name else self._notes.doubts[doubts]
                del self._notes.doubts[doubts:]
            if value is None:
                self._skip(side, reason)
            parts.append(Part(quoted(self._source, side), sign, value, value is None and reason == _NAMES_IT))
        if all(part.value is not None for part in parts) and parts[1:] and parts[1].sign != "=" != parts[-1].sign:
            raise self._source.error(clause[cuts[1]].start_pos or 0, "give one side only, and the sign as the relation")
        return tuple(parts)

    def _is_in_own_symbols(self, name: Tokens) -> bool:
        """Inside a chain, Q(r) or Γ(λ, r) is more likely the writer's name than a special function."""
        if not name[1:] or name[0] in self._functions or not (name[0].type == "FUNCTION" or name[0] in ("Q", "Phi")):
            return False
        return all(each in self._script.known for each in name[max(outermost(name, "OPEN")) :] if each.type == "NAME")

    def _range(self, clause: Tokens) -> list[sp.Basic]:
        def number(tokens: Tokens) -> sp.Expr:
            return self._builder.number(self._tree(tokens))

        left, *sets = split(clause, "MEMBER")
        if sets and "".join(map(str, sets[0])) in ("R", "N", "Z", "R^2", "R^{2}", "R^d", "R^{d}"):
            self._skip(clause, "the formula's own domain is used")
            return []
        if sets and "".join(map(str, sets[0])) in ("R_+", "R^+", "R"):
            return [number(left) >= 0]
        if sets and (chain := between(sets[0], left)):
            return [self._builder.condition(self._tree(chain))]
        if any(each.type == "DOTS" for each in clause) and self._clauses.head(clause):
            name, listed = split(clause, "EQUALS")[:2]
            *firsts, last = split(listed, "COMMA")
            values = [number(each) for each in firsts if each and each[0].type != "DOTS"]
            if values and all(later - earlier == 1 for earlier, later in pairwise(values)):
                value = number(name)
                is_open = not last or last[0].type == "DOTS"
                return [
                    value >= values[0],
                    sp.Eq(sp.floor(value), value),
                    sp.true if is_open else value <= number(last),
                ]
        if not any(outermost(clause, *SIGNS)) or (not self._clauses.is_range(clause) and self._source.is_latex):
            if any(outermost(clause, "EQUALS")):
                self._skip(clause, "it is a statement of its own")
                self._notes.doubts.append("the text has several formulas, and the first was taken; give one at a time")
                return []
            raise self._source.error(
                clause[0].start_pos or 0,
                "this is neither a definition nor a range. Remove it, or write cases; the decimal mark is a point",
            )
        return [self._builder.condition(self._tree(clause))]


def _is_a_name(tokens: Tokens) -> bool:
    """Such as F, F(r), Γ(r) or P(N > 0), but not exp(r) or λ(1 − p)."""
    if tokens[:1] and tokens[0].type == "FUNCTION":
        start = max(outermost(tokens, "OPEN"), default=1)
        has_an_order = tokens[1:2] == ["_"] and (start == 3 or is_bracket(tokens[2:start]))
        has_a_head = bool((start == 1 or has_an_order) and tokens[start:] and head_of(tokens[:1] + tokens[start:]))
        return has_a_head and not re.match("[a-z]", tokens[0])
    is_call = is_bracket(tokens[1:]) and (head_of(tokens) or any(each.type in (*SIGNS, "BAR") for each in tokens))
    return bool(tokens) and tokens[0].type == "NAME" and bool(len(tokens) == 1 or is_call)
