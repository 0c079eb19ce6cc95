"""Run exported code in Python, Octave and R against `evaluate`: `python -m benchmarks.export [LANGUAGE ...]`.

The status is 1 if a value is wrong by more than 1e-10 without a warning. The tests use the same tools on fewer points.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np

import stochgeo as sg
from benchmarks.formulas import FORMULAS
from derive import limits
from derive.nodes import Integral
from numeric.export.code import Function
from stochgeo.reading import as_formula

TOLERANCE, SMALLEST_NORMAL = 1e-10, 2.3e-308
TOOLS = {"python": sys.executable, "matlab": "octave", "r": "Rscript"}
REFERENCES = Path(__file__).parents[1] / "tests" / "reference_values.jsonl"
Point = tuple[float, ...]


@dataclass(frozen=True)
class Job:
    label: str
    formula: sg.Formula
    points: Sequence[Point]
    expected: Sequence[float]
    kinds: Sequence[str]


@dataclass(frozen=True)
class Outcome:
    value: float
    told: str
    """Empty, "warning" or "error"."""

    def error(self, expected: float) -> float:
        if max(abs(expected), abs(self.value)) < SMALLEST_NORMAL:
            return 0
        return abs(self.value / expected - 1) if expected and math.isfinite(self.value) else math.inf


def catalogue() -> Iterator[tuple[str, sg.Formula]]:
    """The benchmark's formulas, those of the claims, and those of the reference values, each once."""
    texts = dict.fromkeys(json.loads(line)["formula"] for line in REFERENCES.read_text().splitlines())
    named = [(name, make()) for name, make in FORMULAS.items()]
    named += [(claim.id, claim.about) for claim in sg.claims() if claim.parts]
    seen = set()
    for name, formula in (*named, *((text, as_formula(text)) for text in texts)):
        if (key := (formula.general, frozenset(formula.bindings.items()), formula.assumptions)) not in seen:
            seen.add(key)
            yield name, formula


def draw(formula: sg.Formula, kind: str, rng: random.Random) -> Point:
    """Typical; tenths, which fall on breakpoints; one value a billion times off; an exponent near the dimension; or
    each value, at even odds, anywhere from 1e-14 to 1e8."""
    point, free = {}, []
    for name in formula.symbols:
        declared = formula.parameters.get(name)
        low, high = map(float, declared.typical if declared else (0.5, 2))
        if formula.symbols[name].is_integer or (declared and declared.integer):
            point[name] = float(rng.randint(math.ceil(low), int(high)))
            continue
        point[name] = round(rng.uniform(low, high), 3)
        if kind == "breakpoints" and low < 0.7:
            point[name] = rng.choice([0, 1, 1, 2, 2, 3, 3, 4]) / 10
        if not (declared and (declared.signed or declared.maximum)):
            free.append(name)
    if kind == "one extreme" and free:
        name = rng.choice(free)
        point[name] = float(f"{point[name]}e{rng.choice([-9, -9, -4, 1, 2, 9])}")
    for name in free:
        if kind == "all extreme" and rng.random() < 0.5:
            point[name] = float(f"{10 ** rng.uniform(-14, 8):.3g}")
        if kind == "near the dimension" and name == "exponent":
            point[name] = round(point.get("dim", 2) + 10.0 ** -rng.randint(1, 4), 4)
    return tuple(point.values())


def job_for(label: str, formula: sg.Formula, counts: dict[str, int], seconds: float = 300) -> Job:
    """Seeded legal points, leaving out those at which `evaluate` itself has no float within the time."""
    rng, found = random.Random(label), {}
    for kind, count in counts.items():
        if kind == "near the dimension" and "exponent" not in formula.symbols:
            continue
        for _ in range(30 * count):
            if count and (point := draw(formula, kind, rng)) not in found:
                with suppress(sg.DomainError):
                    with suppress(sg.AccuracyError), patch.object(limits, "MAX_SECONDS_PER_VALUE", seconds):
                        found[point] = (
                            float(sg.evaluate(formula, **dict(zip(formula.symbols, point, strict=True)))),
                            kind,
                        )
                    count -= 1
    return Job(label, formula, list(found), *([each[place] for each in found.values()] for place in (0, 1)))


def run_jobs(language: str, jobs: Sequence[Job], timeout: float = 3600) -> list[list[Outcome]]:
    """All points of a job go in one call. If that warns or fails, each goes alone, to see which it was."""
    sources = [Function(job.formula, language, f"f{n}").source([job.label], []) for n, job in enumerate(jobs)]
    if language == "python":
        return [_in_python(defined(source, f"f{n}"), jobs[n].points) for n, source in enumerate(sources)]
    calls = []
    for n, job in enumerate(jobs):
        numbers = ", ".join(repr(value) for point in job.points for value in point)
        calls.append(_CALLS[language].format(name=f"f{n}", numbers=numbers, count=len(job.points)))
    output = run_script(language, {f"f{n}": source for n, source in enumerate(sources)}, "\n".join(calls), timeout)
    outcomes = (Outcome(float(line.split()[0]), "".join(line.split()[1:])) for line in output.splitlines())
    return [[next(outcomes) for _ in job.points] for job in jobs]


def defined(source: str, name: str) -> Callable:
    names: dict = {}
    exec(source, names)
    return names[name]


