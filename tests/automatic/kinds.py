"""Models of each kind that `auto` has to recognise, at any size, on heterogeneous rock."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy.sparse as sparse
from scipy.ndimage import gaussian_filter


@dataclass
class Model:
    matrix: sparse.csr_matrix
    x: np.ndarray  # the solution, from which b is made
    block_size: int = 1
    labels: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    kinds: np.ndarray = None  # of the unknowns, each of which is judged on its own scale

    def __post_init__(self):
        self.matrix = sparse.csr_matrix(self.matrix)
        self.matrix.sum_duplicates()
        if self.kinds is None:
            self.kinds = np.arange(len(self.x)) % self.block_size


class Grid:
    """About `cells` cells, in the proportions `shape` (k, j, i), of a box of this `size`."""

    def __init__(self, cells, shape=(1, 2, 2), size=(100.0, 1000.0, 1000.0), seed=1):
        long_axes = sum(n > 0 for n in shape)
        unit = (cells / np.prod([n for n in shape if n > 0])) ** (1 / long_axes)
        self.shape = tuple(max(1, round(n * unit)) for n in shape)
        self.h = np.array(size) / self.shape
        self.n = int(np.prod(self.shape))
        self.volume = np.prod(self.h)
        self.ids = np.arange(self.n).reshape(self.shape)
        self.place = (np.indices(self.shape).reshape(3, -1).T + 0.5) / self.shape
        self.random = np.random.default_rng(seed)
        pairs = [
            (np.delete(self.ids, -1, axis).ravel(), np.delete(self.ids, 0, axis).ravel())
            for axis in range(3)
        ]
        self.low, self.high = (np.concatenate(side) for side in zip(*pairs, strict=True))
        self.axis = np.concatenate([np.full(len(pair[0]), k) for k, pair in enumerate(pairs)])
        faces = np.arange(len(self.low))
        self.gradient = sparse.csr_matrix(
            (np.repeat([-1.0, 1.0], len(faces)), (np.tile(faces, 2), np.r_[self.low, self.high]))
        )

    def noise(self, cells=2.0):
        values = gaussian_filter(self.random.normal(size=self.shape), cells).ravel()
        return values / values.std()

    def solution(self):
        return 1 + np.cos(3 * self.place).sum(axis=1) + 0.1 * self.random.normal(size=self.n)

    def faces(self, conductivity):
        low, high = conductivity[self.low], conductivity[self.high]
        return 2 * low * high / (low + high) * self.volume / self.h[self.axis] ** 2

    def diffusion(self, faces):
        return self.gradient.T @ sparse.diags(faces) @ self.gradient

    def upwind(self, flux, slope=1.0):
        """The derivative of the outflow `flux` c(upstream) by c."""
        upstream = np.where(flux > 0, self.low, self.high)
        weights = flux * np.broadcast_to(slope, self.n)[upstream]
        rows = np.arange(len(flux))
        return -self.gradient.T @ sparse.csr_matrix(
            (weights, (rows, upstream)), (len(flux), self.n)
        )

    def side(self, axis, conductivity, end=0):
        """A fixed value on one side."""
        on_side = np.zeros(self.n)
        on_side[self.ids.take(end, axis).ravel()] = 2 * self.volume / self.h[axis] ** 2
        return sparse.diags(on_side * conductivity)


def interleaved(blocks, solutions, **more):
    """A matrix of blocks, given by kinds, with the unknowns of each cell side by side."""
    b, n = len(blocks), len(solutions[0])
    order = np.arange(b * n).reshape(b, n).T.ravel()
    matrix = sparse.bmat(blocks, format="csr")[order][:, order]
    return Model(matrix, np.concatenate(solutions)[order], b, **more)


def undeclared(model):
    return Model(model.matrix, model.x, kinds=model.kinds)


def oil_and_water(grid, capillarity=0.0, step=3e6):
    """The rows of a Jacobian in SI units, for flow along i."""
    k = 1e-13 * np.exp(1.5 * grid.noise())
    faces = grid.faces(k) / 1e-3
    saturation = 0.5 + 0.25 * np.cos(5 * grid.place[:, 2])
    flux = -faces * (grid.gradient @ (-2e6 * grid.place[:, 2] + 2e4 * grid.noise(4)))
    upstream = saturation[np.where(flux > 0, grid.low, grid.high)]
    pores = 0.2 * grid.volume / step * sparse.eye(grid.n)
    outlet = grid.side(2, k / 1e-3, -1)
    water = grid.diffusion(faces * upstream**2)
    oil = grid.diffusion(faces * (1 - upstream) ** 2 / 3)
    by_water = pores + grid.upwind(flux, 2 * saturation) + capillarity * water
    by_oil = -pores + grid.upwind(flux, -2 * (1 - saturation) / 3)
    return [[water + 0.3 * outlet, by_water], [oil + 0.1 * outlet + 1e-10 * pores, by_oil]]


def waterflood(unknowns, **physics):
    grid = Grid(unknowns / 2)
    blocks = oil_and_water(grid, **physics)
    return interleaved(blocks, [1e5 * grid.solution(), 0.05 * grid.solution()])


def capillary(unknowns):
    return waterflood(unknowns, capillarity=1e7, step=3e9)


def with_a_local_equation(unknowns):
    """As compositional codes have: the last equation of a cell is a constraint within it."""
    grid = Grid(unknowns / 3)
    (a, b), (c, d) = oil_and_water(grid)
    pores = 0.2 * grid.volume / 3e6 * sparse.eye(grid.n)
    blocks = [[a, b, None], [c, None, -d], [-1e-9 * pores, pores, pores]]
    return interleaved(blocks, [1e5 * grid.solution(), *(0.05 * grid.solution() for _ in "ab")])


def thermal(unknowns):
    """Water and heat in a reservoir between tight beds, over a long step."""
    grid = Grid(unknowns / 2, size=(1000.0, 2000.0, 2000.0))
    inside = abs(grid.place[:, 0] - 0.5) < 0.2
    k = np.where(inside, 1e-14, 1e-18) * np.exp(grid.noise())
    mobility = 1000 * k / 3e-4
    faces = grid.faces(mobility)
    temperature = 20 + 200 * grid.place[:, 0]
    flux = -faces * (grid.gradient @ (1e5 * np.cos(3 * grid.place[:, 2])))
    enthalpy = 4200 * temperature[np.where(flux > 0, grid.low, grid.high)]
    step = 1e13
    volume = grid.volume / step * sparse.eye(grid.n)
    mass = grid.diffusion(faces) + 1e-7 * volume + grid.side(0, mobility)
    heat = grid.diffusion(grid.faces(np.full(grid.n, 2.5))) + grid.side(0, 2.5) + 2.5e6 * volume
    blocks = [
        [mass, grid.upwind(flux, 5e-3) - 0.1 * volume],
        [grid.diffusion(faces * enthalpy), heat + grid.upwind(flux, 4200 + 20 * temperature)],
    ]
    return interleaved(blocks, [1e5 * grid.solution(), 5 * grid.solution()])


def dual_permeability(unknowns, transfer=1e-6):
    grid = Grid(unknowns / 2)
    fractures, rock = np.exp(1.5 * grid.noise()), 0.03 * np.exp(grid.noise())
    exchange = sparse.diags(transfer * grid.volume * rock / 0.03)
    first = grid.diffusion(grid.faces(fractures)) + grid.side(2, fractures) + exchange
    second = grid.diffusion(grid.faces(rock)) + exchange
    return interleaved([[first, -exchange], [-exchange, second]], [grid.solution() for _ in "ab"])


def trilinear(grid, modulus):
    """On the cells' centres as nodes: the matrices of (d_a u, modulus d_b v), with d_3 = 1."""

    def one_dimension(axis, left, right):
        h = grid.h[axis]
        shape = {
            True: np.array([[-1, 1], [-1, 1]]) / h,
            False: 0.5 + np.eye(2) / 3**0.5 - 3**-0.5 / 2,
        }
        return shape[left == axis].T @ shape[right == axis] * h / 2

    first = grid.ids[:-1, :-1, :-1].ravel()
    nodes = first[:, None] + grid.ids[:2, :2, :2].ravel()
    rows, columns = np.repeat(nodes, 8, axis=1).ravel(), np.tile(nodes, 8).ravel()

    def matrix(a, b):
        k, j, i = (one_dimension(axis, a, b) for axis in range(3))
        values = np.outer(modulus[first], np.kron(k, np.kron(j, i)).ravel()).ravel()
        return sparse.csr_matrix((values, (rows, columns)), (grid.n, grid.n))

    return matrix


