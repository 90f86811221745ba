"""Whole runs of MODFLOW 6, with its own solver and with Caprock: the table of groundwater.md."""

from __future__ import annotations

import json
import os
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from chart import two_digits
from data import DATA, Array
from paths import BUILD, CACHE, built
from runner import RunFailed, print_head, print_row

MODELS = (
    "test019_VilhelmsenGF",
    "test019_VilhelmsenLGR_nr",
    "test016_Keating",
    "test034_nwtp2",
    "test046_periodic_bc",
    "test020_NevilleTonkinTransient",
    "test014_NWTP3Low",
    "test201_gwtbuy-henryCHD",
    "test030_hani_xt3d",
    "test041_flowdivert",
    "test045_lake2tr_nr",
    "test026_WellReduction",
)
# Each holds the model's folder of MODFLOW's test models, under the model's name.
ARCHIVES = {name: DATA / "modflow/models" / f"{name}.tar.gz" for name in MODELS}
HEADER = struct.Struct("<2i2d16s3i")  # of a layer in a binary file of heads
NO_HEAD = 1e29  # dry and inactive cells lie beyond it
LONG_RUN = 2.0  # seconds of linear solve, past which a run is not repeated


class Run(NamedTuple):
    seconds: float
    unknowns: int
    heads: Array


def heads_in(path: Path) -> list[Array]:
    """All the layers and times that a file has, if it is one of heads."""
    with path.open("rb") as file:
        layers = []
        while len(header := file.read(HEADER.size)) == HEADER.size:
            *_times, label, columns, rows, _layer = HEADER.unpack(header)
            if label.strip() != b"HEAD":
                break
            layers.append(np.fromfile(file, "<f8", columns * rows))
    return layers


def simulate(program: str, name: str, solver: str) -> Run:
    path = f"{BUILD / 'modflow/bin'}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        shutil.unpack_archive(ARCHIVES[name], scratch)
        folder = Path(scratch, name)
        done = subprocess.run(
            [program, "--solver", solver, "--json", "figures.json"],
            cwd=folder,
            env={**os.environ, "OMP_NUM_THREADS": "1", "PATH": path},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RunFailed(f"{name} by {solver}: {done.stderr.strip() or done.stdout[-300:]}")
        figures = json.loads((folder / "figures.json").read_text())
        files = sorted(each for each in folder.rglob("*") if each.is_file())
        layers = [layer for each in files for layer in heads_in(each)]
    return Run(figures["linear_seconds"], figures["unknowns"], np.concatenate([[], *layers]))


def head_difference(one: Array, other: Array) -> str:
    if one.size == 0:
        return "Not saved"
    wet = np.abs(one) < NO_HEAD
    if not np.array_equal(wet, np.abs(other) < NO_HEAD):
        return "Other cells are dry"
    return f"{np.abs(one - other)[wet].max():.0e}"


def modflow(repeat: int) -> None:
    """IMS's linear time over Caprock's, in whole runs. It needs scripts/install-modflow."""
    built("bin", "caprock_mf6")
    program = str(BUILD / "bin/caprock-mf6")
    print_head("Model", "Unknowns", "Seconds of IMS", "Speed", "Largest difference of heads")
    for name in MODELS:
        rounds: list[list[Run]] = []
        while len(rounds) < repeat and not (rounds and rounds[0][0].seconds > LONG_RUN):
            rounds.append([simulate(program, name, solver) for solver in ("ims", "caprock")])
        ims, ours = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
        print_row(
            f"`{name}`",
            f"{ims.unknowns:,}",
            two_digits(ims.seconds),
            two_digits(ims.seconds / ours.seconds),
            head_difference(ims.heads, ours.heads),
        )
