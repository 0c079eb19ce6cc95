"""A long simulation on two workers against one, as whole commands, with their start-up."""

from collections.abc import Iterator

from benchmarks.harness import Result, best_times, run_command

SIMULATION = ("simulate", "MaternCluster(2e-5, 30, 40).contact_cdf()", "r=50", "--samples", "1e8")


def run() -> Iterator[Result]:
    outputs = set()
    one, two = best_times(
        lambda: outputs.add(run_command(*SIMULATION, "--jobs", "1")),
        lambda: outputs.add(run_command(*SIMULATION, "--jobs", "2")),
        rounds=2,
    )
    assert len(outputs) == 1
    yield Result("two workers", one / two, "times faster than one", f"{two:.1f} s against {one:.1f} s", at_least=1.7)
