"""What a formula measures. This, with the model's parameters, is all that a simulator is told."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Measure:
    """A quantity of a model. Its fields are expressions in a formula, and floats in a simulator."""


@dataclass(frozen=True)
class Complement(Measure):
    """1 minus a quantity."""

    of: Measure


@dataclass(frozen=True)
class Ratio(Measure):
    """One positive quantity over another."""

    numerator: Measure
    denominator: Measure


@dataclass(frozen=True)
class OffspringWithin(Measure):
    """P(an offspring lies within r of the origin), for a parent at distance x."""

    model: Any
    r: Any
    x: Any


@dataclass(frozen=True)
class OffspringDensity(Measure):
    """The density at r of an offspring's distance from the origin, for a parent at distance x."""

    model: Any
    r: Any
    x: Any


@dataclass(frozen=True)
class PointWithin(Measure):
    """P(the process has a point within r of the origin)."""

    model: Any
    r: Any


@dataclass(frozen=True)
class BothCovered(Measure):
    """P(grains cover both of two points that lie h apart)."""

    model: Any
    h: Any


@dataclass(frozen=True)
class Retained(Measure):
    """P(the typical point survives the thinning)."""

    model: Any


@dataclass(frozen=True)
class RetainedIntensity(Measure):
    """The intensity of the points that survive the thinning."""

    model: Any


@dataclass(frozen=True)
class SaturationIntensity(Measure):
    """The limit of that intensity as the intensity before thinning grows."""

    model: Any


@dataclass(frozen=True)
class Contention(Measure):
    """−log P(a point survives although every other point has a smaller mark)."""

    model: Any
