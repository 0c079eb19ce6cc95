"""Values computed apart from stochgeo, to 20 digits or more."""

import json
from pathlib import Path

import pytest

from stochgeo.reading import as_formula
from tests.support import assert_right

FAMILIES = {"first"}
LINES = [json.loads(line) for line in Path(__file__).with_name("reference_values.jsonl").read_text().splitlines()]
CASES = [line for line in LINES if line["family"] in FAMILIES]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['formula']} {case['at']}")
def test_reference_value(case):
    assert_right(as_formula(case["formula"]), case["value"], min(30, case["digits"]), **case["at"])
