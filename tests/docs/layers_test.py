"""The includes of the source keep to the order of the folders in docs/architecture.md."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SUFFIXES = {".c", ".h", ".cpp", ".hpp", ".inc"}
# Clients of the C interface, and all that each may take from the rest of the tree. The command
# shares the library's basic types and the layout of a dump, but links only what a host can.
CLIENTS = {
    "fortran": (),
    "integrations": (),
    "examples": (),
    "src/io": ("src/base/", "src/dump/format.hpp"),
    "src/cli": ("src/base/", "src/io/"),
}


def documented_levels():
    """Each folder's line in the page's list. Folders on one line are peers."""
    block = (ROOT / "docs/architecture.md").read_text().split("```")[1]
    levels = {}
    for level, line in enumerate(block.splitlines()):
        folders = re.match(r"([\w/]+/,? *)*", line)[0].replace(",", " ").split()
        for folder in folders:
            is_short = folders[0].startswith("src/") and not folder.startswith("src/")
            levels[("src/" if is_short else "") + folder.rstrip("/")] = level
    return levels


LEVELS = documented_levels()


def folder_of(path):
    parts = path.split("/")
    return "/".join(parts[:2] if parts[0] == "src" else parts[:1])


def may_include(source, header):
    own, other = folder_of(source), folder_of(header)
    if other in (own, "include"):
        return True
    if own in CLIENTS:
        return header.startswith(CLIENTS[own])
    return own != "include" and other not in CLIENTS and LEVELS[other] > LEVELS[own]


def includes():
    """Each file with each of the project's own files that it includes, however that is spelt."""
    for top in ("src", "capi", "include", "fortran", "integrations", "examples"):
        for file in sorted(path for path in (ROOT / top).rglob("*") if path.suffix in SUFFIXES):
            for name in re.findall(r'(?m)^\s*#\s*include\s*["<]([^">]+)', file.read_text()):
                places = (
                    base / name for base in (file.parent, ROOT / "src", ROOT / "include", ROOT)
                )
                if header := next((place for place in places if place.is_file()), None):
                    yield str(file.relative_to(ROOT)), str(header.resolve().relative_to(ROOT))


class Layers(unittest.TestCase):
    def test_the_page_lists_the_folders_that_there_are(self):
        folders = {f"src/{path.name}" for path in (ROOT / "src").iterdir() if path.is_dir()}
        self.assertEqual({folder for folder in LEVELS if folder.startswith("src/")}, folders)

    def test_the_rule_refuses_what_it_should(self):
        for source, header in (
            ("src/base/a.cpp", "src/linalg/a.hpp"),
            ("src/amg/a.cpp", "src/cpr/a.hpp"),
            ("src/cpr/a.cpp", "src/amg/a.hpp"),
            ("src/solver/a.cpp", "capi/a.hpp"),
            ("src/solver/a.cpp", "src/io/a.hpp"),
            ("src/cli/a.cpp", "src/solver/a.hpp"),
            ("integrations/a/a.c", "src/base/a.hpp"),
            ("include/a.h", "src/base/a.hpp"),
        ):
            self.assertFalse(may_include(source, header), (source, header))

    def test_a_folder_includes_only_from_those_below_it(self):
        found = list(includes())
        self.assertIn(("src/linalg", "src/base"), {tuple(map(folder_of, pair)) for pair in found})
        self.assertEqual([pair for pair in found if not may_include(*pair)], [])


if __name__ == "__main__":
    unittest.main()
