"""Draws the results of tracer.py."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from grids import SIZE, THICKNESS, WELLS, Grid, Reals, on_map
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from tracer import Flood

ORIGIN = on_map(np.zeros(2))
SHOWN_LAYER = 1


def fill(axes: Any, outlines: list[Reals], values: Reals, colours: str) -> PolyCollection:
    cells = PolyCollection(outlines, array=values, cmap=colours, ec=(0, 0, 0, 0.25), lw=0.15)
    cells.set_clim(0, 1)
    axes.add_collection(cells)
    axes.autoscale()
    return cells


def from_above(axes: Any, grid: Grid, values: Reals, colours: str) -> PolyCollection:
    shown = grid.layer == SHOWN_LAYER
    outlines = [grid.outlines[column] - ORIGIN for column in grid.column[shown]]
    cells = fill(axes, outlines, values[shown], colours)
    injector, *producers = on_map(np.array(WELLS)) - ORIGIN
    axes.scatter(*injector, 45, "yellow", "v", edgecolors="k", label="Injector")
    axes.scatter(*np.transpose(producers), 35, "limegreen", edgecolors="k", label="Producer")
    axes.set(aspect="equal", xlabel="x, metres")
    return cells


def section(axes: Any, grid: Grid, values: Reals, colours: str) -> None:
    """Along the long side, with the mean dip taken out so that the layers show."""
    frame = on_map(np.eye(2)) - ORIGIN
    along, across = frame @ (grid.centroid[:, :2] - ORIGIN).T
    spacing = np.sqrt(SIZE.prod() / len(grid.outlines))
    shown = abs(across - 0.7125 * SIZE[1]) < 0.3 * spacing
    x, z = along[shown], grid.centroid[shown, 2]
    z = z - np.polyval(np.polyfit(x, z, 1), x)
    box = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [0.52 * spacing, THICKNESS / 2]
    fill(axes, [centre + box for centre in np.column_stack([x, z])], values[shown], colours)
    axes.set(xlabel="along the field, metres", ylabel="metres below the mean dip")
    axes.invert_yaxis()


def draw(results: dict[str, tuple[Grid, dict[str, Flood]]], path: str) -> None:
    figure = Figure(figsize=(13, 6.2), layout="constrained")
    panels = figure.subplots(len(results), 4)
    for row, (name, (grid, floods)) in zip(panels, results.items(), strict=True):
        blocks = floods["msrsb, one pass"].blocks
        assert blocks is not None
        shade = np.random.default_rng(1).uniform(size=blocks.max() + 1)[blocks]
        section(row[0], grid, shade, "tab20")
        row[0].set_title(f"{name}: blocks in a section", fontsize=10)
        from_above(row[1], grid, shade, "tab20")
        row[1].set_title("Blocks from above", fontsize=10)
        for axes, method in zip(row[2:], ("exact", "msrsb to 1e-2"), strict=True):
            cells = from_above(axes, grid, floods[method].tracer, "Blues")
            axes.set_title(f"Tracer: {method}", fontsize=10)
    panels[0, 2].legend(loc="upper left", fontsize=8)
    figure.colorbar(cells, ax=panels, label="concentration", shrink=0.6, pad=0.01)
    figure.savefig(path, dpi=85)
