"""The ratio of a series' terms."""

import sympy as sp

from derive.cases import CASE_NODES
from derive.special import poisson_pmf


def term_ratio(term: sp.Expr, index: sp.Symbol) -> sp.Expr | None:
    """Term n + 1 over term n, where that is a rational function of n."""
    # What does not depend on the index plays no part, and would only get in SymPy's way.
    hidden = {part: sp.Dummy(positive=True) for part in term.atoms(sp.Piecewise, sp.Integral) if not part.has(index)}
    plain = term.xreplace(hidden).replace(poisson_pmf, lambda *arguments: poisson_pmf(*arguments).definition())
    # SymPy would take the ratio of one case for that of all.
    if any(part.has(index) for part in plain.atoms(*CASE_NODES, sp.floor, sp.ceiling, sp.sign, sp.Heaviside)):
        return None
    ratio = sp.hypersimp(plain, index)
    return None if ratio is None else ratio.xreplace({name: part for part, name in hidden.items()})
