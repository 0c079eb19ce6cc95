"""The unit that a workbook's number format shows beside a cell's value.

A format has up to four sections between semicolons: for positive numbers, negative numbers, zero and text, unless
conditions in brackets choose among them.
"""

import operator
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from derive.errors import DomainError, excerpt
from stochgeo.tables.units import level_unit

_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].?|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\]")
_COMPARE = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_DIGITS = ("0", "#", "?", "general")
_SIGNS_AND_SPACES = " +-−–()"


@dataclass(frozen=True)
class _Section:
    literal: str
    """The text that it shows, without the number and the padding."""
    condition: tuple[str, float] | None
    has_digits: bool
    is_for_text: bool
    is_scaled: bool
    """A percent sign shows 100 times the stored value, and a comma after the digits a thousandth of it."""

    @property
    def unit(self) -> str:
        return self.literal.strip(_SIGNS_AND_SPACES)


def has_text(number_format: str | None) -> bool:
    return number_format is not None and _has_text(number_format)


@lru_cache(maxsize=1024)
def _has_text(number_format: str) -> bool:
    return any(section.unit for section in _sections(number_format))


def converted(unit: str) -> str:
    """Its usual spelling if it changes the number that is read, or else nothing."""
    return "%" if unit == "%" else level_unit(unit)


def unit_shown(value: Any, number_format: str) -> str:
    """The unit of the stored value, or nothing. A format that leaves a level or a percentage in doubt is refused."""
    sections = _sections(number_format)
    if type(value) not in (int, float, str):
        return ""
    own = _section_for(value, sections)
    units = {unit for each in sections if (unit := converted(each.unit))}
    if not units:
        # A scaled section, such as 0.0," km" for metres, names the unit of another number than the stored one.
        return own.unit if own and own.has_digits and not own.is_scaled else ""
    if own and converted(own.unit):
        shows_false_sign = not isinstance(value, str) and value > 0 and re.search("[-−–]", own.literal)
        if not (own.is_scaled or shows_false_sign):
            return converted(own.unit)
    elif len(units) == 1 and _is_only_a_placeholder(value, own):
        return units.pop()
    raise DomainError(
        f"the format {excerpt(number_format)} leaves it unclear if {excerpt(value)} is in {min(units)}; "
        "write the unit in the cell"
    )


def _is_only_a_placeholder(value: Any, own: _Section | None) -> bool:
    """Whether the cell needs no unit from its own section: it is a plain zero or a dash, or text that has a unit."""
    if isinstance(value, str):
        return not value.rstrip()[-1:].isdigit()
    return own is not None and value == 0 and not own.unit and not own.condition


def _section_for(value: float | str, sections: tuple[_Section, ...]) -> _Section | None:
    if isinstance(value, str):
        return next((each for each in sections if each.is_for_text), None)
    numeric = [each for each in sections[:3] if not each.is_for_text]
    usual = [(">" if len(numeric) > 2 else ">=", 0.0), ("<", 0.0)][: len(numeric) - 1]
    for place, section in enumerate(numeric):
        condition = section.condition or (usual[place] if place < len(usual) else None)
        if condition is None or _COMPARE[condition[0]](value, condition[1]):
            return section
    return None


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> tuple[_Section, ...]:
    groups: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    return tuple(map(_section, groups))


def _section(tokens: list[str]) -> _Section:
    digits = [place for place, token in enumerate(tokens) if token.lower() in _DIGITS]
    conditions = [(found[1], float(found[2])) for token in tokens if (found := _CONDITION.fullmatch(token))]
    scaling_comma = any(re.match(r",+(?![,0#?])", "".join(tokens[place + 1 :])) for place in digits)
    literal = unicodedata.normalize("NFKC", "".join(map(_literal, tokens)))
    return _Section(
        "".join(c for c in literal if unicodedata.category(c) != "Cf"),
        conditions[0] if conditions else None,
        has_digits=bool(digits),
        is_for_text="@" in tokens,
        is_scaled="%" in tokens or scaling_comma,
    )


def _literal(token: str) -> str:
    if token[0] == '"':
        return token.strip('"')
    if token[0] == "\\":
        return token[1:]
    if token.startswith("[$"):  # A currency's symbol may be any text, and its locale follows a hyphen.
        return token[2:].rstrip("]").partition("-")[0]
    is_code = token[0] in "[_*123456789/.,%@" or token.lower() in (*_DIGITS, "e+", "e-")
    return "" if is_code else token
