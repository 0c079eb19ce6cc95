from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import DomainError
from derive.exact import exact, show
from derive.text import read_arithmetic


@pytest.mark.parametrize(
    "tenth",
    [
        0.1,
        "0.1",
        "1/10",
        "1e-1",
        "-10dB",
        Fraction(1, 10),
        Decimal("0.1"),
        np.float32(0.1),
        np.float64(0.1),
        sp.Float(0.1),
    ],
)
def test_a_number_means_the_decimal_that_was_typed(tenth):
    assert exact(tenth, "x") == sp.Rational(1, 10)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1/pi", 1 / sp.pi), ("2^3*2", 16), ("-2**2", -4), ("sqrt(3)/2", sp.sqrt(3) / 2), ("Rational(1, 3)", sp.S(1) / 3)],
)
def test_arithmetic(text, value):
    assert read_arithmetic(text) == value


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "(10**999)**9999",
        "1e999999999",
        "1e-999999999",
        "1e99999999999999999999999",
        "exp(exp(exp(9)))",
        "2**(10**400)",
        "1e400dB",
        "(" * 300 + "1" + ")" * 300,
        "-" * 5000 + "1",
        "1+" * 4000 + "1",
        "1" * 20_000,
        "1/0",
        "sqrt(-1)",
        "log(0)",
        "nan",
        "1j",
        "0x10",
        "True",
        "__import__('os')",
        "(1).real",
        "[1][0]",
        "lambda: 1",
        "1\0",
        "",
    ],
    ids=lambda text: repr(text[:20]),
)
def test_bad_text_is_refused(text):
    with pytest.raises(DomainError):
        read_arithmetic(text)


@given(st.text("0123456789.e+-*/^() pisqrtlogx,", max_size=20))
def test_any_text_is_read_or_refused(text):
    try:
        value = exact(text, "x")
    except DomainError as error:
        assert str(error).startswith("x = ")
    else:
        assert not value.atoms(sp.Float)


@given(st.fractions(max_denominator=10**6), st.integers(-40, 40))
def test_a_shown_number_reads_back_as_itself(fraction, exponent):
    value = sp.Rational(fraction) * sp.Integer(10) ** exponent
    assert read_arithmetic(show(value)) == value
