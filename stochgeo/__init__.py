"""Formulas of stochastic geometry: derived, verified, and evaluated to any precision.

The names load on first use, so that the command line starts without SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stochgeo.shadowing import require_own_packages

require_own_packages()

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "derive.claim": ("Claim",),
    "derive.errors": ("AccuracyError", "DomainError", "NotCertifiable", "Unsupported"),
    "derive.formula": ("Formula",),
    "derive.laws": ("Exponential", "Gamma", "LogNormal", "Pareto", "Uniform"),
    "derive.models.matern_cluster": ("MaternCluster",),
    "derive.models.thomas_cluster": ("ThomasCluster",),
    "derive.shapes": ("Ball", "Box", "Points", "Segment"),
    "derive.models.binomial": ("Bernoulli", "Binomial"),
    "derive.models.determinantal": ("Determinantal", "Ginibre"),
    "derive.models.germ_grain": ("GermGrain",),
    "derive.models.poisson": ("Poisson",),
    "derive.models.sinr": ("SinrCoverage",),
    "derive.models.shot_noise": ("ShotNoise",),
    "derive.models.thinning": ("MaternThinning",),
    "derive.papers": ("claims",),
    "derive.path_loss": ("ClippedPowerLaw", "PowerLaw", "ShiftedPowerLaw"),
    "proofs_check.monte_carlo": ("Estimate",),
    "proofs_check.verdict": ("Verdict",),
    "stochgeo.sampling": ("Realisation", "sample"),
    "stochgeo.checking": ("simulate", "verify", "verify_all"),
    "stochgeo.plotting": ("plot",),
    "stochgeo.tables.evaluate": ("evaluate_table",),
    "stochgeo.tables.table": ("Table",),
    "stochgeo.exporting": ("export",),
    "stochgeo.refereeing": ("check",),
    "stochgeo.evaluation": ("enclose", "evaluate", "lambdify"),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_MODULE_OF)
PARTS_AND_MODELS = tuple(
    name for name, module in _MODULE_OF.items() if module.split(".")[1] in ("models", "laws", "path_loss", "shapes")
)

if TYPE_CHECKING:
    from derive.claim import Claim as Claim
    from derive.errors import AccuracyError as AccuracyError
    from derive.errors import DomainError as DomainError
    from derive.errors import NotCertifiable as NotCertifiable
    from derive.errors import Unsupported as Unsupported
    from derive.formula import Formula as Formula
    from derive.laws import Exponential as Exponential
    from derive.laws import Gamma as Gamma
    from derive.laws import LogNormal as LogNormal
    from derive.laws import Pareto as Pareto
    from derive.laws import Uniform as Uniform
    from derive.models.binomial import Bernoulli as Bernoulli
    from derive.models.binomial import Binomial as Binomial
    from derive.models.determinantal import Determinantal as Determinantal
    from derive.models.determinantal import Ginibre as Ginibre
    from derive.models.germ_grain import GermGrain as GermGrain
    from derive.models.matern_cluster import MaternCluster as MaternCluster
    from derive.models.poisson import Poisson as Poisson
    from derive.models.shot_noise import ShotNoise as ShotNoise
    from derive.models.sinr import SinrCoverage as SinrCoverage
    from derive.models.thinning import MaternThinning as MaternThinning
    from derive.models.thomas_cluster import ThomasCluster as ThomasCluster
    from derive.papers import claims as claims
    from derive.path_loss import ClippedPowerLaw as ClippedPowerLaw
    from derive.path_loss import PowerLaw as PowerLaw
    from derive.path_loss import ShiftedPowerLaw as ShiftedPowerLaw
    from derive.shapes import Ball as Ball
    from derive.shapes import Box as Box
    from derive.shapes import Points as Points
    from derive.shapes import Segment as Segment
    from proofs_check.monte_carlo import Estimate as Estimate
    from proofs_check.verdict import Verdict as Verdict
    from stochgeo.checking import simulate as simulate
    from stochgeo.checking import verify as verify
    from stochgeo.checking import verify_all as verify_all
    from stochgeo.evaluation import enclose as enclose
    from stochgeo.evaluation import evaluate as evaluate
    from stochgeo.evaluation import lambdify as lambdify
    from stochgeo.exporting import export as export
    from stochgeo.plotting import plot as plot
    from stochgeo.refereeing import check as check
    from stochgeo.sampling import Realisation as Realisation
    from stochgeo.sampling import sample as sample
    from stochgeo.tables.evaluate import evaluate_table as evaluate_table
    from stochgeo.tables.table import Table as Table


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'stochgeo' has no attribute {name!r}", name=name)
    value = globals()[name] = getattr(import_module(_MODULE_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
