"""A probability that rounding has carried out of [0, 1] is put back, which only brings it nearer to the truth."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np

from derive.errors import AccuracyError
from derive.formula import EXACT, Formula
from numeric.backends.base import Array
from numeric.inputs import Grid

_SIGN_BITS = 8


def within_range(formula: Formula, grid: Grid, values: Array, rtol: Any, floor: Any, estimator: Callable) -> Array:
    """`values` are right to `rtol`, or to within `floor`. One that is further out than that is an error."""
    if formula.measures is None or not values.size or (values.min() >= 0 and values.max() <= 1):
        return values
    low, high = formula.measures.bounds
    of = float if values.dtype == float else mpmath.mpf
    for end, excess, is_bound in ((0, -values, low == 0), (1, values - 1, high == 1)):
        outside = np.flatnonzero(excess > 0)
        is_near = excess[outside] <= abs(values[outside]) * rtol + floor
        near = outside[is_near]
        if is_bound and formula.exactness == EXACT:
            for place in outside[~is_near]:
                message = f"the value{grid.describe(place)} came out as {values[place]}, which no probability can be"
                raise AccuracyError(message, values[place], excess[place])
        elif end == 1 and low == 0 and near.size:
            near = near[_is_at_most_one(formula, grid.subset(near), rtol, estimator)]
        elif not is_bound:
            continue
        values[near] = of(end)
    return values


def _is_at_most_one(formula: Formula, grid: Grid, rtol: Any, estimator: Callable) -> Array:
    """A PGFL, a bound or an approximation may truly exceed 1. Its complement, which is accurate there, tells."""
    floor = rtol * 2.0**-20
    try:
        return estimator(formula.at_midpoints.complement(), grid, _SIGN_BITS, floor) >= -floor
    except AccuracyError:
        return np.zeros(grid.size, dtype=bool)
