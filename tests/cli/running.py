"""Small systems, and a test case that runs the caprock command in a folder of its own."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

COMMAND = os.environ["CAPROCK_COMMAND"]
DATA = Path(os.environ.get("CAPROCK_DATA", "absent"))


def chain(n, diagonal=2.0):
    return sp.diags([-1.0, diagonal, -1.0], [-1, 0, 1], shape=(n, n)).tocsr()


def pressure(n=12):
    return (sp.kronsum(chain(n), 10 * chain(n))).tocsr()


def jacobian(n=6):
    """Three unknowns in each cell; only the second one diffuses."""
    flow = np.outer([0.5, 1.0, 0.3], [0.0, 1.0, 0.0])
    transport = np.array([[1.0, 0.0, 0.1], [-1.0, 0.0, -1.0], [0.1, 0.0, 1.0]])
    upwind = sp.diags([-0.3, 1.3], [-1, 0], shape=(n * n, n * n))
    return (sp.kron(pressure(n), flow, "bsr") + sp.kron(upwind, transport, "bsr")).tocsr()


def write_petsc(path, a, b, integer):
    a.sort_indices()
    parts = [([1211216, *a.shape, a.nnz], integer), (np.diff(a.indptr), integer)]
    parts += [(a.indices, integer), (a.data, ">f8"), ([1211214, b.size], integer), (b, ">f8")]
    path.write_bytes(b"".join(np.asarray(values, kind).tobytes() for values, kind in parts))


class CommandCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def save(self, name, a, **how):
        scipy.io.mmwrite(str(self.folder / name), a, precision=17, **how)
        return name

    def launch(self, *words, ranks=1, code=0, program=COMMAND, options="", **how):
        launcher = [os.environ["CAPROCK_MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
        done = subprocess.run(
            [*launcher, program, *map(str, words)],
            cwd=self.folder,
            env={**os.environ, "CAPROCK_OPTIONS": options},
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **how},
            text=True,
            errors="replace",
            timeout=300,
            check=False,
        )
        self.assertEqual(done.returncode, code, f"{words}\n{done.stdout}{done.stderr}")
        return done

    def record(self, *words, **how):
        return json.loads(self.launch(*words, "--json", **how).stdout)

    def assert_solves(self, a, b, name="x.mtx"):
        x = scipy.io.mmread(str(self.folder / name))
        exact = np.linalg.solve(a.toarray(), b).reshape(x.shape)
        np.testing.assert_allclose(x, exact, rtol=0, atol=1e-6 * abs(exact).max())
