"""Fills the folder CAPROCK_DATA from public originals. It downloads nothing."""

from __future__ import annotations

import argparse
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import scipy.io
from data import SPE10_SHAPE, Array, jacobians_path, spe10_path
from modflow import ARCHIVES
from waterflood_deck import waterflood_deck

SECONDS_IN_A_DAY = 86400
# For each set of Jacobians: the most systems that it holds, and the day from which they are taken.
# Flow writes every system before that day too, which on the waterflood takes seconds each.
JACOBIANS = {"spe9": (6, 20.0), "norne": (3, 20.0), "waterflood": (3, 0.001)}


class Refused(Exception):
    """An original is not what it should be."""


def spe10_numbers(source: Path, name: str, fields: int) -> Array:
    """The file `name` of the archive or folder `source`, with a row for each field."""
    if source.is_dir():
        content = (source / name).read_bytes()
    else:
        with zipfile.ZipFile(source) as archive:
            members = [each for each in archive.namelist() if Path(each).name == name]
            if not members:
                raise Refused(f"{source} holds no {name}")
            content = archive.read(members[0])
    try:
        numbers = np.array(content.decode("utf-8-sig").split(), float)
    except ValueError as error:
        raise Refused(f"{name}: {error}") from None
    if numbers.size != (wanted := fields * math.prod(SPE10_SHAPE)):
        raise Refused(f"{name} has {numbers.size:,} numbers, but that of model 2 has {wanted:,}")
    return numbers.reshape(fields, -1)


def prepare_spe10(source: Path) -> None:
    kx, ky, kz = permeability = spe10_numbers(source, "spe_perm.dat", 3)
    (porosity,) = spe10_numbers(source, "spe_phi.dat", 1)
    if not (np.all(np.isfinite(permeability) & (permeability > 0)) and np.allclose(kx, ky)):
        raise Refused("spe_perm.dat is not that of model 2, whose kx and ky are equal and positive")
    if not np.all((porosity >= 0) & (porosity <= 1)):
        raise Refused("spe_phi.dat has a porosity that is not between 0 and 1")
    for field, values in (("kx", kx), ("kz", kz), ("phi", porosity)):
        spe10_path(field).parent.mkdir(parents=True, exist_ok=True)
        values.astype("<f4").tofile(spe10_path(field))
        print("wrote", spe10_path(field))


def written_by_flow(folder: Path) -> dict[int, list[Path]]:
    """The matrix files of each time step, by its start in seconds, in Newton's order."""
    found = []
    for path in folder.glob("reports/*_matrix_istl*.mm"):
        if numbers := re.search(r"_time_(\d+)_+nit_(\d+)_", path.name):
            found.append((int(numbers[1]), int(numbers[2]), path))
    steps: dict[int, list[Path]] = {}
    for start, _, path in sorted(found):
        steps.setdefault(start, []).append(path)
    return steps


def run_flow(deck: Path, day: float, most: int, folder: Path) -> list[Path]:
    """Up to `most` systems of the first time step that starts on or after `day`."""
    if shutil.which("flow") is None:
        raise Refused("there is no `flow` program: install libopm-simulators-bin")
    # Above verbosity 10, Flow writes each system. The wells are eliminated into the cells' rows.
    flags = ["--linear-solver-verbosity=11", "--matrix-add-well-contributions=true"]
    if day < 1:  # Flow's first step, of a day, takes the waterflood dozens of failed iterations
        flags.append("--initial-time-step-in-days=0.003")
    command = ["flow", str(deck), f"--output-dir={folder}", "--threads-per-process=1", *flags]
    log = folder / "flow.log"
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as flow:
        try:
            while True:
                ended = flow.poll()
                steps = written_by_flow(folder)
                wanted = [start for start in steps if start >= day * SECONDS_IN_A_DAY]
                # A file is whole once Flow has begun a later one.
                if wanted and (len(wanted) > 1 or len(steps[wanted[0]]) > most or ended == 0):
                    return steps[wanted[0]][:most]
                if ended is not None:
                    ending = "\n".join(log.read_text(errors="replace").splitlines()[-10:])
                    raise Refused(f"Flow ended before a whole step from day {day:g}:\n{ending}")
                for start in steps.keys() - wanted:  # they would fill the disk
                    for path in steps[start]:
                        path.unlink()
                time.sleep(1)
        finally:
            flow.kill()