def flat_elements(unknowns):
    grid = Grid(unknowns, size=(10.0, 1600.0, 1600.0))
    k = np.exp(grid.noise())
    form = trilinear(grid, k)
    return Model(sum(form(axis, axis) for axis in range(3)) + grid.side(2, k), grid.solution())


def stiffness(grid):
    shear = 1e9 * np.exp(0.5 * grid.noise())
    form = trilinear(grid, shear)
    forms = [[form(a, b) for b in range(3)] for a in range(3)]
    laplacian = sum(forms[a][a] for a in range(3)) + 100 * grid.side(0, shear)
    return [
        [1.5 * forms[a][b] + forms[b][a] + (a == b) * laplacian for b in range(3)] for a in range(3)
    ]


def elastic(unknowns, coordinates=False):
    grid = Grid(unknowns / 3, size=(500.0, 1000.0, 1000.0))
    values = {"centroid": grid.place * grid.h * grid.shape} if coordinates else {}
    return interleaved(stiffness(grid), [1e-2 * grid.solution() for _ in "xyz"], values=values)


def poroelastic(unknowns):
    """Biot's equations over a step in which the fluid hardly drains."""
    grid = Grid(unknowns / 4, size=(500.0, 1000.0, 1000.0))
    mobility = 3e-7 * np.exp(grid.noise())
    flow, plain = trilinear(grid, mobility), trilinear(grid, np.ones(grid.n))
    drainage = sum(flow(a, a) for a in range(3)) + grid.side(0, mobility, -1) + 1e-11 * plain(3, 3)
    blocks = [[*row, -plain(a, 3)] for a, row in enumerate(stiffness(grid))]
    blocks.append([*(plain(3, a) for a in range(3)), drainage])
    return interleaved(blocks, [*(1e-2 * grid.solution() for _ in "xyz"), 1e5 * grid.solution()])


