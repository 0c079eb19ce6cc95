"""Settle the tokens whose meaning depends on those around: bars, differentials, punctuation, calls and options."""

from collections.abc import Collection
from dataclasses import dataclass

from lark import Token

from derive.limits import MAX_NESTING
from stochgeo.notation.calls import is_built_in
from stochgeo.notation.intervals import as_comparisons
from stochgeo.notation.source import Source
from stochgeo.notation.tokens import DEPTH, ENDS_OPERAND, closing, gap, outermost, retyped, split, token

_WITH_CONDITIONS = ("where", "Piecewise", "And", "Or", "ifelse")


@dataclass(frozen=True)
class Head:
    """The parameters of a function, each with the tokens of its default."""

    parameters: dict[str, list[Token]]
    captures: bool
    """MATLAB copies the variables when it makes a handle. Python and R look them up at each call."""


def settle(
    source: Source, tokens: list[Token], known: Collection[str], functions: Collection[str], is_script: bool = False
) -> list[Token]:
    tokens = as_comparisons(with_heads(source, tokens))
    for each in tokens:
        if each.type == "ERROR":
            raise each.value
    while tokens and tokens[-1].type in ("COMMA", "STOP", "ROW"):
        tokens = tokens[:-1]
    tokens = _brackets(source, _options(source, _with_commas(source, tokens)))
    _refuse_derivatives(source, tokens)
    return _differentials(source, _calls(source, tokens, known, functions, is_script), known)


def read_head(source: Source, tokens: list[Token], captures: bool) -> Head:
    parameters: dict[str, list[Token]] = {}
    for item in filter(None, split(tokens, "COMMA")):
        declaration, *default = split(item, "EQUALS")
        name = split(declaration, "COLON")[0]
        if len(name) != 1 or name[0].type not in ("NAME", "FUNCTION") or default[1:] or name[0] in parameters:
            raise source.error(item[0].start_pos or 0, "each parameter must be a name of its own")
        parameters[name[0].value] = default[0] if default else []
    return Head(parameters, captures)


def with_heads(source: Source, tokens: list[Token]) -> list[Token]:
    """`@(x)`, `function(x)` and `lambda x:` become one token each, and so does a body in R's braces."""
    if source.is_latex:
        return tokens
    settled: list[Token] = []
    place = 0
    while place < len(tokens):
        each, rest = tokens[place], tokens[place + 1 :]
        following, start = rest[0].type if rest else "", each.start_pos or 0
        if (each.type == "AT" or each == "function") and following == "OPEN" and (end := closing(rest, 0)) < len(rest):
            head = read_head(source, rest[1:end], each == "@")
        elif each == "lambda" and following == "NAME" and (end := _lambda_colon(rest)):
            head = read_head(source, rest[:end], False)
        elif each == "{" and each.type == "OPEN" and (end := closing(tokens, place)) < len(tokens):
            if settled and settled[-1].type == "ANONYMOUS":
                each, place = token("BLOCK", tokens[place + 1 : end], start, tokens[end].end_pos), end
            settled.append(each)
            place += 1
            continue
        else:
            settled += [] if each.type == "AT" and following in ("NAME", "FUNCTION") else [each]
            place += 1
            continue
        settled.append(token("ANONYMOUS", head, start, rest[end].end_pos))
        place += end + 2
    return settled


def _lambda_colon(tokens: list[Token]) -> int:
    """Where the parameters of a lambda end, or 0 if the word is the name of an intensity."""
    end = next(outermost(tokens, "COLON"), 0)
    is_list = all(item[:1] and item[0].type == "NAME" for item in split(tokens[:end], "COMMA"))
    return end if is_list and tokens[1:2] and tokens[1].type in ("COMMA", "COLON", "EQUALS") else 0


def _with_commas(source: Source, tokens: list[Token]) -> list[Token]:
    """In MATLAB's square brackets a space separates elements, so [1 -d] has two and [1 - d] has one."""
    settled: list[Token] = []
    opened: list[Token] = []
    for before, each, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        if source.language == "MATLAB" and opened[-1:] == ["["] and before and before.type in ENDS_OPERAND:
            is_unary = each.type == "SIGN" and after is not None and not gap(source, each, after)
            if gap(source, before, each) and (is_unary or each.type in ("NUMBER", "NAME", "FUNCTION", "OPEN")):
                settled.append(token("COMMA", ",", each.start_pos or 0))
        opened = [*opened, each] if each.type == "OPEN" else opened[:-1] if each.type == "CLOSE" else opened
        settled.append(each)
    return settled


