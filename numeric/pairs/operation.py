"""The interpreter's operation for a node over two places. Its error is estimated from the last rules' differences."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from derive.errors import AccuracyError
from numeric.backends.base import Tracked
from numeric.graph import Node
from numeric.in_floats import as_tracked, float_frame, float_tolerance, leaves_it_to_arb
from numeric.one_thread import one_blas_thread
from numeric.pairs import below, contour
from numeric.pairs.bodies import Bodies, Constants, rounded_constants
from numeric.pairs.rules import Geometry

# PairBelow cannot reach the first tolerance, so it then stops at the second and spares the user the wait.
_HOPELESS, _CONSOLATION = 1e-9, 1e-3


@dataclass
class _Progress:
    estimates: list[float] = field(default_factory=list)
    bias: float = 0
    """What the last estimate is known to be off by, whether or not the others show it."""
    exhausted: bool = False


def over_two_places(frame: Any, node: Node) -> Tracked:
    if leaves_it_to_arb(frame, "an integral about two places"):
        return frame.arithmetic.unknown()
    method: Any = below if node.detail[0] == "PairBelow" else contour
    tolerance, given = float_tolerance(frame), rounded_constants(frame, node)
    if given is None:
        return frame.arithmetic.unknown()
    goal = _CONSOLATION if method is below and tolerance < _HOPELESS else max(tolerance, 2 * contour.ROUNDING)
    progress = _progress(node, given)

    def error() -> float:
        return max(method.error(*progress.estimates[-3:]), progress.bias) if len(progress.estimates) > 2 else math.inf

    def is_done() -> bool:
        found = progress.estimates
        return progress.exhausted or (bool(found) and not error() > goal * abs(found[-1]))

    root = float_frame(frame.__class__, (), frame.quadrature.deadline)
    with root.arithmetic.backend.watching(), one_blas_thread():
        bodies = Bodies(root, node, given)
        separation, dim, decay, inner, outer, *kinks = map(bodies.number, bodies.groups[0])
        if not (0 < outer < math.inf and separation < math.inf):
            raise AccuracyError("the accuracy was not reached: the places lie beyond the range of float64")
        geometry = Geometry(
            separation, dim, decay, (inner, outer), tuple(each for each in kinks if 0 < each < math.inf)
        )
        while not is_done():
            level = len(progress.estimates)
            if (estimate := method.estimate(bodies, geometry, level)) is None:
                progress.exhausted = True
            else:
                progress.estimates[level : level + 1], progress.bias = [estimate[0]], estimate[1]
    value = progress.estimates[-1] if progress.estimates else math.nan
    frame.quadrature.stalled |= not error() <= tolerance * abs(value) and not frame.is_in_integral
    return as_tracked(frame, value, error())


@lru_cache(maxsize=4096)
def _progress(node: Node, given: Constants) -> _Progress:
    """Each rise in precision asks for the same estimates again."""
    return _Progress()
