"""The nodes of derive.pairs, in float64."""
