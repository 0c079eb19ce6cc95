"""Give a transform the two forms in which it is inverted: whole, and with a marker for each factor e^(−sy).

Such a delay makes the inverse singular at the multiples of y. Near them it must be inverted term by term.
"""

from collections.abc import Callable

import sympy as sp

from derive.inversion import FromTransform
from derive.nodes import Binder
from derive.special import gamma_p, gamma_q, tail_gamma


class Inversion(Binder):
    """Inversion(kind, s, markers, whole, marked, x, tilt, period, large, *delays). A tilt of −1 has no limit."""

    binds = (1, 2)


def mark_delays(node: FromTransform, lower: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """`node` has no cases outside its integrals."""
    transform, s, x, tilt, period, large = (*node.args, sp.S.One)[:6]
    transform = transform.replace(gamma_p, lambda a, u: 1 - (1 + u) * sp.exp(-u) if a == 2 else gamma_p(a, u))
    markers: dict[sp.Expr, sp.Symbol] = {}

    def marker(delay: sp.Expr) -> sp.Symbol:
        return markers.setdefault(delay, sp.Symbol(f".delay{len(markers)}"))

    def mark(part: sp.Expr) -> sp.Expr:
        if not part.args or not part.has(s) or isinstance(part, sp.Integral):
            return part
        if not isinstance(part, sp.exp | gamma_p | tail_gamma) or (parts := _linear(part.args[-1], s)) is None:
            return part.func(*map(mark, part.args))
        offset, slope = parts
        if isinstance(part, sp.exp):
            return marker(-slope) * sp.exp(offset)
        delayed = marker(slope) * sp.exp(slope * s)
        return delayed * part if isinstance(part, tail_gamma) else 1 - delayed * gamma_q(*part.args)

    marked = mark(transform)
    numbers = (transform, marked, x, -sp.S.One if tilt == sp.oo else tilt, period, large, *markers)
    return Inversion(sp.core.symbol.Str(type(node).__name__), s, sp.Tuple(*markers.values()), *map(lower, numbers))


def _linear(argument: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    offset, rest = argument.as_independent(s, as_Add=True)
    slopes = [term.as_independent(s, as_Add=False) for term in sp.Add.make_args(rest)]
    return (offset, sp.Add(*(slope for slope, _ in slopes))) if all(factor == s for _, factor in slopes) else None
