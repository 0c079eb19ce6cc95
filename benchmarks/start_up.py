"""The first answer of the command line, against the time that Python needs to import SymPy and NumPy."""

import subprocess
import sys
from collections.abc import Callable, Iterator

from benchmarks.harness import Result, best_times


def _python(*arguments: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def run() -> Iterator[Result]:
    first = _python("-m", "stochgeo", "eval", "MaternCluster(2e-5, 30, 40).contact_cdf()", "r=25")
    usage, imports = _python("-m", "stochgeo", "--help"), _python("-c", "import sympy, numpy")
    first_time, usage_time, baseline = best_times(first, usage, imports, rounds=3)
    unit = "times the import of SymPy and NumPy"
    yield Result("first eval", first_time / baseline, unit, f"{first_time:.2f} s", at_most=6)
    yield Result("--help", usage_time / baseline, unit, f"{usage_time:.2f} s", at_most=0.3)
