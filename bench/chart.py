"""The bar chart of docs/performance.md."""

from __future__ import annotations

import math

LEFT, WIDTH, TOP, STEP = 130, 520, 40, 26


def ratio_chart(ratios: dict[str, float]) -> str:
    """An SVG with one bar for each row. The line at 1 is the fastest peer."""
    most = max(2, math.ceil(max(ratios.values())))
    bottom = TOP + STEP * len(ratios)

    def x(ratio: float) -> str:
        return f"{LEFT + WIDTH * ratio / most:.1f}"

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + WIDTH + 50}"'
        f' height="{bottom + 30}" font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{LEFT}" y="22" font-weight="bold">Speed over the fastest peer</text>',
    ]
    for tick in range(most + 1):
        colour = "#333" if tick == 1 else "#ddd"
        parts.append(f'<path d="M{x(tick)} {TOP - 5}V{bottom}" stroke="{colour}"/>')
        parts.append(f'<text x="{x(tick)}" y="{bottom + 18}" text-anchor="middle">{tick}</text>')
    for number, (name, ratio) in enumerate(ratios.items()):
        y = TOP + STEP * number
        colour = "#2b6a99" if ratio >= 1 else "#b5651d"
        parts.append(f'<text x="{LEFT - 8}" y="{y + 14}" text-anchor="end">{name}</text>')
        parts.append(f'<path d="M{LEFT} {y}H{x(ratio)}v18H{LEFT}z" fill="{colour}"/>')
        parts.append(f'<text x="{x(ratio)}" dx="5" y="{y + 14}">{ratio:.2f}</text>')
    return "\n".join([*parts, "</svg>", ""])
