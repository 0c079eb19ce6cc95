"""Limits at infinity, from leading terms. Every sign that matters is proved, so they hold at degenerate parameters."""

from typing import NamedTuple

import sympy as sp

from derive.cases import Open, resolve
from derive.region import Region, less
from derive.special import gamma_p, gamma_q, tail_gamma
from derive.stable import stable_p, stable_q
from proofs_check.tactics.context import Context
from proofs_check.tactics.definedness import DOMAINS, is_defined
from proofs_check.tactics.ties import pin_ties

_MOST_SPLITS = 4
_ZERO = sp.S.Zero


class _expm1(sp.Function):
    """exp(x) − 1."""


_SLOPES_AT_ZERO = {_expm1: 1, sp.sin: 1, sp.asin: 1, sp.atan: 1, sp.erf: 2 / sp.sqrt(sp.pi)}
# These have finite limits as their last argument grows and the others stay, and SymPy's value there is that limit.
_SETTLING = (sp.atan, sp.erf, sp.erfc, sp.tanh, gamma_p, gamma_q, tail_gamma, stable_p, stable_q)


class _Unknown(Exception):
    pass


class _DependsOnSign(Exception):
    """The one argument is an expression in the parameters whose sign the region leaves open."""


class _Lead(NamedTuple):
    """A function is (coefficient + o(1))·exp(exponent)·x^power·log(x)^logs. The coefficient may be 0."""

    coefficient: sp.Expr
    exponent: sp.Expr = _ZERO
    power: sp.Expr = _ZERO
    logs: sp.Expr = _ZERO


_ONE = _Lead(sp.S.One)


def tends_to(
    context: Context, function: sp.Expr, variable: sp.Symbol, value: sp.Expr, region: Region, splits: int = _MOST_SPLITS
) -> bool:
    """Whether the function tends to the value. The region must allow every large value of the variable."""
    try:
        leaf, value = resolve(sp.Tuple(function, value), region)
        limit = _Asymptotics(variable, region).limit(without_tail_gamma(leaf, region))
    except _Unknown:
        return False
    except Open as undecided:
        gap = undecided.relation.lhs - undecided.relation.rhs
        sides = [undecided.relation, ~undecided.relation]
    except _DependsOnSign as undecided:
        gap, sides = undecided.args[0], []
    else:
        return not limit.is_infinite and is_defined(value, region) and context.is_zero(limit - value, region)
    if gap.has(variable):
        try:
            asymptotics = _Asymptotics(variable, region)
            sign = asymptotics.nonzero_sign(asymptotics.lead(gap).coefficient)
        except _Unknown:
            return False
        except _DependsOnSign as undecided:
            gap, sides = undecided.args[0], []
        else:
            sides = [less(0, sign * gap)]
    if not sides:
        sides, splits = [less(gap, 0), sp.Eq(gap, 0, evaluate=False), less(0, gap)], splits - 1
    cases = (pin_ties(sp.Tuple(function, value), region.narrowed(side)) for side in sides if region.allows(side))
    return splits >= 0 and all(tends_to(context, pair[0], variable, pair[1], where, splits) for pair, where in cases)


def without_tail_gamma(expr: sp.Expr, region: Region) -> sp.Expr:
    """Below the index 1 it is an incomplete Gamma function of positive order."""

    def rewritten(a: sp.Expr, x: sp.Expr) -> sp.Expr:
        return x**a * sp.gamma(1 - a) * gamma_q(1 - a, x) if region.implies(a < 1) else tail_gamma(a, x)

    return expr.replace(tail_gamma, rewritten)