def _options(source: Source, tokens: list[Token]) -> list[Token]:
    """In a call, `name=` starts a keyword argument. An empty bracket and a lone colon get an operand."""
    if source.is_latex:
        return tokens
    settled: list[Token] = []
    callers: list[bool] = []
    for each, after in zip(tokens, [*tokens[1:], None], strict=False):
        last = settled[-1] if settled else None
        if each.type == "OPEN":
            is_call = last is not None and last.type in ("NAME", "FUNCTION")
            callers.append(is_call and str(last).rpartition(".")[2] not in _WITH_CONDITIONS)
        elif each.type == "CLOSE" and callers:
            callers.pop()
            settled += [retyped(each, "STRING", "")] * (last is not None and last.type == "OPEN")
        elif each.type == "COLON" and last and last.type == "OPEN" and after and after.type == "CLOSE":
            each = retyped(each, "STRING")
        elif each.type == "EQUALS" and callers and callers[-1] and settled[-1].type in ("NAME", "FUNCTION"):
            if settled[-2].type in ("OPEN", "COMMA"):
                name = settled.pop()
                each = retyped(name, "KEYWORD", source.text[name.start_pos : name.end_pos])
        settled.append(each)
    return settled


def _refuse_derivatives(source: Source, tokens: list[Token]) -> None:
    r"""Where d is the dimension, \frac{d}{dr} would be read as 1/r."""
    for place, each in enumerate(tokens):
        if each.type == "FRACTION" and tokens[place + 1 : place + 3] == ["{", "d"]:
            top = tokens[place + 3 : (end := closing(tokens, place + 1))]
            bottom = tokens[end + 1 : end + 4]
            if (not top or top[0] == "^") and bottom[:2] == ["{", "d"] and bottom[-1].type == "NAME" and bottom[2:]:
                raise source.error(each.start_pos or 0, "a derivative is not read; write out its value")


def _brackets(source: Source, tokens: list[Token]) -> list[Token]:
    """Match them, and give each bar, ampersand and comma its role."""
    settled: list[Token] = []
    opened: list[Token] = []
    has_conditions, in_condition = any(each.type == "COMPARE" for each in tokens), False
    for place, each in enumerate(tokens):
        after_operand = bool(settled) and settled[-1].type in ENDS_OPERAND
        in_cases = bool(opened) and opened[-1].type == "CASES"
        following = tokens[place + 1].type if place + 1 < len(tokens) else ""
        if each.type == "BAR":
            closes = after_operand and opened and opened[-1] == "|"
            is_or = after_operand and has_conditions and not source.is_latex
            each = retyped(each, "CLOSE" if closes else "OR" if is_or else "OPEN")
        elif each.type == "EQUALS":
            each = retyped(each, "COMPARE", "==")
        elif in_cases and each.type in ("COMMA", "STOP", "COLUMN", "ROW", "IF", "FOR", "WHERE"):
            if following == "END_CASES" or not after_operand or (each.type != "ROW" and following in ("COLUMN", "ROW")):
                continue
            each = retyped(each, "ROW" if each.type == "ROW" else "AND" if in_condition else "COLUMN")
            in_condition = each.type != "ROW"
        elif each.type in ("COLUMN", "ROW"):
            if source.is_latex:  # They only lay the formula out.
                continue
            each = retyped(each, "AND")
        elif each.type in ("SIGN", "TIMES") and settled and settled[-1] == each and tokens[place - 1] != each:
            if each == "-":
                raise source.ambiguous(each.start_pos or 0, "is this sign repeated from the row above? Write it once")
            continue
        elif each == "[" and each.type == "OPEN" and settled and settled[-1].type == "ROOT":
            settled.append(retyped(each, "DEGREE"))
        elif each == "^" and source.is_latex and following != "SIGN":
            each = retyped(each, "RAISED")
        if DEPTH.get(each.type) == 1:
            opened.append(each)
            in_condition &= each.type != "CASES"
            if len(opened) > MAX_NESTING:
                raise source.error(each.start_pos or 0, f"it is nested too deeply; the limit is {MAX_NESTING} levels")
        elif DEPTH.get(each.type) == -1:
            if not opened or opened.pop() != each.value:
                raise source.error(each.start_pos or 0, "this bracket closes none of its kind")
            in_condition &= each.type != "END_CASES"
        settled.append(each)
    if opened:
        raise source.error(opened[-1].start_pos or 0, "this bracket is never closed")
    return settled


