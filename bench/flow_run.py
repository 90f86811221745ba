"""One run of OPM Flow, and what its log and its summary say."""

from __future__ import annotations

import re
import struct
import subprocess
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

MPIRUN = ("mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none")


class FlowRun(NamedTuple):
    seconds: float  # of the whole command
    linear_seconds: float
    newton_iterations: int
    linear_iterations: int
    totals: dict[str, float]  # the field's, at the end
    log: str


def arrays_in(path: Path) -> Iterator[tuple[str, bytes]]:
    """The named arrays of an Eclipse file: big-endian Fortran records, a header and then data."""
    content, at = path.read_bytes(), 0
    while at < len(content):
        name, count, kind = struct.unpack_from(">4x8si4s", content, at)
        size = {b"CHAR": 8, b"DOUB": 8}.get(kind, int(kind[1:]) if kind[1:].isdigit() else 4)
        at, data = at + 24, b""
        while len(data) < count * size:
            (length,) = struct.unpack_from(">i", content, at)
            data += content[at + 4 : at + 4 + length]
            at += length + 8
        yield name.decode().strip(), data


def field_totals(folder: Path) -> dict[str, float]:
    """FOPT, FWIT and their like, from the totals or else the rates that the summary has."""
    totals: dict[str, float] = {}
    for legend in folder.glob("*.SMSPEC"):
        words = dict(arrays_in(legend))["KEYWORDS"].decode()
        names = [words[at : at + 8].strip() for at in range(0, len(words), 8)]
        steps = (
            data for name, data in arrays_in(legend.with_suffix(".UNSMRY")) if name == "PARAMS"
        )
        columns = np.frombuffer(b"".join(steps), ">f4").reshape(-1, len(names)).T.astype(float)
        days = np.diff(columns[names.index("TIME")], prepend=0)
        for name, column in zip(names, columns, strict=True):
            if re.fullmatch("F[OWG][PI]T", name):
                totals[name] = float(column[-1])
            elif re.fullmatch("F[OWG][PI]R", name):
                totals.setdefault(f"{name[:3]}T", float(column @ days))
    return totals


def launch_flow(
    command: Sequence[object], folder: Path, ranks: int = 1
) -> subprocess.CompletedProcess[str]:
    launcher = [*MPIRUN, "-n", ranks] if ranks > 1 else []
    words = [*launcher, *command, f"--output-dir={folder}", "--threads-per-process=1"]
    return subprocess.run(
        list(map(str, words)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def simulate(command: Sequence[object], folder: Path, ranks: int = 1) -> FlowRun:
    """Runs the program, deck and flags of `command`. Raises if Flow does not reach the end."""
    start = time.perf_counter()
    done = launch_flow(command, folder, ranks)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise ChildProcessError(f"{' '.join(map(str, command))} failed:\n{done.stdout[-1500:]}")

    def figure(title: str) -> float:
        return float(re.findall(rf"{title}[^:\n]*: +([\d.]+)", done.stdout)[-1])

    newton, linear = (int(figure(f"Overall {kind} Iterations")) for kind in ("Newton", "Linear"))
    totals = field_totals(folder)
    return FlowRun(seconds, figure("Linear solve time"), newton, linear, totals, done.stdout)
