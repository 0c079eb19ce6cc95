"""Flint and Privault: coverage probabilities in a spherical germ-grain model."""

from derive.papers.germ_grain import capacities, examples, increments, points, two_point

CLAIMS = [claim for module in (points, two_point, capacities, examples, increments) for claim in module.section.claims]
