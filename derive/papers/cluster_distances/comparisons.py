"""Section III-C, with Appendix C: the two dominances, and what happens as the clusters widen."""

import sympy as sp
from sympy import Rational, exp, oo, pi

from derive.binding import r, x
from derive.claim import Comparison, Section, Statement, corrected
from derive.formula import Formula
from derive.geometry import cap_share, crossing_lens
from derive.lemmas import Fact, Hints
from derive.models.matern_cluster import MaternCluster
from derive.models.poisson import Poisson
from derive.nodes import Integral
from derive.papers.cluster_distances.notation import MCP, PAPER, lam, m, r_d, v

section = Section(PAPER)
_TWO = sp.Integer(2)
_POISSON_VOID = exp(-lam * m * pi * r**2)


def _integral_in(formula: Formula, *but: sp.Expr) -> sp.Expr:
    (integral,) = formula.expr.atoms(sp.Integral) - set(but)
    return integral


def _hits() -> sp.Expr:
    return _integral_in(MCP.contact_cdf())


def _own_hits() -> sp.Expr:
    return _integral_in(MCP.nearest_neighbor_cdf(), _hits())


def _mean_hits() -> sp.Expr:
    return Integral(m * MCP.offspring_distance_cdf().expr.xreplace({x: v}) * v, (v, 0, r + r_d))


def _by_parts() -> Hints:
    """The lens shrinks by its chord, and v times the chord integrates to an incomplete beta function."""
    chords = r**2 * r_d**2 * cap_share((v**2 - (r - r_d) ** 2) / (4 * r * r_d), _TWO)
    antiderivative = m * (v**2 * crossing_lens(r, r_d, v, _TWO) + chords) / (2 * r_d**2)
    return Hints(antiderivatives=(sp.Lambda(v, antiderivative),))


def _below_poisson() -> tuple[Fact, ...]:
    return (
        Fact("a cluster hits no more often than it has points in the ball", _hits(), "<=", _mean_hits()),
        Fact("the clusters' mean counts add up", _mean_hits(), "==", m * r**2 / 2, hints=_by_parts()),
    )


def _siblings_help() -> Fact:
    return Fact("siblings can only bring a neighbour nearer", _own_hits(), ">=", sp.S.Zero)


@section.claim("proposition-1-nearest-neighbor", "the contact distance dominates the nearest-neighbour one")
def _dominates_nearest_neighbour() -> Statement:
    yield Comparison(
        MCP.nearest_neighbor_cdf(), MCP.contact_cdf().expr, relation="<=", hints=Hints((_siblings_help(),))
    )


@section.claim(
    "proposition-1-poisson",
    "the contact distance dominates that of a Poisson process of the same intensity",
    note="The exponent lacks its minus sign in the version that we read. Appendix C has it, "
    "so this is probably a slip of text extraction.",
    extraction_slip=True,
)
def _dominates_poisson() -> Statement:
    yield Comparison(MCP.contact_cdf(), 1 - exp(lam * m * pi * r**2), relation=">=")
    yield corrected(Comparison(MCP.contact_cdf(), 1 - _POISSON_VOID, relation=">=", hints=Hints(_below_poisson())))


@section.claim("appendix-c-step-a", "no neighbour: the other clusters miss, and so does the point's own")
def _step_a() -> Statement:
    yield Comparison(
        MCP.nearest_neighbor_cdf().complement(), MCP.contact_cdf().complement().expr * MCP.j_function().expr
    )


@section.claim("appendix-c-step-b", "dropping the second factor gives an upper bound")
def _step_b() -> Statement:
    own_misses, whole = _integral_in(MCP.j_function()), Integral(v, (v, 0, r_d))
    is_a_chance = (
        Fact("the own cluster misses at most always", own_misses, "<=", whole),
        Fact("the offsets have a law", whole, "==", r_d**2 / 2),
    )
    void = MCP.contact_cdf().complement().expr
    yield Comparison(MCP.nearest_neighbor_cdf().complement(), void, relation=">=", hints=Hints(is_a_chance))


@section.claim(
    "appendix-c-step-c", "1 − exp(−ξ) ≤ ξ under the integral, which gives the Poisson chance of an empty ball"
)
def _step_c() -> Statement:
    bound, poisson = exp(-2 * pi * lam * _mean_hits()), Poisson(lam * m).contact_cdf().complement()
    yield Comparison(MCP.contact_cdf().complement(), bound, (), "<=", "the bound", hints=Hints(_below_poisson()[:1]))
    yield Comparison(poisson, bound, label="its value", hints=_by_parts())


@section.claim("section-3-poisson-limit", "both distributions tend to the Poisson one as r_d grows")
def _poisson_limit() -> Statement:
    # A parent within r_d − r covers the whole ball, and hits it with this chance.
    chance = 1 - exp(-m * r**2 / r_d**2)
    covering, others = Integral(chance * v, (v, 0, r_d - r)), Integral(v, (v, r_d - r, r_d))
    facts = (
        *_below_poisson(),
        Fact("the parents that cover the ball are some of those that hit", _hits(), ">=", covering),
        Fact("their share", covering, "==", chance * (r_d - r) ** 2 / 2),
    )
    own_facts = (
        _siblings_help(),
        Fact("any other own parent hits at most always", _own_hits(), "<=", covering + others),
        Fact("the share of those", others, "==", (r_d**2 - (r_d - r) ** 2) / 2),
    )
    lower, upper = 1 - exp(-lam * pi * (r_d - r) ** 2 * chance), 1 - _POISSON_VOID
    own_upper = upper + 1 - (1 - chance) * (r_d - r) ** 2 / r_d**2
    for label, formula, hints in (
        ("contact", MCP.contact_cdf(), Hints(facts, squeeze=(lower, r, upper))),
        ("nearest neighbour", MCP.nearest_neighbor_cdf(), Hints(facts + own_facts, squeeze=(lower, r, own_upper))),
    ):
        yield Comparison(
            Poisson(lam * m).contact_cdf(), sp.Limit(formula.expr, r_d, oo), (r > 0,), label=label, hints=hints
        )


@section.claim(
    "figure-2",
    "wider clusters shorten the contact distance, and lengthen the nearest-neighbour one",
    note="An observation on the figure, whose radii the text does not give. We check radii from 10 to 100, and r up "
    "to the smaller. It is no general law: beyond twice the larger radius, the nearest-neighbour order reverses.",
)
def _figure_2() -> Statement:
    wider = sp.Symbol("wider_radius", positive=True)
    narrow, wide = (MaternCluster(Rational(2, 100_000), 30, radius) for radius in (r_d, wider))
    plotted = (r_d >= 10, r_d < wider, wider <= 100, r > 0, r <= r_d)
    yield Comparison(narrow.contact_cdf(), wide.contact_cdf().expr, plotted, ">=", "contact")
    yield Comparison(
        narrow.nearest_neighbor_cdf(), wide.nearest_neighbor_cdf().expr, plotted, "<=", "nearest neighbour"
    )
