"""Azimi-Abarghouyi and Dhillon: the 3-D Matérn cluster process, without holes and with."""

from derive.papers.cluster_holes import appendices, generating_functions, other_holes, theorems

CLAIMS = [
    claim for module in (theorems, other_holes, generating_functions, appendices) for claim in module.section.claims
]
