"""Expand a LaTeX text's own macros, and blank out the markup that only decorates a formula."""

import re
from collections.abc import Iterator

from derive import limits
from derive.errors import DomainError
from stochgeo.notation.functions import FUNCTIONS
from stochgeo.notation.source import Source

_COMMAND = re.compile(r"\\([A-Za-z]+|.)", re.DOTALL)
_DEFINITION = re.compile(
    r"\\(?P<kind>(?:re)?newcommand|providecommand|DeclareMathOperator|def)\*?\s*\{?\s*\\(?P<name>[A-Za-z]+)\s*\}?"
    r"\s*(?:\[(?P<count>\d)\]|(?P<marks>(?:#\d)+))?\s*(?=(?P<default>\[)|\{)"
)
_RELATION = r"(?:[=<>]|\\(?:leq?|geq?|leqslant|geqslant|approx|simeq|equiv|triangleq)(?![A-Za-z]))"
_LABELLED = re.compile(rf"\\mathop\s*\{{?\s*({_RELATION})\s*\}}?\s*(?:\\limits)?|({_RELATION})(?=\^)")
_NAMED = re.compile(r"\{\s*(?:\\mathop\s*\{)?\\rm\s*\{?([A-Za-z]{2,})\}?\s*\}(?:\s*\\nolimits\s*\})?")
# For each command: how many arguments it has, and which of them is the formula.
_DECORATIONS: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(("overset", "underset", "stackrel", "textcolor"), (2, 1)),
    **dict.fromkeys(("boxed", "ensuremath", "lefteqn", "mathrel", "smash", "underbrace", "overbrace"), (1, 0)),
    **dict.fromkeys(("color", "phantom", "hphantom", "vphantom", "vspace"), (1, None)),
    "IEEEeqnarraymulticol": (3, 2),
}
_MOST_EXPANSIONS = 2_000


def argument(text: str, place: int) -> tuple[str, int] | None:
    """What TeX would take as one argument, and where that ends."""
    place += len(text[place:]) - len(text[place:].lstrip())
    if command := _COMMAND.match(text, place):
        return command[0], command.end()
    if text[place : place + 1] != "{":
        return (text[place], place + 1) if place < len(text) else None
    depth = 0
    for found in re.compile(r"\\.|[{}]").finditer(text, place):
        if (depth := depth + (found[0] == "{") - (found[0] == "}")) == 0:
            return text[place + 1 : found.start()], found.end()
    return None


def expanded(source: Source) -> Source:
    """Blanks keep each character in its position, unless a macro is expanded."""
    if not source.is_latex:
        return source
    text = re.sub(r"\\.|%[^\n]*", lambda found: found[0] if found[0][0] != "%" else " " * len(found[0]), source.text)
    text = _NAMED.sub(lambda found: f" {found[1]} ".ljust(len(found[0])) if found[1] in FUNCTIONS else found[0], text)
    return Source(_undecorated(_with_macros(text)), was_latex=True)


def _arguments(text: str, command: re.Match[str], count: int) -> Iterator[tuple[str, int]]:
    place = command.end()
    for _ in range(count):
        if (found := argument(text, place)) is None:
            raise Source(text).error(command.start(), f"{_COMMAND.findall(command[0])[0]} lacks an argument")
        yield found
        place = found[1]


def _with_macros(text: str) -> str:
    macros: dict[str, tuple[int, str]] = {}
    place = expansions = 0
    while command := _COMMAND.search(text, place):
        start = place = command.start()
        if head := _DEFINITION.match(text, start):
            if head["default"]:
                raise Source(text).error(start, "a macro with an optional argument is not read; write it out")
            ((body, place),) = _arguments(text, head, 1)
            body = rf"\operatorname{{{body}}}" if head["kind"] == "DeclareMathOperator" else body
            macros[head["name"]] = int(head["count"] or len(head["marks"] or "") // 2), body
            text = text[:start] + " " * (place - start) + text[place:]
        elif command[1] in macros:
            count, body = macros[command[1]]
            given = list(_arguments(text, command, count))
            pieces = re.split(r"#([1-9])", body)
            if any(int(number) > count for number in pieces[1::2]):
                raise Source(text).error(start, f"{command[0]} uses more arguments than it declares")
            pieces[1::2] = [f" {given[int(number) - 1][0]} " for number in pieces[1::2]]
            text = f"{text[:start]} {''.join(pieces)} {text[given[-1][1] if given else command.end() :]}"
            if (expansions := expansions + 1) > _MOST_EXPANSIONS or len(text) > 2 * limits.MAX_TEXT_LENGTH:
                raise DomainError(f"the macro {command[0]} leads back to itself, or makes the text too long")
        else:
            place = command.end()
    return text


def _undecorated(text: str) -> str:
    def replaced(start: int, end: int, kept: str, kept_end: int) -> str:
        return text[:start] + kept.rjust(kept_end - start).ljust(end - start) + text[end:]

    def past_label(end: int) -> int:
        mark = re.compile(r"\s*[_^]").match(text, end)
        return label[1] if mark and (label := argument(text, mark.end())) else end

    for found in _LABELLED.finditer(text):
        text = replaced(found.start(), past_label(found.end()), found[1] or found[2], found.end())
    place = 0
    while command := _COMMAND.search(text, place):
        place = command.end()
        if command[1] not in _DECORATIONS:
            continue
        count, which = _DECORATIONS[command[1]]
        given = list(_arguments(text, command, count))
        kept, kept_end = ("", place) if which is None else given[which]
        is_sign = _holds_a_relation(kept)
        if count == 2 and command[1] != "textcolor" and not is_sign:
            continue  # Over a letter the mark is an accent, which makes another symbol.
        is_group = kept.strip() and not is_sign and text[kept_end - 1] == "}"
        end = past_label(kept_end) if command[1].endswith("brace") else given[-1][1]
        text, place = replaced(command.start(), end, f"{{{kept}}}" if is_group else kept, kept_end), command.start()
    return text


def _holds_a_relation(text: str) -> bool:
    depth = 0
    for found in re.finditer(rf"({_RELATION})|[{{(\[]|[}})\]]", text):
        if found[1] and depth == 0:
            return True
        depth += 0 if found[1] else 1 if found[0] in "{([" else -1
    return False
