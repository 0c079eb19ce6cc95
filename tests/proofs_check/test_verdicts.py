"""Every verdict is earned: the catalogue holds, and wrong formulas do not."""

from dataclasses import replace

import pytest
import sympy as sp
from sympy.core.function import AppliedUndef

import stochgeo as sg
from derive.lemmas import Fact, Step
from derive.papers import find_claim
from proofs_check import verifier
from proofs_check.prover import Proof, prove
from proofs_check.simulation_check import check_by_simulation
from tests.support import relative_error, slow, slow_where

APPROXIMATIONS = [f"cluster-holes/section-4-{name}" for name in ("displaced", "linear", "exponential")]
BY_INVERSION = [f"additive-matern/{name}" for name in ("equation-12", "beyond-proposition-16-closed-form")]
THINNING_SLIPS = ("proposition-10", "proposition-16", "equation-24", "section-4-difference")
THINNING_SLIPS += ("remark-4", "remark-12-integral", "remark-12-index")
BY_NUMBERS = ("theorem-1-poisson-union", "proposition-3-inhomogeneous", "proposition-4", "proposition-4-eigenvalues")
SINR_SLIPS = """equation-3.16 example-4.1 table-1-epsilon-0.02 equation-5.8 corollary-5.6 condition-c proposition-6.12
proposition-6.15-remark example-6.2-large-radius example-6.13 equation-6.28 example-6.14-parameters example-6.14"""
SINR_BY_NUMBERS = """proposition-3.2-noise proposition-3.2-nearest equation-4.2 equation-4.3 equation-4.4
proposition-a.2 proposition-5.3 proposition-5.5 equation-5.5 equation-5.19 equation-5.20 proposition-6.1 proposition-6.5
proposition-a.1 proposition-6.6 proposition-6.8 proposition-6.16 corollary-6.18 corollary-5.4 section-4-covariance"""
EXPECTED = {
    **{f"sinr-coverage/{name}": ("refuted", "proved") for name in SINR_SLIPS.split()},
    **{f"sinr-coverage/{name}": ("confirmed", None) for name in SINR_BY_NUMBERS.split()},
    "sinr-coverage/proposition-6.15": ("refuted", "confirmed"),
    "sinr-coverage/corollary-6.9": ("unchecked", None),
    **{f"germ-grain/{name}": ("confirmed", None) for name in (*BY_NUMBERS, "figure-1")},
    **{f"germ-grain/{name}": ("refuted", "proved") for name in ("equation-20", "corollary-2-proof")},
    **dict.fromkeys([*APPROXIMATIONS, *BY_INVERSION, "cluster-distances/figure-2"], ("confirmed", None)),
    "additive-matern/proposition-3": ("refuted", "confirmed"),
    **dict.fromkeys(
        [
            *(f"additive-matern/{name}" for name in THINNING_SLIPS),
            *(
                f"cluster-holes/{name}"
                for name in ("equation-1", "section-3-scaling-factor", "section-4-overlapping-holes")
            ),
            *(
                f"cluster-distances/{name}"
                for name in ("appendix-a-case-2", "appendix-b-case-2", "proposition-1-poisson")
            ),
        ],
        ("refuted", "proved"),
    ),
    "cluster-holes/section-3-bound": ("refuted", "confirmed"),
}
# Each paper, and each kind of verdict. `make verify` checks all of the claims too.
SAMPLE = {
    "cluster-holes": "theorem-1 theorem-2-case-1 section-4-exponential equation-14 equation-30",
    "cluster-distances": "equation-2 equation-5 appendix-b-series proposition-1-nearest-neighbor figure-2",
    "germ-grain": "lemma-1 theorem-1-poisson-union proposition-1 proposition-2 proposition-4-eigenvalues equation-20",
    "additive-matern": "proposition-1 remark-4 remark-8-heavy-tail equation-12 proposition-10 corollary-3",
    "sinr-coverage": """proposition-3.1 equation-3.16 equation-4.3 table-1-epsilon-0.02 corollary-5.4 corollary-5.6
        proposition-6.8 corollary-6.9 proposition-6.11 proposition-6.16""",
}
SAMPLED = {f"{paper}/{name}" for paper, names in SAMPLE.items() for name in names.split()}


@pytest.mark.parametrize(
    "claim", slow_where(lambda claim: claim.id not in SAMPLED, sg.claims()), ids=lambda claim: claim.id
)
def test_claim(claim):
    verdict = sg.verify(claim)
    assert (verdict.status, verdict.correction and verdict.correction.status) == EXPECTED.get(
        claim.id, ("proved", None)
    )
    outcomes = {(item.kind, item.outcome) for item in (verdict.correction or verdict).evidence}
    assert ("numbers", "inconclusive") not in outcomes
    simulable = any(part.about.measures and not part.about.general.has(AppliedUndef) for part in claim.parts)
    assert outcomes & {("simulation", "passed"), ("gap", "measured")} or not simulable


