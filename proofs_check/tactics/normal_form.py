"""An expression as a polynomial in its transcendental parts, with the identities between them built in."""

from collections import defaultdict

import sympy as sp

from derive.lemmas import GAMMA_FUNCTION, INCOMPLETE_GAMMA
from derive.nodes import Held, Integral
from derive.region import Region
from derive.special import gamma_p, gamma_q, poisson_pmf
from derive.stable import stable_p, stable_q
from proofs_check.tactics.context import Context
from proofs_check.tactics.limits import without_tail_gamma

# One name for the variable of every integral, so that equal integrals look equal.
_BOUND = sp.Dummy("t", positive=True)


class NormalForm:
    """Each power, Gamma value, exponential and other function becomes a generator.

    A polynomial that vanishes in independent generators vanishes at their true values, so the form is sound.
    """

    def __init__(self, context: Context, region: Region) -> None:
        self._context, self._region = context, region
        self._generators: dict[sp.Expr, sp.Dummy] = {}
        self._roots: dict[sp.Expr, sp.Dummy] = {}
        self._exponents: dict[sp.Dummy, sp.Expr] = {}
        self._gamma_parts: set[sp.Expr] = set()

    def coefficients(self, expr: sp.Expr) -> list[sp.Expr]:
        """The nonzero coefficients of the distinct exponentials in the numerator. If all vanish, so does `expr`."""
        expr = expr.replace(sp.beta, lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b))
        expr = expr.replace(lambda node: isinstance(node, poisson_pmf), lambda node: node.definition())
        expr = without_tail_gamma(expr, self._region)
        expr = expr.replace(sp.factorial, lambda n: sp.gamma(n + 1))
        self._gamma_parts = {sp.expand(value.args[0]).as_coeff_Add()[1] for value in expr.atoms(sp.gamma)}
        numerator = self._reduce_roots(_numerator(self._walk(expr)))
        if numerator == 0:
            return []
        by_exponent = defaultdict(list)
        for term in sp.Add.make_args(numerator):
            coefficient, exponential = term.as_independent(*self._exponents, as_Add=False)
            powers = exponential.as_powers_dict()
            exponent = sp.Add(*(self._exponents[base] * powers[base] for base in powers if base != 1))
            by_exponent[exponent].append(coefficient)
        groups: dict[sp.Expr, sp.Expr] = {}
        for exponent in sorted(by_exponent, key=sp.default_sort_key):
            same = (seen for seen in groups if self._context.is_zero(seen - exponent, self._region))
            key = next(same, exponent)
            groups[key] = groups.get(key, 0) + sp.Add(*by_exponent[exponent])
        meaning = {symbol: value for table in (self._generators, self._roots) for value, symbol in table.items()}
        return [group.xreplace(meaning) for group in groups.values() if group != 0]

    def _walk(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, Held):
            return self._walk(expr.args[0])
        if expr == sp.E or isinstance(expr, sp.exp):
            return self._exponential(expr.as_base_exp()[1])
        if expr.is_Atom:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._walk, expr.args))
        if expr.is_Pow:
            return self._walk(expr.base) ** expr.exp if expr.exp.is_Integer else self._power(*expr.args)
        if isinstance(expr, sp.gamma):
            return self._gamma(sp.expand(expr.args[0]))
        if isinstance(expr, sp.erfc):
            return 1 - self._walk(sp.erf(expr.args[0]))
        if isinstance(expr, gamma_q) or (isinstance(expr, stable_p) and expr.args[1] == 0):
            return 1 - self._walk((gamma_p if isinstance(expr, gamma_q) else stable_q)(expr.args[0], expr.args[-1]))
        if isinstance(expr, gamma_p):
            return self._incomplete_gamma(*expr.args)
        if isinstance(expr, sp.Integral) and len(expr.limits) == 1 and not expr.function.has(sp.Integral, _BOUND):
            variable, *ends = expr.limits[0]
            renamed = Integral(expr.function.xreplace({variable: _BOUND}), (_BOUND, *ends))
            return self._generator(renamed if variable.is_positive else expr)
        is_call = expr.is_Function and all(isinstance(argument, sp.Expr) for argument in expr.args)
        return self._function(expr) if is_call and not hasattr(expr, "bound_symbols") else self._generator(expr)

    def _generator(self, value: sp.Expr) -> sp.Dummy:
        return self._generators.setdefault(value, sp.Dummy(positive=True))

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        for logarithm in sorted(exponent.atoms(sp.log), key=sp.default_sort_key):
            expanded = sp.expand(exponent, log=False)
            if (power := expanded.coeff(logarithm)) != 0 and not power.has(sp.log) and logarithm.args[0].is_positive:
                rest = sp.expand(expanded - power * logarithm, log=False)
                return self._power(logarithm.args[0], power) * self._exponential(rest)
        symbol = next((key for key, seen in self._exponents.items() if seen == exponent), sp.Dummy(positive=True))
        self._exponents[symbol] = exponent
        return symbol

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        whole, rest = exponent.as_coeff_Add()
        if whole.is_Integer and whole > 0 and rest.is_integer and rest.is_nonnegative:
            return self._walk(base) ** whole * self._power(base, rest)
        number, factors = self._region.signed_factors(base)
        if number == 0 and self._region.implies(exponent > 0):
            return sp.S.Zero
        if not (number > 0 and all(self._region.implies(factor >= 0) for factor, _ in factors)):
            return self._generator(base**exponent)
        primes = [(sp.Integer(prime), count) for prime, count in sp.factorrat(number, limit=10**4).items()]
        return sp.Mul(*(self._irreducible_power(b, count * exponent) for b, count in factors + primes if b != 1))

    def _irreducible_power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base == sp.E:
            return self._exponential(exponent)
        constant, rest = sp.expand(sp.cancel(exponent)).as_coeff_Add()
        whole = sp.floor(constant)
        result = self._walk(base) ** whole * self._roots.setdefault(base, sp.Dummy(positive=True)) ** (constant - whole)
        for coefficient, term in (part.as_coeff_Mul() for part in sp.Add.make_args(rest) if part != 0):
            result *= self._generator(base**term) ** coefficient
        return result

    def _reduce_roots(self, polynomial: sp.Expr) -> sp.Expr:
        """A product of roots may hold a whole power, which is written as its base again."""
        while True:
            whole = {}
            for base, root in list(self._roots.items()):
                for factor in {f for term in sp.Add.make_args(polynomial) for f in sp.Mul.make_args(term)}:
                    if factor.as_base_exp()[0] == root and (index := factor.as_base_exp()[1]) >= 1:
                        whole[factor] = self._walk(base) ** sp.floor(index) * root ** (index - sp.floor(index))
            if not whole:
                return polynomial
            terms = sp.Add.make_args(polynomial)
            polynomial = _numerator(sp.Add(*(sp.Mul(*(whole.get(f, f) for f in sp.Mul.make_args(t))) for t in terms)))

    def _gamma(self, argument: sp.Expr) -> sp.Expr:
        self._context.lemmas.add(GAMMA_FUNCTION)
        constant, rest = argument.as_coeff_Add()
        if rest != 0 and sp.expand(rest / 2) in self._gamma_parts:
            half = sp.expand(argument / 2)
            return self._walk(2 ** (argument - 1) / sp.sqrt(sp.pi)) * self._gamma(half) * self._gamma(half + sp.S.Half)
        shift = sp.ceiling(constant) - 1
        if abs(shift) > 50:
            return self._generator(sp.gamma(argument, evaluate=False))
        start = sp.gamma(argument - shift)
        value = self._generator(start) if isinstance(start, sp.gamma) else self._walk(start)
        return value * self._walk(sp.rf(argument - shift, shift))

    def _incomplete_gamma(self, order: sp.Expr, x: sp.Expr) -> sp.Expr:
        self._context.lemmas.add(INCOMPLETE_GAMMA)
        if order == sp.S.Half:
            return self._walk(sp.erf(sp.sqrt(x)))
        if order.is_Rational and 1 < order < 50:
            return self._walk(gamma_p(order - 1, x) - x ** (order - 1) * sp.exp(-x) / sp.gamma(order))
        return self._function(gamma_p(order, x))

    def _function(self, call: sp.Expr) -> sp.Expr:
        arguments = [sp.factor(a) if a.is_rational_function() else a for a in call.args]
        if isinstance(call, sp.betainc_regularized) and arguments[2] == 0 and arguments[3] in (0, 1):
            return arguments[3]
        if (tidy := call.func(*arguments)).func != call.func:
            return self._walk(tidy)
        for seen in list(self._generators):
            if seen.func == call.func and len(seen.args) == len(arguments):
                gaps = (a - b for a, b in zip(seen.args, tidy.args, strict=True))
                if all(self._context.is_zero(gap, self._region) for gap in gaps):
                    return self._generators[seen]
        return self._generator(tidy)


def _numerator(expr: sp.Expr) -> sp.Expr:
    return sp.expand(sp.together(expr).as_numer_denom()[0])
