"""Section 4.3 from Proposition 5: how far the capacity functional can grow. It is checked on Ginibre germs."""

import sympy as sp
from sympy import exp, pi, sqrt

from derive import lemmas
from derive.binding import h, r
from derive.claim import Comparison, Section, Statement, corrected
from derive.formula import Formula
from derive.lemmas import Fact, Hints
from derive.models.determinantal import Ginibre
from derive.models.germ_grain import GermGrain
from derive.models.matern_cluster import MaternCluster
from derive.nodes import Integral, Max
from derive.papers.germ_grain.notation import PAPER, RADII, F, R, W, c, high, over_space, plain, t

section = Section(PAPER)
_TWO = sp.Integer(2)
# Where the bounds lie below 1, so that a simulation can speak against them.
_SPARSE = ({"intensity": "0.05", "high": "1", "r": "0.3", "h": "0.5"},)
_VIA_OURS = "It is written out for Ginibre germs and uniform radii, and lies above the bound of beyond-increments. "


def _model() -> GermGrain:
    """Uniform radii have M = high and C = 1/high."""
    return GermGrain(Ginibre(c), RADII["uniform"])


def _struck(radius: sp.Expr) -> sp.Expr:
    return 1 - F("uniform", Max(t - radius, 0))


def _trace(radius: sp.Expr, start: sp.Expr = sp.S.Zero) -> sp.Expr:
    return c * over_space(_struck(radius), _TWO, radius + high, start)


def _closed_trace(radius: sp.Expr) -> sp.Expr:
    return c * pi * (radius**2 + radius * high + high**2 / 3)


def _above(ours: Formula, front: sp.Expr, integral: sp.Expr, closed: sp.Expr, *facts: Fact) -> Comparison:
    """That front·exp(1 + integral) is at least our bound. `closed` is the integral's value."""
    first = (Fact("the exponential factor is at least 1", exp(1 + closed), ">=", sp.S.One),)
    facts += (Fact("the integral in the exponent", integral, "==", closed),)
    return Comparison(ours, front * exp(1 + closed), relation=">=", facts=facts, hints=Hints(first), at=_SPARSE)


def _growth() -> sp.Expr:
    return c * over_space(_struck(r + h) - _struck(r), _TWO, r + h + high)


@section.claim(
    "proposition-5",
    "a bound on the growth of the capacity functional",
    equations=(18,),
    note=_VIA_OURS + "In the exponent, the paper has x where it integrates over y.",
)
def _bound() -> Statement:
    front = _closed_trace(r + h) - _closed_trace(r)
    yield _above(
        _model().spherical_increment_bound(),
        front,
        _trace(r + h),
        _closed_trace(r + h),
        Fact("the first integral", _growth(), "==", front),
    )


@section.claim(
    "equation-19",
    "a determinant moves by at most the trace norm of the change, times an exponential",
    note="The paper cites it from Simon (2005). It is checked for two multiples of a projection of rank two.",
)
def _continuity() -> Statement:
    first, second = sp.symbols("first second", positive=True)
    change = plain(
        sp.Abs(first - second) * sp.Abs(2 - first - second),
        "The determinants, (1 − first)² and (1 − second)², differ by:",
        lemmas.FREDHOLM,
    )
    yield Comparison(change, 2 * sp.Abs(second - first) * exp(1 + 2 * Max(first, second)), relation=">=")


