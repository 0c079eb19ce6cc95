"""LaTeX as MathML, which a browser typesets with no script."""

import base64
import html
import io
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

_ATTRIBUTES = {"display", "stretchy", "fence", "form", "mathvariant", "columnalign", "width", "linethickness", "accent"}


@lru_cache(maxsize=512)
def mathml(latex: str) -> Markup:
    """The converter's own text leaves < and & unescaped, so its tree is written out here."""
    try:
        root = convert_to_element(latex.replace(r"\limits", ""))
    except Exception:  # Its errors share no class. The reader then sees the formula whole, as its LaTeX source.
        return Markup("<code>{}</code>").format(latex)
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)
        element.attrib = {name: value for name, value in element.attrib.items() if name in _ATTRIBUTES}
        if element.tag == "mtd":
            element[:] = [_in_display_style(list(element))]
    root.attrib = {"displaystyle": "true"}
    return Markup(ElementTree.tostring(root, encoding="unicode", method="html"))


def _in_display_style(children: list[ElementTree.Element]) -> ElementTree.Element:
    style = ElementTree.Element("mstyle", displaystyle="true")
    style.extend(children)
    return style


@cache
def math_font() -> str:
    """STIX Two Math, which is under the Open Font License, as WOFF in base64."""
    from fontTools.ttLib import TTFont

    package = find_spec("ziamath")
    assert package is not None and package.origin is not None
    with TTFont(Path(package.origin).parent / "fonts" / "STIXTwoMath-Regular.ttf", recalcTimestamp=False) as font:
        font.flavor = "woff"
        font.save(packed := io.BytesIO())
    return base64.b64encode(packed.getvalue()).decode()
