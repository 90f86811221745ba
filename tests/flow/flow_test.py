"""caprock-flow against Flow with its own solver. usage: flow_test.py ADAPTER"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from decks import deck

sys.path.append(str(Path(__file__).resolve().parents[2] / "bench"))
from flow_run import launch_flow, simulate  # noqa: E402

ADAPTER = sys.argv.pop(1)
CAPROCK_FLOW = Path(os.environ["CAPROCK_BUILD"], "bin", "caprock-flow")
# With exact solves Newton's method takes one path, whoever solves.
EXACT = ("--linear-solver-reduction=1e-9", "--linear-solver-max-iter=1000")


class Flow(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.deck = self.folder / "CASE.DATA"

    def run_deck(self, program, *flags, ranks=1):
        return simulate([program, self.deck, *flags], self.folder / "out", ranks)

    def assert_totals(self, ours, own, share):
        self.assertIn("The linear solver is Caprock", ours.log)
        self.assertGreater(own.totals["FWIT"], 0)
        for name, total in own.totals.items():
            allowed = share * max(total, 0.01 * own.totals["FWIT"])
            self.assertAlmostEqual(ours.totals[name], total, delta=allowed, msg=name)

    def assert_as_flow(self, text, *flags, ranks=(1, 2)):
        self.deck.write_text(text)
        for count in ranks:
            with self.subTest(ranks=count):
                own = self.run_deck("flow", *EXACT, *flags, ranks=count)
                ours = self.run_deck(CAPROCK_FLOW, *EXACT, *flags, ranks=count)
                self.assert_totals(ours, own, 1e-5)
                self.assertEqual(ours.newton_iterations, own.newton_iterations)
                self.assertLess(ours.linear_iterations, 25 * ours.newton_iterations)

    def test_every_block_size(self):
        for size in 1, 2, 3, 4, 6:
            with self.subTest(block_size=size):
                self.assert_as_flow(deck(size))

    def test_every_solver_that_flow_can_ask_for_is_ours(self):
        def creators(path, *flags):
            listed = subprocess.check_output(["nm", "-D", *flags, path], text=True)
            return set(re.findall(r"\w*FlexibleSolverInfo\w*6create\w*", listed))

        self.assertEqual(len(creators(ADAPTER, "--defined-only")), 6)
        self.assertEqual(creators(ADAPTER, "--defined-only"), creators(shutil.which("flow")))

    def test_wells_with_segments(self):
        self.assert_as_flow(deck(3, segmented=True))

    def test_wells_in_the_matrix(self):
        self.assert_as_flow(deck(2), "--matrix-add-well-contributions=true")

    def test_wells_that_span_ranks(self):
        across = deck(2).replace(
            "P2 1 8 1 10 OPEN 2* 0.2 /\n",
            "".join(
                f"P2 {i} {j} {k} {k} OPEN 2* 0.2 /\n"
                for i in (2, 7)
                for j in (2, 7)
                for k in (1, 10)
            ),
        )
        self.assertNotEqual(across, deck(2))
        self.assert_as_flow(across, "--allow-distributed-wells=true", ranks=[2])

    def test_flows_defaults_and_a_new_solver_for_each_system(self):
        self.deck.write_text(deck(3))
        own, ours = self.run_deck("flow"), self.run_deck(CAPROCK_FLOW)
        self.assert_totals(ours, own, 2e-3)
        self.assertLessEqual(ours.newton_iterations, 1.15 * own.newton_iterations)
        again = self.run_deck(CAPROCK_FLOW, "--cpr-reuse-setup=0")
        self.assertEqual((again.totals, again[2:4]), (ours.totals, ours[2:4]))

    def test_a_failed_solve_cuts_the_step(self):
        self.deck.write_text(deck(2))
        own = self.run_deck("flow")
        del own.totals["FWPT"]  # the first water to break through depends on the time steps
        for ranks in 1, 2:
            with mock.patch.dict(os.environ, CAPROCK_OPTIONS="preconditioner=ilu"):
                ours = self.run_deck(CAPROCK_FLOW, "--linear-solver-max-iter=12", ranks=ranks)
            self.assertRegex(ours.log, r"(?s)Caprock: [^\n]*12 iterations.{0,400}Timestep chopped")
            self.assert_totals(ours, own, 2e-2)

    def test_a_field_at_rest(self):
        self.deck.write_text(deck(1, at_rest=True))
        self.assertEqual(set(self.run_deck(CAPROCK_FLOW).totals.values()), {0})

    def test_what_no_shorter_step_cures_ends_the_run(self):
        self.deck.write_text(deck(2))
        for variable, value, words in (
            ("CAPROCK_OPTIONS", "tolerence=1e-3", "tolerence"),
            ("CAPROCK_OPTIONS", "pressure.preconditioner=smg", "smg"),
            ("CAPROCK_FLOW", "no-such-flow", "there is no no-such-flow"),
            ("CAPROCK_FLOW", sys.executable, "is not Flow 2022.10"),
        ):
            with self.subTest(value), mock.patch.dict(os.environ, {variable: value}):
                done = launch_flow([CAPROCK_FLOW, self.deck], self.folder)
                self.assertGreater(done.returncode, 0)
                self.assertIn(words, done.stdout)
                self.assertNotIn("chopped", done.stdout)


if __name__ == "__main__":
    unittest.main(verbosity=2)