@section.claim(
    "equation-20",
    "the trace norm of the difference of the two kernels",
    note="The difference is not a non-negative operator, so the integral is its trace, and less than its trace norm. "
    "That is seen on the constant kernel 1/(2W) on [−W, W], with the sets {0} and [−W, W] and uniform radii up to W: "
    "the difference has rank two, and an eigenvalue of each sign. Proposition 5 holds all the same.",
)
def _trace_norm() -> Statement:
    def mean(function: sp.Expr) -> sp.Expr:
        return Integral(function, (t, 0, W)) / W

    # In the distance t from the edge of the window, a germ hits {0} with the chance t/W.
    large, small, mixed = mean(sp.S.One), mean(t / W), mean(sqrt(t / W))
    printed = mean(1 - t / W)
    text = "For a·a* − b·b*, the eigenvalues' sizes add up to the root of (|a|² + |b|²)² − 4⟨a, b⟩²:"
    yield Comparison(plain(sqrt((large + small) ** 2 - 4 * mixed**2), text, lemmas.FREDHOLM), printed)
    yield corrected(
        Comparison(plain(large - small, "The eigenvalues add up to |a|² − |b|²:", lemmas.FREDHOLM), printed)
    )


@section.claim("equation-21", "the larger set has the larger trace")
def _larger_trace() -> Statement:
    larger = plain(
        Max(_closed_trace(R), _closed_trace(R + W)), "The larger of the two traces:", lemmas.FREDHOLM, lemmas.STEINER
    )
    yield Comparison(larger, _trace(R + W), facts=(Fact("the smaller trace", _trace(R), "==", _closed_trace(R)),))


@section.claim("equation-22", "a bounded density makes F Lipschitz", note="It is checked for the uniform law.")
def _lipschitz() -> Statement:
    change = plain(sp.Abs(F("uniform", R) - F("uniform", t)), "The change of F:")
    yield Comparison(change, sp.Abs(R - t) / high, relation=">=")


def _shell(inner: sp.Expr, outer: sp.Expr) -> sp.Expr:
    return c * pi * (outer**2 - inner**2)


@section.claim(
    "corollary-2",
    "a bound on the increments of the spherical contact distribution",
    equations=(23,),
    note=_VIA_OURS.strip(),
)
def _spherical() -> Statement:
    outside = _closed_trace(r + h) - _shell(0, r + h)
    yield _above(
        _model().spherical_increment_bound(), h / high * _shell(r, high + r + h), _trace(r + h, r + h), outside
    )


@section.claim(
    "corollary-2-proof",
    "the exponent of Proposition 5 for a ball",
    note="The proof integrates over the shell beyond the ball only. Inside the ball 1 − F is 1, so the ball's own mean "
    "number of germs is missing. The corollary holds all the same.",
)
def _dropped_ball() -> Statement:
    exponent = plain(_trace(R), "The exponent's integral in (18), for a ball:")
    yield Comparison(exponent, _trace(R, R))
    yield corrected(Comparison(exponent, _trace(R, R) + _shell(0, R)))


@section.claim(
    "corollary-3",
    "a bound on the increments of the linear contact distribution",
    equations=(24,),
    note=_VIA_OURS + "F is 0 below 0.",
)
def _linear() -> Statement:
    yield _above(
        _model().linear_increment_bound(), h / high * _shell(0, high + r + h), _trace(r + h), _closed_trace(r + h)
    )


@section.claim("corollary-3-proof", "the distance from a segment shrinks no faster than the segment grows")
def _shrinking() -> Statement:
    along, across, first, more = sp.symbols("along across first more", positive=True)
    near, far = (sqrt(Max(along - each, 0) ** 2 + across**2) for each in (first + more, first))
    yield Comparison(plain(far - near, "The change of the distance:"), more, relation=">=")


@section.claim(
    "beyond-increments",
    "Proposition 5 without its exponential factor, for any germ process",
    note="This is not in the paper. The capacity functional grows by at most the mean number of grains that hit the "
    "larger set and miss the smaller. No determinant is needed.",
)
def _sharper() -> Statement:
    yield Comparison(_model().spherical_increment_bound(), _growth(), (h > 0,), label="Ginibre", at=_SPARSE)
    points = sp.Symbol("mean_points", positive=True)
    at = ({**_SPARSE[0], "mean_points": "2", "window": "3"},)
    clustered = GermGrain(MaternCluster(c, points, W), RADII["uniform"]).spherical_increment_bound()
    yield Comparison(clustered, points * _growth(), (h > 0,), label="clusters", at=at)
