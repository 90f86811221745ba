"""Whole runs of OPM Flow, with its own solvers and with Caprock: the table of docs/flow.md."""

from __future__ import annotations

import tempfile
from pathlib import Path

from chart import two_digits
from data import DATA, spe10_path
from flow_run import FlowRun, simulate
from paths import BUILD, CACHE, built
from runner import print_head, print_row
from waterflood_deck import waterflood_deck

DECKS = {
    "SPE1, thermal": DATA / "decks/spe1/SPE1CASE2_THERMAL.DATA",
    "SPE3": DATA / "decks/spe3/SPE3CASE1.DATA",
    "SPE10 model 1": DATA / "decks/spe10model1/SPE10_MODEL1.DATA",
    "SPE9": DATA / "decks/spe9/SPE9_CP.DATA",
}
FLOW_FILES = (*DECKS.values(), *map(spe10_path, ("kx", "kz", "phi")))
OWN_SOLVERS = ("ilu0", "cpr", "cprw")
FLAGS = (
    "--linear-solver-max-iter=200",  # with their default, 20, Flow's CPRs cut steps
    # Else rounding decides whether the wells of SPE10 model 1 outlive its first step.
    "--min-time-step-before-shutting-problematic-wells-in-days=0",
)
LONG_RUN = 15.0  # seconds, past which a run is not repeated
Runs = dict[str, FlowRun]  # by solver


def run_with(solver: str, deck: Path, ranks: int) -> FlowRun:
    ours = solver == "caprock"
    program = [BUILD / "bin/caprock-flow"] if ours else ["flow", f"--linear-solver={solver}"]
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        return simulate([*program, deck, *FLAGS], Path(folder), ranks)


def best_of_own(runs: Runs) -> str:
    return min(runs.keys() - {"caprock"}, key=lambda solver: runs[solver].linear_seconds)


def race(deck: Path, own: tuple[str, ...], ranks: int, repeat: int) -> Runs:
    """All run once. Then Flow's best and Caprock take turns, and the least times count."""
    runs = {solver: run_with(solver, deck, ranks) for solver in (*own, "caprock")}
    best = best_of_own(runs)
    for solver in (best, "caprock") * (repeat - 1 if runs[best].seconds < LONG_RUN else 0):
        first, again = runs[solver], run_with(solver, deck, ranks)
        runs[solver] = first._replace(
            seconds=min(first.seconds, again.seconds),
            linear_seconds=min(first.linear_seconds, again.linear_seconds),
        )
    return runs


def distance(one: FlowRun, other: FlowRun) -> float:
    """The largest relative difference of the field's totals."""
    pairs = ((total, other.totals[name]) for name, total in one.totals.items())
    return max((abs(x - y) / max(x, y) for x, y in pairs if max(x, y) > 0), default=0)


def print_deck(name: str, by_ranks: dict[int, Runs]) -> None:
    own = [run for runs in by_ranks.values() for who, run in runs.items() if who != "caprock"]
    spread = max(distance(one, other) for one in own for other in own)
    for ranks, runs in by_ranks.items():
        solver = best_of_own(runs)
        best, ours = runs[solver], runs["caprock"]
        print_row(
            name,
            ranks,
            f"`{solver}`",
            f"{best.linear_seconds:.3g}",
            two_digits(best.linear_seconds / ours.linear_seconds),
            two_digits(best.seconds / ours.seconds),
            f"{ours.newton_iterations:,} / {best.newton_iterations:,}",
            f"{distance(ours, best):.0e} / {spread:.0e}",
        )


def first_thousand_days(deck: Path) -> Path:
    """Of the 8,000 of SPE10 model 1."""
    folder = CACHE / deck.parent.name
    folder.mkdir(exist_ok=True)
    for file in deck.parent.iterdir():
        (folder / file.name).write_bytes(file.read_bytes().replace(b"\n800*10", b"\n100*10"))
    return folder / deck.name


def flow(repeat: int) -> None:
    """Flow's times over Caprock's, in whole runs on one rank and on two."""
    built("integrations/opm", "caprock_opm")
    waterflood = CACHE / "WATERFLOOD.DATA"
    waterflood.write_text(waterflood_deck(33, 38))
    speeds = "Speed of linear solves", "Speed of the whole run"
    print_head("Deck", "Ranks", "Flow's best", "Its seconds", *speeds, "Newton", "Totals")
    shortened = first_thousand_days(DECKS["SPE10 model 1"])
    for name, deck in (DECKS | {"SPE10 model 1": shortened, "Waterflood": waterflood}).items():
        own = ("cprw",) if deck == waterflood else OWN_SOLVERS
        print_deck(name, {ranks: race(deck, own, ranks, repeat) for ranks in (1, 2)})
