"""Where to put the line, and how far apart its nodes, so that a small tail keeps its relative accuracy.

The height g(c) = cx + log transform(c) is convex, and e^g bounds the lower tail for c > 0 and the upper one for c < 0.
The line passes near its minimum. Nodes 2π/P apart add the inverse at x ± P, which the same bounds hold down.
"""

from collections.abc import Callable
from dataclasses import dataclass

from flint import arb, fmpq

from numeric.backends.arb_backend import working_precision
from numeric.inversion.transform import Transform, magnitude

_INFINITE = arb("inf")
_MAX_STEPS = 3_000


@dataclass(frozen=True)
class Saddle:
    place: fmpq
    height: arb
    width: fmpq
    """The height changes little over this distance."""


class Landscape:
    def __init__(self, transform: Transform, x: fmpq, tilt: fmpq) -> None:
        """A negative tilt is one without limit."""
        self._transform, self._x, self._tilt = transform, x, tilt

    def height(self, c: fmpq) -> arb:
        if self._tilt >= 0 and c <= -self._tilt:
            return _INFINITE
        return self._transform.height(c, self._x) if c else arb(0)

    def saddle(self, side: int, enough: float) -> Saddle | None:
        """The least height on one side of zero, to within 1 or so, or any that is below `enough`."""

        def height(distance: fmpq) -> arb:
            return self.height(side * distance)

        middle = fmpq(2) ** -magnitude(self._x)
        # For a tiny x, Chernoff's bound is often enough far before 1/x, where the transform is cheap.
        for doublings in range(3, max(0, magnitude(middle)).bit_length() if side > 0 else 0):
            if height(place := fmpq(2) ** 2**doublings) < enough:
                return Saddle(place, height(place), place)
        if side < 0 < self._tilt:
            middle = min(middle, fmpq(2) ** (magnitude(self._tilt) - 2))
        low, high = fmpq(0), 2 * middle
        for step in range(_MAX_STEPS):
            if not enough < height(high) < height(middle):
                break
            low, middle, high = middle, high, high * 2 ** (1 + step // 4)
        for _ in range(_MAX_STEPS):
            least = min(height(middle), height(high))
            if side > 0 and not least.is_finite():
                return None
            flat = low > 0 and max(height(low), height(high)) - height(middle) < 1
            # Towards the nearer tail the height falls at a rate of at most x.
            if least < enough or flat or (high - low) * self._x < 8:
                place = middle if least == height(middle) else high
                return Saddle(side * place, least, fmpq(2) ** (magnitude(high - low) - 2))
            if closer := _by_parabola(height, low, middle, high):
                low, middle, high = closer
                continue
            points = [low, (low + middle) / 2, middle, (middle + high) / 2, high]
            best = min((2, 1, 3), key=lambda place: height(points[place]))
            low, middle, high = points[best - 1 : best + 2]
        return None

    def line(self, saddle: Saddle, nats: float) -> tuple[fmpq, fmpq]:
        """Its real part, where the terms exceed the saddle's by at most half the nats, and its step."""

        def rise(c: fmpq) -> float:
            return float(self.height(c) - saddle.height) if c <= 0 or saddle.place > 0 else float("inf")

        def fits(shift: fmpq) -> bool:
            return rise(saddle.place + shift) <= nats / 2 and (saddle.place > 0 or saddle.place + 2 * shift <= 0)

        shift = saddle.width
        while not fits(shift):
            shift /= 2
        while fits(2 * shift):
            shift *= 2
        # On a coarse grid, so that nearby points get the same line.
        c = ((saddle.place + shift) * 4 / shift).floor() * shift / 4
        inward = [saddle.place - shift, saddle.place] if not 0 < saddle.place <= shift else [saddle.place]
        outward = [c + shift * k / 4 for k in (1, 2, 4, 8)] + [fmpq(0)] * (c < 0)
        spans = [min(arb(rise(other) + nats) / abs(other - c) for other in others) for others in (inward, outward)]
        # The measure has no mass below zero, so on the lower side a period beyond x is always enough.
        period = max(spans[0], min(spans[1], arb(self._x * 2)) if c > 0 else spans[1]).upper()
        mantissa, exponent = map(int, (6 / period).mid().man_exp())
        surplus = mantissa.bit_length() - 2
        return c, fmpq(mantissa >> surplus if surplus > 0 else mantissa) * fmpq(2) ** (exponent + max(surplus, 0))


def _by_parabola(height: Callable[[fmpq], arb], low: fmpq, middle: fmpq, high: fmpq) -> tuple[fmpq, fmpq, fmpq] | None:
    """A far narrower bracket. Deep in a tail, halving would take thousands of steps."""
    with working_precision(64 + 2 * max(0, magnitude(middle / (high - middle)))):
        half, rises = high - middle, [height(end) - height(middle) for end in (low, high)]
    if half != middle - low or half * 2**12 > middle or not all(rise.is_finite() and rise >= 0 for rise in rises):
        return None
    if not (steepness := rises[0] + rises[1]) > 256:
        return None
    halvings = min(magnitude(middle / half) - 6, int(0.7 * float(steepness.log())))
    with working_precision(halvings + 64):
        steps = ((rises[0] - rises[1]) / (rises[0] + rises[1]) * 2 ** (halvings - 1)).mid().floor().unique_fmpz()
    step = half / 2**halvings
    centre = middle + steps * step
    bracket = centre - 2 * step, centre, centre + 2 * step
    return bracket if height(centre) <= min(height(bracket[0]), height(bracket[2])) else None
