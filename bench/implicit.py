"""The figures of docs/implicit.md."""

from __future__ import annotations

import re
import resource
import subprocess

from cases import CASES
from chart import two_digits
from paths import built
from runner import Result, driver, fastest, measure, print_head, print_row, system_files

MOST_ITERATIONS = 100
JACOBIANS = ("spe9", "norne", "waterflood")
VARIANTS = (
    "cpr_order=fp",
    "cpr_order=fpf",
    "cpr_order=ffpf",
    "cpr_weights=none",
    "cpr_weights=abf",
    "cpr_weights=drs",
    "ilu_level=1",
    "ilu_type=threshold",
    "ilu_ordering=rcm",
    "pressure.preconditioner=msrsb",
    "krylov=bicgstab",
    "preconditioner=ras",
)
EXAMPLE = ("100", "100", "10", "10")  # cells along each axis, and days


def variant(name: str, options: str, repeat: int) -> Result:
    case = CASES[name]
    options = f"preconditioner=cpr max_iterations={MOST_ITERATIONS} {options}"
    command = [driver("caprock"), options, case.tolerance, case.block_size, "0,0,0"]
    files = system_files(name)
    return fastest(measure([*command, *files], case.tolerance) for _ in range(repeat))


def cpr_variants(repeat: int) -> None:
    """Iterations over each set of Jacobians, and time over the default's."""

    def cell(result: Result, default: Result) -> str:
        ratio = result.total / default.total
        return "fails" if result.failure else f"{sum(result.iterations)} ({two_digits(ratio)})"

    print_head("Options", *JACOBIANS)
    defaults = [variant(name, "", repeat) for name in JACOBIANS]
    for options in VARIANTS:
        results = (variant(name, options, repeat) for name in JACOBIANS)
        print_row(f"`{options}`", *map(cell, results, defaults))


def run_example(policy: str) -> tuple[float, str]:
    def processor_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    program = built("examples/implicit", "caprock_implicit")
    start = processor_seconds()
    command = [program, *EXAMPLE, f"threads=1 reuse={policy}"]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return processor_seconds() - start, output


def reuse_policies(repeat: int) -> None:
    """The whole run of the fully implicit example under each policy."""
    print_head("`reuse`", "Processor time", "Newton iterations", "Linear iterations", "Rebuilds")
    for policy in ("auto", "never", "refresh", "keep"):
        seconds, output = min(run_example(policy) for _ in range(repeat))
        counts = re.findall(r"(\d+) (?:Newton|linear|rebuilds)", output)
        print_row(f"`{policy}`", f"{seconds:.1f} s", *counts)
