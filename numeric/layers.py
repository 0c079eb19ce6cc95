"""Find a layer between an end and a Gauss rule's first node, where the integrand vanishes like a power.

There a probe's distance from its predicted value is too small to show, though the layer's mass may count at a high
precision. So this compares logarithms: an analytic integrand follows one whole power of t all the way to the probe.
"""

import math
from typing import Any

from flint import arb

NODES_AT_AN_END = 4
_NOISE = 1e-6


def hides_a_layer(places: Any, values: Any, allowed: Any) -> bool:
    """At the probe and the first three nodes, as Arb's balls. A mass below `allowed` does not count."""
    if not all(isinstance(value, arb) for value in values):
        return False
    if not abs(values[1]) * places[1] > allowed or not all(value.rel_accuracy_bits() > 24 for value in values[1:]):
        return False
    if values[0].rel_accuracy_bits() < 24 or not all(value * values[1] > 0 for value in values[2:]):
        return False
    depths = [float((place / places[1]).log()) / 2 for place in places]
    heights = [float(abs(value / values[1]).log()) for value in values]
    if not all(map(math.isfinite, heights)):
        return values[0] == 0
    power = round(heights[2] / depths[2])
    probe, _, *nodes = (abs(height - power * depth) for height, depth in zip(heights, depths, strict=True))
    return probe > 2 * max(nodes) + _NOISE
