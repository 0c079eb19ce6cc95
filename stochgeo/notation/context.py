"""Settle the tokens whose meaning depends on those around: bars, differentials, punctuation and equals signs."""

from collections.abc import Collection

from lark import Token

from derive.limits import MAX_NESTING
from stochgeo.notation.scanner import token
from stochgeo.notation.source import Source

_ENDS_OPERAND = ("NUMBER", "NAME", "CLOSE", "BANG", "END_CASES", "PLUS_PART")
_DEPTH = {"OPEN": 1, "CASES": 1, "CLOSE": -1, "END_CASES": -1}
_WITH_TWO_ARGUMENTS = {"gamma": "lowergamma", "beta": "beta", "B": "beta"}


def right_side(tokens: list[Token]) -> list[Token]:
    """Of the last equals sign, and without the head of an anonymous function."""
    depth = start = 0
    for place, each in enumerate(tokens):
        depth += _DEPTH.get(each.type, 0)
        if depth == 0 and (each.type == "EQUALS" or (each.type == "ANONYMOUS" and place == start)):
            start = place + 1
    return tokens[start:]


def settle(source: Source, tokens: list[Token], known: Collection[str], functions: Collection[str]) -> list[Token]:
    for each in tokens:
        if each.type == "ERROR":
            raise each.value
    while tokens and tokens[-1].type in ("COMMA", "STOP", "ROW"):
        tokens = tokens[:-1]
    tokens = _brackets(source, tokens)
    return _differentials(source, _calls(tokens, functions), known)


def _retyped(old: Token, kind: str, value: str | None = None) -> Token:
    return token(kind, old.value if value is None else value, old.start_pos or 0, old.end_pos)


def _brackets(source: Source, tokens: list[Token]) -> list[Token]:
    """Match them, and give each bar, ampersand and comma its role."""
    settled: list[Token] = []
    opened: list[Token] = []
    has_conditions, in_condition = any(each.type == "COMPARE" for each in tokens), False
    for place, each in enumerate(tokens):
        after_operand = bool(settled) and settled[-1].type in _ENDS_OPERAND
        in_cases = bool(opened) and opened[-1].type == "CASES"
        following = tokens[place + 1].type if place + 1 < len(tokens) else ""
        if each.type == "BAR":
            closes = after_operand and opened and opened[-1] == "|"
            is_or = after_operand and has_conditions and not source.is_latex
            each = _retyped(each, "CLOSE" if closes else "OR" if is_or else "OPEN")
        elif each.type == "EQUALS":
            each = _retyped(each, "COMPARE", "==")
        elif in_cases and each.type in ("COMMA", "STOP", "COLUMN", "ROW", "IF"):
            if following == "END_CASES" or not after_operand or (each.type != "ROW" and following in ("COLUMN", "ROW")):
                continue
            each = _retyped(each, "ROW" if each.type == "ROW" else "AND" if in_condition else "COLUMN")
            in_condition = each.type != "ROW"
        elif each.type in ("COLUMN", "ROW"):
            if source.is_latex:  # They only lay the formula out.
                continue
            each = _retyped(each, "AND")
        elif each == "[" and each.type == "OPEN" and settled and settled[-1].type == "ROOT":
            settled.append(_retyped(each, "DEGREE"))
        elif each == "^" and source.is_latex and following != "SIGN":
            each = _retyped(each, "RAISED")
        if _DEPTH.get(each.type) == 1:
            opened.append(each)
            in_condition &= each.type != "CASES"
            if len(opened) > MAX_NESTING:
                raise source.error(each.start_pos or 0, f"it is nested too deeply; the limit is {MAX_NESTING} levels")
        elif _DEPTH.get(each.type) == -1:
            if not opened or opened.pop() != each.value:
                raise source.error(each.start_pos or 0, "this bracket closes none of its kind")
            in_condition &= each.type != "END_CASES"
        settled.append(each)
    if opened:
        raise source.error(opened[-1].start_pos or 0, "this bracket is never closed")
    return settled


def _closing(tokens: list[Token], start: int) -> tuple[int, bool]:
    """Where the bracket at `start` ends, and whether it holds a list."""
    depth, is_list = 0, False
    for place in range(start, len(tokens)):
        depth += _DEPTH.get(tokens[place].type, 0)
        is_list |= depth == 1 and tokens[place].type == "COMMA"
        if depth == 0:
            break
    return place, is_list


def _calls(tokens: list[Token], functions: Collection[str]) -> list[Token]:
    """A name before a bracket multiplies it, unless it is a user's function or takes a list, like γ(a, x)."""
    called = list(tokens)
    for place, each in enumerate(tokens[:-1]):
        if each.type == "NAME" and tokens[place + 1].type == "OPEN":
            if each in functions:
                called[place] = _retyped(each, "FUNCTION")
            elif _closing(tokens, place + 1)[1]:
                called[place] = _retyped(each, "FUNCTION", _WITH_TWO_ARGUMENTS.get(each, each.value))
    return called


def _differentials(source: Source, tokens: list[Token], known: Collection[str]) -> list[Token]:
    """A d before a letter ends the innermost integral, also from the numerator of a fraction."""
    settled: list[Token] = []
    integrals: list[int] = []
    postponed: dict[int, list[Token]] = {}
    opened: list[int] = []
    place = 0
    while place < len(tokens):
        each, ahead = tokens[place], [later.type for later in tokens[place + 1 : place + 3]]
        is_d = each.type == "DIFFERENTIAL" or (each.type == "NAME" and each == "d" and "RAISED" not in ahead)
        if is_d and ahead[:1] == ["NAME"] and integrals and integrals[-1] == len(opened):
            settled += [_retyped(each, "DIFFERENTIAL"), tokens[place + 1]]
            integrals.pop()
            place += 2
            continue
        ends_numerator = ahead == ["NAME", "CLOSE"] and opened and tokens[opened[-1] - 1].type == "FRACTION"
        if is_d and ends_numerator and integrals and integrals[-1] == len(opened) - 1 and place + 3 < len(tokens):
            postponed[_closing(tokens, place + 3)[0]] = [_retyped(each, "DIFFERENTIAL"), tokens[place + 1]]
            settled += [_retyped(each, "NUMBER", "1")] * (opened[-1] == place - 1)
            integrals.pop()
            place += 2
            continue
        if is_d and ahead[:1] == ["NAME"] and "d" in known and _follows_a_plain_differential(source, settled):
            raise source.ambiguous(each.start_pos or 0, r"d is a symbol too, so write the differential as \mathrm{d}")
        if each.type == "INTEGRAL":
            integrals.append(len(opened))
        elif _DEPTH.get(each.type) == 1:
            opened.append(place)
        elif _DEPTH.get(each.type) == -1:
            opened.pop()
        settled += [_retyped(each, "NAME") if each.type == "DIFFERENTIAL" else each, *postponed.get(place, ())]
        place += 1
    return settled


def _follows_a_plain_differential(source: Source, settled: list[Token]) -> bool:
    last = next((each for each in reversed(settled) if each.type in ("DIFFERENTIAL", "INTEGRAL")), None)
    return last is not None and last.type == "DIFFERENTIAL" and source.text[last.start_pos or 0] == "d"
