"""Afshang, Saha and Dhillon: contact and nearest-neighbour distances in the planar Matérn cluster process."""

from derive.papers.cluster_distances import comparisons, distributions

CLAIMS = distributions.section.claims + comparisons.section.claims
