"""The Python package on the communicators of mpi4py."""

import unittest

import numpy as np
from mpi4py import MPI
from systems import assert_solves, pressure, rhs

import caprock

WORLD = MPI.COMM_WORLD
A = pressure()
B = rhs(A)


def rows_of(comm):
    return slice(comm.rank * len(B) // comm.size, (comm.rank + 1) * len(B) // comm.size)


class Ranks(unittest.TestCase):
    def test_any_communicator(self):
        for comm in (WORLD, WORLD.Split(WORLD.rank % 2)):
            mine = rows_of(comm)
            assert_solves(A, B, caprock.solve(A[mine], B[mine], comm=comm), mine)

    def test_own_ids_and_an_empty_rank(self):
        mine = np.arange(WORLD.rank, len(B) if WORLD.rank < 2 else 0, 2)
        with caprock.Solver(comm=WORLD) as solver:
            solver.set_ids(mine)
            solver.set_matrix(A[mine])
            assert_solves(A, B, solver.solve(B[mine]), mine)

    def test_one_ranks_mistake_is_raised_on_all(self):
        mine = rows_of(WORLD)
        with caprock.Solver(A[mine], comm=WORLD) as solver:
            for bad in (B[mine][1:], B[mine] * np.nan):
                with self.assertRaisesRegex(caprock.InputError, "rank 1"):
                    solver.solve(bad if WORLD.rank == 1 else B[mine])
            assert_solves(A, B, solver.solve(B[mine]), mine)

    def test_a_null_communicator(self):
        with self.assertRaises(caprock.CaprockError) as caught:
            caprock.Solver(comm=MPI.COMM_NULL)
        self.assertEqual(caught.exception.status, caprock.Status.ERROR_COMMUNICATOR)


if __name__ == "__main__":
    unittest.main()
