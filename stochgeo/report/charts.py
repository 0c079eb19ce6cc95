"""The numbers behind a claim's two charts: its formula's curve, and each simulation's distance from it."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from derive.binding import VARIABLES
from derive.errors import AccuracyError, DomainError
from derive.exact import exact
from derive.formula import Formula
from numeric.evaluator import Evaluator
from numeric.inputs import read_values
from proofs_check.time_limit import within
from proofs_check.verdict import Evidence

WIDTH, HEIGHT, LEFT, BOTTOM, MARGIN = 330, 170, 52, 34, 10
_SECONDS_FOR_A_CURVE, _POINTS = 0.6, 40


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: Any, start: float, end: float) -> "Axis":
        low, high = min(values), max(values)
        pad = (high - low) / 20 or abs(high) / 10 or 1
        return cls(low - pad, high + pad, start, end)

    def __call__(self, value: float) -> float:
        share = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)

    @property
    def ticks(self) -> list[float]:
        unit = 10.0 ** math.floor(math.log10((self.high - self.low) / 4))
        step = next(unit * factor for factor in (1, 2, 5, 10) if (self.high - self.low) / (unit * factor) <= 5)
        return [step * count for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def simulations(evidence: tuple[Evidence, ...]) -> list[Evidence]:
    return [
        item
        for item in evidence
        if "mean" in item.details and math.isfinite(item.details["high"] - item.details["low"])
    ]


def deviation_chart(tests: list[Evidence]) -> dict[str, Any] | None:
    """In percent of the formula: each estimate with the interval that the test allowed, and its resolution."""
    rows = []
    for number, test in enumerate(tests, 1):
        if size := abs(value := test.details["formula"]):
            row = {key: 100 * (test.details[key] - value) / size for key in ("low", "mean", "high")}
            resolution = test.details["resolution"]
            rows.append(
                {**row, "number": number, "outcome": test.outcome, "resolution": resolution and 100 * resolution}
            )
    if not rows:
        return None
    reach = max(max(abs(row["low"]), abs(row["high"]), row["resolution"] or 0) for row in rows)
    return {
        "rows": rows,
        "x": Axis.around([-reach, reach], LEFT, WIDTH - MARGIN),
        "height": BOTTOM + MARGIN + 22 * len(rows),
    }


def curve_chart(formulas: dict[str, Formula], test: Evidence) -> dict[str, Any] | None:
    """Each formula along one symbol, through a simulated point. A slow formula gets none."""
    point = {name: exact(text, name) for name, text in test.details["point"].items()}
    first = next(iter(formulas.values()))
    real = [
        name
        for name, symbol in first.symbols.items()
        if not symbol.is_integer and point.get(name) and symbol in first.expr.free_symbols
    ]
    if not real:
        return None
    along = min(real, key=lambda name: (name not in VARIABLES, "intensity" not in name))
    places = float(point[along]) * np.arange(1, _POINTS + 1) / (_POINTS / 2)
    curves = {
        name: within(_SECONDS_FOR_A_CURVE, partial(_curve, each, point, along, places))
        for name, each in formulas.items()
    }
    drawn = {name: curve for name, curve in curves.items() if curve and len(curve) > 1}
    if not drawn:
        return None
    mark = {**test.details, "at": float(point[along])}
    size = max(abs(mark["formula"]), abs(mark["high"]), abs(mark["low"]))
    drawn = {name: [(x, y) for x, y in curve if abs(y) <= 6 * size] for name, curve in drawn.items()}
    xs, ys = zip(
        *(pair for curve in drawn.values() for pair in curve),
        (mark["at"], mark["low"]),
        (mark["at"], mark["high"]),
        strict=True,
    )
    x, y = Axis.around(xs, LEFT, WIDTH - MARGIN), Axis.around(ys, HEIGHT - BOTTOM, MARGIN)
    return {"curves": drawn, "along": along, "mark": mark, "x": x, "y": y, "height": HEIGHT}


def _curve(formula: Formula, point: dict, along: str, places: np.ndarray) -> list[tuple[float, float]]:
    evaluator, values = Evaluator(formula), {name: point[name] for name in formula.accepted_symbols if name in point}
    try:
        illegal = evaluator.domain.violations(read_values(formula, {**values, along: places}, _POINTS))
        places = np.delete(places, [each.point for each in illegal])
        return list(zip(places.tolist(), evaluator.floats({**values, along: places}, 1e-3).tolist(), strict=True))
    except (AccuracyError, DomainError):
        return []
