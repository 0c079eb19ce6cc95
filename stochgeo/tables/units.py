"""The units of cells. Levels in decibels are converted, and no other unit is."""

import re
from collections.abc import Collection
from decimal import Context, Decimal, Inexact
from itertools import combinations

from derive.errors import DomainError, excerpt

LOGARITHMIC = r"(?i:d ?b|decibel|neper)|Np\b"
# What each unit adds to reach decibels of a plain ratio, or of one watt.
_OFFSETS = {"dB": 0, "dBi": 0, "dBc": 0, "dBW": 0, "dBm": -30}
_SPELLINGS = {unit.lower(): unit for unit in _OFFSETS} | {"dbmw": "dBm", "decibel": "dB", "decibels": "dB"}
_LEVEL = re.compile(rf"([-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d{{1,4}})?)({'|'.join(_OFFSETS)})", re.ASCII)
_PREFIXES = "pnuµμmcdhkMGT"


def is_logarithmic(unit: str) -> bool:
    return re.search(rf"(?<![^\W\d_])(?:{LOGARITHMIC})", unit) is not None


def level_unit(unit: str) -> str:
    """Its usual spelling if it is logarithmic, or else nothing. One without a known reference level is refused."""
    if not is_logarithmic(unit):
        return ""
    if (usual := _SPELLINGS.get(re.sub(r"[\s()\[\]]", "", unit).lower())) is None:
        raise DomainError(f"the unit {excerpt(unit)} cannot be converted; use {', '.join(_OFFSETS)} or a linear value")
    return usual


def in_decibels(text: str) -> str | None:
    """A level such as 23dBm as -7dB, or None for other text."""
    if (level := _LEVEL.fullmatch(text)) is None:
        return None
    if not _OFFSETS[level[2]]:
        return f"{level[1]}dB"
    # The sum has room for every digit, whatever the exponent is.
    exactly = Context(prec=len(text) + 10_002, Emin=-(10**6), Emax=10**6, traps=[Inexact])
    return f"{exactly.add(Decimal(level[1]), _OFFSETS[level[2]]):f}dB"


def require_one_scale(name: str, units: Collection[str]) -> None:
    """Refuse a column that shows, say, both m and km."""

    def bases(unit: str) -> set[str]:
        return {re.sub(rf"(?<![^\W\d_])[{_PREFIXES}](?=[^\W\d_])", "", unit), unit}

    for one, other in combinations(sorted(units), 2):
        if bases(one) & bases(other):
            raise DomainError(f"the column {name} shows both {excerpt(one)} and {excerpt(other)}; give it one unit")
