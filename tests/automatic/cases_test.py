"""Systems that once went wrong, beside their direct solutions. Skipped without the data."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.io
from kinds import Model
from solving import WORLD, Host

CASES = Path(os.environ["CAPROCK_DATA"]).parent / "cases"
# The block size, and the most iterations.
LIMITS = {
    "fixed-pressure": (1, 30),
    "penalty": (1, 30),
    "conduction": (2, 40),
    "dual-permeability": (2, 30),
    "dry-soil": (1, 40),
    "flat-elements": (1, 30),
}
CELL_ROWS = 4224  # of segmented-wells


def read(case, name):
    return scipy.io.mmread(CASES / case / f"{name}.mtx.gz")


class Cases(unittest.TestCase):
    def check(self, case, most, **given):
        model = Model(read(case, "matrix"), read(case, "solution").ravel(), **given)
        host = Host(model)
        self.assertLess(host.error(model, read(case, "rhs").ravel()), 1e-3)
        self.assertEqual(host.says("fallback"), "none")
        self.assertLessEqual(host.solver.iterations, most)

    def test_with_no_options(self):
        for case, (block_size, most) in LIMITS.items():
            with self.subTest(case):
                self.check(case, most, block_size=block_size)

    def test_segmented_wells(self):
        kind = np.r_[np.arange(CELL_ROWS) % 2, np.arange(240) % 3]
        cell = np.cumsum(kind == 0)
        for count in (len(kind), CELL_ROWS, 0):
            with self.subTest(labelled=count):
                labels = {"cell": cell[:count], "kind": kind[:count]} if count else {}
                self.check("segmented-wells", 30, labels=labels, kinds=kind)

    @unittest.skipIf(WORLD.size > 1, "the command runs alone")
    def test_a_jacobian_whose_cells_have_a_local_equation(self):
        folder = CASES.parent / "data/formats/hypre/geos-binary-4-ranks"
        command = [Path(os.environ["CAPROCK_BUILD"], "bin/caprock"), "solve", "--json"]
        alone = {k: v for k, v in os.environ.items() if not k.startswith(("OMPI_", "PMIX_"))}
        output = subprocess.check_output(
            [*command, folder / "IJ.out.A", folder / "IJ.out.b"],
            env=alone,
            cwd=tempfile.gettempdir(),
        )
        self.assertLessEqual(json.loads(output)["iterations"], 15)


if __name__ == "__main__":
    if not CASES.is_dir():
        print("Skipped: the cases are absent")
        sys.exit(77)
    unittest.main()
