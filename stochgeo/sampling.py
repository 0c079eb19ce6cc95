"""`sample`: one realisation of a model in a window."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from derive.errors import DomainError, excerpt
from derive.exact import exact, whole_number
from derive.limits import MAX_SAMPLING_WORK, MAX_SEED
from derive.models.germ_grain import GermGrain
from derive.models.sinr import SinrCoverage
from derive.parameters import Parametrised
from derive.shapes import Ball, Box, read_points, read_window
from numeric.settings import with_default_settings
from proofs_check.concrete import in_floats
from proofs_check.simulators.ceiling import Placed
from proofs_check.simulators.cells import Cells, draw_cells, surroundings, with_marks
from proofs_check.simulators.germ_grain import grains_near
from proofs_check.simulators.patterns import pattern_in, shape_of
from proofs_check.simulators.space import BallWindow, BoxWindow, Window

# Blocks and their concatenation exist together for a moment, each with an index beside the coordinates.
_COPIES = 3


@dataclass(frozen=True, eq=False, repr=False)
class Realisation:
    model: Parametrised
    window: Ball | Box
    points: np.ndarray
    """One row a point, and one column an axis."""
    grains: np.ndarray | None = None
    """Of a GermGrain: a row with the centre and the radius of each grain that hits the window. `points` come first."""

    cells: Cells | None = None
    """Of a SinrCoverage: the stations in and around the window, and where each covers. `points` come first."""

    @with_default_settings
    def under(self, model: SinrCoverage, seed: int | None = None) -> "Realisation":
        """The same stations and powers, with the path loss and the a, b and c of another model."""
        if self.cells is None or not isinstance(model, SinrCoverage):
            raise DomainError("`under` needs a realisation of a SinrCoverage, and another such model")
        if any(getattr(model, name) != getattr(self.model, name) for name in ("intensity", "power", "dim")):
            raise DomainError("the two models must have the same intensity, power and dim")
        concrete = in_floats(model, {})
        if surroundings(concrete, _placed(self.window, int(concrete.dim)).extent).radius > self.cells.reach * (
            1 + 1e-9
        ):
            raise DomainError("this model's cells reach further, so sample it first, and take the other under it")
        cells = with_marks(concrete, self.cells.stations, self.cells.powers, self.cells.reach, _generator(seed))
        return replace(self, model=model, cells=cells)

    @with_default_settings
    def with_station(self, place: Any, power: Any, a: Any, b: Any, c: Any) -> "Realisation":
        """With one more station, which comes first."""
        if self.cells is None:
            raise DomainError("only a realisation of a SinrCoverage has stations")
        (point,) = read_points([place], "place")
        marks = {name: exact(value, name) for name, value in {"powers": power, "a": a, "b": b, "c": c}.items()}
        if len(point) != self.points.shape[1] or not all(value.is_number and value >= 0 for value in marks.values()):
            raise DomainError(f"a station needs {self.points.shape[1]} coordinates, and a power, a, b and c from 0 up")
        row = np.array([[in_floats(each, {}) for each in point]])
        added: dict[str, Any] = {
            name: np.insert(getattr(self.cells, name), 0, float(value)) for name, value in marks.items()
        }
        cells = replace(self.cells, stations=np.concatenate([row, self.cells.stations]), **added)
        inside = _placed(self.window, len(point)).distances(row) == 0
        return replace(self, points=np.concatenate([row[inside], self.points]), cells=cells)

    def __repr__(self) -> str:
        return f"<Realisation of {self.model!r} in {self.window!r}: {len(self.points):,} points>"


@with_default_settings
def sample(model: Parametrised, window: Ball | Box, seed: int | None = None) -> Realisation:
    """The points of the process that fall in the window, with no edge effect."""
    if not isinstance(model, Parametrised) or not hasattr(model, "dim"):
        raise DomainError(f"model = {excerpt(model)} is not allowed: it must be a point process")
    rng = _generator(seed)
    concrete = in_floats(model, {})
    dim = int(concrete.dim)
    centred, centre = _centred(window, dim)
    try:
        if isinstance(concrete, GermGrain):
            return _with_grains(model, window, concrete, _placed(window, dim), rng)
        if isinstance(concrete, SinrCoverage):
            return _with_cells(model, window, concrete, _placed(window, dim), rng)
        pattern = pattern_in(concrete, centred, centre)
        points, work = pattern.mean_count + pattern.held, pattern.cost
    except (OverflowError, ZeroDivisionError):
        points = work = math.inf
    _require_room(points, work, dim)
    found = np.concatenate([np.empty((0, dim)), *(batch.points for batch in pattern.draw(rng, 1))])
    found += centre
    return Realisation(model, window, found)


def _generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole_number(seed, "seed", 0, MAX_SEED))


def _placed(window: Ball | Box, dim: int) -> Placed:
    centred, centre = _centred(window, dim)
    return Placed(shape_of(centred, np.array(centre)), dim)


def _with_grains(
    model: Parametrised, window: Any, concrete: Any, placed: Placed, rng: np.random.Generator
) -> Realisation:
    near = grains_near(concrete, placed.shape)
    _require_room(near.cost, near.cost, placed.dim)
    germs, radii = near.draw(rng, 1)
    distances = placed.distances(germs.points)
    grains = np.column_stack([germs.points, radii])
    inside, reaching = grains[distances == 0], grains[(distances > 0) & (distances < radii)]
    return Realisation(model, window, inside[:, :-1], np.concatenate([inside, reaching]))


def _with_cells(
    model: Parametrised, window: Any, concrete: Any, placed: Placed, rng: np.random.Generator
) -> Realisation:
    ball = surroundings(concrete, placed.extent)
    _require_room(2 * concrete.intensity * ball.volume, concrete.intensity * ball.volume, placed.dim)
    cells = draw_cells(concrete, ball, rng)
    stations = cells.stations + placed.centre
    outside = placed.distances(stations) > 0
    # The marks are independent of the places, so the stations may be put in order alone.
    cells = replace(cells, stations=np.concatenate([stations[~outside], stations[outside]]))
    return Realisation(model, window, stations[~outside], cells=cells)


def _require_room(points: float, work: float, dim: int) -> None:
    if not (needed := points * 8 * (dim + 1) * _COPIES) <= (free := _free_memory()):
        raise DomainError(
            f"this sample would hold about {points:.1e} points and need {needed / 1e9:.3g} GB of memory, "
            f"of which {free / 1e9:.3g} GB is free; take a smaller window"
        )
    if not work <= MAX_SAMPLING_WORK:
        raise DomainError(f"this sample would take about {work:.1e} draws; the limit is {MAX_SAMPLING_WORK:.0e}")


def _centred(window: Any, dim: int) -> tuple[Window, list[float]]:
    window = read_window(window)
    given = [window.dim, window.center and len(window.center)] if isinstance(window, Ball) else [len(window.lower)]
    if wrong := [count for count in given if count not in (None, dim)]:
        raise DomainError(f"the window has {wrong[0]} dimensions, and the model has dim = {dim}")
    if isinstance(window, Ball):
        return BallWindow(in_floats(window.radius, {}), dim), [in_floats(x, {}) for x in window.center or [0] * dim]
    sides = list(zip(window.lower, window.upper, strict=True))
    halves = tuple(in_floats((high - low) / 2, {}) for low, high in sides)
    return BoxWindow(halves), [in_floats((high + low) / 2, {}) for low, high in sides]


def _free_memory() -> float:
    """In bytes: what Linux says is available, within a container's limit; elsewhere half of all memory, or 4 GB."""
    try:
        lines = dict(line.split(":") for line in Path("/proc/meminfo").read_text().splitlines())
        free = 1024.0 * int(lines["MemAvailable"].split()[0])
    except (OSError, KeyError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2 if hasattr(os, "sysconf") else 4e9
    try:
        return min(free, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return free
