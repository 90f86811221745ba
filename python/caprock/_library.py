"""Finds libcaprock, and declares its functions."""

import ctypes
import os
import sys
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from ._header import PROTOTYPES

SONAME = "libcaprock.so.1"


@cache
def library() -> ctypes.CDLL:
    """CAPROCK_LIBRARY; else the one in this package, its prefix, Python's or the system's."""
    path = os.environ.get("CAPROCK_LIBRARY")
    if not path:
        # An editable install has two folders: the source, and that of what pip has built.
        package = map(Path, sys.modules[__name__.rpartition(".")[0]].__path__)
        prefixes = [*package, *Path(__file__).resolve().parents[4:5], Path(sys.prefix)]
        patterns = [f"lib*/{SONAME}", f"lib/*-linux-*/{SONAME}"]
        found = (file for prefix in prefixes for each in patterns for file in prefix.glob(each))
        path = str(next(found, SONAME))
    try:
        return ctypes.CDLL(path)
    except OSError as error:
        advice = "Install Caprock, or set CAPROCK_LIBRARY to the path of libcaprock.so."
        raise ImportError(f"{error}. {advice}") from None


@cache
def function(name: str) -> Any:
    found = getattr(library(), f"caprock_{name}")
    found.restype, *found.argtypes = PROTOTYPES[name]
    return found


def text_of(name: str, *arguments: object) -> str | None:
    text = function(name)(*arguments)
    return None if text is None else str(text, errors="replace")


def version() -> str:
    """That of the library that is running."""
    return text_of("version") or ""


class Option(NamedTuple):
    name: str
    type: str
    range: str
    default: str
    meaning: str
    group: str


def options() -> list[Option]:
    """Every option that the library knows."""
    table = []
    for index in count():
        fields = [text_of("option_info", index, field.encode()) for field in Option._fields]
        if fields[0] is None:
            break
        table.append(Option(*(field or "" for field in fields)))
    return table
