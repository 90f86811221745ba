"""caprock-mf6 beside the unmodified mf6, on simulations that models.py writes."""

import csv
import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import flopy
import models
import numpy as np

PROGRAM = os.environ["CAPROCK_MF6"]


class Run:
    def __init__(self, folder, *command, **environment):
        for old in (*folder.glob("*.hds"), *folder.glob("*.ucn"), *folder.glob("*.lst")):
            old.unlink()
        flags = ["--json", "figures.json"] if command[0] == PROGRAM else []
        self.done = subprocess.run(
            [*command, *flags],
            cwd=folder,
            env={**os.environ, **environment},
            capture_output=True,
            text=True,
            check=False,
        )
        if self.done.returncode > 1:
            return
        self.figures = json.loads((folder / "figures.json").read_text()) if flags else None
        values = []
        for pattern, text in (("*.hds", "head"), ("*.ucn", "concentration")):
            for path in folder.glob(pattern):
                if path.stat().st_size > 0:
                    with flopy.utils.HeadFile(path, text=text) as file:
                        values.append(file.get_alldata().ravel())
        self.values = np.concatenate(values) if values else None
        self.listing = "".join(path.read_text() for path in folder.glob("*.lst"))
        percents = re.findall(r"PERCENT DISCREPANCY =\s*(\S+)", self.listing)
        self.discrepancy = max((abs(float(percent)) for percent in percents), default=None)


class Models(unittest.TestCase):
    def written(self, model, **settings):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        model(folder, **settings).write_simulation(silent=True)
        return folder

    def agree(self, model, **settings):
        folder = self.written(model, **settings)
        theirs, ours = Run(folder, "mf6"), Run(folder, PROGRAM)
        for run in (theirs, ours):
            self.assertEqual(run.done.returncode, 0, run.done.stdout + run.done.stderr)
            self.assertIn("Normal termination", run.done.stdout)
        self.assertEqual(ours.figures["missed_solves"], 0)
        np.testing.assert_allclose(ours.values, theirs.values, rtol=0, atol=1e-4)
        self.assertLessEqual(ours.discrepancy, theirs.discrepancy + 0.01)
        return folder, theirs, ours

    def test_each_closure_rule(self):
        rules = (None, "strict", "l2norm_rclose", "relative_rclose", "l2norm_relative_rclose")
        for rule in rules:
            with self.subTest(rule):
                self.agree(models.confined, rule=rule)

    def test_dry_cells(self):
        _, theirs, _ = self.agree(models.drying)
        self.assertGreater(np.sum(theirs.values < -1e29), 50)

    def test_newton(self):
        self.agree(models.newton)

    def test_huge_conductance(self):
        self.agree(models.huge_conductance)

    def test_a_package_with_its_own_equation(self):
        _, _, ours = self.agree(models.multi_aquifer_well)
        self.assertEqual(ours.figures["unknowns"], 2 * (models.ROWS * models.COLUMNS - 20) + 1)

    def test_flow_and_transport(self):
        self.agree(models.transport)

    def test_ims_is_left_as_it_is_and_counted_alike(self):
        folder, theirs, ours = self.agree(models.confined, print_option="summary")
        through = Run(folder, PROGRAM, "--solver", "ims")
        np.testing.assert_array_equal(through.values, theirs.values)
        for run in (through, ours):
            outer = re.search(r"(\d+) CALLS TO NUMERICAL SOLUTION", run.listing)
            inner = re.search(r"(\d+) TOTAL ITERATIONS", run.listing)
            self.assertEqual(run.figures["outer_iterations"], int(outer[1]))
            self.assertEqual(run.figures["inner_iterations"], int(inner[1]))
            self.assertGreater(run.figures["linear_seconds"], 0)
        self.assertLess(2 * ours.figures["inner_iterations"], through.figures["inner_iterations"])

    def test_tables_of_inner_iterations(self):
        tables = {"print_option": "all", "csv_inner_output_filerecord": "inner.csv"}
        folder, _, ours = self.agree(models.confined, **tables)
        with (folder / "inner.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(len(rows), ours.figures["inner_iterations"])
        last = [row for row in rows if row["nouter"] == "1"][-1]
        self.assertTrue(0 < abs(float(last["solution_inner_dvmax"])) <= 1e-7)
        self.assertGreater(int(last["solution_inner_dvmax_node"]), 0)
        # Caprock may take more iterations than these tables have room for.
        self.agree(models.confined, inner_maximum=3, **tables)

    def test_a_model_that_does_not_converge(self):
        folder = self.written(models.confined, outer_maximum=1)
        self.assertEqual(Run(folder, "mf6").done.returncode, 1)
        ours = Run(folder, PROGRAM)
        self.assertEqual(ours.done.returncode, 1)
        self.assertFalse(ours.figures["normal_termination"])

    def test_a_missed_solve_is_never_silent(self):
        folder = self.written(models.confined)
        ours = Run(folder, PROGRAM, CAPROCK_OPTIONS="max_iterations=0")
        self.assertIn("missed its closure criteria", ours.done.stderr)
        self.assertGreater(ours.figures["missed_solves"], 0)

    def test_errors_end_the_run(self):
        folder = self.written(models.confined)
        ours = Run(folder, PROGRAM, CAPROCK_OPTIONS="tolerence=1")
        self.assertEqual(ours.done.returncode, 2)
        self.assertIn("tolerence", ours.done.stderr)
        (folder / "flow.dis").unlink()
        self.assertEqual(Run(folder, PROGRAM).done.returncode, 2)


if __name__ == "__main__":
    unittest.main()
