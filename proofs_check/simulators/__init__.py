"""One module a model, written from the model's definition. A simulator never sees a formula."""

from derive import measures
from derive.errors import Unsupported
from derive.models.poisson import Poisson
from proofs_check.simulators import cluster, germ_grain, poisson, thinning
from proofs_check.simulators.experiment import Experiment


def experiment_for(measure: measures.Measure) -> Experiment:
    """The random experiment behind a measure whose fields are floats."""
    match measure:
        case measures.OffspringWithin():
            return cluster.offspring_within(measure)
        case measures.OffspringDensity():
            return cluster.offspring_density(measure)
        case measures.PointWithin(model=Poisson()):
            return poisson.point_within(measure)
        case measures.PointWithin():
            return cluster.point_within(measure)
        case measures.BothCovered():
            return germ_grain.both_covered(measure)
        case measures.Retained():
            return thinning.retained(measure.model)
        case measures.RetainedIntensity():
            return thinning.retained_intensity(measure.model)
        case measures.SaturationIntensity():
            return thinning.saturation_intensity(measure.model)
        case measures.Contention():
            return thinning.contention(measure.model)
    raise Unsupported(f"there is no simulator for {type(measure).__name__}")
