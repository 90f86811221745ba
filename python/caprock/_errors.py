"""Statuses, and the exceptions that stand for them."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import text_of


class Status(IntEnum):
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


def status_text(status: int) -> str:
    return text_of("status_text", status) or ""


class CaprockError(RuntimeError):
    """Any status but OK. A collective call raises it on every rank."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        # A later library may have statuses that this package has no name for.
        self.status = Status(status) if status in set(Status) else status

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (int(self.status), str(self)), self.__dict__


class InputError(CaprockError, ValueError):
    """The call was refused for its arguments, and the solver is as it was."""


class ConvergenceError(CaprockError):
    """The solve ran and missed its tolerance. `x` is the best finite iterate."""

    x: NDArray[np.float64]


def error_for(status: int, message: str) -> CaprockError:
    if status > 0:
        return ConvergenceError(status, message)
    refused = Status.ERROR_LIMIT <= status <= Status.ERROR_ARGUMENT
    return (InputError if refused else CaprockError)(status, message)
