"""Random experiments, written from the models' definitions. A simulator never sees a formula."""

from dataclasses import replace

from derive import measures
from derive.errors import Unsupported
from derive.models.germs import WindowedGerms
from proofs_check.simulators import (
    cells,
    cluster,
    counts,
    germ_grain,
    products,
    shot_noise,
    shot_noise_moments,
    sinr,
    thinning,
)
from proofs_check.simulators.experiment import Experiment


def experiment_for(measure: measures.Measure) -> Experiment:
    """The random experiment behind a measure whose fields are floats."""
    match measure:
        case measures.CountAtLeast(model, r, k):
            return counts.around_origin(model, r).experiment(lambda count: count >= k)
        case measures.CountIs(model, r, n):
            return counts.around_origin(model, r).experiment(lambda count: count == n)
        case measures.CountPgf(model, r, theta):
            powers = counts.around_origin(model, r).experiment(lambda count: theta**count if theta else count == 0)
            return replace(powers, in_unit_range=True)
        case measures.MeanCount(model, r):
            return counts.around_origin(model, r).experiment(lambda count: count.astype(float))
        case measures.NeighboursAtLeast(model, r, k):
            return counts.around_typical_point(model, r).experiment(lambda count: count >= k)
        case measures.MeanNeighbours(model, r):
            return counts.around_typical_point(model, r).experiment(lambda count: count.astype(float))
        case measures.MeanProduct(model, f) if f.may_be_negative:
            return germ_grain.weighted_product(model, f)
        case measures.MeanProduct(WindowedGerms() as model, f):
            return germ_grain.none_struck(model, f)
        case measures.MeanProduct():
            return replace(products.mean_product(measure), in_unit_range=True)
        case measures.Intensity():
            return cluster.intensity(measure)
        case measures.IntensityNearby():
            return cluster.intensity_nearby(measure)
        case measures.OffspringWithin():
            return cluster.offspring_within(measure)
        case measures.OffspringDensity():
            return cluster.offspring_density(measure)
        case measures.ClusterCountPgf():
            return replace(cluster.cluster_count_pgf(measure), in_unit_range=True)
        case measures.OwnClusterSize():
            return cluster.own_cluster_size(measure)
        case measures.Hits(model, shape):
            return germ_grain.hits_and_misses(model, shape, [shape], [])
        case measures.HitsOnly(model, outer, inner):
            return germ_grain.hits_and_misses(model, outer, [outer], [inner])
        case measures.Covers(model, covered, uncovered):
            return germ_grain.covers(model, covered, uncovered)
        case measures.TotalTransform(model, s, x):
            return shot_noise.transform(model, s, x)
        case measures.MaximumAtMost(model, x):
            return shot_noise.transform(model, 0.0, x)
        case measures.TotalAtMost(model, x):
            return shot_noise.total_at_most(model, x)
        case measures.TotalDensity(model, x):
            return shot_noise.total_density(model, x)
        case measures.TotalMoment(model, n):
            return shot_noise_moments.total_moment(model, n)
        case measures.CellCovers(model, r):
            return sinr.cell_covers(model, r)
        case measures.CellCoversBoth(model, near, far, separation):
            return sinr.cell_covers_both(model, near, far, separation)
        case measures.CellVolume(model):
            return sinr.cell_volume(model)
        case measures.CellsFactorialMoment(model, n):
            return sinr.factorial_moment(model, n)
        case measures.CellsAtLeast(model, k):
            return sinr.cell_counts(model).experiment(lambda count: count >= k)
        case measures.CellsExactly(model, n):
            return sinr.cell_counts(model).experiment(lambda count: count == n)
        case measures.CellsDiffer(model, limit, radius):
            return cells.area_of_difference(model, limit, radius)
        case measures.Retained(model):
            return thinning.retained(model)
        case measures.RetainedBeside(model, r):
            return thinning.retained(model, beside=r)
        case measures.RetainedIntensity(model):
            return thinning.retained_intensity(model)
        case measures.SaturationIntensity(model):
            return thinning.saturation_intensity(model)
        case measures.Contention(model):
            return thinning.contention(model)
    raise Unsupported(f"there is no simulator for {type(measure).__name__}")
