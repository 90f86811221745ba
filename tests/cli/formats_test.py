"""The command on other programs' files. NumPy and SciPy write their own formats."""

import unittest

import numpy as np
import scipy.io
import scipy.sparse as sp
import scipy.sparse.linalg
from running import DATA, CommandCase, chain, jacobian, pressure, write_petsc


def write_hypre(stem, a, b, cuts, base):
    for part, (first, end) in enumerate(zip(cuts, cuts[1:], strict=False)):
        rows, bounds = a[first:end].tocoo(), f"{first + base} {end - 1 + base}"
        table = np.c_[rows.row + first + base, rows.col + base, rows.data]
        how = {"header": f"{bounds} {bounds}", "comments": ""}
        np.savetxt(f"{stem}.A.{part:05d}", table, "%d %d %.14e", **how)
        table = np.c_[np.arange(first, end) + base, b[first:end]]
        np.savetxt(f"{stem}.b.{part:05d}", table, "%d %.14e", header=bounds, comments="")


class Formats(CommandCase):
    def test_every_form_of_scipy_and_numpy(self):
        a, b = jacobian(), np.random.default_rng(2).random((108, 2))
        forms = a, a.tocsc(), a.tocoo(), a.todia(), a.tobsr((3, 3)), a.tobsr((2, 3))
        for count, form in enumerate(forms):
            sp.save_npz(self.folder / "a.npz", form, compressed=count % 2 == 0)
            np.save(self.folder / "b.npy", np.asfortranarray(b) if count % 2 else b)
            words = "a.npz", "b.npy", "-o", "x.mtx", "tolerance=1e-11"
            result = self.record("solve", *words, ranks=3 if count in (1, 4) else 1)
            self.assertEqual(result["block_size"], 3 if count == 4 else 1)
            self.assert_solves(a, b)
        a, b = chain(9), np.arange(9)
        for kind in "i1", ">i2", "i4", "i8", "f4", ">f8":
            np.save(self.folder / "a.npy", a.toarray().astype(kind))
            np.savez(self.folder / "b.npz", b=b.astype(kind.replace("i", "u")))
            self.launch("solve", "a.npy", "b.npz", "-o", "x.mtx")
            self.assert_solves(a, b)

    def test_hypre_on_other_ranks_than_wrote_it(self):
        a, b = pressure(), np.arange(144.0)
        for base, name, ranks in (0, "", 2), (1, ".00000", 1), (1000, "", 3):
            write_hypre(self.folder / "IJ", a, b, [0, 10, 100, 101, 144], base)
            words = f"IJ.A{name}", f"IJ.b{name}", "--grid", "12,12,1", "preconditioner=smg"
            result = self.record("solve", *words, "-o", "x.mtx", ranks=ranks)
            self.assertEqual(result["format"], "hypre IJ text in 4 parts")
            self.assert_solves(a, b)

    def test_triplets_from_a_pipe_or_on_ranks_with_a_csv(self):
        a, b = jacobian().tocoo(), np.arange(108.0)
        np.savetxt(self.folder / "a.dat", np.c_[a.row + 1, a.col + 1, a.data])
        (self.folder / "b.csv").write_text("".join(f'"{value}",\r\n' for value in b))
        words = "b.csv", "-o", "x.mtx", "tolerance=1e-11"
        self.assertEqual(self.launch("solve", "a.dat", *words, ranks=2).stderr, "")
        self.assert_solves(a, b)
        self.launch("solve", "/dev/stdin", *words, input=(self.folder / "a.dat").read_text())
        self.assert_solves(a, b)

    def test_a_lone_triangle_draws_a_warning_whose_advice_works(self):
        b = np.arange(144.0)
        blocks = sp.kron(chain(72), [[2.0, 1.0], [1.0, 2.0]]).tocsr()
        half_in_blocks = sp.triu(blocks) + sp.kron(sp.eye(72), [[0.0, 0.0], [2.0, 0.0]])
        for whole, half, advice, ranks in [
            (pressure(), sp.triu(pressure()), "triangle=upper", 3),
            (pressure(), sp.tril(pressure()), "triangle=lower", 1),
            (blocks, half_in_blocks, "triangle=upper --block-size 2", 2),
        ]:
            half = half.tocsr()
            half.eliminate_zeros()
            write_petsc(self.folder / "a.bin", half, b, ">i4")
            done = self.launch("solve", "a.bin", ranks=ranks)
            self.assertRegex(done.stderr, f"^caprock: warning: a.bin: .* add {advice}\n$")
            self.assertIn(advice, self.record("info", "a.bin")["warnings"][0])
            words = *advice.split(), "tolerance=1e-11", "-o", "x.mtx"
            self.assertEqual(self.record("solve", "a.bin", *words, ranks=ranks)["warnings"], [])
            self.assert_solves(whole, b)
        for whole in sp.eye(6), chain(4), jacobian():
            self.assertEqual(self.launch("solve", self.save("a.mtx", whole)).stderr, "")

    def test_complex_floats_draw_a_warning(self):
        a = chain(30)
        a.data = a.data.astype(">c8").view(">f8").astype(float)
        write_petsc(self.folder / "a.bin", a, np.ones(30), ">i4")
        self.assertIn("complex", self.record("solve", "a.bin")["warnings"][0])

    def test_messages_count_rows_as_the_file_does(self):
        a = sp.tril(chain(6)).tolil()
        a[3, 4] = 1.0
        a = a.tocsr()
        self.save("a.mtx", a)
        scipy.io.hb_write(str(self.folder / "a.rua"), a.tocsc())
        sp.save_npz(self.folder / "a.npz", a)
        write_hypre(self.folder / "IJ", a, np.ones(6), [0, 6], 50)
        for name, base, ranks in ("a.mtx", 1, 2), ("a.rua", 1, 1), ("a.npz", 0, 1), ("IJ.A", 50, 1):
            done = self.launch("solve", name, "triangle=lower", code=2, ranks=ranks)
            self.assertIn(f"row {3 + base} has column {4 + base}", done.stderr)
        done = self.launch("solve", "a.mtx", "triangle=lower", "--block-size=2", code=2)
        self.assertRegex(done.stderr, "row 2 has column 3.* the file's row 2 r - 1")

    @unittest.skipUnless((DATA / "formats").is_dir(), "the real data is absent")
    def test_systems_as_hypre_writes_them(self):
        text = DATA / "formats" / "hypre" / "poisson-text"
        row, column, value = np.loadtxt(text / "IJ.out.A.00000", skiprows=1).T
        self.launch("solve", text / "IJ.out.A", text / "IJ.out.b.00000", "-o", "x.mtx")
        self.assert_solves(
            sp.coo_matrix((value, (row.astype(int), column.astype(int)))), np.ones(1000)
        )

        binary = DATA / "formats" / "hypre" / "geos-binary-4-ranks"
        parts = [
            np.fromfile(file, "<i8")[11:].reshape(3, -1) for file in sorted(binary.glob("*.A.*"))
        ]
        row, column, bits = np.hstack(parts)
        b = np.hstack([np.fromfile(file)[8:] for file in sorted(binary.glob("*.b.*"))])
        exact = scipy.sparse.linalg.spsolve(sp.csc_matrix((bits.view(float), (row, column))), b)
        for ranks in 1, 3:
            words = binary / "IJ.out.A.00000.bin", binary / "IJ.out.b", "--block-size=3"
            self.launch("solve", *words, "tolerance=1e-11", "-o", "x.mtx", ranks=ranks)
            x = scipy.io.mmread(str(self.folder / "x.mtx")).ravel()
            np.testing.assert_allclose(x, exact, rtol=0, atol=1e-5 * abs(exact).max())


if __name__ == "__main__":
    unittest.main(verbosity=2)
