"""P(aS·gain ≥ ε·b·I + c) for a small ε: Taylor's series of the Boolean cell's chance, in the moments of I."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive import lemmas
from derive.arrivals import Arrivals
from derive.binding import epsilon
from derive.errors import DomainError
from derive.formula import ASYMPTOTIC, Formula
from derive.laws import Constant, Law, as_law
from derive.lemmas import Step
from derive.models.shot_noise import ShotNoise
from derive.parameters import Rule
from derive.path_loss import PowerLaw

_level = sp.Dummy("y", positive=True)


def survival_slopes(law: Law, level: sp.Expr, order: int) -> list[sp.Expr]:
    """P(S ≥ level), and its derivatives from the right."""
    low, high = law.support
    chance = sp.S.One if level == 0 else law.survival(level, True)
    if isinstance(law, Constant):
        return [chance, *[sp.S.Zero] * order]
    inside, slope, slopes = (level >= low) & (level < high if high != sp.oo else sp.true), -law.density(_level), []
    for _ in range(order):
        value = slope.xreplace({_level: level}) if level != 0 else sp.limit(slope, _level, 0)
        slopes.append(value if inside == sp.true else sp.Piecewise((value, inside), (0, True)))
        slope = sp.factor_terms(sp.expand_mul(slope.diff(_level)))
    return [chance, *slopes]


def count_slopes(arrivals: Arrivals, level: sp.Expr, order: int) -> list[sp.Expr]:
    """The volume in which the power reaches the level, and its derivatives from the right."""
    law, top = arrivals.law, arrivals.loss.top
    terms = arrivals.reach_terms
    # Each is Σ weight·upper moment/level^order, plus a part in the density where the plateau's edge is crossed.
    weights, found = [weight for weight, _ in terms], [arrivals.stronger_than(level, True)]
    inner = sp.S.Zero
    for k in range(order):
        flat = sp.Add(*(weight / top**power for weight, (_, power) in zip(weights, terms, strict=True)))
        if not isinstance(law, Constant):
            inner = sp.expand_mul(inner.diff(_level)) - flat * law.density(_level / top) / (top * _level**k)
        weights = [-weight * (power + k) for weight, (_, power) in zip(weights, terms, strict=True)]
        pairs = zip(weights, terms, strict=True)
        sloping = sp.Add(
            *(w * law.upper_moment(power, level / top) / level ** (power + k + 1) for w, (_, power) in pairs)
        )
        low, high = (end if end in (0, sp.oo) else end * top for end in law.support)
        inside = (level >= low) & (level < high if high != sp.oo else sp.true)
        found.append(sloping + sp.Piecewise((inner.xreplace({_level: level}), inside), (0, True)))
    return found


def series(slopes: list[sp.Expr], step: sp.Expr, moments: list[sp.Expr]) -> sp.Expr:
    """Σ slopes[k]·(ε·step)^k·moments[k]/k!."""
    return sp.Add(*(slope * (epsilon * step) ** k * moments[k] / sp.factorial(k) for k, slope in enumerate(slopes)))


def taylor_step(result: sp.Expr) -> Step:
    text = "The interference is independent of the station's own marks. Expand in ε·b·I, and average each term:"
    return Step(text, result, (lemmas.SLIVNYAK, lemmas.TAYLOR))


def expansion(
    field: ShotNoise,
    marks: tuple[Any, Any, Any],
    order: int,
    slopes: Callable[[sp.Expr], list[sp.Expr]],
    scale: sp.Expr,
) -> Formula:
    """`slopes` takes c/a, and their variable is `scale` times that."""
    a, b, c = marks
    if isinstance(field.path_loss, PowerLaw):
        raise DomainError("the expansion needs the interference's moments, which are infinite under a PowerLaw")
    if a == 0:
        raise DomainError("a = 0 is not allowed: the cell is empty, and has no expansion")
    found = [field.whole_moment(sp.Integer(k)) for k in range(1, order + 1)]
    moments = [sp.S.One, *(each.general * as_law(b).moment(k) for k, each in enumerate(found, start=1))]
    total = as_law(a).expect(lambda a: as_law(c).expect(lambda c: series(slopes(c / a), scale / a, moments)))
    rules = [rule for each in found[-1:] for rule in each.rules]
    rules += [Rule("a", a, sp.Gt(a, 0, evaluate=False), "be positive")] if not isinstance(a, Law) else []
    steps = (*(step for each in found[-1:] for step in each.derivation), taylor_step(total))
    return Formula(total, steps, exactness=ASYMPTOTIC, rules=tuple(rules))
