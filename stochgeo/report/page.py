"""Put the verdicts, their claims and their evidence into the templates."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from derive.claim import Claim, Comparison
from derive.formula import Formula
from derive.papers import find_claim
from derive.printing import says_whole
from proofs_check.parallel import in_order
from proofs_check.verdict import Verdict, describe_point
from stochgeo import __version__
from stochgeo.claims_file import OwnClaim
from stochgeo.report import charts
from stochgeo.report.mathml import math_font, mathml

Subject = Claim | Formula | OwnClaim
STATUSES = ("proved", "confirmed", "refuted", "undecided", "unchecked")
_OWN = "your own"
_SIGNS = {"==": "=", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("stochgeo.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"charts": charts, "describe_point": describe_point, "signs": _SIGNS}
    return templates


def report(
    subjects: Sequence[Subject], verdicts: Sequence[Verdict], seed: int, executor: Any, advance: Callable[[int], None]
) -> str:
    anchors = _anchors(verdicts)
    tasks = [
        (subject.id if isinstance(subject, Claim) else subject, replace(verdict, claim=None), anchor)
        for subject, verdict, anchor in zip(subjects, verdicts, anchors, strict=True)
    ]
    entries: list[dict[str, Any]] = []
    for verdict, (erratum, section) in zip(verdicts, in_order(_entry, tasks, executor), strict=True):
        entries.append({"verdict": verdict, "erratum": erratum, "section": section})
        advance(1)
    papers: dict[str, dict[str, Any]] = {}
    for verdict in verdicts:
        paper = papers.setdefault(
            _paper(verdict), {"counts": Counter(), "citation": verdict.claim and verdict.claim.paper.citation}
        )
        paper["counts"][verdict.status] += 1
    errata = [each for each in entries if each["erratum"]]
    lemmas = {lemma for verdict in verdicts for each in (verdict, verdict.correction) if each for lemma in each.lemmas}
    return (
        _templates()
        .get_template("page.html")
        .render(
            papers=papers,
            entries=entries,
            errata=[each for each in errata if not _is_from_extraction(each["verdict"])],
            from_extraction=[each for each in errata if _is_from_extraction(each["verdict"])],
            lemmas=sorted(lemmas, key=lambda lemma: lemma.name.casefold()),
            statuses=STATUSES,
            seed=seed,
            version=__version__,
            font=math_font(),
        )
    )


def _is_from_extraction(verdict: Verdict) -> bool:
    return verdict.claim is not None and verdict.claim.extraction_slip


def _paper(verdict: Verdict) -> str:
    return verdict.claim.paper.key if verdict.claim else _OWN


def _anchors(verdicts: Sequence[Verdict]) -> list[str]:
    """A paper's claim is linked to by its id."""
    seen: Counter[str] = Counter()
    anchors = []
    for verdict in verdicts:
        name = verdict.id if verdict.claim else "own/" + re.sub(r"[^\w.-]+", "-", verdict.id, flags=re.ASCII)[:80]
        seen[name] += 1
        anchors.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return anchors


def _entry(subject: Subject | str, verdict: Verdict, anchor: str) -> tuple[Markup, Markup]:
    """Its place among the errata, if it has one, and its section."""
    claim = find_claim(subject) if isinstance(subject, str) else None
    if claim is not None:
        parts, correction = claim.parts, claim.correction
    elif isinstance(subject, OwnClaim):
        parts, correction = (subject.stated,), (subject.correction,) if subject.correction else ()
    else:
        assert isinstance(subject, Formula)
        parts, correction = (Comparison(subject, subject.expr),), ()
    verdict, correction = replace(verdict, claim=claim), correction if verdict.correction else ()
    macros: Any = _templates().get_template("claim.html").module
    shared = {
        "verdict": verdict,
        "anchor": anchor,
        "paper": _paper(verdict),
        "stated": list(map(_shown, parts)),
        "corrected": list(map(_shown, correction)),
    }
    failure = next((item for item in verdict.evidence if item.counterexample), None)
    erratum = macros.erratum(failure=failure, **shared) if failure else Markup()
    derived = {part.about.title: part.about for part in (*parts, *correction)}.values()
    plots = [_plots(each, own) for each, own in ((verdict, parts), (verdict.correction, correction)) if each]
    return erratum, macros.section(derived=list(map(_derivation, derived)), plots=plots, **shared)


def _shown(part: Comparison) -> dict[str, Any]:
    typeset = part.about.typeset
    return {
        "label": part.label,
        "math": mathml(typeset(part.printed)),
        "relation": part.relation,
        "where": [mathml(typeset(each)) for each in part.where],
    }


def _derivation(formula: Formula) -> dict[str, Any]:
    def condition(each: sp.Basic) -> str:
        return rf"{formula.typeset(each.rhs)} \in \mathbb{{Z}}" if says_whole(each) else formula.typeset(each)

    return {
        "formula": formula,
        "math": mathml(formula.latex()),
        "symbols": [(mathml(formula.typeset(symbol)), name) for name, symbol in formula.symbols.items()],
        "assumptions": [mathml(condition(each)) for each in formula.assumptions],
        "steps": [
            (step, None if step.result == formula.expr else mathml(formula.typeset(step.result)))
            for step in formula.steps
        ],
    }


def _plots(verdict: Verdict, parts: Sequence[Comparison]) -> dict[str, Any]:
    tests, curve = charts.simulations(verdict.evidence), None
    if tests:
        test = next((each for each in tests if each.counterexample), tests[0])
        part = next((each for each in parts if each.label and test.text.startswith(f"{each.label}: ")), parts[0])
        formulas = {"derived": part.about}
        if test.counterexample or part.relation != "==":
            formulas["stated"] = part.about.restated(part.printed, part.where)
        curve = charts.curve_chart(formulas, test)
        curve = curve and {**curve, "number": tests.index(test) + 1}
    return {"verdict": verdict, "tests": tests, "curve": curve, "deviations": charts.deviation_chart(tests)}
