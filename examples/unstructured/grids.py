"""Two grids of one folded, dipping and faulted reservoir, with two-point fluxes.

Both are columns of cells on vertical pillars: rectangles for the corner-point grid, and Voronoi
cells for the PEBI grid. Lengths are in metres, and z is depth.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.spatial import Voronoi

Reals = NDArray[np.float64]
Integers = NDArray[np.int64]

SIZE = np.array([2000.0, 1200.0])
STRIKE = np.radians(30)  # of the reservoir's long side, from x
THICKNESS = 3.0  # of a layer
FAULTS = (700.0, 1300.0)  # where they cross the long side
WELLS = ((300.0, 600.0), (1750.0, 300.0), (1750.0, 900.0))  # the injector, then the producers


@dataclass
class Grid:
    centroid: Reals  # of each cell, on the map
    column: Integers
    layer: Integers
    pore_volume: Reals
    transmissibility: sp.csr_matrix  # between cells
    well_index: Reals  # of each well in each cell
    outlines: list[Reals]  # of each column, on the map

    def pressure_system(self) -> tuple[sp.csr_matrix, Reals]:
        """The injector holds a pressure of 1, and the producers one of 0."""
        diagonal = self.transmissibility.sum(axis=1).A1 + self.well_index.sum(axis=0)
        return sp.csr_matrix(sp.diags(diagonal) - self.transmissibility), self.well_index[0]


def on_map(points: Reals) -> Reals:
    cos, sin = np.cos(STRIKE), np.sin(STRIKE)
    return np.asarray(points @ np.array([[cos, sin], [-sin, cos]]) + [450e3, 6780e3])


def horizons(points: Reals, side: Reals, layers: int) -> Reals:
    """The depths of the layers' tops and the last bottom, on `side`'s side of each fault."""
    x, y = points.T
    top = 2000 + np.tan(np.radians(8)) * x + 25 * np.sin(x / 300) * np.cos(y / 400)
    for fault, throw in zip(FAULTS, (2.5, -3.5), strict=True):
        top += (side[:, 0] > fault) * throw * THICKNESS * (0.2 + y / SIZE[1]) * layers / 10
    thickness = np.full((x.size, layers), THICKNESS)
    thickness[:, layers // 3] *= np.clip((y - 400) / 400, 0, 1)  # it pinches out
    return np.asarray(np.column_stack([top, top[:, None] + np.cumsum(thickness, axis=1)]))


def permeability(points: Reals, layer: Integers, decades: float) -> Reals:
    """Log-normal, from random waves that are a few hundred metres long."""
    random = np.random.default_rng(3)
    waves = random.normal(size=(3, 60)) / np.array([[120], [120], [1.2]])
    phase = np.column_stack([points, layer]) @ waves + random.uniform(0, 2 * np.pi, 60)
    return np.asarray(100 * 10 ** (decades / 4 * np.cos(phase).sum(axis=1) / np.sqrt(30)))


def extruded(sites: Reals, layers: int, decades: float) -> Grid:
    """The grid whose columns are the Voronoi cells of `sites`."""
    flips = np.array([[-1, 1], [1, -1]])
    mirrored = [sites * flip + side * SIZE * (1 - flip) for flip in flips for side in (0, 1)]
    diagram = Voronoi(np.vstack([sites, *mirrored]))  # the images close the outer columns
    corners = [diagram.vertices[diagram.regions[r]] for r in diagram.point_region[: len(sites)]]
    area = np.array([abs(np.cross(c, np.roll(c, 1, axis=0)).sum()) / 2 for c in corners])
    depth = horizons(sites, sites, layers)
    height = np.diff(depth, axis=1)
    in_field = (np.abs(2 * sites / SIZE - 1) ** 4).sum(axis=1) < 1.1
    active = (height > 0.05 * THICKNESS) & in_field[:, None]
    layer, column = np.nonzero(active.T)
    cell = np.full(active.shape, -1)
    cell[column, layer] = np.arange(column.size)
    k = permeability(sites[column], layer, decades)
    dz = height[column, layer]

    # Within a column each cell meets the next active one, across any that are pinched out.
    order = np.lexsort((layer, column))
    stacked = column[order[:-1]] == column[order[1:]]
    upper, lower = order[:-1][stacked], order[1:][stacked]
    links = [(upper, lower, 0.2 * area[column[upper]] / ((dz / k)[upper] + (dz / k)[lower]))]

    # Between columns each cell meets those that it overlaps on their common side.
    inner = (diagram.ridge_points < len(sites)).all(axis=1)
    ends = diagram.vertices[np.array(diagram.ridge_vertices)[inner]]
    width = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    left, right = diagram.ridge_points[inner].T
    near, far = (horizons(ends.mean(axis=1), sites[side], layers) for side in (left, right))
    overlap = np.minimum(near[:, 1:, None], far[:, None, 1:])
    overlap -= np.maximum(near[:, :-1, None], far[:, None, :-1])
    touch = (overlap * width[:, None, None] > 1e-3) & active[left, :, None] & active[right, None, :]
    side, near_layer, far_layer = np.nonzero(touch)
    one, other = cell[left[side], near_layer], cell[right[side], far_layer]
    distance = np.linalg.norm(sites[left] - sites[right], axis=1)
    shape = overlap[touch] * (width / distance)[side]
    links.append((one, other, 2 * shape / (1 / k[one] + 1 / k[other])))

    first, second, values = (np.concatenate(part) for part in zip(*links, strict=True))
    one_way = sp.csr_matrix((values, (first, second)), (column.size, column.size))
    pierced = [np.linalg.norm(sites - well, axis=1).argmin() for well in WELLS]
    return Grid(
        np.column_stack([on_map(sites[column]), depth[column, layer] + dz / 2]),
        column,
        layer,
        0.2 * area[column] * dz,
        sp.csr_matrix(one_way + one_way.T),
        np.array([(column == well) * k * dz for well in pierced]),
        [on_map(outline) for outline in corners],
    )


def lattice(nx: int, ny: int) -> Reals:
    j, i = np.indices((ny, nx))
    return np.asarray((np.column_stack([i.ravel(), j.ravel()]) + 0.5) * SIZE / [nx, ny])


def corner_point(nx: int = 60, ny: int = 40, layers: int = 10, decades: float = 3) -> Grid:
    return extruded(lattice(nx, ny), layers, decades)


def pebi(nx: int = 60, ny: int = 40, layers: int = 10, decades: float = 3) -> Grid:
    """Staggered rows of sites, each moved at random by up to a quarter of a cell."""
    shift = np.random.default_rng(1).uniform(-0.24, 0.24, (nx * ny, 2))
    shift[:, 0] += np.arange(nx * ny) // nx % 2 / 2 - 0.25
    return extruded(lattice(nx, ny) + shift * SIZE / [nx, ny], layers, decades)
