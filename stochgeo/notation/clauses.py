"""Cut a displayed formula at its commas, rows and words, and tell its definitions and ranges from the rest."""

import re

from lark import Token

from stochgeo.notation import context
from stochgeo.notation.functions import FUNCTIONS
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
from stochgeo.notation.values import Closure

Tokens = list[Token]
SIGNS = ("EQUALS", "COMPARE", "ROUGHLY")
_SEPARATORS = ("COMMA", "STOP", "WHERE", "FOR", "REMARK", "HENCE")
_LAYOUT = ("ROW", "COLUMN")
_EQUATION_NUMBER = re.compile(r"\(\s*([A-Z][.-]?)?[1-9]\d*([.-]\d+)*[a-z]?\s*\)")
_WIDE = re.compile(r"\\q?quad|\$|\\\]|\\end")
_WORDS = re.compile(r"[A-Z][a-z]+( [A-Za-z]+)*|[a-z]{2,}( [A-Za-z]{2,})+")


class Clauses:
    def __init__(self, script: Script) -> None:
        self._source, self._notes, self._known, self._symbol = (
            script.source,
            script.notes,
            script.known,
            script.top.symbol,
        )
        self._functions = {name for name, value in script.top.scope.items() if isinstance(value, Closure)}

    def _skip(self, tokens: Tokens, reason: str) -> None:
        self._notes.skip(quoted(self._source, tokens), reason)

    def all(self) -> list[Tokens]:
        tokens = self._without_numbers(context.with_heads(self._source, Scanner(self._source, self._known).tokens()))
        has_else, has_or = (any(outermost(tokens, kind)) for kind in ("ELSE", "OR"))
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
                    ends = any(outermost(split(tokens[place + 1 :], "COMMA")[0], *SIGNS))
                if each.type == "REMARK":
                    # In "where λ is the density" the symbol belongs to the remark.
                    subject = [clause.pop()] if len(clause) == 1 and any(clauses[:-1]) else []
                    self._skip([*subject, each], "it is a remark")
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
        for clause in filter(None, map(trimmed, clauses)):
            chains = [each for each in joined if not self.is_range(each)]
            words = quoted(self._source, clause)
            if clauses[1:] and _WORDS.fullmatch(words) and not set(words.split()) & {*self._known, *FUNCTIONS}:
                self._skip(clause, "it is a remark")
            elif joined and is_bracket(clause) and any(outermost(clause[1:-1], *SIGNS, "MEMBER")):
                joined += filter(None, split(clause[1:-1], *_SEPARATORS))
            elif chains and clause[0].type in SIGNS:
                chains[-1].extend(clause)
            elif (
                chains and chains[-1] is joined[-1] and self.head(clause) and self.head(clause) == self.head(joined[-1])
            ):
                joined[-1].extend(clause[next(outermost(clause, "EQUALS")) :])
            else:
                joined.append(clause)
        return joined[:1] + _with_shared_ranges(joined[1:])

    def _starts_anew(self, clause: Tokens, rest: Tokens) -> bool:
        """Whether a new row, or a wide space, starts another statement and does not only break a long one."""
        written = trimmed(clause)
        if not written or written[-1].type not in ENDS_OPERAND or rest[0].type in _LAYOUT:
            return False
        is_row = any(
            each.type == "ROW" for each in clause[-3:][[t.type in _LAYOUT for t in clause[-3:]].count(False) :]
        )
        is_row |= not self._source.is_latex and breaks_line(self._source, clause[-1], rest[0])
        if rest[0].type in SIGNS:
            return is_row and self.is_range(written) and written[0].start_pos != 0
        is_wide = _WIDE.search(gap(self._source, written[-1], rest[0])) or (
            self._source.is_latex and clause[-1].type == "COLUMN"
        )
        ahead = split(rest, *_SEPARATORS, "ROW")[0]
        if is_bracket(ahead) and gap(self._source, written[-1], rest[0]) and any(outermost(ahead[1:-1], "COMPARE")):
            return bool(is_wide)
        sign = next(outermost(ahead, *SIGNS, "MEMBER"), 0)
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
                if before.type == "NAME" and gap(self._source, before, tokens[start]) == " ":
                    self._notes.doubts.append(f"{text} was taken for an equation number; remove it, or write *")
                tokens = tokens[:start] + tokens[end + 1 :]
        return tokens

    def head(self, clause: Tokens) -> tuple[str, list[str] | None] | None:
        left, *right = split(clause, "EQUALS")
        return head_of(trimmed(left)) if right else None

    def is_range(self, clause: Tokens) -> bool:
        if (head := self.head(clause)) is None:
            return any(outermost(clause, "COMPARE", "MEMBER")) and not any(outermost(clause, "EQUALS", "ELSE"))
        if any(each.type == "DOTS" for each in clause):
            return True
        return head[1] is None and head[0] in self._known and self._symbol(head[0]).is_Atom

    def main(self, clauses: list[Tokens]) -> Tokens:
        """The first clause that is no range, and that no other clause uses as a definition."""

        def is_used(clause: Tokens) -> bool:
            head = self.head(clause)
            rights = (split(each, "EQUALS")[bool(self.head(each)) :] for each in clauses if each is not clause)
            return head is not None and any(head[0] in side for sides in rights for side in sides)

        def reach(clause: Tokens) -> int:
            return len({str(each) for each in split(clause, "EQUALS")[-1] if each.type == "NAME"})

        free = [each for each in clauses if not is_used(each) and (each is clauses[0] or not self.is_range(each))]
        if free[1:] and self.is_range(free[0]):
            is_leading = self.head(free[0]) or all(each in self._known for each in free[0] if each.type == "NAME")
            free = free[1:] if is_leading else free
        free = free or clauses
        main = max(free, key=reach) if all(self.head(each) for each in free) else free[0]
        if any(each is not main and reach(each) >= reach(main) for each in free):
            self._notes.doubts.append("the text has several formulas, and the first was taken; give one at a time")
        return main


def _with_shared_ranges(clauses: list[Tokens]) -> list[Tokens]:
    """The list r, T > 0 gives its range to both."""
    shared = list(clauses)
    for place in reversed(range(len(shared) - 1)):
        name, following = shared[place], shared[place + 1]
        if [each.type for each in (*name, *following[:2])] in (["NAME", "NAME", "COMPARE"], ["NAME", "NAME", "MEMBER"]):
            shared[place] = name + following[1:]
    return shared


def trimmed(tokens: Tokens) -> Tokens:
    written = [place for place, each in enumerate(tokens) if each.type not in _LAYOUT]
    return tokens[written[0] : written[-1] + 1] if written else []
