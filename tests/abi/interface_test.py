"""caprock.h is the interface. This fails when the library, a language or the manual lacks a part.

What is generated from the header is checked by scripts/generated.
"""

import re
import sys
import unittest

import names
from names import ROOT, text_of

import caprock

sys.path.append(str(ROOT / "scripts"))
import c_header  # noqa: E402

HEADER = c_header.read()
FUNCTIONS = {function.name for function in HEADER.functions}
# Generic names and Python's arrays need no suffix for the kind.
GENERIC = {re.sub(r"(64|_float)$", "", name) for name in FUNCTIONS}
SYMBOLS = names.exported_symbols()


class Header(unittest.TestCase):
    def test_a_declaration_that_cannot_be_read_is_not_left_out(self):
        text = c_header.HEADER.read_text()
        with self.assertRaisesRegex(ValueError, "caprock_new"):
            c_header.parse(text + "int caprock_new(int (*function)(void));")
        with self.assertRaisesRegex(ValueError, "CAPROCK_STAGNATED"):
            c_header.parse(text.replace("CAPROCK_STAGNATED = 2", "CAPROCK_STAGNATED"))


class Library(unittest.TestCase):
    def test_exports_are_the_header_and_fortran_77(self):
        self.assertEqual([name for name in SYMBOLS if not name.startswith("caprock_")], [])
        plain = {name.removeprefix("caprock_") for name in SYMBOLS if not name.endswith("_")}
        self.assertEqual(plain, FUNCTIONS)


class Fortran(unittest.TestCase):
    def test_every_function_has_a_twin_that_calls_it(self):
        public = {name.removeprefix("caprock_") for name in names.fortran_names()}
        self.assertEqual(GENERIC - public, set())
        called = set(re.findall(r"(?<!function )\bc_(\w+)\(", names.fortran_source()))
        self.assertEqual(FUNCTIONS - called, set())

    def test_every_function_has_a_fortran_77_twin(self):
        renamed = {"create_fcomm": "create_mpi"}
        wanted = {f"caprock_{renamed.get(name, name).removesuffix('64')}_" for name in FUNCTIONS}
        self.assertEqual(wanted - set(SYMBOLS), set())


class Python(unittest.TestCase):
    def test_every_function_has_a_twin(self):
        within = {"create", "create_fcomm", "destroy", "option_info", "message", "solve_many"}
        offered = {*dir(caprock), *dir(caprock.Solver), *within, "get_matrix_size"}
        self.assertEqual(GENERIC - offered, set())

    def test_constants(self):
        self.assertEqual({each.name: each.value for each in caprock.Status}, HEADER.statuses)
        self.assertEqual({each.name: each.value for each in caprock.Verdict}, HEADER.verdicts)

    def test_version(self):
        self.assertIn(f'version = "{caprock.version()}"', text_of("python/pyproject.toml"))


class Manual(unittest.TestCase):
    def test_the_reference_has_every_function(self):
        named = set(re.findall(r"caprock_(\w+)", text_of("docs/reference.md").lower()))
        self.assertEqual(GENERIC - named, set())
        fortran_77 = {re.sub(r"^caprock_|(_float)?_$", "", s) for s in SYMBOLS if s.endswith("_")}
        self.assertEqual(fortran_77 - named, set())

    def test_every_status_and_result_is_explained(self):
        page = text_of("docs/statuses.md")
        self.assertEqual([name for name in HEADER.statuses if f"CAPROCK_{name}`" not in page], [])
        results = {name for _, _, found in names.result_lines() for name in found}
        self.assertIn("iterations", results)
        self.assertEqual(results - set(re.findall(r"`(\w+)`", text_of("docs/results.md"))), set())


if __name__ == "__main__":
    unittest.main()
