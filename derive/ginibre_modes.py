"""What a product of Ginibre's eigenvalues needs if its far modes are sampled, and not all taken.

Mode k lies at the distance where crowding·distance² is Gamma(k + 1). So it spreads over about √k other modes.
"""

from itertools import pairwise

import sympy as sp

from derive.cases import resolve
from derive.laws import Constant, Law
from derive.nodes import Integral, Max, Min, Separately
from derive.region import Region
from derive.special import poisson_pmf
from derive.strikes import Factor, Grains, Strike, away

_spread = sp.Dummy("m", positive=True)


def far_modes(strike: Strike, mode: sp.Symbol, crowding: sp.Expr, radius: sp.Expr, edge: sp.Expr) -> list[sp.Expr]:
    """The last arguments of a LogProduct, for a target of that radius in a window that ends at `edge`."""
    unit = 1 / sp.sqrt(crowding)
    density = 2 * crowding * away * poisson_pmf(mode, crowding * away**2)
    # The density is log-concave, and at m units from its peak it has fallen by exp(−m²) or more.
    first, peak, last = (unit * (sp.sqrt(mode + sp.S.Half) + side * _spread) for side in (-1, 0, 1))

    def mean(weight: sp.Expr, low: sp.Expr = sp.S.Zero, high: sp.Expr = sp.oo) -> sp.Expr:
        end = Min(high, edge)
        halves = ((Max(low, start), Min(stop, end)) for start, stop in ((first, peak), (peak, last)))
        cases = (((Integral(weight * density, (away, a, b)), a < b), (0, True)) for a, b in halves)
        return sp.Add(*(Separately(sp.Piecewise(*each)) for each in cases))

    def all_but_first(distance: sp.Expr) -> sp.Expr:
        return 2 * crowding * distance * (1 - sp.exp(-crowding * distance**2))

    if isinstance(strike, Factor):
        square = strike.chance**2
        return [_spread, mean(strike.chance), mean(square), strike.against(square, all_but_first, unit, edge)]
    assert isinstance(strike, Grains)
    if isinstance(strike.law, Constant):
        return []
    return [_spread, sp.Add(*(mean(*piece) for piece in _survival_pieces(strike.law, radius)))]


def _survival_pieces(law: Law, radius: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """The probability of hitting the target from the distance `away`, with the ends of each smooth piece."""
    (least, most), grain = law.support, sp.Dummy(positive=True)
    inside = Region.of((grain > least, *([grain < most] if most != sp.oo else [])))
    survival = resolve(law.survival(grain), inside).xreplace({grain: away - radius})
    cuts = [cut if cut == sp.oo else radius + cut for cut in law.cuts()]
    return [(sp.S.One, sp.S.Zero, cuts[0]), *((survival, *ends) for ends in pairwise(cuts))]
