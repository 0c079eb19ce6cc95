"""`check`, its command, and files of claims."""

import random
from pathlib import Path

import pytest
import sympy as sp

import stochgeo as sg
from benchmarks.mutants import mutants
from benchmarks.referee import as_stated, catalogue, equivalence, is_refuted
from derive.exact import show
from proofs_check.referee.undefined import why_undefined
from tests.support import slow, slow_where

R, N = sp.Symbol("r", positive=True), sp.Symbol("n", positive=True, integer=True)
VOID = "Poisson().contact_cdf()"
RIGHT = "1 - exp(-pi*intensity*r**2)"
OFFSPRING = sg.MaternCluster(dim=3).offspring_distance_pdf()
EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "paper.toml"

THINNING = {r"\lambda": "intensity", r"\mu": "rate", r"\beta": "exponent", "A": "scale"}
M0, S0, GAMMA = {"M_0": "max_threshold"}, {"S_0": "sum_threshold"}, {r"\gamma": "threshold_rate"}
LEVY = {
    r"\lambda": "intensity",
    r"\mu": "rate",
    "A": "scale",
    **S0,
    "a": r"\frac{\lambda \pi^2}{4A^2} \sqrt{\frac{1}{S_0 \mu}}",
}
PLAIN, MODES = {r"\beta": "exponent"}, r"\frac{1}{\Gamma(1+2/\beta)\Gamma(1-2/\beta)}"
CHI = {r"\chi^{(1)}(z,x)": r"\frac{2z}{r_{\rm d}^2}", "r_d": "radius", "z": "r"}
CHI[r"\chi^{(2)}(z,x)"] = r"\frac{2z}{\pi r_d^2} \cos^{-1}\left(\frac{z^2 + x^2 - r_d^2}{2zx}\right)"
N_BAR = r"\frac{2\pi\lambda\Gamma(2/\beta)}{\beta A^2(\mu s)^{2/\beta}}"
K = r"\frac{2\pi\lambda\Gamma(2/\beta)\Gamma(1-2/\beta)}{\beta A^2} \left(\frac{\gamma}{\mu}\right)^{2/\beta}"
# Each is a formula as its paper sets it: the claim, with the number of its part, the LaTeX, and the notation.
PASTED = [
    (
        "additive-matern/proposition-7",
        0,
        rf"$$\overline{{\mathcal{{N}}}}(s) = {N_BAR},\tag{{14}}$$",
        THINNING | {"s": "max_threshold"},
    ),
    (
        "additive-matern/corollary-2",
        0,
        r"\lim_{\lambda \to \infty} \lambda p_0^{ext} = (\mu M_0)^{2/\beta} \frac{A^2}{\pi} "
        r"\frac{1}{\Gamma(1+2/\beta)}",
        THINNING | M0,
    ),
    (
        "additive-matern/corollary-2",
        1,
        r"= \left(\frac{\mu}{\gamma}\right)^{2/\beta} \frac{A^2}{\pi}.",
        THINNING | GAMMA,
    ),
    (
        "additive-matern/remark-13",
        0,
        r"\frac{\lambda \widehat{p}_0^{ext}}{\lambda p_0^{ext}} = \Gamma(1 + 2/\beta).",
        PLAIN,
    ),
    ("additive-matern/proposition-8", 0, rf"\mathcal{{K}}(\gamma) = {K}.", THINNING | GAMMA),
    (
        "additive-matern/corollary-3",
        0,
        rf"\left(\frac{{\mu}}{{\gamma}}\right)^{{2/\beta}} \frac{{A^2}}{{\pi}} {MODES}",
        THINNING | GAMMA,
    ),
    (
        "additive-matern/proposition-9",
        0,
        r"F_{S^{t}(0)}(s) = 1 - \operatorname{erf}\left(\frac{\lambda "
        r"H(t)\pi^{2}}{4A^{2}}\sqrt{\frac{1}{s\mu}}\right),",
        {r"\lambda": "intensity", r"\mu": "rate", "A": "scale", "s": "x", "t": "share", "H(t)": "t"},
    ),
    (
        "additive-matern/proposition-10",
        0,
        r"p_0^{add} = \operatorname{erfc}(a) + \frac{1 - e^{-a^2}}{\sqrt{\pi a}},",
        LEVY,
    ),
    ("additive-matern/corollary-4", 0, r"\frac{4A^2}{\pi^2} \sqrt{\frac{S_0 \mu}{\pi}}", LEVY),
    ("additive-matern/remark-14", 0, r"\frac{\sqrt{\pi}}{2} = \Gamma(1 + 1/2).", {}),
    ("additive-matern/remark-14-conjecture", 0, r"\Gamma(1 + 2/\beta)", PLAIN),
    ("additive-matern/proposition-11", 0, r"\frac{1}{\Gamma(1-2/\beta)}", PLAIN),
    (
        "additive-matern/proposition-12",
        0,
        MODES + r" \left(\frac{\gamma'}{\gamma}\right)^{2/\beta}.",
        PLAIN | GAMMA | {r"\gamma'": "max_threshold_rate"},
    ),
    ("additive-matern/proposition-13", 0, r"\frac{2}{\pi} \left(\frac{S_0}{M_0}\right)^{1/2}", S0 | M0),
    ("additive-matern/remark-15", 0, MODES + r" \left(\frac{S_0}{M_0}\right)^{2/\beta}.", PLAIN | S0 | M0),
    ("additive-matern/equation-28", 0, MODES, PLAIN),
    (
        "additive-matern/corollary-7",
        0,
        r"\frac{1 - e^{-\overline{\mathcal{N}}(M_0)}}{\overline{\mathcal{N}}(M_0)} - e^{-\mu M_0/l(r)} \left( "
        r"\frac{1 - e^{-\overline{\mathcal{N}}(M_0)}}{\overline{\mathcal{N}}(M_0)^2} - "
        r"\frac{e^{-\overline{\mathcal{N}}(M_0)}}{\overline{\mathcal{N}}(M_0)} \right)",
        THINNING | M0 | {r"\overline{\mathcal{N}}(s)": N_BAR, "l(r)": r"(Ar)^{-\beta}"},
    ),
    (
        "cluster-distances/equation-2",
        0,
        r"f_Z(z|x) = \begin{cases} \chi^{(1)}(z,x); & 0 \le z \le r_{\rm d} - x, \\ \chi^{(2)}(z,x); & r_{\rm d} - "
        r"x \le z \le r_{\rm d} + x, \end{cases}",
        CHI,
    ),
    (
        "cluster-distances/equation-3",
        0,
        r"f_Z(z|x) = \chi^{(3)}(z,x) = \frac{2z}{\pi r_d^2} \cos^{-1}\left(\frac{z^2 + x^2 - r_d^2}{2zx}\right), "
        r"\quad (3)",
        CHI,
    ),
    (
        "cluster-distances/equation-7",
        0,
        r"\frac{\ell}{\bar{m}} \frac{\bar{m}^{\ell} e^{-\bar{m}}}{\ell!}",
        {r"\ell": "n", r"\bar{m}": "mean_points"},
    ),
    (
        "cluster-distances/proposition-1-poisson",
        0,
        r"1 - \exp(\lambda_{\rm p} \bar{m} \pi r^2)",
        {"lambda_p": "parent_intensity", "m_bar": "mean_points"},
    ),
    ("cluster-holes/equation-28", 0, r"\frac{3}{4} \frac{r (R - x + r)(R + x - r)}{R^3 x}", {"R": "radius"}),
    (
        "sinr-coverage/example-4.1",
        0,
        r"\exp\left[\pi\sqrt{\frac{s}{m}} \arctan\left(R^2\sqrt{\frac{m}{s}}\right) - "
        r"\frac{1}{2}\pi^2\sqrt{\frac{s}{m}}\right],",
        {"m": "rate", "R": "radius"},
    ),
    ("sinr-coverage/example-6.14-mean", 0, r"\frac{2\pi}{R^2 m}", {"m": "rate", "R": "radius"}),
]


