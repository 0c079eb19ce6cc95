"""Azimi-Abarghouyi and Dhillon: the 3-D Matérn cluster process, without holes and with."""

from collections.abc import Iterator

from derive.claim import Claim
from derive.papers.cluster_holes import appendices, generating_functions, other_holes, theorems


def claims() -> Iterator[Claim]:
    for section in (theorems, other_holes, generating_functions, appendices):
        yield from section.claims()
