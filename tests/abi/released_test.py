"""Every name that a release offered still works. frozen/names-*.txt list them."""

import unittest

import names
import numpy as np
from names import released

import caprock

# What follows a flag that takes a value. names.run_command() provides the files.
FLAG_VALUES = {
    "--block-size": "2",
    "--budget": "0",
    "--grid": "8,4,2",
    "--options": "o.txt",
    "--output": "x",
    "--plot": "r.svg",
    "-o": "x",
}


class Released(unittest.TestCase):
    def test_constants_symbols_and_names_in_each_language(self):
        for kind in ("constant", "symbol", "fortran", "json"):
            for subject, words in released(kind).items():
                with self.subTest(kind=kind, subject=subject):
                    self.assertIn(subject, list(names.offered(kind)))
                    self.assertEqual(set(words) - set(names.offered(kind)[subject]), set())

    def test_python_keeps_its_parameters_in_their_order(self):
        today = names.offered("python")
        for name, parameters in released("python").items():
            with self.subTest(name):
                self.assertIn(name, list(today))
                self.assertEqual([each for each in today[name] if each in parameters], parameters)

    def test_each_status_has_a_text_of_its_own(self):
        statuses = {int(value) for (value,) in released("constant").values()}
        texts = {caprock.status_text(status) for status in [*statuses, 1000]}
        self.assertEqual(len(texts), len(statuses) + 1)

    def test_options_take_their_choices_and_the_ends_of_their_ranges(self):
        self.assertFalse(names.is_accepted("cycle=spiral"))
        values = released("option")
        pairs = [f"{name}={value}" for name in values for value in values[name]]
        pairs += [
            f"pressure.{name}={v}" for name in released("pressure_option") for v in values[name]
        ]
        pairs += ['muelu."max levels"=2']
        self.assertEqual([pair for pair in pairs if not names.is_accepted(pair)], [])

    def test_fields(self):
        for kind in ("row_labels", "row_values"):
            for name, (width,) in released(kind).items():
                with self.subTest(name), caprock.Solver(names.laplacian()) as solver:
                    field = np.zeros((solver.unknowns, int(width)), int)
                    getattr(solver, f"set_{kind}")(name, field)

    def test_results(self):
        wanted = {kind: released(kind) for kind in names.GETTERS}
        for situation in sorted({each for kind in wanted.values() for each in kind}):
            with names.SITUATIONS[situation]() as solver:
                for kind, getter in names.GETTERS.items():
                    for name in {*wanted[kind]["any"], *wanted[kind][situation]}:
                        with self.subTest(situation=situation, name=name):
                            self.assertIsNotNone(getattr(solver, getter)(name))

    def test_matrices(self):
        with names.solved("preconditioner=msrsb") as solver:
            blocks = solver.get_number("coarse_blocks")
            self.assertEqual(solver.get_matrix("prolongation").shape, (solver.unknowns, blocks))
            self.assertEqual(solver.get_matrix("coarse_matrix").shape, (blocks, blocks))

    def test_commands_run_with_each_flag(self):
        self.assertEqual(names.run_command("solve", "a.mtx", "--unheard-of").returncode, 2)
        for command, flags in released("flag").items():
            start = {"caprock": [], "options": [command]}.get(command, [command, "a.mtx"])
            for flag in flags:
                words = [*start, flag, *FLAG_VALUES.get(flag, "").split()]
                if command == "tune" and flag != "--budget":
                    words += ["--budget", "0"]
                with self.subTest(" ".join(words)):
                    done = names.run_command(*words)
                    self.assertEqual(done.returncode, 0, done.stderr)


if __name__ == "__main__":
    unittest.main()
