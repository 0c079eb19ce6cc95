"""The lines and circles at which an integral of a function of position is cut."""

import sympy as sp

from derive.cases import switches
from derive.errors import Unsupported
from derive.nodes import Max
from derive.operators import feature
from derive.position import PositionFunction
from derive.shapes import dot, padded


def creases(body: sp.Expr, x: tuple[sp.Symbol, ...]) -> list[sp.Tuple]:
    """Where it is not smooth."""
    roots = [power.base for power in body.atoms(sp.Pow) if not power.exp.is_integer]
    # A root that vanishes only at a point has a cone there. Any other is left to the control of the error.
    cones = [each for root in roots if (each := _curve(root, x)) and each[0][0].name == "circle" and each[0][3] == 0]
    found = [each for cone in cones for each in cone]
    found += [each for root in roots if len(x) == 1 for each in _curve(root, x) or ()]
    for gap in switches(body, *x):
        curves = [_curve(each, x) for each in _unfolded(gap)]
        if None in curves:
            shown = PositionFunction(gap, len(x))
            raise Unsupported(f"a kink must lie on a line or a circle, and this one is where {shown} is 0")
        found += [each for curve in curves for each in curve or ()]
    return list(dict.fromkeys(found))


def _unfolded(gap: sp.Expr) -> list[sp.Expr]:
    """Polynomials, one of which vanishes wherever `gap` does."""
    for node in gap.atoms(sp.Abs, sp.Min, sp.Max):
        options = (node.args[0], -node.args[0]) if isinstance(node, sp.Abs) else node.args
        return [each for option in options for each in _unfolded(gap.xreplace({node: option}))]
    roots = [term for term in sp.Add.make_args(gap) if not term.is_polynomial() and (term**2).is_polynomial()]
    roots = [root for root in roots if root.free_symbols]
    return [roots[0] ** 2 - (gap - roots[0]) ** 2] if len(roots) == 1 else [gap]


def _curve(gap: sp.Expr, x: tuple[sp.Symbol, ...]) -> list[sp.Tuple] | None:
    if not gap.has(*x):
        return []
    if len(x) > 2 or (polynomial := sp.expand(gap).as_poly(*x)) is None or polynomial.total_degree() > 2:
        return None
    a, b = padded(tuple(polynomial.coeff_monomial(each) for each in x), 2)
    c, square = polynomial.coeff_monomial(1), polynomial.coeff_monomial(x[0] ** 2)
    if polynomial.total_degree() == 1:
        return [feature("line", a, b, -c)]
    if len(x) == 2 and (polynomial.coeff_monomial(x[1] ** 2) != square or polynomial.coeff_monomial(x[0] * x[1]) != 0):
        return None
    centre = -a / (2 * square), -b / (2 * square)
    squared = sp.expand(dot(centre, centre) - c / square)
    if len(x) == 1:
        return [feature("line", 1, 0, centre[0] + side * sp.sqrt(Max(0, squared))) for side in (-1, 1)]
    return [feature("circle", *centre, squared)]
