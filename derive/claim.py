"""A claim is one statement as a paper prints it. It holds no verdict: that is always computed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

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


@dataclass(frozen=True)
class Claim:
    """A numbered result, as one or more comparisons of its printed form with the derived form."""

    paper: Paper = field(repr=False)
    name: str
    summary: str
    parts: tuple[Comparison, ...] = field(repr=False)
    correction: tuple[Comparison, ...] = field(default=(), repr=False)
    note: str = field(default="", repr=False)
    extraction_slip: bool = field(default=False, repr=False)
    """The error may have come from extracting the text, and not from the authors."""
    reconstructed: bool = field(default=False, repr=False)
    """Part of the printed text was illegible, and was rebuilt from the rest."""

    @property
    def id(self) -> str:
        return f"{self.paper.key}/{self.name}"

    @property
    def about(self) -> Formula:
        """The derived formula that the claim is first of all about."""
        return self.parts[0].about

    @property
    def printed(self) -> sp.Expr:
        return self.parts[0].printed

    @property
    def equations(self) -> list[int]:
        """The paper's numbered equations that the parts' labels name."""
        return sorted({int(number) for part in self.parts for number in re.findall(r"\((\d+)\)", part.label)})

    def __repr__(self) -> str:
        return f"<Claim {self.id}: {self.summary}>"


def rounds_to(about: Formula, printed: str, where: tuple[sp.Basic, ...] = ()) -> tuple[Comparison, ...]:
    """A printed number is checked to its printed digits."""
    number, half = sp.Rational(printed), sp.Rational(1, 2 * 10 ** len(printed.partition(".")[2]))
    return (
        Comparison(about, number - half, where, "<=", f"{printed} is not too high"),
        Comparison(about, number + half, where, ">=", f"{printed} is not too low"),
    )
