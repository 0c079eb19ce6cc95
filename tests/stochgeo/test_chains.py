"""Verdicts on whole texts: scripts, trailing definitions and chains, and what the verdict says was skipped."""

import pytest

import stochgeo as sg
from stochgeo.refereeing import read_comparison

VOID = "Poisson().contact_cdf()"
RIGHT, OTHER, WRONG = "1 - exp(-pi*intensity*r**2)", "-expm1(-pi*intensity*r**2)", "1 - exp(-2*intensity*r**2)"
MEAN = "pi*intensity*r**2"


def check(text, against=VOID, **options):
    return sg.check(text, against, where={"lambda": "intensity"}, **options)


@pytest.mark.parametrize(
    "text",
    [
        "r = 2*r; F = 1-exp(-pi*intensity*r.^2);",
        f"F = {RIGHT}\nF -= 0.1*r",
        "mpmath.gammainc(1, pi*intensity*r**2)",
        f"F = {RIGHT}; F(r > 3) = 1;",
        f"intensity = 0.5; F = {WRONG}",
    ],
)
def test_a_wrong_script_is_refuted(text):
    assert check(text).status == "refuted"


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        (r"F(r) = 1 - e^{-\lambda\pi r^2}, \quad \delta = 2/\alpha \quad (3)", {"F(r)", r"\delta = 2/\alpha", "(3)"}),
        ("F = 1-exp(-pi*lambda*r.^2);\nF(r<0) = 0;", {"F(r<0) = 0"}),
        (f"intensity = 2; F = {RIGHT}; c = 3", {"intensity = 2", "c = 3"}),
        (f"P(N > 0) = 1 - P(N = 0) = {RIGHT}", {"P(N > 0)", "1 - P(N = 0)"}),
        (f"r = {RIGHT}", {"r"}),
        (f"{RIGHT} = F(r)", {"F(r)"}),
    ],
)
def test_a_right_text_holds_and_says_what_was_skipped(text, skipped):
    verdict = check(text)
    assert verdict.status == "proved"
    assert {each.text for each in verdict.skipped} == skipped
    assert all(each in repr(verdict) for each in skipped)


@pytest.mark.parametrize(
    ("text", "link"),
    [
        (f"F(r) = {RIGHT} = {OTHER}", None),
        (f"F(r) = {WRONG} = {RIGHT}", 1),
        (f"F(r) = {RIGHT} = {WRONG} = {OTHER}", 2),
        (f"{WRONG} = {RIGHT}", 1),
        (f"{RIGHT} = {WRONG}", 1),
        (f"{WRONG} = {WRONG}", 0),
        (f"F(r) <= {MEAN}", None),
        (f"F(r) >= {MEAN}", 1),
        (f"F(r) = {RIGHT} >= {MEAN} = intensity*pi*r*r", 2),
        (f"{WRONG} = F(r)", 1),
        (f"{WRONG} = {WRONG} <= F(r)", None),
        (f"F(r) = {RIGHT} <= 2*{MEAN} <= {MEAN}", 3),
        (f"{WRONG} <= F(r) <= {MEAN}", None),
        (f"{MEAN} <= F(r) <= 1", 1),
    ],
)
def test_the_first_link_that_fails_is_named(text, link):
    verdict = check(text)
    assert verdict.succeeded == (link is None)
    assert (verdict.failed_link and verdict.failed_link.number) == link


def test_a_bound_is_checked_link_by_link_too():
    assert check(f"F(r) <= {MEAN} = intensity*pi*r*r", relation=">=").succeeded
    assert check(f"F(r) <= 2*{MEAN} = {MEAN}", relation=">=").failed_link.number == 2


@pytest.mark.parametrize(
    "text",
    [f"F(r) <= {MEAN} = intensity*pi*r*r", pytest.param(f"F = {RIGHT} <= {MEAN} = {MEAN}", marks=pytest.mark.slow)],
)
def test_a_bound_after_a_final_equals_sign_does_not_pass_for_an_equality(text):
    with pytest.raises(sg.DomainError, match="give relation >="):
        check(text)


@pytest.mark.parametrize("text", [f"F(r) = {WRONG} <= {MEAN} = {MEAN}", f"{MEAN} <= F(r) <= 2*{MEAN}"])
def test_a_relation_leaves_no_link_to_the_quantity_unchecked(text):
    assert check(text, relation=">=").failed_link.number == 1


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("F(r) <= 2", "the quantity <= 2"),
        ("0 <= F(r) < 2", "0 <= the quantity <= 2"),
        ("1 = 1 >= F(r)", "1 = 1 >= the quantity"),
        (f"0 <= F(r) = {RIGHT}", f"0 <= {RIGHT}"),
    ],
)
def test_the_reading_shows_the_relation_that_is_checked(text, reading):
    assert read_comparison(text, VOID, "==", None, None).label == reading


