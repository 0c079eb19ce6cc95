"""MATLAB with no toolbox, in the syntax that it shares with Octave."""

import ast
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from numeric.export.names import identifiers
from numeric.export.portable import ENTRY
from numeric.export.targets.translator import Translator

_KEYWORDS = """
    arguments break case catch classdef continue do else elseif end end_try_catch end_unwind_protect endarguments
    endclassdef endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd endswitch
    endwhile enumeration events for function global if methods nargin nargout otherwise parfor persistent properties
    result return spmd switch try until unwind_protect unwind_protect_cleanup varargin varargout while
"""
_NOT_CODE = r"(?<![\w).])'(?:[^'\n]|'')*'|%.*"


class Matlab(Translator):
    primitives_file = "primitives.m"
    definition_start = r"^function (?:\w+ = )?(\w+)"
    keywords = frozenset([*_KEYWORDS.split(), "true", "false"])
    words: ClassVar[Mapping[str, str]] = {
        "True": "true",
        "False": "false",
        "EPS": "eps",
        "TINY": "1e-323",
        "NONE": "[]",
        "len": "numel",
        "column": "double",
        "np.nan": "NaN",
        "np.inf": "Inf",
        "np.arcsin": "asin",
        "np.arccos": "acos",
        "np.arctan": "atan",
    }
    operators: ClassVar[Mapping[type, str]] = {
        ast.Add: "{} + {}",
        ast.Sub: "{} - {}",
        ast.Mult: "{} .* {}",
        ast.Div: "{} ./ {}",
        ast.FloorDiv: "floor({} ./ {})",
        ast.Pow: "{} .^ {}",
        ast.BitAnd: "{} & {}",
        ast.BitOr: "{} | {}",
        ast.And: "{} && {}",
        ast.Or: "{} || {}",
        ast.USub: "-{}",
        ast.Invert: "~{}",
        ast.Not: "~{}",
    }
    forms: ClassVar[Mapping[str, str]] = {
        "def": "function result = {}({})",
        "end": "end",
        "comment": "% {}",
        "assign": "{} = {};",
        "do": "{};",
        "result": "result = {};",
        "return": "result = {};\nreturn",
        "break": "break",
        "continue": "continue",
        "if": "if {}",
        "else": "else",
        "while": "while {}",
        "range": "for {} = {}:{} - 1",
        "for": "for {0}_cell = {1}\n{0} = {0}_cell{{1}};",
        "compare": "{} {} {}",
        "same text": "strcmp({}, {})",
        "lambda": "@({}) {}",
        "variadic": "varargin",
        "rest": "varargin",
        "field": "{}.{}",
        "item": "{}{{{}}}",
        "list": "{{{}}}",
    }

    def _mentioned(self, text: str) -> set[str]:
        signature, _, code = re.sub(_NOT_CODE, "", text).partition("\n")
        variables = {*re.findall(r"\w+", signature.partition("(")[2]), *re.findall(r"(\w+) = ", code)}
        return {*re.findall(r"@(\w+)", code), *re.findall(r"(\w+)\(", code)} - variables

    def _string(self, text: str) -> str:
        return "'{}'".format(text.replace("'", "''"))

    def _reference(self, function: str, is_library: bool) -> str:
        return f"@{function}"

    def _call_with_list(self, function: str, leading: list[str], rest: str) -> str:
        # MATLAB cannot index the result of a call.
        if not rest.isidentifier():
            return f"call_with({function}, {{{', '.join(leading)}}}, {rest})"
        return f"{function}({', '.join([*leading, f'{rest}{{:}}'])})"

    def is_taken(self, name: str) -> bool:
        return name in self.keywords | (self.called - self.definitions.keys()) | {*self.words.values(), "pi"}

    def arguments(self, symbols: Sequence[str], name: str) -> list[str]:
        return identifiers(symbols, self.keywords | {name, ENTRY, f"{ENTRY}_helper"})

    def source(self, name: str, arguments: Sequence[str], header: Sequence[str]) -> str:
        listed = ", ".join(arguments)
        comments = "".join(f"% {line}".rstrip() + "\n" for line in header)
        rest = "\n\n".join([f"  result = {ENTRY}({{{listed}}});\nend", *self.definitions.values()])
        if name in self.definitions:
            # A helper gives way to the user's name.
            helper = rf"{_NOT_CODE}|(?<![\w.])({name})\b"
            rest = re.sub(helper, lambda found: f"{name}_helper" if found[1] else found[0], rest)
        return f"function result = {name}({listed})\n{comments}{rest}\n"