def _in_python(function: Callable, points: Sequence[Point]) -> list[Outcome]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            values, told = np.atleast_1d(function(*np.array(points).T)), "warning" * bool(caught)
        except ArithmeticError:
            values, told = [math.nan], "error"
    if told and len(points) > 1:
        return [outcome for point in points for outcome in _in_python(function, [point])]
    return [Outcome(float(value), told) for value in values]


_CALLS = {
    "matlab": "report(@{name}, reshape([{numbers}], [], {count})');",
    "r": "report({name}, matrix(as.double(c({numbers})), nrow = {count}, byrow = TRUE))",
}
_REPORTERS = {
    "matlab": """
function report(f, points)
  lastwarn('');
  inputs = num2cell(points, 1);
  try
    values = f(inputs{1:columns(points)});
    [message, id] = lastwarn();
    assert(isreal(values) && (isempty(message) || strcmp(id, 'stochgeo:accuracy')), message);
    told = repmat('warning', 1, ~isempty(message));
  catch problem
    if ~strcmp(problem.identifier, 'stochgeo:accuracy'), rethrow(problem); end
    values = NaN;
    told = 'error';
  end
  if ~isempty(told) && rows(points) > 1
    for n = 1:rows(points), report(f, points(n, :)); end
  else
    for value = values', printf('%.17g %s\\n', value, told); end
  end
end
""",
    "r": """
report <- function(f, points) {
  told <- ""
  values <- tryCatch(
    withCallingHandlers(
      do.call(f, lapply(seq_len(ncol(points)), function(n) points[, n])),
      stochgeo_accuracy = function(w) { told <<- "warning"; invokeRestart("muffleWarning") }
    ),
    error = function(e) { if (!grepl("gives no value", conditionMessage(e))) stop(e); told <<- "error"; NaN }
  )
  if (told != "" && nrow(points) > 1) for (n in seq_len(nrow(points))) report(f, points[n, , drop = FALSE])
  else cat(sprintf("%.17g %s\\n", values, told), sep = "")
}
""",
}


def run_script(language: str, sources: dict[str, str], script: str, timeout: float = 600) -> str:
    """The output of a script in Octave or R that can call these functions, which are given by name."""
    with tempfile.TemporaryDirectory() as folder:
        suffix = {"matlab": "m", "r": "R"}[language]
        for name, source in sources.items():
            Path(folder, f"{name}.{suffix}").write_text(source, encoding="ascii")
        # R would spend longer on compiling each helper than on running it.
        start = "1;" if language == "matlab" else "invisible(compiler::enableJIT(0))\n"
        loads = "".join(f'source("{name}.R")\n' for name in sources if language == "r")
        Path(folder, f"script.{suffix}").write_text(f"{start}{_REPORTERS[language]}{loads}{script}\n")
        options = ["--norc", "--quiet", "--no-window-system", "--no-history"] if language == "matlab" else ["--vanilla"]
        command = [TOOLS[language], *options, f"script.{suffix}"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=timeout, check=False)
    if done.returncode:
        raise RuntimeError(f"after {len(done.stdout.splitlines())} lines of output: {done.stderr[-2000:]}")
    return done.stdout


def sweep_jobs(refused: Counter[str]) -> Iterator[Job]:
    counts = {"typical": 4, "breakpoints": 6, "one extreme": 6, "near the dimension": 3, "all extreme": 6}
    for label, formula in catalogue():
        try:
            Function(formula, "python", "f")
        except sg.Unsupported as error:
            refused[str(error).partition(" for ")[2].partition(";")[0]] += 1
            continue
        # A reference for nested integrals takes minutes in the tails.
        wanted = {"typical": 2} if _is_nested(formula) else counts
        job = job_for(label, formula, wanted, seconds=2)
        if job.points:
            yield job
        if job.points and all(0 <= value <= 1 for value in job.expected):
            yield job_for(f"{label}, complement", formula.complement(), wanted, seconds=2)


def _is_nested(formula: sg.Formula) -> bool:
    return any(each.function.has(type(each)) for each in formula.general.atoms(Integral))


def summarise(language: str, jobs: Sequence[Job]) -> bool:
    tally, worst = {kind: Counter[str]() for job in jobs for kind in job.kinds}, 0.0
    for job, outcomes in zip(jobs, run_jobs(language, jobs), strict=True):
        for point, expected, kind, outcome in zip(job.points, job.expected, job.kinds, outcomes, strict=True):
            error = outcome.error(expected)
            if outcome.told == "warning":
                verdict = "warned, yet right" if error <= TOLERANCE else "warned"
            else:
                verdict = "raised" if outcome.told else "right" if error <= TOLERANCE else "WRONG"
                worst = worst if outcome.told else max(worst, error)
            tally[kind][verdict] += 1
            if verdict != "right":
                at = " ".join(f"{name}={value:.10g}" for name, value in zip(job.formula.symbols, point, strict=True))
                print(f"  {verdict} ({error:.0e} of {expected:.0e}): {job.label} at {at}")
    print(f"{language}: {len(jobs)} formulas, {sum(len(job.points) for job in jobs)} points")
    print(f"  worst error without a warning: {worst:.1e}")
    for kind, verdicts in tally.items():
        print(f"  {kind}: {dict(verdicts.most_common())}", flush=True)
    return worst <= TOLERANCE


if __name__ == "__main__":
    refusals: Counter[str] = Counter()
    all_jobs = [job for job in sweep_jobs(refusals) if job.points]
    print(f"refused: {dict(refusals)}")
    verdicts = [summarise(language, all_jobs) for language in sys.argv[1:] or TOOLS]
    sys.exit(0 if all(verdicts) else 1)
