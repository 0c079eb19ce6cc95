"""Power series in the markers of delays, cut at the point of inversion: a later term adds nothing there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, arb

_MAX_TERMS = 40


@dataclass(frozen=True)
class Plan:
    """The terms, from the constant up: their powers, how long before the point each starts, and their factorings."""

    powers: list[tuple[int, ...]]
    leads: list[Any]
    pairs: list[list[tuple[int, int]]]
    is_near_a_kink: bool

    def marker(self, place: int) -> "Delayed":
        return Delayed(self, [acb(int(sum(power) == power[place] == 1)) for power in self.powers])


def plan_for(x: Any, delays: Sequence[Any]) -> Plan | None:
    """None where the terms are too many, or it cannot be told whether one starts before x."""
    leads = {(0,) * len(delays): x}
    queue = list(leads)
    for power in queue:
        for place, delay in enumerate(delays):
            later, lead = (*power[:place], power[place] + 1, *power[place + 1 :]), leads[power] - delay
            if later in leads or lead <= 0:
                continue
            if len(leads) >= _MAX_TERMS or not (lead > 0 and delay > 0):
                return None
            leads[later] = lead
            queue.append(later)
    places = {power: place for place, power in enumerate(queue)}
    differences = [[tuple(a - b for a, b in zip(whole, part, strict=True)) for part in queue] for whole in queue]
    pairs = [[(first, places[rest]) for first, rest in enumerate(row) if rest in places] for row in differences]
    near = any(abs(lead - delay) * 12 < x for lead in leads.values() for delay in delays)
    return Plan(queue, list(leads.values()), pairs, near)


@dataclass(frozen=True)
class Delayed:
    plan: Plan
    terms: list[acb]

    def __add__(self, other: "Delayed | arb | acb | int") -> "Delayed":
        if isinstance(other, Delayed):
            return Delayed(self.plan, [a + b for a, b in zip(self.terms, other.terms, strict=True)])
        return Delayed(self.plan, [self.terms[0] + other, *self.terms[1:]])

    def __mul__(self, other: "Delayed | arb | acb") -> "Delayed":
        if isinstance(other, Delayed):
            return Delayed(self.plan, [sum(self.terms[i] * other.terms[j] for i, j in row) for row in self.plan.pairs])
        return Delayed(self.plan, [term * other for term in self.terms])

    __radd__, __rmul__ = __add__, __mul__

    def exp(self) -> "Delayed":
        found, degrees = [self.terms[0].exp()], [sum(power) for power in self.plan.powers]
        for degree, row in zip(degrees[1:], self.plan.pairs[1:], strict=True):
            found.append(sum(degrees[i] * self.terms[i] * found[j] for i, j in row if i) / degree)
        return Delayed(self.plan, found)

    def expm1(self) -> "Delayed":
        return Delayed(self.plan, [self.terms[0].expm1(), *self.exp().terms[1:]])

    def __rtruediv__(self, numerator: int) -> "Delayed":
        found = [numerator / self.terms[0]]
        for row in self.plan.pairs[1:]:
            found.append(-sum(self.terms[i] * found[j] for i, j in row if i) / self.terms[0])
        return Delayed(self.plan, found)
