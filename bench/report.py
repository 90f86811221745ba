"""Prints the figures of the manual. Start it through bench/run."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from cases import DATA
from chart import ratio_chart
from peers import ROWS, compare, print_table
from runner import CACHE
from studies import STUDIES


def main() -> int:
    names = [*ROWS, *STUDIES]
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: all of {' '.join(names)}")
    parser.add_argument("--repeat", type=int, default=3, help="runs, of which the best counts")
    parser.add_argument("--chart", type=Path, help="write the ratios to this SVG file")
    args = parser.parse_args()
    if unknown := set(args.names) - set(names):
        parser.error(f"nothing is named {' '.join(sorted(unknown))}")
    if not DATA.is_dir():
        parser.error(f"{DATA} does not exist: set CAPROCK_DATA (see docs/performance.md)")
    CACHE.mkdir(parents=True, exist_ok=True)
    chosen = args.names or names
    comparisons = [compare(name, args.repeat) for name in chosen if name in ROWS]
    if comparisons:
        print_table(comparisons)
        if args.chart:
            args.chart.write_text(ratio_chart({c.name: c.ratio for c in comparisons}))
    for name in chosen:
        if name in STUDIES:
            print(f"\n{name}: {STUDIES[name].__doc__}")
            STUDIES[name](args.repeat)
    return int(any(c.own.failure for c in comparisons))


if __name__ == "__main__":
    sys.exit(main())
