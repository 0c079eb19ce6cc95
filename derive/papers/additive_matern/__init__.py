"""Baccelli and Bermolen: retention in the extremal and additive Matérn thinnings."""

from derive.papers.additive_matern import beyond, comparisons, extensions, finiteness, intensities, particular

_MODULES = (intensities, finiteness, particular, comparisons, extensions, beyond)
CLAIMS = [claim for module in _MODULES for claim in module.section.claims]
