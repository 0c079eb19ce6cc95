"""What a formula measures. This, with the model's parameters, is all that a simulator is told."""

from dataclasses import dataclass, fields, replace
from math import inf
from typing import Any, ClassVar


@dataclass(frozen=True)
class Measure:
    """A quantity of a model. Its fields are expressions in a formula, and floats in a simulator."""

    ignores: ClassVar[tuple[str, ...]] = ()
    """The parameters that it does not depend on, even in a process that the formula only approximates."""

    @property
    def bounds(self) -> tuple[float, float]:
        """The range that its definition confines it to."""
        return (0, 1) if isinstance(self, _PROBABILITIES) else (-inf, inf)


@dataclass(frozen=True)
class Complement(Measure):
    """1 minus a quantity."""

    of: Measure

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = self.of.bounds
        return 1 - high, 1 - low


@dataclass(frozen=True)
class Ratio(Measure):
    """One positive quantity over another."""

    numerator: Measure
    denominator: Measure


@dataclass(frozen=True)
class OfModel(Measure):
    model: Any


@dataclass(frozen=True)
class InBall(OfModel):
    """A quantity of the ball of radius r around the origin, or around the typical point."""

    r: Any


def of_model(measure: Any, model: Any) -> Any:
    """The same quantity of another point process, or of the same grains on it."""
    if isinstance(measure, OfModel):
        model = measure.model.unchecked_copy(germs=model) if hasattr(measure.model, "germs") else model
        return replace(measure, model=model)
    return replace(measure, **{field.name: of_model(getattr(measure, field.name), model) for field in fields(measure)})


# Any point process.


class Intensity(OfModel):
    """The mean number of points per unit volume."""


@dataclass(frozen=True)
class CountAtLeast(InBall):
    """P(the ball holds at least k points)."""

    k: Any


@dataclass(frozen=True)
class CountIs(InBall):
    """P(the ball holds n points)."""

    n: Any


@dataclass(frozen=True)
class CountPgf(InBall):
    """E θ^(the number of points in the ball)."""

    theta: Any


@dataclass(frozen=True)
class NeighboursAtLeast(InBall):
    """P(at least k other points lie within r of the typical point)."""

    k: Any


class MeanCount(InBall):
    """The mean number of points in the ball."""


class MeanNeighbours(InBall):
    """The mean number of other points within r of the typical point."""


class IntensityNearby(InBall):
    """The intensity of the other points at distance r from the typical point."""


@dataclass(frozen=True)
class MeanProduct(OfModel):
    """E ∏ f(|y|) over the points y. In a simulator, f is the user's function on arrays, given as 1 − f."""

    f: Any

    @property
    def bounds(self) -> tuple[float, float]:
        return 0, inf


# One cluster, whose parent lies at distance x.


@dataclass(frozen=True)
class OffspringWithin(InBall):
    """P(an offspring lies in the ball)."""

    x: Any
    ignores = ("mean_points",)


@dataclass(frozen=True)
class OffspringDensity(InBall):
    """The density at r of an offspring's distance from the origin."""

    x: Any
    ignores = ("mean_points",)


@dataclass(frozen=True)
class ClusterCountPgf(InBall):
    """E θ^(the number of the cluster's points in the ball)."""

    x: Any
    theta: Any


@dataclass(frozen=True)
class OwnClusterSize(OfModel):
    """P(the typical point's cluster has n points)."""

    n: Any


# Germ-grain models.


@dataclass(frozen=True)
class Hits(OfModel):
    """P(the grains hit a shape)."""

    shape: Any


@dataclass(frozen=True)
class HitsOnly(OfModel):
    """P(the grains hit a shape, and miss another that lies within it)."""

    outer: Any
    inner: Any


@dataclass(frozen=True)
class Covers(OfModel):
    """P(the grains cover every point of one set, and no point of another)."""

    covered: Any
    uncovered: Any


# Shot noise: the powers that arrive at the origin, their total S and their maximum M.


@dataclass(frozen=True)
class TotalTransform(OfModel):
    """E[exp(−sS); M ≤ x]. With x = None there is no condition."""

    s: Any
    x: Any = None


@dataclass(frozen=True)
class TotalAtMost(OfModel):
    """P(S ≤ x)."""

    x: Any


@dataclass(frozen=True)
class TotalDensity(OfModel):
    """The density of S at x."""

    x: Any


@dataclass(frozen=True)
class TotalMoment(OfModel):
    """E S^n."""

    n: Any


@dataclass(frozen=True)
class MaximumAtMost(OfModel):
    """P(M ≤ x)."""

    x: Any


# Thinnings.


class Retained(OfModel):
    """P(the typical point survives the thinning)."""


@dataclass(frozen=True)
class RetainedBeside(OfModel):
    """P(the typical point survives, given one more point at distance r, with its own mark and fading)."""

    r: Any


class RetainedIntensity(OfModel):
    """The intensity of the points that survive the thinning."""


class SaturationIntensity(OfModel):
    """The limit of that intensity as the intensity before thinning grows."""


class Contention(OfModel):
    """−log P(a point survives although every other point has a smaller mark)."""


# SINR cells. The typical cell's station lies at the origin.


@dataclass(frozen=True)
class CellCovers(OfModel):
    """P(the typical cell covers a point at distance r)."""

    r: Any


@dataclass(frozen=True)
class CellCoversBoth(OfModel):
    """P(it covers two points), by their distances from its station and from each other."""

    near: Any
    far: Any
    separation: Any


class CellVolume(OfModel):
    """The mean volume of the typical cell."""


@dataclass(frozen=True)
class CellsFactorialMoment(OfModel):
    """E N(N − 1)…(N − n + 1) for the number N of cells over a point."""

    n: Any


@dataclass(frozen=True)
class CellsAtLeast(OfModel):
    """P(N ≥ k)."""

    k: Any


@dataclass(frozen=True)
class CellsExactly(OfModel):
    """P(N = n)."""

    n: Any


@dataclass(frozen=True)
class CellsDiffer(OfModel):
    """The share of space in which the cells are not those of the limit: "Boolean", or "Voronoi" within a radius."""

    limit: str
    radius: Any = None


# A generating function at θ ≤ 1 and a Laplace transform are void probabilities of a thinning.
_PROBABILITIES = (
    *(CountAtLeast, CountIs, CountPgf, NeighboursAtLeast, OffspringWithin, ClusterCountPgf, OwnClusterSize),
    *(Hits, HitsOnly, Covers, TotalTransform, TotalAtMost, MaximumAtMost, Retained, RetainedBeside),
    *(CellCovers, CellCoversBoth, CellsAtLeast, CellsExactly),
)
