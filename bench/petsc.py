"""Caprock's plug-in beside PETSc's own multigrid, in one PETSc program."""

from __future__ import annotations

import os

from cases import CASES
from chart import two_digits
from paths import BUILD
from runner import Result, driver, fastest, measure, print_head, print_row, system_files

PLUGIN = f"-dll_append {BUILD}/integrations/petsc/libcaprock_petsc.so -pc_type caprock"
# Each multigrid peer runs as it comes, and tuned. These settings are usual in three dimensions.
HYPRE_IN_3D = (
    "strong_threshold 0.5",
    "coarsen_type HMIS",
    "interp_type ext+i",
    "P_max 4",
    "agg_nl 1",
)
# The quickest of five on `ness`. Without the scale, the threshold stalls the coarsening on SPE10.
GAMG_FOR_ROCK = (
    "-pc_gamg_threshold 0.01 -pc_gamg_threshold_scale 0.5 -pc_gamg_aggressive_coarsening 10"
    " -mg_levels_pc_type sor"
)
SETTINGS = {
    "caprock": [PLUGIN],
    "hypre": [
        "-pc_type hypre",
        "-pc_type hypre" + "".join(f" -pc_hypre_boomeramg_{each}" for each in HYPRE_IN_3D),
    ],
    "gamg": ["-pc_type gamg", f"-pc_type gamg {GAMG_FOR_ROCK}"],
    "bjacobi": ["-pc_type bjacobi"],  # PETSc's default: ILU(0) on each rank
}
RUNS = (("ness", 1), ("ness", 2), ("channels", 1), ("oil-water", 1), ("spe9", 1))


def on_one_row(name: str, ranks: int, repeat: int) -> dict[str, Result]:
    """Each type's best run over its settings. They take turns."""
    case = CASES[name]
    krylov = "cg" if case.block_size == 1 else "gmres"

    def run(flags: str) -> Result:
        shape = case.tolerance, case.block_size
        command = [driver("petsc"), f"{flags} -ksp_type {krylov}", *shape, *system_files(name)]
        return measure(command, case.tolerance, ranks)

    turns = [(kind, flags) for kind in SETTINGS for flags in SETTINGS[kind]] * repeat
    results = [(kind, run(flags)) for kind, flags in turns]
    return {kind: fastest(each for who, each in results if who == kind) for kind in SETTINGS}


def petsc(repeat: int) -> None:
    """Iterations, and time over the plug-in's. Cases whose data is absent are left out."""

    def cell(result: Result, own: Result) -> str:
        if result.failure:
            return "fails"
        count = f"{sum(result.iterations):,}"
        if result is own or own.failure:
            return count
        return f"{count} ({two_digits(result.total / own.total)})"

    print_head("Case", "Ranks", *(f"`{kind}`" for kind in SETTINGS))
    for name, ranks in RUNS:
        if all(map(os.path.exists, CASES[name].inputs)):
            best = on_one_row(name, ranks, repeat)
            print_row(f"`{name}`", ranks, *(cell(each, best["caprock"]) for each in best.values()))
