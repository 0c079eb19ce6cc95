"""The paper's symbols."""

import sympy as sp

from derive.claim import Paper
from derive.models.matern_cluster import MaternCluster

PAPER = Paper(
    "cluster-distances",
    "M. Afshang, C. Saha, H. S. Dhillon. Nearest-neighbor and contact distance distributions for Matérn cluster "
    "process. arXiv 1708.08438.",
)
lam, m, r_d = sp.symbols("parent_intensity mean_points radius", positive=True)
z, v = sp.symbols("z v", positive=True)
MCP = MaternCluster()
