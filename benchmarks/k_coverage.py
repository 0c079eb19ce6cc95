"""k-coverage under a power law with noise, against the same factorial moments through mpmath."""

import time
from collections.abc import Iterator

import mpmath
import numpy as np

import stochgeo as sg
from benchmarks.harness import Result

INTENSITY, EXPONENT, NOISE, ORDERS = 0.3, 3.8, 0.1, (1, 2, 3)
THRESHOLDS = 10 ** np.linspace(-1.5, 1.5, 100)


def by_mpmath(threshold: float) -> list[float]:
    """Each moment is found once, and serves every k."""
    index, share = mpmath.mpf(2) / EXPONENT, threshold / (1 + threshold)
    noise = NOISE / (INTENSITY * mpmath.pi**2 * index / mpmath.sinpi(index)) ** (1 / index)

    def moment(n: int) -> mpmath.mpf:
        shares = mpmath.invertlaplace(lambda z: (mpmath.exp(z) * mpmath.gammainc(-index, z)) ** n, 1 / share - n)
        damped = mpmath.quad(lambda t: t ** (n - 1) * mpmath.exp(-t - noise * t ** (1 / index)), [0, n, mpmath.inf])
        return (index / mpmath.gamma(1 - index)) ** n / index * shares / share * damped / mpmath.factorial(n)

    moments = {n: moment(n) for n in range(1, int(mpmath.ceil(1 / share)))}
    return [float(sum((-1) ** (n - k) * mpmath.binomial(n - 1, k - 1) * moments[n] for n in moments)) for k in ORDERS]


def run() -> Iterator[Result]:
    """Each runs once, since both would otherwise find their values in a cache."""
    from_threshold, evaluate = sg.SinrCoverage.from_threshold, sg.evaluate  # Neither side's imports are timed.
    start = time.perf_counter()
    model = from_threshold(noise=NOISE, intensity=INTENSITY, power=sg.Exponential(1), path_loss=sg.PowerLaw(EXPONENT))
    found = np.array([evaluate(model.k_coverage(k), threshold=THRESHOLDS) for k in ORDERS])
    ours, start = time.perf_counter() - start, time.perf_counter()
    with mpmath.workdps(15):
        expected = np.array([by_mpmath(threshold) for threshold in THRESHOLDS]).T
    theirs = time.perf_counter() - start
    assert np.allclose(found, expected, rtol=1e-7, atol=1e-9)
    yield Result(
        "k-coverage on 100 thresholds", theirs / ours, "times faster", f"{ours:.2f} against {theirs:.1f} s", at_least=20
    )
