"""An integral over (0, 1) in panels between given breakpoints, with bisection of the panels that do not converge."""

from dataclasses import dataclass
from math import inf

import gmpy2
import numpy as np
from gmpy2 import mpq

from numeric.backends.base import Array, Tracked
from numeric.quadrature import Integrand, Quadrature

_MOST_ROUNDS = 40
# A panel at an end may be singular there, which no bisection cures.
_MOST_ROUNDS_AT_AN_END = 6
_MOST_GROWTH = 16
_END_RATIO = 16
_LADDER_OCTAVES = 12
_FAINT = 2.0**-30
_ROUGH_NODES = (1, 4, 8, 12, 15)


@dataclass(frozen=True)
class Breakpoints:
    """In any order. Each is given as the odds s/(1 − s), which keeps its distance from both ends accurate."""

    owners: Array
    odds: Array
    unknown: Array
    """For each point, whether its breakpoints could not be found."""


def integrate_between(
    quadrature: Quadrature, integrand: Integrand, breakpoints: Breakpoints, is_inner: bool
) -> Tracked:
    """The points of an inner integral are the nodes of an outer one, to which the faintest of them do not matter."""
    arithmetic, backend, count = quadrature.arithmetic, quadrature.arithmetic.backend, len(breakpoints.unknown)
    zero = arithmetic.lift(np.array([mpq(0)])).value
    value, error = (np.where(breakpoints.unknown, backend.nan, zero) for _ in range(2))
    panels = _Panels(quadrature, integrand, *_between(breakpoints))
    if not panels.owners.size:
        return arithmetic.with_error(value, error)
    # Every panel's integrand is raised by a fraction of the whole integral, so that its tolerance is relative to that.
    raised = panels.rough_shares(count) + backend.tiny * 2**80
    faint = raised.max() * quadrature.tolerance() * _FAINT * int(is_inner)
    has_gauss, most = backend.bits == 53 or hasattr(backend, "legendre"), _MOST_GROWTH * len(panels.owners) + 64 * count
    for turn in range(_MOST_ROUNDS):
        offsets = raised[panels.owners]
        on_panels = panels.integrand(offsets)
        found, doubt, missed = quadrature.by_gauss(on_panels, len(offsets))
        is_last = turn == _MOST_ROUNDS - 1 or len(missed) > most
        at_an_end = (panels.low == 0) | (panels.high == inf)
        split = np.isin(np.arange(len(offsets)), missed) & (at_an_end | ~(abs(found) + doubt < faint))
        unknown = ~backend.is_known(found) & (backend.bits == 53 or turn > _MOST_ROUNDS_AT_AN_END)
        singular = at_an_end | unknown | panels.is_finest() | is_last | (not has_gauss)
        if (slow := np.flatnonzero(split & singular)).size:
            is_final = is_last or (has_gauss and (is_inner or turn >= _MOST_ROUNDS_AT_AN_END))
            found[slow], doubt[slow], settled = quadrature.by_tanh_sinh(on_panels, slow, 6 if is_final else 2)
            split[slow] = ~settled & (not is_final)
            quadrature.stalled |= is_final and not settled.all()
        done = panels.owners[~split]
        np.add.at(value, done, (found - offsets)[~split])
        np.add.at(error, done, (doubt + 4 * backend.unit * abs(found))[~split])
        if not split.any():
            break
        panels = panels.halves(split)
    return arithmetic.with_error(value, error + 4 * backend.unit * abs(value))


def _between(breakpoints: Breakpoints) -> tuple[Array, Array, Array]:
    known = np.flatnonzero(~breakpoints.unknown)
    used = ~breakpoints.unknown[breakpoints.owners]
    owners, odds = _with_ladder(breakpoints.owners[used], breakpoints.odds[used], len(breakpoints.unknown))
    owners = np.concatenate([known, owners, known])
    odds = np.concatenate([np.zeros(len(known)), odds, np.full(len(known), inf)])
    order = np.argsort(odds, kind="stable")
    order = order[np.argsort(owners[order], kind="stable")]
    owners, odds = owners[order], odds[order]
    is_panel = (owners[:-1] == owners[1:]) & (odds[:-1] < odds[1:])
    return owners[:-1][is_panel], odds[:-1][is_panel], odds[1:][is_panel]


