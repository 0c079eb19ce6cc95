"""The interpreter's operation for the nodes of derive.operators, at one point."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr

from derive.errors import AccuracyError, NotCertifiable
from numeric.backends.arb_backend import ArbBackend
from numeric.backends.base import Tracked
from numeric.backends.long_backend import LONG_BITS, LONG_FUNCTIONS, LongBackend, from_long, to_long
from numeric.backends.numpy_backend import NumpyBackend
from numeric.graph import Node
from numeric.one_thread import one_blas_thread
from numeric.quadrature import Quadrature
from numeric.space.determinant import Determinant, kernel_length, log_determinant
from numeric.space.mass import mass_of
from numeric.space.problem import Problem
from numeric.space.reals import Reals, from_ball
from numeric.space.ridge import across_ridge
from numeric.tracked import TrackedArithmetic, UntrackedArithmetic

Parameters = tuple[tuple[str, float], ...]
_MOST_LENGTHS = 1e6
_FLOAT_BITS, _LONG_GOAL, _SMALLEST = 42, min(LONG_BITS, 64) - 6, 1e-290


@one_blas_thread()
def over_space(frame: Any, node: Node) -> Tracked:
    quadrature, arithmetic, backend = frame.quadrature, frame.arithmetic, frame.arithmetic.backend
    if backend.bits > 53 and not isinstance(backend, ArbBackend):
        raise AccuracyError("an integral or a determinant over space runs in float64 and in Arb's arithmetic only")
    if getattr(backend, "certified", False):
        raise NotCertifiable("the error of an integral or determinant over space that is not radial is estimated")
    quadrature.used = True
    with gmpy2.context(precision=_setup_bits(backend.bits)):
        if (problem := _problem(frame, node)) is None:
            return arithmetic.unknown()
        if not problem.pieces:
            return Tracked(backend.lift(np.array([gmpy2.mpq(0)])), 0) if _is_sure(frame, node) else arithmetic.unknown()
        found = _solved(frame, node, problem)
        quadrature.stalled |= found.stalled
        if problem.reals.is_float and not abs(found.value) > _SMALLEST:
            return arithmetic.unknown()
        numbers = (from_long(each) if isinstance(each, np.longdouble) else each for each in (found.value, found.error))
        value, error = (np.array([problem.reals.of(each)]) for each in numbers)
        return arithmetic.with_error(problem.reals.to_backend(value), problem.reals.to_backend(error))


def _setup_bits(bits: int) -> int:
    return 2 * bits + 64


def _number(frame: Any, node: Node) -> Any:
    number = frame.value(node)
    item = (number.value if isinstance(number, Tracked) else number).item()
    return from_ball(item) if hasattr(item, "mid") else mpfr(item)


def _problem(frame: Any, node: Node) -> Problem | None:
    kind, variables, count, layout = node.detail
    numbers = [_number(frame, part) for part in node.inputs[count:]]
    if not all(map(gmpy2.is_finite, numbers)):
        return None
    bits, rest = frame.arithmetic.backend.bits, iter(numbers)
    features = [(name, list(islice(rest, length))) for name, length in layout]
    dim = (len(variables) - 1) // (1 if kind == "SpaceIntegral" else 2)
    reals, setup = Reals(bits, bits == 53), Reals(_setup_bits(bits))
    plain = _frame_in(frame, node, UntrackedArithmetic(frame.arithmetic.backend)) if bits == 53 else frame
    return Problem(frame, node.inputs[:count], variables, dim, features, reals, setup, plain)


def _parameters(frame: Any, node: Node) -> Iterator[tuple[str, Any]]:
    return (
        (name, _number(frame, Node("symbol", (), name, frozenset({name}), node.expr))) for name in sorted(node.symbols)
    )


def _frame_in(frame: Any, node: Node, arithmetic: TrackedArithmetic) -> Any:
    """The node's parameters in an arithmetic of floats."""
    other = frame.__class__(replace(frame.quadrature, arithmetic=arithmetic))
    of = float if arithmetic.backend.bits == 53 else to_long
    other.inputs.update({name: Tracked(np.array([of(value)]), 1) for name, value in _parameters(frame, node)})
    return other


