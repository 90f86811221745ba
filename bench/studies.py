"""Figures that compare Caprock with itself, or with the machine. Each prints a Markdown table."""

from __future__ import annotations

import math
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from backends import BACKEND_CASES, backends
from cases import CASES
from chart import two_digits
from data import DATA
from flow import FLOW_FILES, flow
from implicit import JACOBIANS, cpr_variants, reuse_policies
from modflow import ARCHIVES, modflow
from paths import BUILD, HERE, built
from petsc import petsc
from runner import (
    Line,
    Result,
    driver,
    fastest,
    launch,
    measure,
    print_head,
    print_row,
    system_files,
)

CUBE = 24  # cells along each rank's cube in the weak-scaling run
LATENCY, BANDWIDTH = 2e-6, 5e9  # of the network that the projection assumes
# The size that it projects to: example 7 of Liu, Wang, Yang and Chen (see docs/sources.md).
PAPER_RANKS, PAPER_CELLS = 4096, 3e9


def refresh(repeat: int) -> None:
    """The second setup on a pattern over the first."""
    print_head("Case", "Method", "`reuse=refresh`", "`reuse=auto`")
    runs = (("spe10", "amg"), ("spe10", "msrsb"), ("spe10", "smg"))
    for name, method in (*runs, ("norne", "cpr"), ("waterflood", "cpr")):
        case, files = CASES[name], (system_files(name) * 2)[:2]
        shape = [case.block_size, ",".join(map(str, case.grid if method == "smg" else (0, 0, 0)))]
        first, later = math.inf, []
        for reuse in ("refresh", "auto"):
            options = f"preconditioner={method} reuse={reuse}"
            command = [driver("caprock"), options, case.tolerance, *shape, *files]
            rounds = [launch(command)[0] for _ in range(repeat)]
            first = min(first, *(lines[0]["setup"] for lines in rounds))
            later.append(min(lines[1]["setup"] for lines in rounds))
        print_row(name, f"`{method}`", *(two_digits(t / first) for t in later))


def kernels(repeat: int) -> None:
    """Bandwidth as a share of a triad's."""
    titles = {
        "product": "Product",
        "gauss_seidel": "Gauss-Seidel",
        "triangular_solves": "ILU solves",
    }
    print_head("Case", "Triad", *titles.values())
    for name in ("spe10", "waterflood", "norne"):
        command = [driver("kernels"), CASES[name].block_size, system_files(name)[0]]
        lines = [launch(command)[0][0] for _ in range(repeat)]
        best = {key: max(line[key] for line in lines) for key in lines[0]}
        shares = (f"{best[key] / best['triad']:.0%}" if key in best else "" for key in titles)
        print_row(name, f"{best['triad']:.1f} GB/s", *shares)


def size(repeat: int) -> None:
    """One to ten million cells on one core."""
    print_head("Cells", "Iterations", "Microseconds per cell", "Bytes per cell, host included")
    for side in (100, 216):
        runs = [launch([driver("generated"), "", 1, side]) for _ in range(repeat)]
        (line,), megabytes = min(runs, key=lambda run: run[0][0]["seconds"])
        cells = side**3
        per_cell = f"{line['seconds'] / cells * 1e6:.2f}", f"{megabytes * 2**20 / cells:.0f}"
        print_row(f"{cells:,}", f"{line['iterations']:.0f}", *per_cell)


def on_layout(name: str, layout: str, ranks: int) -> Result:
    case = CASES[name]
    command = [driver("layout"), layout, case.tolerance, case.block_size, system_files(name)[0]]
    return measure(command, case.tolerance, ranks)


def layouts(_: int) -> None:
    """Iterations on poor splits, and the quality of Caprock's own."""
    splits = (("slabs", 1), ("slabs", 4), ("scattered", 4), ("slabs", 16), ("slabs", 64))
    print_head("Case", *(f"{layout}, {ranks}" for layout, ranks in splits))
    for name in ("ness", "norne"):
        results = (on_layout(name, *split) for split in splits)
        print_row(name, *(result.failure or result.iterations[0] for result in results))
    (line,), _megabytes = launch([driver("layout"), "slabs", 0, 3, system_files("norne")[0], 16])
    print_head("Norne in 16 parts", *line)
    print_row("", *(f"{value:.3g}" for value in line.values()))


