"""The spectrum of a stationary kernel C(x − y), which is the range of the Fourier transform of C (Bochner).

C is first multiplied by a positive definite taper that is 1 at the origin. The transform is then a Rayleigh quotient
of the operator, so it never overshoots the spectrum, even where that jumps as the sine kernel's does.
"""

import math
from functools import lru_cache, reduce
from itertools import combinations

import numpy as np

from numeric.backends.base import Array
from numeric.spectrum.kernel import OfPositions, Reached, Window, lengths
from numeric.spectrum.tail import falls_too_slowly

# The tapers' widths, in lengths of the kernel. The narrow ones see high frequencies, and the wide ones slow tails.
_WIDTHS = 2.0 ** np.arange(-4, 25)
_FREQUENCIES = np.arange(240.0)
_LATTICE_POINTS, _STEPS_PER_LENGTH = 2**19, (2.1, 3.0)
_MOST_TILTED_DIMENSIONS = 8
_ROUNDING = 1e-12
# The gap between two rules may understate the error of the finer.
_SAFETY = 4


def in_space(kernel: OfPositions) -> Reached:
    size, shape = kernel.factored()
    found = _in_space(shape)
    return found._replace(low=size * found.low, high=size * found.high)


@lru_cache(maxsize=256)
def _in_space(kernel: OfPositions) -> Reached:
    axes = _principal_axes(kernel)
    is_isotropic = _is_isotropic(kernel, axes)
    found = _of_isotropic(kernel, axes) if is_isotropic else _on_lattices(kernel, axes, None)
    return found._replace(is_unbounded=falls_too_slowly(kernel, axes, is_isotropic))


def _of_isotropic(kernel: OfPositions, axes: Array) -> Reached:
    found, peaks_at_zero = _by_hankel(kernel, axes)
    # Away from the frequency zero, a lattice may resolve a narrow peak better.
    other = Reached() if peaks_at_zero else _on_lattices(kernel, axes, None)
    return Reached(min(found.low, other.low), max(found.high, other.high))


def in_window(kernel: OfPositions, window: Window) -> Reached:
    """By test functions that are close to the lowest Dirichlet mode, as the top eigenfunction of a large window is."""
    return _on_lattices(kernel, np.diag(_lengths(kernel, np.eye(kernel.dim))), window)


def _at(kernel: OfPositions, gaps: Array) -> Array:
    return kernel(gaps, np.zeros((1,) * (gaps.ndim - 1) + (kernel.dim,)))


def _lengths(kernel: OfPositions, directions: Array) -> Array:
    found = lengths(kernel, np.zeros_like(directions), directions)
    return np.where(found < math.inf, found, 1.0)


def _principal_axes(kernel: OfPositions) -> Array:
    """The rows map the unit ball to the ellipsoid on which the kernel has fallen, if there is one."""
    units = np.eye(kernel.dim)
    if _is_isotropic(kernel, round_axes := units * _lengths(kernel, units[:1])):
        return round_axes
    scaled = units * _lengths(kernel, units)
    if not 1 < kernel.dim <= _MOST_TILTED_DIMENSIONS:
        return scaled
    first, second = np.array(list(combinations(range(kernel.dim), 2))).T
    form = np.eye(kernel.dim)
    form[first, second] = form[second, first] = _lengths(kernel, scaled[first] + scaled[second]) ** -2 / 2 - 1
    values, vectors = np.linalg.eigh(form)
    tilted = (vectors / np.sqrt(values)).T @ scaled
    return tilted if values.min() > 0 and _is_isotropic(kernel, tilted) else scaled


def _is_isotropic(kernel: OfPositions, axes: Array) -> bool:
    directions = np.random.default_rng(0).normal(size=(24, kernel.dim))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    values = _at(kernel, (directions @ axes)[:, None] * 1.3 ** np.arange(-8, 40)[:, None])
    return bool(abs(values - values[0].real).max() <= 1e-10 * abs(values).max())


