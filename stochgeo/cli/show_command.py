"""`stochgeo show`."""

from argparse import Namespace
from typing import Any

import sympy as sp

from derive.claim import Claim, Comparison
from derive.formula import Formula
from derive.papers import find_claim
from derive.printing import as_text
from stochgeo.cli.output import print_json, print_paragraph
from stochgeo.reading import as_formula, looks_like_id


def run(options: Namespace) -> int:
    claim = find_claim(options.formula.strip()) if looks_like_id(options.formula) else None
    record = _describe(as_formula(claim or options.formula), claim)
    if options.json:
        print_json(record)
    else:
        _print(record, as_formula(claim or options.formula))
    return 0


def _describe(formula: Formula, claim: Claim | None) -> dict[str, Any]:
    def comparison(part: Comparison) -> dict[str, Any]:
        return {
            "label": part.label,
            "expr": as_text(part.printed),
            "relation": part.relation,
            "where": list(map(as_text, part.where)),
        }

    meanings = {name: getattr(formula.parameters.get(name), "meaning", "") for name in formula.symbols}
    record = {
        "formula": formula.title,
        "expr": as_text(formula.expr),
        "latex": formula.latex(),
        "exactness": formula.exactness,
        "symbols": meanings,
        "assumptions": list(map(as_text, formula.assumptions)),
        "source": claim.paper.citation if claim else "Derived by stochgeo, in the steps below.",
        "steps": [
            {"text": step.text, "result": as_text(step.result), "lemmas": [lemma.name for lemma in step.lemmas]}
            for step in formula.steps
        ],
    }
    if claim is not None:
        record |= {"id": claim.id, "summary": claim.summary, "note": claim.note}
        record |= {"printed": list(map(comparison, claim.parts)), "correction": list(map(comparison, claim.correction))}
    return record


def _print(record: dict[str, Any], formula: Formula) -> None:
    if "id" in record:
        print(f"{record['id']}: {record['summary']}")
    print(record["formula"])
    print(f"\nFormula ({record['exactness']})")
    if isinstance(formula.expr, sp.Piecewise):
        for index, (value, condition) in enumerate(formula.expr.args):
            print(f"  {'else' if condition == sp.true else ('else if ' if index else 'if ') + as_text(condition)}:")
            print_paragraph(as_text(value), 6, 2)
    else:
        print_paragraph(record["expr"], 2, 2)
    if record["symbols"]:
        print("\nSymbols")
        for name, meaning in record["symbols"].items():
            print(f"  {name}: {meaning}" if meaning else f"  {name}")
    print("\nAssumptions")
    print_paragraph(", ".join(record["assumptions"]) or "none", 2)
    print("\nSource")
    print_paragraph(record["source"], 2)
    for heading, key in (("As printed", "printed"), ("Corrected", "correction")):
        for part in record.get(key, ()):
            where = f", where {' and '.join(part['where'])}" if part["where"] else ""
            print(f"\n{heading}{': ' * bool(part['label'])}{part['label']}{where}")
            print_paragraph(
                part["expr"] + ("" if part["relation"] == "==" else f" {part['relation']} the formula"), 2, 2
            )
    if record.get("note"):
        print("\nNote")
        print_paragraph(record["note"], 2)
    print("\nSteps")
    for number, step in enumerate(record["steps"], 1):
        lemmas = f" [{'; '.join(step['lemmas'])}]" if step["lemmas"] else ""
        print_paragraph(f"{number}. {step['text']}{lemmas}", 2, 3)
        print_paragraph("the formula above" if step["result"] == record["expr"] else step["result"], 7, 2)
