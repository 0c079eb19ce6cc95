"""One formula of each kind with its parameters left as symbols, for the accuracy table and the property tests."""

from collections.abc import Callable
from functools import partial

import sympy as sp

import stochgeo as sg

DIM = sp.Symbol("dim", positive=True, integer=True)
HOLE = sp.Symbol("hole_radius", nonnegative=True)

_DISC = sg.Ball(sp.Symbol("window", positive=True))
_FIXED, _RANDOM = sp.Symbol("threshold"), sg.Exponential(sp.Symbol("threshold_rate"))
_thinning = partial(sg.MaternThinning, fading=sg.Exponential(), path_loss=sg.PowerLaw(scale=sp.Symbol("scale")))
_cells = partial(sg.SinrCoverage, power=sg.Exponential())


def _cluster_formulas(name: str, model: sg.MaternCluster | sg.ThomasCluster) -> dict[str, Callable[[], sg.Formula]]:
    plain = ("offspring_distance_cdf", "offspring_distance_pdf", "offspring_count_pgf", "contact_cdf", "count_pgf")
    plain += ("nearest_neighbor_cdf", "j_function", "ripley_k", "pair_correlation")
    return {f"{name}: {method}()": getattr(model, method) for method in plain} | {
        f"{name}: contact_cdf(k=3)": partial(model.contact_cdf, 3),
        f"{name}: nearest_neighbor_cdf(k=2)": partial(model.nearest_neighbor_cdf, 2),
        f"{name}: count_pmf(2)": partial(model.count_pmf, 2),
        f"{name}: pgfl(1/(1 + r**-5))": partial(model.pgfl, "1/(1 + r**-5)"),
    }


FORMULAS: dict[str, Callable[[], sg.Formula]] = {
    "Poisson: contact_cdf()": sg.Poisson(dim=DIM).contact_cdf,
    "Poisson: mean_count()": sg.Poisson(dim=DIM).mean_count,
    **_cluster_formulas("Matérn, plane", sg.MaternCluster()),
    **_cluster_formulas("Matérn, hole, any dim", sg.MaternCluster(hole_radius=HOLE, dim=DIM)),
    **_cluster_formulas("Thomas, any dim", sg.ThomasCluster(dim=DIM)),
    "Matérn, hole, 3-D: offspring_distance_pdf()": sg.MaternCluster(hole_radius=HOLE, dim=3).offspring_distance_pdf,
    "Clusters: own_cluster_size_pmf()": sg.ThomasCluster().own_cluster_size_pmf,
    "Clusters: intensity()": sg.ThomasCluster().intensity,
    "Constant grains: two_point()": sg.GermGrain(sg.Poisson(dim=DIM)).two_point,
    "Exponential grains: two_point()": sg.GermGrain(sg.Poisson(dim=DIM), sg.Exponential()).two_point,
    "Uniform grains: two_point()": sg.GermGrain(sg.Poisson(), sg.Uniform()).two_point,
    "Uniform grains: coverage()": sg.GermGrain(sg.Poisson(dim=DIM), sg.Uniform()).coverage,
    "Gamma grains: linear_contact()": sg.GermGrain(sg.Poisson(dim=DIM), sg.Gamma()).linear_contact,
    "Uniform grains: spherical_contact(conditional=True)": partial(
        sg.GermGrain(sg.Poisson(dim=3), sg.Uniform()).spherical_contact, True
    ),
    "Bernoulli germs: spherical_contact()": sg.GermGrain(sg.Bernoulli(window=_DISC), sg.Uniform()).spherical_contact,
    "Constant maximum: retention()": _thinning(max_threshold=_FIXED, dim=DIM).retention,
    "Constant maximum: contention()": _thinning(max_threshold=_FIXED).contention,
    "Random maximum: retention()": _thinning(max_threshold=_RANDOM).retention,
    "Random maximum: saturation_intensity()": _thinning(max_threshold=_RANDOM).saturation_intensity,
    "Constant sum: retention()": _thinning(
        fading=sg.Uniform(), path_loss=sg.PowerLaw(4), sum_threshold=_FIXED
    ).retention,
    "Random sum: retention()": _thinning(sum_threshold=_RANDOM).retention,
    "Random sum: retained_intensity()": _thinning(sum_threshold=_RANDOM).retained_intensity,
    "Random sum: saturation_intensity()": _thinning(sum_threshold=_RANDOM).saturation_intensity,
    "Constant sum, any exponent: retention()": _thinning(sum_threshold=_FIXED).retention,
    "Constant sum, any exponent: saturation_intensity()": _thinning(sum_threshold=_FIXED).saturation_intensity,
    "Random sum: conditional_retention()": _thinning(sum_threshold=_RANDOM).conditional_retention,
    "Both thresholds: retention()": _thinning(max_threshold=_FIXED, sum_threshold=_RANDOM).retention,
    "Shifted loss, Gamma fading: retention()": _thinning(
        fading=sg.Gamma(), path_loss=sg.ShiftedPowerLaw(), max_threshold=_FIXED
    ).retention,
    "SINR, clipped loss: cell_coverage()": _cells(path_loss=sg.ClippedPowerLaw()).cell_coverage,
    "SINR, power law: cell_coverage()": _cells().cell_coverage,
    "SINR, shifted loss: mean_cell_volume()": _cells(path_loss=sg.ShiftedPowerLaw()).mean_cell_volume,
    "SINR, b = 0: volume_fraction()": _cells(b=0).volume_fraction,
    "Power law, log-normal: cdf()": sg.ShotNoise(power=sg.LogNormal()).cdf,
    "Power law, constant: pdf()": sg.ShotNoise().pdf,
    "Shifted loss, Gamma: laplace()": sg.ShotNoise(power=sg.Gamma(), path_loss=sg.ShiftedPowerLaw()).laplace,
    "Clipped loss, Pareto: laplace()": sg.ShotNoise(power=sg.Pareto(), path_loss=sg.ClippedPowerLaw()).laplace,
    "Clipped loss, uniform: max_cdf()": sg.ShotNoise(power=sg.Uniform(), path_loss=sg.ClippedPowerLaw()).max_cdf,
    "Clipped loss, Gamma: moment(2)": partial(sg.ShotNoise(power=sg.Gamma(), path_loss=sg.ClippedPowerLaw()).moment, 2),
}
