"""The breakpoints at which an integral over the positive half-line must be cut, for many sets of parameters at once.

Panels are bisected in log t until the remainder of all of them has a negligible mass. Narrow panels mark a narrow
feature, and all their ends are breakpoints. The wide ones give one breakpoint for each scale of the integrand.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, log

import numpy as np

from numeric.backends.base import Array
from numeric.survey.enclosure import Enclosure, known, times, unless_resolved
from numeric.survey.numbers import Columns, Numbers

Enclose = Callable[[Enclosure, Array], Enclosure]
"""enclose(t, owners) is the integrand on panels, each at the parameters of its owner."""

# The first breakpoints, in octaves from 1. The last covers every legal number, and the others what floats can compute.
_LADDER = (0, 4, 8, 12, 16, 24, 32, 48, 64, 128, 188, 192)
_WIDE_LADDER = (*_LADDER, 256, 512, 1024, 2048, 4092, 4096)
# So far from 1, floats may overflow on the way to a harmless value.
_REMOTE = 2.0**64
# A rule on a wider panel would not resolve even a power.
_WIDEST = 17
_MOST_PANELS, _MOST_UNBOUNDED = 4_000, 100
# The remainder is shared by many panels, and a cluster's mean count may amplify it.
_MARGIN = 2.0**-8
# Below this change of the slope of log g over log t, rounding could pass for a scale.
_LEAST_BEND = 1e-9


@dataclass(frozen=True)
class Panels(Columns):
    owners: Array
    low: Array
    high: Array
    middle: Array
    hidden: Array
    """A bound on the mass of the remainder."""
    mass: Array
    """Of the absolute value: an estimate where the panel is resolved, and otherwise a lower bound."""
    most: Array
    """An upper bound on that mass."""
    density: Array
    """The mass in a unit of log t at the middle, or nan where rounding hides it."""


@dataclass(frozen=True)
class Survey:
    owners: Array
    breakpoints: Array
    """In order, owner by owner."""
    diverges: Array
    """For each owner, whether the mass in an octave does not fall towards an end."""
    failed: Array
    """For each owner, whether its features are too many or too narrow for these numbers."""
    hopeless: Array
    """For each owner, whether they are too many for any numbers."""


def survey(enclose: Enclose, ends: Array, bits: float, numbers: Numbers, is_in_odds: bool = False) -> Survey:
    """Each owner's range runs from 0 to its end. What stays hidden is below 2^−bits of the whole mass."""
    octaves = np.array(_LADDER if numbers.is_float else _WIDE_LADDER)
    edges = numbers.of([2]) ** np.concatenate([-octaves[:0:-1], octaves])
    owners, places = np.nonzero(edges[:-1] < ends[:, None])
    panels = _measured(enclose, owners, edges[places], np.minimum(edges[places + 1], ends[owners]), numbers)
    failed, tolerance = np.zeros(len(ends), dtype=bool), numbers.of([2]) ** -bits * _MARGIN
    while True:
        total = numbers.of(np.zeros(len(ends)))
        np.add.at(total, panels.owners, np.where(panels.mass < inf, panels.mass, 0))
        allowed = (total * tolerance)[panels.owners]
        excess, unbounded = panels.hidden > allowed, panels.hidden == inf
        finest = panels.high < panels.low * (1 + 64 * numbers.rounding)
        away = np.maximum(panels.low, 1 / panels.high)
        remote = (panels.high < _WIDEST * panels.low) & (away >= _REMOTE) & numbers.is_float
        # At such odds a variable is all but at the end of its range, where a denominator may vanish.
        remote |= (away * max(tolerance.item(), numbers.rounding * 2**10) >= 1) & is_in_odds
        # The integrator deals with a pole, once it is a breakpoint.
        excess &= ~(unbounded & (finest | remote))
        failed[panels.owners[excess & finest]] = True
        failed |= np.bincount(panels.owners, minlength=len(ends)) > _MOST_PANELS
        # A pole keeps few panels unbounded, and an overflow keeps all.
        overflows = np.bincount(panels.owners[excess & unbounded], minlength=len(ends)) > _MOST_UNBOUNDED
        failed |= overflows & numbers.is_float
        if not (split := excess & ~failed[panels.owners]).any():
            break
        # The largest go first, since what they hold may make the others negligible.
        largest = total * 0
        np.maximum.at(largest, panels.owners[split & ~unbounded], panels.hidden[split & ~unbounded])
        split &= panels.hidden >= (largest * tolerance)[panels.owners]
        old = panels[split]
        halves = np.tile(old.owners, 2), np.concatenate([old.low, old.middle]), np.concatenate([old.middle, old.high])
        panels = panels[~split] + _measured(enclose, *halves, numbers)
    order = np.argsort(panels.low, kind="stable")
    order = order[np.argsort(panels.owners[order], kind="stable")]
    # In floats, the remainders of a faint integrand have underflowed.
    faint = ~(total * tolerance > 1e-280) & numbers.is_float
    bounded = np.bincount(panels.owners[~unbounded], minlength=len(ends))
    hopeless = ~faint & (bounded > _MOST_PANELS * 0.9)
    return Survey(*_breakpoints(panels[order], allowed[order], ends > edges[-1], numbers), failed | faint, hopeless)


