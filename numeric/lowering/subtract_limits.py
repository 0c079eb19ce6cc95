"""Remove the cancellation in a sum whose terms' limits cancel far out, such as 1 − f for the argument of a PGFL.

Each term is written as its limit plus a part that vanishes, with expm1 and log1p, and the limits are subtracted
exactly. Each rewriting is an identity, so a wrong guess of which term dominates costs accuracy, and never truth.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce

import sympy as sp

from derive.cases import has_cases
from derive.nodes import Branch
from derive.region import Region
from derive.special import logistic
from numeric.lowering.avoid_cancellation import expm1, log1p

# Growth is compared at the distance e^100, with this value for every other symbol.
_LOG_DISTANCE, _TYPICAL = 100.0, sp.Rational(22, 7)
_MOST_TERMS = 48
_LONGEST_PRODUCT = 64

# A function's limit at +∞, and its distance from that.
_AT_INFINITY: dict[type, tuple[sp.Expr, Callable[[sp.Expr], sp.Expr]]] = {
    sp.tanh: (sp.S.One, lambda x: -2 * logistic(-2 * x)),
    sp.erf: (sp.S.One, lambda x: -sp.erfc(x, evaluate=False)),
    logistic: (sp.S.One, lambda x: -logistic(-x)),
}


@dataclass(frozen=True)
class _Asymptotic:
    """coefficient·scale·ratio, where the ratio tends to 1. `excess` is ratio − 1, without cancellation."""

    coefficient: sp.Expr
    scale: sp.Expr = sp.S.One
    ratio: sp.Expr = sp.S.One
    excess: sp.Expr = sp.S.Zero
    by_factors: sp.Expr | None = None
    """The logarithm of the ratio as a sum over its positive factors, accurate also where the ratio is small."""

    @property
    def logarithm(self) -> sp.Expr:
        return self.by_factors if self.by_factors is not None else log1p(self.excess) if self.excess != 0 else sp.S.Zero

    @property
    def is_positive(self) -> bool:
        return self.by_factors is not None or bool(sp.posify(self.ratio)[0].is_positive)

    def __mul__(self, other: "_Asymptotic") -> "_Asymptotic":
        scale, excess = sp.powsimp(self.scale * other.scale, combine="exp"), self.excess + self.ratio * other.excess
        logarithm = self.logarithm + other.logarithm if self.is_positive and other.is_positive else None
        return _Asymptotic(self.coefficient * other.coefficient, scale, self.ratio * other.ratio, excess, logarithm)

    def __pow__(self, exponent: sp.Expr) -> "_Asymptotic":
        if exponent == 1:
            return self
        if not (exponent.is_Integer and abs(exponent) <= _LONGEST_PRODUCT):
            excess = expm1(exponent * self.logarithm) if self.excess != 0 else sp.S.Zero
        elif exponent == -1:
            excess = -self.excess / self.ratio
        elif exponent < 0:
            return (self**sp.S.NegativeOne) ** -exponent
        else:
            half = self ** (exponent // 2)
            square = _Asymptotic(sp.S.One, sp.S.One, half.ratio**2, half.excess * (1 + half.ratio))
            excess = (square * self if exponent % 2 else square).excess
        logarithm = exponent * self.logarithm if self.is_positive else None
        return _Asymptotic(self.coefficient**exponent, self.scale**exponent, self.ratio**exponent, excess, logarithm)


def subtract_limits(expr: sp.Expr, variable: sp.Symbol, region: Region) -> sp.Expr:
    """`expr` has no cases, except inside its integrals."""
    if not variable.is_positive:
        return expr
    rewriter = _Rewriter(variable)
    rewritten = rewriter.rewritten(expr)
    signs = [sp.Gt(each, 0, evaluate=False) for each in dict.fromkeys(rewriter.positive)]
    if rewritten == expr or not (open_signs := [sign for sign in signs if not region.implies(sign)]):
        return rewritten
    return expr if any(sign.lhs.is_number for sign in open_signs) else Branch(sp.And(*open_signs), rewritten, expr)


@dataclass
class _Rewriter:
    variable: sp.Symbol
    positive: list[sp.Expr] = field(default_factory=list)
    """What the identities that were used need to be positive."""

    def rewritten(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(self.variable) or not expr.args or hasattr(expr, "bound_symbols") or has_cases(expr):
            return expr.func(*map(self.rewritten, expr.args)) if expr.is_Mul and expr.has(self.variable) else expr
        arguments = tuple(map(self.rewritten, expr.args))
        expr = expr if arguments == expr.args else expr.func(*arguments)
        if not expr.is_Add or all(term.is_nonnegative for term in expr.args):
            return expr
        trial = _Rewriter(self.variable)
        terms = [trial._with_limit(term) for term in expr.args]
        limits = [term.as_independent(self.variable, as_Add=True)[0] for term in terms]
        if not any(limits) or sp.expand(sp.together(sp.Add(*limits)).as_numer_denom()[0]) != 0:
            return expr
        self.positive += trial.positive
        return sp.Add(*terms).as_independent(self.variable, as_Add=True)[1]

    def _with_limit(self, expr: sp.Expr) -> sp.Expr:
        """As a constant plus terms that vanish, multiplied out so that the weights of a mixture cancel too."""
        if expr.is_Add:
            return sp.Add(*map(self._with_limit, expr.args))
        factors = {factor: self._asymptotic(factor) for factor in sp.Mul.make_args(expr)}
        bounded = [factor for factor, form in factors.items() if form.scale == 1 or factor.is_Add]
        if any(self._growth(form.scale) > 0 for form in factors.values()):
            bounded = []
        sums = [self._with_limit(each) if each.is_Add else self._split(each, factors[each]) for each in bounded]
        if math.prod(len(sp.Add.make_args(each)) for each in sums) > _MOST_TERMS or not bounded:
            return self._split(expr, reduce(_Asymptotic.__mul__, factors.values()))
        terms = [sp.Mul(*(factor for factor in factors if factor not in bounded))]
        for each in sums:
            terms = [term * other for term in terms for other in sp.Add.make_args(each)]
        return sp.Add(*terms)

    def _split(self, expr: sp.Expr, form: _Asymptotic) -> sp.Expr:
        if form.scale != 1 or not expr.has(self.variable):
            return expr
        return sp.Add(form.coefficient, *(form.coefficient * term for term in sp.Add.make_args(form.excess)))

    def _asymptotic(self, expr: sp.Expr) -> _Asymptotic:
        """What has no rule is its own scale."""
        if not expr.has(self.variable):
            return _Asymptotic(expr)
        if expr.is_Mul:
            return reduce(_Asymptotic.__mul__, map(self._asymptotic, expr.args))
        if expr.is_Add:
            return self._of_sum(expr)
        base, exponent = expr.as_base_exp()
        if exponent.has(self.variable):
            return self._of_exponential(expr, exponent * sp.log(base))
        if expr.is_Pow:
            form = self._asymptotic(base)
            if form.scale != 1 and not (exponent.is_Integer or form.scale.is_positive):
                return _Asymptotic(sp.S.One, expr)
            self.positive += [form.coefficient] * (not exponent.is_Integer)
            return form**exponent
        if expr.func in _AT_INFINITY or isinstance(expr, sp.erfc | sp.atan | sp.cos | expm1):
            return self._of_function(expr, expr.args[0])
        return _Asymptotic(sp.S.One, expr)

    def _of_sum(self, total: sp.Expr) -> _Asymptotic:
        forms = {term: self._asymptotic(term) for term in total.args}
        scale = max((form.scale for form in forms.values()), key=lambda each: (self._growth(each), each == 1))
        leading = [form for form in forms.values() if form.scale == scale]
        coefficient = sp.Add(*(form.coefficient for form in leading))
        if coefficient == 0 or not scale.is_positive:
            return _Asymptotic(sp.S.One, total)
        self.positive.append(-coefficient if self._typical(coefficient) < 0 else coefficient)
        parts = [
            form.coefficient * form.excess if form.scale == scale else term / scale for term, form in forms.items()
        ]
        excess = sp.Add(*(sp.powsimp(part, combine="exp") / coefficient for part in parts))
        ratio = total / coefficient if scale == 1 else 1 + excess
        return _Asymptotic(coefficient, scale, ratio, excess)

    def _of_exponential(self, expr: sp.Expr, exponent: sp.Expr) -> _Asymptotic:
        form = self._asymptotic(exponent)
        if form.scale != 1 and self._growth(form.scale) >= 0:
            return _Asymptotic(sp.S.One, expr)
        limit, rest = (form.coefficient, form.coefficient * form.excess) if form.scale == 1 else (0, exponent)
        return _Asymptotic(sp.exp(limit), sp.S.One, sp.exp(rest), expm1(rest), rest)

    def _of_function(self, expr: sp.Expr, x: sp.Expr) -> _Asymptotic:
        form, limit, gap = self._asymptotic(x), sp.S.Zero, sp.S.Zero
        growth, sign = self._growth(form.scale), 1 if self._typical(form.coefficient) > 0 else -1
        if growth < 0 and isinstance(expr, sp.cos | sp.erfc):
            limit, gap = sp.S.One, -2 * sp.sin(x / 2) ** 2 if isinstance(expr, sp.cos) else -sp.erf(x)
        elif growth > 0 and expr.func in _AT_INFINITY and (sign > 0 or expr.func is not logistic):
            limit, gap = sign * _AT_INFINITY[expr.func][0], sign * _AT_INFINITY[expr.func][1](sign * x)
        elif growth > 0 and sign < 0 and isinstance(expr, sp.erfc | expm1):
            limit, gap = (sp.Integer(2), -sp.erfc(-x)) if isinstance(expr, sp.erfc) else (sp.S.NegativeOne, sp.exp(x))
        elif growth > 0 and isinstance(expr, sp.atan) and (sign * x).is_positive:
            limit, gap = sign * sp.pi / 2, -sp.atan(1 / x)
        return _Asymptotic(limit, sp.S.One, expr / limit, gap / limit) if limit else _Asymptotic(sp.S.One, expr)

    def _growth(self, expr: sp.Expr) -> float:
        """The logarithm of the size far out, without constant factors."""
        if not expr.has(self.variable):
            return 0.0
        if expr == self.variable:
            return _LOG_DISTANCE
        if expr.is_Add or expr.is_Mul:
            return (max if expr.is_Add else sum)(map(self._growth, expr.args))
        base, exponent = expr.as_base_exp()
        if exponent.has(self.variable):
            return self._logarithm_of_exponential(exponent * sp.log(base))
        if expr.is_Pow:
            return self._growth(base) * self._typical(exponent)
        if isinstance(expr, logistic | sp.erfc):
            return min(0.0, self._logarithm_of_exponential(expr.args[0] * (1 if isinstance(expr, logistic) else -1)))
        if isinstance(expr, sp.log):
            return math.log(1 + abs(self._growth(expr.args[0])))
        vanishes_at_zero = isinstance(expr, expm1 | log1p | sp.sin | sp.atan | sp.tanh | sp.erf)
        return min(0.0, self._growth(expr.args[0])) if vanishes_at_zero else 0.0

    def _logarithm_of_exponential(self, exponent: sp.Expr) -> float:
        form = _Rewriter(self.variable)._asymptotic(exponent)
        growth = self._growth(form.scale)
        return math.copysign(math.exp(min(growth, 600) + 5), self._typical(form.coefficient)) if growth > 0 else 0.0

    def _typical(self, constant: sp.Expr) -> float:
        if constant.atoms(sp.Integral, sp.Sum, sp.core.function.AppliedUndef):
            return 1.0
        value = constant.xreplace({symbol: sp.Float(_TYPICAL) for symbol in constant.free_symbols}).evalf(5)
        return float(sp.sign(value)) * min(max(abs(float(value)), 1e-300), 1e300) if value.is_Float else 1.0
