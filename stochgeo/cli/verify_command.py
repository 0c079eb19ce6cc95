"""`stochgeo verify`."""

from argparse import Namespace
from collections import Counter
from dataclasses import replace

from derive.claim import Claim
from derive.exact import whole_number
from derive.formula import Formula
from derive.limits import MAX_SEED
from derive.papers import matching_claims
from proofs_check.verdict import PASSED, Verdict, describe_point, number_as_text
from stochgeo.checking import verify
from stochgeo.cli.output import print_json, print_paragraph, print_table, progress_bar
from stochgeo.cli.workers import pool
from stochgeo.reading import as_formula


def run(options: Namespace) -> int:
    seed = whole_number(options.seed, "seed", 0, MAX_SEED)
    subjects: dict[str, Claim | Formula] = {}
    for pattern in options.patterns or ["*"]:
        subjects |= {pattern: as_formula(pattern)} if "(" in pattern else {c.id: c for c in matching_claims(pattern)}
    with progress_bar("verifying", len(subjects)) as advance, pool(options.jobs, len(subjects)) as executor:
        if executor is None:
            found = (verify(subject, seed) for subject in subjects.values())
        else:
            found = (future.result() for future in [executor.submit(_verify_by_name, name, seed) for name in subjects])
        verdicts = []
        for subject, verdict in zip(subjects.values(), found, strict=True):
            verdicts.append(replace(verdict, claim=subject if isinstance(subject, Claim) else None))
            advance(1)
    if options.json:
        print_json({"claims": [verdict.as_json() for verdict in verdicts]})
    else:
        _print_verdicts(verdicts, options.evidence)
    return 0 if all(verdict.succeeded for verdict in verdicts) else 1


def _verify_by_name(name: str, seed: int) -> Verdict:
    """For a worker, which has the catalogue itself and need not send the claim back."""
    return replace(verify(name, seed), claim=None)


def _print_verdicts(verdicts: list[Verdict], every_check: bool) -> None:
    if every_check:
        print(*verdicts, sep="\n\n")
    else:
        print_table(
            ["claim", "verdict", "simulation"], [(v.id, _status(v), _simulation(v.correction or v)) for v in verdicts]
        )
        for verdict in verdicts:
            _explain(verdict)
    counts = Counter(verdict.status for verdict in verdicts)
    print("\n" + ", ".join(f"{count} {status}" for status, count in counts.most_common()))


def _status(verdict: Verdict) -> str:
    return f"refuted; correction {verdict.correction.status}" if verdict.correction else verdict.label


def _simulation(verdict: Verdict) -> str:
    tests = [item for item in verdict.evidence if item.kind == "simulation"]
    resolutions = [item.details["resolution"] for item in tests if item.outcome == PASSED]
    if any(item.counterexample for item in tests):
        return "rejects it"
    if gaps := [item.details for item in verdict.evidence if "gap" in item.details]:
        widest = max(gaps, key=lambda gap: abs(gap["gap"]))
        return f"gap {widest['gap']:+.3g} ± {widest['stderr']:.1g}"
    if not resolutions:
        return "inconclusive" if tests else "none"
    return f"agrees at {len(resolutions)} point{'s' * (len(resolutions) > 1)}, to {100 * max(resolutions):.2g}%"


def _explain(verdict: Verdict) -> None:
    claim, point, values = verdict.claim, verdict.counterexample, verdict.values
    if point is not None and values is not None:
        cause = " (probably a slip of text extraction)" if claim and claim.extraction_slip else ""
        print(f"\n{verdict.id} is refuted{' as printed' * (claim is not None)}{cause}:")
        stated, actual = number_as_text(values["stated"]), f"the true value is {number_as_text(values['actual'])}"
        found = next(item for item in verdict.evidence if item.counterexample)
        if "stderr" in found.details:
            actual = f"simulation gives {values['actual']:.3g} ± {found.details['stderr']:.1g}"
        print_paragraph(f"At {describe_point(point)} it gives {stated}, where {actual}.", 2)
        if claim and claim.note:
            print_paragraph(claim.note, 2)
    for open_verdict in (each for each in (verdict, verdict.correction) if each and each.status == "undecided"):
        print(f"\n{open_verdict.id} is undecided:")
        for item in open_verdict.evidence:
            if item.outcome != PASSED:
                print_paragraph(f"{item.kind}: {item.text}", 2, 2)
