"""The bar chart of docs/performance.md."""

from __future__ import annotations

import math
from typing import NamedTuple

LEFT, WIDTH, RIGHT, TOP, STEP = 240, 400, 200, 40, 26  # pixels


class Bar(NamedTuple):
    label: str
    ratio: float  # the peer's time over Caprock's
    peer: str


def two_digits(ratio: float) -> str:
    """Timings are too noisy for a third."""
    rounded = float(f"{ratio:.2g}")
    return f"{rounded:.{max(0, 1 - math.floor(math.log10(rounded)))}f}"


def ratio_chart(bars: list[Bar]) -> str:
    """An SVG in which the line at 1 is the speed of the peer that each bar names."""
    most = max([2, *(math.ceil(bar.ratio) for bar in bars)])
    bottom = TOP + STEP * len(bars)

    def x(ratio: float) -> str:
        return f"{LEFT + WIDTH * ratio / most:.1f}"

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + WIDTH + RIGHT}"'
        f' height="{bottom + 30}" font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{LEFT}" y="22" font-weight="bold">'
        "Speed over the fastest peer on the same system and cores</text>",
    ]
    for tick in range(0, most + 1, math.ceil(most / 10)):
        parts.append(f'<path d="M{x(tick)} {TOP - 5}V{bottom}" stroke="#ddd"/>')
        parts.append(f'<text x="{x(tick)}" y="{bottom + 18}" text-anchor="middle">{tick}</text>')
    for number, bar in enumerate(bars):
        y = TOP + STEP * number
        colour = "#2b6a99" if bar.ratio >= 1 else "#b5651d"
        parts += [
            f'<text x="{LEFT - 8}" y="{y + 14}" text-anchor="end">{bar.label}</text>',
            f'<path d="M{LEFT} {y}H{x(bar.ratio)}v18H{LEFT}z" fill="{colour}"/>',
            f'<text x="{x(max(bar.ratio, 1))}" dx="5" y="{y + 14}">'
            f"{two_digits(bar.ratio)} x {bar.peer}</text>",
        ]
    parts.append(f'<path d="M{x(1)} {TOP - 5}V{bottom}" stroke="#333"/>')
    return "\n".join([*parts, "</svg>", ""])
