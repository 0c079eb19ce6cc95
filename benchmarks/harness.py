"""Timing, memory and reporting."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    name: str
    figure: float
    unit: str
    detail: str = ""
    at_least: float = 0
    at_most: float = float("inf")

    @property
    def met(self) -> bool:
        return self.at_least <= self.figure <= self.at_most

    def __str__(self) -> str:
        if not self.at_least and self.at_most == float("inf"):
            return f"{self.name}: {self.figure:.3g} {self.unit} {self.detail}".rstrip()
        target = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}"
        verdict = "met" if self.met else "MISSED"
        return f"{self.name}: {self.figure:.3g} {self.unit} ({target}: {verdict}) {self.detail}".rstrip()


def best_times(*rivals: Callable[[], object], rounds: int = 7, seconds: float = 0.2) -> list[float]:
    """Each rival's fastest call. They take turns, so a busy spell on the machine falls on all alike."""
    best = [float("inf")] * len(rivals)
    for _ in range(rounds):
        for index, rival in enumerate(rivals):
            end = time.perf_counter() + seconds
            while (start := time.perf_counter()) < end:
                rival()
                best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh interpreter that runs `code`, on Linux. getrusage would count ours too."""
    report = "\nprint(open('/proc/self/status').read())"
    done = subprocess.run([sys.executable, "-c", code + report], capture_output=True, text=True, check=True)
    return int(done.stdout.partition("VmHWM:")[2].split()[0]) / 2**10


def run_command(*arguments: str) -> str:
    """The output of `stochgeo`, in a fresh process."""
    command = [sys.executable, "-m", "stochgeo", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout
