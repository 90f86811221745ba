"""The example's solver inside FiPy. tests/hosts/check-packages runs this, after installing FiPy."""

import sys
import unittest
from pathlib import Path

import fipy
import numpy as np
from fipy.solvers.convergence import DivergenceWarning
from fipy.solvers.scipy import LinearLUSolver

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples" / "fipy"))
from aquifer import heads  # noqa: E402
from caprock_solver import CaprockSolver  # noqa: E402


def coupled(solver):
    """Two species that turn into each other; the first is also carried by a flow."""
    mesh = fipy.Grid2D(nx=20, ny=15)
    one, two = fipy.CellVariable(mesh, value=0.0), fipy.CellVariable(mesh, value=1.0)
    one.constrain(1.0, mesh.facesLeft)
    carried = fipy.TransientTerm(var=one) + fipy.UpwindConvectionTerm((2.0, 0.5), var=one)
    first = carried == fipy.DiffusionTerm(0.1, var=one) + fipy.ImplicitSourceTerm(-0.2, var=two)
    second = fipy.TransientTerm(var=two) == fipy.DiffusionTerm(1.0, var=two) + fipy.DiffusionTerm(
        0.3, var=one
    )
    for _ in range(3):
        (first & second).sweep(solver=solver, dt=1.0)
    return np.r_[one.value, two.value]


class InsideFipy(unittest.TestCase):
    def test_the_aquifer_agrees_with_a_direct_solve_and_reuses_its_setup(self):
        solver = CaprockSolver()
        exact = heads(LinearLUSolver(tolerance=1e-13))
        np.testing.assert_allclose(heads(solver), exact, rtol=0, atol=1e-6 * abs(exact).max())
        self.assertEqual(solver.caprock.get_number("rebuilds"), 1)

    def test_steady_diffusion_is_linear_and_one_solver_takes_any_mesh(self):
        solver = CaprockSolver(tolerance=1e-12, criterion="unscaled")
        for cells in 10, 37:
            mesh = fipy.Grid2D(nx=cells, ny=5, dx=1 / cells)
            value = fipy.CellVariable(mesh, value=0.0)
            value.constrain(0.0, mesh.facesLeft)
            value.constrain(1.0, mesh.facesRight)
            fipy.DiffusionTerm().solve(value, solver=solver)
            np.testing.assert_allclose(value.value, mesh.x.value, atol=1e-9)

    def test_coupled_equations_that_are_not_symmetric(self):
        exact = coupled(LinearLUSolver(tolerance=1e-13))
        np.testing.assert_allclose(coupled(CaprockSolver()), exact, atol=1e-6)

    def test_a_missed_tolerance_is_a_warning_of_fipy(self):
        solver = CaprockSolver(iterations=2, preconditioner="jacobi")
        with self.assertWarns(DivergenceWarning):
            heads(solver, days=1)
        self.assertEqual(solver.convergence.iterations, 2)


if __name__ == "__main__":
    unittest.main(verbosity=2)
