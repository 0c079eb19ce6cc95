"""Cut a script into statements, and group them by Python's indents, MATLAB's `end` and R's braces."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from lark import Token

from stochgeo.notation.context import with_heads
from stochgeo.notation.scanner import Scanner
from stochgeo.notation.source import Source
from stochgeo.notation.tokens import DEPTH, breaks_line, closing, is_bracket, outermost, split

_OPENERS = ("def", "function", "if", "for", "while", "switch", "try", "class")
_BRANCHES = ("elif", "elseif", "else")
_ENDS = ("end", "endif", "endfor", "endfunction")
_KEYWORDS = (*_OPENERS, "import", "from", "return", "syms")
_UNFINISHED = ("SIGN", "TIMES", "DIVIDE", "POWER", "COMPARE", "EQUALS", "ARROW", "AND", "OR", "COLUMN", "ANONYMOUS")
_CONTINUING = ("TIMES", "DIVIDE", "POWER", "COMPARE", "EQUALS", "WHERE", "BLOCK")
ASSIGNING = ("EQUALS", "ARROW", "UPDATE")


@dataclass
class Statement:
    """`keyword` is empty for an assignment or an expression. An `if` keeps its other branch in `otherwise`."""

    keyword: str
    tokens: list[Token]
    start: int
    end: int
    body: list["Statement"] = field(default_factory=list)
    otherwise: list["Statement"] = field(default_factory=list)


def lines(source: Source, tokens: list[Token], *separators: str) -> list[list[Token]]:
    found: list[list[Token]] = [[]]
    depth = 0
    for each in with_heads(source, tokens):
        line = found[-1]
        if depth == 0 and each.type == "COMMA" and each in separators:
            found.append([])
            continue
        if depth == 0 and line and breaks_line(source, line[-1], each):
            is_open = line[-1].type in _UNFINISHED and line[0] not in ("from", "function")
            is_open |= each == "(" and source.language is None and "=" in line and line[-1].type != "COMMA"
            if not (is_open or each.type in _CONTINUING):
                found.append([])
        found[-1].append(each)
        depth += DEPTH.get(each.type, 0)
    return [line for line in found if line]


def is_script(source: Source, known: Collection[str]) -> bool:
    """As against a displayed formula, whose definitions may come in any order."""
    if source.is_latex:
        return False
    tokens = Scanner(source, known, is_script=True).tokens()
    found = lines(source, tokens, ";")
    if any(line[0] in _KEYWORDS[:2] + _KEYWORDS[-4:] and line[1:2] != ["="] for line in found):
        return True
    if (source.has_syntax and found[1:]) or any(each.type in ("ARROW", "UPDATE") for each in tokens):
        return True
    clauses = [split(line, "EQUALS") for line in lines(source, tokens, ";", ",")]
    targets = [str(sides[0][0]) if sides[1:] and sides[0] else "" for sides in clauses]
    assigned = [name for name, sides in zip(targets, clauses, strict=True) if len(sides) == 2 and len(sides[0]) == 1]
    if len(set(assigned)) < len(assigned) or (sum(map(bool, targets)) > 1 and targets[0] in known):
        return True
    if len(found) < 2 or (any(line[0].type == "SIGN" for line in found) and sum(map(bool, targets)) < 2):
        return len(clauses) > 1 and any(
            name and name in sides[-1] for name, sides in zip(targets, clauses, strict=True)
        )
    if any(outermost(tokens, "WHERE", "MEMBER")) or any(len(sides) > 2 for sides in clauses):
        return False
    is_range = not targets[-1] and any(outermost(clauses[-1][0], "COMPARE")) and "else" not in clauses[-1][0]
    looks_ahead = any(
        name and name not in (*known, *targets[: place + 1]) and name in targets and name in sides[-1]
        for place, sides in enumerate(clauses)
        for name in targets[place + 1 :]
    )
    return any(targets) and not (is_range or looks_ahead)


def statements(source: Source, tokens: list[Token], in_braces: bool = False) -> list[Statement]:
    queue = [piece for line in lines(source, tokens, ";") for piece in _pieces(source, line)]
    found = _Blocks(source, queue, in_braces).block(-1)
    if queue:
        raise source.error(queue[0][0].start_pos or 0, "this belongs to no block")
    return found


def _pieces(source: Source, line: list[Token]) -> list[list[Token]]:
    """MATLAB ends a statement at a comma too. In Python the names before an equals sign may be a tuple."""
    pieces = split(line, "COMMA")
    if source.language == "Python" or line[0] in ("import", "from") or (len(pieces[0]) == 1 and "=" in line):
        return [line]
    return [piece for piece in pieces if piece]


class _Blocks:
    def __init__(self, source: Source, queue: list[list[Token]], in_braces: bool) -> None:
        self._source, self._queue, self._in_braces = source, queue, in_braces

    def _indent(self) -> int:
        start = self._queue[0][0].start_pos or 0
        return len(self._source.text[:start].rpartition("\n")[2].expandtabs())

    def block(self, indent: int, stops: tuple[str, ...] = ()) -> list[Statement]:
        found = []
        while self._queue and self._queue[0][0] not in (*_BRANCHES, *_ENDS, *stops) and self._indent() > indent:
            found.append(self._statement())
        return found

    def _statement(self) -> Statement:
        indent, line = self._indent(), self._queue.pop(0)
        first, start = line[0], line[0].start_pos or 0
        if first.type == "SIGN" and not self._in_braces:
            raise self._source.ambiguous(start, "does this line go on from the last? Move the sign, or add brackets")
        if first not in (*_KEYWORDS, *_BRANCHES) or any(each.type in ASSIGNING for each in line[1:2]):
            return Statement("", line, start, line[-1].end_pos or 0)
        found = Statement("if" if first in _BRANCHES else first.value, line[1:], start, line[-1].end_pos or 0)
        if first in _OPENERS[4:]:
            raise self._source.error(start, f"a {first} block is not read; write the formula that it computes")
        if found.keyword in _OPENERS:
            has_colon = any(outermost(line, "COLON")) and "=" not in line[:3] and self._source.language != "R"
            if has_colon and self._source.language != "MATLAB":
                self._by_indent(found, indent)
            elif line[1:2] == ["("] and (self._source.language == "R" or "{" in line):
                self._by_braces(found)
            else:
                self._by_end(found)
        return found

    def _suite(self, tokens: list[Token], indent: int) -> tuple[list[Token], list[Statement]]:
        colon = next(outermost(tokens, "COLON"), len(tokens))
        self._queue[:0] = [tokens[colon + 1 :]] if tokens[colon + 1 :] else []
        return tokens[:colon], self.block(indent)

    def _by_indent(self, found: Statement, indent: int) -> None:
        found.tokens, found.body = self._suite(found.tokens, indent)
        if found.keyword == "if" and self._queue and self._queue[0][0] in _BRANCHES and self._indent() == indent:
            is_last = self._queue[0][0] == "else"
            found.otherwise = self._suite(self._queue.pop(0), indent)[1] if is_last else [self._statement()]

    def _braced(self, tokens: list[Token]) -> list[Statement]:
        tokens = tokens or (self._queue.pop(0) if self._queue else [])
        return statements(self._source, tokens[1:-1] if tokens[:1] == ["{"] and is_bracket(tokens) else tokens, True)

    def _by_braces(self, found: Statement) -> None:
        end = closing(found.tokens, 0)
        found.tokens, rest = found.tokens[1:end], found.tokens[end + 1 :]
        rest = rest or (self._queue.pop(0) if self._queue else [])
        while self._queue and self._queue[0][0] == "else":
            rest += self._queue.pop(0)
        cut = next(outermost(rest, "ELSE"), None)
        if cut is not None and (rest[0] == "if" or found.keyword != "if"):
            raise self._source.ambiguous(rest[cut].start_pos or 0, "which if has this else? Add braces")
        found.body = self._braced(rest[:cut])
        found.otherwise = [] if cut is None else self._braced(rest[cut + 1 :])

    def _by_end(self, found: Statement) -> None:
        found.body = self.block(-1, ("function",))
        following = self._queue[0][0] if self._queue else ""
        if found.keyword == "if" and following == "elseif":
            found.otherwise = [self._statement()]
            return
        if found.keyword == "if" and following == "else":
            self._queue[:1] = [rest] if (rest := self._queue[0][1:]) else []
            found.otherwise = self.block(-1)
        if self._queue and len(self._queue[0]) == 1 and self._queue[0][0] in _ENDS:
            self._queue.pop(0)
        elif found.keyword != "function":
            raise self._source.error(found.start, f"this {found.keyword} has no end")


def walk(program: list[Statement]) -> Iterator[Statement]:
    for each in program:
        yield from (each, *walk(each.body), *walk(each.otherwise))


def targets_of(statement: Statement) -> list[str]:
    """The names that it binds as a whole."""
    if statement.keyword in ("def", "function"):
        return [str(each) for each in split(statement.tokens, "EQUALS")[-1][:1]]
    target, *right = split(statement.tokens, *ASSIGNING)
    return [str(each[0]) for each in split(target, "COMMA") if len(each) == 1 and right and not statement.keyword]
