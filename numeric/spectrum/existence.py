"""A Hermitian kernel defines a process only if its operator has its spectrum in [0, −1/α] (Macchi, Soshnikov).

For α > 0 there is no upper limit (Shirai and Takahashi). With a window, the operator is that on the window.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from derive.errors import DomainError
from derive.formula import Formula
from derive.kernels import KernelOperator, is_stationary
from derive.nodes import substitute
from derive.shapes import Ball, padded
from numeric.inputs import Grid
from numeric.one_thread import one_blas_thread
from numeric.spectrum import fourier, nystrom
from numeric.spectrum.kernel import OfPositions, Reached, Window

# A kernel on the boundary of existence is often typed with rounded constants.
_SLACK = 1e-6


def require_processes(formula: Formula, grid: Grid) -> None:
    """At each point of the grid. A kernel that lacks some of its values cannot be judged."""
    for operator in formula.operators:
        bound = {symbol: formula.bindings.get(symbol, symbol) for symbol in operator.symbols}
        needs = set().union(*(value.free_symbols for value in bound.values()))
        if needs <= grid.scalars.keys() | grid.columns.keys():
            scalars = {symbol: value for symbol, value in grid.scalars.items() if symbol in needs}
            own = Grid(
                grid.shape, scalars, {symbol: grid.columns[symbol] for symbol in grid.columns if symbol in needs}
            )
            for index in _distinct(own):
                point = own.point(index)
                values = {symbol: substitute(value, point) for symbol, value in bound.items()}
                require_process(operator, lambda expr, at=values: float(substitute(expr, at)), own.describe(index))


def _distinct(grid: Grid) -> list[int]:
    if not (grid.columns and grid.size):
        return [0][: grid.size]
    rows = np.column_stack([column.floats(slice(None)) for column in grid.columns.values()])
    return sorted(np.unique(rows, axis=0, return_index=True)[1].tolist())


def require_process(operator: KernelOperator, number: Callable[..., float] = float, where: str = "") -> None:
    """number(expr) is the value of one of the operator's parameters."""
    dim, shape, window = operator.kernel.dim, operator.window, None
    if isinstance(shape, Ball):
        centre = tuple(map(number, padded(shape.anchors[0], dim)))
        window = Window(centre, (number(shape.radius),) * dim, True)
    elif shape is not None:
        lower, upper = (np.array([number(sp.S(each)) for each in corner]) for corner in shape.anchors)
        window = Window(tuple((lower + upper) / 2), tuple((upper - lower) / 2))
    kernel = OfPositions(operator.kernel, tuple((each, number(each)) for each in operator.kernel.parameters))
    if reason := _defect(kernel, window, -1 / float(operator.alpha) if operator.alpha < 0 else math.inf):
        raise DomainError(f"the kernel defines no process{where}: {reason}")


@lru_cache(maxsize=4096)
def _defect(kernel: OfPositions, window: Window | None, limit: float) -> str | None:
    with np.errstate(all="ignore"), one_blas_thread():
        for found in _evidence(kernel, window, limit):
            if _is_negative(found):
                return "it is not positive semidefinite"
            if found.is_unbounded and limit < math.inf:
                return "it falls so slowly that its spectrum is unbounded, however low its intensity is"
            if _is_excessive(found, limit):
                digits = max(4, 2 - math.floor(math.log10(found.high / limit - 1)))
                return (
                    f"{'on the window ' * (window is not None)}it has an eigenvalue of about {found.high:.{digits}g}, "
                    f"and none may exceed -1/alpha = {limit:.4g}; lower its intensity or its range"
                )
    return None


def _is_negative(found: Reached) -> bool:
    return found.low < -_SLACK * max(found.high, 0)


def _is_excessive(found: Reached, limit: float) -> bool:
    return (math.inf if found.is_unbounded else found.high) > limit * (1 + _SLACK)


def _evidence(kernel: OfPositions, window: Window | None, limit: float) -> Iterator[Reached]:
    if is_stationary(kernel.function):
        whole = fourier.in_space(kernel)
        if window is None:
            yield whole
        # No window widens the spectrum, so a kernel that is legal in space needs no more.
        if whole.high > 0 and not (window and (_is_negative(whole) or _is_excessive(whole, limit))):
            return
        if window is not None:
            window = replace(window, centre=(0.0,) * kernel.dim)
            yield fourier.in_window(kernel, window)
    yield from nystrom.probe(kernel, window, limit)
