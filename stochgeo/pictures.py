"""A realisation on Matplotlib axes: its points, grains and cells."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from derive.shapes import Ball
from proofs_check.concrete import in_floats
from stochgeo.sampling import Realisation

_PIXELS = (200, 500)


def draw_realisation(ax: Any, found: Realisation, style: Mapping[str, Any]) -> Any:
    """Beyond the plane, the points are projected on the first two axes."""
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Circle, Rectangle

    window, dim = found.window, found.points.shape[1]

    def in_plane(rows: Any) -> np.ndarray:
        return np.pad(np.atleast_2d(rows), ((0, 0), (0, 1)))[:, :2]

    if isinstance(window, Ball):
        centre, radius = in_plane([in_floats(x, {}) for x in window.center or (0,)])[0], in_floats(window.radius, {})
        low, high = centre - radius, centre + radius
        frame: Any = Circle(centre, radius, fill=False)
    else:
        low, high = (in_plane([in_floats(x, {}) for x in corner])[0] for corner in (window.lower, window.upper))
        frame = Rectangle(low, *(high - low), fill=False)
    layers = []
    if found.grains is not None:
        discs = (
            Circle(centre, radius)
            for centre, radius in zip(in_plane(found.grains[:, :-1]), found.grains[:, -1], strict=True)
        )
        layers.append(ax.add_collection(PatchCollection(discs, alpha=0.35, edgecolor="black", linewidth=0.4)))
    if found.cells is not None and dim == 2:
        layers += _draw_cells(ax, found, low, high)
    size = float(np.clip(4_000 / max(len(found.points), 1), 1, 10))
    colour = {} if "c" in style else {"color": "black"}
    ax.scatter(*in_plane(found.points).T, **{"s": size, **colour, "linewidths": 0, "zorder": 3, **style})
    ax.set_xlim(low[0], high[0])
    if dim == 1:
        ax.set_yticks([])
        return ax
    ax.add_patch(frame)
    for layer in layers:
        layer.set_clip_path(frame)
    ax.set(ylim=(low[1], high[1]), aspect="equal")
    return ax


def _draw_cells(ax: Any, found: Realisation, low: np.ndarray, high: np.ndarray) -> list[Any]:
    """Each cell has a colour, which mixes with the others' and darkens where they overlap."""
    from matplotlib import colormaps

    assert found.cells is not None
    # Counted from the last station, so that each keeps its colour when another is added.
    colours = colormaps["tab20"](np.arange(len(found.cells.stations))[::-1] * 7 % 20)[:, :3]
    pixels = int(np.clip(1.5 * ax.bbox.width, *_PIXELS))
    sides = [np.linspace(start, end, 2 * pixels + 1)[1::2] for start, end in zip(low, high, strict=True)]
    picture = np.ones((pixels, pixels, 3))
    for row, places in zip(picture, np.stack(np.meshgrid(*sides), axis=-1), strict=True):
        covering = found.cells.covering(places)
        count = covering.sum(axis=1, keepdims=True)
        present = covering.any(axis=0)
        mixed = covering[:, present] @ colours[present] / np.maximum(count, 1)
        row[:] = np.where(count > 0, mixed * (0.45 + 0.55 * 0.7 ** (count - 1.0)), 1)
    return [
        ax.imshow(
            picture.clip(0, 1), extent=(low[0], high[0], low[1], high[1]), origin="lower", interpolation="nearest"
        )
    ]
