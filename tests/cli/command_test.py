"""The caprock command as its users run it. SciPy writes the files and checks the answers."""

import os
import pty
import unittest
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import scipy.io
import scipy.sparse as sp
from running import DATA, CommandCase, chain, jacobian, pressure, write_petsc

SAMPLES = Path(__file__).resolve().parent.parent / "io" / "samples"


class Command(CommandCase):
    def test_without_a_right_hand_side_it_takes_ones(self):
        a = pressure()
        done = self.launch("solve", self.save("a.mtx", a), "--output", "x.mtx")
        self.assert_solves(a, np.ones(144))
        self.assertRegex(done.stdout, r"method +amg with cg\nstatus +solved")
        self.assertEqual(done.stderr, "")
        result = self.record("solve", "a.mtx", "--manufactured", "-o", "x.mtx.gz")
        self.assert_solves(a, a @ np.ones(144), "x.mtx.gz")
        self.assertLess(result["error"], 1e-6)

    def test_several_right_hand_sides_on_several_ranks(self):
        a, b = jacobian(), np.random.default_rng(1).random((108, 2))
        words = self.save("a.mtx", a), self.save("b.mtx", b), "tolerance=1D-11", "--block-size", 3
        result = self.record("solve", *words, "--output", "x.mtx", ranks=3)
        self.assertEqual((result["preconditioner"], result["ranks"]), ("cpr", 3))
        self.assert_solves(a, b)

    def test_petsc_and_harwell_boeing(self):
        a, b = jacobian(), np.arange(108.0)
        (self.folder / "a.bin.info").write_text("-matload_block_size 3\n")
        for ranks, integer in (1, ">i4"), (2, ">i8"):
            write_petsc(self.folder / "a.bin", a, b, integer)
            result = self.record("solve", "a.bin", "-o", "x.mtx", "tolerance=1e-11", ranks=ranks)
            self.assertEqual(result["block_size"], 3)
            self.assert_solves(a, b)
        scipy.io.hb_write(str(self.folder / "a.rua"), a.tocsc())
        np.savetxt(self.folder / "b.txt", b)
        # What a host's options say of the host's own arrays must not turn these round.
        words = "a.rua", "b.txt", "--block-size=3", "-o", "x.mtx"
        self.launch("solve", *words, options="block_order=columns tolerance=1e-11")
        self.assert_solves(a, b)

    def test_a_missed_tolerance_exits_with_1_and_still_reports(self):
        a = pressure()
        name = self.save("<a&b>.mtx", a)
        words = "preconditioner=jacobi", "max_iterations=12", "-o", "x.mtx", "--plot", "r.svg"
        result = self.record("solve", name, *words, code=1)
        self.assertEqual((result["status"], result["iterations"]), (1, 12))
        x = scipy.io.mmread(str(self.folder / "x.mtx")).ravel()
        self.assertAlmostEqual(result["residual"], np.linalg.norm(1 - a @ x) / 12)
        line = ElementTree.parse(self.folder / "r.svg").find("{*}polyline")
        heights = [float(point.split(",")[1]) for point in line.get("points").split()]
        decades = np.log10(result["residual_history"])
        self.assertLess(np.corrcoef(heights, decades)[0, 1], -0.9999)

    def test_the_plot_marks_the_tolerance_and_each_change_of_method(self):
        # Indefinite, so that multigrid stalls and a sturdier method takes over.
        name = self.save("a.mtx", pressure(30) - 9.3 * sp.eye(900))
        for rule in ["tolerance=1e-6"], ["tolerance=0", "absolute_tolerance=3e-5"]:  # |b| is 30
            result = self.record("solve", name, *rule, "--plot", "r.svg")
            self.assertNotEqual(result["fallback"], "none")
            svg = ElementTree.parse(self.folder / "r.svg")
            points = svg.find("{*}polyline").get("points").split()
            x, y = np.array([point.split(",") for point in points], float).T
            height_of = np.poly1d(np.polyfit(np.log10(result["residual_history"]), y, 1))
            (tolerance,) = svg.findall("{*}line[@class='tolerance']")
            self.assertAlmostEqual(float(tolerance.get("y1")), height_of(-6), delta=0.5)
            changes = [float(mark.get("x1")) for mark in svg.findall("{*}line[@class='change']")]
            self.assertTrue(changes)
            self.assertLessEqual(set(changes), set(x[:-1]))
        self.launch("solve", self.save("easy.mtx", pressure()), "--plot", "r.svg")
        self.assertNotIn("class='change'", (self.folder / "r.svg").read_text())

    def test_bad_input_exits_with_2_and_says_where(self):
        self.save("a.mtx", pressure(3))
        self.save("wide.mtx", sp.eye(2, 3))
        self.save("b.mtx", np.ones((4, 1)))
        (self.folder / "bad.mtx").write_text(
            "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 x\n"
        )
        for words, message in [
            (["solve", "bad.mtx"], "bad.mtx:4: the value 'x'"),
            (["info", "absent.mtx"], "absent.mtx: No such file"),
            (["solve", "wide.mtx"], "wide.mtx: the matrix is 2 x 3"),
            (["solve", "a.mtx", "b.mtx"], "b.mtx:3: this has 4 rows, but the matrix has 9"),
            (["solve", "a.mtx", "tolerence=1"], "tolerance"),
            (["solve", "a.mtx", "--grid", "2,2,9"], "grid"),
            (["solve", "a.mtx", "-o", "a.mtx"], "a.mtx: this is an input"),
            (["solve", "a.mtx", "--plot", "absent/r.svg"], "absent/r.svg: No such file"),
            (["solve", "a.mtx", "-o", "/dev/full"], "/dev/full: No space"),
            (["solve", "a.mtx", "--frobnicate"], "--frobnicate"),
            (["solve"], "needs a matrix"),
            ([], "a command is needed"),
        ]:
            self.assertIn(message, self.launch(*words, code=2).stderr)
        # Only the last rank meets this fault.
        write_petsc(self.folder / "a.bin", chain(6), np.array([1, 1, 1, 1, 1, np.nan]), ">i4")
        result = self.record("solve", "a.bin", ranks=3, code=2)
        self.assertLess(result["status"], 0)
        self.assertRegex(result["message"], r"a.bin: byte \d+: number 6 of the vector")

    def test_a_terminal_shows_progress(self):
        screen, terminal = pty.openpty()
        self.launch("solve", self.save("a.mtx", pressure()), stderr=terminal)
        os.close(terminal)
        self.assertRegex(os.read(screen, 4096).decode(), r"iteration \d+: residual ")
        os.close(screen)

    def test_a_pipe(self):
        text = (self.folder / self.save("a.mtx", pressure())).read_text()
        self.assertEqual(self.record("solve", "/dev/stdin", input=text)["unknowns"], 144)

    def test_info(self):
        sealed = chain(5) - sp.diags([1.0, 0, 0, 0, 1.0])
        a = sp.block_diag([pressure(3), sealed, -sp.eye(2), chain(4, 1.5)])
        facts = self.record("info", self.save("a.mtx", a))
        expected = {"rows": 20, "nonzeros": 58, "symmetric": True, "likely_block_size": 1}
        expected |= {"dominant_rows": 18, "negative_diagonals": 2, "compartments": 3}
        expected |= {"largest_compartment": 9, "sealed_compartments": 1, "isolated_cells": 2}
        self.assertEqual({name: facts[name] for name in expected}, expected)
        self.assertEqual(
            self.record("info", self.save("p.mtx", pressure()))["likely_block_size"], 1
        )
        facts = self.record("info", self.save("j.mtx", jacobian()))
        self.assertEqual((facts["symmetric"], facts["likely_block_size"]), (False, 3))
        self.assertEqual(facts["pressure_index"], 1)
        self.assertIn("triangular", self.launch("info", self.save("l.mtx", sp.tril(a))).stdout)

    def test_options_lists_defaults_that_are_accepted(self):
        listed = self.record("options")
        self.assertIn("tolerance=1e-8", self.launch("options", "toler").stdout)
        defaults = [f'{option["name"]}="{option["default"]}"' for option in listed]
        self.assertGreater(len(defaults), 30)
        self.launch("solve", self.save("a.mtx", pressure()), *defaults)

    def test_tune_finds_a_setting_where_the_defaults_fail(self):
        self.save("a.mtx", chain(3000))
        self.launch("solve", "a.mtx", "max_iterations=2", code=1)
        done = self.launch("tune", "a.mtx", "max_iterations=2", "--output", "best.txt")
        self.assertEqual(done.stdout, (self.folder / "best.txt").read_text())
        result = self.record("solve", "a.mtx", "--options", "best.txt")
        self.assertLessEqual(result["iterations"], 2)
        words = "max_iterations=1", "preconditioner=none"
        self.assertEqual(self.launch("tune", "a.mtx", *words, code=1).stdout, "")

    def test_tune_keeps_what_is_given_and_its_budget(self):
        self.save("a.mtx", pressure())
        for method in "amg", "ras", "msrsb", "smg":
            words = f"preconditioner={method}", "KRYLOV = gmres", "--grid", "12,12,1"
            trials = self.launch("tune", "a.mtx", *words).stderr.splitlines()
            self.assertGreater(len(trials), 1)
            self.assertFalse([line for line in trials if "krylov=" in line])
        done = self.launch("tune", self.save("j.mtx", jacobian()), "--block-size", 3, ranks=2)
        self.assertIn("preconditioner=ilu", done.stderr)
        done = self.launch("tune", "j.mtx", "--block-size", 3, "preconditioner=cpr")
        self.assertIn("cpr_order=fp", done.stderr)
        done = self.launch("tune", "a.mtx", "--budget", 0)
        self.assertIn("1 setting on 1 rank, until the budget ran out", done.stdout)

    def test_any_host_dumps_and_any_number_of_ranks_replays(self):
        forms = "triangle", "stencil", "elements"
        options = "dump=failure max_iterations=4"
        host = self.launch(*forms, program=os.environ["CAPROCK_HOST"], ranks=2, options=options)
        self.assertEqual(host.stdout, "1 4\n" * 3)
        for number, ranks in (1, 3), (2, 1), (3, 1):
            name = f"caprock-{number}.dump"
            result = self.record("solve", name, code=1)
            self.assertEqual((result["iterations"], result["preconditioner"]), (4, "jacobi"))
            self.launch("solve", name, "max_iterations=99", "-o", "x.mtx", ranks=ranks)
            self.assert_solves(chain(12, 3.0), np.arange(1.0, 13.0))
        topology = self.record("info", "caprock-2.dump")["topology"]
        self.assertEqual(sorted(topology), ["coarse_block", "ijk", "potential"])
        self.launch("solve", "caprock-2.dump", "preconditioner=smg")

    def test_a_dump_of_each_version_replays(self):
        self.launch("solve", SAMPLES / "version-1.dump", "-o", "x.mtx", options="triangle=lower")
        self.assert_solves(chain(12, 3.0), np.arange(1.0, 13.0))
        a = chain(12, 3.0).toarray()
        a[np.ix_([0, 11], [0, 11])] -= np.outer([-1, -3], [1, 2]) / 8
        term = np.array([[-1, 0], [-2, -1]]) @ np.linalg.solve([[9, 1], [2, 7]], [[1, 2], [3, 4]])
        a[np.ix_([7, 2], [7, 2])] -= term
        for ranks in 1, 3:
            self.launch("solve", SAMPLES / "version-2.dump", "-o", "x.mtx", ranks=ranks)
            self.assert_solves(sp.csr_matrix(a), np.arange(1.0, 13.0))
        self.assertEqual(self.record("info", SAMPLES / "version-2.dump")["wells"], 2)

    @unittest.skipUnless((DATA / "formats").is_dir(), "the real data is absent")
    def test_a_system_as_opm_flow_writes_it(self):
        files = [DATA / "formats" / f"flow_spe9_{part}.mm.gz" for part in ("matrix", "rhs")]
        a, b = (scipy.io.mmread(str(file)) for file in files)
        for ranks in 1, 3:
            result = self.record("solve", *files, "-o", "x.mtx", ranks=ranks)
            self.assertEqual((result["status"], result["preconditioner"]), (0, "cpr"))
            x = scipy.io.mmread(str(self.folder / "x.mtx"))
            self.assertLess(np.linalg.norm(b - a @ x), 1.001e-8 * np.linalg.norm(b))


if __name__ == "__main__":
    unittest.main(verbosity=2)
