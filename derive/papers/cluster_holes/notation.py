"""The paper's symbols, and the six ranges of the parent's distance that it uses throughout."""

from typing import Any

import sympy as sp
from sympy import And

from derive.binding import r
from derive.claim import Paper
from derive.models.matern_cluster import MaternCluster
from derive.nodes import Max, Min

PAPER = Paper(
    "cluster-holes",
    "S. M. Azimi-Abarghouyi, H. S. Dhillon. Matérn cluster process with holes at the cluster centers. "
    "arXiv 2210.06065.",
)
lam, M, R = sp.symbols("parent_intensity mean_points radius", positive=True)
r0 = sp.Symbol("hole_radius", nonnegative=True)

MCP, MCP_H = MaternCluster(dim=3), MaternCluster(hole_radius=r0, dim=3)
CASE_ENDS = (sp.S.Zero, Min(r0, (R - r0) / 2), r0, Max(r0, (R - r0) / 2), (R + r0) / 2, R, sp.oo)

GARBLED: dict[str, Any] = {
    "reconstructed": True,
    "note": "Some entries and inequality signs are illegible in the text that we read. "
    "They are rebuilt from the legible ones and the geometry, with each range closed on the left.",
}


def on(low: sp.Expr, high: sp.Expr, variable: sp.Symbol = r) -> sp.Basic:
    return And(low <= variable, variable < high)


def in_case(number: int, distance: sp.Symbol) -> sp.Basic:
    return on(CASE_ENDS[number - 1], CASE_ENDS[number], distance)
