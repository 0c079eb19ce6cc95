"""A unit that only a workbook's conditional formatting shows."""

import math

import openpyxl
import pytest
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat

import stochgeo as sg


def table(folder, conditional, own="General", cells="A2"):
    """Two rows of r = 3, whose value is exp(−r)."""
    book = openpyxl.Workbook()
    for row in (["r", "other"], [3, 3], [3, 3]):
        book.active.append(row)
    book.active["A2"].number_format = own
    style = DifferentialStyle(numFmt=NumberFormat(200, conditional))
    book.active.conditional_formatting.add(cells, Rule("expression", formula=["TRUE"], dxf=style))
    book.save(path := folder / "table.xlsx")
    return sg.evaluate_table("Poisson(0.5, dim=1).contact_cdf().complement()", path)


@pytest.mark.parametrize(("conditional", "own"), [('0" dB"', "General"), ('0" dBm"', '0" dB"'), ('0"%"', "0")])
def test_a_rule_that_would_change_the_number_refuses_its_rows(tmp_path, conditional, own):
    found = table(tmp_path, conditional, own)
    (problem,) = found.problems
    assert "line 2" in str(problem) and "conditional formatting" in str(problem)
    assert float(found.rows[1][found.value_column]) == pytest.approx(math.exp(-3))


@pytest.mark.parametrize(
    ("conditional", "own", "cells", "r"),
    [
        ('0.0" dB"', '0" dB"', "A2", 10**0.3),
        ('0" m"', "General", "A2:A3", 3),
        ("0.00", "General", "A2:A3", 3),
        ('0" dB"', "General", "B2:B3", 3),
    ],
)
def test_any_other_rule_changes_nothing(tmp_path, conditional, own, cells, r):
    found = table(tmp_path, conditional, own, cells)
    assert not found.problems
    assert float(found.rows[0][found.value_column]) == pytest.approx(math.exp(-r))
