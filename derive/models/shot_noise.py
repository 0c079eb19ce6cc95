"""Shot noise: the total and the strongest of the powers that reach the origin from Poisson points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive import lemmas, measures
from derive.arrivals import Arrivals
from derive.binding import derived, s, x
from derive.counts import BatchCoefficient, nothing_extra
from derive.errors import DomainError, Unsupported
from derive.exact import exact, show
from derive.formula import Formula
from derive.geometry import radial_integral, unit_ball_volume
from derive.inversion import FAR_TAIL_STEPS, CdfFrom, DensityFrom, FromTransform, SurvivalFrom, frequency
from derive.laws import LAWS, AnyLaw, Gamma, Law, as_law
from derive.lemmas import Fact, Step
from derive.limits import MAX_ORDER
from derive.models.poisson import INTENSITY
from derive.nodes import Integral, Terms
from derive.parameters import DIMENSION, Parameter, Parametrised, Rule, declare, part
from derive.path_loss import PATH_LOSSES, AlgebraicLoss, PathLoss, PowerLaw
from derive.stable import stable_density, stable_p, stable_q

_POWER = Parameter("power that a point sends", "P", ("0.5", "2"))
_WRITTEN_OUT = 4
_order, _none = sp.Dummy("j", integer=True, positive=True), sp.Dummy("i", integer=True, nonnegative=True)


def _moment_order(n: Any) -> sp.Rational:
    order = exact(n, "n")
    if not (order.is_Rational and abs(order) <= MAX_ORDER):
        raise DomainError(f"n = {show(order)} is not allowed: it must be a decimal or a fraction, at most {MAX_ORDER}")
    return order


def levy_paths(loss: PathLoss, dim: sp.Expr) -> tuple[str, ...]:
    """An exponent of twice the dimension makes the formulas elementary, so it is put in first."""
    return ("path_loss.exponent",) if isinstance(loss, AlgebraicLoss) and loss.exponent == 2 * dim else ()


def stable_step(arrivals: Arrivals, result: sp.Expr) -> Step:
    """Why the total has a stable law."""
    rate = sp.Dummy("s", positive=True)
    scaling = Fact(
        "K is a power of s", arrivals.exponent(rate), "==", arrivals.exponent(sp.S.One) * rate**arrivals.index
    )
    lemma = lemmas.LEVY_LAW if arrivals.index == sp.S.Half else lemmas.STABLE_LAW
    return Step("K is a multiple of s^δ, so the total follows a one-sided stable law:", result, (lemma,), (scaling,))


@dataclass(frozen=True, repr=False)
class ShotNoise(Parametrised):
    """Poisson points that each send an independent power, of which the path loss reaches the origin."""

    intensity: sp.Expr = declare(INTENSITY)
    power: Law | sp.Expr = declare(_POWER, laws=(*LAWS, AnyLaw))
    path_loss: PathLoss = part(*PATH_LOSSES, PathLoss, default=PowerLaw())
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)

    def joint_rules(self) -> Iterator[Rule]:
        return self._arrivals.rules()

    def shaping_paths(self) -> tuple[str, ...]:
        return levy_paths(self.path_loss, self.dim)

    @derived(s)
    def laplace(self) -> Formula:
        """E exp(−sS) for the total power S."""
        load = self.intensity * self._arrivals.exponent(s)
        transform = sp.exp(-load) if self._arrivals.is_stable else sp.Piecewise((1, s <= 0), (sp.exp(-load), True))
        steps = (*self._arrivals.exponent_steps(), Step("So the transform is:", transform))
        return Formula(transform, steps, measures.TotalTransform(self, s))

    @derived(s, x)
    def joint_laplace(self) -> Formula:
        """E[exp(−sS); M ≤ x] for the total power S and the strongest power M."""
        plain, damped = (sp.exp(-self.intensity * self._arrivals.exponent(rate, x)) for rate in (sp.S.Zero, s))
        transform = sp.Piecewise((0, x <= 0), (plain, s <= 0), (damped, True))
        steps = (*self._arrivals.exponent_steps(capped=True), Step("So the joint transform is:", transform))
        return Formula(transform, steps, measures.TotalTransform(self, s, x))

    @derived(x)
    def max_cdf(self) -> Formula:
        """P(the strongest power is at most x)."""
        cdf = _from_zero(sp.exp(-self.intensity * self._arrivals.stronger_than(x)))
        step = Step("That number is Poisson, and must be zero.", cdf, (lemmas.POISSON_PGFL,))
        return Formula(cdf, (self._arrivals.count_step(), step), measures.MaximumAtMost(self, x))

    @derived(x)
    def cdf(self) -> Formula:
        """P(the total power is at most x)."""
        if self._arrivals.is_stable:
            index = self._arrivals.index
            cdf, survival = stable_q(index, self._load), stable_p(index, 0, self._load)
        else:
            cdf, survival = self._inverted(CdfFrom), self._inverted(SurvivalFrom)
        cdf, survival = _from_zero(cdf), _from_zero(survival, 1)
        return Formula(cdf, self._law_steps(cdf), measures.TotalAtMost(self, x), general_complement=survival)

    @derived(x)
    def pdf(self) -> Formula:
        """The density of the total power at x."""
        if not self._arrivals.is_stable:
            pdf = _from_zero(self._inverted(DensityFrom))
            return Formula(pdf, self._law_steps(pdf), measures.TotalDensity(self, x))
        index = self._arrivals.index
        cdf, pdf = stable_q(index, self._load), index * self._load * stable_density(index, self._load) / x
        slope = Fact("the density is the derivative", cdf.diff(x), "==", pdf, (x > 0,))
        steps = (*self._law_steps(cdf), Step("Differentiate in x.", _from_zero(pdf), facts=(slope,)))
        return Formula(_from_zero(pdf), steps, measures.TotalDensity(self, x))

    @derived(n=_moment_order)
    def moment(self, n: sp.Rational) -> Formula:
        """E S^n for the total power S. Under a PowerLaw, n is any number below dim/exponent."""
        if n == 0:
            return Formula(
                sp.S.One, (Step("The total is positive and finite.", sp.S.One),), measures.TotalMoment(self, n)
            )
        if self._arrivals.is_stable:
            return self._stable_moment(n)
        if not (n.is_Integer and n > 0):
            raise DomainError(f"n = {show(n)} is not allowed: under a bounded path loss it must be a whole number")
        return self.whole_moment(n)

    def _stable_moment(self, n: sp.Rational) -> Formula:
        arrivals = self._arrivals
        index, scale = arrivals.index, self.intensity * arrivals.exponent(sp.S.One)
        infinite = "the moment is infinite: a PowerLaw is unbounded at the origin"
        if n >= 1:
            raise DomainError(f"n = {show(n)} is not allowed: {infinite}, so only orders below dim/exponent are finite")
        moment = scale ** (n / index) * sp.gamma(1 - n / index) / sp.gamma(1 - n)
        rule = Rule("n", n, sp.Lt(n, index, evaluate=False), f"be below dim/exponent = {{}}, or {infinite}", index)
        steps = (*arrivals.exponent_steps(), mellin_step(n, index, moment))
        return Formula(moment, steps, measures.TotalMoment(self, n), rules=(rule,))

    def real_moment(self, power: sp.Expr, most: int) -> sp.Expr:
        """E S^power up to a whole order, under a bounded loss, from the mean of S^n·exp(−sS) for the next whole n."""
        s, law, distance = sp.Dummy("s", positive=True), as_law(self.power), sp.Dummy("v", positive=True)
        assert isinstance(law, Gamma)
        gain, cases = self.path_loss(distance), []

        def cumulant(k: int) -> sp.Expr:
            tilted = law.moment(sp.S(k)) * gain**k * (law.rate / (law.rate + s * gain)) ** (law.shape + k)
            return self.intensity * radial_integral(tilted, distance, sp.oo, self.dim)

        moments = [sp.S.One]
        for n in range(1, most + 1):
            moments.append(sp.Add(*(sp.binomial(n - 1, j) * cumulant(n - j) * moments[j] for j in range(n))))
            damped = s ** (n - power - 1) * moments[n] * sp.exp(-self.intensity * self._arrivals.exponent(s))
            cases.append((Integral(damped, (s, 0, sp.oo)) / sp.gamma(n - power), power < n))
            cases.append((self.whole_moment(sp.Integer(n)).general, sp.Eq(power, n)))
        return sp.Piecewise(*cases, (0, True))

    def whole_moment(self, n: sp.Integer) -> Formula:
        law, loss, distance = as_law(self.power), self.path_loss, sp.Dummy("v", positive=True)
        if not isinstance(loss, AlgebraicLoss):
            raise Unsupported(f"the moments of shot noise need one of the three power laws, and not {loss!r}")

        def cumulant(order: sp.Expr) -> sp.Expr:
            return (
                self.intensity * law.moment(order) * unit_ball_volume(self.dim) * loss.power_integral(order, self.dim)
            )

        moments = [sp.S.One]
        for k in range(1, min(n, _WRITTEN_OUT) + 1):
            moments.append(sp.Add(*(sp.binomial(k - 1, j) * cumulant(sp.S(k - j)) * moments[j] for j in range(k))))
        series = BatchCoefficient(Terms(cumulant(_order) / sp.factorial(_order), _order, 1, n), nothing_extra(_none, n))
        moment = moments[n] if n <= _WRITTEN_OUT else sp.factorial(n) * series
        k, limit = sp.Dummy("k", positive=True), law.moment_limit
        finite = (k >= 1, *([k < limit] if limit != sp.oo else []))
        whole = radial_integral(loss(distance) ** k, distance, sp.oo, self.dim)
        facts = (
            Fact(
                "the path loss to a power",
                whole,
                "==",
                unit_ball_volume(self.dim) * loss.power_integral(k, self.dim),
                finite,
            ),
            replace(law.moment_fact(k), where=finite),
        )
        steps = (
            Step(
                "The cumulant of order k is:", cumulant(k), (lemmas.CAMPBELL, lemmas.POISSON_PGFL, lemmas.POLAR), facts
            ),
            Step("The moments' series is the exponential of the cumulants'.", moment, (lemmas.EXPONENTIAL_SERIES,)),
        )
        rule = Rule("index", limit, sp.Gt(limit, n, evaluate=False), "exceed n = {}, or the moment is infinite", n)
        return Formula(moment, steps, measures.TotalMoment(self, n), rules=(rule,) if limit != sp.oo else ())

    @property
    def _arrivals(self) -> Arrivals:
        return Arrivals(as_law(self.power), self.path_loss, self.dim)

    @property
    def _load(self) -> sp.Expr:
        return self.intensity * self._arrivals.exponent(sp.S.One) / x**self._arrivals.index

    def _inverted(self, node: type[FromTransform]) -> sp.Expr:
        arrivals = self._arrivals
        transform = sp.exp(-self.intensity * arrivals.exponent(frequency))
        large = [self.intensity * arrivals.stronger_than(x / FAR_TAIL_STEPS)] if arrivals.tilt == 0 else []
        return node(transform, frequency, x, arrivals.tilt, arrivals.period, *large)

    def _law_steps(self, result: sp.Expr) -> tuple[Step, ...]:
        if self._arrivals.is_stable:
            return (*self._arrivals.exponent_steps(), stable_step(self._arrivals, result))
        return (*self._arrivals.exponent_steps(), Step("Invert the transform.", result, (lemmas.LAPLACE_INVERSION,)))


def mellin_step(n: sp.Expr, index: sp.Expr, moment: sp.Expr) -> Step:
    """E S^n for a total with the transform exp(−k·s^index), for n below the index."""
    rate, k, total = sp.Dummy("s", positive=True), sp.Dummy("k", positive=True), sp.Dummy("S", positive=True)

    def mellin(function: sp.Expr) -> sp.Expr:
        return Integral(sp.powsimp(function / rate**n), (rate, 0, sp.oo)) / sp.gamma(1 - n)

    averaged = mellin(-sp.exp(-k * rate**index).diff(rate))
    facts = (
        Fact("a power of S is an integral of S·exp(−sS)", mellin(total * sp.exp(-rate * total)), "==", total**n),
        Fact("the mean of that integral", averaged, "==", k ** (n / index) * sp.gamma(1 - n / index) / sp.gamma(1 - n)),
    )
    text = f"Write S^({n}) as an integral over s of S·exp(−sS), whose mean is the slope of the transform."
    return Step(text, moment, (lemmas.FUBINI,), facts)


def _from_zero(value: sp.Expr, at_zero: int = 0) -> sp.Expr:
    """Infinitely many points send something, so no power is zero."""
    return sp.Piecewise((at_zero, x <= 0), (value, True))
