"""Caprock beside hypre and OPM Flow's solver, on the same systems, in turn."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cases import CASES
from runner import Result, driver, fastest, measure, print_head, print_row, system_files

BOOMERAMG = ("hypre default", "hypre lean", "hypre aggressive")
FLOW = ("opm cpr", "opm ilu0")


@dataclass(frozen=True)
class Row:
    case: str
    peers: tuple[str, ...]
    options: str = ""
    topology: bool = False
    ranks: int = 1
    threads: int = 1  # the peers have no threads: they get one rank for each core that Caprock uses


ROWS = {
    "spe10": Row("spe10", BOOMERAMG),
    "spe10-2ranks": Row("spe10", BOOMERAMG, ranks=2),
    "spe10-2threads": Row("spe10", BOOMERAMG, threads=2),
    "ness": Row("ness", BOOMERAMG),
    "small": Row("small", BOOMERAMG),
    "spe9": Row("spe9", FLOW),
    "norne": Row("norne", FLOW),
    "waterflood": Row("waterflood", FLOW),
    "spe10-msrsb": Row("spe10", BOOMERAMG, "preconditioner=msrsb"),
    "spe10-muelu": Row("spe10", BOOMERAMG, "preconditioner=muelu"),
    "spe10-smg": Row("spe10", ("hypre smg",), "preconditioner=smg", topology=True),
    "pancake-smg": Row("pancake", ("hypre smg", "hypre pfmg"), "preconditioner=smg", topology=True),
}


@dataclass(frozen=True)
class Comparison:
    name: str
    own: Result
    peer_name: str
    peer: Result

    @property
    def ratio(self) -> float:
        return self.peer.total / self.own.total if self.own.total < math.inf else 0


def compare(name: str, repeat: int) -> Comparison:
    row = ROWS[name]
    case, files = CASES[row.case], system_files(row.case)
    grid = ",".join(map(str, case.grid))

    def run(who: str) -> Result:
        if who == "caprock":
            shape: list[object] = [case.block_size, grid if row.topology else "0,0,0"]
            command = [driver(who), row.options, case.tolerance, *shape, *files]
            return measure(command, case.tolerance, row.ranks, row.threads)
        program, variant = who.split()
        shape = [grid] if program == "hypre" else [case.block_size, case.pressure_index]
        command = [driver(program), variant, case.tolerance, *shape, *files]
        return measure(command, case.tolerance, row.ranks * row.threads)

    rounds = [{who: run(who) for who in (*row.peers, "caprock")} for _ in range(repeat)]
    best = {who: fastest(results[who] for results in rounds) for who in rounds[0]}
    print(name, *(f"  {who:17}{result}" for who, result in best.items()), sep="\n", flush=True)
    peer_name = min(row.peers, key=lambda who: best[who].total)
    return Comparison(name, best["caprock"], peer_name, best[peer_name])


def print_table(comparisons: list[Comparison]) -> None:
    print_head("Row", "Caprock", "Fastest peer", "Ratio", "Iterations", "Peak MB")
    for c in comparisons:
        print_row(
            f"`{c.name}`",
            f"{c.own.total:.3g} s",
            f"{c.peer.total:.3g} s, {c.peer_name}",
            f"**{c.ratio:.2f}**",
            f"{sum(c.own.iterations)} / {sum(c.peer.iterations)}",
            f"{c.own.megabytes:.0f} / {c.peer.megabytes:.0f}",
        )
