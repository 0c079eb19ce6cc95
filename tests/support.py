"""Strategies made from the parameters' declarations, and comparisons at any precision."""

import math
import os
import shutil

import mpmath
import pytest
import sympy as sp
from hypothesis import strategies as st

import stochgeo as sg
from numeric.backends.arb_backend import midpoint

precise = mpmath.mp.clone()
precise.dps = 120


def relative_error(value, reference):
    value, reference = precise.mpf(value), precise.mpf(reference)
    return abs(value / reference - 1) if reference else abs(value) * precise.inf if value else 0


def assert_right(formula, reference, digits=30, **values):
    """Right in float64, where that can hold the value, and at `digits`."""
    assert relative_error(sg.evaluate(formula, digits=digits, **values), reference) < precise.mpf(10) ** -digits
    if reference == 0 or 1e-307 < abs(precise.mpf(reference)) < 1e308:
        assert relative_error(float(sg.evaluate(formula, **values)), reference) < 1e-12


def assert_encloses(ball, reference, digits, known_digits=60):
    """The ball is as narrow as asked, and holds the reference, which is itself good to `known_digits`."""
    middle, radius = (precise.mpf(midpoint(part)) for part in (ball, ball.rad()))
    reference = precise.mpf(reference)
    assert radius <= abs(middle) * precise.mpf(10) ** -digits
    assert abs(middle - reference) <= radius + abs(reference) * precise.mpf(10) ** -known_digits


def _typical(parameter):
    low, high = map(float, parameter.typical)
    if parameter.integer:
        return st.integers(int(low), int(high))
    return st.integers(math.ceil(100 * low), int(100 * high)).map(lambda n: n / 100)


def _extreme(parameter):
    if parameter.integer or parameter.signed or parameter.maximum is not None:
        return _typical(parameter)
    sizes = st.builds(lambda m, e: float(f"{m}e{e}"), st.integers(1, 9), st.integers(-14, 7))
    return st.one_of(sizes, _typical(parameter))


def is_legal(formula, point):
    exact = {symbol: sp.Rational(str(point[name])) for name, symbol in formula.symbols.items()}
    return all(condition.subs(exact) for condition in formula.assumptions)


def points(formula, extreme=False):
    """Values for every symbol, from the declared typical ranges or from 1e-14 to 1e8."""
    values = {name: (_extreme if extreme else _typical)(formula.parameters[name]) for name in formula.symbols}
    return st.fixed_dictionaries(values).filter(lambda point: is_legal(formula, point))


def slow(*values):
    """A case that `make test` leaves to `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_where(is_slow, cases):
    return [slow(case) if is_slow(case) else case for case in cases]


def require(tool):
    """The program's path. Without it the test is skipped, or fails where the tools are required."""
    if (path := shutil.which(tool)) is None:
        report = pytest.fail if os.environ.get("STOCHGEO_REQUIRE_TOOLS") == "1" else pytest.skip
        report(f"{tool} is not installed")
    return path