@pytest.mark.parametrize(
    ("name", "number", "latex", "where"),
    [slow(*case) if place % 8 else case for place, case in enumerate(PASTED)],
    ids=[f"{each[0]}-{each[1]}" for each in PASTED],
)
def test_a_pasted_closed_form_gets_the_verdict_of_its_claim(name, number, latex, where):
    claim = next(each for each in sg.claims(name) if each.id == name)
    part = claim.parts[number]
    verdict = sg.check(latex, part.about, part.relation, where, part.where)
    assert verdict.status == ("refuted" if claim.correction else "proved")


def diagnosis(verdict):
    return verdict.evidence[0].details.get("diagnosis", "")


def test_the_example_of_the_interface():
    verdict = sg.check("1 - exp(-6e-4*pi*r**2)", against=sg.MaternCluster(2e-5, 30, 40).contact_cdf())
    assert (verdict.status, verdict.reading) == ("refuted", "1 - exp(-3*pi*r**2/5000)")
    assert verdict.counterexample["r"].is_Integer
    assert verdict.evidence[0].details["certified"]


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        (f"({RIGHT})*(1 + 1e-20)", "factor 1 + 1.0e-20"),
        (f"({RIGHT})*2/pi", "factor 2/pi"),
        (f"-({RIGHT})", "wrong sign"),
        ("exp(-pi*intensity*r**2)", "1 minus"),
        (f"{RIGHT} + 1e-15", "plus the constant 1.0e-15"),
        (f"{RIGHT} + sqrt(1 - r) - sqrt(1 - r)*1.0001", ""),
        (f"Piecewise(({RIGHT}, r < 1e7))", "none of its cases"),
        (f"{RIGHT} + Integral(t, (t, 0, oo))", "diverges"),
        (f"{RIGHT} + Integral(exp(-t)/(t - 2), (t, 0, oo))", "pole, at t = 2"),
        (f"Piecewise((1, Eq(r, 0)), ({RIGHT}, True))", "only on a boundary"),
    ],
)
def test_a_refutation_says_how_the_formula_is_wrong(wrong, said):
    verdict = sg.check(wrong, VOID)
    assert verdict.status == "refuted"
    assert said in diagnosis(verdict)
    shown = verdict.as_json()["values"]
    assert shown["stated"] != shown["actual"]
    assert all(len(show(value).strip("0.")) == 1 or value == 0 for value in verdict.counterexample.values())


