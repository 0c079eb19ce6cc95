"""Matérn's hard-core process from 1e5 and from 1e6 parents: time and memory should grow in proportion."""

import math
from collections.abc import Iterator
from functools import partial

import stochgeo as sg
from benchmarks.harness import Result, best_times, peak_megabytes

FEW, MANY = 10**5, 10**6
PARENTS_PER_DISC = (3, 30)


def sides(parents: int, per_disc: int) -> tuple[float, float]:
    """Of the square that holds so many parents, at a hard-core distance of 1."""
    side = math.sqrt(parents * math.pi / per_disc)
    return side, side


def script(parents: int, per_disc: int) -> str:
    model = f"sg.MaternThinning({per_disc / math.pi}, 1, sg.PowerLaw(4), max_threshold=1)"
    return f"import stochgeo as sg\nsg.sample({model}, sg.Box((0, 0), {sides(parents, per_disc)}), 1)"


def run() -> Iterator[Result]:
    for per_disc in PARENTS_PER_DISC:
        model = sg.MaternThinning(per_disc / math.pi, 1, sg.PowerLaw(4), max_threshold=1)
        few, many = (partial(sg.sample, model, sg.Box((0, 0), sides(size, per_disc)), 1) for size in (FEW, MANY))
        assert abs(len(many().points) / (MANY * -math.expm1(-per_disc) / per_disc) - 1) < 0.02
        short, long = best_times(few, many, rounds=3)
        name = f"a hard core from 1e6 parents, {per_disc} a disc"
        yield Result(f"{name}: time", long / short, "times that from 1e5", f"{long:.2f} s", at_most=15)
        # A sample of next to nothing loads the same modules.
        idle, small, large = (peak_megabytes(script(size, per_disc)) for size in (10, FEW, MANY))
        growth, detail = (large - idle) / (small - idle), f"{large - idle:.0f} MB above the interpreter's"
        yield Result(f"{name}: memory", growth, "times that from 1e5", detail, at_most=12)
        yield Result(f"{name}: peak", large, "MB", at_most=1000)
