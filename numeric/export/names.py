"""Users' names and text, made harmless in source code."""

import re
import unicodedata
from collections.abc import Callable, Container, Iterable

_LONGEST = 56
"""MATLAB reads 63 characters of a name."""


def plain_text(text: str) -> str:
    """One line of printable ASCII, which can end no comment."""
    text = " ".join(text.split()).translate({0x2212: "-", 0x2013: "-", 0x2014: "-", 0x2019: "'"})
    return "".join(letter if " " <= letter <= "~" else _spelled(letter) for letter in text)


def _spelled(letter: str) -> str:
    base = unicodedata.normalize("NFKD", letter)[0]
    if " " < base <= "~" and base.isalnum():
        return base
    if named := re.fullmatch(r"(?:GREEK|LATIN) (SMALL|CAPITAL) LETTER (\w+)(?: WITH .*)?", unicodedata.name(base, "")):
        word = named[2].replace("LAMDA", "LAMBDA")
        return word.lower() if named[1] == "SMALL" else word.capitalize()
    return f"U+{ord(letter):04X}"


def is_plain(name: str) -> bool:
    """Whether it has the form of a name in every target."""
    return re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) is not None and len(name) <= _LONGEST


def identifiers(names: Iterable[str], reserved: Container[str], allows: Callable[[str], bool] = is_plain) -> list[str]:
    """Distinct identifiers, in order. A name that may stay as it is does so."""
    names = list(names)
    kept = {name for name in names if allows(name) and name not in reserved}
    taken, found = set(kept), []
    for name in names:
        if name not in kept:
            stem = re.sub(r"[^A-Za-z0-9]+", "_", plain_text(name)).strip("_")[: _LONGEST - 6]
            name = stem = stem if stem[:1].isalpha() else f"x{stem}"
            tries = 0
            while name in taken or name in reserved:
                tries += 1
                name = f"{stem}_{tries if tries > 1 else ''}"
            taken.add(name)
        found.append(name)
    return found
