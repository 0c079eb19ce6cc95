"""Kernels whose spectrum has a narrow pole, their legal neighbours, and the entries that must check a kernel."""

import math

import numpy as np
import pytest
import sympy as sp

import stochgeo as sg
from numeric.spectrum import fourier

FAINT = sp.Rational(1, 10**9)


def radial(profile, dim=2, stretch=1, **options):
    def kernel(x, y):
        return profile(sp.sqrt(sum((stretch**axis * (x[axis] - y[axis])) ** 2 for axis in range(dim))))

    return sg.Determinantal(kernel, dim=dim, **options)


@pytest.mark.parametrize(
    ("profile", "dim", "stretch"),
    [
        (lambda t: sp.sinc(t) / 100, 2, 1),
        (lambda t: FAINT * sp.sinc(t), 2, 3),
        (lambda t: FAINT * sp.sinc(t), 3, 1),
        (lambda t: (sp.exp(-(t**2)) + FAINT**0.5 * sp.sinc(t)) / 100, 2, 1),
        (lambda t: FAINT * sp.cos(t) / (1 + t**2) ** 0.25, 1, 1),
        (lambda t: FAINT / sp.sqrt(1 + t**2), 1, 1),
        (lambda t: FAINT / (1 + t**2), 2, 1),
        (lambda t: FAINT / (1 + t**2) ** 1.5, 3, 2),
    ],
)
def test_a_pole_in_the_spectrum_is_refused_at_any_intensity(profile, dim, stretch):
    with pytest.raises(sg.DomainError, match="unbounded"):
        sg.evaluate(radial(profile, dim, stretch).mean_count(), r=1)


@pytest.mark.parametrize(
    ("profile", "dim", "options"),
    [
        (lambda t: sp.sinc(t) / 100, 1, {}),
        (lambda t: sp.sinc(t) ** 2 / 100, 2, {}),
        (lambda t: (1 + t**2) ** -1.1 / 100, 2, {}),
        (lambda t: sp.sinc(t) * sp.exp(-t / 30) / 100, 2, {}),
        (lambda t: (1 - t / sp.sqrt(1 + t**2)) / 100, 1, {}),
        (lambda t: sp.sinc(t) / 100, 2, {"alpha": 2}),
        (lambda t: sp.sinc(t) / 100, 2, {"window": sg.Ball(5)}),
    ],
)
def test_its_neighbours_stay_legal(profile, dim, options):
    mean = sg.evaluate(radial(profile, dim, **options).mean_count(), r=1)
    assert mean == pytest.approx((2 if dim == 1 else math.pi) / 100, rel=1e-12)


@pytest.mark.parametrize("language", ["python", "r", "latex"])
def test_a_kernel_that_defines_no_process_is_not_exported(language):
    with pytest.raises(sg.DomainError, match=r"eigenvalue of about 1\.037"):
        sg.export(radial(lambda t: 33 * sp.exp(-100 * t**2)).mean_count(), language)
    assert "31" in sg.export(radial(lambda t: 31 * sp.exp(-100 * t**2)).mean_count(), language)


def test_a_grid_over_the_intensity_takes_one_transform():
    intensity = sp.Symbol("intensity", positive=True)
    mean = radial(lambda t: intensity * sp.exp(-77 * t**2)).mean_count()
    before, legal = fourier._in_space.cache_info().misses, np.linspace(1, 77 / math.pi, 50)
    assert sg.evaluate(mean, r=1, intensity=legal) == pytest.approx(math.pi * legal, rel=1e-12)
    with pytest.raises(sg.DomainError, match=r"at intensity = 24\.54"):
        sg.evaluate(mean, r=1, intensity=[1, 24.54])
    assert fourier._in_space.cache_info().misses == before + 1
