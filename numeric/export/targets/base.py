"""What a target language provides."""

import ast
from collections.abc import Sequence
from typing import Protocol


class Target(Protocol):
    """Made from the portable functions of one formula."""

    def __init__(self, functions: Sequence[ast.stmt]) -> None: ...

    def is_taken(self, name: str) -> bool:
        """Whether a function of this name would be illegal, or hide one that the code calls."""

    def arguments(self, symbols: Sequence[str], name: str) -> list[str]:
        """Legal names for the arguments."""

    def source(self, name: str, arguments: Sequence[str], header: Sequence[str]) -> str:
        """`header` is lines of printable ASCII."""