@pytest.mark.slow
def test_a_link_that_cannot_be_decided_is_skipped_only_if_the_last_side_stands_without_it():
    dirichlet = r"\int_0^\infty \frac{2\sin(t)}{\pi t} (1 - e^{-\pi\lambda r^2}) dt"
    verdict = check(rf"F = {dirichlet} = 1 - e^{{-\pi\lambda r^2}}")
    assert [link.status for link in verdict.links] == ["undecided", "proved"]
    assert verdict.succeeded
    assert dirichlet in verdict.skipped[-1].text
    assert check(rf"F = {dirichlet} \le 1").status == "undecided"


@pytest.mark.slow
def test_a_trailing_range_or_value_narrows_the_domain():
    assert check(r"1 - e^{-\pi r^2}, \quad \lambda = 1").succeeded
    assert check(r"1 - e^{-\pi r^2}, \quad \lambda = 2").status == "refuted"
    assert check(r"\min(1 - e^{-\lambda\pi r^2}, 9\lambda), \quad 0 \le r \le 1").succeeded


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("intensity = 1; F = 1 - exp(-pi*r^2)", "assume intensity == 1"),
        (f"def F(r):\n    intensity = 2\n    return {RIGHT}", "assume intensity == 2"),
        (f"def F(r, intensity):\n    return {RIGHT}\ny = F(r, 2)", "assume intensity == 2"),
        (f"def cdf(r):\n    return {RIGHT}\ndef pdf(r):\n    return r", "cdf may be the result"),
        ("G = exp(-pi*lambda*r.^2); plot(r, 1 - G)", "argument of plot"),
        (r"1 - e^{-B(\lambda, r)}", "Euler's Beta"),
        (r"1 - e^{-\lambda(r)}", "product"),
    ],
)
def test_a_refutation_never_rests_on_a_guess(text, hint):
    with pytest.raises(sg.DomainError, match=hint):
        check(text)


@pytest.mark.slow
def test_a_number_too_long_to_print_gives_no_traceback():
    assert check(f"({RIGHT})*(1 - 0.3/cosh(5000*log(intensity*r**2/0.37)))").status == "refuted"


@pytest.mark.slow
def test_a_sum_with_a_symbolic_limit():
    shell = "Poisson(dim=dim).mean_count()"
    one = r"\sum_{k=0}^{d} \binom{d}{k} 2^{-d} \left(\prod_{k=1}^{d} k\right) / d!"
    text = rf"\frac{{\lambda \pi^{{d/2}} r^d}}{{\Gamma(1 + d/2)}} \cdot \left({one}\right)"
    where = {"lambda": "intensity", "d": "dim"}
    assert sg.check(text, shell, where=where).succeeded
    assert sg.check(text.replace("k=0", "k=1"), shell, where=where).status == "refuted"


def test_the_command_and_a_file_say_what_was_skipped(cli, tmp_path):
    text = f"F(r) = {RIGHT} = {WRONG}"
    status, out, _ = cli("check", text, "--against", VOID)
    assert status == 1
    assert "Skipped: F(r) (it only names the quantity)" in out
    assert "link 2" in out
    claims = "".join(f"[[claim]]\nagainst = '{VOID}'\ncandidate = '{each}'\n" for each in (text, "intensity(r)"))
    (path := tmp_path / "paper.toml").write_text(f"version = 1\n{claims}")
    first, second = cli("verify", str(path), "--json", "--jobs", "1")[1]["claims"]
    assert (first["failed_link"]["number"], first["skipped"][0]["text"]) == (2, "F(r)")
    assert second["status"] == "undecided"


@pytest.mark.parametrize("text", ["intensity(r)", f"F(r) <= {MEAN} = {MEAN}"])
def test_a_corrected_claim_stays_a_success_where_its_text_has_two_readings(cli, tmp_path, text):
    claim = f"against = '{VOID}'\ncandidate = '{text}'\ncorrection = '{RIGHT}'"
    (path := tmp_path / "paper.toml").write_text(f"version = 1\n[[claim]]\n{claim}")
    status, out, _ = cli("verify", str(path), "--jobs", "1")
    assert status == 0
    assert "refuted; correction proved" in out


def test_a_line_of_a_script_is_not_taken_for_an_eaten_command(cli, tmp_path):
    script = f"c = 1\nu = {MEAN}\ne = exp(-u)\nF = c - e"
    (path := tmp_path / "paper.toml").write_text(
        f"version = 1\n[[claim]]\nagainst = '{VOID}'\ncandidate = '''\n{script}'''"
    )
    assert cli("verify", str(path), "--jobs", "1")[0] == 0
