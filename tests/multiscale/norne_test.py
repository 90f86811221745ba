"""Both methods on Norne's pressure matrix, from the matrix alone."""

import os
import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import caprock

path = Path(os.environ.get("CAPROCK_DATA", "")) / "jacobians/norne.npz"
if not path.exists():
    print("skipped: no Norne data")
    sys.exit(77)

stored = np.load(path)
blocks, columns, start = stored["values"][0].astype(float), stored["columns"], stored["row_ptr"]
rows = np.repeat(np.arange(start.size - 1), np.diff(start))
weights = np.linalg.inv(blocks[rows == columns])[:, 1]  # quasi-IMPES; pressure is second
matrix = sp.csr_matrix(((weights[rows] * blocks[:, :, 1]).sum(axis=1), columns, start))
answer = np.random.default_rng(1).uniform(1, 2, matrix.shape[0])
rhs = matrix @ answer

for method, most in (("msrsb", 60), ("msfv", 160)):
    with caprock.Solver(matrix, preconditioner=method, tolerance=1e-10, threads=1) as solver:
        pressure = solver.solve(rhs)
        assert solver.iterations <= most, (method, solver.iterations)
        np.testing.assert_allclose(pressure, answer, rtol=1e-4)
        flux = solver.fluxes(rhs, solver.apply(rhs))
    assert abs(np.add.reduceat(flux, start[:-1]) - rhs).max() < 1e-10 * abs(flux).max(), method
    between_cells = sp.csr_matrix((flux * (rows != columns), columns, start))
    assert abs(between_cells + between_cells.T).max() == 0, method
