"""A formula as LaTeX for amsmath and amssymb, with its assumptions and the meaning of its notation."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from derive.errors import DomainError, excerpt
from derive.formula import EXACT, Formula
from numeric.export.latex_notation import DEFINITIONS, escaped, typeset_name
from numeric.export.names import plain_text

_LONGEST_EXPONENT, _LONGEST_WHOLE, _CONDITIONS_IN_A_ROW = 40, 400, 5


class _Printer(LatexPrinter):
    """No two symbols share a sign. Inner cases, and the integrals of a long formula, get lines of their own."""

    def __init__(self, formula: Formula, names_integrals: bool) -> None:
        super().__init__()
        self._free, self._names_integrals = set(formula.symbols.values()), names_integrals
        self._signs: dict[Any, str] = {}
        self.parts: list[tuple[str, Callable[[], str]]] = []
        # The names that the user chose come first, so that those stay as they are.
        for symbol in sorted(self._free, key=lambda symbol: (self._papers_sign(formula, symbol) != "", symbol.name)):
            self.sign(symbol, self._papers_sign(formula, symbol) or typeset_name(symbol.name))

    @staticmethod
    def _papers_sign(formula: Formula, symbol: sp.Symbol) -> str:
        stand_ins = [each for each, value in formula.bindings.items() if value == symbol] or [symbol]
        named = (each for each in stand_ins if each.name.rpartition(".")[2] == symbol.name and each in formula.declared)
        return next((formula.declared[each].latex for each in named), "")

    def sign(self, key: Any, wanted: str) -> str:
        if key not in self._signs:
            taken = {re.sub("[{}]", "", sign) for sign in self._signs.values()} | {"e", r"\pi"}
            primed = (wanted if not count else "{" + wanted + "'" * count + "}" for count in range(len(taken) + 1))
            self._signs[key] = next(sign for sign in primed if re.sub("[{}]", "", sign) not in taken)
        return self._signs[key]

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self.sign(symbol, typeset_name(symbol.name.lstrip(".")))

    _print_Dummy = _print_Symbol

    def _applied(self, head: str, arguments: Sequence[sp.Basic], exp: str | None) -> str:
        text = head + (rf"\left({', '.join(map(self._print, arguments))}\right)" if arguments else "")
        return rf"{{{text}}}^{{{exp}}}" if exp else text

    def _print_AppliedUndef(self, call: sp.Expr, exp: str | None = None) -> str:
        return self._applied(typeset_name(call.func.__name__), call.args, exp)

    def _print_rough_size(self, call: sp.Expr, exp: str | None = None) -> str:
        return self._applied(r"\operatorname{size}", call.args, exp)

    def _print_betainc_regularized(self, call: sp.Expr, exp: str | None = None) -> str:
        a, b, low, high = map(self._print, call.args)
        text = rf"I\left({high}; {a}, {b}\right)"
        text = text if low == "0" else rf"\left({text} - I\left({low}; {a}, {b}\right)\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def _print_ExpBase(self, call: sp.Expr, exp: str | None = None) -> str:
        if len(self._print(call.args[0])) > _LONGEST_EXPONENT:
            return self._applied(r"\exp", call.args, exp)
        return super()._print_ExpBase(call, exp)

    def _print_Equality(self, relation: sp.Eq) -> str:
        if isinstance(relation.lhs, sp.floor) and relation.lhs.args[0] == relation.rhs:
            return rf"{self._print(relation.rhs)} \in \mathbb{{Z}}"
        return self._print_Relational(relation)

    def _named(self, part: sp.Expr, letter: str, written: Callable[[], str], exp: str | None = None) -> str:
        variables = sorted(part.free_symbols - self._free, key=sp.default_sort_key)
        is_new = part not in self._signs
        head = self.sign(part, f"{letter}_{{{1 + sum(name.lstrip('{')[0] == letter for name, _ in self.parts)}}}")
        if is_new:
            self.parts.append((self._applied(head, variables, None), written))
        return self._applied(head, variables, exp)

    def _print_Piecewise(self, cases: sp.Piecewise, exp: str | None = None) -> str:
        return self._named(cases, "g", lambda: self.whole(cases), exp)

    def _print_Integral(self, integral: sp.Integral) -> str:
        if self._names_integrals:
            return self._named(integral, "J", lambda: self.whole(integral))
        return super()._print_Integral(integral)

    def _needs_mul_brackets(self, expr: sp.Expr, first: bool = False, last: bool = False) -> bool:
        is_named = expr.is_Piecewise or (self._names_integrals and isinstance(expr, sp.Integral))
        return not is_named and super()._needs_mul_brackets(expr, first, last)

    def _print_Mul(self, product: sp.Expr) -> str:
        """SymPy's own calls `simplify` on each negative exponent, which is slow, and fails on our Min and Max."""
        number, rest = product.as_coeff_Mul(rational=True)
        above, below = [sp.Integer(abs(number.p))], [sp.Integer(number.q)]
        for factor in rest.as_ordered_factors():
            if factor.is_Pow and factor.exp.as_coeff_Mul()[0].is_negative:
                below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
            else:
                above.append(factor)
        sign, bottom = "- " * (number.p < 0), self._factors(below, True)
        return sign + (
            self._factors(above, False) if bottom == "1" else rf"\frac{{{self._factors(above, True)}}}{{{bottom}}}"
        )

    def _factors(self, factors: list[sp.Expr], stands_alone: bool) -> str:
        factors, text = [factor for factor in factors if factor != 1], ""
        for place, factor in enumerate(factors, 1):
            part = self._print(factor)
            if not (stands_alone and len(factors) == 1) and self._needs_mul_brackets(
                factor, last=place == len(factors)
            ):
                part = rf"\left({part}\right)"
            text += (r" \cdot " if part[0].isdigit() else r"\, ") * bool(text) + part
        return text or "1"

    def whole(self, expr: sp.Expr) -> str:
        if isinstance(expr, sp.Piecewise):
            return super()._print_Piecewise(expr)
        return super()._print_Integral(expr) if isinstance(expr, sp.Integral) else self._print(expr)


