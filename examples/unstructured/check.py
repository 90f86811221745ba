"""The example on small grids, against SciPy's direct solver, and with its coordinates moved."""

import unittest
from dataclasses import replace

import numpy as np
from grids import corner_point, pebi
from scipy.sparse.linalg import spsolve
from scipy.spatial.transform import Rotation
from tracer import METHODS, errors, flood

GRIDS = {"corner-point": corner_point(30, 18, 6, 2), "PEBI": pebi(30, 18, 6, 2)}


class Example(unittest.TestCase):
    def test_the_tracer_is_conserved_and_near_the_exact_one(self) -> None:
        for name, grid in GRIDS.items():
            exact = flood(grid, METHODS["exact"])
            np.testing.assert_allclose(exact.pressure, spsolve(*grid.pressure_system()), atol=1e-7)
            for method, options in METHODS.items():
                with self.subTest(grid=name, method=method):
                    found = flood(grid, options)
                    self.assertLess(abs(found.lost), 1e-9)
                    self.assertGreater(found.tracer.min(), -1e-9)
                    self.assertLess(found.tracer.max(), 1 + 1e-9)
                    limit = 0.3 if "one pass" in method else 0.02
                    self.assertLess(max(errors(grid, found, exact)), limit)

    def test_turning_and_dipping_the_centroids_changes_no_pressure(self) -> None:
        tilt = Rotation.from_euler("zx", [40, 12], degrees=True).as_matrix()
        dip = np.array([[1, 0, 0.2], [0, 1, -0.1], [0, 0, 1]])
        for name, grid in GRIDS.items():
            for method in ("msrsb, one pass", "msfv, one pass"):
                options = f"{METHODS[method]} multiscale_restriction=control_volume"
                expected = flood(grid, options).pressure
                for change in (tilt, dip):
                    with self.subTest(grid=name, method=method):
                        moved = flood(replace(grid, centroid=grid.centroid @ change), options)
                        np.testing.assert_allclose(moved.pressure, expected, atol=1e-8)


if __name__ == "__main__":
    unittest.main()
