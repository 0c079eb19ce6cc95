"""P(aS·gain ≥ ε·b·I + c) for a small ε: Taylor's series of the Boolean cell's chance, in the moments of I."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derive import lemmas
from derive.arrivals import Arrivals
from derive.binding import epsilon
from derive.errors import DomainError, Unsupported
from derive.formula import ASYMPTOTIC, Formula
from derive.laws import Constant, Gamma, Law, LogNormal, as_law
from derive.lemmas import Step
from derive.models.shot_noise import ShotNoise
from derive.parameters import Rule
from derive.path_loss import PowerLaw

_level = sp.Dummy("y", positive=True)


Slopes = Callable[[sp.Expr, bool], list[sp.Expr]]
"""slopes(level, from_left) gives a function of the level and its derivatives, as limits from one side."""


def _inside(level: sp.Expr, ends: tuple[sp.Expr, sp.Expr], from_left: bool) -> sp.Basic:
    low, high = ends
    below = sp.true if high == sp.oo else level <= high if from_left else level < high
    return (level > low if from_left else level >= low) & below


def survival_slopes(law: Law, level: sp.Expr, order: int, from_left: bool) -> list[sp.Expr]:
    """Of P(S > level)."""
    chance = sp.S.One if level == 0 else law.survival(level, from_left)
    if isinstance(law, Constant):
        return [chance, *[sp.S.Zero] * order]
    inside, slope, slopes = _inside(level, law.support, from_left), -law.density(_level), []
    for _ in range(order):
        value = slope.xreplace({_level: level}) if level != 0 else sp.limit(slope, _level, 0)
        slopes.append(value if inside == sp.true else sp.Piecewise((value, inside), (0, True)))
        slope = sp.factor_terms(sp.expand_mul(slope.diff(_level)))
    return [chance, *slopes]


def count_slopes(arrivals: Arrivals, level: sp.Expr, order: int, from_left: bool) -> list[sp.Expr]:
    """Of the volume in which the power exceeds the level."""
    law, top = arrivals.law, arrivals.loss.top
    terms = arrivals.reach_terms
    # Each is Σ weight·upper moment/level^order, plus a part in the density where the plateau's edge is crossed.
    weights, found = [weight for weight, _ in terms], [arrivals.stronger_than(level, from_left)]
    inner = sp.S.Zero
    for k in range(order):
        flat = sp.Add(*(weight / top**power for weight, (_, power) in zip(weights, terms, strict=True)))
        if not isinstance(law, Constant):
            inner = sp.expand_mul(inner.diff(_level)) - flat * law.density(_level / top) / (top * _level**k)
        weights = [-weight * (power + k) for weight, (_, power) in zip(weights, terms, strict=True)]
        pairs = zip(weights, terms, strict=True)
        sloping = sp.Add(
            *(w * law.upper_moment(power, level / top, from_left) / level ** (power + k + 1) for w, (_, power) in pairs)
        )
        low, high = (end if end in (0, sp.oo) else end * top for end in law.support)
        inside = _inside(level, (low, high), from_left)
        found.append(sloping + sp.Piecewise((inner.xreplace({_level: level}), inside), (0, True)))
    return found


def series(slopes: list[sp.Expr], step: sp.Expr, moments: list[sp.Expr]) -> sp.Expr:
    """Σ slopes[k]·(ε·step)^k·moments[k]/k!."""
    return sp.Add(*(slope * (epsilon * step) ** k * moments[k] / sp.factorial(k) for k, slope in enumerate(slopes)))


def taylor_step(result: sp.Expr) -> Step:
    text = "The interference is independent of the station's own marks. Expand in ε·b·I, and average each term:"
    return Step(text, result, (lemmas.SLIVNYAK, lemmas.TAYLOR))


def expansion(
    field: ShotNoise, marks: tuple[Any, Any, Any], order: int, slopes: Slopes, gain: sp.Expr | None = None
) -> Formula:
    """`slopes` takes the power that is needed at the given gain. Without one, it takes the power that must arrive."""
    (a, b, c), law = marks, as_law(field.power)
    if isinstance(field.path_loss, PowerLaw):
        raise DomainError("the expansion needs the interference's moments, which are infinite under a PowerLaw")
    if a == 0:
        raise DomainError("a = 0 is not allowed: the cell is empty, and has no expansion")
    found = [field.whole_moment(sp.Integer(k)) for k in range(1, order + 1)]
    moments = [sp.S.One, *(each.general * as_law(b).moment(k) for k, each in enumerate(found, start=1))]
    unit, top = (sp.S.One, field.path_loss.top) if gain is None else (gain, sp.S.One)

    def given(a: sp.Expr, c: sp.Expr) -> sp.Expr:
        return series(slopes(c / (a * unit), False), 1 / (a * unit), moments)

    if isinstance(a, Law) or isinstance(c, Law):
        total = as_law(a).expect(lambda a: as_law(c).expect(lambda c: given(a, c)))
        for edge in {end * top for end in law.support if end not in (0, sp.oo)}:
            jumps = [right - left for right, left in zip(slopes(edge, False), slopes(edge, True), strict=True)]
            total += _from_crossing(jumps, edge, a, c, unit, moments)
    elif isinstance(law, Constant):
        # Any interference at all takes away a place where the power is just enough.
        undisturbed = epsilon * (1 if isinstance(b, Law) else b) <= 0
        total = sp.Piecewise((slopes(c / (a * unit), True)[0], undisturbed), (given(a, c), True))
    elif isinstance(law, Gamma) and gain is not None:
        noiseless = _without_noise(field, law, as_law(b), epsilon / (a * gain), order)
        total = noiseless if c == 0 else sp.Piecewise((noiseless, c <= 0), (given(a, c), True))
    elif isinstance(law, LogNormal) and gain is not None:
        total = sp.S.One if c == 0 else sp.Piecewise((1, c <= 0), (given(a, c), True))  # It is flat at 0.
    else:
        total = given(a, c)
    rules = [rule for each in found[-1:] for rule in each.rules]
    rules += [Rule("a", a, sp.Gt(a, 0, evaluate=False), "be positive")] if not isinstance(a, Law) else []
    steps = (*(step for each in found[-1:] for step in each.derivation), taylor_step(total))
    return Formula(total, steps, exactness=ASYMPTOTIC, rules=tuple(rules))


def _from_crossing(
    jumps: list[sp.Expr], edge: sp.Expr, a: Any, c: Any, unit: sp.Expr, moments: list[sp.Expr]
) -> sp.Expr:
    """What the marks add that the interference carries across an edge, where the derivatives have these jumps."""
    order, random = len(moments) - 1, c if isinstance(c, Law) else a
    if c == 0:
        return sp.S.Zero
    if isinstance(a, Law) and isinstance(c, Law) and order > 1 and set(c.support) != {0, sp.oo}:
        raise Unsupported("beyond order 1, laws for both a and c need a law of c, or of the power, without ends")

    def term(k: int, a: Any) -> sp.Expr:
        # The density of the level c/(a·unit), under the weight (a·unit)^−k, just left of the edge.
        mark = a * unit * _level if random is c else c / (unit * _level)
        weighted = random.density(mark) * mark / _level * ((a if random is c else mark) * unit) ** -k
        total = sp.Add(*(jumps[j] * (-1) ** (k - 1 - j) * weighted.diff(_level, k - 1 - j) for j in range(k)))
        inside = _inside(mark.xreplace({_level: edge}), random.support, random is c)
        return sp.Piecewise((total.xreplace({_level: edge}), inside & (mark.xreplace({_level: edge}) > 0)), (0, True))

    def terms(a: Any) -> sp.Expr:
        return series([sp.S.Zero, *(term(k, a) for k in range(1, order + 1))], sp.S.One, moments)

    return as_law(a).expect(terms) if random is c else terms(None)


def _without_noise(field: ShotNoise, law: Gamma, b: Law, small: sp.Expr, order: int) -> sp.Expr:
    """Near 0 a Gamma law grows like the power `shape`, so the series runs in the powers shape, shape + 1, …"""

    def term(k: int) -> sp.Expr:
        power = law.shape + k
        size = (law.rate * small) ** power * b.moment(power) * field.real_moment(power, order)
        return sp.Piecewise(
            ((-1) ** k * size / (sp.factorial(k) * power * sp.gamma(law.shape)), power <= order), (0, True)
        )

    return 1 - sp.Add(*map(term, range(order)))
