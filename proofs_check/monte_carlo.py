"""Run an experiment in seeded chunks, and turn its outcomes into an estimate with a confidence interval."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

from derive.errors import DomainError
from derive.limits import MAX_POINTS_PER_SAMPLE
from derive.measures import Complement, Measure, Ratio
from derive.printing import html_table
from numeric.one_thread import one_blas_thread
from proofs_check.parallel import in_order
from proofs_check.simulators import experiment_for

DEFAULT_CONFIDENCE = 0.999
_POINTS_PER_CHUNK = 1 << 18
_ROWS_SHOWN = 40

Progress = Callable[[int], None]


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo estimate. The true value lies from `low` to `high` with probability `confidence`."""

    mean: Any
    stderr: Any
    low: Any
    high: Any
    samples: int
    confidence: float = DEFAULT_CONFIDENCE

    def as_text(self) -> list[tuple[str, str, str]]:
        """The mean, its standard error and the interval, to the digits that the interval leaves meaningful."""
        rows = []
        for mean, stderr, low, high in np.broadcast(self.mean, self.stderr, self.low, self.high):
            share = abs(mean) / (high - low) if 0 < high - low < math.inf and math.isfinite(mean) else 1
            digits = max(3, min(15, math.ceil(math.log10(max(share, 1))) + 2))
            rows.append((f"{mean:.{digits}g}", f"{stderr:.2g}", f"{low:.{digits}g} to {high:.{digits}g}"))
        return rows

    def _repr_html_(self) -> str:
        header, rows = ("estimate", "stderr", f"{self.confidence:.1%} interval"), self.as_text()
        return html_table(
            f"{self.samples:,} samples", header, rows[:_ROWS_SHOWN] + [("…",) * 3] * (len(rows) > _ROWS_SHOWN)
        )


def cost_per_sample(measure: Measure) -> float:
    if isinstance(measure, Complement):
        return cost_per_sample(measure.of)
    if isinstance(measure, Ratio):
        return cost_per_sample(measure.numerator) + cost_per_sample(measure.denominator)
    try:
        return experiment_for(measure).cost
    except (OverflowError, ZeroDivisionError):
        return math.inf


def estimate(
    measure: Measure,
    samples: int,
    seed: np.random.SeedSequence,
    risk: float = 1 - DEFAULT_CONFIDENCE,
    executor: Executor | None = None,
    progress: Progress = lambda done: None,
) -> Estimate:
    """`risk` is the chance that the interval misses. The chunks depend on the seed alone, not on the executor."""
    if isinstance(measure, Complement):
        inner = estimate(measure.of, samples, seed, risk, executor, progress)
        return replace(inner, mean=1 - inner.mean, low=1 - inner.high, high=1 - inner.low)
    if isinstance(measure, Ratio):
        parts = zip((measure.numerator, measure.denominator), (child_seed(seed, 0), child_seed(seed, 1)), strict=True)
        top, bottom = (estimate(part, samples, own, risk, executor, progress) for part, own in parts)
        return _ratio(top, bottom, risk)
    if not (cost := cost_per_sample(measure)) <= MAX_POINTS_PER_SAMPLE:
        raise DomainError(f"one sample would need about {cost:.1e} points; the limit is {MAX_POINTS_PER_SAMPLE:.0e}")
    size = max(1, int(_POINTS_PER_CHUNK / cost))
    chunks = (
        (measure, child_seed(seed, n), min(size, samples - start)) for n, start in enumerate(range(0, samples, size))
    )
    count, mean, squares, total, binary = 0, 0.0, 0.0, 0.0, True
    for drawn, chunk_total, chunk_squares, chunk_binary in in_order(_draw_chunk, chunks, executor):
        binary &= chunk_binary
        shift = chunk_total / drawn - mean
        squares += chunk_squares + shift**2 * count * drawn / (count + drawn)
        count, total = count + drawn, total + chunk_total
        mean = total / count
        progress(drawn)
    stderr = math.sqrt(squares / (samples - 1) / samples) if samples > 1 else math.inf
    experiment = experiment_for(measure)
    if binary:
        ends = _clopper_pearson(round(total), samples, risk)
    elif experiment.in_unit_range:
        ends = _empirical_bernstein(mean, stderr, samples, risk)
    else:
        margin = normal_quantile(risk) * stderr if stderr else math.inf
        ends = mean - margin, mean + margin
    readout = experiment.readout
    low, high = sorted(map(readout, ends))
    spread = abs(readout(mean + stderr / 8) - readout(mean - stderr / 8)) * 4 if stderr else 0.0
    return Estimate(readout(mean), spread, low, high, samples, 1 - risk)


def child_seed(seed: np.random.SeedSequence, index: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, index))


def normal_quantile(risk: float) -> float:
    """The number of standard errors that a two-sided normal interval needs."""
    return -NormalDist().inv_cdf(risk / 2)


def _draw_chunk(measure: Measure, seed: np.random.SeedSequence, samples: int) -> tuple[int, float, float, bool]:
    _keep_freed_memory()
    with one_blas_thread():
        outcomes = experiment_for(measure).draw(np.random.default_rng(seed), samples)
    return samples, float(outcomes.sum()), float(outcomes.var()) * samples, outcomes.dtype == bool


@cache
def _keep_freed_memory() -> None:
    """Once it has freed a large block, glibc keeps smaller ones. A fresh worker would map each array's pages anew."""
    np.empty(30 << 20, dtype=np.uint8)


def _clopper_pearson(hits: int, samples: int, risk: float) -> tuple[float, float]:
    from scipy.special import betainccinv, betaincinv

    low = betaincinv(hits, samples - hits + 1, risk / 2) if hits else 0.0
    high = betainccinv(hits + 1, samples - hits, risk / 2) if hits < samples else 1.0
    return float(low), float(high)


def _empirical_bernstein(mean: float, stderr: float, samples: int, risk: float) -> tuple[float, float]:
    """It holds even where the mean comes from outcomes too rare to have been seen (Maurer and Pontil, 2009)."""
    nats = math.log(4 / risk)
    margin = stderr * math.sqrt(2 * nats) + 7 * nats / (3 * max(samples - 1, 1))
    return max(0.0, mean - margin), min(1.0, mean + margin)


def _ratio(top: Estimate, bottom: Estimate, risk: float) -> Estimate:
    """By the delta method, on the logarithm."""
    if not (top.mean > 0 and bottom.mean > 0):
        return Estimate(0.0, math.inf, 0.0, math.inf, top.samples, 1 - risk)
    mean, relative = top.mean / bottom.mean, math.hypot(top.stderr / top.mean, bottom.stderr / bottom.mean)
    factor = math.exp(min(normal_quantile(risk) * relative, 700))
    return Estimate(mean, mean * relative, mean / factor, mean * factor, top.samples, 1 - risk)
