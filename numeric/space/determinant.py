"""log Det(Id + αK) by Nyström's method, on rules that grow until two agree.

The trace is found by itself, as a plain integral. So the rules carry only the terms of second order and above.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import arb, ctx

from derive.errors import AccuracyError, DomainError
from numeric.backends.arb_backend import working_precision
from numeric.backends.base import Array
from numeric.space.factors import Sample, TooLarge, by_basis, by_cholesky
from numeric.space.mass import Mass, mass_of, order_for
from numeric.space.panels import Panel, summed
from numeric.space.problem import Problem
from numeric.space.reals import from_ball, to_ball

_GROWTH, _MOST_RULES, _MOST_NODES = 1.25, 12, 150_000
_ROUNDING_UNITS = 24
_TOO_LARGE = (
    "the accuracy was not reached: the Fredholm determinant needs too many nodes or modes; "
    "a window, bounded radii or a larger rtol may help"
)
_NO_PROCESS = (
    "the kernel defines no process: it has an eigenvalue of about {:.4g}, and none may exceed -1/alpha = {:.4g}"
)


@dataclass(frozen=True)
class Determinant:
    value: Any
    error: Any
    stalled: bool = False


@dataclass(frozen=True)
class Spectrum:
    excess: Any
    """log Det(Id + αG) − α·trace G, or nan."""
    amplification: Any
    """By how much the logarithm magnifies an error in the trace of G, beyond the first order."""
    top: float = 0


def log_determinant(problem: Problem, alpha: Any, length: float, bits: float) -> Determinant:
    """`length` is the distance over which the kernel falls."""
    reals, mass = problem.reals, mass_of(problem, bits + 4)
    if not (mass.converged and mass.size > 0):
        return Determinant(math.nan, math.nan, not mass.converged)
    # The logarithm is an exponent, so a large one needs its absolute accuracy.
    tolerance = reals.of(2) ** -bits * min(1, mass.size) / 4
    nats, before, best = -_log(tolerance / mass.size), None, Determinant(math.nan, math.nan, True)
    for attempt in range(_MOST_RULES):
        try:
            found, left = _spectrum(problem, mass, alpha, length, nats, attempt)
        except TooLarge:
            if attempt < 2 and problem.reals.bits == 53:
                raise AccuracyError(_TOO_LARGE) from None
            break
        if before and found.top * -alpha > 1 + max(1e-6, 4 * abs(found.top - before.top)):
            raise DomainError(_NO_PROCESS.format(found.top, float(-1 / alpha)))
        noise = mass.error + found.amplification * (left + mass.error + _ROUNDING_UNITS * reals.unit * mass.size)
        if before and not (found.amplification * (tolerance + noise) < 0.01):
            return Determinant(math.nan, math.nan)  # An eigenvalue is too near to 1 for this precision.
        if before:
            gap = abs(found.excess - before.excess)
            settled = gap <= (1 + found.amplification) * tolerance + 2 * noise
            best = Determinant(alpha * mass.value + found.excess, gap + abs(alpha) * noise, not settled)
            if settled:
                return best
            # A kernel with a kink converges like a power, and leaves several times the gap.
            best = replace(best, error=8 * best.error)
        before = found
    return best


def _log(number: Any) -> float:
    if isinstance(number, float | np.floating):
        return math.log(number) if number > 1e-300 else -math.inf
    return float(to_ball(number).log())


def _spectrum(
    problem: Problem, mass: Mass, alpha: Any, length: float, nats: float, attempt: int
) -> tuple[Spectrum, Any]:
    # What is faint counts by its square if the kernel is local. Each rule relies less on that, so the gap shows if not.
    cut = nats * min(1, 0.58 + 0.08 * attempt)
    sample = _sample(problem, mass, length, nats, cut, _GROWTH**attempt)
    if (gram := by_basis(sample, cut)) is not None:
        return spectrum_of(gram, alpha), 0
    gram, left = by_cholesky(sample, nats)
    return spectrum_of(gram, alpha), left if problem.reals.is_float else from_ball(left)


def _log_pivots(shifted: Array) -> Any:
    """log Det(Id + A) − trace A, by elimination on the lower triangle of A, in its own type of float."""
    matrix = np.tril(shifted) + np.tril(shifted, -1).conj().T
    trace, pivots = matrix.trace().real, []
    while len(matrix):
        pivots.append(matrix[0, 0].real)
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:] / (1 + pivots[-1]))
    return np.log1p(np.array(pivots)).sum() - trace


def spectrum_of(gram: Any, alpha: Any) -> Spectrum:
    if gram is None or (isinstance(gram, np.ndarray) and not np.isfinite(gram).all()):
        return Spectrum(math.nan, math.nan)
    if isinstance(gram, np.ndarray):
        values = np.linalg.eigvalsh(gram.astype(complex if np.iscomplexobj(gram) else float))
        shifts = float(alpha) * values
        if shifts.min() <= -1:
            return Spectrum(math.nan, math.inf, values[-1])
        excess = (np.log1p(shifts) - shifts).sum() if gram.dtype in (float, complex) else _log_pivots(alpha * gram)
        return Spectrum(excess, abs(shifts / (1 + shifts)).max(), values[-1])
    size, shifted = gram.nrows(), gram.mid() * to_ball(alpha)
    trace = shifted.trace().real
    with working_precision(ctx.prec + 32 + max(0, -int(float(abs(trace).log()) * 1.5))):
        identity = type(gram)(size, size, 1)
        whole = (identity + shifted).mid()
        inverse = whole.solve(identity, nonstop=True, algorithm="approx")
        excess, gap = whole.det().real.log() - (whole.trace().real - size), inverse - identity
        amplification = abs((gap * gap).trace().real.mid()).sqrt()
    return Spectrum(from_ball(excess), from_ball(amplification + arb(0)))


def _sample(problem: Problem, mass: Mass, length: float, nats: float, cut: float, fineness: float) -> Sample:
    """Each level has as many nodes as its share of the trace calls for, and none below e^−cut."""
    reals, parts, total = problem.reals, [], 0

    def needed(share: Any) -> float:
        faintness = min(0.0, _log(share / mass.size)) if share > 0 else -math.inf
        return max(2.0, nats * (1 + faintness / cut)) if faintness > -cut else 0.0

    panels = list(mass.panels)
    for panel in panels:
        if not (own := needed(4 * panel.size)):
            continue
        # A wide panel may matter only in a part of it.
        if panel.piece.high > 0 and _travel(problem, panel) > 8 * length:
            panels += summed(problem, panel.changed(across=order_for(30)).halved())
            _limited(100 * len(panels))
            continue
        s, shares = reals.gauss(_limited(fineness * _across(problem, panel, length, own)))
        t, slope = panel.piece.distances(reals, panel.start + (panel.stop - panel.start) * s)
        steps, weight = shares * slope * (panel.stop - panel.start), problem.weight(panel.piece, t)[0]
        coarse = problem.on_levels(panel.piece, t, lambda *_, count=panel.along: min(count, 24))
        levels = np.zeros(len(t), dtype=t.dtype)
        np.add.at(levels, coarse.owners, coarse.weights * problem.density(coarse.places)[0])
        for place, own in enumerate(map(needed, levels * abs(weight) * steps * len(t))):
            if own:
                nodes = problem.on_levels(
                    panel.piece, t[place : place + 1], _along(problem, panel, length, own, fineness)
                )
                parts.append((nodes.places, nodes.weights * steps[place], weight[place]))
                total += len(nodes.weights)
                _limited(total)
    places = np.concatenate([part[0] for part in parts], axis=1)
    roots = reals.sqrt(abs(np.concatenate([volumes * weight for _, volumes, weight in parts])))
    volumes = np.concatenate([part[1] for part in parts]).astype(float)
    strongest = max(abs(weight) for _, _, weight in parts)
    shares = np.concatenate([np.full(len(part[1]), float(part[2] / strongest)) for part in parts])
    urgency, negative = abs(shares) ** (nats / cut - 1), np.signbit(shares)
    return Sample(problem, reals.to_backend(places), reals.to_backend(roots), volumes, urgency, negative)


def _limited(count: float) -> int:
    if not count <= _MOST_NODES:
        raise TooLarge
    return math.ceil(count)


def _travel(problem: Problem, panel: Panel) -> float:
    """How far the levels, or the ends of their arcs, move across a panel."""
    reals = problem.reals
    t = panel.piece.distances(reals, panel.start + (panel.stop - panel.start) * reals.gauss(8)[0])[0]
    arcs = (arc.span(reals, t)[1] * panel.piece.family.speed(reals, t) for arc in panel.piece.arcs if arc.ends)
    return float(max([abs(t[-1] - t[0]), *((max(each) - min(each)) / 3 for each in arcs)]))


def _across(problem: Problem, panel: Panel, length: float, nats: float) -> float:
    """Gauss's rule resolves exp(−x²/length²) to e^−nats with about √nats/2 nodes a length."""
    if (count := 0.5 * order_for(1.44 * nats) + 0.6 * math.sqrt(nats) * _travel(problem, panel) / length) > 4_000:
        raise TooLarge
    return count


def _along(problem: Problem, panel: Panel, length: float, nats: float, fineness: float) -> Any:
    def count(arc: float, angle: float, whole: bool) -> int:
        resolved = math.sqrt(nats) * arc / length * (0.36 if whole else 0.56)
        turning = (2 + nats / 6) if whole else (2 + nats / 8 + angle * nats / 12)
        varying = 0 if problem.is_uniform else panel.along / 2
        return _limited(fineness * max(resolved + turning, varying))

    return count


def kernel_length(problem: Problem, near: Array) -> float:
    """The least distance at which |K(x, y)|² has fallen to 1/e of K(x, x)·K(y, y), from some points x. In floats."""
    steps, least = 2.0 ** np.arange(-100, 100, 0.125), math.inf
    for origin in near.T:
        for direction in np.eye(problem.dim):
            places = np.column_stack([origin, origin[:, None] + direction[:, None] * steps])
            sample = Sample(problem, places, np.ones(places.shape[1]), steps)
            with np.errstate(all="ignore"):
                diagonal = sample.diagonal()
                fallen = abs(sample.column(0)[1:]) ** 2 < diagonal[0] * diagonal[1:] / math.e
            least = min(least, steps[fallen.argmax()]) if fallen.any() else least
    return float(least)
