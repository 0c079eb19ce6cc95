"""`stochgeo verify`."""

from argparse import Namespace
from collections import Counter
from dataclasses import replace

from derive.claim import Claim
from derive.exact import whole_number
from derive.formula import Formula
from derive.limits import MAX_SEED
from derive.papers import matching_claims
from proofs_check.verdict import PASSED, Verdict, describe_point
from stochgeo.checking import verify
from stochgeo.claims_file import OwnClaim, read_claims
from stochgeo.cli.output import print_json, print_paragraph, print_table, progress_bar
from stochgeo.cli.workers import pool
from stochgeo.reading import as_formula

Subject = Claim | Formula | OwnClaim


def run(options: Namespace) -> int:
    seed = whole_number(options.seed, "seed", 0, MAX_SEED)
    subjects: dict[str, Subject] = {}
    for pattern in options.patterns or ["*"]:
        subjects |= _subjects(pattern)
    with progress_bar("verifying", len(subjects)) as advance, pool(options.jobs, len(subjects)) as executor:
        if executor is None:
            found = (_verify(subject, seed) for subject in subjects.values())
        else:
            # A worker has the catalogue itself, and reads a formula faster than it would unpickle it.
            sent = (subject if isinstance(subject, OwnClaim) else name for name, subject in subjects.items())
            found = (future.result() for future in [executor.submit(_verify, each, seed) for each in sent])
        verdicts = []
        for subject, verdict in zip(subjects.values(), found, strict=True):
            verdicts.append(replace(verdict, claim=subject if isinstance(subject, Claim) else None))
            advance(1)
    if options.json:
        print_json({"claims": [verdict.as_json() for verdict in verdicts]})
    else:
        _print_verdicts(verdicts, options.evidence)
    return 0 if all(verdict.succeeded for verdict in verdicts) else 1


def _subjects(pattern: str) -> dict[str, Subject]:
    if pattern.lower().endswith(".toml"):
        return {f"{pattern}/{claim.id}": claim for claim in read_claims(pattern)}
    return {pattern: as_formula(pattern)} if "(" in pattern else {claim.id: claim for claim in matching_claims(pattern)}


def _verify(subject: Subject | str, seed: int) -> Verdict:
    """Without its claim, which a worker need not send back."""
    return subject.verify(seed) if isinstance(subject, OwnClaim) else replace(verify(subject, seed), claim=None)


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
    for each in (verdict, verdict.correction):
        if each and each.reading:
            print(f"\n{each.id} was read as: {each.reading}")
    if point is not None and values is not None:
        cause = " (probably a slip of text extraction)" if claim and claim.extraction_slip else ""
        print(f"\n{verdict.id} is refuted{' as printed' * (claim is not None)}{cause}:")
        found = next(item for item in verdict.evidence if item.counterexample)
        assert found.counterexample is not None
        stated, actual = found.counterexample.as_text()
        actual = f"the true value is {actual}"
        if "stderr" in found.details:
            actual = f"simulation gives {values['actual']:.3g} ± {found.details['stderr']:.1g}"
        gives = "has no value" if values["stated"] is None else f"gives {stated}"
        diagnosis = f": {found.details['diagnosis']}" if "diagnosis" in found.details else ""
        print_paragraph(f"At {describe_point(point)} it {gives}, where {actual}{diagnosis}.", 2)
        if claim and claim.note:
            print_paragraph(claim.note, 2)
    for open_verdict in (each for each in (verdict, verdict.correction) if each and each.status == "undecided"):
        print(f"\n{open_verdict.id} is undecided:")
        for item in open_verdict.evidence:
            if item.outcome != PASSED:
                print_paragraph(f"{item.kind}: {item.text}", 2, 2)
