"""Values computed apart from stochgeo, to 20 digits or more."""

import json
import re
from pathlib import Path

import pytest

import stochgeo as sg
from derive.inversion import FromTransform
from derive.nodes import Integral, SumUpTo
from derive.operators import LogProduct, OverSpace
from numeric.precise import mpmath_engine
from stochgeo.evaluation import evaluator_for
from stochgeo.reading import as_formula
from tests.support import assert_encloses, assert_right, relative_error, slow_where

CASES = [json.loads(line) for line in Path(__file__).with_name("reference_values.jsonl").read_text().splitlines()]
COSTLY = re.compile(r"GermGrain\(Ginibre|SinrCoverage\(intensity=0\.2,")
CASES = slow_where(lambda case: COSTLY.match(case["formula"]), CASES)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['formula']} {case['at']}")
def test_reference_value(case):
    assert_right(as_formula(case["formula"]), case["value"], min(30, case["digits"]), **case["at"])


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['formula']} {case['at']}")
def test_reference_value_is_enclosed_and_found_by_mpmath(case):
    formula = as_formula(case["formula"])
    nested = any(each.function.has(Integral) for each in formula.general.atoms(Integral))
    if nested or formula.general.has(FromTransform, OverSpace, SumUpTo):
        with pytest.raises(sg.NotCertifiable, match=r"is estimated|inside an integral"):
            sg.enclose(formula, 30, **case["at"])
        return
    assert_encloses(sg.enclose(formula, 30, **case["at"]), case["value"], 30, known_digits=case["digits"] - 1)
    # Hundreds of integrals take mpmath a minute at 30 digits.
    digits = 10 if any(product.has(Integral) for product in formula.general.atoms(LogProduct)) else 30
    found = evaluator_for(formula).digits(case["at"], digits, mpmath_engine)[()]
    assert relative_error(found, case["value"]) < 10.0**-digits
