"""Written by scripts/generated from include/caprock.h. Do not edit."""

from ctypes import c_char_p, c_double, c_int, c_int32, c_int64, c_void_p
from enum import IntEnum
from typing import Any


class Status(IntEnum):
    """What a call returns."""

    OK = 0
    NOT_CONVERGED = 1
    STAGNATED = 2
    DIVERGED = 3
    BREAKDOWN = 4
    INCONSISTENT = 5
    CANCELLED = 6
    ERROR_ARGUMENT = -1
    ERROR_OPTION = -2
    ERROR_INDEX = -3
    ERROR_VALUE = -4
    ERROR_ORDER = -5
    ERROR_TOPOLOGY = -6
    ERROR_LIMIT = -7
    ERROR_MEMORY = -8
    ERROR_UNSUPPORTED = -9
    ERROR_SETUP = -10
    ERROR_COMMUNICATOR = -11
    ERROR_FILE = -12
    ERROR_CALLBACK = -13
    ERROR_INTERNAL = -14


class Verdict(IntEnum):
    """What a monitor returns."""

    CONTINUE = 0
    ACCEPT = 1
    CANCEL = 2


# The type of each function's result, then those of its arguments.
PROTOTYPES: dict[str, list[Any]] = {
    "version": [c_char_p],
    "status_text": [c_char_p, c_int],
    "create": [c_int, c_void_p],
    "create_fcomm": [c_int, c_int, c_void_p],
    "destroy": [c_int, c_void_p],
    "set_options": [c_int, c_void_p, c_char_p],
    "set_number": [c_int, c_void_p, c_char_p, c_double],
    "read_options": [c_int, c_void_p, c_char_p],
    "option_info": [c_char_p, c_int32, c_char_p],
    "set_ids": [c_int, c_void_p, c_int64, c_void_p, c_int64, c_void_p],
    "set_matrix": [c_int, c_void_p, c_int32, c_int32, c_void_p, c_void_p, c_void_p],
    "set_matrix64": [c_int, c_void_p, c_int64, c_int32, c_void_p, c_void_p, c_void_p],
    "update_values": [c_int, c_void_p, c_void_p],
    "set_triplets": [
        c_int,
        c_void_p,
        c_int32,
        c_int32,
        c_int32,
        c_int32,
        c_void_p,
        c_void_p,
        c_void_p,
    ],
    "set_triplets64": [
        c_int,
        c_void_p,
        c_int64,
        c_int32,
        c_int32,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
    ],
    "set_stencil": [
        c_int,
        c_void_p,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int32,
        c_void_p,
        c_void_p,
        c_int32,
        c_void_p,
    ],
    "update_stencil": [c_int, c_void_p, c_void_p],
    "set_elements": [c_int, c_void_p, c_int64, c_int64, c_void_p, c_void_p, c_void_p],
    "sum_from_elements": [c_int, c_void_p, c_void_p, c_void_p],
    "copy_to_elements": [c_int, c_void_p, c_void_p, c_void_p],
    "set_wells": [
        c_int,
        c_void_p,
        c_int64,
        c_void_p,
        c_void_p,
        c_void_p,
        c_void_p,
        c_void_p,
        c_void_p,
        c_void_p,
    ],
    "set_matrix_float": [c_int, c_void_p, c_int32, c_int32, c_void_p, c_void_p, c_void_p],
    "update_values_float": [c_int, c_void_p, c_void_p],
    "set_stencil_float": [
        c_int,
        c_void_p,
        c_void_p,
        c_void_p,
        c_void_p,
        c_int32,
        c_void_p,
        c_void_p,
        c_int32,
        c_void_p,
    ],
    "update_stencil_float": [c_int, c_void_p, c_void_p],
    "solve_float": [c_int, c_void_p, c_void_p, c_void_p],
    "set_grid": [c_int, c_void_p, c_int32, c_int32, c_int32],
    "set_cell_ijk": [c_int, c_void_p, c_int64, c_void_p],
    "set_coarse_blocks": [c_int, c_void_p, c_int64, c_void_p],
    "set_row_labels": [c_int, c_void_p, c_char_p, c_int64, c_int32, c_void_p],
    "set_row_values": [c_int, c_void_p, c_char_p, c_int64, c_int32, c_void_p],
    "setup": [c_int, c_void_p],
    "solve": [c_int, c_void_p, c_void_p, c_void_p],
    "solve_many": [c_int, c_void_p, c_int32, c_void_p, c_void_p],
    "solve_transposed": [c_int, c_void_p, c_void_p, c_void_p],
    "apply": [c_int, c_void_p, c_void_p, c_void_p],
    "fluxes": [c_int, c_void_p, c_void_p, c_void_p, c_void_p],
    "set_preconditioner": [c_int, c_void_p, c_void_p, c_void_p],
    "set_operator": [c_int, c_void_p, c_void_p, c_void_p],
    "set_monitor": [c_int, c_void_p, c_void_p, c_void_p],
    "set_logger": [c_int, c_void_p, c_void_p, c_void_p],
    "get_number": [c_int, c_void_p, c_char_p, c_void_p],
    "get_numbers": [c_int, c_void_p, c_char_p, c_int64, c_void_p, c_void_p],
    "get_text": [c_char_p, c_void_p, c_char_p],
    "message": [c_char_p, c_void_p],
    "get_coarse_blocks": [c_int, c_void_p, c_void_p],
    "get_matrix_size": [c_int, c_void_p, c_char_p, c_void_p, c_void_p],
    "get_matrix": [c_int, c_void_p, c_char_p, c_void_p, c_void_p, c_void_p],
    "partition": [c_int, c_void_p, c_int32, c_void_p],
}
