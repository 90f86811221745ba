"""Measures the figures of the manual. Start it through bench/run."""

from __future__ import annotations

import argparse
import contextlib
import io
import sys

import figures
import whole_runs
from cases import CASES
from paths import CACHE
from peers import ROWS, compare
from runner import Result
from studies import STUDIES

GROUPS = {
    "rows": list(ROWS),
    "studies": list(STUDIES),
    "performance": [*ROWS, "refresh", "kernels", "size"],  # all of docs/performance.md
}


def missing_data(name: str) -> str:
    """What a row or a study lacks, or nothing."""
    cases = [ROWS[name].case] if name in ROWS else STUDIES[name].cases
    files = [path for case in cases for path in CASES[case].inputs]
    files += STUDIES[name].files if name in STUDIES else ()
    absent = {str(path) for path in files if not path.exists()}
    return f"{name} needs {', '.join(sorted(absent))}: see bench/prepare --help" if absent else ""


def figures_of(result: Result) -> figures.Figures | None:
    if result.failure:
        return None
    seconds = float(f"{result.total:.3g}")
    return figures.Figures(seconds, sum(result.iterations), round(result.megabytes))


def publish(run: figures.Run) -> None:
    """Rows that were not measured keep their figures."""
    merged = figures.read_published() | run
    for path, text in figures.files_of({row: merged[row] for row in ROWS if row in merged}).items():
        path.write_text(text)
        print("wrote", path)


def run_study(name: str, repeat: int, to_manual: bool) -> None:
    study = STUDIES[name]
    print(f"\n{name}: {study.run.__doc__}", flush=True)
    if not to_manual or (page := figures.page_of(name)) is None:
        study.run(repeat)
        return
    with contextlib.redirect_stdout(io.StringIO()) as table:
        study.run(repeat)
    page.write_text(figures.with_table(page, name, table.getvalue().strip()))
    print(table.getvalue(), "wrote", page)
    if name in whole_runs.STUDIES_IN_README:
        whole_runs.README.write_text(whole_runs.readme())


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    listed = (
        f"`rows` (the default), or any of {' '.join(ROWS)}; `studies`, or any of"
        f" {' '.join(STUDIES)}; `performance`, which is all of docs/performance.md"
    )
    parser.add_argument("names", nargs="*", default=["rows"], help=listed)
    parser.add_argument("--repeat", type=int, default=2, help="runs, of which the best counts")
    parser.add_argument(
        "--publish",
        action="store_true",
        help="rewrite the tables and the chart of the manual, and the README's table",
    )
    args = parser.parse_args()
    if unknown := set(args.names) - {*GROUPS, *ROWS, *STUDIES}:
        parser.error(f"nothing is named {' '.join(sorted(unknown))}")
    if args.repeat < 1:
        parser.error("--repeat must be at least 1")
    chosen = []
    for name in dict.fromkeys(each for word in args.names for each in GROUPS.get(word, [word])):
        if not (missing := missing_data(name)):
            chosen.append(name)
        elif name in args.names:
            parser.error(missing)
        else:
            print(f"Skipped: {missing}")

    CACHE.mkdir(parents=True, exist_ok=True)
    run: figures.Run = {}
    for name in chosen:
        if name in ROWS:
            run[name] = {
                each: figures_of(best) for each, best in compare(name, args.repeat).items()
            }
        else:
            run_study(name, args.repeat, args.publish)
    if run:
        print(f"\n{figures.table(run)}\n")
        if args.publish:
            publish(run)
    ours = (row[solver] for row in run.values() for solver in row if figures.is_ours(solver))
    return int(None in ours)


if __name__ == "__main__":
    sys.exit(main())
