"""The names that a program can use, as released and as this build offers them.

Run as a script, it prints those that no release has yet, for a new file frozen/names-VERSION.txt.
A line there is a kind, a subject, and words: `option cycle v w full`.
"""

import contextlib
import inspect
import json
import os
import re
import subprocess
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

import caprock
from caprock._library import text_of as text_from_library

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(os.environ["CAPROCK_BUILD"], "bin", "caprock")
GRID = (12, 12, 6)
GETTERS = {"number": "get_number", "list": "get_numbers", "text": "get_text"}


def text_of(*patterns):
    """Each pattern must match: a file that is missing is not one that is empty."""
    files = [sorted(ROOT.glob(each)) for each in patterns]
    if not all(files):
        raise FileNotFoundError(patterns)
    return "\n".join(file.read_text() for matches in files for file in matches)


def released(kind):
    """The words of each subject. Never empty, so that a loop over it cannot pass idly."""
    found = defaultdict(list)
    for line in text_of("tests/abi/frozen/names-*.txt").splitlines():
        if line.startswith(f"{kind} "):
            _, subject, *words = line.split()
            found[subject] += words
    if not found:
        raise LookupError(f"tests/abi/frozen/ lists no released {kind}")
    return found


def laplacian(grid=GRID):
    i, j, k = (sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) for n in grid)
    return sp.kronsum(sp.kronsum(i, j), k).tocsr()


def is_accepted(options):
    with caprock.Solver() as solver:
        try:
            solver.set_options(options)
        except caprock.InputError:
            return False
    return True


# ---- Results: some exist only after certain calls ----


def solved(options, matrix=None, block_size=1):
    solver = caprock.Solver(laplacian() if matrix is None else matrix, block_size=block_size)
    solver.set_options(options)
    if matrix is None or block_size > 1:
        solver.set_grid(*GRID)
    solver.solve(np.ones(solver.unknowns))
    return solver


def partitioned():
    solver = solved("preconditioner=jacobi")
    solver.partition(3)
    return solver


def dumped():
    with tempfile.TemporaryDirectory() as folder:
        return solved(f'preconditioner=jacobi dump=always dump_prefix="{folder}/a"')


def rescaled():
    """With its columns scaled at random, a matrix no longer has multigrid's smooth vector."""
    matrix = laplacian((40, 40, 10))
    factors = 10 ** np.random.default_rng(1).uniform(-3, 3, matrix.shape[0])
    return solved("", matrix @ sp.diags(factors))


def coupled():
    matrix = sp.kron(laplacian(), [[1, 0], [0.5, 0]]) + sp.eye(2 * np.prod(GRID))
    return solved("preconditioner=cpr", matrix.tocsr(), 2)


SITUATIONS = {
    "any": caprock.Solver,
    **{
        method: lambda method=method: solved(f"preconditioner={method}")
        for method in "amg muelu msrsb msfv smg dd ras ilu nf direct jacobi".split()
    },
    "cpr": coupled,
    "partitioned": partitioned,
    "dumped": dumped,
    "rescaled": rescaled,
}


def results_of(solver, kind):
    """The message for an unknown name lists those that there are."""
    with contextlib.suppress(caprock.InputError, KeyError):
        getattr(solver, GETTERS[kind])("?")
    return text_from_library("message", solver._handle).split("there are:")[1].split()


def result_lines():
    for situation, make in SITUATIONS.items():
        with make() as solver, caprock.Solver() as fresh:
            for kind in GETTERS:
                always = [] if situation == "any" else results_of(fresh, kind)
                if own := [name for name in results_of(solver, kind) if name not in always]:
                    yield kind, situation, own


# ---- The command ----


def run_command(*words):
    """In a folder that holds the matrix a.mtx, of 8 x 4 x 2 rows, and the options file o.txt."""
    with tempfile.TemporaryDirectory() as folder:
        scipy.io.mmwrite(f"{folder}/a.mtx", laplacian((8, 4, 2)))
        Path(folder, "o.txt").write_text("tolerance=1e-6\n")
        return subprocess.run([COMMAND, *words], cwd=folder, capture_output=True, text=True)


