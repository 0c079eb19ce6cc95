"""`stochgeo check`."""

from argparse import Namespace

from derive.errors import DomainError, excerpt
from derive.exact import whole_number
from derive.limits import MAX_SEED
from stochgeo.cli.output import print_json, print_paragraph
from stochgeo.refereeing import judge_or_refuse, read_comparison


def run(options: Namespace) -> int:
    seed = whole_number(options.seed, "seed", 0, MAX_SEED)
    text = options.candidate
    comparison = read_comparison(text, options.against, options.relation, _definitions(options.where), options.assume)
    if not options.json:
        skipped = "".join(f"Skipped: {each}\n" for each in comparison.skipped)
        print(f"Read as: {comparison.label}\n{skipped}Against: {comparison.about.title}\n", flush=True)
    verdict = judge_or_refuse(comparison, seed)
    if options.json:
        record = verdict.as_json()
        print_json({**record, "claims": [record]})
    else:
        print(verdict.label)
        for each in verdict.skipped[len(comparison.skipped) :]:
            print_paragraph(f"skipped: {each}", 2, 2)
        for item in verdict.evidence:
            print_paragraph(f"{item.kind}, {item.outcome}: {item.text}", 2, 2)
    return 0 if verdict.succeeded else 1


def _definitions(given: list[str]) -> dict[str, str]:
    """Each option holds one definition, or several with commas between."""
    definitions: dict[str, str] = {}
    for option in given:
        depth, parts = 0, [""]
        for character in option:
            depth += (character in "([{") - (character in ")]}")
            if character == "," and depth == 0 and not parts[-1].endswith("\\"):
                parts.append("")
            else:
                parts[-1] += character
        for part in parts:
            name, _, value = map(str.strip, part.partition("="))
            if not (name and value) or name in definitions:
                raise DomainError(f"--where {excerpt(part)} is not allowed: write yours=ours, once for each name")
            definitions[name] = value
    return definitions
