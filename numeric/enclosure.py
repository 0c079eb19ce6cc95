"""Balls that contain a formula's true value, by proof."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import arb

from derive import limits
from derive.errors import AccuracyError, DomainError, NotCertifiable, Unsupported
from numeric import precise
from numeric.backends.arb_backend import working_precision
from numeric.backends.base import Array
from numeric.evaluator import Evaluator
from numeric.inputs import Grid


def enclose(evaluator: Evaluator, values: Mapping[str, Any], digits: int, negligible: Any = 0) -> Array:
    """Balls of radius at most 10^−digits of the value, or `negligible`. A value that is a ball is covered whole."""
    grid = _grid(evaluator, values)
    bits = math.ceil(digits * math.log2(10)) + 2
    try:
        found = precise.to_bits(
            evaluator.formula, grid, np.arange(grid.size), bits, precise.certified_engine, negligible
        )
    except Unsupported as error:
        raise NotCertifiable(str(error)) from None
    except AccuracyError as error:
        hint = "; a ball that was given may be too wide" if grid.radii else ""
        raise NotCertifiable(f"{error}{hint}", error.value, error.error) from None
    with working_precision(bits + 64):
        return np.array([_ball(value, error, bits) for value, error in found], dtype=object).reshape(grid.shape)


def _grid(evaluator: Evaluator, values: Mapping[str, Any]) -> Grid:
    balls = {name: value for name, value in values.items() if isinstance(value, arb)}
    for name, ball in balls.items():
        if not ball.is_finite():
            raise DomainError(f"{name} = {ball} is not allowed: it must be a finite real number")
    middles = {name: _exact(ball.mid()) for name, ball in balls.items()}
    radii = {name: _exact(ball.rad()) for name, ball in balls.items() if not ball.is_exact()}
    for signs in product((-1, 1), repeat=len(radii)) if radii else ():
        corner = {name: middles[name] + sign * radii[name] for name, sign in zip(radii, signs, strict=True)}
        evaluator.grid({**values, **middles, **corner}, limits.MAX_PRECISE_GRID_POINTS)
    grid = evaluator.grid({**values, **middles}, limits.MAX_PRECISE_GRID_POINTS)
    return replace(grid, radii={evaluator.formula.accepted_symbols[name]: radius for name, radius in radii.items()})


def _exact(point: arb) -> sp.Rational:
    mantissa, exponent = map(int, point.man_exp())
    if abs(exponent) > limits.MAX_EXACT_BITS:
        raise DomainError(f"an exact number may have at most {limits.MAX_EXACT_BITS:,} bits")
    return mantissa * sp.Integer(2) ** exponent


def _ball(value: mpmath.mpf, error: mpmath.mpf, bits: int) -> arb:
    """Rounded to a standard width, so that the ball does not depend on what Arb had cached."""
    middle = mpmath.fadd(value, 0, prec=bits + 2)
    sign, mantissa, exponent, _ = middle._mpf_
    centre = (int(-mantissa if sign else mantissa), int(exponent))
    if not error and middle == value:
        return arb(centre)
    return arb(centre, (3, int(max(mpmath.mag(middle) - bits - 1, mpmath.mag(error) - 1))))
