r"""One name for a symbol however it is spelled: λₚ, \lambda_{\rm p} and lambda_p are all lambda_p."""

import re
import unicodedata

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau"
_LOWER += " upsilon phi chi psi omega"
GREEK = {chr(ord("α") + place): name for place, name in enumerate(_LOWER.split())}
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
GREEK |= {"ϵ": "epsilon", "ϑ": "theta", "ϕ": "phi", "ϱ": "rho", "µ": "mu", "ℓ": "ell"}
LETTER_COMMANDS = {name: name for name in GREEK.values()} | {f"var{name}": name for name in GREEK.values()}
ACCENT_COMMANDS = {
    "bar": "bar",
    "overline": "bar",
    "hat": "hat",
    "widehat": "hat",
    "tilde": "tilde",
    "widetilde": "tilde",
}
COMBINING = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}
FONTS = {"mathrm", "mathit", "mathbf", "mathsf", "mathcal", "mathbb", "mathds", "mathscr", "mathtt", "boldsymbol", "bm"}
TEXT_FONTS = {"text", "textrm", "textnormal", "textit", "textbf", "mbox"}
FONTS |= {*TEXT_FONTS, "operatorname"}
SWITCHES = {"rm", "it", "bf", "cal", "sf"}
SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥ"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱᵈᵏᵐᵅᵝᵟ"


def unstyled(text: str) -> str:
    """Subscripts, superscripts and mathematical italics as plain characters."""
    return unicodedata.normalize("NFKC", text).replace("ɑ", "α")


def label(text: str) -> str:
    """A subscript as part of a name, without its fonts and braces."""
    text = re.sub(r"\\([A-Za-z]+)", lambda found: "" if found[1] in FONTS | SWITCHES else found[1], unstyled(text))
    return "".join(GREEK.get(c, c) for c in text if c not in "{}\\ \t\n")


def loosely(name: str) -> str:
    """What m_bar, mbar and bar_m have in common, and r_0 and r0."""
    squeezed = name.replace("_", "")
    return re.sub(r"^(bar|hat|tilde)(.+)", r"\2\1", squeezed)
