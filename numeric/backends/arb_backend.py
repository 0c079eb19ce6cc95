"""Arrays of Arb's balls, which carry their own errors."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from operator import methodcaller
from typing import Any

import mpmath
import numpy as np
from flint import arb, ctx, fmpq

from numeric.backends import ball_kernels
from numeric.backends.ball_beta import elementary_order, symmetric_beta
from numeric.backends.balls import NAN, widened
from numeric.backends.base import Array, Tracked
from numeric.special import stable
from numeric.special.batches import SEQUENCE_KERNELS
from numeric.special.marcum import marcum

_lock = threading.RLock()
# FLINT's own threads would call a Python integrand without the interpreter's lock, and crash.
_SETTINGS = {"threads": 1, "cap": 10, "pretty": True, "unicode": False}
_middles, _radii, _finite = (np.frompyfunc(methodcaller(name), 1, 1) for name in ("mid", "rad", "is_finite"))
_with_radius = np.frompyfunc(widened, 2, 1)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """python-flint has one precision for all threads, so they take turns, and the user's settings come back."""
    with _lock:
        before, ctx.prec = ctx.prec, bits
        changed = {name: found for name, usual in _SETTINGS.items() if (found := getattr(ctx, name)) != usual}
        try:
            for name in changed:
                setattr(ctx, name, _SETTINGS[name])
            yield
        finally:
            ctx.prec = before
            for name, found in changed.items():
                setattr(ctx, name, found)


def midpoint(ball: arb) -> mpmath.mpf:
    """Exactly, or nan."""
    if not ball.is_finite():
        return mpmath.nan
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(*map(int, ball.mid().man_exp())))


@lru_cache(maxsize=64)
def arb_backend(bits: int, certified: bool) -> "ArbBackend":
    with working_precision(bits):
        return ArbBackend(bits, certified)


class ArbBackend:
    """Use it inside `working_precision(bits)`. Unless `certified`, a function may cut a series by an estimate."""

    tiny: Any = 0
    nan: Any = NAN

    def __init__(self, bits: int, certified: bool) -> None:
        self.bits, self.certified = bits, certified
        self.unit: Any = np.array([arb(2) ** -bits])
        self.pi: Any = arb.pi()

    def lift(self, rationals: Array) -> Array:
        balls = [arb(fmpq(int(value.numerator), int(value.denominator))) for value in rationals.flat]
        return np.array(balls, dtype=object).reshape(rationals.shape)

    def to_floats(self, values: Array) -> Array:
        return values.astype(float)

    def to_mpf(self, value: arb) -> mpmath.mpf:
        return midpoint(value)

    def is_known(self, values: Array) -> Array:
        return _finite(values).astype(bool)

    def underflowed_zero(self) -> Any:
        return self.nan

    def kernel(self, name: str) -> Callable[..., Array]:
        if name.startswith("marcum") and not self.certified:
            return partial(marcum, self, upper=name == "marcum_q")
        if name in stable.NAMES and not self.certified:
            return partial(self._stable, name)

        def on_arrays(*arguments: Array) -> Array:
            if name == "betainc" and arguments[0].size == arguments[1].size == 1:
                if twice := elementary_order(arguments[0].item(), arguments[1].item()):
                    return np.frompyfunc(partial(symmetric_beta, twice), 1, 1)(arguments[2])
            return np.frompyfunc(ball_kernels.KERNELS[name], len(arguments), 1)(*arguments)

        return on_arrays

    def _stable(self, name: str, delta: Array, *rest: Array) -> Array:
        """The tables are made for the midpoint of δ, and cut at the working precision."""
        values = stable.stable(self, name, delta, *rest)
        return _with_radius(values, values * (_radii(delta) + self.unit) * 64 / (1 - delta) ** 2)

    def legendre(self, order: int) -> tuple[Array, Array]:
        """Gauss's positive nodes on (−1, 1), from the end inwards, and their weights."""
        pairs = [arb.legendre_p_root(order, index, weight=True) for index in range(order // 2)]
        return np.array([node for node, _ in pairs]), np.array([weight for _, weight in pairs])


class BallArithmetic:
    """The operations of TrackedArithmetic, on balls."""

    def __init__(self, backend: ArbBackend) -> None:
        self.backend = backend

    def lift(self, rationals: Array) -> Tracked:
        return Tracked(self.backend.lift(rationals), 0)

    def pi(self) -> Tracked:
        return Tracked(np.array([self.backend.pi]), 0)

    def unknown(self) -> Tracked:
        return Tracked(np.array([self.backend.nan]), 0)

    def error(self, number: Tracked) -> Array:
        return _radii(number.value)

    def with_error(self, value: Array, error: Array) -> Tracked:
        return Tracked(_with_radius(value, error), 0)

    def add(self, first: Tracked, second: Tracked) -> Tracked:
        return Tracked(first.value + second.value, 0)

    def multiply(self, first: Tracked, second: Tracked) -> Tracked:
        return Tracked(first.value * second.value, 0)

    def call(self, name: str, arguments: Sequence[Tracked]) -> Tracked:
        return Tracked(self.backend.kernel(name)(*(argument.value for argument in arguments)), 0)

    def call_on_sequences(self, name: str, sequences: Sequence[Tracked]) -> Tracked:
        return Tracked(SEQUENCE_KERNELS[name](self.backend, *(sequence.value for sequence in sequences)) + arb(0), 0)

    def signs(self, number: Tracked) -> tuple[Array, Array, Array]:
        return number.value < 0, number.value == 0, number.value > 0

    def select(self, number: Tracked, pick: Any) -> Tracked:
        return Tracked(pick(number.value), 0)

    def assemble(self, shape: tuple[int, ...], parts: Sequence[tuple[Array, Tracked]]) -> Tracked:
        value = np.full(shape, self.backend.nan)
        for mask, part in parts:
            value[mask] = part.value
        return Tracked(value, 0)

    def either(self, first: Callable[[], Tracked], second: Callable[[], Tracked]) -> Tracked:
        return Tracked(np.frompyfunc(lambda one, other: one.union(other), 2, 1)(first().value, second().value), 0)

    def weighted_sums(self, weights: Array, number: Tracked) -> tuple[Array, Array]:
        sums = weights @ np.broadcast_to(number.value, (weights.shape[1], number.value.shape[-1]))
        return np.where(self.backend.is_known(sums), _middles(sums), self.backend.nan), _radii(sums[0])
