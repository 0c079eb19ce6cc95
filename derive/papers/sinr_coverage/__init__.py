"""Baccelli and Błaszczyszyn: a coverage process from the Boolean model to the Voronoi tessellation."""

from derive.papers.sinr_coverage import boolean, counts, existence, expansions, typical_cell, voronoi

_MODULES = (existence, typical_cell, counts, boolean, expansions, voronoi)
CLAIMS = [claim for module in _MODULES for claim in module.section.claims]
