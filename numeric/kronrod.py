"""Gauss–Kronrod nodes and weights on (−1, 1), in gmpy2's current precision. NumPy's Gauss weights are off by 1e-14."""

from math import comb
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq
from numpy.polynomial import legendre

Weights = dict[Any, Any]


def gauss_kronrod(order: int) -> tuple[Weights, Weights]:
    """The Gauss rule, and its extension by the roots of the Stieltjes polynomial. Each maps node to weight."""
    legendre_n, stieltjes = np.array([mpq(0)] * order + [mpq(1)]), _stieltjes(order)
    slope_n, slope_next = legendre.legder(legendre_n), legendre.legder(stieltjes)
    old, new = _roots(legendre_n), _roots(stieltjes)
    gauss = 2 / ((1 - old**2) * _at(old, slope_n) ** 2)
    norm = mpq(2, order + 1)
    kept = gauss + norm / (_at(old, slope_n) * _at(old, stieltjes))
    added = norm / (_at(new, legendre_n) * _at(new, slope_next))
    return dict(zip(old, gauss, strict=True)), dict(zip([*old, *new], [*kept, *added], strict=True))


def _stieltjes(order: int) -> np.ndarray:
    """The Legendre series of degree order + 1 whose product with P_order is orthogonal to lower degrees."""
    series = [mpq(0)] * (order + 1) + [mpq(1)]
    for test in range(1, order + 1, 2):
        known = sum(series[k] * _triple(order, k, test) for k in range(order - test + 2, order + 2, 2))
        series[order - test] = -known / _triple(order, order - test, test)
    return np.array(series)


def _triple(*degrees: int) -> Any:
    """The integral of a product of three Legendre polynomials, by Adams's formula."""
    half = sum(degrees) // 2
    a, b, c = (comb(2 * (half - degree), half - degree) for degree in degrees)
    return mpq(2 * a * b * c, (2 * half + 1) * comb(2 * half, half))


def _roots(series: np.ndarray) -> np.ndarray:
    roots = np.array([mpfr(root) for root in legendre.legroots(series.astype(float)).real])
    for _ in range(2):
        roots = roots - _at(roots, series) / _at(roots, legendre.legder(series))
    return roots


def _at(points: np.ndarray, series: np.ndarray) -> np.ndarray:
    below, current, total = 0, 1, 0
    for degree, coefficient in enumerate(series):
        total = total + coefficient * current
        below, current = current, ((2 * degree + 1) * points * current - degree * below) / (degree + 1)
    return np.asarray(total)
