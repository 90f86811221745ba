"""The default on Jacobians that OPM Flow wrote: on one rank, on four, rearranged and transposed."""

import os
import sys
import unittest
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from mpi4py import MPI

import caprock

WORLD = MPI.COMM_WORLD
FOLDER = Path(os.environ.get("CAPROCK_DATA", "")) / "jacobians"
# On each first system, from bench/run: two for each BiCGStab iteration of Flow's CPR.
FLOW_APPLICATIONS = {"norne": 10, "waterflood": 20}


def first_system(name):
    with np.load(FOLDER / f"{name}.npz") as file:
        parts = (file["values"][0].astype(float), file["columns"], file["row_ptr"])
        return sp.bsr_matrix(parts), file["rhs"][0].astype(float)


def iterations(a, b, comm=MPI.COMM_SELF, scattered=False, transposed=False, **options):
    tolerance = options.setdefault("tolerance", 1e-4)
    size = a.blocksize[0]
    cells = np.arange(len(b) // size)
    mine = cells[(cells % comm.size if scattered else cells * comm.size // len(cells)) == comm.rank]
    rows = sp.csr_matrix((np.arange(len(a.data)), a.indices, a.indptr))[mine]
    own = sp.bsr_matrix((a.data[rows.data], rows.indices, rows.indptr), (len(mine) * size, len(b)))
    with caprock.Solver(comm=comm, max_iterations=40, **options) as solver:
        if scattered:
            solver.set_ids(mine)
        solver.set_matrix(own)
        x = np.zeros((len(cells), size))
        solve = solver.solve_transposed if transposed else solver.solve
        x[mine] = solve(b.reshape(x.shape)[mine])
        residual = b - (a.T if transposed else a) @ comm.allreduce(x).ravel()
        assert np.linalg.norm(residual) <= 1.01 * tolerance * np.linalg.norm(b)
        return solver.iterations


def adjoint_rhs(a, b):
    """An objective's gradient has the units of a row of the Jacobian."""
    rows = np.repeat(np.arange(len(a.indptr) - 1), np.diff(a.indptr))
    return np.einsum("irc,ir->ic", a.data[a.indices == rows], b.reshape(-1, a.blocksize[0])).ravel()


class Jacobians(unittest.TestCase):
    def test_ranks_that_cut_strong_couplings_cost_little(self):
        a, b = first_system("norne")
        own = iterations(a, b, tolerance=[1e-4, 1e-8][WORLD.rank]) if WORLD.rank < 2 else None
        alone, alone_tight = WORLD.allgather(own)[:2]
        scattered = iterations(a, b, WORLD, scattered=True)
        slabs_tight = iterations(a, b, WORLD, redistribute="never", tolerance=1e-8)
        adjoint = iterations(a, adjoint_rhs(a, b), WORLD, transposed=True)
        self.assertLessEqual(alone, FLOW_APPLICATIONS["norne"])
        self.assertLessEqual(scattered, 1.3 * alone + 2)
        self.assertLessEqual(slabs_tight, 1.3 * alone_tight + 2)
        self.assertLessEqual(adjoint, 2 * alone + 2)

    def test_the_waterflood_needs_no_more_applications_than_flow(self):
        if WORLD.rank == 0:
            count = iterations(*first_system("waterflood"))
            self.assertLessEqual(count, FLOW_APPLICATIONS["waterflood"])

    def test_order_and_units_cost_little(self):
        a, b = first_system("spe9")
        equations, unknowns, units = [
            ([0, 1, 2], [1, 2, 0], [1, 1, 1]),
            ([2, 0, 1], [0, 1, 2], [1, 1, 1]),
            ([0, 1, 2], [0, 1, 2], [1, 1e5, 1]),
            ([1, 2, 0], [2, 0, 1], [1e-5, 1, 1e5]),
        ][WORLD.rank % 4]
        values = (a.data * units)[:, equations][:, :, unknowns]
        other = sp.bsr_matrix((values, a.indices, a.indptr))
        count = iterations(other, b.reshape(-1, 3)[:, equations].ravel())
        self.assertLessEqual(count, 1.25 * iterations(a, b) + 2)


if __name__ == "__main__":
    if not FOLDER.is_dir():
        print("skipped: the Jacobians are absent")
        sys.exit(77)
    unittest.main()