def _measured(enclose: Enclose, owners: Array, low: Array, high: Array, numbers: Numbers) -> Panels:
    """Each panel is enclosed together with its middle, as a panel of no width."""
    middle, count = numbers.function("sqrt")(low * high), len(owners)
    low_ends, high_ends = np.concatenate([low, middle]), np.concatenate([high, middle])
    log_ratio = numbers.function("log")(high_ends / low_ends)
    t = Enclosure(low_ends, high_ends, high_ends * log_ratio, log_ratio)
    found = enclose(unless_resolved(t, log_ratio < log(_WIDEST), high_ends - low_ends), np.tile(owners, 2))
    remainder, smallest, largest = (
        np.broadcast_to(each, 2 * count) for each in (found.remainder, found.smallest, found.largest)
    )
    height, is_sharp = smallest[count:], largest[count:] <= smallest[count:] * (1 + _LEAST_BEND / 10)
    is_typical = (remainder[:count] < height / 2) & (log_ratio[:count] < log(_WIDEST))
    mass = np.where(is_typical, times(height, middle * log_ratio[:count]), times(smallest[:count], high - low))
    hidden, most = (times(size[:count], high - low) for size in (remainder, largest))
    is_sharp &= (height > 0) & (height * middle < inf)
    return Panels(owners, low, high, middle, hidden, mass, most, np.where(is_sharp, height * middle, np.nan))


def _breakpoints(panels: Panels, allowed: Array, is_infinite: Array, numbers: Numbers) -> tuple[Array, Array, Array]:
    """Their owners and places, and whose integral diverges. The panels are in order, owner by owner."""
    logarithm, goes_on = numbers.function("log"), np.append(panels.owners[1:] == panels.owners[:-1], False)
    narrow = (panels.high < 1.9 * panels.low) & (panels.most > allowed) & goes_on
    at_high = (narrow | np.roll(narrow, -1)) & goes_on
    # A scale is where the graph of log mass over log t bends most.
    heights, places = (logarithm(each).astype(float) for each in (panels.density, panels.middle))
    slopes = np.where(goes_on, (np.roll(heights, -1) - heights) / (np.roll(places, -1) - places), np.nan)
    bends = known(abs(slopes - np.roll(slopes, 1)), 0)
    at_middle = (bends > _LEAST_BEND) & (bends >= np.roll(bends, 1)) & (bends > np.roll(bends, -1))
    at_middle &= (known(panels.density, 0) * np.minimum(bends, 1) > allowed) & ~at_high & ~np.roll(at_high, 1)
    diverges, firsts, lasts = np.zeros_like(is_infinite), np.roll(~goes_on, 1), np.roll(~goes_on, -1)
    diverges[panels.owners[lasts]] = (slopes[lasts] > -_LEAST_BEND) & is_infinite[panels.owners[lasts]]
    diverges[panels.owners[firsts]] |= slopes[firsts] < _LEAST_BEND
    chosen = at_high | at_middle
    return panels.owners[chosen], np.where(at_high, panels.high, panels.middle)[chosen], diverges
