"""A tracer on a corner-point grid and on a PEBI grid: tracer.py [picture.png]

The host gives the matrix and the centroids, and no i, j or k. It takes pressures from each of
METHODS, turns them into conservative fluxes, and moves the tracer with those.
"""

import sys
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from grids import Grid, Integers, Reals, corner_point, pebi
from scipy.sparse.linalg import splu

import caprock

BOXES = "coarse_box_i=6 coarse_box_j=6 coarse_box_k=5"
METHODS = {
    "exact": "preconditioner=amg tolerance=1e-10",
    "msrsb, one pass": f"preconditioner=msrsb krylov=none {BOXES}",
    "msfv, one pass": f"preconditioner=msfv krylov=none {BOXES}",
    "msrsb to 1e-2": f"preconditioner=msrsb tolerance=1e-2 {BOXES}",
}
PORE_VOLUMES = 0.4  # that are injected
STEPS = 10


@dataclass
class Flood:
    pressure: Reals
    tracer: Reals
    lost: float  # of the tracer that was injected
    blocks: Integers | None


def transport(grid: Grid, flux: sp.csr_matrix) -> tuple[Reals, float]:
    """Implicit upwind steps. The tracer stays within 0 and 1 only if the fluxes balance."""
    between_cells = flux - sp.diags(flux.diagonal())
    well_rate = between_cells.sum(axis=1).A1 * grid.well_index.any(axis=0)
    injected = well_rate * (grid.well_index[0] > 0)
    produced = injected - well_rate
    outflow = between_cells.maximum(0)
    storage = grid.pore_volume * injected.sum() * STEPS / (PORE_VOLUMES * grid.pore_volume.sum())
    # A perforation may flow the wrong way; it then takes the cell's fluid, as a producer does.
    source = injected.clip(0)
    sink = produced.clip(0) - injected.clip(None, 0)
    matrix = sp.diags(storage + outflow.sum(axis=1).A1 + sink) - outflow.T
    tracer, gone = np.zeros(storage.size), 0.0
    factors = splu(sp.csc_matrix(matrix), diag_pivot_thresh=0)
    for _ in range(STEPS):
        tracer = factors.solve(storage * tracer + source)
        gone += sink @ tracer
    return tracer, float(1 - (storage @ tracer + gone) / (STEPS * source.sum()))


def flood(grid: Grid, options: str) -> Flood:
    matrix, rhs = grid.pressure_system()
    matrix.sort_indices()
    with caprock.Solver(matrix) as solver:
        solver.set_options(options)
        solver.set_row_values("centroid", grid.centroid)
        single_pass = "krylov=none" in options
        pressure = solver.apply(rhs) if single_pass else solver.solve(rhs)
        flux = sp.csr_matrix((solver.fluxes(rhs, pressure), matrix.indices, matrix.indptr))
        blocks = solver.get_coarse_blocks() if BOXES in options else None
    return Flood(pressure, *transport(grid, flux), blocks)


def errors(grid: Grid, found: Flood, exact: Flood) -> tuple[float, float]:
    """Of the pressure in the 2-norm, and of the tracer's mass in the 1-norm."""
    pressure = np.linalg.norm(found.pressure - exact.pressure) / np.linalg.norm(exact.pressure)
    misplaced = grid.pore_volume @ abs(found.tracer - exact.tracer)
    return float(pressure), float(misplaced / (grid.pore_volume @ exact.tracer))


def main() -> None:
    results = {}
    for name, grid in (("Corner-point", corner_point()), ("PEBI", pebi())):
        floods = {method: flood(grid, options) for method, options in METHODS.items()}
        print(f"{name}, {grid.layer.size} cells")
        for method, found in floods.items():
            pressure, tracer = errors(grid, found, floods["exact"])
            print(
                f"  {method:16} errors: pressure {pressure:.4f}, tracer {tracer:.4f};"
                f" largest tracer {found.tracer.max():.6f}, lost {found.lost:.0e}"
            )
        results[name] = grid, floods
    if len(sys.argv) > 1:
        from picture import draw  # only this needs Matplotlib

        draw(results, sys.argv[1])


if __name__ == "__main__":
    main()
