"""Solving, callbacks, and the bridge to SciPy."""

import ctypes
from collections.abc import Callable
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from ._errors import CaprockError, ConvergenceError
from ._handle import Reals, count32, reals
from ._system import System

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

Address = ctypes.c_void_p
OPERATOR = ctypes.CFUNCTYPE(ctypes.c_int, Address, Address, Address)
MONITOR = ctypes.CFUNCTYPE(ctypes.c_int, Address, ctypes.c_int32, ctypes.c_double, Address, Address)
LOGGER = ctypes.CFUNCTYPE(None, Address, ctypes.c_char_p)


class Verdict(IntEnum):
    """What a monitor may return. None goes on too."""

    CONTINUE = 0
    ACCEPT = 1
    CANCEL = 2


class Solver(System):
    """A matrix with its setup, to solve many systems. The methods are those of caprock.h.

    With `comm`, an mpi4py communicator, each rank gives its own rows and its part of the vectors.
    Other keywords are options.
    """

    def __init__(
        self,
        matrix: Any = None,
        *,
        block_size: int | None = None,
        comm: "Comm | None" = None,
        **options: object,
    ) -> None:
        super().__init__(comm)
        self._callbacks: dict[str, Any] = {}  # the library holds only their addresses
        try:
            self.set_options(**options)
            if matrix is not None:
                self.set_matrix(matrix, block_size)
        except BaseException:
            self.close()
            raise

    def setup(self) -> None:
        self._call("setup")

    def solve(self, b: ArrayLike, x0: ArrayLike | None = None) -> Reals:
        """x, in the shape of b. A b of shape (unknowns, count) holds several right-hand sides."""
        return self._solve("solve", b, x0)

    def solve_transposed(self, b: ArrayLike, x0: ArrayLike | None = None) -> Reals:
        return self._solve("solve_transposed", b, x0)

    def _solve(self, name: str, b: ArrayLike, x0: ArrayLike | None) -> Reals:
        with self._checking():
            shape = np.shape(b)
            many = name == "solve" and len(shape) == 2 and shape[0] == self.unknowns
            count = shape[1] if many else 1
            rhs = reals("b", np.transpose(b) if many else b, count * self.unknowns)
            x = np.zeros(rhs.size)
            if x0 is not None:
                x[:] = reals("x0", np.transpose(x0) if many else x0, rhs.size)
        if x0 is not None:
            self.set_options(initial_guess="given")  # harmless later, when x starts as zeros
        shaped = x.reshape(shape, order="F" if many else "C")
        try:
            if count == 1:
                self._call(name, rhs, x)
            else:
                self._call("solve_many", count, rhs, x)
        except ConvergenceError as error:
            error.x = shaped
            raise
        return shaped

    def apply(self, r: ArrayLike) -> Reals:
        """One application of the preconditioner, which is a fixed linear operator."""
        with self._checking():
            given, z = reals("r", r, self.unknowns), np.zeros(self.unknowns)
        self._call("apply", given, z)
        return z.reshape(np.shape(r))

    def as_preconditioner(self) -> LinearOperator:
        """`apply`, as the M of SciPy's Krylov solvers."""
        return LinearOperator((self.unknowns,) * 2, self.apply, dtype=np.float64)

    def as_inverse(self) -> LinearOperator:
        """`solve` and `solve_transposed`, as an operator: for shift-and-invert, say."""
        shape = (self.unknowns,) * 2
        return LinearOperator(shape, self.solve, self.solve_transposed, dtype=np.float64)

    def fluxes(self, b: ArrayLike, x: ArrayLike) -> Reals:
        """Conservative fluxes from any approximate pressure, one for each value of the matrix."""
        with self._checking():
            vectors = reals("b", b, self.unknowns), reals("x", x, self.unknowns)
            flux = np.zeros(self._values)
        self._call("fluxes", *vectors, flux)
        return flux

    def get_coarse_blocks(self) -> NDArray[np.int64]:
        block = np.zeros(self._rows, dtype=np.int64)
        self._call("get_coarse_blocks", block)
        return block

    def get_matrix(self, name: str) -> scipy.sparse.csr_matrix:
        """This rank's rows of the "prolongation", "coarse_matrix" or "pressure_matrix"."""
        rows, entries = ctypes.c_int64(), ctypes.c_int64()
        self._call("get_matrix_size", name.encode(), ctypes.byref(rows), ctypes.byref(entries))
        row_ptr = np.zeros(rows.value + 1, dtype=np.int64)
        columns, values = np.zeros(entries.value, dtype=np.int64), np.zeros(entries.value)
        self._call("get_matrix", name.encode(), row_ptr, columns, values)
        base = row_ptr[0]
        width = int(columns.max(initial=base - 1) - base + 1)
        if self._comm is not None:
            width = max(self._comm.allgather(width))
        parts = (values, columns - base, row_ptr - base)
        return scipy.sparse.csr_matrix(parts, shape=(rows.value, width))

    def partition(self, parts: int) -> NDArray[np.int32]:
        """The part of each owned row, for a host that wants a split of its own grid."""
        with self._checking():
            parts, part = count32("parts", parts), np.zeros(self._rows, dtype=np.int32)
        self._call("partition", parts, part)
        return part

    def set_preconditioner(self, function: Callable[[Reals], ArrayLike] | None) -> None:
        """z = function(r), which the method name `host` selects.

        As a pressure stage it gets one value for each cell, and may read "pressure_matrix".
        """

        def relay(r: int | None, z: int | None) -> int:
            assert function is not None
            size = self._stage_size()
            self._view(z, size)[:] = reals("z", function(self._view(r, size).copy()), size)
            return 0

        self._set_callback(
            "set_preconditioner", OPERATOR, None if function is None else relay, on_error=1
        )

    def set_operator(self, function: Callable[[Reals], ArrayLike] | None) -> None:
        """y = function(x) is the system to solve, which the matrix then only preconditions."""

        def relay(x: int | None, y: int | None) -> int:
            assert function is not None
            self._view(y)[:] = reals("y", function(self._view(x).copy()), self.unknowns)
            return 0

        self._set_callback(
            "set_operator", OPERATOR, None if function is None else relay, on_error=1
        )

    def set_monitor(self, function: Callable[..., Verdict | None] | None) -> None:
        """function(iteration, residual, x, r). x and r are empty unless monitor_vectors=yes."""

        def relay(iteration: int, residual: float, x: int | None, r: int | None) -> int:
            assert function is not None
            verdict = function(iteration, residual, self._view(x).copy(), self._view(r).copy())
            return Verdict(verdict or Verdict.CONTINUE)

        self._set_callback(
            "set_monitor", MONITOR, None if function is None else relay, on_error=Verdict.CANCEL
        )

    def set_logger(self, function: Callable[[str], object] | None) -> None:
        """Takes each line that `verbosity` asks for."""

        def relay(line: bytes) -> None:
            assert function is not None
            function(line.decode(errors="replace"))

        self._set_callback("set_logger", LOGGER, None if function is None else relay, on_error=None)

    def _stage_size(self) -> int:
        """The length of the vectors in the preconditioner's call that is under way."""
        rows, entries = ctypes.c_int64(), ctypes.c_int64()
        try:
            self._call("get_matrix_size", b"pressure_matrix", *map(ctypes.byref, (rows, entries)))
        except CaprockError:  # it is no pressure stage
            return self.unknowns
        return rows.value

    def _view(self, address: int | None, size: int | None = None) -> Reals:
        size = self.unknowns if size is None else size
        if address is None or size == 0:
            return np.zeros(0)
        return np.ctypeslib.as_array((ctypes.c_double * size).from_address(address))

    def _set_callback(self, name: str, kind: Any, relay: Any, on_error: int | None) -> None:
        def guarded(_context: object, *arguments: object) -> Any:
            try:
                return relay(*arguments)
            except BaseException as error:  # it cannot pass through C: _call raises it afterwards
                self._raised = self._raised or error
                return on_error

        callback = kind(guarded) if relay is not None else None
        self._call(name, callback, None)
        self._callbacks[name] = callback


def solve(
    matrix: Any,
    b: ArrayLike,
    x0: ArrayLike | None = None,
    *,
    block_size: int | None = None,
    comm: "Comm | None" = None,
    **options: object,
) -> Reals:
    """Solves A x = b, or raises. Other keywords are options, such as tolerance=1e-6."""
    with Solver(matrix, block_size=block_size, comm=comm, **options) as solver:
        return solver.solve(b, x0)


def preconditioner(
    matrix: Any, *, block_size: int | None = None, **options: object
) -> LinearOperator:
    """The M for SciPy's Krylov solvers."""
    return Solver(matrix, block_size=block_size, comm=None, **options).as_preconditioner()
