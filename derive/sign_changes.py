"""Where a function of a positive variable may change its sign, found by undoing one monotone operation at a time."""

from itertools import pairwise

import sympy as sp

from derive.nodes import Branch, Max, Min, exponential, power, substitute


class _Unsolved(Exception):
    pass


def sign_changes(gap: sp.Expr, t: sp.Symbol) -> list[sp.Expr] | None:
    """In order, and perhaps with some more places. None where they are not known.

    Absolute values keep each place real for all values of the other symbols. Where they matter, it is no root.
    """
    try:
        places = list(dict.fromkeys(_solutions(gap, sp.S.Zero, t)))
    except _Unsolved:
        return None
    places = [place for place in places if not (place.is_zero or place.has(sp.nan, sp.zoo, sp.oo))]
    if all(place.is_number for place in places):
        return sorted(places, key=lambda place: place.evalf(30))
    return places if len(places) < 2 else [Min(*places), Max(*places)] if len(places) == 2 else None


def _solutions(expr: sp.Expr, level: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """Of expr = level, and the poles of expr."""
    if expr == t:
        return [] if level.is_nonpositive else [abs(level)]
    constant, rest = expr.as_independent(t, as_Add=expr.is_Add)
    if expr.is_Add and not rest.is_Add:
        return _solutions(rest, level - constant, t)
    if expr.is_Add:
        return _of_sum(rest, level - constant, t)
    if expr.is_Mul and (constant != 1 or not rest.is_Mul):
        return _solutions(rest, level / constant, t)
    if expr.is_Mul and (joined := sp.powsimp(rest)) != rest:
        return _solutions(joined, level, t)
    if expr.is_Mul and level == 0:
        return [place for factor in expr.args for place in _solutions(factor, level, t)]
    if isinstance(expr, sp.log):
        return _solutions(expr.args[0], exponential(level), t)
    base, exponent = expr.as_base_exp()
    if not base.has(t):
        return [] if level.is_nonpositive else _solutions(exponent, sp.log(abs(level)) / sp.log(base), t)
    if not expr.is_Pow or exponent.has(t):
        raise _Unsolved
    root = sp.S.Zero if level == 0 else power(abs(level), 1 / exponent)
    levels = {root} if base.is_positive else {root, -root} | (set() if exponent.is_positive else {sp.S.Zero})
    return [place for each in sp.ordered(levels) for place in _solutions(base, each, t)]


def _of_sum(total: sp.Expr, level: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    if (polynomial := total.as_poly(t)) is not None and polynomial.degree() <= 2:
        a, b, c = polynomial.nth(2), polynomial.nth(1), polynomial.nth(0) - level
        if a == 0:
            return _solutions(t, -c / b, t)
        roots = ((side * sp.sqrt(abs(b * b - 4 * a * c)) - b) / (2 * a) for side in (-1, 1))
        return [place for root in roots for place in _solutions(t, root, t)]
    if level == 0 and len(total.args) == 2:
        for term, other in (total.args, total.args[::-1]):
            if other.as_independent(t, as_Add=False)[1].is_positive:
                return _solutions(sp.powsimp(term / other), sp.S.NegativeOne, t)
    raise _Unsolved


def with_linear_conditions(expr: sp.Basic, t: sp.Symbol) -> sp.Basic:
    """The same function almost everywhere, with each condition on t that can be solved written as ranges of t."""
    if not expr.args or not expr.has(t) or hasattr(expr, "bound_symbols"):
        return expr
    if isinstance(expr, sp.Piecewise):
        # SymPy's own constructor would try to solve the conditions again.
        cases, found = [tuple(with_linear_conditions(part, t) for part in case.args) for case in expr.args], sp.nan
        for value, condition in reversed(cases):
            found = value if condition == sp.true else Branch(condition, value, found)
        return expr if cases == [case.args for case in expr.args] else found
    arguments = [with_linear_conditions(argument, t) for argument in expr.args]
    if expr.is_Relational and expr.rel_op not in ("==", "!="):
        return _as_ranges(expr, t)
    options = [arguments[0], -arguments[0]] if isinstance(expr, sp.Abs) else arguments
    if isinstance(expr, sp.Abs | sp.Min | sp.Max) and len(options) == 2:
        first_wins = (sp.Lt if isinstance(expr, sp.Min) else sp.Gt)(*options, evaluate=False)
        if (ranges := _as_ranges(first_wins, t)) != first_wins:
            return Branch(ranges, *options)
    return expr if arguments == list(expr.args) else expr.func(*arguments)


def _as_ranges(relation: sp.Basic, t: sp.Symbol) -> sp.Basic:
    """Between two places, a relation holds if it does at one point between them."""
    gap = relation.lhs - relation.rhs
    if gap.has(Branch) or not gap.diff(t).has(t) or (places := sign_changes(gap, t)) is None:
        return relation
    samples = [places[0] / 2, *((a + b) / 2 for a, b in pairwise(places)), 2 * places[-1] + 1] if places else [sp.S.One]
    ranges = []
    for place, sample in enumerate(samples):
        above = [sp.Ge(t, places[place - 1], evaluate=False)] if place else []
        below = [sp.Lt(t, places[place], evaluate=False)] if place < len(places) else []
        value = substitute(gap, {t: sample})
        ranges.append(sp.And(*above, *below, relation.func(value, 0, evaluate=value.is_number)))
    return sp.Or(*ranges)
