"""Where the benchmark finds the build, and keeps its systems and the peers' drivers."""

import os
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("CAPROCK_BUILD", HERE.parent / "build"))
CACHE = Path(os.environ.get("BENCH_CACHE", Path(tempfile.gettempdir()) / "caprock-bench"))


def built(folder: str, target: str) -> str:
    """The path of a program of the build, which is first brought up to date."""
    build = ["cmake", "--build", str(BUILD), "--target", target]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    return str(BUILD / folder / target)
