"""`export`."""

from collections.abc import Iterator

from derive.claim import Claim
from derive.errors import AccuracyError, DomainError, excerpt, suggestion
from derive.formula import Formula
from derive.papers import find_claim
from derive.uncertain import require_narrow
from numeric.export.code import TARGETS, Check, Function
from numeric.export.latex import latex_source
from numeric.inputs import Grid
from numeric.settings import with_default_settings
from numeric.spectrum.existence import require_processes
from proofs_check.points import PointFinder
from stochgeo import __version__
from stochgeo.evaluation import evaluator_for
from stochgeo.reading import as_formula, looks_like_id

LANGUAGES = ("latex", *TARGETS)
_CHECKS, _TRIES = 3, 8


@with_default_settings
def export(formula: Formula | Claim | str, language: str, name: str | None = None) -> str:
    """The formula as source text in "latex", "python", "matlab" (which Octave runs too) or "r".

    Code is one self-contained, vectorised function called `name`, whose arguments are the formula's symbols in
    alphabetical order. In LaTeX, `name` is the left-hand side.

    Raises Unsupported, with the name of the node, for a formula that code cannot express.
    """
    language = language_of(language)
    if isinstance(formula, str) and looks_like_id(formula):
        formula = find_claim(formula.strip())
    derived = as_formula(formula)
    require_processes(derived, Grid((), {}, {}))
    origin = [derived.title, f"Derived and exported by stochgeo {__version__}."]
    if isinstance(formula, Claim):
        origin[1:1] = [
            f"The derived formula of {formula.id}, which may differ from the printed one: {formula.summary}",
            f"Source: {formula.paper.citation}",
        ]
    if language == "latex":
        return latex_source(derived, name, origin)
    require_narrow(derived.uncertain_constants, "exported code")
    return Function(derived, language, name).source(origin, list(_check_values(derived)))


def language_of(text: str) -> str:
    """One of LANGUAGES, from any case of its name."""
    word = text.strip().lower().replace("octave", "matlab") if isinstance(text, str) else ""
    if word not in LANGUAGES:
        raise DomainError(
            f"unknown language {excerpt(text)}.{suggestion(word, LANGUAGES)} Languages: {', '.join(LANGUAGES)}"
        )
    return word


def _check_values(formula: Formula) -> Iterator[Check]:
    """At a few round points of the typical ranges. A 0 or a 1 checks little, so it comes last."""
    finder, found = PointFinder(formula, seed=0), {}
    for _ in range(_TRIES):
        point = finder.inside(finder.region)
        if point is None or (arguments := tuple(map(float, point.values()))) in found:
            continue
        try:
            found[arguments] = float(evaluator_for(formula).floats(dict(zip(point, arguments, strict=True))))
        except (AccuracyError, DomainError):
            continue
        if sum(not _is_trivial(value) for value in found.values()) == _CHECKS:
            break
    yield from sorted(found.items(), key=lambda check: _is_trivial(check[1]))[:_CHECKS]


def _is_trivial(value: float) -> bool:
    return value == 0 or abs(value - 1) < 1e-6
