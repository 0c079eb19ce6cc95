"""Section 4 and the appendix: the typical cell, Example 4.1 and Table 1."""

import sympy as sp
from sympy import Rational, atan, cos, exp, oo, pi, sin, sqrt

from derive.binding import r, s, x
from derive.claim import Comparison, Section, Statement, corrected, rounds_to
from derive.formula import Formula
from derive.laws import Exponential
from derive.models.shot_noise import ShotNoise
from derive.models.sinr import SinrCoverage
from derive.nodes import Integral, Max
from derive.papers.sinr_coverage.notation import (
    CLIPPED,
    FOUR,
    ON_LEVY,
    PAPER,
    RAYLEIGH,
    R,
    S,
    a,
    b,
    c,
    cells,
    lam,
    levy_cdf,
    m,
    numbered,
    over_plane,
    t,
    unsimulated,
)
from derive.path_loss import ClippedPowerLaw

section = Section(PAPER)
_ROOT_MOMENT = sqrt(pi / m) / 2


@section.claim(
    "equation-4.2", "the coverage probability of the typical cell", equations=numbered(4, 1, 2), note=ON_LEVY
)
def _coverage() -> Statement:
    least = c * r**4 / (a - b)
    mean = Integral(m * exp(-m * (least + t)) * levy_cdf((a / b - 1) * t / r**4, _ROOT_MOMENT), (t, 0, oo))
    yield Comparison(cells().cell_coverage(), mean, (a > b, r > 0), label="b > 0")
    yield Comparison(cells(b=0).cell_coverage(), exp(-m * c * r**4 / a), (r > 0,), label="b = 0")


@section.claim(
    "equation-4.3", "the transform of the shot noise", note="It is checked at one point and a real argument."
)
def _transform() -> Statement:
    exponent = lam * over_plane(m / (m + s * Max(1, t) ** -4) - 1)
    yield Comparison(ShotNoise(lam, RAYLEIGH, CLIPPED).laplace(), exp(exponent), (s > 0,))


@section.claim("equation-4.4", "the mean volume of the typical cell", note=ON_LEVY)
def _volume() -> Statement:
    yield Comparison(
        cells().mean_cell_volume(),
        over_plane(exp(-m * c * t**4 / (a - b) - lam * pi**2 / 2 * t**2 * sqrt(b / (a - b)))),
        (a > b,),
    )


@section.claim(
    "section-4-covariance",
    "the chance that the typical cell covers two points",
    note="The paper gives its definition alone. It is checked against simulation in the setting of Example 4.1, and "
    "against the chance for one point, which bounds it.",
)
def _covariance() -> Statement:
    model = SinrCoverage(Rational(1, 5), Exponential(1), CLIPPED, Rational(3, 2), Rational(1, 2), Rational(1, 10))
    both = model.cell_covariance((1, 0), (0, 1))
    yield Comparison(both, model.cell_covariance((1, 0), (1, 0)).expr, relation=">=")


@section.claim(
    "example-4.1",
    "the transform of the shot noise under a clipped path loss",
    note="The stations within R are left out. And m, which the text calls the mean of the power, is its rate.",
)
def _example() -> Statement:
    about, root = ShotNoise(1, RAYLEIGH, ClippedPowerLaw(4, R)).laplace(), sqrt(s / m)
    yield Comparison(about, exp(pi * root * atan(R**2 / root) - pi**2 / 2 * root), (s > 0,))
    yield corrected(Comparison(about, exp(-pi * root * atan(root / R**2) - pi * R**2 * s / (m * R**4 + s)), (s > 0,)))


def table_entry(epsilon: sp.Expr) -> Formula:
    model = SinrCoverage(1, Exponential(1), CLIPPED, 1 + epsilon, epsilon, 1)
    return model.cell_covariance((1, 0), (1, 0))


@section.claim(
    "table-1", "the table's probability in closed form", note="This is not in the paper: it needs no singular integral."
)
def _closed_form() -> Statement:
    yield Comparison(table_entry(b), exp(-1 - pi * b / (1 + b) - pi * sqrt(b) * atan(sqrt(b))), at=({"b": "0.1"},))


_TABLE = {"1": ".006", ".9": ".009", ".8": ".012", ".7": ".016", ".6": ".023", ".5": ".033", ".4": ".049"}
_TABLE |= {".3": ".075", ".2": ".121", ".1": ".204", ".05": ".271", ".02": ".329", "0": ".368"}
_MENDED = {".02": ".325"}


def _entry(epsilon: str) -> Statement:
    about = unsimulated(table_entry(Rational(f"0{epsilon}" if epsilon[0] == "." else epsilon)))
    yield from rounds_to(about, f"0{_TABLE[epsilon]}")
    if epsilon in _MENDED:
        yield from map(corrected, rounds_to(about, f"0{_MENDED[epsilon]}"))


for _epsilon, _value in _TABLE.items():
    _note = f"The value is 0{_MENDED[_epsilon]}." if _epsilon in _MENDED else ""
    _shown = f"0{_epsilon}" if _epsilon[0] == "." else _epsilon
    section.claim(f"table-1-epsilon-{_shown}", f"at ε = {_shown} it is 0{_value}", _epsilon, note=_note)(_entry)


@section.claim(
    "proposition-a.1",
    "the chance that a variable is not negative, from its Fourier transform",
    equations=("A.1", "A.2"),
    note="It is checked on a cell without noise, under r^−4. The principal value is twice a plain integral.",
)
def _gil_pelaez() -> Statement:
    # For Y = S·rate − rate·θ·r⁴·I, with ξ = t².
    turn = lam * pi**2 / 2 * r**2 * sqrt(b / (a - b) / 2) * t
    imaginary = exp(-turn) * (sin(turn) - t**2 * cos(turn)) / (1 + t**4)
    yield Comparison(
        cells(c=0).cell_coverage(), sp.S.Half - Integral(2 * imaginary / t, (t, 0, oo)) / pi, (a > b, r > 0, r < 2)
    )


@section.claim("proposition-a.2", "the shot noise has a density", equations=("A.3",), note=ON_LEVY)
def _density() -> Statement:
    model = ShotNoise(lam, S, FOUR)
    yield Comparison(model.cdf(), Integral(model.pdf().expr.xreplace({x: t}), (t, 0, x)), (x > 0,))
