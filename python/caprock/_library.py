"""Finds libcaprock, and declares its functions."""

import ctypes
import os
import sys
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

SONAME = "libcaprock.so.1"

# A letter for each C type. Every pointer but a string is "p".
TYPES: dict[str, Any] = {
    "i": ctypes.c_int32,
    "l": ctypes.c_int64,
    "d": ctypes.c_double,
    "s": ctypes.c_char_p,
    "p": ctypes.c_void_p,
}
# The result, then the arguments. A test compares these with caprock.h.
PROTOTYPES = {
    "version": "s:",
    "status_text": "s:i",
    "create": "i:p",
    "create_fcomm": "i:ip",
    "destroy": "i:p",
    "set_options": "i:ps",
    "set_number": "i:psd",
    "read_options": "i:ps",
    "option_info": "s:is",
    "set_ids": "i:plplp",
    "set_matrix": "i:piippp",
    "set_matrix64": "i:plippp",
    "update_values": "i:pp",
    "set_triplets64": "i:pliilppp",
    "set_stencil": "i:ppppippip",
    "update_stencil": "i:pp",
    "set_elements": "i:pllppp",
    "sum_from_elements": "i:ppp",
    "copy_to_elements": "i:ppp",
    "set_grid": "i:piii",
    "set_cell_ijk": "i:plp",
    "set_coarse_blocks": "i:plp",
    "set_row_labels": "i:pslip",
    "set_row_values": "i:pslip",
    "setup": "i:p",
    "solve": "i:ppp",
    "solve_many": "i:pipp",
    "solve_transposed": "i:ppp",
    "apply": "i:ppp",
    "fluxes": "i:pppp",
    "set_preconditioner": "i:ppp",
    "set_monitor": "i:ppp",
    "set_logger": "i:ppp",
    "get_number": "i:psp",
    "get_numbers": "i:pslpp",
    "get_text": "s:ps",
    "message": "s:p",
    "get_coarse_blocks": "i:pp",
    "get_matrix_size": "i:pspp",
    "get_matrix": "i:psppp",
    "partition": "i:pip",
}


@cache
def library() -> ctypes.CDLL:
    """CAPROCK_LIBRARY; else the one in this package's prefix, in Python's, or in the system's."""
    path = os.environ.get("CAPROCK_LIBRARY")
    if not path:
        prefixes = [*Path(__file__).resolve().parents[4:5], Path(sys.prefix)]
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
    result, arguments = PROTOTYPES[name].split(":")
    found = getattr(library(), f"caprock_{name}")
    found.restype = TYPES[result]
    found.argtypes = [TYPES[letter] for letter in arguments]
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
