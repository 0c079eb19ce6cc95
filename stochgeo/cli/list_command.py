"""`stochgeo list`."""

from argparse import Namespace
from dataclasses import fields
from fnmatch import fnmatchcase
from inspect import signature
from typing import Any

from derive.papers import claims, matching_claims
from derive.parameters import Parametrised
from stochgeo.cli.output import print_json, print_paragraph, print_table
from stochgeo.reading import formula_methods, model_classes


def run(options: Namespace) -> int:
    pattern = options.pattern or "*"
    found = claims(pattern) or claims(f"*{pattern}*")
    models = [
        _describe(model) for name, model in model_classes().items() if fnmatchcase(name.lower(), f"*{pattern.lower()}*")
    ]
    if not found and not models:
        matching_claims(pattern)
    if options.json:
        print_json(
            {
                "claims": [
                    {"id": claim.id, "summary": claim.summary, "equations": list(claim.equations)} for claim in found
                ],
                "models": models,
            }
        )
        return 0
    if found:
        print_table(
            ["claim", "equations", "about"], [(c.id, " ".join(f"({n})" for n in c.equations), c.summary) for c in found]
        )
    for model in models:
        print(f"\n{model['name']}({', '.join(model['parameters'])})")
        print_paragraph(model["summary"], 2)
        for formula in model["formulas"]:
            variables = f" [{', '.join(formula['variables'])}]" if formula["variables"] else ""
            print_paragraph(f".{formula['call']}{variables}: {formula['summary']}", 2, 4)
    return 0


def _describe(model: type[Parametrised]) -> dict[str, Any]:
    formulas = [
        {
            "call": f"{name}({', '.join(list(signature(method).parameters)[1:])})",
            "variables": [variable.name for variable in method.variables],
            "summary": method.__doc__.splitlines()[0],
        }
        for name, method in formula_methods(model).items()
    ]
    summary = (model.__doc__ or "").splitlines()[0]
    return {
        "name": model.__name__,
        "summary": summary,
        "parameters": [item.name for item in fields(model)],
        "formulas": formulas,
    }
