"""The statistical test of a formula against simulation, at points where the test has power."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from derive.cases import cells
from derive.errors import AccuracyError, DomainError
from derive.formula import EXACT, LOWER_BOUND, UPPER_BOUND, Formula
from derive.measures import Measure
from numeric.evaluator import Evaluator
from proofs_check.concrete import concrete_measure
from proofs_check.monte_carlo import child_seed, cost_per_sample, estimate, normal_quantile
from proofs_check.points import PointFinder
from proofs_check.verdict import (
    FAILED,
    INCONCLUSIVE,
    MEASURED,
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
_MAX_POINTS_PER_TEST = 6e7
_CANDIDATES = 8


@dataclass(frozen=True)
class _Trial:
    point: Point
    measure: Measure
    samples: int
    badness: float


def check_by_simulation(
    stated: Formula, about: Formula, seed: int, relation: str = "==", at: Sequence[Point] = ()
) -> list[Evidence]:
    """Test `stated` against the simulation of what `about` measures: at the given points, or in each of its cases.

    A bound or an approximation is also tested against the simpler model for which it is exact.
    """
    if about.measures is None:
        return []
    seeds = np.random.SeedSequence(seed)
    evidence = _check(stated, about, about.measures, child_seed(seeds, 0), relation, at)
    if about.measures_exactly is not None and all(item.outcome != FAILED for item in evidence):
        simpler = _check(
            replace(stated, exactness=EXACT), about, about.measures_exactly, child_seed(seeds, 1), relation, at
        )
        evidence += [replace(item, kind="simpler model") for item in simpler]
    return evidence


def _check(
    stated: Formula, about: Formula, measure: Measure, seed: np.random.SeedSequence, relation: str, at: Sequence[Point]
) -> list[Evidence]:
    if at:
        trials = [
            trial for n, point in enumerate(at) for trial in _plan(about, measure, [point], child_seed(seed, 2 * n))
        ]
    else:
        trials = _choose(stated, about, measure, child_seed(seed, 0))
    evidence = [_test(stated, trial, child_seed(seed, 2 * n + 1), relation) for n, trial in enumerate(trials)]
    return evidence or [
        Evidence("simulation", INCONCLUSIVE, "no point was found that can be simulated in reasonable time")
    ]


def _choose(stated: Formula, about: Formula, measure: Measure, seed: np.random.SeedSequence) -> list[_Trial]:
    """The best point in each distinct case of the formula."""
    # A simulator may need parameters that the formula does not.
    tied = any(
        len(rule.condition.free_symbols) > 1 and not rule.condition.free_symbols <= about.general.free_symbols
        for rule in about.rules
    )
    if tied or about.measures_exactly is not None:
        everything = {about.accepted_symbols[name]: parameter for name, parameter in about.parameters.items()}
        stated = (
            replace(about.restated(stated.expr), declared=everything)
            if stated is about
            else replace(stated, declared=everything)
        )
    finder = PointFinder(stated, int(seed.generate_state(1)[0]))
    by_branch: dict[sp.Expr, list] = {}
    for cell in cells(about.expr, finder.region):
        by_branch.setdefault(cell.expr, []).append(cell.region)
    branches = [regions for expr, regions in by_branch.items() if expr not in (0, 1)] or list(by_branch.values())
    has_numbers = any(value.is_number and value not in (0, 1) for value in about.bindings.values())
    chosen = []
    for index, regions in enumerate(branches):
        points = [finder.inside(regions[n % len(regions)]) for n in range(_CANDIDATES)]
        trials = _plan(about, measure, points, child_seed(seed, index))
        if has_numbers and (not trials or trials[0].badness > max(3e7, 1e6 * cost_per_sample(trials[0].measure))):
            # The model's own numbers may put the interesting values far from the declared typical ones.
            far = [finder.inside(regions[0], sp.Integer(10) ** (n // 2) * (1 + n % 2 * 2)) for n in range(-30, 20)]
            trials = _plan(about, measure, points + far, child_seed(seed, index))
        # A formula without cases gets a second point, where that is cheap.
        chosen += trials[:1] + [trial for trial in trials[1:2] if len(branches) == 1 and trial.badness < 5e6]
    return chosen


def _plan(about: Formula, measure: Measure, points: list[Point | None], seed: np.random.SeedSequence) -> list[_Trial]:
    """Trials from best to worst. A pilot run, whose outcomes the test does not reuse, sizes each."""
    trials = []
    for index, point in enumerate(points):
        if point is None or point in points[:index]:
            continue
        try:
            values = {symbol: point[name] for name, symbol in about.accepted_symbols.items() if name in point}
            concrete = concrete_measure(about, values, measure)
            cost = cost_per_sample(concrete)
        except DomainError:  # Such a point is legal for the formula, and beyond the simulator.
            continue
        few = int(min(_PILOT_SAMPLES, _MAX_POINTS_PER_TEST / (10 if len(points) == 1 else 30) / cost))
        if few < _PILOT_SAMPLES / 20:
            continue
        pilot = estimate(concrete, few, child_seed(seed, index))
        spread = pilot.stderr / abs(pilot.mean) if 0 < abs(pilot.mean) < math.inf else math.inf
        needed = few * (_SEEN_AT * spread / TARGET_RESOLUTION) ** 2
        samples = int(min(max(needed, _MIN_SAMPLES), _MAX_POINTS_PER_TEST / cost))
        # An almost sure event is cheap to test, and says little about the formula.
        trials.append(_Trial(point, concrete, samples, cost * max(needed, 1e11 / max(needed, 1))))
    return sorted(trials, key=lambda trial: trial.badness)


def _test(stated: Formula, trial: _Trial, seed: np.random.SeedSequence, relation: str) -> Evidence:
    where = describe_point(trial.point)
    try:
        value = float(Evaluator(stated).floats({n: v for n, v in trial.point.items() if n in stated.accepted_symbols}))
    except (AccuracyError, DomainError) as error:
        return Evidence("simulation", INCONCLUSIVE, f"the formula has no value at {where}: {error}")
    found = estimate(trial.measure, trial.samples, seed, RISK_PER_TEST)
    margin = max(found.high - found.mean, found.mean - found.low) * _SEEN_AT / normal_quantile(RISK_PER_TEST)
    size = max(abs(value), abs(found.mean) if relation != "==" else 0)
    resolution = margin / size if size else math.inf
    text = f"{found.mean:.5g} ± {found.stderr:.1g} from {found.samples:,} samples against {value:.5g}, at {where}"
    details = {"point": point_as_text(trial.point), "formula": value, "mean": found.mean, "stderr": found.stderr}
    details |= {"low": found.low, "high": found.high}
    details |= {"samples": found.samples, "resolution": resolution if math.isfinite(resolution) else None}
    if stated.exactness != EXACT:
        details["gap"] = value - found.mean
        text += f"; the {stated.exactness}'s gap to the true process is {value - found.mean:+.3g} ± {found.stderr:.1g}"
    slack = abs(value) * 1e-11
    too_low = "<" not in relation and stated.exactness in (EXACT, UPPER_BOUND) and value + slack < found.low
    too_high = ">" not in relation and stated.exactness in (EXACT, LOWER_BOUND) and value - slack > found.high
    if too_low or too_high:
        return Evidence("simulation", FAILED, text, details, Counterexample(trial.point, value, found.mean))
    if stated.exactness not in (EXACT, UPPER_BOUND, LOWER_BOUND):
        return Evidence("gap", MEASURED, text, details)
    if resolution > _USELESS_RESOLUTION:
        return Evidence("simulation", INCONCLUSIVE, f"{text}; too coarse to test the formula", details)
    if relation != "==" or stated.exactness != EXACT:
        # A bound may be wrong by all that it has to spare, and still hold.
        details["resolution"] = resolution = resolution + abs(value - found.mean) / size
        text += f"; as a bound, it would have failed with an error of {100 * resolution:.3g}%"
        return Evidence("simulation", PASSED, text, details)
    return Evidence("simulation", PASSED, f"{text}; an error of {100 * resolution:.2g}% would have been seen", details)