def _by_hankel(kernel: OfPositions, axes: Array) -> tuple[Reached, bool]:
    """In units of the taper's width the rule is always the same, so one matrix serves every width."""
    dim, found, sizes = kernel.dim, [], 0.0
    log_sphere = math.log(2) + dim / 2 * math.log(math.pi) - math.lgamma(dim / 2) + np.linalg.slogdet(axes)[1]
    for order in (10, 13):
        radii, weights, waves = _hankel_rule(dim, order)
        distances = radii[:, None] * _WIDTHS
        # The kernel is evaluated on one line, whose coordinates are formed one block at a time.
        blocks = np.array_split(distances, 1 + dim // 8)
        values = np.concatenate([_at(kernel, block[..., None] * axes[0]).real for block in blocks])
        logs = log_sphere + dim * np.log(distances) - radii[:, None] ** 2 + np.log(abs(values))
        terms = np.sign(values) * np.exp(logs) * (weights / radii)[:, None]
        found.append(waves @ terms)
        sizes = abs(terms).sum(axis=0)
    errors = _SAFETY * abs(found[1] - found[0]).max(axis=0) + _ROUNDING * sizes
    known = np.isfinite(errors)
    lows, highs = (found[1] + errors)[:, known], (found[1] - errors)[:, known]
    top = highs.max(initial=0)
    return Reached(lows.min(initial=0), top), bool(highs[0].max(initial=0) > top * (1 - 1e-6))


@lru_cache(maxsize=8)
def _hankel_rule(dim: int, order: int) -> tuple[Array, Array, Array]:
    """Gauss panels that shrink towards the origin, and the mean of each plane wave over the sphere at each node."""
    from scipy import special

    edges = np.r_[0, 0.25 * 2.0 ** np.arange(-32, 0, 0.25), np.arange(0.25, 6.5 + math.sqrt(dim / 2), 0.045)]
    roots, shares = special.roots_legendre(order)
    radii = (edges[:-1, None] + np.diff(edges)[:, None] * (roots + 1) / 2).ravel()
    phases = np.outer(_FREQUENCIES, radii)
    elementary = {1: np.cos, 2: special.j0, 3: lambda t: np.sinc(t / math.pi)}
    waves = elementary[dim](phases) if dim in elementary else special.hyp0f1(dim / 2, -(phases**2) / 4)
    return radii, np.outer(np.diff(edges), shares / 2).ravel(), waves


def _on_lattices(kernel: OfPositions, axes: Array, window: Window | None) -> Reached:
    """A sum over a lattice is aliased, which two lattices of unlike steps show. Its negative values are true ones."""
    if (half := int(_LATTICE_POINTS ** (1 / kernel.dim) / 2)) < 4:
        return Reached()
    coarse, fine = _STEPS_PER_LENGTH if kernel.dim > 1 else (8 * each for each in _STEPS_PER_LENGTH)
    first = _on_lattice(kernel, axes / coarse, round(half * coarse / fine), window)
    second = _on_lattice(kernel, axes / fine, half, window)
    return Reached(min(first.low, second.low), second.high - _SAFETY * abs(second.high - first.high))


def _on_lattice(kernel: OfPositions, steps: Array, half: int, window: Window | None) -> Reached:
    from scipy import fft

    dim, places = kernel.dim, fft.fftfreq(2 * half, 1 / (2 * half))
    indices = np.stack(np.meshgrid(*[places] * dim, indexing="ij"), axis=-1)
    values = _at(kernel, indices @ steps) * abs(np.linalg.det(steps))
    whole, outer = abs(values).sum(), abs(values[abs(indices).max(axis=-1) > 0.7 * half]).sum()
    if not math.isfinite(whole):
        return Reached()
    # The support of the taper must lie within the lattice, unless the kernel has died out there.
    is_complete = outer < 1e-6 * whole
    sides = np.full(dim, math.inf) if window is None else 2 * np.array(window.halves) / np.diag(steps)
    if window is not None and window.is_ball and sides.max() <= half:
        mode = np.maximum(0, 1 - ((2 * indices / sides) ** 2).sum(axis=-1)) ** 1.2
        taper = fft.ifftn(abs(fft.fftn(mode)) ** 2).real / (mode**2).sum()
    else:
        sides /= math.sqrt(dim) if window is not None and window.is_ball else 1
        sides = sides if is_complete else np.minimum(sides, half)
        taper = reduce(np.multiply.outer, [_bohman(abs(places) / side) for side in sides])
    if sides.min() < 16:  # The lattice does not resolve so small a window.
        return Reached()
    tapered, error = values * taper, _ROUNDING * whole + is_complete * _SAFETY * outer
    transform = fft.fftn(tapered).real
    # The peak lies between the FFT's frequencies, so the sum is taken again on a finer grid about the highest.
    for peak in np.unravel_index(transform.argmax(), transform.shape):
        waves = np.exp(-1j * math.pi / half * np.outer(places, peak + np.linspace(-0.5, 0.5, 11)))
        tapered = np.tensordot(tapered, waves, (0, 0))
    return Reached(transform.min() + error, tapered.real.max() - error)


def _bohman(t: Array) -> Array:
    """The autocorrelation of half a wave of the cosine."""
    return np.where(t < 1, (1 - t) * np.cos(math.pi * t) + np.sin(math.pi * t) / math.pi, 0)
