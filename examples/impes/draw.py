"""Draws the top layer of the example's output: draw.py impes.vtk docs/multiscale.png

From left to right: log permeability, one basis function, and the two saturations.
"""

import struct
import sys
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SHADES = 64
RAMPS = (  # rock, basis, water
    ((40, 25, 20), (170, 110, 50), (255, 240, 190)),
    ((238, 238, 238), (245, 150, 60), (140, 10, 30)),
    ((238, 238, 238), (90, 170, 220), (10, 40, 120)),
)
WHITE = SHADES * len(RAMPS)
PIXELS = (2, 4)  # of a cell, along j and i


def top_layers(path: Path) -> dict[str, NDArray[np.float64]]:
    head, *quantities = path.read_text().split("SCALARS")
    nx, ny = (int(points) - 1 for points in head.split("DIMENSIONS")[1].split()[:2])
    return {
        words[0]: np.array(words[5 : 5 + nx * ny], float).reshape(ny, nx)
        for words in map(str.split, quantities)
    }


def panel(values: NDArray[np.float64], ramp: int) -> NDArray[np.uint8]:
    """Values from 0 to 1 as places in the palette, with a margin."""
    shade = np.rint(np.clip(values[::-1], 0, 1) * (SHADES - 1)) + ramp * SHADES
    pixels = np.kron(shade, np.ones(PIXELS))
    return np.pad(pixels, ((0, 0), (6, 6)), constant_values=WHITE).astype(np.uint8)


def png(image: NDArray[np.uint8]) -> bytes:
    steps = np.linspace(0, 2, SHADES)
    ramps = [[np.interp(steps, range(3), band) for band in np.transpose(ramp)] for ramp in RAMPS]
    palette = np.transpose(ramps, (0, 2, 1)).astype(np.uint8).tobytes() + b"\xff" * 3
    chunks = (
        b"IHDR" + struct.pack(">2I5B", image.shape[1], image.shape[0], 8, 3, 0, 0, 0),
        b"PLTE" + palette,
        b"IDAT" + zlib.compress(np.pad(image, ((0, 0), (1, 0))).tobytes(), 9),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    layer = top_layers(Path(sys.argv[1]))
    rock = np.log(layer["permeability"])
    panels = (
        panel((rock - rock.min()) / np.ptp(rock), 0),
        panel(layer["basis_function"], 1),
        panel(layer["saturation_fine"], 2),
        panel(layer["saturation_multiscale"], 2),
    )
    Path(sys.argv[2]).write_bytes(png(np.hstack(panels)))


if __name__ == "__main__":
    main()
