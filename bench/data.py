"""The folder CAPROCK_DATA: what bench/prepare writes there, and the benchmark reads."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

# The default is that of the tests (cmake/testing.cmake).
DATA = Path(os.environ.get("CAPROCK_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
SPE10_SHAPE = (85, 220, 60)  # k, j, i
Array = NDArray[np.float64]


def spe10_path(field: str) -> Path:
    """kx, kz or phi, as little-endian floats with i fastest and the top layer first."""
    return DATA / "spe10" / f"{field}.f32"


def spe10_field(field: str, first: int, last: int) -> Array:
    """Layers first..last, counted from 1, indexed [k, j, i]."""
    values = np.fromfile(spe10_path(field), "<f4").reshape(SPE10_SHAPE)
    return values[first - 1 : last].astype(float)


def spe10_rock(first: int = 1, last: int = 85) -> tuple[Array, Array]:
    """Horizontal and vertical permeability, in millidarcy."""
    return spe10_field("kx", first, last), spe10_field("kz", first, last)


def jacobians_path(name: str) -> Path:
    """Block CSR: `row_ptr` and `columns`, and `values` and `rhs` for each system."""
    return DATA / "jacobians" / f"{name}.npz"
