"""A user's file of claims, in TOML."""

import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from derive.claim import Comparison
from derive.errors import DomainError, excerpt, require_known
from proofs_check.verdict import Verdict
from stochgeo.files import read_text
from stochgeo.refereeing import judge, read_comparison

VERSION = 1
_TEXTS = ("id", "candidate", "against", "relation", "correction")
# In double quotes TOML makes a control character of the start of \beta, \frac, \right, \theta or \nu.
_EATEN_COMMAND = re.compile(r"[\b\f\r]|\t(heta|au|imes|ext|frac|ilde|an)|\n(u|eq?)\b")


@dataclass(frozen=True)
class OwnClaim:
    id: str
    stated: Comparison
    correction: Comparison | None

    def verify(self, seed: int) -> Verdict:
        verdict = judge(self.stated, seed, self.id, is_called_wrong=self.correction is not None)
        if verdict.status != "refuted" or self.correction is None:
            return verdict
        return replace(verdict, correction=judge(self.correction, seed, f"{self.id} (corrected)"))


def read_claims(path: str | Path) -> list[OwnClaim]:
    """The whole file is read, and every formula in it, before any is checked."""
    text = read_text(path)
    try:
        return _claims(tomllib.loads(text), text.replace("\r\n", "\n"))
    except tomllib.TOMLDecodeError as error:
        hint = "; LaTeX belongs in single quotes" if "\\" in str(error) or "hex value" in str(error) else ""
        raise DomainError(f"{path} is not TOML: {error}{hint}") from None
    except RecursionError:
        raise DomainError(f"{path} is nested too deeply") from None
    except ValueError as error:
        raise DomainError(f"{path}: {error}") from None


def _claims(document: dict[str, Any], typed: str) -> list[OwnClaim]:
    version = document.get("version")
    if type(version) is not int or version != VERSION:
        found = "it has no version" if version is None else f"its version is {excerpt(version)}"
        raise DomainError(f"{found}; this stochgeo reads files that start with version = {VERSION}")
    require_known(document, ("version", "where", "claim"), "key", "A file of claims")
    entries = document.get("claim")
    if not (entries and isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise DomainError("it holds no claim; each starts with [[claim]]")
    claims: dict[str, OwnClaim] = {}
    for number, entry in enumerate(entries, 1):
        try:
            claim = _claim({"id": f"claim-{number}", **entry}, _table(document.get("where", {})), typed)
            if claims.setdefault(claim.id, claim) is not claim:
                raise DomainError("an earlier claim has that id")
        except DomainError as error:
            name = f" ({excerpt(entry['id'])})" if "id" in entry else ""
            raise DomainError(f"claim {number}{name}: {error}") from None
    return list(claims.values())


def _table(where: Any) -> dict[str, Any]:
    if not isinstance(where, dict):
        raise DomainError("where must be a table, such as { lambda_p = 'parent_intensity' }")
    return where


def _claim(entry: dict[str, Any], shared: dict[str, Any], typed: str) -> OwnClaim:
    require_known(entry, (*_TEXTS, "where", "assume"), "key", "A claim")
    for key in _TEXTS:
        if key in ("candidate", "against") and key not in entry:
            raise DomainError(f"{key} is missing")
        if not isinstance(entry.get(key, ""), str):
            raise DomainError(f"{key} must be text in quotes")
    if not entry["id"].isprintable():
        raise DomainError("its id holds a control character")
    where, assume = {**shared, **_table(entry.get("where", {}))}, entry.get("assume", [])
    for text in (*entry.values(), *where, *where.values(), *(assume if isinstance(assume, list) else ())):
        # A script's line may really start with u or e. Then the file holds the text just as it was read.
        if isinstance(text, str) and _EATEN_COMMAND.search(text) and text not in typed:
            raise DomainError(f"in {excerpt(text)} TOML has eaten a backslash; LaTeX belongs in single quotes")

    def comparison(key: str) -> Comparison:
        return read_comparison(entry[key], entry["against"], entry.get("relation", "=="), where, assume, shared.keys())

    return OwnClaim(entry["id"], comparison("candidate"), comparison("correction") if "correction" in entry else None)
