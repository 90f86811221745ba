"""The C handle: its life, its options, its results, and the checks of arrays that it is given."""

import ctypes
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import CaprockError, InputError, Status, error_for, status_text
from ._library import function, text_of

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

Reals = NDArray[np.float64]
Self = TypeVar("Self", bound="Handle")


def reals(name: str, given: ArrayLike, size: int | None = None) -> Reals:
    """A flat array of doubles, of `size` elements if that is given."""
    if np.iscomplexobj(given):
        raise TypeError(f"{name} is complex, and Caprock solves real systems")
    array = np.ascontiguousarray(given, dtype=np.float64).reshape(-1)
    if size is not None and array.size != size:
        raise ValueError(f"{name} has {array.size} elements, but needs {size}")
    return array


def integers(name: str, given: ArrayLike, size: int | None = None, bits: int = 64) -> NDArray[Any]:
    """The same for integers, none of which may change its value."""
    source = np.asarray(given).reshape(-1)
    if source.size and source.dtype.kind not in "iub":
        raise TypeError(f"{name} does not hold integers")
    array = np.ascontiguousarray(source, dtype=f"int{bits}")
    if array.dtype != source.dtype and not np.array_equal(array, source):
        raise ValueError(f"{name} does not fit in {bits} bits")
    if size is not None and array.size != size:
        raise ValueError(f"{name} has {array.size} elements, but needs {size}")
    return array


def count32(name: str, given: int) -> int:
    """ctypes would wrap a large number round."""
    return int(integers(name, given, 1, bits=32)[0])


class Handle:
    def __init__(self, comm: "Comm | None" = None) -> None:
        self._comm = comm
        self._raised: BaseException | None = None  # by a callback
        self._handle = ctypes.c_void_p()
        made = ctypes.byref(self._handle)
        if comm is None:
            status = function("create")(made)
        else:
            status = function("create_fcomm")(comm.py2f(), made)
        if status != Status.OK:
            raise error_for(status, text_of("message", None) or status_text(status))
        self._destroy = weakref.finalize(self, function("destroy"), self._handle.value)

    def close(self) -> None:
        """Frees the solver now. On several ranks, prefer this to the garbage collector."""
        self._destroy()
        self._handle = ctypes.c_void_p()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _call(self, name: str, *arguments: object) -> None:
        if not self._handle:
            raise InputError(Status.ERROR_ORDER, "the solver is closed")
        plain = [each.ctypes.data if isinstance(each, np.ndarray) else each for each in arguments]
        status = function(name)(self._handle, *plain)
        raised, self._raised = self._raised, None
        if raised is not None:
            raise raised
        if status != Status.OK:
            raise error_for(status, text_of("message", self._handle) or status_text(status))

    @contextmanager
    def _checking(self) -> Iterator[None]:
        """Around the checks of a collective call's arguments: if one rank refuses, all do."""
        failure: tuple[int, str] | None = None
        try:
            yield
        except CaprockError as error:
            failure = (error.status, str(error))
        except MemoryError:
            failure = (Status.ERROR_MEMORY, "no memory for a copy of the arguments")
        except (TypeError, ValueError, IndexError, OverflowError) as error:
            failure = (Status.ERROR_ARGUMENT, str(error))
        if self._comm is not None and self._comm.Get_size() > 1:
            for rank, each in enumerate(self._comm.allgather(failure)):
                if each is not None:
                    raise error_for(each[0], f"rank {rank}: {each[1]}")
        if failure is not None:
            raise error_for(*failure)

    def set_options(self, text: str = "", /, **options: object) -> None:
        """All of them or none: `set_options("pressure.cycle=w", tolerance=1e-6)`."""
        for key, value in options.items():
            word = ("yes" if value else "no") if isinstance(value, bool) else str(value)
            text += f'\n{key}="{word}"'
        self._call("set_options", text.encode())

    def set_number(self, option: str, value: float) -> None:
        self._call("set_number", option.encode(), value)

    def read_options(self, path: "str | os.PathLike[str]") -> None:
        self._call("read_options", os.fsencode(path))

    def get_number(self, name: str) -> float:
        value = ctypes.c_double()
        self._call("get_number", name.encode(), ctypes.byref(value))
        return value.value

    def get_numbers(self, name: str) -> Reals:
        count = ctypes.c_int64()
        self._call("get_numbers", name.encode(), 0, None, ctypes.byref(count))
        values = np.empty(count.value)
        self._call("get_numbers", name.encode(), values.size, values, ctypes.byref(count))
        return values

    def get_text(self, name: str) -> str:
        text = text_of("get_text", self._handle, name.encode())
        if text is None:
            raise InputError(Status.ERROR_ARGUMENT, f"no result is named {name}")
        return text

    @property
    def iterations(self) -> int:
        """Of the last solve."""
        return int(self.get_number("iterations"))

    @property
    def residual(self) -> float:
        """Of the last solve: relative, and recomputed."""
        return self.get_number("residual")