def latex_source(formula: Formula, name: str | None, origin: Sequence[str]) -> str:
    """One block that compiles both in running text and inside an equation."""
    if not (name is None or (isinstance(name, str) and 0 < len(name.strip()) <= 200)):
        raise DomainError(f"name = {excerpt(name)} is not allowed: it must be text of 1 to 200 characters")
    is_long = len(_Printer(formula, False).whole(formula.expr)) > _LONGEST_WHOLE
    printer = _Printer(formula, is_long)
    left = printer.sign("left side", typeset_name(name or "F"))
    rows = " \\\\\n".join(f"& {row}" for row in _rows(formula, printer, left))
    signs = {text: printer.doprint(symbol) for text, symbol in formula.symbols.items()}
    legend = [f"{sign} is {text}." for text, sign in signs.items() if sign != text]
    notes = (*origin, " ".join(legend), "Needs amsmath and amssymb.")
    comments = "".join(f"% {line}\n" for note in notes for line in textwrap.wrap(plain_text(note), 110))
    return f"{comments}\\ensuremath{{\\begin{{aligned}}\n{rows}\n\\end{{aligned}}}}"


def _rows(formula: Formula, printer: _Printer, left: str) -> Iterator[str]:
    note = "" if formula.exactness == EXACT else rf" \quad \text{{({escaped(formula.exactness)})}}"
    yield f"{left} = {printer.whole(formula.expr)}{note}"
    for head, written in printer.parts:  # Writing one part may add further ones.
        yield f"{head} = {written()}"
    conditions = list(map(printer.doprint, formula.assumptions))
    for start in range(0, len(conditions), _CONDITIONS_IN_A_ROW):
        yield (r"\quad " if start else r"\text{for } ") + r",\ ".join(conditions[start : start + _CONDITIONS_IN_A_ROW])
    yield from (definition for kind, definition in DEFINITIONS.items() if formula.expr.has(kind))
