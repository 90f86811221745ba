"""Caprock as a solver of FiPy 4, on one process: `equation.solve(var, solver=CaprockSolver())`."""

from typing import Any

import numpy as np
import scipy.sparse
from fipy.solvers.scipy import LinearLUSolver
from numpy.typing import NDArray

import caprock

Vector = NDArray[np.float64]


# From FiPy's LU solver it inherits the SciPy matrices, and the meaning of each `criterion`.
class CaprockSolver(LinearLUSolver):  # type: ignore[misc]
    """`tolerance`, `criterion` and `iterations` are FiPy's. Other keywords are Caprock's options.

    Keep one object for all the time steps and sweeps of an equation, and it reuses its setup.
    """

    DEFAULT_TOLERANCE = 1e-8

    def __init__(
        self,
        tolerance: float | str = "default",
        criterion: str = "default",
        iterations: int | str = "default",
        **options: Any,
    ) -> None:
        super().__init__(tolerance=tolerance, criterion=criterion, iterations=iterations)
        self.caprock = caprock.Solver(**options)
        self._pattern: tuple[NDArray[Any], NDArray[Any]] | None = None

    def _give_matrix(self, matrix: scipy.sparse.csr_matrix) -> None:
        pattern = matrix.indptr, matrix.indices
        if self._pattern is not None and all(map(np.array_equal, pattern, self._pattern)):
            self.caprock.update_values(matrix)
        else:
            self.caprock.set_matrix(matrix)
            self._pattern = matrix.indptr.copy(), matrix.indices.copy()

    def _solve_(self, matrix: scipy.sparse.spmatrix, x: Vector, b: Vector) -> Vector:
        scale, _ = self._adaptTolerance(matrix, x, b)
        self.caprock.set_options(
            tolerance=0, absolute_tolerance=self.tolerance * scale, max_iterations=self.iterations
        )
        self._give_matrix(matrix.tocsr())
        # FiPy's codes: 0 converged, 1 out of iterations, -1 broken down. It warns of the last two.
        try:
            x, code = self.caprock.solve(b, x0=x), 0
        except caprock.ConvergenceError as error:
            x, code = error.x, 1 if error.status == caprock.Status.NOT_CONVERGED else -1
        self._setConvergence(
            suite="scipy",
            code=code,
            iterations=self.caprock.iterations,
            residual=self._residualNorm(matrix, x, b),
        )
        self.convergence.warn()
        return x
