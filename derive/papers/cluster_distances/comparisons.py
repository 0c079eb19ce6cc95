"""Section III-C, with Appendix C: the two dominances, and what happens as the clusters widen."""

from collections.abc import Iterator

import sympy as sp
from sympy import Rational, exp, oo, pi

from derive.binding import r, x
from derive.claim import Claim, Comparison
from derive.formula import Formula
from derive.geometry import cap_share, crossing_lens
from derive.lemmas import Fact, Hints
from derive.models.matern_cluster import MaternCluster
from derive.models.poisson import Poisson
from derive.nodes import Integral
from derive.papers.cluster_distances.notation import MCP, PAPER, lam, m, r_d, v

_TWO = sp.Integer(2)
_POISSON_VOID = exp(-lam * m * pi * r**2)


def _integral_in(formula: Formula, *but: sp.Expr) -> sp.Expr:
    (integral,) = formula.expr.atoms(sp.Integral) - set(but)
    return integral


class _Lemmas:
    """The facts that the inequalities rest on. The prover proves each before it uses it."""

    def __init__(self) -> None:
        self.hits = _integral_in(MCP.contact_cdf())
        self.own_hits = _integral_in(MCP.nearest_neighbor_cdf(), self.hits)
        self.mean_hits = Integral(m * MCP.offspring_distance_cdf().expr.xreplace({x: v}) * v, (v, 0, r + r_d))
        # By parts: the lens shrinks by its chord, and v times the chord integrates to an incomplete beta function.
        chords = r**2 * r_d**2 * cap_share((v**2 - (r - r_d) ** 2) / (4 * r * r_d), _TWO)
        by_parts = sp.Lambda(v, m * (v**2 * crossing_lens(r, r_d, v, _TWO) + chords) / (2 * r_d**2))
        self.campbell = Hints(antiderivatives=(by_parts,))
        self.below_poisson = (
            Fact("a cluster hits no more often than it has points in the ball", self.hits, "<=", self.mean_hits),
            Fact("the clusters' mean counts add up", self.mean_hits, "==", m * r**2 / 2, hints=self.campbell),
        )
        self.siblings_help = (Fact("siblings can only bring a neighbour nearer", self.own_hits, ">=", sp.S.Zero),)


def _dominance(known: _Lemmas) -> Iterator[Claim]:
    contact, nearest, j = MCP.contact_cdf(), MCP.nearest_neighbor_cdf(), MCP.j_function()
    parts = (Comparison(nearest, contact.expr, relation="<=", hints=Hints(known.siblings_help)),)
    yield Claim(
        PAPER, "proposition-1-nearest-neighbor", "the contact distance dominates the nearest-neighbour one", parts
    )
    yield Claim(
        PAPER,
        "proposition-1-poisson",
        "the contact distance dominates that of a Poisson process of the same intensity",
        (Comparison(contact, 1 - 1 / _POISSON_VOID, relation=">="),),
        correction=(Comparison(contact, 1 - _POISSON_VOID, relation=">=", hints=Hints(known.below_poisson)),),
        note="The exponent lacks its minus sign in the version that we read. Appendix C has it, "
        "so this is probably a slip of text extraction.",
        extraction_slip=True,
    )

    own_misses, whole = _integral_in(j), Integral(v, (v, 0, r_d))
    chance = (
        Fact("it is not negative", own_misses, ">=", sp.S.Zero),
        Fact("it is at most 1", own_misses, "<=", whole),
        Fact("the offsets have a law", whole, "==", r_d**2 / 2),
    )
    void, linearised = contact.complement(), exp(-2 * pi * lam * known.mean_hits)
    for step, summary, part in (
        (
            "a",
            "no neighbour: the other clusters miss, and so does the point's own",
            Comparison(nearest.complement(), void.expr * j.expr),
        ),
        (
            "b",
            "dropping the second factor gives an upper bound",
            Comparison(nearest.complement(), void.expr, relation=">=", hints=Hints(chance)),
        ),
        (
            "c",
            "1 − exp(−ξ) ≤ ξ under the integral",
            Comparison(void, linearised, relation="<=", hints=Hints(known.below_poisson[:1])),
        ),
        (
            "d",
            "that bound is the Poisson chance of an empty ball",
            Comparison(Poisson(lam * m).contact_cdf().complement(), linearised, hints=known.campbell),
        ),
    ):
        yield Claim(PAPER, f"appendix-c-step-{step}", summary, (part,))


def _wide_clusters(known: _Lemmas) -> Iterator[Claim]:
    # A parent within r_d − r covers the whole ball, and hits it with this chance.
    chance = 1 - exp(-m * r**2 / r_d**2)
    covering, others = Integral(chance * v, (v, 0, r_d - r)), Integral(v, (v, r_d - r, r_d))
    facts = (
        *known.below_poisson,
        Fact("the parents that cover the ball are some of those that hit", known.hits, ">=", covering),
        Fact("their share", covering, "==", chance * (r_d - r) ** 2 / 2),
    )
    own_facts = (
        *known.siblings_help,
        Fact("any other own parent hits at most always", known.own_hits, "<=", covering + others),
        Fact("the share of those", others, "==", (r_d**2 - (r_d - r) ** 2) / 2),
    )
    lower, upper = 1 - exp(-lam * pi * (r_d - r) ** 2 * chance), 1 - _POISSON_VOID
    own_upper = upper + 1 - (1 - chance) * (r_d - r) ** 2 / r_d**2
    poisson = Poisson(lam * m).contact_cdf()
    parts = tuple(
        Comparison(
            poisson, sp.Limit(formula.expr, r_d, oo), (r > 0,), label=label, hints=Hints(first, squeeze=(lower, r, top))
        )
        for label, formula, first, top in (
            ("contact", MCP.contact_cdf(), facts, upper),
            ("nearest neighbour", MCP.nearest_neighbor_cdf(), facts + own_facts, own_upper),
        )
    )
    yield Claim(PAPER, "section-3-poisson-limit", "both distributions tend to the Poisson one as r_d grows", parts)


def _figure_2() -> Claim:
    wider = sp.Symbol("wider_radius", positive=True)
    narrow, wide = (MaternCluster(Rational(2, 100_000), 30, radius) for radius in (r_d, wider))
    plotted = (r_d >= 10, r_d < wider, wider <= 100, r > 0, r <= r_d)
    return Claim(
        PAPER,
        "figure-2",
        "wider clusters shorten the contact distance, and lengthen the nearest-neighbour one",
        (
            Comparison(narrow.contact_cdf(), wide.contact_cdf().expr, plotted, ">=", "contact"),
            Comparison(
                narrow.nearest_neighbor_cdf(), wide.nearest_neighbor_cdf().expr, plotted, "<=", "nearest neighbour"
            ),
        ),
        note="An observation on the figure, whose radii the text does not give. We check radii from 10 to 100, and r up "
        "to the smaller. It is no general law: beyond twice the radius, the nearest-neighbour order reverses.",
    )


def claims() -> Iterator[Claim]:
    known = _Lemmas()
    yield from _dominance(known)
    yield from _wide_clusters(known)
    yield _figure_2()
