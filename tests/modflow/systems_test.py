"""Systems from real MODFLOW runs, against a direct solve. Skipped without the data."""

import os
import sys
import unittest
from pathlib import Path

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

import caprock

FILES = sorted(Path(os.environ["CAPROCK_DATA"], "modflow/systems").glob("*.npz"))


def direct(a, b):
    """The solution, and which of its cells are neither fixed nor parked."""
    a = a.copy()
    a.eliminate_zeros()
    free = np.diff(a.indptr) > 1
    x = b / a.diagonal()
    inner, rhs = a[free][:, free].tocsc(), b[free] - a[free][:, ~free] @ x[~free]
    factors = splu(inner)
    x[free] = factors.solve(rhs)
    x[free] += factors.solve((rhs - inner.astype(np.longdouble) @ x[free]).astype(float))
    return x, free


class Systems(unittest.TestCase):
    def test_with_no_options_and_with_the_models_rule(self):
        for path in FILES:
            run = np.load(path)
            dvclose, rclose = float(run["dvclose"]), float(run["rclose"]) or 0.1
            pattern = run["columns"], run["row_ptr"]
            matrices = [scipy.sparse.csr_matrix((values, *pattern)) for values in run["values"]]
            plain = caprock.Solver(matrices[0])
            rule = {"norm": "max", "absolute_tolerance": rclose, "change_tolerance": dvclose}
            ruled = caprock.Solver(matrices[0], tolerance=0, **rule)
            for k, (a, b, guess) in enumerate(zip(matrices, run["rhs"], run["x0"], strict=True)):
                with self.subTest(path.stem, system=k):
                    exact, free = direct(a, b)
                    loose = 1e-4 * np.abs(exact[free]).max()
                    for solver, x0, allowed in ((plain, None, loose), (ruled, guess, 3 * dvclose)):
                        solver.update_values(a.data)
                        x = solver.solve(b, x0)
                        np.testing.assert_array_equal(x[~free], exact[~free])
                        self.assertLessEqual(np.abs(x - exact).max(), allowed)


if __name__ == "__main__":
    if not FILES:
        print("Skipped: the systems from MODFLOW are absent")
        sys.exit(77)
    unittest.main()
