"""`simulate` and `verify`."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from derive import limits
from derive.claim import Claim
from derive.exact import whole_number
from derive.formula import Formula
from derive.papers import claims, find_claim, matching_claims
from numeric.settings import with_default_settings
from proofs_check.concrete import concrete_measure
from proofs_check.monte_carlo import Estimate, Progress, child_seed, estimate
from proofs_check.parallel import checked_executor, in_order
from proofs_check.verdict import Verdict, Verdicts
from proofs_check.verifier import verify_claim, verify_formula
from stochgeo.claims_file import OwnClaim
from stochgeo.evaluation import evaluator_for
from stochgeo.reading import as_formula, looks_like_id

DEFAULT_SAMPLES = 100_000
Subject = Claim | Formula | OwnClaim | str


@with_default_settings
def simulate(
    formula: Formula | Claim | str,
    /,
    samples: int = DEFAULT_SAMPLES,
    seed: int | None = None,
    executor: Executor | None = None,
    **values: Any,
) -> Estimate:
    """Estimate what the formula measures by simulating its model. The formula's expression plays no part.

    The same seed gives the same estimate, with any executor or none. Arrays of values give arrays of
    independent estimates.
    """
    formula = as_formula(formula)
    shape = evaluator_for(formula).grid(values, limits.MAX_PRECISE_GRID_POINTS).shape
    found = list(estimates(formula, values, samples, seed, executor))
    if not shape:
        return found[0]
    columns = (np.reshape([getattr(each, name) for each in found], shape) for name in ("mean", "stderr", "low", "high"))
    mean, stderr, low, high = columns
    return Estimate(mean, stderr, low, high, whole_number(samples, "samples", 1, limits.MAX_SAMPLES))


def estimates(
    formula: Formula,
    values: Mapping[str, Any],
    samples: int,
    seed: int | None,
    executor: Executor | None = None,
    progress: Progress = lambda done: None,
) -> Iterator[Estimate]:
    """One estimate for each point of the grid."""
    samples = whole_number(samples, "samples", 1, limits.MAX_SAMPLES)
    seeds = np.random.SeedSequence(None if seed is None else whole_number(seed, "seed", 0, limits.MAX_SEED))
    executor = checked_executor(executor)
    grid = evaluator_for(formula).grid(values, limits.MAX_PRECISE_GRID_POINTS)
    for index in range(grid.size):
        measure = concrete_measure(formula, grid.point(index))
        yield estimate(measure, samples, child_seed(seeds, index), executor=executor, progress=progress)


@with_default_settings
def verify(subject: Subject, seed: int = 0, executor: Executor | None = None) -> Verdict:
    """Prove a claim or a formula, compare it with independent numbers, and test it against simulation."""
    return next(verdicts([subject], seed, executor))


@with_default_settings
def verify_all(subjects: str | Iterable[Subject] = "*", seed: int = 0, executor: Executor | None = None) -> Verdicts:
    """Verify each claim that a pattern matches, or each of some claims and formulas. No executor changes a verdict."""
    return Verdicts(verdicts(matching_claims(subjects) if isinstance(subjects, str) else subjects, seed, executor))


def verdicts(subjects: Iterable[Subject], seed: int, executor: Executor | None) -> Iterator[Verdict]:
    seed, executor = whole_number(seed, "seed", 0, limits.MAX_SEED), checked_executor(executor)
    known = [_resolved(subject) for subject in subjects]
    # A claim holds functions, so a worker gets its id, and has the catalogue itself.
    by_id = {claim.id: claim for claim in claims()} if executor is not None else {}
    tasks = ((each.id if isinstance(each, Claim) and by_id.get(each.id) is each else each, seed) for each in known)
    for subject, verdict in zip(known, in_order(_verify, tasks, executor), strict=True):
        yield replace(verdict, claim=subject if isinstance(subject, Claim) else None)


def _resolved(subject: Subject) -> Claim | Formula | OwnClaim:
    if isinstance(subject, str) and looks_like_id(subject):
        return find_claim(subject.strip())
    return subject if isinstance(subject, Claim | OwnClaim) else as_formula(subject)


def _verify(subject: Subject, seed: int) -> Verdict:
    subject = _resolved(subject)
    if isinstance(subject, OwnClaim):
        return subject.verify(seed)
    return (
        replace(verify_claim(subject, seed), claim=None)
        if isinstance(subject, Claim)
        else verify_formula(subject, seed)
    )
