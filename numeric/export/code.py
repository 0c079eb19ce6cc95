"""A formula as one function in another language, under a header that says what it is."""

import re
import textwrap
from collections.abc import Iterator, Sequence

import sympy as sp

from derive.errors import DomainError, excerpt
from derive.formula import Formula
from numeric.export.names import is_plain, plain_text
from numeric.export.portable import portable_functions
from numeric.export.targets.base import Target
from numeric.export.targets.matlab import Matlab
from numeric.export.targets.python import Python
from numeric.export.targets.r import R

TARGETS: dict[str, type[Target]] = {"python": Python, "matlab": Matlab, "r": R}
Check = tuple[Sequence[float], float]
"""Arguments, and the value there."""

_WIDTH = 110
_PROMISE = (
    "Arguments broadcast, and each stands for the decimal that it prints as. One outside the assumptions is an error. "
    "Every step carries an estimate of its error, and a warning tells of any value that may miss a relative 1e-10."
)


class Function:
    """Making one refuses a node without a rule, or a name that cannot be used."""

    def __init__(self, formula: Formula, language: str, name: str | None) -> None:
        self._formula, self._target = formula, TARGETS[language](portable_functions(formula))
        self.name = self._default_name() if name is None else name
        if not (isinstance(self.name, str) and is_plain(self.name)):
            rule = "start with a letter, and go on with at most 55 ASCII letters, digits and underscores"
            raise DomainError(f"name = {excerpt(name)} is not allowed: it must {rule}")
        if self._target.is_taken(self.name):
            raise DomainError(f"name = {name!r} is not allowed: in {language} it is a keyword, or the code needs it")
        self.arguments = self._target.arguments(list(formula.symbols), self.name)

    def _default_name(self) -> str:
        """The methods that the title ends in."""
        methods = re.findall(r"\)\.([a-z_]+)\(", self._formula.title)
        name = "_".join(methods) if methods[:1] != ["complement"] else ""
        return name if is_plain(name) and not self._target.is_taken(name) else "stochgeo_formula"

    def source(self, origin: Sequence[str], checks: Sequence[Check]) -> str:
        return self._target.source(self.name, self.arguments, list(self._header(origin, checks)))

    def _header(self, origin: Sequence[str], checks: Sequence[Check]) -> Iterator[str]:
        formula = self._formula
        for line in (*origin, f"Exactness: {formula.exactness}."):
            yield from _wrapped(line)
        if self.arguments:
            yield from ("", "Arguments:")
        for argument, name in zip(self.arguments, formula.symbols, strict=True):
            meaning = getattr(formula.parameters.get(name), "meaning", "")
            notes = [note for note in (f"the symbol {name}" * (argument != name), meaning) if note]
            yield from _wrapped(argument + (f": {'; '.join(notes)}" if notes else ""), "  ")
        yield from ("", "Assumptions:")
        yield from _wrapped(", ".join(map(_condition, formula.assumptions)) or "none", "  ")
        if checks:
            yield from ("", "Check values, from stochgeo.evaluate:")
        for point, value in checks:
            yield f"  {self.name}({', '.join(repr(each).removesuffix('.0') for each in point)}) = {value:.12g}"
        yield ""
        yield from _wrapped(_PROMISE)


def _condition(condition: sp.Basic) -> str:
    if isinstance(condition, sp.Eq):
        return (
            f"{condition.rhs} is whole" if isinstance(condition.lhs, sp.floor) else "{} == {}".format(*condition.args)
        )
    return str(condition)


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        plain_text(text), _WIDTH, initial_indent=indent, subsequent_indent=f"{indent}  ", break_on_hyphens=False
    )