def _calls(
    source: Source, tokens: list[Token], known: Collection[str], functions: Collection[str], is_script: bool
) -> list[Token]:
    """A name before a bracket multiplies it, unless it is a function, takes a list, or is indexed."""
    called = list(tokens)
    for place, each in enumerate(tokens[:-1]):
        if each.type != "NAME" or (opening := tokens[place + 1]).type != "OPEN" or opening in ("|", "⌊", "⌈"):
            continue
        inside, spelling = tokens[place + 2 : closing(tokens, place + 1)], source.text[each.start_pos or 0]
        is_word = spelling.isascii() and not source.is_latex
        is_index = not gap(source, each, opening) and each not in ("pi", "e") and not source.is_latex
        is_index &= source.language == "MATLAB" or all(item.type in ("NUMBER", "SIGN", "COLON") for item in inside)
        if each in functions or (is_script and is_word):
            called[place] = retyped(each, "FUNCTION")
        elif any(outermost(inside, "COMMA", "KEYWORD")):
            name = {"gamma": "lowergamma", "beta": "beta" if is_word else "β"}.get(each, each.value)
            called[place] = retyped(each, "FUNCTION", name)
        elif is_index or (each not in known and is_built_in(each.value) and opening != "{"):
            called[place] = retyped(each, "FUNCTION")
    return called


def _differentials(source: Source, tokens: list[Token], known: Collection[str]) -> list[Token]:
    """A d before a letter ends the innermost integral, also from the numerator of a fraction."""
    settled: list[Token] = []
    integrals: list[int] = []
    postponed: dict[int, list[Token]] = {}
    opened: list[int] = []
    place = 0
    while place < len(tokens):
        each, ahead = tokens[place], [later.type for later in tokens[place + 1 : place + 3]]
        is_d = each.type == "DIFFERENTIAL" or (each.type == "NAME" and each == "d" and "RAISED" not in ahead)
        if is_d and ahead[:1] == ["NAME"] and integrals and integrals[-1] == len(opened):
            settled += [retyped(each, "DIFFERENTIAL"), tokens[place + 1]]
            integrals.pop()
            place += 2
            continue
        ends_numerator = ahead == ["NAME", "CLOSE"] and opened and tokens[opened[-1] - 1].type == "FRACTION"
        if is_d and ends_numerator and integrals and integrals[-1] == len(opened) - 1 and place + 3 < len(tokens):
            postponed[closing(tokens, place + 3)] = [retyped(each, "DIFFERENTIAL"), tokens[place + 1]]
            settled += [retyped(each, "NUMBER", "1")] * (opened[-1] == place - 1)
            integrals.pop()
            place += 2
            continue
        if is_d and ahead[:1] == ["NAME"] and "d" in known and _follows_a_plain_differential(source, settled):
            raise source.ambiguous(each.start_pos or 0, r"d is a symbol too, so write the differential as \mathrm{d}")
        if each.type == "INTEGRAL":
            integrals.append(len(opened))
        elif DEPTH.get(each.type) == 1:
            opened.append(place)
        elif DEPTH.get(each.type) == -1:
            opened.pop()
        settled += [retyped(each, "NAME") if each.type == "DIFFERENTIAL" else each, *postponed.get(place, ())]
        place += 1
    return settled


def _follows_a_plain_differential(source: Source, settled: list[Token]) -> bool:
    last = next((each for each in reversed(settled) if each.type in ("DIFFERENTIAL", "INTEGRAL")), None)
    return last is not None and last.type == "DIFFERENTIAL" and source.text[last.start_pos or 0] == "d"
