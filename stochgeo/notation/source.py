"""A user's text, its language, and errors that point into it."""

import re
from dataclasses import dataclass
from functools import cached_property

from derive.errors import DomainError

_CONTEXT = 36
# A quote that follows an operand is a prime or a transpose.
STRING = re.compile(r'''(?<![\w)\]}'.\\])[rfb]{0,2}("""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"[^"\n]*"|'[^'\n]*')''')
_ASIDE = re.compile(rf"{STRING.pattern}|(?m:^[ \t]*%\{{[ \t]*$[\s\S]*?^[ \t]*%\}})|(?<!\\)[%#][^\n]*")
_SYNTAX = {
    "Python": r"^\s*(def\s+\w+\s*\(|import\s+\w|from\s+[\w.]+\s+import\b)|(?<!\\)\blambda\s+\w[\w\s,=.]*:",
    "MATLAB": r"@\s*\(|^\s*function\s+[\w\[]|(^|[;,])\s*end(if|for|function)?\s*;?\s*$|^\s*syms\s",
    "R": r"(^|;|\)\s*\{)\s*[A-Za-z][\w.]*(\[[^\n]*\])?\s*<-"
    r"|\bfunction\s*\(|[\w)]\$value\b|\bifelse\s*\(|\\\(\w+\)\s*[\w({-]",
}
_HABITS = {
    "Python": r"\*\*|\b(np|numpy|scipy|special|math|mpmath|mp)\.[A-Za-z]",
    "MATLAB": r"(?<!\d)\.[*/^]|\.\^|,\s*'(upper|lower)'|\bhypergeom\(",
}
_IMPORT = re.compile(r"(?:^|;)[ \t]*(?:from\s+([\w.]+)\s+)?import\s+(\([^)]*\)|[^\n;]+)", re.MULTILINE)


class NotationError(DomainError):
    """Text that cannot be read, or that could be read in two ways. `position` counts characters from 1."""

    position = 0
    reason = ""


@dataclass(frozen=True)
class Source:
    text: str
    was_latex: bool = False
    """Expanding the macros may have removed all that shows it."""

    @cached_property
    def _code(self) -> str:
        return _ASIDE.sub(lambda found: found[0] if found[0] in ("'upper'", "'lower'") else " ", self.text)

    @cached_property
    def _by_syntax(self) -> list[str]:
        return [name for name, marks in _SYNTAX.items() if re.search(marks, self._code, re.MULTILINE)]

    @property
    def has_syntax(self) -> bool:
        """Whether the language is shown by a construct of its own, and not only by a habit such as `**`."""
        return bool(self._by_syntax)

    @cached_property
    def is_latex(self) -> bool:
        if self.was_latex or re.search(r"\\[^\s(]|\\\)", self._code):
            return True
        is_block = re.search(r"\b(if|for)\s*\(.*\)\s*\{", self._code)
        return not (self._by_syntax or is_block) and re.search(r"\\[^\r\n]|[${}]", self._code) is not None

    @cached_property
    def language(self) -> str | None:
        """Python, MATLAB or R, where the text shows one of them and no other."""
        found = self._by_syntax or [name for name, marks in _HABITS.items() if re.search(marks, self._code)]
        return found[0] if len(found) == 1 and not self.is_latex else None

    @cached_property
    def imports(self) -> list[tuple[str, str]]:
        """Each imported name, or *, with the dotted name that it stands for."""
        found = []
        for module, items in _IMPORT.findall(self._code):
            for name, *alias in filter(None, map(str.split, items.strip("() \r").split(","))):
                path = module if name == "*" else f"{module}.{name}".lstrip(".")
                found.append((alias[-1] if alias else name, path))
        return found

    def quote(self, start: int, end: int) -> str:
        """A part of the text, on one line that is safe to print."""
        return " ".join("".join(c if c.isprintable() else " " for c in self.text[start:end]).split())

    def error(self, place: int, reason: str) -> NotationError:
        start = max(0, place - _CONTEXT)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : place + _CONTEXT])
        error = NotationError(f"at character {place + 1}: {reason}\n  {shown}\n  {' ' * (place - start)}^")
        error.position, error.reason = place + 1, reason
        return error

    def ambiguous(self, place: int, reason: str) -> NotationError:
        return self.error(place, f"this is ambiguous: {reason}")
