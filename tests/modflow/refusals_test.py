"""What caprock-mf6 says when it cannot take over MODFLOW's solver. It needs no MODFLOW."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROGRAM, NEVER_CALLS, UNTESTED = sys.argv[1:4]


class Refusals(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def refused(self, words, *flags, **environment):
        clean = {key: value for key, value in os.environ.items() if key != "CAPROCK_MF6_LIBRARY"}
        done = subprocess.run(
            [PROGRAM, *flags],
            cwd=self.folder,
            env={**clean, "PATH": str(self.folder / "bin"), **environment},
            capture_output=True,
            text=True,
            check=False,
        )
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertIn(words, done.stderr)

    def test_no_modflow(self):
        self.refused("no mf6 on the PATH")
        self.refused("cannot load MODFLOW", CAPROCK_MF6_LIBRARY=str(self.folder / "absent.so"))
        self.refused("has no get_version", CAPROCK_MF6_LIBRARY=os.environ["CAPROCK_LIBRARY"])

    def test_an_untested_version(self):
        self.refused("is MODFLOW 9.9.9", CAPROCK_MF6_LIBRARY=UNTESTED)

    def test_a_solver_that_cannot_be_replaced(self):
        for solver in ("caprock", "ims"):
            self.refused("without calling", "--solver", solver, CAPROCK_MF6_LIBRARY=NEVER_CALLS)

    def test_the_library_is_that_of_the_mf6_on_the_path(self):
        for name in ("bin", "lib"):
            (self.folder / name).mkdir()
        (self.folder / "bin/mf6").touch(mode=0o755)
        self.refused("no libmf6.so beside")
        (self.folder / "lib/libmf6.so").symlink_to(UNTESTED)
        self.refused("9.9.9")
        (self.folder / "bin/libmf6.so").symlink_to(NEVER_CALLS)
        self.refused("without calling")

    def test_bad_flags(self):
        self.refused("pcg", "--solver", "pcg")
        self.refused("cannot write", "--json", "absent/figures.json")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
