"""Afshang, Saha and Dhillon: contact and nearest-neighbour distances in the planar Matérn cluster process."""

from collections.abc import Iterator

from derive.claim import Claim
from derive.papers.cluster_distances import comparisons, distributions


def claims() -> Iterator[Claim]:
    yield from distributions.claims()
    yield from comparisons.claims()
