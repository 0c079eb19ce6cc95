"""Write membership of an interval, as in r ∈ [0, R) or 𝟙_{[0, R)}(r), as a chain of comparisons."""

from lark import Token

from stochgeo.notation.tokens import closing, is_bracket, retyped, split

Tokens = list[Token]


def as_comparisons(tokens: Tokens) -> Tokens:
    for place in reversed(range(len(tokens))):
        each, rest = tokens[place], tokens[place + 1 :]
        if each.type == "MEMBER" and _stands_alone(tokens[:place]) and rest:
            end = closing(rest, 0) + 1
            if chain := between(rest[:end], tokens[place - 1 : place]):
                tokens = [*tokens[: place - 1], *chain, *rest[end:]]
        elif each.type == "INDICATOR" and rest[:2] == ["_", "{"]:
            end = closing(rest, 1) + 1
            argument = rest[end : closing(rest, end) + 1]
            if is_bracket(argument) and (chain := between(rest[2 : end - 1], argument)):
                tokens = [*tokens[: place + 1], rest[1], *chain, rest[end - 1], *rest[end + len(argument) :]]
    return tokens


def _stands_alone(before: Tokens) -> bool:
    """Whether they end in a name that is no part of a longer expression."""
    kinds = [each.type for each in before[-2:]]
    return kinds[-1:] == ["NAME"] and set(kinds[:-1]) <= {"OPEN", "COLUMN", "COMMA", "WHERE", "AND", "OR"}


def between(interval: Tokens, value: Tokens) -> Tokens | None:
    ends = split(interval[1:-1], "COMMA")
    if not (is_bracket(interval) and len(ends) == 2 and all(ends) and {interval[0], interval[-1]} <= {"(", "["}):
        return None
    low, high = (retyped(each, "COMPARE", "<=" if each == "[" else "<") for each in (interval[0], interval[-1]))
    return [*ends[0], low, *value, high, *ends[1]]
