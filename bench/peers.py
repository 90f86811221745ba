"""Caprock beside hypre and OPM Flow's solver, on the same systems, in turn."""

from __future__ import annotations

from dataclasses import dataclass

from cases import CASES
from runner import Result, driver, fastest, measure, system_files


@dataclass(frozen=True)
class Solver:
    name: str  # as the manual shows it
    program: str  # run_PROGRAM is its driver
    setting: str = ""  # Caprock's options, or a peer's variant
    needs_grid: bool = False
    threaded: bool = False  # a thread for each core, in place of a rank


def method(name: str, needs_grid: bool = False) -> Solver:
    return Solver(f"Caprock {name}", "caprock", f"preconditioner={name}", needs_grid)


DEFAULT = Solver("Caprock", "caprock")
ON_RANKS = Solver("Caprock on ranks", "caprock")
ON_THREADS = Solver("Caprock on threads", "caprock", threaded=True)
SMG = method("smg", needs_grid=True)
BOOMERAMG = [
    Solver(f"BoomerAMG {each}", "hypre", each) for each in ("default", "lean", "aggressive")
]
HYPRE_SMG = Solver("hypre SMG", "hypre", "smg")
HYPRE_PFMG = Solver("hypre PFMG", "hypre", "pfmg")
FLOW = [Solver("Flow CPR", "opm", "cpr"), Solver("Flow ILU(0)", "opm", "ilu0")]


@dataclass(frozen=True)
class Row:
    """One system on a number of cores. Each solver is timed once in a row, and in no other."""

    case: str
    solvers: list[Solver]
    cores: int = 1


ROWS = {
    "spe10": Row("spe10", [DEFAULT, method("msrsb"), SMG, method("muelu"), *BOOMERAMG, HYPRE_SMG]),
    "spe10-2cores": Row("spe10", [ON_RANKS, ON_THREADS, *BOOMERAMG], cores=2),
    "ness": Row("ness", [DEFAULT, *BOOMERAMG]),
    "small": Row("small", [DEFAULT, *BOOMERAMG]),
    "spe9": Row("spe9", [DEFAULT, *FLOW]),
    "norne": Row("norne", [DEFAULT, *FLOW]),
    "waterflood": Row("waterflood", [DEFAULT, *FLOW]),
    "pancake": Row("pancake", [DEFAULT, SMG, *BOOMERAMG, HYPRE_SMG, HYPRE_PFMG]),
    "channels": Row("channels", [DEFAULT, *BOOMERAMG]),
    "oil-water": Row("oil-water", [DEFAULT, *FLOW]),
}


def run(row: Row, solver: Solver) -> Result:
    case = CASES[row.case]
    grid = ",".join(map(str, case.grid))
    shapes: dict[str, list[object]] = {
        "caprock": [case.block_size, grid if solver.needs_grid else "0,0,0"],
        "hypre": [grid],
        "opm": [case.block_size, case.pressure_index],
    }
    command = [driver(solver.program), solver.setting, case.tolerance, *shapes[solver.program]]
    ranks, threads = (1, row.cores) if solver.threaded else (row.cores, 1)
    return measure([*command, *system_files(row.case)], case.tolerance, ranks, threads)


def compare(name: str, repeat: int) -> dict[str, Result]:
    """Each solver's best run. Its runs follow each other at once: a virtual machine may hand idle
    memory back to its host, and the first run then pays for getting it again."""
    row = ROWS[name]
    best = {each.name: fastest(run(row, each) for _ in range(repeat)) for each in row.solvers}
    print(
        name, *(f"  {solver:22}{result}" for solver, result in best.items()), sep="\n", flush=True
    )
    return best
