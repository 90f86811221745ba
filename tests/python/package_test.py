"""The Python package in one process, against dense solves."""

import gc
import multiprocessing
import pickle
import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
import scipy.sparse.linalg as krylov
from systems import assert_solves, jacobian, pressure, rhs

import caprock

A = pressure()
B = rhs(A)


class Solving(unittest.TestCase):
    def test_a_pressure_stage_reads_its_matrix(self):
        matrix = jacobian()
        solver = caprock.Solver(matrix)
        solver.set_options("preconditioner=cpr pressure.preconditioner=host")
        solver.set_preconditioner(
            lambda r: np.linalg.solve(solver.get_matrix("pressure_matrix").toarray(), r)
        )
        assert_solves(matrix, rhs(matrix), solver.solve(rhs(matrix)))
        self.assertLess(solver.iterations, 10)

    def test_wells_apart_and_the_hosts_operator(self):
        matrix, random = jacobian(), np.random.default_rng(2)
        whole, wells = matrix.toarray(), []
        for cells, m in ([3, 40, 9], 2), ([40], 1), ([70, 5], 4):
            rows = np.ravel([[2 * cell, 2 * cell + 1] for cell in cells])
            b, c = random.random((m, rows.size)), random.random((rows.size, m))
            d = random.random((m, m)) - 20 * np.eye(m)
            whole[np.ix_(rows, rows)] -= c @ np.linalg.solve(d, b)
            wells.append((cells, b, sparse.csr_matrix(c), d))
        whole, b = sparse.csr_matrix(whole), rhs(matrix)
        solver = caprock.Solver(matrix, tolerance=1e-11)
        solver.set_wells(wells)
        with self.assertRaisesRegex(caprock.InputError, "B has the shape"):
            solver.set_wells([(wells[0][0], wells[0][1].T, *wells[0][2:])])
        assert_solves(whole, b, solver.solve(b))
        solver.set_wells([])
        assert_solves(matrix, b, solver.solve(b))
        solver.set_operator(whole.dot)
        assert_solves(whole, b, solver.solve(b))
        solver.set_operator(lambda x: 1 / 0)
        self.assertRaises(ZeroDivisionError, solver.solve, b)

    def test_wells_in_a_padded_stencil_and_among_elements(self):
        chain = sparse.diags([-1, 2.5, -1], [-1, 0, 1], (6, 6)).tolil()
        whole = chain.toarray()
        whole[np.ix_([4, 1], [4, 1])] -= np.outer([1, 2], [3, 1]) / 9
        whole, b = sparse.csr_matrix(whole), rhs(chain)
        solver = caprock.Solver(tolerance=1e-11)
        points = [np.full(8, value) for value in (2.5, -1, -1, 0, 0)]
        solver.set_stencil((1, 1, 1), (6, 1, 1), points, padding=(1, 0, 0))
        with self.assertRaisesRegex(caprock.InputError, "no active cell"):
            solver.set_wells([([5, 0], [3, 1], [1, 2], 9)])
        solver.set_wells([([5, 2], [3, 1], [1, 2], 9)])
        assert_solves(whole, b, solver.solve(np.pad(b, 1))[1:-1])
        solver.set_options(elements="matrix_free")
        ids = [0, 5, *np.repeat(range(6), 2)[1:-1]]
        solver.set_elements(6, [0, 1, *range(2, 13, 2)], ids, [1.25] * 2 + [1.25, -1, -1, 1.25] * 5)
        solver.set_wells([([4, 1], [3, 1], [1, 2], 9)])
        assert_solves(whole, b, solver.solve(b))

    def test_every_kind_of_matrix(self):
        wide = A.copy()
        wide.indices, wide.indptr = A.indices.astype(np.int64), A.indptr.astype(np.int64)
        for matrix in (A, A.tocsc(), A.tocoo(), A.tolil(), sparse.csr_array(A), A.toarray(), wide):
            assert_solves(A, B, caprock.solve(matrix, B))
        narrow = A.astype(np.float32)
        assert_solves(narrow.astype(float), B, caprock.solve(narrow, list(B)))
        np.testing.assert_allclose(caprock.solve([[0, 1], [-1, 0]], [1, 2]), [-2, 1], atol=1e-7)

    def test_blocks(self):
        matrix = jacobian()
        b = rhs(matrix)
        for solver in (caprock.Solver(matrix), caprock.Solver(matrix.tocsr(), block_size=2)):
            solver.set_options(preconditioner="cpr", tolerance=1e-11)
            x = solver.solve(b.reshape(-1, 2))
            self.assertEqual(x.shape, (80, 2))
            assert_solves(matrix, b, x.ravel())
            assert_solves(matrix.T, b, solver.solve_transposed(b))

    def test_updates_guesses_and_several_sides(self):
        with caprock.Solver(A) as solver:
            x = solver.solve(B)
            self.assertLessEqual(solver.residual, 1e-8)
            self.assertEqual(len(solver.get_numbers("residual_history")), solver.iterations + 1)
            self.assertEqual(solver.get_text("preconditioner"), "amg")
            solver.solve(B, x0=x)
            self.assertEqual(solver.iterations, 0)
            solver.update_values(2 * A)
            assert_solves(2 * A, B, solver.solve(B))
            solver.update_values(A.data)
            sides = np.column_stack([B, B**2, -B])
            assert_solves(A, sides, solver.solve(sides))
        self.assertRaisesRegex(caprock.InputError, "closed", solver.solve, B)

    def test_other_forms_of_input(self):
        solver = caprock.Solver()
        coo = A.tocoo()
        solver.set_triplets(len(B), coo.row, coo.col, coo.data)
        assert_solves(A, B, solver.solve(B))

        padded = {
            step: np.pad(A.diagonal(step), (max(-step, 0), max(step, 0)))
            for step in (0, -1, 1, -24, 24)
        }
        stencil = np.reshape(list(padded.values()), (5, 1, 20, 24))
        solver.set_stencil((0, 0, 0), (23, 19, 0), stencil, active=np.ones((1, 20, 24), bool))
        assert_solves(A, B, solver.solve(B.reshape(1, 20, 24)).ravel())
        solver.update_stencil(2 * stencil)
        assert_solves(2 * A, B, solver.solve(B))

        solver.set_elements(3, [0, 2, 4], [0, 1, 1, 2], [[[2, -1], [0, 1]], [[1, -1], [-1, 2]]])
        np.testing.assert_allclose(solver.solve([0, 1, 4]), [1, 2, 3], rtol=1e-6)
        np.testing.assert_equal(solver.copy_to_elements([1, 2, 3]), [1, 2, 2, 3])
        np.testing.assert_equal(solver.sum_from_elements([1, 2, 3, 4]), [1, 5, 4])

    def test_multiscale(self):
        j, i = np.divmod(np.arange(len(B)), 24)
        solver = caprock.Solver(A, preconditioner="msrsb")
        solver.set_grid(24, 20)
        solver.set_cell_ijk(np.column_stack([i, j, 0 * i]))
        solver.set_row_values("centroid", np.column_stack([i, j]))
        solver.set_row_labels("coarse_block", j // 5)
        solver.set_coarse_blocks(i // 6 + 4 * (j // 5))
        assert_solves(A, B, solver.solve(B))
        np.testing.assert_equal(np.bincount(solver.get_coarse_blocks()), [30] * 16)
        basis = solver.get_matrix("prolongation")
        self.assertEqual(basis.shape, (480, 16))
        np.testing.assert_allclose(basis.sum(axis=1), 1, rtol=1e-5)
        flux = solver.fluxes(B, solver.apply(B))
        np.testing.assert_allclose(np.add.reduceat(flux, A.indptr[:-1]), B, atol=1e-8)
        self.assertEqual(set(solver.partition(3)), {0, 1, 2})


class InsideScipy(unittest.TestCase):
    def test_krylov_solvers(self):
        operator = caprock.preconditioner(A)
        gc.collect()  # the operator keeps its solver alive
        for method in (krylov.cg, krylov.gmres, krylov.bicgstab, krylov.lgmres):
            calls = []
            counted = krylov.LinearOperator(
                A.shape, lambda r, calls=calls: calls.append(1) or operator @ r
            )
            x, info = method(A, B, M=counted, atol=0)
            self.assertEqual(info, 0)
            self.assertLess(np.linalg.norm(B - A @ x), 1e-4 * np.linalg.norm(B))
            self.assertLess(len(calls), 40)
        self.assertNotEqual(krylov.cg(A, B, atol=0, maxiter=40)[1], 0)  # far slower without it

    def test_shift_and_invert(self):
        inverse = caprock.Solver(A, tolerance=1e-10).as_inverse()
        found = krylov.eigsh(A, 3, sigma=0, OPinv=inverse, return_eigenvectors=False)
        np.testing.assert_allclose(sorted(found), np.linalg.eigvalsh(A.toarray())[:3], rtol=1e-6)


class Failures(unittest.TestCase):
    def test_refusals_leave_the_solver_as_it_was(self):
        solver = caprock.Solver(A)
        for status, word, call in [
            ("OPTION", "tolerance", lambda: solver.set_options(tolerence=1)),
            ("ARGUMENT", "needs 480", lambda: solver.solve(B[1:])),
            ("ARGUMENT", "complex", lambda: solver.solve(B * 1j)),
            ("ARGUMENT", "complex", lambda: solver.set_matrix(A * 1j)),
            ("ARGUMENT", "not square", lambda: solver.set_matrix(A[:5])),
            ("ARGUMENT", "pattern", lambda: solver.update_values(sparse.eye(480))),
            ("ARGUMENT", "32 bits", lambda: solver.set_grid(2**32 + 24, 20)),
            ("ARGUMENT", "nothing", lambda: solver.get_text("nothing")),
            ("VALUE", "(?i)nan", lambda: solver.solve(B * np.nan)),
            ("ORDER", "matrix", lambda: caprock.Solver().solve(B)),
        ]:
            with self.assertRaisesRegex(caprock.InputError, word) as caught:
                call()
            self.assertEqual(caught.exception.status, caprock.Status[f"ERROR_{status}"])
        assert_solves(A, B, solver.solve(B))

    def test_a_missed_tolerance_carries_the_iterate(self):
        with self.assertRaises(caprock.ConvergenceError) as caught:
            caprock.solve(A, B, preconditioner="amg", max_iterations=3)
        error = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual(error.status, caprock.Status.NOT_CONVERGED)
        self.assertLess(np.linalg.norm(B - A @ error.x), 0.5 * np.linalg.norm(B))

    def test_options_from_a_file(self):
        solver = caprock.Solver(A)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "my options"
            self.assertRaisesRegex(caprock.CaprockError, "my options", solver.read_options, path)
            path.write_text("preconditioner=ilu  # not AMG\n")
            solver.read_options(path)
        solver.solve(B)
        self.assertEqual(solver.get_text("preconditioner"), "ilu")


class Callbacks(unittest.TestCase):
    def test_all_three(self):
        solver = caprock.Solver(A, preconditioner="host", verbosity=1, monitor_vectors=True)
        lines, gaps = [], []
        solver.set_logger(lines.append)
        solver.set_preconditioner(krylov.factorized((A + 1e-2 * sparse.eye(480)).tocsc()))
        solver.set_monitor(lambda i, residual, x, r: gaps.append(abs(B - A @ x - r).max()))
        gc.collect()
        assert_solves(A, B, solver.solve(B))
        self.assertIn("host", "".join(lines))
        self.assertLess(max(gaps), 1e-8)
        solver.set_monitor(lambda *_: caprock.Verdict.CANCEL)
        with self.assertRaises(caprock.ConvergenceError) as caught:
            solver.solve(B)
        self.assertEqual(caught.exception.status, caprock.Status.CANCELLED)

    def test_an_exception_reaches_the_caller(self):
        solver = caprock.Solver(A)
        solver.set_monitor(lambda *_: 1 / 0)
        self.assertRaises(ZeroDivisionError, solver.solve, B)
        solver.set_monitor(None)
        assert_solves(A, B, solver.solve(B))


def ensemble_member(seed):
    """Large enough for two threads. Returns the largest error."""
    matrix = sparse.diags([-1.0, 2.5, -1.0], [-1, 0, 1], shape=(30000, 30000))
    exact = np.random.default_rng(seed).random(30000)
    return abs(caprock.solve(matrix, matrix @ exact, threads=2) - exact).max()


class Ensembles(unittest.TestCase):
    def test_forked_workers_after_a_threaded_solve(self):
        in_turn = [ensemble_member(seed) for seed in range(3)]
        self.assertLess(max(in_turn), 1e-6)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            self.assertEqual(pool.map_async(ensemble_member, range(3)).get(timeout=200), in_turn)


if __name__ == "__main__":
    unittest.main()