@pytest.mark.parametrize(
    ("paper", "last"), [("cluster-holes", 34), ("cluster-distances", 11), ("additive-matern", 29), ("germ-grain", 24)]
)
def test_every_numbered_equation_has_one_claim(paper, last):
    assert sorted(number for claim in sg.claims(paper) for number in claim.equations) == list(range(1, last + 1))


def test_every_equation_of_the_sinr_paper_has_one_claim():
    # Sections 3 and 5 go on from the count of the section before.
    ranges = {"2": (1, 4), "3": (5, 17), "4": (1, 4), "5": (5, 20), "6": (1, 32), "A": (1, 3)}
    numbers = [f"{section}.{n}" for section, (first, last) in ranges.items() for n in range(first, last + 1)]
    assert sorted(number for claim in sg.claims("sinr-coverage") for number in claim.equations) == sorted(numbers)


def test_a_refutation_rests_on_disjoint_enclosures():
    found = sg.verify("cluster-distances/appendix-a-case-2").evidence[0]
    assert found.details["certified"]
    assert "enclosures are disjoint" in found.text


def test_a_bound_the_wrong_way_round_is_refuted():
    thinned = sg.MaternCluster(2e-5, 20, 50, 15, 3, "thinned").contact_cdf()
    assert sg.verify(thinned).label == "proved as an upper bound"
    assert sg.verify(replace(thinned, exactness="lower bound")).status == "refuted"


@pytest.mark.parametrize(
    "claim_id", ["cluster-distances/proposition-1-nearest-neighbor", "cluster-distances/appendix-c-step-c"]
)
def test_a_reversed_dominance_is_refuted_and_has_no_proof(claim_id):
    part = find_claim(claim_id).parts[0]
    reverse = replace(part, relation=">=")
    assert sg.verify(replace(find_claim(claim_id), statement=lambda: [reverse])).status == "refuted"
    assert not prove(Fact("", part.printed, ">=", part.about.expr, hints=part.hints), part.about.assumptions).proved


def test_a_wrong_limit_has_no_proof():
    part = find_claim("cluster-distances/section-3-poisson-limit").parts[0]
    assert not prove(Fact("", part.printed, "==", part.about.expr**2, part.where, part.hints), ()).proved


def test_proposition_10_is_a_slip_of_extraction_with_a_true_counterexample():
    verdict = sg.verify("additive-matern/proposition-10")
    claim, point = verdict.claim, verdict.counterexample
    printed = claim.printed.subs({claim.about.symbols[name]: value for name, value in point.items()}).evalf(30)
    assert claim.extraction_slip
    assert relative_error(verdict.values["stated"], printed) < 1e-20
    assert relative_error(verdict.values["actual"], sg.evaluate(claim.about, **point)) < 1e-12
    assert relative_error(printed, verdict.values["actual"]) > 1e-3


def mutant(claim_id, change):
    claim = find_claim(claim_id)
    part = claim.parts[0]
    printed = change(part.printed, part.about.symbols)
    assert printed != part.printed
    return replace(claim, statement=lambda: [replace(part, printed=printed, facts=())])


def move_breakpoint(printed, s):
    old, new = s["radius"] - s["x"], s["radius"] - s["x"] * sp.Rational(999, 1000)
    return sp.Piecewise(*((value, condition.xreplace({old: new})) for value, condition in printed.args))


CLUSTER, GRAINS, THINNING = (
    "cluster-holes/theorem-2-case-4",
    "germ-grain/theorem-1-two-point-constant",
    "additive-matern/corollary-3",
)
MUTANTS = {
    "cluster sign": (
        CLUSTER,
        lambda e, s: e.xreplace({s["radius"] ** 2 - s["hole_radius"] ** 2: s["radius"] ** 2 + s["hole_radius"] ** 2}),
    ),
    "cluster constant": (CLUSTER, lambda e, s: e.xreplace({sp.Rational(3, 4): sp.Rational(2, 3)})),
    "cluster breakpoint": (CLUSTER, move_breakpoint),
    "cluster missing case": (CLUSTER, lambda e, s: sp.Piecewise(*e.args[:-1])),
    "grains sign": (
        GRAINS,
        lambda e, s: e.xreplace({s["h"] ** 2: -(s["h"] ** 2)}).replace(
            sp.betainc_regularized, lambda a, b, _, z: -sp.betainc_regularized(a, b, 0, 2 - z)
        ),
    ),
    "grains constant": (GRAINS, lambda e, s: e.xreplace({s["h"] ** 2: s["h"] ** 2 / 2})),
    "grains breakpoint": (
        GRAINS,
        lambda e, s: e.replace(lambda n: n.is_Relational, lambda n: s["h"] < sp.Rational(199, 100) * s["radius"]),
    ),
    "grains exponent": (
        "germ-grain/theorem-1-two-point-uniform",
        lambda e, s: e.xreplace({s["dim"] / 2 + sp.S.Half: s["dim"] / 2}),
    ),
    "thinning sign": (THINNING, lambda e, s: e.xreplace({1 - 2 / s["exponent"]: 1 + 2 / s["exponent"]})),
    "thinning constant": (THINNING, lambda e, s: e * (1 + sp.Rational(1, 10**20))),
    "thinning exponent": (THINNING, lambda e, s: e.xreplace({s["scale"] ** 2: s["scale"] ** 3})),
}


