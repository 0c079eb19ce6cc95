"""The kinds of token, their spellings, and ways to look through a list of them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from lark import Token

from stochgeo.notation.source import Source

_SPELLINGS = {
    "SIGN": {"+": "+", "-": "- − – ‐"},
    "TIMES": {"*": r"* .* · × ⋅ ∗ \cdot \times \ast"},
    "DIVIDE": {"/": r"/ ./ ÷ ⁄ ∕ \div"},
    "POWER": {"**": "**", "^": "^ .^"},
    "COMPARE": {
        "<": r"< \lt",
        ">": r"> \gt",
        "<=": r"<= ≤ ⩽ \le \leq \leqslant",
        ">=": r">= ≥ ⩾ \ge \geq \geqslant",
        "==": "==",
        "!=": r"!= ~= ≠ \ne \neq",
    },
    "EQUALS": {"=": r"= := ≜ ≡ ≔ \triangleq \equiv \coloneqq"},
    "ROUGHLY": {"≈": r"≈ ≃ ∼ ∝ → \approx \simeq \sim \cong \propto \to \rightarrow \lesssim \gtrsim"},
    "HENCE": {"⇒": r"⇒ ⇔ ⟹ \Rightarrow \Longrightarrow \implies \iff \Leftrightarrow \therefore"},
    "WHERE": {"": r"where with when ∀ \forall"},
    "MEMBER": {"": r"∈ \in"},
    "DOTS": {"": r"… ⋯ \dots \ldots \cdots"},
    "AND": {"&": r"&& ∧ \wedge \land and"},
    "OR": {"|": r"|| ∨ \vee \lor or"},
    "NOT": {"~": r"~ ¬ \neg not"},
    "OPEN": {"(": "(", "[": "[", "{": "{", r"\{": r"\{ \lbrace", "⌊": r"⌊ \lfloor", "⌈": r"⌈ \lceil", "|": r"\lvert"},
    "CLOSE": {"(": ")", "[": "]", "{": "}", r"\{": r"\} \rbrace", "⌊": r"⌋ \rfloor", "⌈": r"⌉ \rceil", "|": r"\rvert"},
    "BAR": {"|": r"| \| \vert \mid"},
    "COMMA": {",": ",", ";": ";"},
    "STOP": {".": "."},
    "COLUMN": {"&": "&"},
    "COLON": {":": ":"},
    "SPACE": {" ": r"\quad \qquad \eqno"},
    "BANG": {"!": "!"},
    "SUB": {"_": "_"},
    "FRACTION": {"": r"\frac \dfrac \tfrac \cfrac"},
    "BINOMIAL": {"": r"\binom \dbinom \tbinom"},
    "ROOT": {"": r"\sqrt"},
    "FUNCTION": {"sqrt": "√", "real": r"\Re ℜ"},
    "INTEGRAL": {"": r"\int ∫"},
    "SERIES": {"sum": r"\sum ∑", "product": r"\prod ∏"},
    "NAME": {"oo": r"\infty ∞", "True": "otherwise", "ℙ": r"\Pr"},
    "IF": {"if": "if"},
    "ELSE": {"else": "else"},
    "FOR": {"for": "for"},
}
TOKENS = {
    spelling: (kind, value)
    for kind, values in _SPELLINGS.items()
    for value, spellings in values.items()
    for spelling in spellings.split()
}
DEPTH = {"OPEN": 1, "CASES": 1, "CLOSE": -1, "END_CASES": -1}
ENDS_OPERAND = ("NUMBER", "NAME", "CLOSE", "BANG", "END_CASES", "PLUS_PART", "STRING", "PICK")
_CONTINUATION = re.compile(r"\.\.\.[^\n]*\n|\\\r?\n|[%#][^\n]*")


def token(kind: str, value: Any, start: int, end: int | None = None) -> Token:
    return Token(kind, value, start, end_pos=start if end is None else end)


def retyped(old: Token, kind: str, value: Any = None) -> Token:
    return token(kind, old.value if value is None else value, old.start_pos or 0, old.end_pos)


def outermost(tokens: Sequence[Token], *kinds: str) -> Iterator[int]:
    """The positions of the tokens of these kinds that stand in no bracket."""
    depth = 0
    for place, each in enumerate(tokens):
        if depth == 0 and each.type in kinds:
            yield place
        depth += DEPTH.get(each.type, 0)


def split(tokens: Sequence[Token], *kinds: str) -> list[list[Token]]:
    cuts = list(outermost(tokens, *kinds))
    return [list(tokens[start + 1 : end]) for start, end in zip([-1, *cuts], [*cuts, len(tokens)], strict=True)]


def closing(tokens: Sequence[Token], start: int) -> int:
    """Where the bracket at `start` ends. If it never does, that is the length of the list."""
    depth = 0
    for place in range(start, len(tokens)):
        if (depth := depth + DEPTH.get(tokens[place].type, 0)) == 0:
            return place
    return len(tokens)


def is_bracket(tokens: Sequence[Token]) -> bool:
    """Whether they are one bracket and its contents."""
    return bool(tokens) and tokens[0].type == "OPEN" and closing(tokens, 0) == len(tokens) - 1


def gap(source: Source, before: Token, after: Token) -> str:
    """The spacing and the comments between two tokens."""
    return source.text[before.end_pos : after.start_pos]


def breaks_line(source: Source, before: Token, after: Token) -> bool:
    return "\n" in _CONTINUATION.sub("", gap(source, before, after))


def quoted(source: Source, tokens: Sequence[Token]) -> str:
    start, end = tokens[0].start_pos or 0, tokens[-1].end_pos or 0
    size = re.search(r"\\(left|[bB]igg?l?)\s*\Z", source.text[:start])
    return source.quote(size.start() if size else start, end)


def head_of(tokens: Sequence[Token]) -> tuple[str, list[str] | None] | None:
    """The name, and the parameters if there are any, of a left side such as `delta` or `rho(T, alpha)`."""
    letters = {"NAME": "n", "FUNCTION": "f", "OPEN": "(", "CLOSE": ")", "COMMA": ","}
    if re.fullmatch(r"n|[nf]\(n(,n)*\)", "".join(letters.get(each.type, "?") for each in tokens)):
        return tokens[0].value, [each.value for each in tokens[2::2]] or None
    return None
