"""The sufficient conditions of Baccelli and Błaszczyszyn, decided for a model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive.arrivals import Arrivals
from derive.laws import Exponential, Gamma, Law, Uniform, as_law
from derive.parameters import Rule


@dataclass(frozen=True)
class Condition:
    """`holds` is True or False, or a SymPy condition where it depends on a symbol."""

    holds: bool | sp.Basic
    reason: str

    def __bool__(self) -> bool:
        return bool(self.holds)


def _condition(holds: sp.Basic, reason: str) -> Condition:
    return Condition(bool(holds) if holds in (sp.true, sp.false) else holds, reason)


def has_moment(law: Law, order: sp.Expr) -> sp.Basic:
    return sp.true if law.moment_limit == sp.oo else order < law.moment_limit


def has_negative_moment(law: Law, order: sp.Expr) -> sp.Basic:
    """Whether E X^−order is finite, for a positive order."""
    if isinstance(law, Exponential | Gamma):
        return order < law.shape
    low = law.support[0]
    return sp.Or(low > 0, order < 1) if isinstance(law, Uniform) else sp.true if low != law.support[1] else low > 0


def decide(arrivals: Arrivals, a: Law, b: Law, c: Law, order: int) -> dict[str, Condition]:
    index, power = arrivals.index, arrivals.law
    mean = sp.And(arrivals.loss.top != sp.oo, has_moment(power, sp.S.One))
    by_noise = sp.And(has_moment(a, index), has_negative_moment(c, index))
    by_ratio = sp.And(has_moment(a, index), has_negative_moment(b, index))
    bounded = sp.And(a.support[1] != sp.oo, b.support[0] > 0)
    return {
        "finite_mean": _condition(mean, "(3.5): it needs a bounded path loss, and a power with a mean"),
        "finitely_many_cells": _condition(
            sp.Or(by_noise, sp.And(by_ratio, has_negative_moment(power, index))),
            "Corollary 3.3: a·S/c has a moment of order dim/exponent, or else both a·S/b and 1/S have",
        ),
        "finite_moments": _condition(
            sp.Or(by_noise, bounded, sp.And(by_ratio, has_negative_moment(power, order * index))),
            f"Corollaries 5.2 and 5.6, for the order {order}: b/a is bounded below, or the same with 1/S of that order",
        ),
        "density": _condition(
            sp.Not(sp.S(arrivals.has_atom)),
            "Proposition A.2: the arrivals have no atom, which a constant power on a plateau would be",
        ),
    }


def finite_volume(arrivals: Arrivals, a: Any, b: Any, c: Any) -> Iterator[Rule]:
    infinite = "or the cell's mean volume is infinite"
    if not isinstance(b, Law) and not isinstance(c, Law):
        rule = Rule("b + c", b + c, sp.Gt(b + c, 0, evaluate=False), f"be positive, {infinite}")
        rule.check({})
        yield rule
    a, b, c = map(as_law, (a, b, c))
    if a.moment_limit != sp.oo:
        light = sp.Gt(a.moment_limit, arrivals.index, evaluate=False)
        yield Rule("a.index", a.moment_limit, light, f"exceed dim/exponent = {{}}, {infinite}", arrivals.index)
    shapes = [law.shape if hasattr(law, "shape") else sp.S.Zero if law.support[1] == 0 else sp.oo for law in (b, c)]
    if sp.oo not in shapes and any(shapes):
        thin = sp.Gt(sp.Add(*shapes), arrivals.index, evaluate=False)
        yield Rule(
            "the shapes of b and c together",
            sp.Add(*shapes),
            thin,
            f"exceed dim/exponent = {{}}, {infinite}",
            arrivals.index,
        )
