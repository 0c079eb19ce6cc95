"""Every claim of every paper, as a whole command."""

import time
from collections.abc import Iterator

from benchmarks.harness import Result, run_command


def run() -> Iterator[Result]:
    start = time.perf_counter()
    counts = run_command("verify", "--jobs", "2").splitlines()[-1]
    yield Result("stochgeo verify on two cores", time.perf_counter() - start, "s", counts, at_most=300)
