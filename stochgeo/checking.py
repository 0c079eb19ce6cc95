"""`simulate` and `verify`."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from derive import limits
from derive.claim import Claim
from derive.errors import DomainError, excerpt
from derive.exact import whole_number
from derive.formula import Formula
from derive.papers import find_claim
from proofs_check.concrete import concrete_measure
from proofs_check.monte_carlo import Estimate, Progress, child_seed, estimate
from proofs_check.verdict import Verdict
from proofs_check.verifier import verify_claim, verify_formula
from stochgeo.evaluation import evaluator_for
from stochgeo.reading import as_formula, looks_like_id

DEFAULT_SAMPLES = 100_000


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
    if executor is not None and not hasattr(executor, "submit"):
        raise DomainError(f"executor = {excerpt(executor)} is not allowed: it must have a submit method")
    grid = evaluator_for(formula).grid(values, limits.MAX_PRECISE_GRID_POINTS)
    for index in range(grid.size):
        measure = concrete_measure(formula, grid.point(index))
        yield estimate(measure, samples, child_seed(seeds, index), executor=executor, progress=progress)


def verify(subject: Claim | Formula | str, seed: int = 0) -> Verdict:
    """Prove a claim or a formula, compare it with independent numbers, and test it against simulation."""
    seed = whole_number(seed, "seed", 0, limits.MAX_SEED)
    if isinstance(subject, str) and looks_like_id(subject):
        subject = find_claim(subject.strip())
    return verify_claim(subject, seed) if isinstance(subject, Claim) else verify_formula(as_formula(subject), seed)
