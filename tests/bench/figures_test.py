"""The manual shows the published run, and no ratio in it flatters."""

import sys
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "bench"))
import figures  # noqa: E402
import whole_runs  # noqa: E402
from chart import two_digits  # noqa: E402
from peers import ROWS  # noqa: E402
from studies import STUDIES  # noqa: E402


class Figures(unittest.TestCase):
    def test_the_tables_and_the_chart_are_those_of_the_published_run(self):
        for path, text in figures.files_of(figures.read_published()).items():
            with self.subTest(path.name):
                self.assertEqual(path.read_text(), text)

    def test_the_readme_leads_with_the_manuals_whole_runs(self):
        self.assertEqual(whole_runs.README.read_text(), whole_runs.readme())

    def test_each_published_figure_can_be_measured_again(self):
        for name, row in figures.read_published().items():
            self.assertLessEqual(set(row), {solver.name for solver in ROWS[name].solvers})
        for study in (
            "refresh",
            "kernels",
            "size",
            "reuse",
            "cpr-variants",
            "weak-scaling",
            "petsc",
            "flow",
            "modflow",
        ):
            self.assertIn(study, STUDIES)
            self.assertIsNotNone(figures.page_of(study))

    def test_a_method_is_set_against_the_fastest_peer_that_succeeded(self):
        seconds = {"Caprock smg": 8, "slow": 35, "fast": 6}
        row = {name: figures.Figures(time, 1, 1) for name, time in seconds.items()}
        bars = figures.bars_of("row", {**row, "failed": None, "Caprock": None})
        self.assertEqual(bars, {"Caprock smg": ("row: Caprock smg", 0.75, "fast")})

    def test_ratios_have_two_digits(self):
        shown = [two_digits(each) for each in (0.0812, 0.996, 1.749, 3, 12.6)]
        self.assertEqual(shown, ["0.081", "1.0", "1.7", "3.0", "13"])


if __name__ == "__main__":
    unittest.main()
