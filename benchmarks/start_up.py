"""The first answer of the command line, against the time that Python needs to import SymPy and NumPy."""

import subprocess
import sys
from collections.abc import Iterator

from benchmarks.harness import Result, best_times, run_command


def run() -> Iterator[Result]:
    first_time, usage_time, baseline = best_times(
        lambda: run_command("eval", "MaternCluster(2e-5, 30, 40).contact_cdf()", "r=25"),
        lambda: run_command("--help"),
        lambda: subprocess.run([sys.executable, "-c", "import sympy, numpy"], check=True),
        rounds=3,
    )
    unit = "times the import of SymPy and NumPy"
    yield Result("first eval", first_time / baseline, unit, f"{first_time:.2f} s", at_most=6)
    yield Result("--help", usage_time / baseline, unit, f"{usage_time:.2f} s", at_most=0.3)