def _with_ladder(owners: Array, odds: Array, count: int) -> tuple[Array, Array]:
    """Even steps in log odds from the middle to the outermost breakpoints, so that no panel hides a layer."""
    octaves = np.log2(odds) if odds.dtype == float else np.frompyfunc(gmpy2.log2, 1, 1)(odds).astype(float)
    two = 2.0 if odds.dtype == float else np.array([gmpy2.mpfr(2)])
    for side in (-1, 1):
        steps = np.zeros(count, dtype=int)
        np.maximum.at(steps, owners[: len(octaves)], (side * octaves // _LADDER_OCTAVES).astype(int))
        new, rungs = np.nonzero(np.arange(steps.max()) < steps[:, None])
        owners, odds = np.append(owners, new), np.append(odds, two ** (side * _LADDER_OCTAVES * (rungs + 0.5)))
    return owners, odds


@dataclass(frozen=True)
class _Panels:
    quadrature: Quadrature
    whole: Integrand
    owners: Array
    low: Array
    high: Array

    def integrand(self, offsets: Array | None = None) -> Integrand:
        """Each panel mapped onto (0, 1), as one point."""
        arithmetic, is_last = self.quadrature.arithmetic, self.high == inf
        add, multiply = arithmetic.add, arithmetic.multiply
        # The odds of an end are above/below, so that the last end is 1/0.
        above_low, above_high = self._lifted(self.low), self._lifted(np.where(is_last, 1, self.high))
        one, below_high = self._lifted(np.ones(1)), self._lifted(np.where(is_last, 0.0, 1.0))
        c_low, scale = (
            arithmetic.call("reciprocal", [add(*end)]) for end in ((above_low, one), (above_high, below_high))
        )
        ends = [multiply(above_low, c_low), c_low, multiply(above_high, scale), multiply(below_high, scale)]
        width = multiply(multiply(self._lifted(np.where(is_last, 1, self.high), self.low * ~is_last), c_low), scale)

        def on_panels(s: Tracked, c: Tracked, points: Array) -> Tracked:
            s_low, c_low, s_high, c_high, size = (
                arithmetic.select(each, lambda a: a[points]) for each in (*ends, width)
            )
            place = (add(multiply(first, c), multiply(last, s)) for first, last in ((s_low, s_high), (c_low, c_high)))
            if arithmetic.backend.bits == 53:
                # Near a narrow feature a sum of the nodes' worst roundings would send every value to Arb. They are
                # independent, so the difference of two rules shows them, and the integrand's own roundings cover them.
                place = (Tracked(each.value, 0, sign=1) for each in place)
            found = multiply(self.whole(next(place), next(place), self.owners[points]), size)
            return found if offsets is None else add(found, Tracked(offsets[points], 0, sign=1))

        return on_panels

    def _lifted(self, values: Array, minus: Array | None = None) -> Tracked:
        if self.quadrature.arithmetic.backend.bits == 53:
            return Tracked(values if minus is None else values - minus, int(minus is not None), sign=1)
        exact = np.frompyfunc(mpq, 1, 1)
        return self.quadrature.arithmetic.lift(exact(values) - (0 if minus is None else exact(minus)))

    def rough_shares(self, count: int) -> Array:
        """For each point, well below the integral of the absolute value, over its number of panels."""
        arithmetic, backend = self.quadrature.arithmetic, self.quadrature.arithmetic.backend
        s, c = (arithmetic.lift(np.array([[mpq(n, 16)] for n in _ROUGH_NODES[::way]])) for way in (1, -1))
        zero = s.value[0] * 0
        total, on_panels = np.where(np.ones(count, dtype=bool), zero, zero), self.integrand()
        for some in np.array_split(np.arange(len(self.owners)), 1 + len(self.owners) // 10_000):
            found = on_panels(s, c, some)
            sizes = abs(found.value) - arithmetic.error(found)
            sizes = np.where(backend.is_known(sizes) & (sizes > 0), sizes, zero)
            np.add.at(total, self.owners[some], sizes.sum(axis=0))
        shares = total / (16 * np.maximum(1, np.bincount(self.owners, minlength=count))).astype(total.dtype)
        return np.frompyfunc(lambda ball: ball.mid(), 1, 1)(shares) if hasattr(shares[0], "mid") else shares

    def is_finest(self) -> Array:
        return self.high < self.low * (1 + 1e-12)

    def halves(self, chosen: Array) -> "_Panels":
        low, high = self.low[chosen], self.high[chosen]
        root = np.sqrt if low.dtype == float else np.frompyfunc(gmpy2.sqrt, 1, 1)
        at_an_end = np.where(low > 0, low * _END_RATIO, np.where(high < inf, high / _END_RATIO, 1))
        middle = np.where((low > 0) & (high < inf), root(low) * root(high), at_an_end)
        ends = np.concatenate([low, middle]), np.concatenate([middle, high])
        return _Panels(self.quadrature, self.whole, np.tile(self.owners[chosen], 2), *ends)
