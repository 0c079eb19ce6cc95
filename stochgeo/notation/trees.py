"""From settled tokens to a parse tree, and ways to look into one."""

from functools import cache
from typing import Any

import sympy as sp
from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from derive import limits
from derive.errors import DomainError
from stochgeo.notation.source import Source

Node = Any
"""A Tree or a Token."""

ENCLOSING = {"|": sp.Abs, "⌊": sp.floor, "⌈": sp.ceiling}


class _GivenTokens(Lexer):
    def __init__(self, configuration: Any) -> None:
        """The scanner has done the work."""

    def lex(self, tokens: Any, state: Any = None) -> Any:
        return iter(tokens)


@cache
def _parser() -> Lark:
    return Lark.open("grammar.lark", __file__, parser="lalr", lexer=_GivenTokens, maybe_placeholders=False)


def parse(source: Source, tokens: list[Token]) -> Tree:
    if not tokens:
        raise DomainError("the text holds no formula")
    try:
        tree = _parser().parse(tokens)
    except UnexpectedToken as error:
        found, expected = error.token, error.expected
        if expected <= {"SUB", "POWER", "RAISED"}:
            reason = "an integral or a sum needs both of its limits"
        elif found.type == "$END":
            unfinished = sum(each.type == "INTEGRAL" for each in tokens) > sum(
                each.type == "DIFFERENTIAL" for each in tokens
            )
            reason = "an integral lacks its differential" if unfinished else "the text ends too soon"
        elif found.type == "DOTS":
            reason = "dots are not read; write the sum or product with its limits"
        elif found.type == "REMARK":
            reason = "words stand inside the formula; remove them"
        else:
            reason = f"{source.text[found.start_pos : found.end_pos]!r} was not expected here"
        raise source.error(tokens[-1].end_pos or 0 if found.type == "$END" else found.start_pos, reason) from None
    level: list[Any] = [tree]
    for _ in range(2 * limits.MAX_NESTING):
        level = [child for node in level if isinstance(node, Tree) for child in node.children]
    if level:
        raise DomainError(f"the text is nested too deeply; the limit is {limits.MAX_NESTING} levels")
    return tree


def start_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[0]
    return node.start_pos


def end_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[-1]
    return node.end_pos


def is_a(node: Node, *kinds: str) -> bool:
    return (node.data if isinstance(node, Tree) else node.type) in kinds


def items(node: Node) -> list[Node]:
    """What a bracket lists. LaTeX may put braces around the bracket."""
    while is_a(node, "group") and node.children[0] not in ENCLOSING:
        if len(node.children) > 3 or node.children[0] != "{" or not is_a(node.children[1], "group"):
            return node.children[1:-1:2]
        node = node.children[1]
    return [node]


def mentions(node: Node, name: str) -> bool:
    if isinstance(node, Token):
        return node == name
    return not is_a(node, "series") and any(mentions(child, name) for child in node.children)
