"""What a user is told in place of a wrong number."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class DomainError(ValueError):
    """Input that is outside the assumptions, unreadable, or beyond a stated limit."""


class SymbolError(DomainError, TypeError):
    """A symbol or parameter is missing or unknown."""


class UnknownClaim(DomainError, LookupError):
    """No claim has this id."""


class Unsupported(DomainError):
    """A meaningful request that stochgeo has no method for."""


class AccuracyError(ArithmeticError):
    """The asked accuracy was not reached. `value` is the best value, and `error` its absolute error."""

    def __init__(self, message: str, value: Any = None, error: Any = None) -> None:
        super().__init__(message)
        self.value = value
        self.error = error

    def __reduce__(self) -> tuple:
        return type(self), (*self.args, self.value, self.error)


class NotCertifiable(AccuracyError):
    """No enclosure of the asked width can be had by proof."""


class Divergent(DomainError, AccuracyError):
    """An integral of a user's function is infinite."""


class WorkersLost(RuntimeError):
    """The processes or the cluster that had the work are gone."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or nothing."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name[:200].lower(), by_lower_case, n=1)
    return f" Did you mean '{by_lower_case[close[0]]}'?" if close else ""


def excerpt(value: object) -> str:
    """A user's value, short enough for a message."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print a whole number of more than 4300 digits.
        return "a value with thousands of digits"
    return text if len(text) <= 60 else f"{text[:57]}..."


def require_known(names: Iterable[str], known: Iterable[str], kind: str, owner: str) -> None:
    """Refuse the first name that `owner` does not have."""
    known = list(known)
    for name in names:
        if name not in known:
            listed = f"It has: {', '.join(known)}." if known else "It has none."
            raise SymbolError(f"{owner} has no {kind} {excerpt(name)}.{suggestion(name, known)} {listed}")
