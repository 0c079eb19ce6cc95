"""Integrals in closed form by the power rule, Euler's integrals, or an antiderivative that is checked."""

from itertools import permutations

import sympy as sp

from derive.cases import CASE_NODES, outermost, split_integral
from derive.errors import Unsupported
from derive.lemmas import EULER_INTEGRALS
from derive.nodes import Integral
from derive.region import Region
from proofs_check.tactics.context import Context
from proofs_check.tactics.definedness import is_continuous_at, is_defined, is_smooth
from proofs_check.tactics.ties import pin_ties


class _NoClosedForm(Exception):
    pass


def close_integrals(context: Context, expr: sp.Expr, region: Region, after_cancelling: bool = False) -> sp.Expr:
    """`expr` with each integral that has a known value replaced by it. The result may have new cases."""

    def piece(integrand: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr, where: Region) -> sp.Expr:
        # A kink at a/z is no place where z is 0.
        if not all(end in (sp.oo, -sp.oo) or is_defined(end, where) for end in (low, high)):
            raise _NoClosedForm
        if after_cancelling and (integrand := sp.expand(integrand)) == 0:
            return sp.S.Zero
        if high == sp.oo and low == 0:
            value = _euler(integrand, t, where)
            context.lemmas.add(EULER_INTEGRALS)
            return value
        if high == sp.oo:
            return _power_rule(integrand, t, low, high, where)
        if low == -sp.oo:
            raise _NoClosedForm
        try:
            return _power_rule(integrand, t, low, high, where)
        except _NoClosedForm:
            return _by_antiderivative(context, integrand, (t, low, high), where)

    def close(node: sp.Basic) -> sp.Basic:
        if not node.has(sp.Integral):
            return node
        if not isinstance(node, sp.Integral):
            return node.func(*map(close, node.args))
        integrand, limits = outermost(node)
        calls = (call for call in integrand.atoms(sp.Function, sp.Integral) if call.has(limits[0]))
        elementary = (*CASE_NODES, *((sp.exp,) if limits[2] == sp.oo else ()))
        hinted = (sp.acos, sp.betainc_regularized, sp.exp) if context.antiderivatives else ()
        if not after_cancelling and not all(isinstance(call, (*elementary, *hinted)) for call in calls):
            return node
        try:
            value = split_integral(integrand, limits, region, piece)
        except (_NoClosedForm, Unsupported):
            return node
        context.tactics.add("integration")
        return value

    return close(expr)


def substitute_power(context: Context, expr: sp.Expr, t: sp.Symbol, power: sp.Expr, region: Region) -> sp.Expr:
    """`expr` with t^power for t in each integral over t > 0."""
    sizes = [size for size in (power, -power) if region.implies(size > 0)]
    if not sizes or not t.is_positive or power.has(t):
        return expr
    context.tactics.add("a change of variable")
    integrals = [each for each in expr.atoms(sp.Integral) if each.limits == ((t, 0, sp.oo),)]
    bodies = {each: each.function.xreplace({t: t**power}) * sizes[0] * t ** (power - 1) for each in integrals}
    return expr.xreplace({each: Integral(body, (t, 0, sp.oo)) for each, body in bodies.items()})


def _by_antiderivative(context: Context, integrand: sp.Expr, limits: tuple[sp.Expr, ...], region: Region) -> sp.Expr:
    """By one of the hints, if it has the integrand as its derivative and is continuous up to the ends."""
    t, low, high = limits
    for hint in context.antiderivatives:
        # A hint is a function of the variable, and of the one other variable of the integrand if it has one.
        others = integrand.free_symbols - hint.free_symbols - {t}
        for rest in permutations(sorted(others, key=str), len(hint.variables) - 1):
            (guess, *ends), where = pin_ties(sp.Tuple(hint(t, *rest), low, high), region)
            if (
                is_smooth(guess, t, where.between(ends[0], t, ends[1]))
                and all(is_continuous_at(guess, t, end, where) for end in ends)
                and context.is_zero(hint(t, *rest).diff(t) - integrand, region.between(low, t, high))
            ):
                context.tactics.add("a checked antiderivative")
                return guess.xreplace({t: ends[1]}) - guess.xreplace({t: ends[0]})
    raise _NoClosedForm


def _monomial(expr: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(c, p) where expr is c·t^p."""
    coefficient, rest = sp.expand_power_base(expr).as_independent(t, as_Add=False)
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1]
    if any(base != t or exponent.has(t) for base, exponent in powers):
        raise _NoClosedForm
    return coefficient, sp.Add(*(exponent for _, exponent in powers))


def _power_rule(integrand: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr, region: Region) -> sp.Expr:
    constant, varying = integrand.as_independent(t, as_Add=False)
    total = sp.S.Zero
    for coefficient, power in (_monomial(term, t) for term in sp.Add.make_args(sp.expand(varying))):
        if high == sp.oo:
            if not region.implies((low > 0) & (power < -1)):
                raise _NoClosedForm
            total -= coefficient * low ** (power + 1) / (power + 1)
            continue
        polynomial = power.is_Integer and power >= 0
        if not (polynomial or region.implies(((low >= 0) & (power > -1)) | ((low > 0) & sp.Ne(power, -1)))):
            raise _NoClosedForm
        total += coefficient * (high ** (power + 1) - low ** (power + 1)) / (power + 1)
    return constant * total


def _euler(integrand: sp.Expr, t: sp.Symbol, region: Region) -> sp.Expr:
    """The integral over t > 0 of c·t^p·exp(−k·t^q) or c·t^p·(a + b·t^q)^−n."""
    factors = sp.Mul.make_args(sp.factor_terms(sp.together(sp.expand_power_base(integrand))))
    kernels = [f for f in factors if f.has(t) and (isinstance(f, sp.exp) or f.as_base_exp()[0].is_Add)]
    if len(kernels) != 1:
        raise _NoClosedForm
    c, p = _monomial(sp.Mul(*(factor for factor in factors if factor != kernels[0])), t)
    if isinstance(kernels[0], sp.exp):
        k, q = _monomial(-kernels[0].args[0], t)
        shape = (p + 1) / q
        value, needs = c * sp.gamma(shape) / k**shape, [k, shape]
    else:
        base, exponent = kernels[0].as_base_exp()
        if len(base.args) != 2 or exponent.has(t):
            raise _NoClosedForm
        (a, first), (b, second) = (_monomial(term, t) for term in base.args)
        n, q = -exponent, second - first
        shape = (p + 1 - n * first) / q
        value = c * a**-n * (a / b) ** shape * sp.gamma(shape) * sp.gamma(n - shape) / sp.gamma(n)
        needs = [a, b, shape, n - shape]
    for size in (q, -q):
        if all(region.implies(need > 0) for need in (size, *needs)):
            return value / size
    raise _NoClosedForm
