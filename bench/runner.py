"""Builds the drivers, runs them, and reads what they print."""

from __future__ import annotations

import json
import math
import os
import subprocess
import tempfile
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cases import CASES, write_petsc
from paths import CACHE, HERE, built

PEER_FLAGS = {
    "hypre": ["-I/usr/include/hypre", "-lHYPRE"],
    "opm": ["-std=c++17", "-lopmsimulators", "-lopmcommon", "-ldunecommon"],
}
Line = dict[str, float]


class RunFailed(Exception):
    """A driver stopped with an error."""


@dataclass(frozen=True)
class Result:
    """The sums over a sequence of systems. A failed run has an infinite time."""

    load: float = 0
    setup: float = 0
    solve: float = math.inf
    iterations: tuple[int, ...] = ()
    megabytes: float = 0
    failure: str = ""

    @property
    def total(self) -> float:
        return self.load + self.setup + self.solve

    def __str__(self) -> str:
        return self.failure or (
            f"{self.total:7.3f} s = load {self.load:.3f} + setup {self.setup:.3f}"
            f" + solve {self.solve:.3f}   iterations {','.join(map(str, self.iterations[:6]))}"
            f"   peak {self.megabytes:.0f} MB"
        )


@cache
def driver(name: str) -> str:
    """The path of run_NAME, built unless it is up to date."""
    if name not in PEER_FLAGS:
        return built("bench", f"run_{name}")
    binary, source = CACHE / f"run_{name}", next(HERE.glob(f"run_{name}.c*"))
    if not binary.exists() or binary.stat().st_mtime < source.stat().st_mtime:
        compiler = "mpicc" if source.suffix == ".c" else "mpicxx"
        command = [compiler, "-O2", "-DNDEBUG", str(source), "-o", str(binary)]
        subprocess.run([*command, *PEER_FLAGS[name], "-lm"], check=True)
    return str(binary)


@cache
def system_files(name: str) -> list[str]:
    """The case's systems, written once for each version of its recipe and its data."""
    sources = (HERE / "cases.py", *CASES[name].inputs)
    folder = CACHE / f"{name}-{zlib.crc32(b''.join(path.read_bytes() for path in sources)):08x}"
    if not folder.exists():
        draft = Path(tempfile.mkdtemp(dir=CACHE))
        for number, (matrix, rhs) in enumerate(CASES[name].systems()):
            write_petsc(draft / f"{number}.petsc", matrix, rhs, CASES[name].block_size)
        draft.rename(folder)
    return [str(path) for path in sorted(folder.glob("*.petsc"), key=lambda p: int(p.stem))]


def launch(command: Sequence[object], ranks: int = 1, threads: int = 1) -> tuple[list[Line], float]:
    """The driver's lines, and the peak resident megabytes of its largest rank."""
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
    with tempfile.NamedTemporaryFile("r") as peak:
        timed = ["time", "-a", "-o", peak.name, "-f", "%M", *map(str, command)]
        done = subprocess.run(
            [*launcher, "-n", str(ranks), *timed],
            env={**os.environ, "OMP_NUM_THREADS": str(threads)},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RunFailed(done.stderr.strip()[:300])
        lines = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
        return lines, max(map(int, peak.read().split())) / 1024


def measure(
    command: Sequence[object], tolerance: float, ranks: int = 1, threads: int = 1
) -> Result:
    """A run counts only if every residual, recomputed by the driver, meets the tolerance."""
    try:
        lines, megabytes = launch(command, ranks, threads)
    except RunFailed as error:
        return Result(failure=f"failed: {error}")
    if (worst := max((line["residual"] for line in lines), default=math.inf)) > 1.05 * tolerance:
        return Result(failure=f"missed the tolerance: residual {worst:.1e}")
    load, setup, solve = (sum(line[part] for line in lines) for part in ("load", "setup", "solve"))
    return Result(load, setup, solve, tuple(int(line["iterations"]) for line in lines), megabytes)


def fastest(results: Iterable[Result]) -> Result:
    return min(results, key=lambda result: result.total)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")
