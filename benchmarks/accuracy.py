"""Write docs/accuracy-table.md: the worst float64 error of each formula against Arb."""

import random
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

import mpmath

import stochgeo as sg
from benchmarks.formulas import FORMULAS
from derive import limits
from docs.generate import DOCS
from numeric.backends.arb_backend import midpoint
from numeric.evaluator import DEFAULT_RTOL
from stochgeo.evaluation import evaluator_for
from stochgeo.files import write_whole

POINTS, NESTED_POINTS, SECONDS_TO_ENCLOSE = 12, 2, 1
HEAD = f"""# Worst float64 error against Arb

Made by `make accuracy`. Each figure is the largest relative error of `evaluate` over {POINTS} seeded points
against an enclosure of 18 digits. The promise is 1e-12. `pgfl` gets {NESTED_POINTS} typical points and no tails,
since a reference for its nested integrals takes minutes there.

- **Typical**: every symbol is drawn from its typical range in [models.md](models.md).
- **Tails**: each symbol is, at even odds, typical or log-uniform from 1e-14 to 1e8. Every second point takes the
  complement, if the formula is a probability. Only values that float64 can hold count.
- **By Arb**: how many of those points float64 could not vouch for, and passed on to higher precision.
- A † marks a row in which some reference could not be enclosed within {SECONDS_TO_ENCLOSE} s, and is Arb's
  estimate instead.

| Formula | Typical | Tails | By Arb |
|---|---|---|---|
"""


def _draw(formula: sg.Formula, rng: random.Random, tails: bool) -> dict[str, float]:
    point = {}
    for name in formula.symbols:
        declared = formula.parameters[name]
        low, high = map(float, declared.typical)
        if declared.integer:
            point[name] = float(rng.randint(int(low), int(high)))
        elif tails and declared.maximum is None and not declared.signed and rng.random() < 0.5:
            point[name] = float(f"{10 ** rng.uniform(-14, 8):.3g}")
        else:
            point[name] = round(rng.uniform(low, high), 3)
    return point


def row(name: str) -> str:
    base, rng = FORMULAS[name](), random.Random(name)
    is_probability = any(
        word in name for word in ("cdf", "pmf", "pgf", "two_point", "coverage", "retention", "laplace", "contact")
    )
    count, worst = (NESTED_POINTS, {False: 0.0}) if "pgfl" in name else (POINTS, {False: 0.0, True: 0.0})
    passed_on, estimated = 0, False
    for tails in worst:
        done = 0
        while done < count:
            formula = base.complement() if tails and is_probability and done % 2 else base
            point = _draw(formula, rng, tails)
            try:
                value = sg.evaluate(formula, **point)
            except (sg.DomainError, sg.AccuracyError) as error:
                if isinstance(error, sg.DomainError) or "overflows" in str(error):
                    continue
                raise
            if abs(value) < 1e-300:
                continue
            try:
                with patch.object(limits, "MAX_SECONDS_PER_VALUE", SECONDS_TO_ENCLOSE):
                    reference = midpoint(sg.enclose(formula, 18, **point))
            except sg.NotCertifiable:
                reference, estimated = sg.evaluate(formula, 16, **point), True
            evaluator = evaluator_for(formula)
            passed_on += evaluator.in_float64(evaluator.grid(point), DEFAULT_RTOL)[1].size
            worst[tails] = max(worst[tails], float(abs(mpmath.fsub(value, reference, prec=100) / reference)))
            done += 1
    label = name.replace("*", "\\*") + " †" * estimated
    in_tails = f"{worst[True]:.0e}" if True in worst else ""
    return f"| {label} | {worst[False]:.0e} | {in_tails} | {passed_on} of {len(worst) * count} |\n"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        write_whole(DOCS / "accuracy-table.md", HEAD + "".join(pool.map(row, FORMULAS)))
