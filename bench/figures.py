"""The published run, in published.json, and the tables and the chart that are made from it."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import NamedTuple

from chart import Bar, ratio_chart, two_digits

ROOT = Path(__file__).resolve().parents[1]
PUBLISHED = ROOT / "bench" / "published.json"
# The README's rows, which are those of the default method.
HEADLINES = {
    "spe10": "SPE10 pressure, 1.1 million cells",
    "spe9": "Jacobians of SPE9",
    "norne": "Jacobians of Norne",
    "waterflood": "Jacobians of a waterflood",
}


class Figures(NamedTuple):
    seconds: float
    iterations: int
    megabytes: int


Row = dict[str, Figures | None]  # by solver; None for one that failed
Run = dict[str, Row]


def read_published() -> Run:
    stored = json.loads(PUBLISHED.read_text())
    return {
        name: {solver: None if each is None else Figures(**each) for solver, each in row.items()}
        for name, row in stored.items()
    }


def as_json(run: Run) -> str:
    """One line for each solver, so that two runs compare well in git."""

    def line(solver: str, figures: Figures | None) -> str:
        return f'    "{solver}": {json.dumps(None if figures is None else figures._asdict())}'

    rows = (
        f'  "{name}": {{\n' + ",\n".join(line(*each) for each in row.items()) + "\n  }"
        for name, row in run.items()
    )
    return "{\n" + ",\n".join(rows) + "\n}\n"


def is_ours(solver: str) -> bool:
    return solver.startswith("Caprock")


def bars_of(name: str, row: Row) -> dict[str, Bar]:
    """Each of Caprock's methods against the fastest of all peers, whatever its method."""
    seconds = {solver: figures.seconds for solver, figures in row.items() if figures is not None}
    peers = [solver for solver in seconds if not is_ours(solver)]
    if not peers:
        return {}
    peer = min(peers, key=lambda solver: seconds[solver])
    ours = filter(is_ours, seconds)
    return {each: Bar(f"{name}: {each}", seconds[peer] / seconds[each], peer) for each in ours}


def markdown(titles: list[str], lines: list[list[str]]) -> str:
    head, *body = ("| " + " | ".join(cells) + " |" for cells in [titles, *lines])
    return "\n".join([head, "|---" * len(titles) + "|", *body])


def table(run: Run) -> str:
    lines = []
    for name, row in run.items():
        bars = bars_of(name, row)
        for place, (solver, figures) in enumerate(row.items()):
            cells = ["fails", "", ""]
            if figures is not None:
                cells = [
                    f"{figures.seconds:.3g}",
                    f"{figures.iterations:,}",
                    f"{figures.megabytes:,}",
                ]
            bar = bars.get(solver)
            ratio = f"**{two_digits(bar.ratio)}** x {bar.peer}" if bar else ""
            lines.append(["" if place else f"`{name}`", solver, *cells, ratio])
    return markdown(["Row", "Solver", "Seconds", "Iterations", "Peak MB", "Speed"], lines)


def headlines(run: Run) -> str:
    lines = []
    for name, title in HEADLINES.items():
        if bar := bars_of(name, run[name]).get("Caprock"):
            lines.append([title, bar.peer, f"{two_digits(bar.ratio)} times"])
    return markdown(["System", "The fastest peer", "Caprock's speed over it"], lines)


def chart(run: Run) -> str:
    return ratio_chart([bar for name, row in run.items() for bar in bars_of(name, row).values()])


def mark(name: str) -> str:
    """The line above a table that is rewritten by the measurement `name`."""
    return f"<!-- bench/run --publish {name} writes this table. -->\n"


def with_table(page: Path, name: str, new: str) -> str:
    """The page, with the table that follows the mark replaced."""
    pattern = f"{re.escape(mark(name))}(\\|.*\n)*"
    text, count = re.subn(pattern, lambda _: f"{mark(name)}{new}\n", page.read_text())
    if count != 1:
        raise ValueError(f"{page} must hold this line once: {mark(name)}")
    return text


def page_of(study: str) -> Path | None:
    """The page that holds a study's table, if the study prints it as the page shows it."""
    pages = sorted(ROOT.glob("docs/*.md"))
    return next((page for page in pages if mark(study) in page.read_text()), None)


def files_of(run: Run) -> dict[Path, str]:
    """All that shows the run, as it should be."""
    page, readme = ROOT / "docs" / "performance.md", ROOT / "README.md"
    return {
        PUBLISHED: as_json(run),
        page: with_table(page, "rows", table(run)),
        page.with_suffix(".svg"): chart(run),
        readme: with_table(readme, "rows", headlines(run)),
    }
