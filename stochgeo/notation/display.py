"""A displayed formula: a chain a = b = c, with the definitions, ranges and equation numbers around it."""

import re
from itertools import pairwise
from typing import Any

import sympy as sp
from lark import Token

from derive.errors import DomainError
from stochgeo.notation import context
from stochgeo.notation.scanner import Scanner
from stochgeo.notation.script import Script
from stochgeo.notation.tokens import (
    DEPTH,
    ENDS_OPERAND,
    breaks_line,
    closing,
    gap,
    head_of,
    is_bracket,
    outermost,
    quoted,
    split,
)
from stochgeo.notation.trees import parse
from stochgeo.notation.values import Closure, Deferred, Part, Reading, Variable

Tokens = list[Token]
_SIGNS = ("EQUALS", "COMPARE", "ROUGHLY")
_SEPARATORS = ("COMMA", "STOP", "WHERE", "FOR", "REMARK", "HENCE")
_LAYOUT = ("ROW", "COLUMN")
_EQUATION_NUMBER = re.compile(r"\(\s*([A-Z][.-]?)?[1-9]\d*([.-]\d+)*[a-z]?\s*\)")
_WIDE = re.compile(r"\\q?quad|\$|\\\]|\\end")
_NAMES_IT = "it only names the quantity"


class Display:
    def __init__(self, script: Script) -> None:
        self._script, self._source, self._notes = script, script.source, script.notes
        self._builder, self._known = script.top, set(script.known)
        self._functions = {name for name, value in script.top.scope.items() if isinstance(value, Closure)}

    def condition(self) -> sp.Basic:
        return self._builder.condition(self._tree(Scanner(self._source, self._known).tokens()))

    def last_side(self) -> sp.Expr:
        parts = self.reading().parts
        if parts[-1].sign != "=":
            raise DomainError("give one side only, and the sign as the relation")
        return next(part.value for part in reversed(parts) if part.value is not None)

    def reading(self) -> Reading:
        clauses = self._clauses()
        if not clauses:
            raise DomainError("the text holds no formula")
        main = self._main(clauses)
        others = [clause for clause in clauses if clause is not main]
        definitions = [clause for clause in others if self._head(clause) and not self._is_range(clause)]
        for clause in definitions:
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

    # Clauses.

    def _clauses(self) -> list[Tokens]:
        tokens = self._without_numbers(context.with_heads(self._source, Scanner(self._source, self._known).tokens()))
        has_else, has_or = (
            any(each == "else" or each.type == "ELSE" for each in tokens),
            "OR" in [t.type for t in tokens],
        )
        clauses: list[Tokens] = [[]]
        depth = 0
        for place, each in enumerate(tokens):
            clause = clauses[-1]
            if depth == 0:
                ends = each.type in _SEPARATORS or (each.type == "IF" and not has_else)
                ends |= each.type == "AND" and len(clauses) > 1 and not has_or
                ends |= each.type == "AND" and any(outermost(tokens[place:], "EQUALS"))
                if each.type == "COMMA" and re.fullmatch(r"\w+=\d+(,\d+)*", "".join(map(str, clause))):
                    ends = tokens[place + 1 : place + 2] == [] or tokens[place + 1].type not in ("NUMBER", "DOTS")
                if each.type == "COMMA" and clause and clause[-1].type == "DOTS" and tokens[place + 1 :]:
                    ends = any(outermost(split(tokens[place + 1 :], "COMMA")[0], *_SIGNS))
                if each.type == "REMARK":
                    self._skip([each], "it is a remark")
                if each.type == "HENCE" and any(clauses):
                    self._skip([t for c in clauses for t in c], "it comes before the conclusion")
                    clauses = []
                if ends or (clause and self._starts_anew(clause, tokens[place:])):
                    clauses.append([])
                if ends:
                    continue
            clauses[-1].append(each)
            depth += DEPTH.get(each.type, 0)
        joined: list[Tokens] = []
        for clause in filter(None, map(_trimmed, clauses)):
            chains = [each for each in joined if not self._is_range(each)]
            if joined and is_bracket(clause) and any(outermost(clause[1:-1], *_SIGNS, "MEMBER")):
                joined += filter(None, split(clause[1:-1], *_SEPARATORS))
            elif chains and clause[0].type in _SIGNS:
                chains[-1].extend(clause)
            elif (
                chains
                and chains[-1] is joined[-1]
                and self._head(clause)
                and self._head(clause) == self._head(joined[-1])
            ):
                joined[-1].extend(clause[next(outermost(clause, "EQUALS")) :])
            else:
                joined.append(clause)
        return joined

    def _starts_anew(self, clause: Tokens, rest: Tokens) -> bool:
        """Whether a new row, or a wide space, starts another statement and does not only break a long one."""
        written = _trimmed(clause)
        if not written or written[-1].type not in ENDS_OPERAND or rest[0].type in _LAYOUT:
            return False
        is_row = any(
            each.type == "ROW" for each in clause[-3:][[t.type in _LAYOUT for t in clause[-3:]].count(False) :]
        )
        is_row |= not self._source.is_latex and breaks_line(self._source, clause[-1], rest[0])
        if rest[0].type in _SIGNS:
            return is_row and self._is_range(written) and written[0].start_pos != 0
        is_wide = _WIDE.search(gap(self._source, written[-1], rest[0])) or clause[-1].type == "COLUMN"
        ahead = split(rest, *_SEPARATORS, "ROW")[0]
        if is_bracket(ahead) and gap(self._source, written[-1], rest[0]) and any(outermost(ahead[1:-1], "COMPARE")):
            return bool(is_wide)
        sign = next(outermost(ahead, *_SIGNS, "MEMBER"), 0)
        if not (sign and (is_row or is_wide) and rest[0].type in ("NAME", "NUMBER", "FUNCTION", "BAR")):
            return False
        return ahead[sign].type != "EQUALS" or ahead[sign - 1].type == "COLUMN" or bool(head_of(ahead[:sign]))

    def _without_numbers(self, tokens: Tokens) -> Tokens:
        for start in reversed(list(outermost(tokens, "OPEN"))):
            end, before = closing(tokens, start), tokens[start - 1]
            if not start or end == len(tokens) or self._source.language == "MATLAB":
                continue
            number, following = tokens[start : end + 1], tokens[end + 1 : end + 2]
            is_apart = before.type in ("COMMA", "STOP", "COLUMN") or (
                before.type in ENDS_OPERAND
                and gap(self._source, before, tokens[start])
                and before not in self._functions
            )
            is_last = all(each.type in ("ROW", "STOP", "WHERE", "EQUALS") for each in following)
            text = self._source.text[number[0].start_pos : number[-1].end_pos]
            if is_apart and is_last and _EQUATION_NUMBER.fullmatch(text):
                self._skip(number, "it is an equation number")
                tokens = tokens[:start] + tokens[end + 1 :]
        return tokens

    def _head(self, clause: Tokens) -> tuple[str, list[str] | None] | None:
        left, *right = split(clause, "EQUALS")
        return head_of(_trimmed(left)) if right else None

    def _is_range(self, clause: Tokens) -> bool:
        if (head := self._head(clause)) is None:
            return any(outermost(clause, "COMPARE", "MEMBER")) and not any(outermost(clause, "EQUALS", "ELSE"))
        if any(each.type == "DOTS" for each in clause):
            return True
        return head[1] is None and head[0] in self._known and self._builder.symbol(head[0]).is_Atom

    def _main(self, clauses: list[Tokens]) -> Tokens:
        """The first clause that is no range, and that no other clause uses as a definition."""

        def is_used(clause: Tokens) -> bool:
            head = self._head(clause)
            rights = (split(each, "EQUALS")[bool(self._head(each)) :] for each in clauses if each is not clause)
            return head is not None and any(head[0] in side for sides in rights for side in sides)

        def reach(clause: Tokens) -> int:
            return len({str(each) for each in split(clause, "EQUALS")[-1] if each.type == "NAME"})

        free = [each for each in clauses if not is_used(each) and (each is clauses[0] or not self._is_range(each))]
        free = free[1:] if free[1:] and self._is_range(free[0]) and self._head(free[0]) else free or clauses
        main = max(free, key=reach) if all(self._head(each) for each in free) else free[0]
        if any(each is not main and reach(each) >= reach(main) for each in free):
            self._notes.doubts.append("the text has several formulas, and the first was taken; give one at a time")
        return main

    def _define(self, clause: Tokens) -> None:
        name, parameters = self._head(clause) or ("", None)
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
        cuts = [-1, *outermost(clause, *(_SIGNS[:1] if is_whole else _SIGNS)), len(clause)]
        sides = [
            ("=" if a < 0 or clause[a] == "==" else clause[a].value, _trimmed(clause[a + 1 : b]))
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
            try:
                if place or is_last or not _is_a_name(side):
                    value = self._script.formula(self._builder.build(self._tree(side)), side[0].start_pos or 0, {})
            except DomainError as error:
                if is_last and not (_is_a_name(side) and side[1:] and any(part.value is not None for part in parts)):
                    raise
                if not _is_a_name(side[2:] if side[:2] == ["1", "-"] else side):
                    reason = f"it cannot be read: {getattr(error, 'reason', '') or error}"
            if not is_last and self._notes.doubts[doubts:]:
                value, reason = None, self._notes.doubts[doubts]
                del self._notes.doubts[doubts:]
            if value is None:
                self._skip(side, reason)
            parts.append(Part(quoted(self._source, side), sign, value))
        if all(part.value is not None for part in parts) and parts[1:] and parts[1].sign != "=" != parts[-1].sign:
            raise self._source.error(clause[cuts[1]].start_pos or 0, "give one side only, and the sign as the relation")
        return tuple(parts)

    def _range(self, clause: Tokens) -> list[sp.Basic]:
        def number(tokens: Tokens) -> sp.Expr:
            return self._builder.number(self._tree(tokens))

        left, *sets = split(clause, "MEMBER")
        if sets and "".join(map(str, sets[0])) in ("R", "N", "Z", "R^2", "R^{2}", "R^d", "R^{d}"):
            self._skip(clause, "the formula's own domain is used")
            return []
        if sets and "".join(map(str, sets[0])) in ("R_+", "R^+", "R"):
            return [number(left) >= 0]
        if sets and is_bracket(sets[0]) and len(ends := split(sets[0][1:-1], "COMMA")) == 2 and sets[0][0] in "([":
            value, low, high = number(left), *map(number, ends)
            return [
                value >= low if sets[0][0] == "[" else value > low,
                sp.true if high == sp.oo else value <= high if sets[0][-1] == "[" else value < high,
            ]
        if any(each.type == "DOTS" for each in clause) and self._head(clause):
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
        if not any(outermost(clause, *_SIGNS)) or (not self._is_range(clause) and self._source.is_latex):
            if any(outermost(clause, "EQUALS")):
                self._skip(clause, "it is a statement of its own")
                self._notes.doubts.append("the text has several formulas, and the first was taken; give one at a time")
                return []
            raise self._source.error(
                clause[0].start_pos or 0,
                "this is neither a definition nor a range. Remove it, or write cases; the decimal mark is a point",
            )
        return [self._builder.condition(self._tree(clause))]


def _trimmed(tokens: Tokens) -> Tokens:
    written = [place for place, each in enumerate(tokens) if each.type not in _LAYOUT]
    return tokens[written[0] : written[-1] + 1] if written else []


def _is_a_name(tokens: Tokens) -> bool:
    """Such as F, F(r), Γ(r) or P(N > 0), but not exp(r) or λ(1 − p)."""
    if tokens[:1] and tokens[0].type == "FUNCTION":
        return not re.match("[a-z]", tokens[0]) and bool(head_of(tokens[:1] + tokens[closing(tokens, 0) + 1 :][-3:]))
    is_call = is_bracket(tokens[1:]) and (head_of(tokens) or any(each.type in (*_SIGNS, "BAR") for each in tokens))
    return bool(tokens) and tokens[0].type == "NAME" and bool(len(tokens) == 1 or is_call)