def one_owner(repeat: int) -> None:
    """All of SPE10 given on rank 0."""
    rounds = [[on_layout("spe10", "first", ranks) for ranks in (1, 2)] for _ in range(repeat)]
    one, two = (fastest(results).total for results in zip(*rounds, strict=True))
    print(f"Two ranks are {two_digits(one / two)} times as fast as one.")


def projected_efficiency(runs: dict[int, Line]) -> float:
    """The solve's time on one rank over that on PAPER_RANKS; docs/scale.md has the model."""
    cells = PAPER_CELLS / PAPER_RANKS
    compute = runs[1]["solve_seconds"] / runs[1]["iterations"] * cells / CUBE**3

    def extended(value: Callable[[Line], float], cube_ratio: float) -> float:
        slope = max(0, value(runs[64]) - value(runs[8])) / math.log2(64 / 8)
        return value(runs[64]) + slope * math.log2(PAPER_RANKS / 64 * cube_ratio)

    messages = extended(lambda line: line["messages"] / line["iterations"], cells / CUBE**3)
    volume = runs[64]["bytes"] / runs[64]["iterations"] * math.pow(cells / CUBE**3, 2 / 3)
    reductions = runs[64]["reductions"] / runs[64]["iterations"]
    step = compute + LATENCY * (messages + 2 * math.log2(PAPER_RANKS) * reductions)
    step += volume / BANDWIDTH
    iterations = extended(lambda line: line["iterations"], 1)
    return runs[1]["iterations"] * compute / (iterations * step)


def weak_scaling(_: int) -> None:
    """Counts of the busiest rank. The ranks are oversubscribed, so only one rank is timed."""
    titles = "Messages", "Kilobytes", "Reductions", "Peak MB", "Projected efficiency"
    print_head("Method", "Ranks", "Iterations", *titles)
    for method, block_size in (("amg", 1), ("cpr", 2), ("msrsb", 1), ("smg", 1)):
        runs: dict[int, Line] = {}
        for ranks in (1, 8, 27, 64):
            command = [driver("generated"), f"preconditioner={method}", block_size, CUBE]
            line = runs[ranks] = launch(command, ranks)[0][0]
            counts = line["messages"], line["bytes"] / 1e3, line["reductions"]
            print_row(
                f"`{method}`",
                ranks,
                f"{line['iterations']:.0f}",
                *(f"{count / line['iterations']:.0f}" for count in counts),
                f"{line['peak_memory'] / 1e6:.1f}",
                f"{projected_efficiency(runs):.0%}" if ranks == 64 else "",
            )


def show(*command: object) -> None:
    """Runs a program that prints its own tables."""
    paths = {"PYTHONPATH": HERE.parent / "python", "CAPROCK_LIBRARY": BUILD / "libcaprock.so"}
    added = {name: str(path) for name, path in {**paths, "CAPROCK_DATA": DATA}.items()}
    sys.stdout.flush()
    subprocess.run(list(map(str, command)), env={**os.environ, **added}, check=True)


def multiscale(_: int) -> None:
    """The tables of docs/multiscale.md."""
    show(sys.executable, "-B", HERE / "multiscale.py")


def structured(_: int) -> None:
    """The tables of docs/structured.md."""
    show("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", 3, driver("structured"), "paper")
    for table in ("sizes", "subdomains"):
        show(driver("structured"), table)


def mimetic(_: int) -> None:
    """The face system of SPE10, for docs/elements.md."""
    show(built("examples/mimetic", "caprock_mimetic_spe10"))


class Study(NamedTuple):
    run: Callable[[int], None]  # given the number of repeats
    cases: tuple[str, ...] = ()  # whose data it reads
    files: tuple[Path, ...] = ()  # that it reads besides


STUDIES = {
    "refresh": Study(refresh, ("spe10", "norne", "waterflood")),
    "reuse": Study(reuse_policies),
    "cpr-variants": Study(cpr_variants, JACOBIANS),
    "kernels": Study(kernels, ("spe10", "norne", "waterflood")),
    "size": Study(size),
    "layouts": Study(layouts, ("ness", "norne")),
    "one-owner": Study(one_owner, ("spe10",)),
    "weak-scaling": Study(weak_scaling),
    "backends": Study(backends, BACKEND_CASES),
    "modflow": Study(modflow, files=tuple(ARCHIVES.values())),
    "petsc": Study(petsc),
    "multiscale": Study(multiscale, ("spe10",)),
    "structured": Study(structured),
    "mimetic": Study(mimetic, ("spe10",)),
    "flow": Study(flow, files=FLOW_FILES),
}