def pack_jacobians(matrices: list[Path], target: Path) -> None:
    """Each right-hand side lies beside its matrix. Flow prints seven digits, so floats suffice."""
    systems, rhs = [], []
    for path in matrices:
        with path.open() as file:
            blocked = re.search(r"ISTL_STRUCT blocked (\d+)", file.read(200))
        if blocked is None:
            raise Refused(f"{path.name} does not give its block size")
        systems.append(scipy.io.mmread(str(path)).tocsr().tobsr((int(blocked[1]),) * 2))
        systems[-1].sort_indices()
        rhs.append(scipy.io.mmread(str(path.with_name(path.name.replace("_matrix_", "_rhs_")))))
    first = systems[0]
    if not all(np.array_equal(first.indices, each.indices) for each in systems):
        raise Refused("the pattern changes within this time step: choose another --day")
    target.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(
        target,
        row_ptr=first.indptr,
        columns=first.indices,
        values=np.array([each.data for each in systems], np.float32),
        rhs=np.array([each.ravel() for each in rhs], np.float32),
    )
    print(f"wrote {target}: {len(systems)} systems of {first.indptr.size - 1:,} cells")


def prepare_jacobians(name: str, deck: Path | None, day: float) -> None:
    """Without a deck, that of the waterflood."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if deck is None:
            deck = folder / "WATERFLOOD.DATA"
            deck.write_text(waterflood_deck())
        most, _ = JACOBIANS[name]
        pack_jacobians(run_flow(deck, day, most, folder), jacobians_path(name))


def prepare_modflow(source: Path) -> None:
    for name, archive in ARCHIVES.items():
        if not (source / "mf6" / name / "mfsim.nam").exists():
            raise Refused(f"{source} has no simulation in mf6/{name}")
        archive.parent.mkdir(parents=True, exist_ok=True)
        print(
            "wrote", shutil.make_archive(str(archive.parent / name), "gztar", source / "mf6", name)
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/prepare", description=__doc__)
    commands = parser.add_subparsers(dest="name", required=True)
    spe10 = commands.add_parser("spe10", help="the rock of SPE10 model 2")
    spe10.add_argument("source", type=Path, help="por_perm_case2a.zip, or a folder of its files")
    modflow = commands.add_parser("modflow", help="some of MODFLOW 6's test models")
    modflow.add_argument("source", type=Path, help="a copy of modflow6-testmodels")
    for name, (_, day) in JACOBIANS.items():
        command = commands.add_parser(name, help="Newton systems, by a run of OPM Flow")
        command.set_defaults(deck=None)
        if name != "waterflood":
            command.add_argument("deck", type=Path, help="its .DATA file, from OPM's opm-data")
        command.add_argument(
            "--day",
            type=float,
            default=day,
            help=f"take the first step from then (default {day:g})",
        )
    args = parser.parse_args()
    if not os.environ.get("CAPROCK_DATA"):
        parser.error("set CAPROCK_DATA to the folder that is to hold the data")
    try:
        if args.name == "spe10":
            prepare_spe10(args.source)
        elif args.name == "modflow":
            prepare_modflow(args.source)
        elif args.name == "waterflood" and not spe10_path("phi").exists():
            raise Refused("the waterflood is on SPE10's rock: run bench/prepare spe10 first")
        else:
            prepare_jacobians(args.name, args.deck, args.day)
    except (Refused, OSError, zipfile.BadZipFile) as error:
        sys.exit(f"bench/prepare: {error}")


if __name__ == "__main__":
    main()
