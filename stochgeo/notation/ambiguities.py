"""Refuse the arithmetic that has two readings, such as 1/2x, a^b^c and sin 2x."""

from itertools import pairwise
from typing import TYPE_CHECKING

import sympy as sp
from lark import Token, Tree

from stochgeo.notation.source import Source
from stochgeo.notation.trees import Node, end_of, is_a, start_of

if TYPE_CHECKING:
    from stochgeo.notation.builder import Builder

_INSIDE = "is this inside the function? Put its argument in brackets"


def is_bare_call(node: Node) -> bool:
    return is_a(node, "call") and not is_a(node.children[-1], "group")


def _is_whole(node: Node) -> bool:
    node = node.children[1] if is_a(node, "group") and len(node.children) == 3 else node
    return is_a(node, "NUMBER") and node.isdigit()


def check_power(source: Source, base: Node, operator: Token, exponent: Node) -> None:
    while is_a(exponent, "signed"):
        exponent = exponent.children[1]
    if is_a(base, "raised") or (is_a(exponent, "power") and not operator == exponent.children[1] == "**"):
        reason = "a^b^c is grouped differently by MATLAB and by Python, so add brackets"
        raise source.ambiguous(start_of(operator), reason)
    if is_bare_call(base):
        raise source.ambiguous(start_of(operator), _INSIDE)


def check_factors(builder: "Builder", run: list[Node], dividend: Node | None) -> None:
    """Of factors with no sign between them. `dividend` is the factor before them, if a / stands after it."""
    if dividend is not None and len(run) > 1:
        raise builder.source.ambiguous(start_of(run[1]), "is this above or below the /? Add brackets or a *")
    if dividend is not None and is_bare_call(dividend):
        raise builder.source.ambiguous(start_of(run[0]), _INSIDE)
    for before, after in pairwise(run):
        _check_neighbours(builder, before, after)


def _check_neighbours(builder: "Builder", before: Node, after: Node) -> None:
    place, head = start_of(after), after
    while is_a(head, "power", "raised", "factorial"):
        head = head.children[0]
    touching = end_of(before) == place
    if is_a(before, "NAME") and is_a(head, "group") and head.children[0] != "{":
        _check_bracket(builder, before, head, head is after)
    elif is_a(after, "group") and after.children[0] == "(" and _is_whole(after):
        builder.notes.doubts.append(f"({after.children[1]}) was taken for a factor; remove it, or write * before it")
    if is_a(head, "NUMBER") and (is_a(before, "NUMBER") or (is_a(before, "NAME") and touching)):
        raise builder.source.ambiguous(
            place, "is this digit a factor? Write * or \\cdot before it, or _ for a subscript"
        )
    if _is_whole(before) and is_a(head, "fraction") and all(map(_is_whole, head.children[1:])):
        raise builder.source.ambiguous(place, "is this a mixed number or a product? Write + or \\cdot before it")
    if is_bare_call(before) and not is_a(head, "call"):
        raise builder.source.ambiguous(place, _INSIDE)
    if is_a(before, "power") and (touching or builder.source.is_latex) and not is_a(before.children[2], "group"):
        raise builder.source.ambiguous(place, "is this part of the exponent? Add brackets or a *")


def _check_bracket(builder: "Builder", name: Token, bracket: Tree, is_whole_factor: bool) -> None:
    """Nobody writes a product as λ(r) or λ(2), so those are more likely a function or an index."""
    if name == "E" and builder.build(name) == sp.E:
        builder.symbol("𝔼")
    inside = bracket.children[1:-1]
    if name not in ("pi", "e") and is_whole_factor and len(inside) == 1 and is_a(inside[0], "NAME", "NUMBER"):
        text = builder.source.quote(start_of(name), end_of(bracket))
        builder.notes.doubts.append(f"{text} was taken for a product; write * for one, or define the function")
