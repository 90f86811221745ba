"""Calls whose effect a correct solution does not show, and refusals of the package's own."""

import unittest

import numpy as np
from systems import assert_solves, pressure, rhs

import caprock

A = pressure()
B = rhs(A)
J, I = np.divmod(np.arange(len(B)), 24)  # noqa: E741
BOXES = I // 6 + 4 * (J // 5)


class Effects(unittest.TestCase):
    def test_each_kind_of_topology_alone_gives_the_boxes(self):
        for call, *arguments in (
            ("set_grid", 24, 20),
            ("set_cell_ijk", np.column_stack([I, J, 0 * I])),
            ("set_row_values", "centroid", np.column_stack([I, J])),
            ("set_row_labels", "ijk", np.column_stack([I, J, 0 * I])),
        ):
            options = {"preconditioner": "msrsb", "coarse_box_i": 6, "coarse_box_j": 5}
            with self.subTest(call), caprock.Solver(A, **options) as solver:
                getattr(solver, call)(*arguments)
                blocks = solver.get_coarse_blocks()
                np.testing.assert_equal(blocks[:, None] == blocks, BOXES[:, None] == BOXES)

    def test_setup_numbers_and_lists(self):
        with caprock.Solver(A) as solver:
            solver.setup()
            self.assertEqual(solver.get_number("rebuilds"), 1)
            solver.set_number("tolerance", 1e-2)
            solver.solve(B)
            history = solver.get_numbers("residual_history")
            np.testing.assert_allclose(history[[0, -1]], [1, solver.residual], rtol=1e-6)
            self.assertGreater(solver.residual, 1e-5)

    def test_ids_name_the_columns(self):
        ids = 3 * np.arange(len(B))[::-1]
        named = A.copy()
        named.resize(len(B), 3 * len(B))
        named.indices = ids[named.indices].astype(np.int32)
        with caprock.Solver() as solver:
            solver.set_ids(ids)
            solver.set_matrix(named)
            assert_solves(A, B, solver.solve(B))

    def test_a_new_form_of_matrix_brings_its_own_sizes(self):
        with caprock.Solver(A) as solver:
            solver.set_stencil((0, 0, 0), (1, 0, 0), [[2, 4]], offsets=[0, 0, 0])
            np.testing.assert_allclose(solver.solve([2, 8]), [1, 2])
            self.assertRaisesRegex(caprock.InputError, "pattern", solver.update_values, A)
            self.assertRaisesRegex(caprock.InputError, "1 points, not 0", solver.update_stencil, [])

    def test_closing_frees_the_solver_at_once(self):
        solver = caprock.Solver(A)
        self.assertTrue(solver._destroy.alive)
        solver.close()
        self.assertFalse(solver._destroy.alive)

    def test_refusals(self):
        solver = caprock.Solver(A)
        for cause, call in (
            ("tolerance", lambda: caprock.Solver(A, tolerence=1)),
            ("neither", lambda: solver.set_matrix([1, 2])),
            ("block_size is 0", lambda: solver.set_matrix(A, 0)),
            ("does not hold integers", lambda: solver.set_coarse_blocks(BOXES + 0.0)),
            ("column has 1 elements", lambda: solver.set_triplets(2, [0, 1], [0], [1, 1])),
        ):
            self.assertRaisesRegex(caprock.InputError, cause, call)


if __name__ == "__main__":
    unittest.main()
