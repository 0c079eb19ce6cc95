"""A claim is one statement as a paper prints it. It holds no verdict: that is always computed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import sympy as sp

from derive.errors import DomainError
from derive.formula import Formula
from derive.lemmas import Fact, Hints


@dataclass(frozen=True)
class Paper:
    key: str
    citation: str


@dataclass(frozen=True)
class Comparison:
    """`printed relation about`, wherever the formula's assumptions and `where` hold."""

    about: Formula
    printed: sp.Expr
    where: tuple[sp.Basic, ...] = ()
    relation: str = "=="
    label: str = ""
    facts: tuple[Fact, ...] = ()
    """Further statements that the paper makes with it."""
    hints: Hints = field(default_factory=Hints)
    exactness: str | None = None
    """What the paper says the printed form is for the true process, if not what the derivation says."""
    at: tuple[Mapping[str, str], ...] = ()
    """Points to simulate at, such as the paper's own, in place of ones that the checker picks."""
    is_correction: bool = False


Statement = Iterator[Comparison]
Writer = TypeVar("Writer", bound=Callable[..., Statement])


def corrected(comparison: Comparison) -> Comparison:
    """Mark a comparison as ours, to stand in for a printed one that is refuted."""
    return replace(comparison, is_correction=True)


def rounds_to(about: Formula, printed: str, where: tuple[sp.Basic, ...] = (), cut_off: bool = False) -> Statement:
    """A printed number is checked to its printed digits, which may be `cut_off` and not rounded."""
    number, half = sp.Rational(printed), sp.Rational(1, 2 * 10 ** len(printed.partition(".")[2]))
    number += half if cut_off else 0
    yield Comparison(about, number - half, where, "<=", f"the least that rounds to {printed}")
    yield Comparison(about, number + half, where, ">=", f"the most that rounds to {printed}")


@dataclass(frozen=True, repr=False)
class Claim:
    """A result of a paper, as comparisons of its printed form with the derived form."""

    paper: Paper
    name: str
    summary: str
    statement: Callable[[], Iterable[Comparison]]
    """Called on first use, so that listing the claims derives nothing."""
    equations: tuple[int | str, ...] = ()
    """The paper's numbered equations that it covers."""
    note: str = ""
    extraction_slip: bool = False
    """The error may have come from extracting the text, and not from the authors."""
    reconstructed: bool = False
    """Part of the printed text was illegible, and was rebuilt from the rest."""

    @property
    def id(self) -> str:
        return f"{self.paper.key}/{self.name}"

    @cached_property
    def _comparisons(self) -> tuple[Comparison, ...]:
        return tuple(self.statement())

    @property
    def parts(self) -> tuple[Comparison, ...]:
        return tuple(part for part in self._comparisons if not part.is_correction)

    @property
    def correction(self) -> tuple[Comparison, ...]:
        return tuple(part for part in self._comparisons if part.is_correction)

    @property
    def about(self) -> Formula:
        """The derived formula that the claim is first of all about."""
        if not self.parts:
            raise DomainError(f"{self.id} has no formula. {self.note}")
        return self.parts[0].about

    @property
    def printed(self) -> sp.Expr:
        return self.parts[0].printed

    def __repr__(self) -> str:
        return f"<Claim {self.id}: {self.summary}>"


class Section:
    """The claims of one module, in order."""

    def __init__(self, paper: Paper) -> None:
        self.paper = paper
        self.claims: list[Claim] = []

    def claim(self, name: str, summary: str, *arguments: Any, **details: Any) -> Callable[[Writer], Writer]:
        """Decorates a function that yields the claim's comparisons, and is given `arguments`."""
        if name.startswith("equation-"):
            number = name.split("-")[1]
            details.setdefault("equations", (int(number) if number.isdigit() else number,))

        def register(write: Writer) -> Writer:
            self.claims.append(Claim(self.paper, name, summary, partial(write, *arguments), **details))
            return write

        return register