@pytest.mark.parametrize(
    ("error", "is_there"),
    [
        ("(r > 1.234567)*(r < 1.234568)*1e-20", lambda at: 1.234567 < at["r"] < 1.234568),
        ("(exp(r) > 2 + r)*(exp(r) < 2.000001 + r)", lambda at: abs(at["r"] - 1.146193) < 1e-5),
        ("r*exp(-1e12*(r - 0.7371)**2)", lambda at: abs(at["r"] - 0.7371) < 1e-5),
        ("1e-50/(r + 1e-30)", lambda at: at["r"] < 1e-4),
        ("1e-60*r*intensity**5", lambda at: at["intensity"] > 1e4),
        ("Integral(t > 5e4, (t, 0, r))", lambda at: at["r"] > 5e4),
    ],
)
def test_an_error_in_a_narrow_case_or_a_tail_is_found(error, is_there):
    assert is_there(sg.check(f"{RIGHT} + {error}", VOID).counterexample)


@pytest.mark.parametrize(
    "right",
    [
        r"2\pi\lambda\int_0^r t e^{-\lambda\pi t^2}\,dt",
        "gammainc(pi*lambda*r.^2, 1)",
        "lambda*pi*r^2*(1 - exp(-lambda*pi*r^2))/(pi*r^2*lambda)",
        "tanh(lambda*pi*r^2/2)*(1 + exp(-lambda*pi*r^2))",
        "-expm1(Gamma(-1/2)*sqrt(pi)*lambda*r^2/2)",
        1 - sp.exp(-1.0 * sp.pi * sp.Symbol("lambda") * sp.Symbol("r") ** 2),
    ],
    ids=str,
)
def test_a_right_formula_stands_in_any_form(right):
    assert sg.check(right, VOID, where={"lambda": "intensity"}).status in ("proved", "confirmed")


