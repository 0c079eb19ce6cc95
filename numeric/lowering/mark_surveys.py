"""Mark the integrals that hold a user's function, whose mass must be found before they are computed."""

from collections.abc import Callable

import sympy as sp

from derive.errors import Unsupported
from derive.nodes import Binder, Integral
from derive.radial_function import DISTANCE, PgflArgument
from derive.sign_changes import with_linear_conditions


class Surveyed(sp.Expr):
    """Surveyed(own[, profile]): a factor of 1, which carries an integral's marks through the splitting into pieces."""

    is_commutative = True
    # So that other passes do not look inside.
    bound_symbols = ()

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(argument.free_symbols for argument in self.args))


class Profile(Binder):
    """Profile(t, 1 − f, its mass at the distance t, reach, at_most_one): the breakpoints of a PGFL's argument.

    A reach of −1 is one without limit.
    """

    binds = (0,)


def mark_surveys(
    expr: sp.Basic, is_derived: bool, argument: PgflArgument | None, lower: Callable[[sp.Expr, sp.Symbol], sp.Expr]
) -> sp.Basic:
    """The integrals of a derived PGFL all run over distances. Those inside its argument are the user's own."""
    if (is_derived and argument is None) or not expr.has(sp.Integral):
        return expr
    profile, users = [], set()
    if argument is not None:
        f = argument.f(DISTANCE).replace(lambda part: isinstance(part, sp.Sum), _written_out)
        lost, reach = lower(1 - f, DISTANCE), -sp.S.One if argument.reach == sp.oo else argument.reach
        profile = [Profile(DISTANCE, lost, lost * DISTANCE ** (argument.dim - 1), reach, int(argument.at_most_one))]
        users = argument.own_variables
        if any(each.limits[-1][2] == sp.oo and each.limits[-1][0] not in users for each in expr.atoms(sp.Integral)):
            _require_no_cancelling_integral(1 - f)

    def marked(integrand: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        mark = Surveyed(sp.S.One) if variable in users else Surveyed(sp.Integer(not is_derived), *profile)
        return mark * (with_linear_conditions(integrand, variable) if variable.is_positive else integrand)

    return with_integrands(expr, marked)


def with_integrands(expr: sp.Basic, change: Callable[[sp.Expr, sp.Symbol], sp.Expr]) -> sp.Basic:
    """Each integrand replaced by change(integrand, variable), from the innermost out."""
    if not expr.has(sp.Integral):
        return expr
    if not isinstance(expr, sp.Integral):
        return expr.func(*(with_integrands(part, change) for part in expr.args))
    integral = with_integrands(expr.function, change)
    for limits in expr.limits:
        integral = Integral(change(integral, limits[0]), with_integrands(limits, change))
    return integral


def _require_no_cancelling_integral(lost: sp.Expr) -> None:
    """The error of a quadrature would not vanish far out, as 1 − f must."""
    constant, rest = lost.as_independent(DISTANCE, as_Add=True)
    factors = (term.as_independent(DISTANCE, as_Add=False)[1] for term in sp.Add.make_args(rest))
    if constant != 0 and any(isinstance(factor, sp.Integral) for factor in factors):
        raise Unsupported(
            "1 − f cancels far out, where f is an integral; write f = ∫ g·p for a density p as 1 − ∫ (1 − g)·p"
        )


def _written_out(series: sp.Sum) -> sp.Expr:
    is_finite = all((last - first).is_Integer for _, first, last in series.limits)
    return series.doit(deep=False) if is_finite else series
