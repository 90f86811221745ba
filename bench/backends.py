"""The back end `trilinos` beside `native`, and beside MueLu's own method."""

from __future__ import annotations

from cases import CASES
from chart import two_digits
from peers import Row, Solver, run
from runner import Result, fastest, print_head, print_row

RUNS = (
    ("spe10", "amg"),
    ("spe10", "msrsb"),
    ("ness", "amg"),
    ("ness", "msrsb"),
    ("ness", "msfv"),
    ("ness", "smg"),
    ("spe9", "cpr"),
    ("norne", "cpr"),
    ("waterflood", "cpr"),
)
BACKEND_CASES = tuple(dict.fromkeys(case for case, _ in RUNS))


def best(case: str, method: str, backend: str, repeat: int) -> Result:
    options = f"preconditioner={method} backend={backend}"
    solver = Solver(options, "caprock", options, needs_grid=method in ("smg", "msfv"))
    return fastest(run(Row(case, [solver]), solver) for _ in range(repeat))


def backends(repeat: int) -> None:
    """Iterations and time on one core."""
    titles = "Iterations, `native`", "`trilinos`", "Time over `native`'s", "Speed over `muelu`"
    print_head("Case", "Method", *titles)
    scalar = (case for case in BACKEND_CASES if CASES[case].block_size == 1)
    muelu = {case: best(case, "muelu", "native", repeat) for case in scalar}
    for case, method in RUNS:
        native, trilinos = (best(case, method, each, repeat) for each in ("native", "trilinos"))
        if failure := native.failure or trilinos.failure:
            print_row(case, f"`{method}`", failure, "", "", "")
            continue
        print_row(
            case,
            f"`{method}`",
            *(", ".join(map(str, each.iterations)) for each in (native, trilinos)),
            two_digits(trilinos.total / native.total),
            two_digits(muelu[case].total / trilinos.total) if case in muelu else "",
        )
