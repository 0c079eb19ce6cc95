import subprocess
import sys
from dataclasses import replace

import pytest

from derive import limits
from derive.papers import find_claim
from stochgeo.cli import verify_command

CONTACT = "MaternCluster(parent_intensity=2e-5, mean_points=30, radius=40).contact_cdf()"


def test_eval_prints_only_right_digits(cli):
    assert cli("eval", CONTACT, "r=25", "--json")[1]["rows"] == [{"r": "25", "value": "0.1895566468544"}]
    assert "0.189556646854363998833829429323\n" in cli("eval", CONTACT, "--digits", "30", "r=25")[1]


def test_eval_prints_a_value_that_float64_cannot_hold(cli):
    assert (
        cli("eval", "Poisson(1/pi).contact_cdf().complement()", "r=100", "--json")[1]["rows"][0]["value"]
        == "1.135483865315e-4343"
    )


def test_certify_prints_a_ball_and_right_digits(cli):
    (row,) = cli("eval", CONTACT, "r=25", "--certify", "--digits", "20", "--json")[1]["rows"]
    assert row["value"] == "0.18955664685436399883"
    assert row["enclosure"].startswith("[0.189556646854363998834 +/- ")
    status, _, err = cli("eval", "ThomasCluster(1, 1, 1).pgfl(1/(1 + r**-4))", "--certify")
    assert status == 1
    assert "cannot be enclosed" in err


def test_exactness_shows_wherever_a_formula_is_printed(cli):
    thinned = "MaternCluster(2e-5, 20, 50, 15, dim=3, holes='thinned').contact_cdf()"
    for arguments in (["eval", thinned, "r=5"], ["simulate", thinned, "r=5", "--samples", "100"], ["show", thinned]):
        assert "upper bound" in cli(*arguments)[1]
        assert cli(*arguments, "--json")[1]["exactness"] == "upper bound"


def test_ranges_and_lists_combine(cli):
    rows = cli("eval", "Poisson().contact_cdf()", "intensity=1/pi,-10dB", "r=0:0.3:4", "--json")[1]["rows"]
    assert [(row["intensity"], row["r"]) for row in rows] == [
        (i, r) for i in ("1/pi", "0.1") for r in ("0", "0.1", "0.2", "0.3")
    ]
    assert rows[1]["value"] == "0.009950166250832"


def test_eval_of_a_claim(cli):
    assert cli("eval", "cluster-holes/theorem-1", "r=1", "x=0", "radius=2", "--json")[1]["rows"][0]["value"] == "0.375"


def test_simulate_puts_the_estimate_beside_the_value(cli):
    (row,) = cli("simulate", CONTACT, "r=25", "--samples", "2e4", "--seed", "3", "--json")[1]["rows"]
    assert row["low"] < float(row["value"]) < row["high"]
    assert row["samples"] == 20_000
    assert "99.9% interval" in cli("simulate", CONTACT, "r=0,25", "--samples", "100")[1]


def test_verify_counts_a_corrected_slip_as_success(cli):
    status, document, _ = cli("verify", "additive-matern/proposition-10", "--json")
    (claim,) = document["claims"]
    assert (status, claim["status"], claim["correction"]["status"]) == (0, "refuted", "proved")
    assert claim["extraction_slip"]
    assert set(claim["counterexample"]) == {"intensity", "rate", "scale", "sum_threshold"}
    assert "slip of text extraction" in cli("verify", "additive-matern/proposition-10")[1]


def test_verify_fails_on_a_slip_without_a_correction(cli, monkeypatch):
    claim = find_claim("additive-matern/proposition-10")
    uncorrected = replace(claim, statement=lambda: claim.parts)
    monkeypatch.setattr(verify_command, "matching_claims", lambda pattern: [uncorrected])
    assert cli("verify")[0] == 1


def test_list_and_show(cli):
    assert "cluster-holes/theorem-2-case-4" in cli("list")[1]
    assert [model["name"] for model in cli("list", "maternclu", "--json")[1]["models"]] == ["MaternCluster"]
    shown = " ".join(cli("show", "cluster-holes/theorem-2-case-4")[1].split())
    assert all(text in shown for text in ("Assumptions", "hole_radius < radius", "arXiv 2210.06065", "Steps"))
    assert cli("show", CONTACT, "--json")[1]["assumptions"] == ["r >= 0"]


def test_an_accuracy_not_reached_is_status_1(cli, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SECONDS_PER_VALUE", -1)
    status, out, err = cli("eval", CONTACT, "r=25", "--digits", "30")
    assert (status, out) == (1, "")
    assert "not reached at r = 25" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["evl"], "Did you mean 'eval'"),
        (["eval"], "FORMULA"),
        (["eval", CONTACT], "no value was given for r"),
        (["eval", CONTACT, "r"], "name=value"),
        (["eval", CONTACT, "r=1", "r=2"], "twice"),
        (["eval", CONTACT, "rr=1"], "Did you mean 'r'"),
        (["eval", CONTACT, "r=nan"], "finite"),
        (["eval", CONTACT, "r=1,,2"], "r = ''"),
        (["eval", CONTACT, "r=0:1"], "from:to:count"),
        (["eval", CONTACT, "r=-1:1:3"], "r = -1 is not allowed"),
        (["eval", CONTACT, "r=0:1:1e12"], "2,000,000"),
        (["eval", CONTACT, "r=9**9**9"], "too large"),
        (["eval", CONTACT, "r=1", "--digits", "1e9"], "5,000"),
        (["eval", CONTACT, "r=1", "--frobnicate"], "frobnicate"),
        (["eval", "MaternCluster(radius=9**9**9).contact_cdf()"], "too large"),
        (["eval", "MaternClustre().contact_cdf()"], "Did you mean 'MaternCluster'"),
        (["eval", "MaternCluster().contactcdf()"], "Did you mean 'contact_cdf'"),
        (["eval", "MaternCluster().contact_cdf"], "needs brackets"),
        (["eval", "MaternCluster()"], "call one of its methods"),
        (["eval", "MaternCluster(1, 2, 3, 0, 2, 'own', None, 8).contact_cdf()"], "too many"),
        (["eval", "MaternCluster(**x).contact_cdf()"], "needs a name"),
        (["eval", "MaternCluster().__class__()"], "no method"),
        (["show", "1 + 1"], "not a formula"),
        (["show", "additive-matern/proposition-99"], "no claim matches"),
        (["verify", "nothing*"], "no claim matches"),
        (["list", "zzz"], "no claim matches"),
        (["simulate", CONTACT, "r=1", "--samples", "-5"], "samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_status_2(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_text_is_never_executed(cli, tmp_path):
    mark = tmp_path / "mark"
    for code in (f"open({str(mark)!r}, 'w')", f"__import__('pathlib').Path({str(mark)!r}).touch()"):
        for arguments in (
            [code],
            [f"Poisson({code}).contact_cdf()"],
            [f"Poisson({code!r}).contact_cdf()"],
            [CONTACT, f"r={code}"],
        ):
            assert cli("eval", *arguments)[0] == 2
    assert not mark.exists()


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "stochgeo", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "verify" in done.stdout
    assert not any(name in done.stderr for name in ("sympy", "numpy", "rich"))
