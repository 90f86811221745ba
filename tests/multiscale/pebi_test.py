"""On a PEBI grid with given blocks, one pass is the same on any ranks, however it is turned."""

import sys
from pathlib import Path

import numpy as np
from mpi4py import MPI
from scipy.sparse.linalg import spsolve
from scipy.spatial.transform import Rotation

import caprock

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples/unstructured"))
from grids import pebi  # noqa: E402

grid = pebi(30, 18, 4, 2)
# Flow along x, which is askew of the model's outline, and so are the blocks.
x, y = (grid.centroid[:, :2] - grid.centroid[:, :2].min(axis=0)).T
grid.well_index = 1e3 * np.array([x < 150, x > x.max() - 150])
labels = (x // 330 * 100 + y // 330).astype(np.int64)
matrix, rhs = grid.pressure_system()
exact = spsolve(matrix, rhs)


def one_pass(options, centroids, comm):
    own = np.array_split(np.arange(rhs.size), comm.size)[comm.rank]
    with caprock.Solver(matrix[own], comm=comm) as solver:
        solver.set_options(f"krylov=none redistribute=never {options}")
        solver.set_row_values("centroid", centroids[own])
        solver.set_coarse_blocks(labels[own])
        return np.concatenate(comm.allgather(solver.apply(rhs[own])))


def error(found):
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


turned = Rotation.from_euler("zx", [50, 12], degrees=True).apply(grid.centroid)
by_constants = error(one_pass("preconditioner=msrsb msrsb_sweeps=0", turned, MPI.COMM_SELF))
for method in ("preconditioner=msrsb", "preconditioner=msfv"):
    alone = one_pass(method, grid.centroid, MPI.COMM_SELF)
    np.testing.assert_allclose(one_pass(method, turned, MPI.COMM_WORLD), alone, atol=1e-7)
    assert error(alone) < by_constants, method
