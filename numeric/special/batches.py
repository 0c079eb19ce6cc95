"""The nodes of derive.counts, by recursions in which every term is positive. A sequence runs along axis 0."""

from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from numeric.backends.base import Array, Backend


def batch_coefficient(backend: Backend, rates: Array, extra: Array) -> Array:
    """Panjer's recursion, and one convolution."""
    count = len(rates)
    weighted = rates * np.arange(1, count + 1).astype(rates.dtype)[:, None]
    series = np.empty((count + 1, rates.shape[1]), dtype=rates.dtype)
    series[0] = 1
    for n in range(1, count + 1):
        series[n] = (weighted[:n] * series[n - 1 :: -1]).sum(axis=0) / n
    return (series * extra[::-1]).sum(axis=0)


def batch_excess(backend: Backend, rates: Array, large: Array, extra: Array) -> Array:
    """The sum, over q, of the chance that batch q + 1 arrives and is the one that takes the count to k."""
    k = len(extra)
    at_least = np.concatenate([rates, large])[::-1].cumsum(axis=0)
    total_rate = at_least[-1]
    divisor = np.where(total_rate == 0, total_rate + 1, total_rate)
    shares = rates / divisor
    arrives = _poisson_tails(backend, total_rate, k)
    state, result = extra, total_rate * 0
    for q in range(k):
        result = result + arrives[q] * ((state * at_least[q:]).sum(axis=0) / divisor)
        moved = np.zeros((k - q - 1, len(total_rate)), dtype=rates.dtype)
        for size in range(1, k - q):
            moved[size - 1 :] += shares[size - 1] * state[: k - q - size]
        state = moved
    return result


def _poisson_tails(backend: Backend, mean: Array, count: int) -> list[Array]:
    """P(N > q) for q below `count`."""
    masses = [backend.kernel("exp")(-mean)]
    for q in range(1, count):
        masses.append(masses[-1] * mean / q)
    tails = [backend.kernel("gamma_p")(backend.lift(np.array([mpq(count)], dtype=object)), mean)]
    for mass in masses[:0:-1]:
        tails.append(tails[-1] + mass)
    return tails[::-1]


SEQUENCE_KERNELS: dict[str, Callable[..., Array]] = {"BatchCoefficient": batch_coefficient, "BatchExcess": batch_excess}
