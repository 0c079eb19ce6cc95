"""Bromwich's integral by the trapezoidal rule, under a smooth window.

The terms may fall very slowly. A window that is flat at 0 and ends at T smooths the inverse over a distance of
4·nats/T, which changes nothing where it is analytic. So the sum converges like exp(−T), however the terms fall.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import acb, acb_poly, arb, ctx, fmpq

_BLOCK = 32


class Line:
    """The nodes c + ikh. `terms` gives the integrand without e^(sx) at such points."""

    def __init__(self, terms: Callable[[list[tuple[fmpq, fmpq]]], Sequence[acb]], c: fmpq, step: fmpq, nats: float):
        self._terms, self.c, self.step, self._nats = terms, c, step, nats
        self._values: list[acb] = []
        self._windowed: dict[int, list[acb_poly]] = {}

    def least_count(self, x: fmpq) -> float:
        """The window must keep out the singularity at zero."""
        return float(4 * self._nats / arb(x * self.step))

    def integral(self, x: fmpq, tolerance: arb, least: float, most: float) -> arb | None:
        """Or None, if `most` nodes are too few. The imaginary part must settle too: it diverges at a jump."""
        count = 16
        while count < min(least, most):
            count = count * 3 // 2
        factor = (arb(self.c * x)).exp() * self.step / arb.pi()
        before = None
        while count <= most:
            total = self._sum(x, count) * factor
            if not total.is_finite():
                return total.real
            if before is not None and abs(gap := (total - before).mid()) <= (tolerance + 4 * total.rad()).upper():
                return total.real + arb(0, (abs(gap) + tolerance).upper())
            before, count = total, count * 3 // 2
        return None

    def _sum(self, x: fmpq, count: int) -> acb:
        if count not in self._windowed:
            if len(self._values) < count:
                self._values += list(self._terms([(self.c, k * self.step) for k in range(len(self._values), count)]))
            terms = [
                value * weight
                for value, weight in zip(self._values, _window(count, self._nats, ctx.prec), strict=False)
            ]
            # In blocks, since each product with a complex ball widens it.
            self._windowed[count] = [acb_poly(terms[start : start + _BLOCK]) for start in range(0, count, _BLOCK)]
        angle = self.step * x
        turn = acb(0, arb(angle)).exp()
        return sum(block(turn) * acb(0, arb(angle * _BLOCK * n)).exp() for n, block in enumerate(self._windowed[count]))


@lru_cache(maxsize=64)
def _window(count: int, nats: float, bits: int) -> list[arb]:
    steepness = arb(math.sqrt(nats))
    return [arb(0.5), *((steepness * fmpq(2 * k - count, count)).mid().erfc().mid() / 2 for k in range(1, count))]
