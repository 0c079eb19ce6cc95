"""Laws of positive random variables: radii, fading and thresholds."""

from derive.laws.base import AnyLaw, Constant, Law, as_law, damping
from derive.laws.gamma import Exponential, Gamma
from derive.laws.heavy_tailed import LogNormal, Pareto
from derive.laws.uniform import Uniform

LAWS = (Exponential, Uniform, Gamma, LogNormal, Pareto)

__all__ = [
    "LAWS",
    "AnyLaw",
    "Constant",
    "Exponential",
    "Gamma",
    "Law",
    "LogNormal",
    "Pareto",
    "Uniform",
    "as_law",
    "damping",
]