@pytest.mark.parametrize("name", MUTANTS)
def test_a_wrong_formula_is_refuted(name):
    verdict = sg.verify(mutant(*MUTANTS[name]))
    assert verdict.status == "refuted"
    assert verdict.counterexample
    assert not verdict.succeeded


@pytest.mark.parametrize("name", MUTANTS)
def test_a_wrong_formula_has_no_proof(name, monkeypatch):
    monkeypatch.setattr(verifier, "check_numbers", lambda *_: [verifier.Evidence("numbers", "inconclusive", "")])
    monkeypatch.setattr(verifier, "check_by_simulation", lambda *_: [])
    assert sg.verify(mutant(*MUTANTS[name])).status == "undecided"


@pytest.mark.parametrize("factor", [sp.Rational(102, 100), sp.Rational(98, 100)])
@pytest.mark.parametrize(
    "claim_id",
    [
        CLUSTER,
        "cluster-holes/theorem-1",
        GRAINS,
        "germ-grain/theorem-1-two-point-exponential",
        THINNING,
        "additive-matern/proposition-1",
        "additive-matern/proposition-4",
        "additive-matern/proposition-7",
    ],
)
def test_simulation_alone_rejects_two_percent(claim_id, factor):
    part = find_claim(claim_id).parts[0]
    evidence = check_by_simulation(part.about.restated(factor * part.printed, part.where), part.about, seed=1)
    assert {item.outcome for item in evidence} == {"failed"}


@pytest.mark.parametrize(
    "formula",
    [
        "MaternCluster(2e-5, 30, 40).contact_cdf()",
        "MaternCluster(1e-5, 20, 50, 15, dim=3).contact_cdf().complement()",
        "MaternCluster(dim=2).offspring_distance_pdf()",
        slow("MaternCluster(dim=d).offspring_distance_pdf()"),
        slow("ThomasCluster(1e-6, 20, 15, dim=3).nearest_neighbor_cdf(k=2)"),
        "ThomasCluster().ripley_k()",
        "ThomasCluster(dim=3).offspring_distance_pdf()",
        "MaternCluster(0.1, 5, 1, 0.5).pair_correlation()",
        "MaternCluster(0.1, 5, 1).j_function()",
        "MaternCluster(0.1, 5, 1).pgfl(lambda t: 1/(1 + s/t**4))",
        "GermGrain(Poisson(0.0022064), 10).two_point().complement()",
        slow("GermGrain(Ginibre(1/pi), Uniform(0, 1)).coverage()"),
        "GermGrain(Determinantal(lambda x, y: sinc(pi*(x[0] - y[0])), 2, dim=1), 0.4).two_point()",
        slow("GermGrain(Binomial([0.5, 0.9], Box((-1, -1), (1, 2))), 1).linear_contact(conditional=True)"),
        slow("GermGrain(ThomasCluster(0.1, 4, 0.5), 1).spherical_contact()"),
        "MaternThinning(1, Uniform(1, 2), PowerLaw(3), max_threshold=Exponential(2)).retention()",
    ],
)
def test_a_users_formula_is_proved_and_simulated(formula):
    verdict = sg.verify(formula)
    assert verdict.status == "proved"
    assert any(item.kind == "simulation" and item.outcome == "passed" for item in verdict.evidence)


def test_a_wrong_derivation_is_refuted_by_simulation():
    formula = sg.MaternCluster(2e-5, 30, 40).contact_cdf()
    wrong = formula.general * sp.Rational(102, 100)
    assert sg.verify(replace(formula, general=wrong, derivation=(Step("", wrong),))).status == "refuted"


def test_without_a_proof_a_claim_is_only_confirmed(monkeypatch):
    monkeypatch.setattr(verifier, "prove", lambda *_: Proof(False, timed_out=True))
    assert sg.verify("additive-matern/corollary-3").status == "confirmed"


def test_a_false_side_statement_is_no_pass():
    claim = find_claim(THINNING)
    false = Fact("", claim.printed, "<", sp.S.One)
    assert not sg.verify(replace(claim, statement=lambda: [replace(claim.parts[0], facts=(false,))])).succeeded
