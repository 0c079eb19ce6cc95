"""Expressions as plain text, which `check` reads back."""

import sympy as sp
from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):
    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return symbol.name

    def _print_Equality(self, relation: sp.Eq) -> str:
        whole = isinstance(relation.lhs, sp.floor) and relation.lhs.args[0] == relation.rhs
        return f"{self._print(relation.rhs)} is whole" if whole else " == ".join(map(self._print, relation.args))


def as_text(expr: sp.Basic) -> str:
    return _Printer().doprint(expr)
