"""Run the benchmarks named on the command line, or all of them. The status is 1 if a target is missed."""

import sys
from importlib import import_module

NAMES = (
    "contact_curve",
    "start_up",
    "simulation",
    "high_precision",
    "closed_forms",
    "stable_law",
    "hard_core",
    "fredholm",
    "k_coverage",
    "workers",
    "tables",
    "catalogue",
    "referee",
)

if __name__ == "__main__":
    met = True
    for name in sys.argv[1:] or NAMES:
        for result in import_module(f"benchmarks.{name}").run():
            print(result, flush=True)
            met &= result.met
    sys.exit(0 if met else 1)
