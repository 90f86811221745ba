"""caprock.h is the interface. This fails when the library, a language or the manual drifts."""

import os
import re
import subprocess
import unittest
from pathlib import Path

import caprock

ROOT = Path(__file__).resolve().parents[2]


def text_of(*patterns):
    return "\n".join(file.read_text() for each in patterns for file in sorted(ROOT.glob(each)))


HEADER = re.sub(r"/\*.*?\*/", "", text_of("include/caprock.h"), flags=re.S)
CONSTANTS = dict(re.findall(r"CAPROCK_(\w+) = (-?\d+)", HEADER))
# Name, without "caprock_": the result's type, and those of the arguments.
FUNCTIONS = {
    name: (result, [" ".join(each.split()[:-1]) for each in arguments.split(",") if each != "void"])
    for result, name, arguments in re.findall(
        r"^([\w *]+) caprock_(\w+)\((.*?)\);", HEADER, re.M | re.S
    )
}
# Generic names and Python's arrays need no suffix for the kind.
GENERIC = {re.sub(r"(64|_float)$", "", name) for name in FUNCTIONS}
SYMBOLS = subprocess.check_output(
    ["nm", "-D", "--defined-only", "--format=just-symbols", os.environ["CAPROCK_LIBRARY"]],
    text=True,
).split()


def letter(c_type):
    """As in the Python package's table."""
    scalars = {"int": "i", "int32_t": "i", "int64_t": "l", "double": "d", "const char*": "s"}
    return scalars.get(c_type, "p")


class Library(unittest.TestCase):
    def test_the_header_was_read_whole(self):
        self.assertEqual(set(re.findall(r"\bcaprock_(\w+)\(", HEADER)), set(FUNCTIONS))
        self.assertIn("solve", FUNCTIONS)

    def test_exports_are_the_header_and_fortran_77(self):
        self.assertEqual([name for name in SYMBOLS if not name.startswith("caprock_")], [])
        plain = {name.removeprefix("caprock_") for name in SYMBOLS if not name.endswith("_")}
        self.assertEqual(plain, set(FUNCTIONS))

    def test_no_released_option_or_choice_is_gone(self):
        today = {option.name: option.range.split() for option in caprock.options()}
        for line in text_of("tests/abi/options.txt").splitlines():
            name, *choices = line.split()
            self.assertIn(name, today)
            self.assertLessEqual(set(choices), set(today[name]), name)


class Fortran(unittest.TestCase):
    source = re.sub(r"&\n", "", re.sub(r"!.*", "", text_of("fortran/*.f90", "fortran/*.inc")))

    def test_every_function_has_a_twin_that_calls_it(self):
        public = " ".join(re.findall(r"(?m)^ *public ::(.*)", self.source))
        self.assertEqual(GENERIC - set(re.findall(r"caprock_(\w+)", public)), set())
        called = set(re.findall(r"(?<!function )\bc_(\w+)\(", self.source))
        self.assertEqual(set(FUNCTIONS) - called, set())

    def test_bindings_have_the_types_of_the_header(self):
        kinds = {"c_int": "i", "c_int32_t": "i", "c_int64_t": "l", "c_double": "d", "c_char": "s"}
        pattern = r"function c_\w+\(([^)]*)\)\s+bind\(c, name='caprock_(\w+)'\)(.*?)end function"
        bound = {}
        for arguments, name, body in re.findall(pattern, self.source, re.S):
            types = {
                argument.strip().removesuffix("(*)"): kinds.get(kind, "p")
                for kind, names in re.findall(r"\((?:kind=)?(c_\w+)\).*::(.*)", body)
                for argument in names.split(",")
            }
            bound[name] = [types[each] for each in re.findall(r"\w+", arguments)]
        self.assertEqual(bound, {k: list(map(letter, v[1])) for k, v in FUNCTIONS.items()})

    def test_every_function_has_a_fortran_77_twin(self):
        renamed = {"create_fcomm": "create_mpi"}
        wanted = {f"caprock_{renamed.get(name, name).removesuffix('64')}_" for name in FUNCTIONS}
        self.assertEqual(wanted - set(SYMBOLS), set())

    def test_constants(self):
        for source in (self.source, text_of("include/caprockf.h")):
            self.assertEqual(dict(re.findall(r"CAPROCK_(\w+) = (-?\d+)", source)), CONSTANTS)


class Python(unittest.TestCase):
    def test_every_function_has_a_twin(self):
        within = {"create", "create_fcomm", "destroy", "option_info", "message", "solve_many"}
        offered = {*dir(caprock), *dir(caprock.Solver), *within, "get_matrix_size"}
        self.assertEqual(GENERIC - offered, set())

    def test_constants(self):
        members = [*caprock.Status, *caprock.Verdict]
        self.assertEqual({member.name: str(member.value) for member in members}, CONSTANTS)

    def test_version(self):
        self.assertIn(f'version = "{caprock.version()}"', text_of("python/pyproject.toml"))


class Manual(unittest.TestCase):
    def test_the_reference_has_every_function(self):
        named = set(re.findall(r"caprock_(\w+)", text_of("docs/reference.md").lower()))
        self.assertEqual(GENERIC - named, set())
        fortran_77 = {re.sub(r"^caprock_|(_float)?_$", "", s) for s in SYMBOLS if s.endswith("_")}
        self.assertEqual(fortran_77 - named, set())


if __name__ == "__main__":
    unittest.main()