def dry_soil(unknowns):
    """Newton's method for Richards' equation: rain on a hillslope, with upstream weighting."""
    grid = Grid(unknowns, shape=(1, 0, 4), size=(20.0, 1.0, 200.0))
    height = 20 * grid.place[:, 0] + 10 * grid.place[:, 2]
    table = 8 + 6 * grid.place[:, 2]
    front = 14 / (1 + np.exp((0.8 - grid.place[:, 0]) * 30))
    pressure = np.maximum(table - height, -7) + np.minimum(front, 6.5) + 0.1 * grid.noise(6)
    relative = np.exp(1.5 * np.minimum(pressure, 0))
    slope = 1.5 * relative * (pressure < 0)
    k = np.exp(grid.noise())
    faces = grid.faces(k)
    flux = -faces * (grid.gradient @ (pressure + height))
    matrix = grid.diffusion(faces * relative[np.where(flux > 0, grid.low, grid.high)])
    matrix += grid.upwind(flux, slope) + grid.side(2, k * (pressure > 0))
    return Model(matrix + sparse.diags(1e-4 * grid.volume * slope), grid.solution())


def central_advection(unknowns, peclet=8.0):
    """`peclet` is that of a cell: a number, or a function of the place."""
    grid = Grid(unknowns, shape=(0, 1, 1), size=(1.0, 1000.0, 1000.0))
    k = np.exp(0.5 * grid.noise())
    faces = grid.faces(k)
    peclet = peclet(grid.place)[grid.low] if callable(peclet) else peclet
    flux = peclet * np.choose(grid.axis, [0, 0.4, 1.0])
    advection = -grid.gradient.T @ sparse.diags(flux / 2) @ abs(grid.gradient)
    outflow = sparse.diags(np.maximum(grid.gradient.T @ flux, 0))
    return Model(grid.diffusion(faces) + advection + outflow + grid.side(2, k), grid.solution())


def mixed_darcy(unknowns):
    """Raviart-Thomas fluxes, and pressures, whose equations have no diagonal."""
    grid = Grid(unknowns / 4)
    k = np.exp(1.5 * grid.noise())
    resistance = grid.h[grid.axis] ** 2 / grid.volume
    mass = 0
    for axis in range(3):
        touches = sparse.diags(1.0 * (grid.axis == axis) * resistance**0.5) @ abs(grid.gradient)
        pairs = touches @ sparse.diags(1 / (6 * k)) @ touches.T
        mass = mass + pairs + sparse.diags(pairs.diagonal())
    open_cells = grid.ids[:, :, 0].ravel()
    outlet = sparse.eye(grid.n, format="csr")[open_cells]
    gradient = sparse.vstack([grid.gradient, outlet])
    mass = sparse.block_diag([mass, sparse.diags(grid.h[2] ** 2 / grid.volume / 3 / k[open_cells])])
    matrix = sparse.bmat([[mass, gradient], [gradient.T, None]], format="csr")
    pressure = grid.solution()
    x = np.r_[-(gradient @ pressure) / mass.diagonal(), pressure]
    kinds = np.r_[np.zeros(gradient.shape[0], int), np.ones(grid.n, int)]
    # Each face goes with one of its cells, as a host on several ranks would have them.
    order = np.argsort(np.r_[grid.low, open_cells, np.arange(grid.n)], kind="stable")
    return Model(matrix[order][:, order], x[order], kinds=kinds[order])