def test_the_hypergeometric_form_of_a_transform():
    transform = sg.ShotNoise(1, sg.Exponential(1), sg.ClippedPowerLaw(3, 1)).laplace()
    text = r"\exp\left(-\frac{\pi s}{1 + s} - \pi\left({}_2F_1(1, -2/3; 1/3; -s) - 1\right)\right)"
    assert sg.check(text, transform).status == "confirmed"


def test_an_oscillating_integral_or_series_is_not_taken_for_divergent():
    for one in (
        sp.Integral(2 * sp.sin(R) / (sp.pi * R), (R, 0, sp.oo)),
        sp.Sum(-((-1) ** N) / (N * sp.log(2)), (N, 1, sp.oo)),
    ):
        assert why_undefined(one, {}) is None
    assert "diverges" in why_undefined(sp.Sum(1 / N, (N, 1, sp.oo)), {})


def test_relations_and_assumptions():
    assert sg.check("pi*intensity*r**2", VOID, ">=").status == "proved"
    assert sg.check("pi*intensity*r**2", VOID, "<=").status == "refuted"
    assert sg.check("3*r**2/R**3", OFFSPRING, where={"R": "radius"}).status == "refuted"
    rim = "3*r*(radius - x + r)*(radius + x - r)/(4*radius**3*x)"
    assert sg.check(rim, OFFSPRING, assume="|radius - x| < r < radius + x").status == "proved"
    narrowed = sg.check("3*r**2/R**3", OFFSPRING, where={"R": "radius"}, assume="0 < r < R - x")
    assert (narrowed.status, narrowed.reading) == ("proved", "3*r**2/radius**3, where 0 < r and r < radius - x")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"candidate": "lambda_p*r"}, "unknown symbol 'lambda_p'.*intensity, r"),
        ({"candidate": sp.Symbol("q")}, "unknown symbol 'q'"),
        ({"where": {"a": "nothing"}}, "in where, for a:.*unknown symbol 'nothing'"),
        ({"where": {"1 + a": "r"}}, "not the name of a symbol"),
        ({"where": "a=r"}, "where = "),
        ({"assume": "r < 0"}, "leaves nothing"),
        ({"assume": "r + 1"}, "in assume:.*a condition"),
        ({"relation": "<"}, "relation = '<'"),
        ({"candidate": None}, "real number"),
        ({"candidate": sp.zeta(sp.Symbol("r"))}, "no numerical rule for zeta"),
        ({"against": "additive-matern/remark-9"}, "unspecified law"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(sg.DomainError, match=cause):
        sg.check(**{"candidate": "r", "against": VOID, **arguments})


def test_the_command(cli):
    status, out, _ = cli("check", r"1-e^{-\lambda\pi R^2}", "--against", VOID, "--where", r"\lambda=intensity,R=r")
    assert (status, out.splitlines()[0], out.splitlines()[3]) == (0, f"Read as: {RIGHT}", "proved")
    status, record, _ = cli("check", "-r", "--against", VOID, "--assume", "r > 2", "--json")
    assert (status, record["status"], record["reading"]) == (1, "refuted", "-r, where r > 2")
    status, _, err = cli("check", "1/2r", "--against", VOID)
    assert status == 2
    assert err.splitlines()[1:] == ["  1/2r", "     ^"]


def test_the_example_file(cli):
    status, found, _ = cli("verify", str(EXAMPLE), "--json", "--jobs", "1")
    assert status == 0
    assert [each["status"] for each in found["claims"]] == ["proved", "confirmed", "refuted"]
    assert found["claims"][2]["correction"]["status"] == "proved"


SMALL = f"version = 1\n[[claim]]\nid = 'wrong'\nagainst = '{VOID}'\ncandidate = '''\n2π·intensity\n·r²'''\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_reads_the_same_however_it_was_saved(cli, tmp_path, encoding):
    (path := tmp_path / "paper.toml").write_bytes(SMALL.replace("\n", "\r\n").encode(encoding))
    status, out, _ = cli("verify", str(path))
    assert status == 1
    assert "wrong was read as: 2*pi*intensity*r**2" in out


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SMALL.replace("version = 1", ""), "it has no version"),
        (SMALL.replace("version = 1", "version = 2"), "its version is 2"),
        ("version = 1", "no claim"),
        (SMALL + "asume = 'r < 1'", "claim 1 ('wrong'): A claim has no key 'asume'"),
        (SMALL + SMALL[12:], "claim 2 ('wrong'): an earlier claim"),
        (SMALL + 'correction = "\\frac{1}{2}"', "single quotes"),
        (SMALL + 'correction = "\\pi"', "single quotes"),
        (SMALL.replace("π", "2*pi").encode("cp1252"), "line 6: this is not UTF-8"),
    ],
)
def test_a_bad_file_names_its_cause(cli, tmp_path, content, cause):
    (path := tmp_path / "paper.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    status, _, err = cli("verify", str(path))
    assert status == 2
    assert cause in err


@pytest.mark.parametrize("draw", slow_where(bool, range(10)))
def test_a_seeded_sample_of_mutants(draw):
    name = random.Random(draw).choice(sorted(catalogue()))
    identity = catalogue()[name]
    true = as_stated(identity.printed, identity)
    assert not is_refuted(true, identity)
    for _, mutant in mutants(identity.printed, name):
        stated = as_stated(mutant, identity)
        assert is_refuted(stated, identity) or equivalence(stated, true, name), (name, mutant)


def test_a_generating_functional_whose_inner_integral_cancels_far_out():
    density = "Piecewise((3*u**2, u < 1 - v), (3*u*(1 - (u - v)**2)/(4*v), Abs(u - v) < 1), (0, True))"
    inner = f"1 - Integral({density}/(1 + u**-6), (u, 0, oo))"
    pgfl = sg.MaternCluster(0.01, 2, 1, dim=3).pgfl("1/(1 + r**-6)")
    verdict = sg.check(f"exp(-0.04*pi*Integral(v**2*(1 - exp(-2.001*({inner}))), (v, 0, oo)))", pgfl)
    assert verdict.status == "refuted"
    assert 1e-5 < 1 - verdict.values["stated"] / verdict.values["actual"] < 1e-4


@pytest.mark.parametrize("condition", ["x - r < r - radius", "radius - r < r - x", "r - radius > x - r"])
def test_a_condition_with_a_sum_on_each_side(condition):
    verdict = sg.check(f"Piecewise((1, {condition}), (0, True))", OFFSPRING, ">=", assume="r > x + radius")
    assert verdict.status == "proved"


@pytest.mark.parametrize(
    "one",
    [
        "Integral(log(t)/(t**2 - 1), (t, 0, oo))*4/pi**2",
        "Integral(log(t)/((t - 1)*(t + 1)), (t, 0, oo))*4/pi**2",
        "Integral(1 - 1/(1 + (1 - t)**-2), (t, 0, oo))*4/(3*pi)",
        "Integral(1 - (1 - exp(-1 - t**2))/(1 + t**-2), (t, 0, oo))/(pi/2 + sqrt(pi)/(2*E) - pi*erfc(1)/2)",
    ],
)
def test_an_integrand_that_is_zero_over_zero_at_a_node_or_cancels_far_out(one):
    assert sg.check(f"({RIGHT})*{one}", VOID).succeeded
    assert sg.check(f"({RIGHT})*{one}*(1 + 1e-20)", VOID).status == "refuted"
