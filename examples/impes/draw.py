"""Draws the top layer of the example's output: draw.py impes.vtk picture.png"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

CELL_FEET = (20, 10)  # along i and j
PANELS = (  # the quantity, its title, its unit and its colours
    ("permeability", "Permeability", "millidarcy", "copper"),
    ("basis_function", "One MsRSB basis function", "weight", "OrRd"),
    ("saturation_fine", "Water, by exact pressures", "saturation", "Blues"),
    ("saturation_multiscale", "Water, by multiscale pressures", "saturation", "Blues"),
)
WELLS = ((1, "Injector", "v", "yellow"), (-1, "Producer", "o", "limegreen"))


def top_layers(path: Path) -> dict[str, NDArray[np.float64]]:
    head, *quantities = path.read_text().split("SCALARS")
    nx, ny = (int(points) - 1 for points in head.split("DIMENSIONS")[1].split()[:2])
    return {
        words[0]: np.array(words[5 : 5 + nx * ny], float).reshape(ny, nx)
        for words in map(str.split, quantities)
    }


def picture(layer: dict[str, NDArray[np.float64]]) -> Figure:
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    ny, nx = layer["well"].shape
    extent = (0, nx * CELL_FEET[0], 0, ny * CELL_FEET[1])
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (name, title, unit, colours) in zip(panels, PANELS, strict=True):
        scale = LogNorm() if name == "permeability" else Normalize(0, 1)
        image = axes.imshow(
            layer[name], colours, scale, origin="lower", extent=extent, interpolation="nearest"
        )
        figure.colorbar(image, ax=axes, location="bottom", label=unit, shrink=0.9, pad=0.02)
        axes.set_title(title, fontsize=10, pad=9)
        for sign, label, marker, colour in WELLS:
            j, i = np.nonzero(layer["well"] == sign)
            x, y = (i + 0.5) * CELL_FEET[0], (j + 0.5) * CELL_FEET[1]
            axes.scatter(x, y, 60, colour, marker, edgecolors="k", label=label, clip_on=False)
    panels[0].set_ylabel("feet")
    panels[1].legend(loc="lower center")
    return figure


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    picture(top_layers(Path(sys.argv[1]))).savefig(sys.argv[2], dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    main()
