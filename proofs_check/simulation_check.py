"""The statistical test of a formula against simulation, at points where the test has power."""

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp

from derive.cases import cells
from derive.errors import AccuracyError, DomainError
from derive.formula import EXACT, Formula
from derive.measures import Measure
from numeric.evaluator import Evaluator
from proofs_check.monte_carlo import child_seed, concrete_measure, cost_per_sample, estimate, normal_quantile
from proofs_check.points import PointFinder
from proofs_check.verdict import (
    FAILED,
    INCONCLUSIVE,
    PASSED,
    Counterexample,
    Evidence,
    Point,
    describe_point,
    point_as_text,
)

RISK_PER_TEST = 1e-10
"""So a run of up to 10,000 tests raises a false alarm with a chance below 1e-6."""
TARGET_RESOLUTION = 0.015
_USELESS_RESOLUTION = 0.2
# An error is "seen" if it would be rejected 999 times in 1,000.
_SEEN_AT = normal_quantile(RISK_PER_TEST) + normal_quantile(0.002)
_PILOT_SAMPLES = 2_000
_MIN_SAMPLES = 20_000
_MAX_POINTS_PER_TEST = 1e8
_CANDIDATES = 6


@dataclass(frozen=True)
class _Trial:
    point: Point
    measure: Measure
    samples: int
    badness: float


def check_by_simulation(stated: Formula, about: Formula, seed: int, relation: str = "==") -> list[Evidence]:
    """Test `stated` against the simulation of what `about` measures, once in each of its distinct cases."""
    if about.measures is None:
        return []
    finder, seeds = PointFinder(stated, seed), np.random.SeedSequence(seed)
    by_branch: dict[sp.Expr, list] = {}
    for cell in cells(about.expr, finder.region):
        by_branch.setdefault(cell.expr, []).append(cell.region)
    branches = [regions for expr, regions in by_branch.items() if expr != 0] or list(by_branch.values())
    evidence = []
    for index, regions in enumerate(branches):
        own = child_seed(seeds, index)
        points = [finder.inside(regions[n % len(regions)]) for n in range(_CANDIDATES)]
        trials = _plan(about, points, child_seed(own, 0))
        has_numbers = any(value.is_number and value not in (0, 1) for value in about.bindings.values())
        if has_numbers and (not trials or trials[0].badness > 3e7):
            # The model's own numbers may put the interesting values far from the declared typical ones.
            far = [finder.inside(regions[0], sp.Integer(10) ** (n // 2) * (1 + n % 2 * 2)) for n in range(-30, 20)]
            trials = _plan(about, points + far, child_seed(own, 0))
        # A formula without cases gets a second point, where that is cheap.
        second = [trial for trial in trials[1:2] if len(branches) == 1 and trial.badness < 1e7]
        for rank, trial in enumerate(trials[:1] + second, 1):
            evidence.append(_test(stated, trial, child_seed(own, rank), relation))
    return evidence or [
        Evidence("simulation", INCONCLUSIVE, "no point was found that can be simulated in reasonable time")
    ]


def check_at(stated: Formula, about: Formula, point: Point, seed: int, relation: str = "==") -> list[Evidence]:
    """The same test at one given point."""
    seeds = np.random.SeedSequence(seed)
    trials = _plan(about, [point], child_seed(seeds, 0)) if about.measures else []
    return [_test(stated, trial, child_seed(seeds, 1), relation) for trial in trials]


def _plan(about: Formula, points: list[Point | None], seed: np.random.SeedSequence) -> list[_Trial]:
    """Trials from best to worst. A pilot run, whose outcomes the test does not reuse, sizes each."""
    trials = []
    for index, point in enumerate(points):
        if point is None or point in points[:index]:
            continue
        measure = concrete_measure(
            about, {symbol: point[name] for name, symbol in about.accepted_symbols.items() if name in point}
        )
        cost = cost_per_sample(measure)
        if not cost * _PILOT_SAMPLES <= _MAX_POINTS_PER_TEST / 50:
            continue
        pilot = estimate(measure, _PILOT_SAMPLES, child_seed(seed, index))
        spread = pilot.stderr / abs(pilot.mean) if 0 < abs(pilot.mean) < math.inf else math.inf
        needed = _PILOT_SAMPLES * (_SEEN_AT * spread / TARGET_RESOLUTION) ** 2
        samples = int(min(max(needed, _MIN_SAMPLES), _MAX_POINTS_PER_TEST / cost))
        # An almost sure event is cheap to test, and says little about the formula.
        trials.append(_Trial(point, measure, samples, cost * max(needed, 1e11 / max(needed, 1))))
    return sorted(trials, key=lambda trial: trial.badness)


def _test(stated: Formula, trial: _Trial, seed: np.random.SeedSequence, relation: str) -> Evidence:
    where = describe_point(trial.point)
    try:
        value = float(Evaluator(stated).floats(trial.point))
    except (AccuracyError, DomainError) as error:
        return Evidence("simulation", INCONCLUSIVE, f"the formula has no value at {where}: {error}")
    found = estimate(trial.measure, trial.samples, seed, RISK_PER_TEST)
    margin = max(found.high - found.mean, found.mean - found.low) * _SEEN_AT / normal_quantile(RISK_PER_TEST)
    resolution = margin / abs(value) if value else math.inf
    text = f"{found.mean:.5g} ± {found.stderr:.1g} from {found.samples:,} samples against {value:.5g}, at {where}"
    details = {
        "point": point_as_text(trial.point),
        "formula": value,
        "mean": found.mean,
        "stderr": found.stderr,
        "samples": found.samples,
        "resolution": resolution if math.isfinite(resolution) else None,
    }
    sides = {"==": "<>", "<=": ">", "<": ">", ">=": "<", ">": "<"}[relation]
    sides = {EXACT: sides, "upper bound": sides.replace(">", ""), "lower bound": sides.replace("<", "")}.get(
        stated.exactness, ""
    )
    slack = abs(value) * 1e-11
    if ("<" in sides and value + slack < found.low) or (">" in sides and value - slack > found.high):
        return Evidence("simulation", FAILED, text, details, Counterexample(trial.point, value, found.mean))
    if resolution > _USELESS_RESOLUTION:
        return Evidence("simulation", INCONCLUSIVE, f"{text}; too coarse to test the formula", details)
    return Evidence("simulation", PASSED, f"{text}; an error of {100 * resolution:.2g}% would have been seen", details)