class _Asymptotics:
    """A function that has a leading term also has real values for all large values of the variable."""

    def __init__(self, variable: sp.Symbol, region: Region) -> None:
        self._variable, self._region = variable, region

    def limit(self, expr: sp.Expr) -> sp.Expr:
        """It may be ∞ or −∞."""
        lead = self.lead(expr)
        growth = self._compare(lead, _ONE)
        return _ZERO if growth < 0 else lead.coefficient if growth == 0 else self.nonzero_sign(lead.coefficient) * sp.oo

    def lead(self, expr: sp.Expr) -> _Lead:
        if self._variable not in expr.free_symbols:
            if not is_defined(expr, self._region):
                raise _Unknown
            return _Lead(expr)
        if expr == self._variable:
            return _Lead(sp.S.One, power=sp.S.One)
        if expr.is_Add:
            return self._of_sum(expr)
        if expr.is_Mul:
            return self._product(*map(self.lead, expr.args))
        if expr.is_Pow:
            return self._of_power(*expr.args)
        if isinstance(expr, sp.exp):
            return self._of_exp(expr.args[0])
        return self._of_log(expr.args[0]) if isinstance(expr, sp.log) else self._of_call(expr)

    def nonzero_sign(self, expr: sp.Expr) -> int:
        if not (sign := self._sign(expr)):
            raise _Unknown
        return sign

    def _sign(self, expr: sp.Expr) -> int:
        for sign, relation in ((1, less(0, expr)), (-1, less(expr, 0)), (0, sp.Eq(expr, 0, evaluate=False))):
            if (sp.sign(expr) == sign) if expr.is_Rational else self._region.implies(relation):
                return sign
        raise _DependsOnSign(expr)

    def _compare(self, first: _Lead, second: _Lead) -> int:
        """1 if the first one's scale outgrows the second one's, −1 if it is outgrown, and 0 if they are the same."""
        if (exponent := first.exponent - second.exponent) != 0:
            lead = self.lead(exponent)
            if self._compare(lead, _Lead(sp.S.One, logs=sp.S.One)) <= 0:
                raise _Unknown
            return self.nonzero_sign(lead.coefficient)
        return self._sign(sp.cancel(first.power - second.power)) or self._sign(sp.cancel(first.logs - second.logs))

    def _of_sum(self, expr: sp.Expr) -> _Lead:
        found = self._dominant(expr)
        if sp.cancel(found.coefficient) != 0:
            return found
        # The leading terms cancel. Another spelling may show the next ones.
        small = {each for each in expr.atoms(sp.exp) if each.has(self._variable) and self._vanishes(each.args[0])}
        spread = sp.expand_mul(expr.xreplace({each: 1 + _expm1(each.args[0]) for each in small}))
        top, bottom = sp.together(spread).as_numer_denom()
        return self._product(self._dominant(sp.expand_mul(top)), self._of_power(bottom, sp.S.NegativeOne))

    def _product(self, *factors: _Lead) -> _Lead:
        coefficients, exponents, powers, logs = zip(*factors, strict=True)
        joined = self._of_exp(sp.Add(*exponents))
        return _Lead(sp.Mul(joined.coefficient, *coefficients), joined.exponent, sp.Add(*powers), sp.Add(*logs))

    def _dominant(self, expr: sp.Expr) -> _Lead:
        best, *others = map(self.lead, sp.Add.make_args(expr))
        for other in others:
            if (growth := self._compare(other, best)) >= 0:
                best = other if growth else best._replace(coefficient=best.coefficient + other.coefficient)
        return best

    def _vanishes(self, expr: sp.Expr) -> bool:
        return self._compare(self.lead(expr), _ONE) < 0

    def _of_power(self, base: sp.Expr, exponent: sp.Expr) -> _Lead:
        if self._variable in exponent.free_symbols:
            self._require_positive(self.lead(base))
            return self._of_exp(exponent * sp.log(base))
        lead, exponent = self.lead(base), self.lead(exponent).coefficient
        if exponent.is_Integer and exponent < 0:
            self.nonzero_sign(lead.coefficient)
        elif not exponent.is_Integer and not self._region.implies((base >= 0) & (exponent > 0)):
            self._require_positive(lead)
        return _Lead(lead.coefficient**exponent, *(exponent * part for part in lead[1:]))

    def _of_exp(self, argument: sp.Expr) -> _Lead:
        lead = self.lead(argument)
        if (growth := self._compare(lead, _ONE)) > 0:
            return _Lead(sp.S.One, exponent=argument)
        return _ONE if growth < 0 else _Lead(sp.exp(lead.coefficient))

    def _of_log(self, argument: sp.Expr) -> _Lead:
        self._require_positive(lead := self.lead(argument))
        if self._compare(lead, _ONE) == 0:
            return self.lead(argument - 1) if lead.coefficient == 1 else _Lead(sp.log(lead.coefficient))
        return self.lead(lead.exponent) if lead.exponent != 0 else _Lead(lead.power, logs=sp.S.One)

    def _of_call(self, call: sp.Expr) -> _Lead:
        if call.func in _SLOPES_AT_ZERO and self._vanishes(call.args[0]):
            lead = self.lead(call.args[0])
            return lead._replace(coefficient=_SLOPES_AT_ZERO[call.func] * lead.coefficient)
        if call.func not in DOMAINS:
            raise _Unknown
        domain, limits = DOMAINS[call.func], [self.limit(argument) for argument in call.args]
        *orders, last = limits
        if not any(limit.is_infinite for limit in limits) and self._region.implies(domain(sp.Gt, *limits)):
            return _Lead(call.func(*limits))
        if last.is_infinite and call.func in (sp.sin, sp.cos):
            return _Lead(_ZERO, logs=sp.S.One)
        # At an end of its domain a function is continuous in its last argument only: P(t, t) tends to ½.
        if any(self._variable in order.free_symbols for order in call.args[:-1]):
            raise _Unknown
        if last.is_infinite:
            if call.func in _SETTLING and self._region.implies(domain(sp.Gt, *orders, sp.sign(last))):
                if call.func is gamma_q:
                    order, x = call.args
                    return self.lead(x ** (order - 1) * sp.exp(-x) / sp.gamma(order))
                return _Lead(call.func(*limits))
        elif self._region.implies(domain(sp.Ge, *call.args) & domain(sp.Ge, *limits)):
            return _Lead(call.func(*limits))
        raise _Unknown

    def _require_positive(self, lead: _Lead) -> None:
        if self._sign(lead.coefficient) <= 0:
            raise _Unknown
