"""Expressions as plain text, which `check` reads back, and tables for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

import sympy as sp
from sympy.printing.str import StrPrinter


def says_whole(condition: sp.Basic) -> bool:
    """Whether it is floor(x) = x, our way to say that x is a whole number."""
    return (
        isinstance(condition, sp.Eq) and isinstance(condition.lhs, sp.floor) and condition.lhs.args[0] == condition.rhs
    )


class _Printer(StrPrinter):
    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return symbol.name

    def _print_Equality(self, relation: sp.Eq) -> str:
        whole = says_whole(relation)
        return f"{self._print(relation.rhs)} is whole" if whole else " == ".join(map(self._print, relation.args))


def as_text(expr: sp.Basic) -> str:
    return _Printer().doprint(expr)


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Every cell stays text. The class keeps Jupyter from reading dollars and backslashes as mathematics."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag} style=text-align:left>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = (line("th", header) if header else "") + "".join(line("td", row) for row in rows)
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(caption)}</b><table>{body}</table></div>'