def _is_sure(frame: Any, node: Node) -> bool:
    """That an empty scene is not one whose thin overlap was rounded away."""
    bits, parts = frame.arithmetic.backend.bits, node.inputs[node.detail[2] :]
    values = [frame.value(part) for part in parts]
    if all(isinstance(value, np.ndarray) for value in values):
        sizes = (value.item().numerator.bit_length() + value.item().denominator.bit_length() for value in values)
        if max(sizes) <= bits // 4:
            return True
    problem = _problem(frame, node)
    assert problem is not None
    slack = max(abs(number) for _, numbers in problem.features for number in numbers) * mpfr(2) ** (16 - bits)
    grown = {"reach": 0, "in disc": 2, "in half-plane": 2}
    problem.features = [
        (kind, [number + slack * (place == grown.get(kind)) for place, number in enumerate(numbers)])
        for kind, numbers in problem.features
    ]
    return not problem.pieces


def _solved(frame: Any, node: Node, problem: Problem) -> Determinant:
    bits, length = frame.quadrature.tolerance_bits, None
    if node.detail[0] == "LogDeterminant":
        given = tuple((name, float(value)) for name, value in _parameters(frame, node))
        length = _kernel_length(frame.__class__, node, given)
        if _is_remote(problem, length):
            unknown = problem.reals.is_float
            return (
                Determinant(math.nan, math.nan) if unknown else log_determinant(problem, _alpha(problem), length, bits)
            )
        if not problem.reals.is_float or bits >= _FLOAT_BITS - 1 or "ridge" in dict(problem.features):
            # float64 shows at little cost whether the rules converge at all, and more bits do it no good.
            rough = _in_floats(frame.__class__, node, given, length)
            if rough.stalled or problem.reals.is_float:
                return rough

    def solve(problem: Problem, bits: float) -> Determinant:
        if length is not None:
            return log_determinant(problem, _alpha(problem), length, bits)
        mass = mass_of(problem, bits + 2)
        return Determinant(mass.value, mass.error, not mass.converged)

    if (
        not problem.reals.is_float
        and LONG_BITS > 53
        and bits <= _LONG_GOAL
        and all(map(_is_elementary, problem.bodies[1:]))
    ):
        backend = LongBackend()
        tracked, plain = (_frame_in(frame, node, kind(backend)) for kind in (TrackedArithmetic, UntrackedArithmetic))
        with backend.watching():
            long = replace(problem, frame=tracked, kernel_frame=plain, reals=Reals(LONG_BITS, True), finer=problem)
            found = solve(long, min(bits + 4, _LONG_GOAL))
        if found.stalled or (abs(found.value) > _SMALLEST and found.error < abs(found.value) * 2.0**-bits):
            return found
    return solve(problem, bits)


def _is_remote(problem: Problem, length: float) -> bool:
    """Whether floats would round the nodes by so much that a good kernel could seem bad."""
    return any(gmpy2.hypot(*piece.family.origin) > _MOST_LENGTHS * length for piece in problem.pieces)


def _is_elementary(node: Node) -> bool:
    allowed = node.detail in LONG_FUNCTIONS if node.operation == "call" else not hasattr(node.expr, "bound_symbols")
    return allowed and all(map(_is_elementary, node.inputs))


def _alpha(problem: Problem) -> Any:
    return problem.reals.of(dict(problem.features)["alpha"][0])


@contextmanager
def _float_problem(new_frame: Callable, node: Node, given: Parameters) -> Iterator[Problem | None]:
    backend = NumpyBackend()
    frame = new_frame(Quadrature(TrackedArithmetic(backend), _FLOAT_BITS))
    frame.inputs.update({name: Tracked(np.array([value]), 1) for name, value in given})
    with backend.watching():
        yield _problem(frame, node)


@lru_cache(maxsize=256)
def _in_floats(new_frame: Callable, node: Node, given: Parameters, length: float) -> Determinant:
    with _float_problem(new_frame, node, given) as problem:
        if problem is None or not problem.pieces:
            return Determinant(math.nan, math.nan)
        method = across_ridge if "ridge" in dict(problem.features) else log_determinant
        return method(problem, _alpha(problem), length, _FLOAT_BITS)


@lru_cache(maxsize=256)
def _kernel_length(new_frame: Callable, node: Node, given: Parameters) -> float:
    with _float_problem(new_frame, node, given) as problem:
        if problem is None or not problem.pieces:
            return math.inf
        piece = problem.pieces[0]
        t = piece.distances(problem.reals, np.array([0.1, 0.6]))[0]
        return kernel_length(problem, problem.on_levels(piece, t, lambda *_: 1).places[:, :4])