def segmented_wells(unknowns, labelled="segments"):
    """Two horizontal wells. A segment has a pressure, a water fraction and a rate."""
    grid = Grid(unknowns / 2)
    model = interleaved(oil_and_water(grid), [1e5 * grid.solution(), 0.05 * grid.solution()])
    length = grid.shape[2]
    entries, first = [], 2 * grid.n
    for row, by_rate in ((grid.shape[1] // 4, True), (3 * grid.shape[1] // 4, False)):
        for s, cell in enumerate(grid.ids[grid.shape[0] // 2, row]):
            p, fraction, q = first + 3 * s + np.arange(3)
            rate, index = 2e-3 * (1 - s / length), 2e-8 * grid.h[2] / 30
            for equation, phase, share in ((p, 0, 0.7), (fraction, 1, 0.3)):
                inflow = [(2 * cell, share * index), (p, -share * index)]
                entries += [(2 * cell + phase, j, value) for j, value in inflow]
                entries += [(equation, j, -value) for j, value in inflow]
                for j, value in ((q, share), (fraction, rate * (1 - 2 * phase))):
                    entries.append((equation, j, value))
                    entries += [(equation - 3, j, -value)] if s > 0 else []
            if s > 0:
                entries += [(q, p, 1e-9), (q, p - 3, -1e-9), (q, q, -rate * 40 / length)]
            else:
                entries.append((q, q, 1.0) if by_rate else (q, p, 1e-9))
        first += 3 * length
    rows, columns, values = zip(*entries, strict=True)
    matrix = sparse.block_diag([model.matrix, sparse.csr_matrix((6 * length, 6 * length))])
    matrix = matrix + sparse.csr_matrix((values, (rows, columns)), matrix.shape)
    x = np.r_[model.x, np.tile([2e5, 0.1, 1e-3], 2 * length)]
    cell = np.r_[np.arange(2 * grid.n) // 2, grid.n + np.arange(6 * length) // 3]
    kind = np.r_[model.kinds, np.arange(6 * length) % 3]
    count = {"segments": len(x), "cells": 2 * grid.n, "nothing": 0}[labelled]
    labels = {"cell": cell[:count], "kind": kind[:count]} if count else {}
    return Model(matrix, x, labels=labels, kinds=kind)


def with_a_lake(unknowns, place="last"):
    """One unknown that is joined to every cell of the top layer."""
    grid = Grid(unknowns, shape=(0, 1, 1), size=(10.0, 1000.0, 1000.0))
    k = np.exp(grid.noise())
    bed = 1e-4 * grid.volume * np.exp(grid.noise())
    cells = grid.diffusion(grid.faces(k)) + grid.side(2, k) + sparse.diags(bed)
    matrix = sparse.bmat([[cells, -bed[:, None]], [-bed[None, :], [[bed.sum()]]]], format="csr")
    at = {"first": 0, "middle": grid.n // 2, "last": grid.n}[place]
    order = np.insert(np.arange(grid.n), at, grid.n)
    return Model(matrix[order][:, order], np.r_[grid.solution(), 2.0][order])


def transport(unknowns, peclet):
    """Upwind advection and dispersion, in a steady state."""
    grid = Grid(unknowns, size=(500.0, 1000.0, 1000.0))
    k = np.exp(grid.noise())
    faces = grid.faces(k)
    flux = peclet * faces.mean() * np.choose(grid.axis, [0, 0.4, 1.0])
    outflow = sparse.diags(np.maximum(grid.gradient.T @ flux, 0))
    matrix = grid.diffusion(faces) + grid.upwind(flux) + outflow + grid.side(2, k)
    return Model(matrix, grid.solution())


# For each kind: how to make it, and the results `model` and `preconditioner` that it should get.
ALL = {
    "heat": (thermal, "jacobian cpr"),
    "dual permeability": (dual_permeability, "jacobian cpr"),
    "strong capillarity": (capillary, "jacobian cpr"),
    "undeclared blocks": (lambda n: undeclared(waterflood(n)), "jacobian cpr"),
    "wells with segments": (segmented_wells, "jacobian cpr"),
    "displacements": (elastic, "elastic amg"),
    "displacements with coordinates": (partial(elastic, coordinates=True), "elastic muelu"),
    "displacements with a pore pressure": (poroelastic, "poroelastic schur"),
    "mixed Darcy flow": (mixed_darcy, "saddle_point schur"),
    "unsaturated flow": (dry_soil, "unsaturated amg"),
    "central differences": (central_advection, "advection amg"),
    "flat elements": (flat_elements, "diffusion amg"),
    "a lake": (partial(with_a_lake, place="first"), "diffusion amg"),
}
