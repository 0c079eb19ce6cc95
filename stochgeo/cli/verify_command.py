"""`stochgeo verify`."""

from argparse import Namespace
from collections import Counter
from contextlib import ExitStack

from derive.claim import Claim
from derive.exact import whole_number
from derive.formula import Formula
from derive.limits import MAX_SEED
from derive.papers import matching_claims
from proofs_check.verdict import PASSED, Verdict, describe_point
from stochgeo.checking import verdicts
from stochgeo.claims_file import OwnClaim, read_claims
from stochgeo.cli.output import print_json, print_paragraph, print_table, progress_bar
from stochgeo.cli.workers import pool
from stochgeo.files import replacing, require_suffix
from stochgeo.reading import as_formula

Subject = Claim | Formula | OwnClaim


def run(options: Namespace) -> int:
    seed = whole_number(options.seed, "seed", 0, MAX_SEED)
    subjects: dict[str, Subject] = {}
    for pattern in options.patterns or ["*"]:
        subjects |= _subjects(pattern)
    with ExitStack() as stack:
        # A report that cannot be written is refused before the work.
        draft = options.report and stack.enter_context(replacing(require_suffix(options.report, ".html", ".htm")))
        executor = stack.enter_context(pool(options, len(subjects)))
        with progress_bar("verifying", len(subjects)) as advance:
            found = []
            for verdict in verdicts(subjects.values(), seed, executor):
                found.append(verdict)
                advance(1)
        if draft:
            from stochgeo.report.page import report

            with progress_bar("typesetting", len(subjects)) as advance:
                draft.write_text(report(list(subjects.values()), found, seed, executor, advance), encoding="utf-8")
    if options.json:
        print_json({"claims": [verdict.as_json() for verdict in found]})
    else:
        _print_verdicts(found, options.evidence)
    return 0 if all(verdict.succeeded for verdict in found) else 1


def _subjects(pattern: str) -> dict[str, Subject]:
    if pattern.lower().endswith(".toml"):
        return {f"{pattern}/{claim.id}": claim for claim in read_claims(pattern)}
    return {pattern: as_formula(pattern)} if "(" in pattern else {claim.id: claim for claim in matching_claims(pattern)}


def _print_verdicts(found: list[Verdict], every_check: bool) -> None:
    if every_check:
        print(*found, sep="\n\n")
    else:
        print_table(["claim", "verdict", "simulation"], [(v.id, v.outcome, v.by_simulation) for v in found])
        for verdict in found:
            _explain(verdict)
    counts = Counter(verdict.status for verdict in found)
    print("\n" + ", ".join(f"{count} {status}" for status, count in counts.most_common()))


def _explain(verdict: Verdict) -> None:
    claim, point, values = verdict.claim, verdict.counterexample, verdict.values
    for each in (verdict, verdict.correction):
        if each and each.reading:
            print(f"\n{each.id} was read as: {each.reading}")
            for skipped in each.skipped:
                print_paragraph(f"Skipped: {skipped}", 2, 2)
            if each.failed_link:
                print_paragraph(f"The chain fails at link {each.failed_link.number}: {each.failed_link.text}", 2, 2)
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
