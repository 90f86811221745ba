"""The figures of docs/multiscale.md: multiscale.py [STUDY...]

It needs the SPE10 data, and the package caprock on Python's path.
"""

import sys
import time
from collections.abc import Callable
from itertools import product

import numpy as np
import scipy.sparse as sp
from cases import System, end_to_end, spe10_five_spot
from data import Array, jacobians_path, spe10_rock
from scipy.spatial.transform import Rotation

import caprock

BOXES = "preconditioner=msrsb coarse_box_i=10 coarse_box_j=20 coarse_box_k=5"
RESTRICTIONS = ("galerkin", "control_volume")


def row(*cells: object) -> None:
    words = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(words), "|", flush=True)


def solver_for(system: System, options: str, grid: bool = True) -> caprock.Solver:
    solver = caprock.Solver(system[0])
    solver.set_options(options)
    if grid:
        solver.set_grid(60, 220, system[1].size // (60 * 220))
    return solver


def exact(system: System) -> Array:
    return caprock.solve(*system, tolerance=1e-11)


def error(system: System, answer: Array, options: str) -> float:
    with solver_for(system, f"krylov=none {options}") as solver:
        return float(np.linalg.norm(solver.apply(system[1]) - answer) / np.linalg.norm(answer))


def count(system: System, options: str, grid: bool = True) -> int:
    with solver_for(system, options, grid) as solver:
        solver.solve(system[1])
        return solver.iterations


def passes() -> None:
    """The error of one MsRSB pass, after 0, 30, 100 and 500 sweeps."""
    for layer in (1, 85):
        system = end_to_end(*spe10_rock(layer, layer))
        answer = exact(system)
        for restriction in RESTRICTIONS:
            options = f"{BOXES} multiscale_restriction={restriction} msrsb_sweeps="
            errors = (error(system, answer, f"{options}{n}") for n in (0, 30, 100, 500))
            row(layer, restriction, *errors)


def sweeps() -> None:
    """Sweeps to a tolerance by Jacobi, Gauss-Seidel and red-black."""
    orders = [f"{BOXES} msrsb_basis={order}" for order in ("jacobi", "gauss_seidel", "red_black")]
    for first, last in ((1, 1), (85, 85), (76, 85)):
        system = end_to_end(*spe10_rock(first, last))
        for tolerance in (1e-2, 1e-3):
            counts = []
            for order in orders:
                with solver_for(system, f"{order} msrsb_tolerance={tolerance}") as solver:
                    solver.setup()
                    counts.append(int(solver.get_number("basis_sweeps")))
            row(f"{first}-{last}", tolerance, *counts)


def sweep_time() -> None:
    """Milliseconds of one sweep over all of SPE10, from refreshes with 1 sweep and with 21."""
    system = spe10_five_spot()
    for order in ("jacobi", "gauss_seidel"):
        seconds = []
        for n in (1, 21):
            options = f"{BOXES} msrsb_basis={order} msrsb_sweeps={n} reuse=refresh threads=1"
            with solver_for(system, options) as solver:
                solver.setup()
                solver.update_values(system[0].data)
                start = time.process_time()
                solver.setup()
                seconds.append(time.process_time() - start)
        row(order, 1e3 * (seconds[1] - seconds[0]) / 20)


def iterations() -> None:
    """MsRSB from the matrix alone: five-spot and end to end, in order and shuffled."""
    for first, last in ((1, 1), (85, 85), (1, 10), (31, 40), (76, 85), (1, 85)):
        counts = []
        for matrix, rhs in (spe10_five_spot(first, last), end_to_end(*spe10_rock(first, last))):
            order = np.random.default_rng(1).permutation(rhs.size)
            for system in ((matrix, rhs), (matrix[order][:, order], rhs[order])):
                counts.append(count(system, "preconditioner=msrsb", grid=False))
        row(f"{first}-{last}", *counts)


def methods() -> None:
    """The error of one pass with each restriction, and the iterations of GMRES."""
    for first, last in ((1, 30), (56, 85)):
        system = spe10_five_spot(first, last)
        answer = exact(system)
        for method in ("msfv", "msfv msfv_form=coupled", "msrsb"):
            options = [f"preconditioner={method} multiscale_restriction={r}" for r in RESTRICTIONS]
            offered = options[:1] if "coupled" in method else options
            errors = [error(system, answer, each) for each in offered]
            row(f"{first}-{last}", method, *errors, count(system, f"{options[0]} krylov=gmres"))


def fluxes() -> None:
    """The worst cell's imbalance over the largest flux, and the fluxes' relative error."""
    system = matrix, rhs = spe10_five_spot(76, 85)
    between_cells = matrix.data < 0
    with solver_for(system, "preconditioner=msrsb") as solver:
        darcy = solver.fluxes(rhs, exact(system))[between_cells]
        pressures = {"random": np.random.default_rng(1).uniform(200, 500, rhs.size)}
        for tolerance in (1e-2, 1e-4, 1e-6):
            solver.set_options(tolerance=tolerance)
            pressures[f"tolerance={tolerance}"] = solver.solve(rhs)
        for name, pressure in pressures.items():
            flux = solver.fluxes(rhs, pressure)
            worst = np.abs(np.add.reduceat(flux, matrix.indptr[:-1]) - rhs).max()
            wrong = np.linalg.norm(flux[between_cells] - darcy) / np.linalg.norm(darcy)
            row(name, worst / np.abs(flux).max(), wrong)


def large_blocks() -> None:
    """Iterations on the Ness layers with boxes of 10 x 20 x 5: kept whole, and split."""
    system = end_to_end(*spe10_rock(76, 85))
    for method in ("msrsb", "msfv"):
        options = f"{BOXES} preconditioner={method} coarse_split="
        row(method, *(count(system, options + split) for split in ("no", "auto")))


def geometry() -> None:
    """One pass from centroids alone: msrsb, then msfv, each with both restrictions."""
    system = end_to_end(*spe10_rock(11, 20))
    answer = exact(system)
    flat = np.indices((10, 220, 60)).reshape(3, -1)[::-1].T * [20.0, 10, 2]
    turn, tilt = Rotation.from_euler("z", 45, True), Rotation.from_euler("xz", [15, 70], True)
    fold = 40 * np.sin(flat[:, :1] / 150) * np.cos(flat[:, 1:2] / 200)
    for name, centroids in {
        "aligned": flat,
        "turned by 45 degrees": turn.apply(flat),
        "dipping by 5 degrees": flat + np.tan(np.radians(5)) * flat[:, :1] * [0, 0, 1],
        "tilted by 15 degrees, and turned": tilt.apply(flat),
        "folded, and turned": turn.apply(flat + fold * [0, 0, 1]),
    }.items():
        errors = []
        for method, restriction in product((BOXES, "preconditioner=msfv"), RESTRICTIONS):
            options = f"{method} krylov=none multiscale_restriction={restriction}"
            with solver_for(system, options, grid=False) as solver:
                solver.set_row_values("centroid", centroids)
                wrong = np.linalg.norm(solver.apply(system[1]) - answer)
            errors.append(float(wrong / np.linalg.norm(answer)))
        row(name, *errors)


def norne() -> None:
    """Norne's quasi-IMPES pressure matrix alone: iterations, error, and the fluxes' imbalance."""
    stored = np.load(jacobians_path("norne"))
    blocks, columns, start = stored["values"][0].astype(float), stored["columns"], stored["row_ptr"]
    rows = np.repeat(np.arange(start.size - 1), np.diff(start))
    weights = np.linalg.inv(blocks[rows == columns])[:, 1]
    matrix = sp.csr_matrix(((weights[rows] * blocks[:, :, 1]).sum(axis=1), columns, start))
    rhs = (weights * stored["rhs"][0].reshape(-1, 3)).sum(axis=1)
    answer = caprock.solve(matrix, rhs, preconditioner="direct")
    for method in ("msrsb", "msfv"):
        with solver_for((matrix, rhs), f"preconditioner={method}", grid=False) as solver:
            pressure = solver.solve(rhs)
            wrong = np.linalg.norm(pressure - answer) / np.linalg.norm(answer)
            flux = solver.fluxes(rhs, pressure)
            worst = np.abs(np.add.reduceat(flux, matrix.indptr[:-1]) - rhs).max()
            row(method, solver.iterations, wrong, worst / np.abs(flux).max())


STUDIES: dict[str, Callable[[], None]] = {
    study.__name__: study
    for study in (
        passes,
        sweeps,
        sweep_time,
        iterations,
        methods,
        fluxes,
        large_blocks,
        geometry,
        norne,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        print(STUDIES[name].__doc__)
        STUDIES[name]()
