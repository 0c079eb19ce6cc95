"""What a tactic may ask of the prover that runs it."""

from typing import Protocol

import sympy as sp

from derive.lemmas import Lemma
from derive.region import Region


class Context(Protocol):
    lemmas: set[Lemma]
    tactics: set[str]
    antiderivatives: tuple[sp.Lambda, ...]

    def is_zero(self, expr: sp.Expr, region: Region) -> bool: ...

    def holds(self, relation: str, gap: sp.Expr, region: Region) -> bool: ...
