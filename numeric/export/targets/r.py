"""R, with only the packages that it always loads."""

import ast
import re
import textwrap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import ClassVar

from numeric.export.names import identifiers
from numeric.export.portable import ENTRY
from numeric.export.targets.translator import Translator

_KEYWORDS = """
    break else FALSE for function if in Inf NA NA_character_ NA_complex_ NA_integer_ NA_real_ NaN next NULL repeat
    return TRUE while
"""
_NOT_CODE = r'"(?:[^"\\]|\\.)*"|#.*'
_NUMERAL = re.compile(rf"{_NOT_CODE}|(?<![\w.])(\d+\.?\d*(?:e[-+]?\d+)?)")


class R(Translator):
    primitives_file = "primitives.R"
    definition_start = r"^(\w+) <- function"
    keywords = frozenset(_KEYWORDS.split())
    words: ClassVar[Mapping[str, str]] = {
        "True": "TRUE",
        "False": "FALSE",
        "EPS": "2^-52",
        "TINY": "2^-1073",
        "NONE": "numeric(0)",
        "len": "length",
        "column": "as.double",
        "np.nan": "NaN",
        "np.inf": "Inf",
        "np.pi": "base::pi",
        "np.isfinite": "is.finite",
        "np.isnan": "is.na",
        "np.arcsin": "asin",
        "np.arccos": "acos",
        "np.arctan": "atan",
    }
    operators: ClassVar[Mapping[type, str]] = {
        ast.Add: "{} + {}",
        ast.Sub: "{} - {}",
        ast.Mult: "{} * {}",
        ast.Div: "{} / {}",
        ast.FloorDiv: "({}) %/% {}",
        ast.Pow: "{}^{}",
        ast.BitAnd: "{} & {}",
        ast.BitOr: "{} | {}",
        ast.And: "{} && {}",
        ast.Or: "{} || {}",
        ast.USub: "-{}",
        ast.Invert: "(!{})",
        ast.Not: "(!{})",
    }
    forms: ClassVar[Mapping[str, str]] = {
        "def": "{} <- function({}) {{",
        "end": "}",
        "comment": "# {}",
        "assign": "{} <- {}",
        "do": "{}",
        "result": "{}",
        "return": "return({})",
        "break": "break",
        "continue": "next",
        "if": "if ({}) {{",
        "else": "} else {",
        "while": "while ({}) {{",
        "range": "for ({} in counting({}, {} - 1)) {{",
        "for": "for ({} in {}) {{",
        "compare": "is_true({} {} {})",
        "same text": "identical({}, {})",
        "lambda": "function({}) {}",
        "variadic": "...",
        "rest": "list(...)",
        "field": "{}${}",
        "item": "{}[[{}]]",
        "list": "list({})",
    }

    def _mentioned(self, text: str) -> set[str]:
        code = re.sub(_NOT_CODE, "", text)
        return set(re.findall(r"(?<![\w$.])([\w.]+)\(", code)) | self._references.intersection(re.findall(r"\w+", code))

    def __init__(self, functions: Sequence[ast.stmt]) -> None:
        self._references: set[str] = set()
        super().__init__(functions)

    def _string(self, text: str) -> str:
        return '"{}"'.format(text.replace("\\", "\\\\").replace('"', '\\"'))

    def _reference(self, function: str, is_library: bool) -> str:
        # An argument called gamma would hide R's function where that is passed on, though not where it is called.
        if is_library and function not in ("erf", "erfc"):
            return f"base::{function}"
        self._references.add(function)
        return function

    def _call_with_list(self, function: str, leading: list[str], rest: str) -> str:
        listed = f"c(list({', '.join(leading)}), {rest})" if leading else rest
        return f"do.call({function}, {listed})"

    def is_taken(self, name: str) -> bool:
        return name in self.keywords or (name in self.called and name not in self.definitions)

    def arguments(self, symbols: Sequence[str], name: str) -> list[str]:
        return identifiers(symbols, self.keywords)

    def source(self, name: str, arguments: Sequence[str], header: Sequence[str]) -> str:
        listed = ", ".join(arguments)
        comments = "".join(f"# {line}".rstrip() + "\n" for line in header)
        # Helpers may take an argument's name once the arguments have been put in a list.
        body = "\n\n".join([f".given <- list({listed})", *self.definitions.values(), f"{ENTRY}(.given)"])
        body = "\n".join(map(with_exact_literals, body.split("\n")))
        return f"{comments}{name} <- function({listed}) {{\n{textwrap.indent(body, '  ')}\n}}\n"


def with_exact_literals(line: str) -> str:
    """R rounds a decimal twice, and may miss the nearest float. So it gets hexadecimals, and a comment the decimals."""
    decimals = []

    def literal(found: re.Match[str]) -> str:
        if not (text := found[1]) or _is_read_exactly(text):
            return found[0]
        decimals.append(text)
        # R reads 0x1p-1030 as 0, and needs the unnormalised form that Python writes.
        return re.sub(r"\.?0*p", "p", float(text).hex())

    code = _NUMERAL.sub(literal, line)
    return f"{code}  # {', '.join(decimals)}" if decimals else code


def _is_read_exactly(numeral: str) -> bool:
    """With a float's own value in at most 15 digits, no step of R's conversion rounds."""
    digits = numeral.removesuffix(".0").partition("e")[0].replace(".", "")
    return Fraction(numeral) == float(numeral) <= 1e15 and len(digits) <= 15 and "e-" not in numeral
