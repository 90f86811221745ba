"""The README's first table, which sums up the manual's tables of whole runs."""

from __future__ import annotations

import itertools
import statistics

from chart import two_digits
from figures import ROOT, mark, markdown, with_table

README = ROOT / "README.md"
STUDIES_IN_README = ("modflow", "flow")


def published_rows(page: str, study: str) -> list[dict[str, str]]:
    lines = (ROOT / "docs" / page).read_text().split(mark(study))[1].splitlines()
    table = itertools.takewhile(lambda line: line.startswith("|"), lines)
    titles, _rule, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table)
    return [dict(zip(titles, row, strict=True)) for row in rows]


def in_modflow() -> str:
    rows = published_rows("groundwater.md", "modflow")
    largest = max(rows, key=lambda row: int(row["Unknowns"].replace(",", "")))
    speeds = sorted((row["Speed"] for row in rows), key=float)
    return (
        f"**{largest['Speed']} times** as fast on {largest['Unknowns']} cells. On {len(rows)} test"
        f" models, from {speeds[0]} to {speeds[-1]} times, with a median of"
        f" {two_digits(statistics.median(map(float, speeds)))}"
    )


def in_flow() -> str:
    rows = {row["Deck"]: row for row in published_rows("flow.md", "flow") if row["Ranks"] == "1"}
    flood, linear = rows["Waterflood"], "Speed of linear solves"
    return (
        f"**{flood[linear]} times** as fast on a waterflood of 79,200 cells, and the whole run"
        f" {flood['Speed of the whole run']} times. On SPE9, {rows['SPE9'][linear]} times"
    )


def readme() -> str:
    """As it should be."""
    titles = ["Simulator", "Try it", "Its linear solves in a whole run, against its own solver"]
    lines = [
        ["[MODFLOW 6](docs/groundwater.md)", "`caprock-mf6`, in place of `mf6`", in_modflow()],
        ["[OPM Flow](docs/flow.md)", "`caprock-flow DECK`, in place of `flow DECK`", in_flow()],
    ]
    return with_table(README, " or ".join(STUDIES_IN_README), markdown(titles, lines))
