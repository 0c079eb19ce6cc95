"""Write the pages that are made from the code: the models from their declarations, and the errata from the claims."""

from dataclasses import MISSING, fields
from inspect import cleandoc, signature
from pathlib import Path

import stochgeo as sg
from derive.binding import VARIABLES
from derive.parameters import Parameter
from stochgeo.files import write_whole
from stochgeo.reading import formula_methods, model_classes

DOCS = Path(__file__).parent


def _cell(text: str) -> str:
    return text.replace("|", "\\|")


def _ranges(parameter: Parameter) -> str:
    return f"{parameter.meaning} | {parameter.legal} | {' to '.join(parameter.typical)}"


def _model(name: str, model: type) -> list[str]:
    lines = [f"## {name}", "", cleandoc(model.__doc__ or ""), ""]
    lines += ["| Parameter | Default | Meaning | Legal | Typical | Or |", "|---|---|---|---|---|---|"]
    for item in fields(model):
        kinds = [kind.__name__ for kind in item.metadata.get("parts", ()) if kind.__name__ in model_classes()]
        others = kinds or [f"`{option!r}`" for option in item.metadata.get("options", ())]
        declared = item.metadata.get("parameter")
        default = ("a symbol" if declared else "") if item.default in (..., MISSING) else f"`{item.default!r}`"
        lines.append(
            f"| `{item.name}` | {default} | {_ranges(declared) if declared else '| |'} | {', '.join(others)} |"
        )
    if methods := formula_methods(model):
        lines += ["", "| Method | Variables | Gives |", "|---|---|---|"]
        for method_name, method in methods.items():
            arguments = list(signature(method).parameters.values())[1:]
            call = ", ".join(a.name if a.default is a.empty else f"{a.name}={a.default}" for a in arguments)
            variables = ", ".join(variable.name for variable in method.variables)
            lines.append(f"| `{method_name}({call})` | {variables} | {_cell(method.__doc__)} |")
    return [*lines, ""]


def models_page() -> str:
    lines = ["# Models", "", "Made by `make docs` from the declarations that also check the input."]
    lines += [
        "The typical ranges only steer test points. See [conventions.md](conventions.md) for what they share.",
        "",
    ]
    lines += ["## Variables", "", "| Name | Meaning | Legal | Typical |", "|---|---|---|---|"]
    lines += [*(f"| `{name}` | {_ranges(parameter)} |" for name, parameter in VARIABLES.items()), ""]
    return "\n".join(lines + [line for name, model in model_classes().items() for line in _model(name, model)])


def errata_page() -> str:
    lines = ["# Errata", "", "Made by `make docs` from the claims that carry a correction. Each is as found in the"]
    lines += ["version that we read, which was text extracted from a preprint. `stochgeo verify ID` computes the"]
    lines += ["counterexample, and `stochgeo show ID` prints both forms.", ""]
    slips = [claim for claim in sg.claims() if claim.correction]
    for heading, extracted in (("In the papers", False), ("Probably from the extraction of the text", True)):
        lines += [f"## {heading}", "", "| Claim | Says | What we found |", "|---|---|---|"]
        chosen = (claim for claim in slips if claim.extraction_slip == extracted)
        lines += [*(f"| `{claim.id}` | {_cell(claim.summary)} | {_cell(claim.note)} |" for claim in chosen), ""]
    papers = dict.fromkeys(claim.paper for claim in sg.claims())
    return "\n".join([*lines, "## The papers", "", *(f"- `{paper.key}`: {paper.citation}" for paper in papers), ""])


PAGES = {"models.md": models_page, "errata.md": errata_page}


if __name__ == "__main__":
    for file_name, page in PAGES.items():
        write_whole(DOCS / file_name, page())
