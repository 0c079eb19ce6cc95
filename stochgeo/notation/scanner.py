"""Characters to tokens. What depends on the tokens around is left to stochgeo.notation.context."""

import re
from collections.abc import Collection, Iterator

from lark import Token

from stochgeo.notation import code_scanner, macros, names
from stochgeo.notation.functions import FUNCTIONS
from stochgeo.notation.libraries import qualified
from stochgeo.notation.source import NotationError, Source
from stochgeo.notation.tokens import TOKENS, token

_NUMBER = re.compile(r"(\d+(\.(?![*/^.])\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_MODULE = re.compile(r"((np|numpy|math)\.)(?=[A-Za-z])")
_COMMAND = re.compile(r"\\([A-Za-z]+|.)", re.DOTALL)
_ENVIRONMENTS = "equation|subequations|align|flalign|aligned|split|gather|gathered|multline|multlined|eqnarray|dmath"
_LATEX_SPACE = re.compile(
    r"(\s|[~$\u200b\ufeff]|%[^\n]*|\\[,;:>! \n\[\]()]|\\(tag\*?|label|hspace\*?)\{[^{}]*\}"
    rf"|\\(begin|end)\{{({_ENVIRONMENTS}|displaymath|math)\*?\}}"
    r"|\\begin\{(IEEEeqnarray|alignat|alignedat)\*?\}\s*\{[^{}]*\}|\\end\{(IEEEeqnarray|alignat|alignedat)\*?\}"
    r"|\\(left|right)\.|\\(left|right|middle|[bB]igg?[lrm]?|displaystyle|textstyle|limits|nolimits|nonumber|notag"
    r"|IEEE(yes|no)(sub)?number|hfill|enspace|thinspace|allowbreak|rm|it|bf|cal|sf)(?![A-Za-z]))+"
)
_HYPERGEOMETRIC = (
    r"(\{{\}}\s*|\{{\{{\}}\}}\s*)?_(\{{{0}\}}|{0})\s*((F|\\(mathrm|text)\{{F\}})_(1|\{{1\}})|\{{F_1\}})"
    r"|\{{(\{{\}})?_{0}F_1\}}"
    r"|{1}F₁|(?<![\w.]){0}F1(?=\()"
)
_A_SET = r"(\[|[^=]{0,40}?([<>]|\\[lg]eq?\b|\\in\b))"
_PATTERNS = (
    (re.compile(r"\\begin\{d?cases\}|\\\{\s*\\begin\{(array\}\{[lcr ]*|matrix)\}"), "CASES", ""),
    (re.compile(r"\\end\{(d?cases|array|matrix)\}"), "END_CASES", ""),
    (re.compile(r"\\\\(\[[\d.]+[a-z]{2}\])?"), "ROW", ""),
    (re.compile(_HYPERGEOMETRIC.format(2, "₂")), "FUNCTION", "hyp2f1"),
    (re.compile(_HYPERGEOMETRIC.format(1, "₁")), "FUNCTION", "hyp1f1"),
    (re.compile(r"\\mathbb\s*(\{E\}|E)|𝔼"), "NAME", "𝔼"),
    (re.compile(r"\\mathbb\s*(\{P\}|P)|ℙ"), "NAME", "ℙ"),
    (re.compile(r"\^\s*(\{\s*\+\s*\}|\+(?![\w(.]))|⁺(?![⁰¹²³⁴⁵⁶⁷⁸⁹])"), "PLUS_PART", ""),
    (re.compile(r"\\math(bf|bb|bbm|ds)\s*(\{1\}|1)|𝟙"), "INDICATOR", ""),
    # A plain 1 or a blackboard I is an indicator only before a condition or an interval.
    (re.compile(rf"(?<![\^_])1(?=_\{{{_A_SET})|\\mathbb\{{I\}}(?=(_\{{|\\left|[(\[]|\\\{{){_A_SET})"), "INDICATOR", ""),
)
_PROSE = dict.fromkeys(("if", "for", "when", "whenever", "where", "with", "provided"), "where")
_PROSE |= {"and": "and", "or": "or"} | dict.fromkeys(("all", "any", "every", "that"), "")
_PROSE |= dict.fromkeys(("otherwise", "else", "elsewhere", "o.w"), "otherwise")
_HINTS = dict.fromkeys(("lim", "sup", "inf", "partial", "nabla"), "; write out its value")
_HINTS |= dict.fromkeys(("iint", "iiint", "oint"), r"; write each \int with its two limits")
_HINTS |= {"over": r"; write \frac", "choose": r"; write \binom", "pm": "; check each sign by itself"}
_FRACTIONS = "½⅓⅔¼¾⅛"


class Scanner:
    """`known` names are kept whole in LaTeX, where letters otherwise multiply.

    In a script every word is a name, since an assignment may give it any meaning.
    """

    def __init__(self, source: Source, known: Collection[str], is_script: bool = False) -> None:
        self._is_script = is_script
        self._source, self._text, self._known, self._latex = source, source.text, known, source.is_latex
        self._skips: dict[int, int] = {}

    def tokens(self) -> list[Token]:
        found: list[Token] = []
        place = 0
        while (place := self._past_space(place)) < len(self._text):
            if place in self._skips:
                place = self._skips[place]
                continue
            try:
                new = list(self._at(place, found))
            except NotationError as error:
                # It does not matter in a part that is skipped.
                command = _COMMAND.match(self._text, place)
                new = [token("ERROR", error, place, command.end() if command else place + 1)]
            place = new[-1].end_pos or 0
            found += [each for each in new if each.type != "SPACE"]
        return found

    def _past_space(self, place: int) -> int:
        if not self._latex:
            return code_scanner.past_space(self._source, place, self._known)
        return space.end() if (space := _LATEX_SPACE.match(self._text, place)) else place

    def _at(self, place: int, before: list[Token]) -> Iterator[Token]:
        text = self._text
        for pattern, kind, value in _PATTERNS:
            if found := pattern.match(text, place):
                yield token(kind, value, place, found.end())
                return
        if not self._latex and (code := code_scanner.code_token(self._source, place, before)):
            yield code
        elif text.startswith("...", place):
            yield token("DOTS", "", place, place + 3)
        elif found := _NUMBER.match(text, place):
            yield self._number(found, before)
        elif text[place] in names.SUPERSCRIPTS:
            yield from self._superscript(place)
        elif text[place] in _FRACTIONS:
            yield token("NUMBER", names.unstyled(text[place]).replace("⁄", "/"), place, place + 1)
        elif name := self._name(place, before):
            yield from name
        else:
            yield self._operator(place)

    def _operator(self, place: int) -> Token:
        command = _COMMAND.match(self._text, place)
        for spelling in [command[0]] if command else [self._text[place : place + size] for size in (2, 1)]:
            if spelling in TOKENS and not (self._latex and spelling in ("||", "!=", "&&", ".*", "./", ".^")):
                return token(*TOKENS[spelling], place, place + len(spelling))
        hint = _HINTS.get(command[1], r"; if it is a macro of yours, paste its \newcommand too") if command else ""
        raise self._source.error(place, f"{command[0] if command else repr(self._text[place])} is not understood{hint}")

    def _number(self, found: re.Match[str], before: list[Token]) -> Token:
        place, last = found.start(), [each.type for each in before[-2:]]
        if not self._latex and re.match(r"[ij]\b", self._text[found.end() :]) and self._source.language:
            raise self._source.error(place, "complex numbers are not read; write the formula in real terms")
        if self._latex and last:
            # TeX takes one digit for an argument without braces.
            second = last == ["FRACTION", "NUMBER"] or last == ["BINOMIAL", "NUMBER"]
            if last[-1] in ("FRACTION", "BINOMIAL") or (second and before[-1].end_pos == place):
                return token("NUMBER", self._text[place], place, place + 1)
            if (before[-1] in ("^", "_") or last[-1] == "ROOT" or second) and len(found[0].rstrip(".")) > 1:
                if not (found[3] and found[1].isdigit() and len(found[1]) == 1):
                    raise self._source.ambiguous(place, "LaTeX takes only the first digit here, so add braces")
        if self._latex and found[3]:
            raise self._source.ambiguous(
                place, rf"{found[0]} may hold Euler's number; write \cdot 10^{{…}}, or add a space"
            )
        return token("NUMBER", found[0], place, found.end())

    def _superscript(self, place: int) -> Iterator[Token]:
        end = place
        while end < len(self._text) and self._text[end] in names.SUPERSCRIPTS:
            end += 1
        inner = Scanner(Source(names.unstyled(self._text[place:end])), ()).tokens()
        yield from (token("RAISED", "^", place), token("OPEN", "{", place))
        yield from (token(each.type, each.value, place, end) for each in inner)
        yield token("CLOSE", "{", end - 1, end)

    def _name(self, place: int, before: list[Token]) -> list[Token]:
        text, command = self._text, _COMMAND.match(self._text, place)
        if command and command[1] in names.FONTS and (inner := self._argument(command.end())):
            words = inner[0].lower().replace(",", " ").rstrip(". ").split()
            if all(word in _PROSE for word in words):
                kept = [token(*TOKENS[meant], place, inner[1]) for word in words if (meant := _PROSE[word])]
                return [*kept, token("SPACE", "", place, inner[1])]
            if command[1] in names.TEXT_FONTS and "$" in inner[0] and text[inner[1] - 1] == "}":
                self._skips[inner[1] - 1] = inner[1]
                return [token("SPACE", "", place, text.index("{", place) + 1)]
            if command[1] in names.TEXT_FONTS and _is_remark(inner[0]) and names.label(inner[0]) not in self._known:
                return [token("REMARK", inner[0], place, inner[1])]
            if names.label(inner[0]) == "d":
                return [token("DIFFERENTIAL", "d", place, inner[1])]
        if (upright := re.compile(r"\{\s*\\rm\s+d\s*\}").match(text, place)) is not None:
            return [token("DIFFERENTIAL", "d", place, upright.end())]
        if (module := _MODULE.match(text, place)) and (word := _WORD.match(text, module.end())):
            return [token("NAME", qualified(self._source, text[place : word.end()]), place, word.end())]
        if (stem := self._stem(place)) is None:
            return []
        name, end = stem
        if name in TOKENS and not command and not (name == "where" and text[end : end + 1] == "("):
            return [token(*TOKENS[name], place, end)]
        if self._is_script:
            name, end = self._scripts(name, end)
            return [token("NAME", name, place, end)]
        is_symbol = (command and command[1] in names.LETTER_COMMANDS) or text[place] in names.GREEK
        if (name not in self._known or name in ("K", "J", "Q")) and self._is_function(name, bool(is_symbol), end):
            return [token("FUNCTION", name, place, end)]
        # In x^a_b and in the limits of an integral, a script after this letter is not its own.
        if not (self._latex and before and before[-1] in ("^", "_") and before[-1].type != "NAME"):
            name, end = self._scripts(name, end)
        if not is_symbol and name in FUNCTIONS and text[self._past_space(end) :][:1] == "(":
            raise self._source.ambiguous(place, f"{name} is both a symbol and a function; for a product, write *")
        return [token("NAME", name, place, end)]

    def _is_function(self, name: str, is_symbol: bool, end: int) -> bool:
        after = self._text[self._past_space(end) :][:1]
        if name == "I":
            return after == "_" and not any(known.startswith("I_") for known in self._known)
        if name in ("K", "J", "Q", "E") and after == "_" and (order := self._argument(self._past_space(end) + 1)):
            is_call = self._text[self._past_space(order[1]) :][:1] == "("
            return is_call and f"{name}_{names.label(order[0])}" not in self._known
        if name in ("Gamma", "gamma", "beta"):
            return after in ("(", "{", "^", "[") if name == "Gamma" else after == "(" and not is_symbol
        return name in FUNCTIONS and name not in ("B", "Q")

    def _stem(self, place: int) -> tuple[str, int] | None:
        """A letter or word, with its accent."""
        text = self._text
        if command := _COMMAND.match(text, place):
            name = command[1]
            if name in names.LETTER_COMMANDS or (name in FUNCTIONS and name != "sqrt"):
                return names.LETTER_COMMANDS.get(name, name), command.end()
            if (name in names.FONTS or name in names.ACCENT_COMMANDS) and (inner := self._argument(command.end())):
                stem, _, subscript = names.label(inner[0]).partition("_")
                if not re.fullmatch(r"[A-Za-z]\w*", stem):
                    raise self._source.error(place, f"\\{name} must hold the name of one symbol")
                return "_".join(filter(None, (stem, names.ACCENT_COMMANDS.get(name), subscript))), inner[1]
            return None
        letter = names.unstyled(text[place])
        if word := _WORD.match(text, place):
            name = self._part_of_word(word[0]) if self._latex else word[0]
            if not name.strip("_") or re.fullmatch(r"_\d.*", name):
                return None
            # In r_α the Greek letter is a subscript.
            name = name[:-1] if name.endswith("_") and name not in self._known else name
            end = place + len(name)
        elif letter in names.GREEK or (len(letter) == 1 and letter.isalpha()):
            name, end = names.GREEK.get(text[place]) or names.GREEK.get(letter, letter), place + 1
        else:
            return None
        if text[end : end + 1] in names.COMBINING:
            return f"{name}_{names.COMBINING[text[end]]}", end + 1
        return name, end

    def _part_of_word(self, word: str) -> str:
        letters = re.split(r"[\d_]", word)[0]
        for whole in (word, letters):
            if whole in self._known or whole in FUNCTIONS or whole in (*names.LETTER_COMMANDS, *TOKENS):
                return whole
        is_stem = any(known.startswith(f"{letters}_") for known in self._known)
        strangers = sum(
            not any(known.split("_")[0] == letter for known in self._known) for letter in set(letters) - {"d", "e"}
        )
        return letters if is_stem or (len(letters) > 3 and strangers > 2) else letters[:1]

    def _scripts(self, name: str, end: int) -> tuple[str, int]:
        """With its subscript and primes, and a superscript that is part of a known name."""
        text = self._text
        while end < len(text):
            start = self._past_space(end) if self._latex else end
            mark = text[start : start + 1]
            if mark in ("'", "′") and (self._latex or mark == "′"):
                name, end = f"{name}_prime", start + 1
            elif low := re.compile(
                f"[{names.SUBSCRIPTS}]+" if self._latex else rf"[{names.SUBSCRIPTS}]+|_[^\W{names.SUPERSCRIPTS}]+"
            ).match(text, start):
                word = re.match(r"_?([A-Za-z0-9_]+|.+)", low[0])
                assert word is not None
                name, end = f"{name}_{names.label(word[1])}", start + word.end()
            elif self._latex and mark in ("_", "^") and (script := self._argument(start + 1)):
                joined = f"{name}{mark}{names.label(script[0])}"
                if mark == "_" or "^" in self._known or joined in self._known:
                    name, end = joined, script[1]
                    continue
                if text[script[1] : script[1] + 1] == "_" and (late := self._argument(script[1] + 1)):
                    name, self._skips[script[1]] = f"{name}_{names.label(late[0])}", late[1]
                break
            else:
                break
        return name, end

    def _argument(self, place: int) -> tuple[str, int] | None:
        """What TeX would take as one argument, without its font, and where that ends."""
        text = self._text
        found = macros.argument(text, place)
        is_font = found and found[0][1:] in names.FONTS and found[0][0] == "\\" and text[found[1] :][:1] == "{"
        return macros.argument(text, found[1]) if found and is_font else found


def _is_remark(text: str) -> bool:
    r"""Words, as against the name of a symbol in \text{SINR}."""
    words = text.strip(" .,").lower()
    return bool(re.search(r"\w\s+\w|^\(.*\)$", words)) or words in ("so", "hence", "thus", "therefore", "then", "i.e")
