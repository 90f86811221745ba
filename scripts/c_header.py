"""Reads the functions and constants of include/caprock.h, which keeps to a plain subset of C."""

import re
from pathlib import Path
from typing import NamedTuple

HEADER = Path(__file__).resolve().parents[1] / "include" / "caprock.h"


class Parameter(NamedTuple):
    type: str  # as the header spells it, such as "const double*"
    name: str


class Function(NamedTuple):
    name: str  # without "caprock_"
    result: str
    parameters: list[Parameter]


class Header(NamedTuple):
    functions: list[Function]
    # Both by name, without "CAPROCK_". A verdict is what a monitor returns.
    statuses: dict[str, int]
    verdicts: dict[str, int]


def parameters_of(text: str) -> list[Parameter]:
    declarations = [each.split() for each in text.split(",") if each != "void"]
    return [Parameter(" ".join(words[:-1]), words[-1]) for words in declarations]


def constants_of(enum: str) -> dict[str, int]:
    constants = {}
    for member in enum.split(","):
        found = re.fullmatch(r"\s*CAPROCK_(\w+) = (-?\d+)\s*", member)
        if found is None:
            raise ValueError(f"caprock.h: write '{member.strip()}' as CAPROCK_NAME = number")
        constants[found[1]] = int(found[2])
    return constants


def parse(text: str) -> Header:
    """Raises ValueError for a declaration that it cannot read, so that none is left out."""
    code = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    declared = re.findall(r"^([\w *]+) caprock_(\w+)\(([^()]*)\);", code, re.M)
    functions = [Function(name, result, parameters_of(rest)) for result, name, rest in declared]
    unread = set(re.findall(r"\bcaprock_(\w+)\s*\(", code)) - {each.name for each in functions}
    if unread:
        raise ValueError(f"caprock.h: cannot read the declaration of caprock_{min(unread)}")
    enums = re.findall(r"\benum\b[^{]*\{(.*?)\}", code, re.S)
    if len(enums) != 2:
        raise ValueError("caprock.h: expected two enums, the statuses and a monitor's verdicts")
    return Header(functions, *map(constants_of, enums))


def read() -> Header:
    return parse(HEADER.read_text())