JSON_RUNS = {
    "solve": ("solve", "a.mtx", "--manufactured", "preconditioner=amg"),
    "info": ("info", "a.mtx", "--block-size=2"),
    "info_of_dump": ("info", ROOT / "tests/io/samples/version-1.dump"),
    "options": ("options",),
}


def json_keys(run):
    printed = json.loads(run_command(*JSON_RUNS[run], "--json").stdout)
    return list(printed[0] if isinstance(printed, list) else printed)


def flags_of(command):
    words = [] if command == "caprock" else [command]
    usage = run_command(*words, "--help").stdout
    return ",".join(re.findall(r"(?m)^  (-[-\w,]+)", usage)).split(",")


# ---- The languages ----


def python_names():
    """Each public name, with the parameters that a caller may name."""
    public = {name: getattr(caprock, name) for name in caprock.__all__}
    members = inspect.getmembers(caprock.Solver)
    public |= {f"Solver.{name}": member for name, member in members if name[0] != "_"}
    for name, member in public.items():
        has_signature = inspect.isfunction(member) or member in (caprock.Solver, caprock.Option)
        parameters = inspect.signature(member).parameters if has_signature else ()
        yield name, [each for each in parameters if each != "self"]


def fortran_source():
    return re.sub(r"&\n", "", re.sub(r"!.*", "", text_of("fortran/*.f90", "fortran/*.inc")))


def fortran_names():
    return re.findall(r"caprock_\w+", " ".join(re.findall(r"\bpublic ::(.*)", fortran_source())))


def exported_symbols():
    command = ["nm", "-D", "--defined-only", "--format=just-symbols"]
    return subprocess.check_output([*command, os.environ["CAPROCK_LIBRARY"]], text=True).split()


def values_of(option):
    """Its choices, or the ends of its range."""
    return ["a.txt"] if option.type == "text" else option.range.replace(" to ", " ").split()


def fields_in_the_manual():
    labels, values = text_of("docs/topology.md").split("### Labels")[1].split("### Values")
    for kind, table in (("labels", labels), ("values", values)):
        for name, width in re.findall(r"(?m)^\| `(\w+)` \| (\w+)", table):
            yield f"row_{kind}", name, [width if width.isdigit() else "1"]


@cache
def offered(kind):
    """As released(), for the kinds that are plain lists of names."""
    if kind == "constant":
        found = re.findall(r"(CAPROCK_\w+) = (-?\d+)", text_of("include/caprock.h"))
        return {name: [value] for name, value in found}
    if kind == "python":
        return dict(python_names())
    if kind == "json":
        return {run: json_keys(run) for run in JSON_RUNS}
    return dict.fromkeys({"symbol": exported_symbols, "fortran": fortran_names}[kind](), ())


def every_line():
    for kind in ("constant", "symbol", "fortran", "python", "json"):
        yield from ((kind, *line) for line in offered(kind).items())
    for option in caprock.options():
        yield "option", option.name, values_of(option)
        if is_accepted(f"pressure.{option.name}={values_of(option)[0]}"):
            yield "pressure_option", option.name, []
    yield from fields_in_the_manual()
    yield from result_lines()
    commands = re.findall(r"(?m)^  ([a-z]\w*)  ", run_command("--help").stdout)
    yield from (("flag", command, flags_of(command)) for command in ["caprock", *commands])


def main():
    known = set()
    for line in text_of("tests/abi/frozen/names-*.txt").splitlines():
        kind, subject, *words = line.split()
        known |= {(kind, subject, word) for word in [None, *words]}
    for kind, subject, words in every_line():
        new = [word for word in words if (kind, subject, word) not in known]
        if new or (kind, subject, None) not in known:
            print(kind, subject, *new)


if __name__ == "__main__":
    main()
