"""α-determinantal processes, whose generating functional is a power of a Fredholm determinant."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from derive import lemmas
from derive.cases import switches
from derive.creases import creases
from derive.errors import DomainError, Unsupported, excerpt
from derive.exact import exact, show
from derive.ginibre_modes import far_modes
from derive.kernels import KernelOperator, diagonal, real_parts, require_hermitian
from derive.lemmas import Fact, Step
from derive.models.germs import Derived, Spared, WindowedGerms
from derive.models.poisson import INTENSITY
from derive.nodes import Max
from derive.operators import LogDeterminant, LogProduct, feature
from derive.parameters import DIMENSION, Parameter, declare, part
from derive.position import PositionFunction, is_function, position
from derive.scene import scene_of
from derive.shapes import Ball, Box, Point, difference, distance, dot
from derive.special import gamma_p, gamma_q, poisson_pmf
from derive.strikes import Factor, Grains, Strike, away

_ALPHA = Parameter("−1/m, which repels, or 2/m, which clusters, for a whole m", r"\alpha", ("-1", "2"), signed=True)
_mode = sp.Dummy("k", integer=True, nonnegative=True)


@dataclass(frozen=True, repr=False)
class FredholmGerms(WindowedGerms):
    def _by_determinant(self, logarithm: Derived, alpha: sp.Expr) -> Spared:
        text = "No germ strikes with the probability Det(Id + αK)^(−1/α), for the kernel K of those that strike:"
        return Spared.by_exponent(logarithm.value / alpha, logarithm, text, lemmas.FREDHOLM)

    def _log_determinant(self, strike: Strike, kernel: PositionFunction, alpha: sp.Expr, *basis: sp.Expr) -> Derived:
        if kernel.dim > 3:
            raise Unsupported("a Fredholm determinant is computed in at most three dimensions")
        scene, (x, y) = scene_of(strike, self._window, self._dim), (position(each, kernel.dim) for each in "xy")
        intensity = diagonal(kernel)(scene.placed(x))
        parts = (each(scene.placed(x), scene.placed(y)) for each in real_parts(kernel))
        ridges = [gap for gap in switches(kernel.expr, *y) if kernel.dim == 1 and gap.xreplace({y[0]: x[0]}) == 0]
        ridge = [feature("ridge")] if ridges else []
        features = sp.Tuple(*scene.features, *creases(intensity, x), feature("alpha", alpha), *ridge)
        value = LogDeterminant(sp.Tuple(away, *x, *y), sp.Tuple(strike.chance, intensity, *parts, *basis), features)
        text = "Those that strike have the kernel K, weighted by the root of that chance on each side. In logarithms:"
        return Derived(value, (Step(text, value, (lemmas.FREDHOLM,)),), scene.rules)


@dataclass(frozen=True, repr=False)
class Determinantal(FredholmGerms):
    """The α-determinantal process of a Hermitian kernel(x, y), with respect to volume."""

    kernel: Any = part(PositionFunction)
    alpha: sp.Expr = declare(_ALPHA, -1, shapes=True)
    dim: sp.Expr = declare(DIMENSION, 2, shapes=True)
    window: Ball | Box | None = part(Ball, Box, default=None)

    def __post_init__(self) -> None:
        given: Any = self.kernel
        if not is_function(given):
            shown = "is missing" if given is ... else f"= {excerpt(given)} is not allowed"
            raise DomainError(f"kernel {shown}: it must be a function of two positions")
        object.__setattr__(self, "kernel", PositionFunction.read(given, "kernel", self.dim, "xy"))
        object.__setattr__(self, "alpha", _admissible(self.alpha))
        super().__post_init__()
        require_hermitian(self.kernel)
        if self.alpha > 0 and not (1 / self.alpha).is_Integer and real_parts(self.kernel)[1].expr != 0:
            raise DomainError("the kernel defines no process: for alpha = 2/m with an odd m it must be real")

    @property
    def operator(self) -> KernelOperator:
        return KernelOperator(self.kernel, self.alpha, self.window)

    def striking(self, strike: Strike) -> Derived:
        intensity = diagonal(self.kernel)
        if intensity.expr.has(*intensity.coordinates):
            return self._against(strike, sp.S.One, intensity)
        return self._against(strike, intensity.expr)

    def spared(self, strike: Strike) -> Spared:
        return self._by_determinant(self._log_determinant(strike, self.kernel, self.alpha), self.alpha)


def _admissible(given: Any) -> sp.Expr:
    """No decimal is a third, so the float nearest to an admissible value means that value."""
    alpha = exact(given, "alpha")
    if alpha.is_Rational and alpha != 0:
        top = 2 if alpha > 0 else -1
        count = max(1, round(top / alpha))
        if alpha == sp.Rational(top, count) or (isinstance(given, float) and given == top / int(count)):
            return sp.Rational(top, count)
    raise DomainError(
        f"alpha = {show(alpha)} is not allowed: it must be -1/m or 2/m for a whole number m, or no process exists"
    )


@dataclass(frozen=True, repr=False)
class Ginibre(FredholmGerms):
    """The Ginibre process of the plane, in all of it or restricted to a window."""

    intensity: sp.Expr = declare(INTENSITY)
    window: Ball | Box | None = part(Ball, Box, default=None)

    @property
    def dim(self) -> int:
        return 2

    @property
    def is_stationary(self) -> bool:
        return self.window is None

    def striking(self, strike: Strike) -> Derived:
        return self._against(strike, self.intensity)

    def spared(self, strike: Strike) -> Spared:
        ball, window = strike.ball(self._dim), self.window
        if ball and (window is None or (isinstance(window, Ball) and distance(ball[0], window.anchors[0]) == 0)):
            return self._by_determinant(self._log_product(strike, ball[1]), sp.S.NegativeOne)
        # A shift changes the kernel only by phases that no determinant sees, so the basis may have any centre.
        centre = (window if isinstance(window, Ball) else strike.target).anchors[0]
        logarithm = self._log_determinant(strike, self._kernel, sp.S.NegativeOne, *self._basis(centre))
        return self._by_determinant(logarithm, sp.S.NegativeOne)

    @property
    def _kernel(self) -> PositionFunction:
        x, y, crowding = position("x", 2), position("y", 2), sp.pi * self.intensity
        size = self.intensity * sp.exp(-crowding * sp.Add(*(gap**2 for gap in difference(x, y))) / 2)
        phase = crowding * (x[1] * y[0] - x[0] * y[1])
        return PositionFunction(size * (sp.cos(phase) + sp.I * sp.sin(phase)), 2, "xy")

    def _basis(self, centre: Point) -> tuple[sp.Expr, ...]:
        u, v = (sp.sqrt(sp.pi * self.intensity) * gap for gap in difference(position("x", 2), centre))
        return sp.sqrt(self.intensity) * sp.exp(-(u**2 + v**2) / 2), u, v

    def _log_product(self, strike: Strike, radius: sp.Expr) -> Derived:
        """The k-th eigenvalue is the chance of striking from the distance at which πλ·distance² is Gamma(k + 1)."""
        crowding, edge = sp.pi * self.intensity, self.window.radius if isinstance(self.window, Ball) else sp.oo

        def within(reach: sp.Expr, tail: type[sp.Function] = gamma_p) -> sp.Expr:
            return tail(_mode + 1, crowding * reach**2)

        def density(reach: sp.Expr) -> sp.Expr:
            return 2 * crowding * reach * poisson_pmf(_mode, crowding * reach**2)

        if isinstance(strike, Grains):
            law, room = strike.law, edge if radius == 0 or edge == sp.oo else Max(0, edge - radius)
            beyond = 0 if edge == sp.oo else sp.Piecewise((1, room <= 0), (law.survival(room, True), True))
            struck = law.expect(lambda grain: within(radius + grain), room) + beyond * within(edge)
            missed = law.expect(lambda grain: within(radius + grain, gamma_q), room) + beyond * within(edge, gamma_q)
        else:
            assert isinstance(strike, Factor)
            peak = sp.sqrt((_mode + 1) / crowding)
            struck, missed = (strike.against(each, density, peak, edge) for each in (strike.chance, 1 - strike.chance))
            missed += within(edge, gamma_q)
        trace = self.striking(strike)
        far = far_modes(strike, _mode, crowding, radius, edge)
        value = LogProduct(_mode, struck, missed, trace.value, sp.Integer(isinstance(strike, Grains)), *far)
        z = position("x", 2)
        on_circle = self._basis(())[0] ** 2 * (crowding * dot(z, z)) ** _mode / sp.factorial(_mode) * 2 * sp.pi * away
        facts = (
            Fact("a mode's mass on a circle", on_circle.xreplace({z[0]: away, z[1]: 0}), "==", density(away)),
            Fact("its mass in a disc grows by that", within(away).diff(away), "==", density(away)),
        )
        text = "The weight is radial, so the modes z^k are eigenfunctions. The logarithm of the product of 1 − λ_k is:"
        return Derived(value, (*trace.steps, Step(text, value, (lemmas.GINIBRE_MODES, lemmas.POLAR), facts)))
