"""A claim is one statement as a paper prints it. It holds no verdict: that is always computed."""

from dataclasses import dataclass, field

import sympy as sp

from derive.formula import Formula
from derive.lemmas import Fact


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

    def __repr__(self) -> str:
        return f"<Claim {self.id}: {self.summary}>"
