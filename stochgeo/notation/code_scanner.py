"""The tokens that only Python, MATLAB and R have, and their comments."""

import re
from collections.abc import Collection

from lark import Token

from stochgeo.notation.libraries import qualified
from stochgeo.notation.source import STRING, Source
from stochgeo.notation.tokens import ENDS_OPERAND, token

_SPACE = re.compile(r"((?<![^\n])>>>?(?= )|\s|[\u200b\u2061\u2062\ufeff]|\\\r?\n|#[^\n]*)+")
_BLOCK_COMMENT = re.compile(r"%\{[ \t\r]*\n[\s\S]*?^[ \t]*%\}", re.MULTILINE)
_CONTINUATION = re.compile(r"\.\.\.(?![ \t]*[-+*/,^)])[^\n]*(?=\n\s*\S)|\.\.\.\s*(?=%)")
_OPERAND_AHEAD = re.compile(r"%%?[ \t]*(?:(\()|([\w.]+)[ \t\r]*(?:$|[-+*/^),;#]))", re.MULTILINE)
_R_OPERATOR = re.compile(r"%([*/ox]|in)%")
_CALL_AHEAD = re.compile(r"%[ \t]*((np|numpy|math|mp|mpmath)\.|(abs|min|max|sqrt|exp|log)\()")
_MATHEMATICA = re.compile(r"(Exp|Sqrt|Log|N?Integrate|(Arc)?(Sin|Cos|Tan)|Erfc?|Hypergeometric\w+)\[")
_DOTTED = re.compile(r"[A-Za-z]\w*((\.|::)[A-Za-z]\w*)+|[A-Za-z]\w*", re.ASCII)
_PATTERNS = (
    (re.compile(r"(\*\*|\.?[-+*/^])=(?!=)"), "UPDATE"),
    (re.compile(r"\$(\w+)"), "PICK"),
    (re.compile(r"(->)"), "RETURNS"),
    (re.compile(r"(@|\\(?=\())"), "AT"),
    (re.compile(r"(in)\b(?=\s)"), "IN"),
    (re.compile(r"(\.\.\.)"), "DOTS"),
)
_FIRST_ITEM = re.compile(r"\[\s*(-?\d+)\s*\]|\[\[\s*(\d+|['\"]\w+['\"])\s*\]\]")


def past_space(source: Source, place: int, known: Collection[str]) -> int:
    text = source.text
    while True:
        found = _SPACE.match(text, place) or _BLOCK_COMMENT.match(text, place) or _CONTINUATION.match(text, place)
        if found:
            place = found.end()
        elif text[place : place + 1] == "%" and not _may_be_an_operator(source, place, known):
            place = len(text) if (end := text.find("\n", place)) < 0 else end
        else:
            return place


def _may_be_an_operator(source: Source, place: int, known: Collection[str]) -> bool:
    """MATLAB's comment sign is the remainder in Python and R, and per cent in prose."""
    line = source.text[:place].rpartition("\n")[2]
    if source.language == "MATLAB" or not re.search(r"[\w)\]]\s*\Z", line):
        return False
    if source.language == "R" or (source.language == "Python" and source.has_syntax) or re.search(r"\b\d+\Z", line):
        return not line[-1:].isdigit() or bool(source.language) or not re.match(r"%\s*[A-Za-z]", source.text[place:])
    if _R_OPERATOR.match(source.text, place) or (source.language == "Python" and _CALL_AHEAD.match(source.text, place)):
        return True
    ahead = _OPERAND_AHEAD.match(source.text, place)
    if ahead is None or ahead[1]:
        return ahead is not None and source.language == "Python"
    if source.language == "Python" and re.search(rf"\b{re.escape(ahead[2])}\s*=.*[\n;]", source.text[:place]):
        return True
    return ahead[2][0] in ".0123456789" or ahead[2] in (*known, "pi")


def code_token(source: Source, place: int, before: list[Token]) -> Token | None:
    text, last = source.text, before[-1] if before else None
    if text[place] == "%":
        raise source.ambiguous(place, "is % a comment, a remainder or per cent? Write # for a comment, or mod(a, b)")
    if _MATHEMATICA.match(text, place):
        raise source.error(place, "Mathematica's syntax is not read; paste the formula's TeXForm")
    if found := re.compile(r"__\w+__").match(text, place):
        if found[0] != "__name__":
            raise source.error(place, f"{found[0]} is not understood")
        return token("NAME", found[0], place, found.end())
    if found := STRING.match(text, place):
        return token("STRING", found[1].strip("'\""), place, found.end())
    if last is not None and last.end_pos == place:
        if last.type == "CLOSE" and last == "(" and source.language != "MATLAB":
            if found := _FIRST_ITEM.match(text, place):
                return token("PICK", found[1] or f"[{found[2].strip(chr(34) + chr(39))}]", place, found.end())
        if last.type == "NUMBER" and source.language == "R" and re.match(r"L\b", text[place:]):
            return token("SPACE", "", place, place + 1)
    if text.startswith("<-", place) and source.language == "R":
        return token("ARROW", "=", place, place + 2)
    if text[place] == "!" and text[place + 1 : place + 2] != "=" and (last is None or last.type not in ENDS_OPERAND):
        return token("NOT", "~", place, place + 1)
    for pattern, kind in _PATTERNS:
        if found := pattern.match(text, place):
            return token(kind, found[1].lstrip("."), place, found.end())
    if (found := _DOTTED.match(text, place)) and ((name := qualified(source, found[0])) != found[0] or found[1]):
        return token("NAME", name, place, found.end())
    return None
