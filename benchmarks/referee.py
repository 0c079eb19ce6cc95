"""The share of wrong formulas that `check` refutes, in all and by simulation alone. It takes 15 minutes."""

import random
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import sympy as sp

import stochgeo as sg
from benchmarks.harness import Result
from benchmarks.mutants import KINDS, identities, mutants
from derive.claim import Comparison
from derive.formula import LOWER_BOUND, UPPER_BOUND, Formula
from derive.lemmas import Fact
from proofs_check.prover import prove
from proofs_check.referee.search import search
from proofs_check.simulation_check import check_by_simulation
from proofs_check.time_limit import within
from proofs_check.verdict import Evidence
from stochgeo.refereeing import read_comparison

_RANDOM_POINTS, _SECONDS = 300, 20
catalogue = cache(identities)


def as_stated(candidate: sp.Expr, identity: Comparison) -> Formula:
    read = read_comparison(candidate, identity.about, "==", None, identity.where)
    return identity.about.restated(read.printed, read.where)


def is_refuted(stated: Formula, identity: Comparison) -> bool:
    """By the search of `check`, which goes on only to shrink and explain what that finds."""
    return search(stated, identity.about, "==", 0, explain=False)[0].counterexample is not None


def equivalence(stated: Formula, true: Formula, name: str) -> str | None:
    """How a mutant was seen to change nothing on the domain, by ways that share nothing with the search."""
    conditions = tuple(rule.condition for rule in true.rules)
    if prove(Fact(name, stated.expr, "==", true.expr), conditions, _SECONDS).proved:
        return "proved"
    rng, compared = random.Random(name), []

    def sample() -> bool:
        for _ in range(100 * _RANDOM_POINTS):
            point = {
                key: rng.randint(1, 6) if symbol.is_integer else f"{10 ** rng.uniform(-1.5, 1):.3g}"
                for key, symbol in true.symbols.items()
            }
            if len(compared) == _RANDOM_POINTS or (right := _value(true, point)) is None:
                continue
            if (left := _value(stated, point)) is None or abs(left - right) > 1e-11 * abs(right):
                return False
            compared.append(point)
        return True

    return "sampled" if within(3 * _SECONDS, sample) is not False and len(compared) >= 10 else None


def _value(formula: Formula, point: dict) -> float | None:
    try:
        return float(sg.evaluate(formula, **{key: point[key] for key in formula.accepted_symbols if key in point}))
    except (sg.DomainError, sg.AccuracyError):
        return None


def _is_rejected(stated: Formula, tests: list[Evidence]) -> bool:
    """By the simulations that the true formula passed, whose points do not depend on the candidate."""
    for test in tests:
        if (value := within(5, lambda test=test: _value(stated, test.details["point"]))) is not None:
            side = stated.exactness if test.kind == "simulation" else None
            if (value < test.details["low"] and side != LOWER_BOUND) or (
                value > test.details["high"] and side != UPPER_BOUND
            ):
                return True
    return False


def outcomes(name: str) -> list[tuple[str, str]]:
    """(kind, outcome) for the identity itself and for a mutant of each kind."""
    identity = catalogue()[name]
    true = as_stated(identity.printed, identity)
    found = [("true", "refuted" if is_refuted(true, identity) else "kept")]
    simulated = check_by_simulation(
        true,
        identity.about,
        0,
        "==",
        [{key: sp.Rational(value) for key, value in point.items()} for point in identity.at],
    )
    found += [("true", "refuted") for test in simulated if test.counterexample]
    tests = [test for test in simulated if test.outcome == "passed"]
    for kind, mutant in mutants(identity.printed, name):
        try:
            stated = as_stated(mutant, identity)
        except sg.DomainError:
            outcome = "refused"
        else:
            outcome = "refuted" if is_refuted(stated, identity) else equivalence(stated, true, name) or "missed"
        found.append((kind, outcome))
        if outcome == "refuted" and tests:
            found.append((kind, "rejected" if _is_rejected(stated, tests) else "not rejected"))
        if outcome in ("refused", "missed", "sampled"):
            print(f"{outcome}: {name}, {kind}: {str(mutant)[:600]}", file=sys.stderr, flush=True)
    return found


def run() -> Iterator[Result]:
    with ProcessPoolExecutor() as pool:
        counts = Counter(each for found in pool.map(outcomes, catalogue()) for each in found)

    def total(*wanted: str, kinds: tuple[str, ...] = tuple(KINDS)) -> int:
        return sum(counts[kind, outcome] for kind in kinds for outcome in wanted)

    wrong, simulated = total("refuted", "missed", "refused"), total("rejected", "not rejected")
    equivalent = f"{total('proved')} more were proved equivalent, and {total('sampled')} agree at random points"
    yield Result("true formulas refuted", counts["true", "refuted"], f"of {len(catalogue())}", at_most=0)
    yield Result(
        "wrong mutants refuted", 100 * total("refuted") / wrong, "%", f"of {wrong}; {equivalent}", at_least=100
    )
    yield Result(
        "by simulation alone",
        100 * total("rejected") / wrong,
        "%",
        f"{100 * total('rejected') / simulated:.1f}% of the {simulated} with a simulation",
    )
    for kind in KINDS:
        share = total("rejected", kinds=(kind,)) / total("rejected", "not rejected", kinds=(kind,))
        yield Result(f"of those, {kind}", 100 * share, "%", f"{total('refuted', kinds=(kind,))} refuted in all")
