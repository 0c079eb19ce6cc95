"""The error bounds hold: for each kernel, and for whole expressions."""

import numpy as np
import pytest
import sympy as sp
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

import stochgeo as sg
from numeric.backends.arb_backend import arb_backend, midpoint, working_precision
from numeric.backends.base import Tracked
from numeric.backends.mpmath_backend import mpmath_backend
from numeric.backends.numpy_backend import NumpyBackend
from numeric.functions import FUNCTIONS
from numeric.rules import kronrod_rule
from numeric.tracked import TrackedArithmetic
from tests.support import precise, relative_error, slow_where

rng = np.random.default_rng(0)
WIDE, UNIT = 10 ** rng.uniform(-30, 2.8, 150), np.concatenate([10 ** rng.uniform(-20, 0, 50), rng.random(100)])
SIGNED = WIDE * rng.choice([-1, 1], 150)
STABLE = [
    (index, top * UNIT[::21])
    for index, top in ((2e-8, 300), (0.003, 300), (0.1, 300), (0.25, 100), (0.6, 20), (0.9, 2.5), (0.99, 1.1))
]
ARGUMENTS = {
    **{name: [(SIGNED,)] for name in ("reciprocal", "exp", "expm1", "sin", "cos", "sinc", "atan", "erf", "floor")},
    **{name: [(SIGNED,)] for name in ("tanh", "logistic")},
    **{name: [(WIDE,)] for name in ("sqrt", "log")},
    **{name: [(UNIT,), (-UNIT,)] for name in ("asin", "acos", "log1p")},
    "gamma": [(WIDE,), (170 * UNIT,)],
    "erfc": [(SIGNED,), (26 * UNIT,)],
    "poisson_pmf": [([n], values) for n in (0, 1, 7, 200, 3000) for values in (WIDE, 2 * (n + 1) * UNIT)],
    "gamma_p": [([a], values) for a in (0.5, 1.5, 2, 50, 200) for values in (WIDE, 3 * (a + 1) * UNIT)],
    "gamma_q": [([a], values) for a in (0.5, 1.5, 2, 50, 200) for values in (WIDE, 3 * (a + 1) * UNIT)],
    "sphere_mean": [([d], values) for d in (1, 2, 3, 10, 99) for values in (1e8 * WIDE, 99 * UNIT)],
    "marcum_p": [([d], [a], 45 * UNIT[::2]) for d, a in ((1, 0), (2, 3), (3, 12), (10, 30), (30, 38))],
    "marcum_q": [([d], [a], 45 * UNIT[::2]) for d, a in ((1, 0), (2, 3), (3, 12), (10, 30), (30, 38))],
    **{name: [([d], values) for d, values in STABLE] for name in ("stable_q", "stable_density")},
    "stable_p": [([d], [m], values) for (d, values), m in zip(STABLE, (2, 1, 0, 1, 2, 0, 1), strict=True)],
    "tail_gamma": [([a], WIDE) for a in (0.3, 1, 1.5, 4, 12.5, 400.5)],
    "decay_mean": [([k], values) for k in (0, 1, 2) for values in (WIDE, 9 * UNIT)],
    "power": [(9 * UNIT - 3, WIDE)],
    "betainc": [([a], [b], UNIT) for a in (0.5, 1, 1.5, 2.5, 5.5, 6, 13, 50.5) for b in (a, 0.5)],
}


@pytest.mark.parametrize("name", slow_where(lambda name: name == "stable_p", FUNCTIONS))
@pytest.mark.parametrize("units", [0, 1000, 2**31])
def test_a_kernel_stays_within_its_bound(name, units):
    backend, reference = NumpyBackend(), mpmath_backend(200)
    arithmetic = TrackedArithmetic(backend)
    for arguments in ARGUMENTS[name]:
        *leading, last = (np.array(argument, dtype=float) for argument in arguments)
        with backend.watching():
            found = arithmetic.call(name, [*(Tracked(value, 0) for value in leading), Tracked(last, units)])
            error = arithmetic.error(found)
        exact = [np.array([reference.context.mpf(item) for item in value]) for value in (*leading, last)]
        exact[-1] = exact[-1] * (1 - units * reference.context.ldexp(1, -53))
        gaps = abs(reference.kernel(name)(*exact) - found.value).astype(float)
        known = ~np.isnan(found.value + error)
        assert known.mean() > 0.3
        assert (gaps[known] <= error[known]).all()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_arb_and_mpmath_kernels_agree(name):
    """The certified kernels share no algorithm with mpmath's, Marcum's function included."""
    reference = mpmath_backend(200)
    for arguments in ARGUMENTS[name]:
        exact = [np.array([mpq(float(item)) for item in argument[::10]], dtype=object) for argument in arguments]
        expected = reference.kernel(name)(*map(reference.lift, exact))
        for certified, bits in ((False, 320), (True, 3200 if name == "marcum_q" else 320)):
            with working_precision(bits):
                backend = arb_backend(bits, certified)
                balls = backend.kernel(name)(*map(backend.lift, exact))
            for ball, value in zip(balls, expected, strict=True):
                assert relative_error(midpoint(ball), value) < 1e-50


def test_the_kronrod_rule_is_exact_on_polynomials():
    rule = kronrod_rule()
    for degree in range(27):
        assert rule.weights[0] @ rule.s[:, 0] ** degree == pytest.approx(1 / (degree + 1), rel=2e-15)


x, y = sp.symbols("x y", positive=True)
expressions = st.recursive(
    st.sampled_from([x, y, sp.S.One, sp.Rational(1, 3), sp.pi]),
    lambda inner: st.one_of(
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(lambda a, b: a * b + a, inner, inner),
        st.builds(lambda a, b: a / (1 + b**2), inner, inner),
        inner.map(lambda a: sp.exp(-(a**2))),
        inner.map(lambda a: sp.sqrt(1 + a**2)),
        inner.map(sp.atan),
    ),
    max_leaves=8,
)


@settings(max_examples=150)
@given(expressions, st.integers(-12, 1), st.integers(1, 14))
def test_random_expressions_near_cancellation(expr, size, closeness):
    first, second = float(f"1.3e{size}"), float(f"1.3{'0' * (closeness - 1)}1e{size}")
    with precise.workdps(600):
        function = sp.lambdify(
            (x, y),
            expr,
            [{"mpf": precise.mpf, **{n: getattr(precise, n) for n in ("exp", "sqrt", "atan", "pi")}}, "mpmath"],
        )
        expected = function(precise.mpf(repr(first)), precise.mpf(repr(second)))
    values = {symbol.name: [value] * 2 for symbol, value in ((x, first), (y, second)) if expr.has(symbol)}
    found = float(np.ravel(sg.evaluate(sg.Formula(expr), **values))[0])
    assert relative_error(found, expected) < 1e-12 if abs(expected) > 3e-308 else abs(found) < 3e-308
