"""A user's text, and errors that point into it."""

import re
from dataclasses import dataclass

from derive.errors import DomainError

_CONTEXT = 36


class NotationError(DomainError):
    """Text that cannot be read, or that could be read in two ways. `position` counts characters from 1."""

    position = 0


@dataclass(frozen=True)
class Source:
    text: str

    @property
    def is_latex(self) -> bool:
        return re.search(r"\\[^\n]|[${}]", self.text) is not None

    @property
    def language(self) -> str | None:
        """For the few functions that Python and MATLAB define differently."""
        python = re.search(r"\*\*|\b(np|numpy|scipy|special)\.", self.text)
        matlab = re.search(r"(?<!\d)\.[*/^]|\.\^|@\(", self.text)
        return None if bool(python) == bool(matlab) else "Python" if python else "MATLAB"

    def error(self, place: int, reason: str) -> NotationError:
        start = max(0, place - _CONTEXT)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : place + _CONTEXT])
        error = NotationError(f"at character {place + 1}: {reason}\n  {shown}\n  {' ' * (place - start)}^")
        error.position = place + 1
        return error

    def ambiguous(self, place: int, reason: str) -> NotationError:
        return self.error(place, f"this is ambiguous: {reason}")
