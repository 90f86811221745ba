"""bench/prepare, on files that are laid out as SPE10's originals are."""

import os
import subprocess
import tempfile
import unittest
import zipfile
from pathlib import Path

import numpy as np

PREPARE = Path(__file__).resolve().parents[2] / "bench" / "prepare"
CELLS = 60 * 220 * 85


def repeated(line, numbers):
    return f"{line}\r\n" * (numbers // len(line.split()))


class Spe10(unittest.TestCase):
    def prepare(self, files):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.data = Path(folder.name)
        with zipfile.ZipFile(self.data / "model.zip", "w") as archive:
            for name, text in files.items():
                archive.writestr(name, text)
        command = [PREPARE, "spe10", self.data / "model.zip"]
        environment = {**os.environ, "CAPROCK_DATA": str(self.data)}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    def test_each_field_comes_from_its_own_part(self):
        lines = {"kx": "1\t2\t3\t4\t5\t6.5", "kz": "7 8 9 1 2 3e-2", "phi": "0 .1 .2 .3 .4 .5"}
        permeability = repeated(lines["kx"], 2 * CELLS) + repeated(lines["kz"], CELLS)
        porosity = repeated(lines["phi"], CELLS)
        done = self.prepare({"spe_perm.dat": permeability, "spe_phi.dat": porosity})
        self.assertEqual(done.returncode, 0, done.stderr)
        for field, line in lines.items():
            written = np.fromfile(self.data / "spe10" / f"{field}.f32", "<f4")
            wanted = np.tile(np.array(line.split(), "<f4"), CELLS // 6)
            np.testing.assert_array_equal(written, wanted)

    def test_another_model_is_refused_and_nothing_is_written(self):
        for files, cause in (
            ({"spe_perm.dat": repeated("1 2", 6000)}, "has 6,000 numbers"),
            ({"spe_perm.dat": "PERMX 1 2"}, "PERMX"),
            ({"other.dat": ""}, "holds no spe_perm.dat"),
        ):
            with self.subTest(cause):
                done = self.prepare(files)
                self.assertEqual(done.returncode, 1)
                self.assertIn(cause, done.stderr)
                self.assertFalse((self.data / "spe10").exists())


if __name__ == "__main__":
    unittest.main()
