"""Values of users' own functions, computed apart from the product."""

import json
from pathlib import Path

import pytest

import stochgeo as sg
from tests.support import assert_encloses, relative_error

CASES = [json.loads(line) for line in Path(__file__).with_name("trust_values.jsonl").read_text().splitlines()]
RADIAL = [case for case in CASES if ".pgfl(" in case["formula"]]


def name(case):
    return case["formula"]


@pytest.mark.parametrize("case", CASES, ids=name)
def test_in_float64(case):
    assert relative_error(float(sg.evaluate(case["formula"], **case["at"])), case["value"]) < 1e-12


@pytest.mark.parametrize(
    "case", [case if case in RADIAL else pytest.param(case, marks=pytest.mark.slow) for case in CASES], ids=name
)
def test_at_high_precision(case):
    digits = 29 if case in RADIAL else 20
    assert relative_error(sg.evaluate(case["formula"], digits=digits, **case["at"]), case["value"]) < 10.0**-digits


@pytest.mark.parametrize("case", RADIAL, ids=name)
def test_enclosed(case):
    assert_encloses(sg.enclose(case["formula"], 25), case["value"], 25, known_digits=29)
