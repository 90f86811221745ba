"""Compiles the snippets of the manual, and runs those that are whole programs.

    snippets.py BUILD [PAGE...]

CONTRIBUTING.md says how to write a snippet.
"""

import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FENCE = re.compile(
    r"(?:<!-- given:(?P<given>(?:(?!-->).)*)-->\s*)?"
    r"^(?P<indent> *)```(?P<language>[\w+]*)\n(?P<code>.*?)^ *```$",
    re.M | re.S,
)
NOT_COMPILED = {"", "sh", "text", "cmake", "json", "xml", "console"}
C_HEADERS = "caprock_mpi.h math.h stdint.h stdio.h stdlib.h string.h"
FORTRAN_HEAD = """module snippet
use, intrinsic :: iso_fortran_env
use mpi
use caprock
implicit none
type(caprock_solver) :: solver
integer :: status
"""


@dataclass
class Snippet:
    place: str
    language: str
    given: str
    code: str


def snippets_of(page):
    text = page.read_text()
    for found in FENCE.finditer(text):
        if found["language"] not in NOT_COMPILED:
            line = text.count("\n", 0, found.start("language")) + 1
            code = re.sub(f"(?m)^{found['indent']}", "", found["code"])
            given = (found["given"] or "").strip()
            yield Snippet(f"{page}:{line}", found["language"], given, code)


def c_forms(snippet):
    """A fragment is either statements or whole functions."""
    headers = C_HEADERS + (" caprock.hpp vector" if snippet.language == "cpp" else "")
    head = "".join(f"#include <{header}>\n" for header in headers.split())
    if not re.search(r"[ *]solver\b", snippet.given):
        head += "caprock_solver* solver;\n"
    head += f"int status;\n{snippet.given}\n"
    return [f"{head}int snippet(void) {{\n{snippet.code}return 0;\n}}\n", head + snippet.code]


def fortran_forms(snippet):
    code = re.sub(r"(?im)^ *use +(caprock|mpi) *\n", "", snippet.code)
    head = f"{FORTRAN_HEAD}{snippet.given}\ncontains\n"
    return [f"{head}subroutine fragment\n{code}end subroutine\nend\n", f"{head}{code}end module\n"]


class Checker:
    def __init__(self, build, folder):
        self.folder = folder
        self.includes = [f"-I{ROOT}/include", f"-I{build}/fortran/modules"]
        self.libraries = [f"-L{build}", f"-Wl,-rpath,{build}", "-lcaprock", "-lm"]
        self.module = [f"{build}/fortran/libcaprock_fortran.a", "-Wl,--gc-sections"]
        self.environment = os.environ | {
            "PYTHONPATH": f"{ROOT}/python",
            "PYTHONDONTWRITEBYTECODE": "1",
            "CAPROCK_LIBRARY": f"{build}/libcaprock.so",
        }

    def run(self, *command):
        """Returns what went wrong, or None."""
        done = subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        return f"{done.stdout}{done.stderr}exit {done.returncode}" if done.returncode else None

    def check(self, snippet):
        code = snippet.code
        if snippet.language == "python":
            return self.run(sys.executable, "-c", f"{snippet.given}\n{code}")
        if snippet.language in ("c", "cpp"):
            wrapper = ["mpicc", "-std=c99"] if snippet.language == "c" else ["mpicxx", "-std=c++11"]
            wrapper += ["-DOMPI_SKIP_MPICXX", "-Werror"]
            name, forms, module = f"snippet.{snippet.language}", c_forms(snippet), []
            whole = re.search(r"\bint main\(", code)
        elif snippet.language == "fortran":
            fixed_form = "caprockf.h" in code.lower()
            wrapper, module = ["mpif90"], self.module
            name = "snippet.f" if fixed_form else "snippet.f90"
            forms = [code] if fixed_form else fortran_forms(snippet)
            whole = re.search(r"(?im)^ *program\b", code)
        else:
            return f"no test knows the language {snippet.language}"

        source = self.folder / name
        if whole:
            source.write_text(code)
            launcher = ["mpirun", "-n", "2"] if "mpi_init" in code.lower() else []
            link = [*wrapper, *self.includes, name, *module, *self.libraries, "-o", "host"]
            return self.run(*link) or self.run(*launcher, "./host")
        failures = []
        for form in forms:
            source.write_text(form)
            failures.append(self.run(*wrapper, *self.includes, "-fsyntax-only", name))
            if failures[-1] is None:
                return None
        return "\n-- or, taken as whole functions:\n".join(failures)


def main():
    build, *named = (Path(argument).resolve() for argument in sys.argv[1:])
    pages = named or [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*.md"))]
    snippets = [snippet for page in pages for snippet in snippets_of(page)]
    failed = 0
    for snippet in snippets:
        with tempfile.TemporaryDirectory() as folder:
            failure = Checker(build, Path(folder)).check(snippet)
        if failure:
            failed += 1
            print(f"{snippet.place}:\n{failure}\n")
    print(f"{len(snippets)} snippets, of which {failed} failed")
    return 1 if failed or not (snippets or named) else 0


if __name__ == "__main__":
    sys.exit(main())
