"""The expression nodes that SymPy lacks, and safe constructors for some that it has."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

# SymPy extracts roots by factoring, and builds integers of up to (denominator × bits of the base) bits.
_EAGER_POWER_BITS = 2_000
_EAGER_GAMMA_LIMIT = 200


class Held(sp.Function):
    """An exact number that SymPy must not expand: 12**(2/3.14159265) would fill the memory."""

    nargs = 1

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.args[0]._eval_evalf(prec)

    def _eval_is_extended_real(self) -> bool | None:
        return self.args[0].is_extended_real

    def _eval_is_finite(self) -> bool | None:
        return self.args[0].is_finite

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_extended_positive

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"

    _numpycode = _mpmathcode = _pythoncode = _sympystr

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\left({printer._print(self.args[0])}\right)"
        return f"{text}^{{{exp}}}" if exp else text


class Separately(Held):
    """An expression whose cases stay its own. Those of many terms would otherwise multiply."""

    bound_symbols = ()

    @classmethod
    def eval(cls, inner: sp.Expr) -> sp.Expr | None:
        return inner if inner.is_Atom else None


class Integral(sp.Integral):
    """An integral that keeps its integrand as given.

    SymPy's own moves each Piecewise to the outside, even out of an inner integral, whose variable then escapes.
    """

    # Otherwise SymPy would integrate numerically, for minutes, each time that it wonders about a sign.
    is_number = False

    def __new__(cls, function: Any, *limits: Any) -> "Integral":
        integral = sp.Expr.__new__(cls, sp.sympify(function, strict=True), *(sp.Tuple(*limit) for limit in limits))
        integral.is_commutative = True
        return integral

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        plain = not self.free_symbols and not self.function.has(sp.Integral)
        value = sp.Integral(*self.args).evalf(prec // 3) if plain else self
        return None if value.has(sp.Integral) else value


class Min(sp.Min):
    """SymPy's own spends milliseconds on each attempt to order its arguments, which a region does better."""

    def __new__(cls, *arguments: Any, evaluate: bool = True) -> sp.Expr:
        return _extreme(cls, sp.Min, arguments)


class Max(sp.Max):
    """As Min."""

    def __new__(cls, *arguments: Any, evaluate: bool = True) -> sp.Expr:
        return _extreme(cls, sp.Max, arguments)


def _extreme(lazy: type, eager: Any, arguments: tuple[Any, ...]) -> sp.Expr:
    distinct = frozenset(sp.sympify(argument, strict=True) for argument in arguments)
    # SymPy takes an unevaluated minimum with infinity for infinite.
    distinct = distinct - {eager.identity} or distinct
    if len(distinct) == 1 or all(argument.is_number for argument in distinct):
        return eager(*distinct)
    extreme = sp.Expr.__new__(lazy, *sp.ordered(distinct))
    extreme._argset = distinct
    return extreme


class Branch(sp.Expr):
    """Branch(condition, then, otherwise): a Piecewise that SymPy leaves exactly as it was built."""

    is_commutative = True


class Binder(sp.Expr):
    """A node with variables of its own. `binds` has the places of the arguments that are one, or a tuple of them."""

    binds: tuple[int, ...]
    is_commutative = True

    def __new__(cls, *arguments: Any) -> "Binder":
        return super().__new__(cls, *(sp.sympify(argument, strict=True) for argument in arguments))

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return sp.flatten(self.args[place] for place in self.binds)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(argument.free_symbols for argument in self.args)) - set(self.bound_symbols)


class Terms(Binder):
    """Terms(body, index, first, last): a finite sequence, as the argument of a node that takes one."""

    binds = (1,)

    def values(self) -> list[sp.Expr]:
        body, index, first, last = self.args
        return [body.xreplace({index: sp.Integer(value)}) for value in range(first, last + 1)]

    def _latex(self, printer: Any) -> str:
        return r"\left({}\right)_{{{}={}}}^{{{}}}".format(*map(printer._print, self.args))


class CubeMean(Binder):
    """CubeMean(body, variables): the mean over the unit cube, in more dimensions than quadrature can take."""

    binds = (1,)
    is_real = True

    def _latex(self, printer: Any) -> str:
        return rf"\int_{{[0, 1]^{{{len(self.args[1])}}}}} {printer._print(self.args[0])}\,du"


class SumUpTo(Binder):
    """SumUpTo(term, index, first, bound): an infinite sum whose terms vanish where the index exceeds the bound."""

    binds = (1,)
    is_real = True

    def _latex(self, printer: Any) -> str:
        term, index, first, bound = map(printer._print, self.args)
        return rf"\sum_{{{index}={first}}}^{{\lfloor {bound} \rfloor}} \left({term}\right)"


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """base**exponent, with large numbers held back from SymPy's root extraction."""
    if not exponent.is_Rational or (exponent.is_Integer and abs(exponent) <= _EAGER_POWER_BITS):
        return base**exponent

    def guarded(factor: sp.Expr) -> sp.Expr:
        number, index = factor.as_base_exp()
        if not (number.is_Rational and index.is_Rational) or abs(number) in (0, 1):
            return factor
        bits = max(abs(number.p), number.q).bit_length()
        cheap = exponent.q <= 6 and bits * max(exponent.q * index.q, abs(exponent)) <= _EAGER_POWER_BITS
        return factor if cheap else sp.sign(factor) * Held(abs(factor))

    return sp.Mul(*map(guarded, sp.Mul.make_args(base))) ** exponent


def exponential(argument: sp.Expr) -> sp.Expr:
    """exp(argument), where SymPy would expand a large multiple of a number's logarithm into an exact power."""
    terms = (term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(argument))
    large = (term for multiple, term in terms if abs(multiple) > _EAGER_POWER_BITS)
    logarithms = {each for term in large for each in term.atoms(sp.log) if each.is_number and not term.has(Held)}
    return sp.exp(argument.xreplace({each: Held(each) for each in logarithms}))


def substitute(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Put values in for symbols, without starting one of SymPy's runaway exact evaluations."""
    if expr.is_Symbol:
        return values.get(expr, expr)
    if expr.free_symbols.isdisjoint(values):
        return expr
    if isinstance(expr, sp.Piecewise):
        # A branch that the values rule out may divide by zero, so it is never built.
        conditions = [substitute(condition, values) for _, condition in expr.args]
        live = [(pair.expr, held) for pair, held in zip(expr.args, conditions, strict=True) if held != sp.false]
        return sp.Piecewise(*[(substitute(value, values), held) for value, held in live])
    arguments = [substitute(argument, values) for argument in expr.args]
    if expr.is_Pow:
        return power(*arguments)
    if isinstance(expr, sp.exp):
        return exponential(*arguments)
    if isinstance(expr, sp.gamma) and arguments[0].is_Rational and arguments[0] > _EAGER_GAMMA_LIMIT:
        return sp.gamma(Held(arguments[0]))
    return expr.func(*arguments)


def regularized_beta(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    """I_z(a, b), written out where it is a short polynomial."""
    if (a, b) == (1, 1):
        return z
    if (a, b) == (2, 2):
        return z**2 * (3 - 2 * z)
    return sp.betainc_regularized(a, b, 0, z)
